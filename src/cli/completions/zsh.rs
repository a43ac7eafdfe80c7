//! Completion for zsh. The script works from a folder of `fpath`, and when it is sourced.

use super::{Mode, Switch, Takes};

pub(super) fn script(plain: &Mode, commands: &[Mode]) -> String {
    let described: Vec<_> =
        commands.iter().map(|command| quoted(&format!("{}:{}", command.name, command.about))).collect();
    let case = |mode: &Mode| format!("        {}) shift words; ((CURRENT--)); {} ;;\n", mode.name, arguments(mode));
    let (described, cases, plain) =
        (described.join(" "), commands.iter().map(case).collect::<String>(), arguments(plain));
    format!(
        r#"#compdef hashlisp

_hashlisp() {{
    if ((CURRENT == 2)) && [[ $words[2] != -* ]]; then
        local -a commands=({described})
        local result=1
        _describe command commands && result=0
        _files && result=0
        return result
    fi
    case $words[2] in
{cases}        *) {plain} ;;
    esac
}}

if [[ $funcstack[1] == _hashlisp ]]; then _hashlisp "$@"; else compdef _hashlisp hashlisp; fi
"#
    )
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn offer(takes: &Takes) -> String {
    match takes {
        Takes::Files => ":file:_files".to_owned(),
        Takes::OneOf(choices) => format!(":value:({})", choices.join(" ")),
        Takes::Text => ":value: ".to_owned(),
    }
}

fn specs(option: &Switch) -> impl Iterator<Item = String> {
    let help = option.help.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    option.names().map(move |name| match &option.value {
        Some(takes) => {
            quoted(&format!("*{name}{}[{help}]{}", if name.starts_with("--") { '=' } else { '+' }, offer(takes)))
        }
        None => quoted(&format!("{name}[{help}]")),
    })
}

fn arguments(mode: &Mode) -> String {
    let all = mode.options.iter().flat_map(specs).chain([quoted(&format!("*{}", offer(&mode.arguments)))]);
    format!("_arguments -S :{}", all.flat_map(|spec| [" \\\n            ".to_owned(), spec]).collect::<String>())
}
