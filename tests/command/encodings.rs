//! Files as people save them.

use crate::support::Folder;

/// A file's name and text, the command that uses it, and what that prints.
const SAMPLES: [(&str, &str, &str, &str); 7] = [
    ("c.YAML", "a: é\nb: |\n  [% a %]\n  x\nc: 1\n", "c.YAML --get b", "é\nx\n"),
    ("c.Json", "{\n\t\"a\": \"é\", // note\n\t\"b\": \"[% a %]\"\n}\n", "c.Json --get b", "é\n"),
    ("c.TOML", "a = 'é'\nb = '''\n[% a %]\nx'''\n", "c.TOML --get b", "é\nx\n"),
    ("c.INI", "a = é\n[s]\n\tb = [% a %]\n", "c.INI --get s.b", "é\n"),
    ("c.ENV", "A=é\nB=\"[% A %]\"\n", "c.ENV --get B", "é\n"),
    ("l.LISP", "; note\n(defn f ()\n\t\"é\nx\")\n", "eval '[% f %]' --lib l.LISP", "é\nx\n"),
    ("t.tt", "[% if true %]\né[% end -%]\n", "render t.tt", "é"),
];

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[test]
fn marks_utf16_and_line_ends_make_no_difference() {
    for (name, text, args, expected) in SAMPLES {
        let marked = format!("\u{feff}{text}");
        let variants = [
            text.into(),
            text.trim_end().into(),
            text.replace('\n', "\r\n").into_bytes(),
            utf16(text, u16::to_le_bytes),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            marked.into_bytes(),
        ];
        for (n, bytes) in variants.iter().enumerate() {
            let folder = Folder::with(&[]);
            folder.write(name, bytes);
            assert_eq!(folder.run(args).success(), expected, "{name}, variant {n}");
        }
    }
}

#[test]
fn a_legacy_encoding_is_named_and_then_read() {
    for (name, text, args, expected) in SAMPLES {
        let folder = Folder::with(&[]);
        folder.write(name, windows_1252(text));
        let line = text[..text.find('é').unwrap()].matches('\n').count() + 1;
        let refusal = folder.run(args);
        refusal.fails_with("--encoding");
        refusal.fails_with(&format!("{name}:{line}:"));
        assert_eq!(folder.run(&format!("{args} --encoding windows-1252")).success(), expected, "{name}");
    }
}

#[test]
fn a_clean_file_stays_clean_beside_a_legacy_one() {
    let folder = Folder::with(&[("new.yaml", "b: ü[% a %]\n")]);
    folder.write("old.yaml", windows_1252("a: é\n"));
    assert_eq!(folder.run("old.yaml new.yaml --encoding windows-1252 --get b").success(), "üé\n");
}

#[test]
fn lookalikes_are_named_in_templates_and_libraries() {
    for (odd, cause) in [("upper “x”", "curly quote"), ("upper ‘x’", "curly quote"), ("upper\u{a0}x", "no-break space")]
    {
        let folder = Folder::with(&[("t.tt", &format!("[% {odd} %]")), ("l.lisp", &format!("(defn f () ({odd}))"))]);
        folder.run("render t.tt").fails_with(cause);
        folder.run("eval 1 --lib l.lisp").fails_with(cause);
    }
}
