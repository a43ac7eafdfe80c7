//! The function reference: its examples are run, and `docs/functions.md` is made from it.

use std::fmt::Write;

use hashlisp::session::{Reply, Session};
use hashlisp::{Expander, FunctionInfo};

use crate::support::{granted, json, project, yaml};

const CONFIG: &str = "host: '`m[% i %].example.com'";
const FILES: [(&str, &str); 3] =
    [("motd.txt", "Welcome\n"), ("versions.json", "{\"nginx\": \"1.26\"}"), ("hello.tt", "Hello, [% name %]\n")];

#[test]
fn every_function_has_an_example_that_gives_its_result() {
    let expander = granted(&FILES);
    for function in expander.functions() {
        let (form, result) =
            function.example().zip(function.example_result()).unwrap_or_else(|| panic!("{function:?}"));
        assert!(
            form.split(['(', ')', ' ']).any(|word| word == function.name()) && function.description().ends_with('.'),
            "{function:?}"
        );
        let Ok(Reply::Value(got) | Reply::Inserted(got)) =
            Session::new(expander.config(yaml(CONFIG))).run(&format!("[% {form} %]"))
        else {
            panic!("{form} gives no value");
        };
        assert_eq!(json(got.value()), result, "{form}");
    }
}

fn page() -> Result<String, std::fmt::Error> {
    let functions = Expander::new().functions();
    let groups = || functions.chunk_by(|a, b| a.group() == b.group());
    let mut page =
        "# Functions\n\n<!-- Made from the source by `UPDATE=1 cargo test --test library reference`. -->\n\n"
            .to_owned();
    page += "`hashlisp functions [NAME]` prints the same. In a signature, `[X]` may be left out and `X…` repeats. Results are shown as JSON.\n\n";
    for group in groups() {
        let names: Vec<_> = group.iter().map(FunctionInfo::name).collect();
        writeln!(
            page,
            "- [{}](#{}): `{}`",
            group[0].group(),
            group[0].group().to_lowercase().replace(' ', "-"),
            names.join("` `")
        )?;
    }
    let files = FILES.map(|(name, text)| format!("`{name}` holds `{}`", text.replace('\n', "\\n")));
    writeln!(page, "\nIn the examples, the config is `` {CONFIG} ``, {}.", files.join(", "))?;
    for group in groups() {
        writeln!(page, "\n## {}", group[0].group())?;
        for function in group {
            let (form, result) = function.example().zip(function.example_result()).unwrap_or_default();
            writeln!(
                page,
                "\n### `{}`\n\n{}\n\n    [% {form} %]\n    => {result}",
                function.signature(),
                function.description()
            )?;
        }
    }
    Ok(page)
}

#[test]
fn the_page_is_up_to_date() {
    let (path, page) = (project("docs/functions.md"), page().unwrap());
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(&path, &page).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == page,
        "stale: run `UPDATE=1 cargo test --test library reference`"
    );
}
