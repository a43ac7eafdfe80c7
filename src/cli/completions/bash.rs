//! Completion for bash, from version 3.2 on.

use super::{Mode, Takes, names};

pub(super) fn script(plain: &Mode, commands: &[Mode]) -> String {
    let cases: String = commands.iter().chain([plain]).map(case).collect();
    let commands = names(commands, " ");
    format!(
        r#"_hashlisp() {{
    local word=$2 previous=$3 options= choices= files= line
    # bash parts `--to=j` into three words.
    if [[ $previous == = ]]; then previous=${{COMP_WORDS[COMP_CWORD - 2]}}; fi
    local command=${{COMP_WORDS[1]}}
    if ((COMP_CWORD == 1)); then command=; choices='{commands}'; fi
    case $command in
{cases}    esac
    if [[ $word == -* && -n $options ]]; then choices=$options; files=; fi
    COMPREPLY=($(compgen -W "$choices" -- "$word"))
    if [[ -n $files ]]; then
        while IFS= read -r line; do COMPREPLY+=("$line"); done < <(compgen -f -- "$word")
    fi
}}
complete -F _hashlisp -o filenames hashlisp
"#
    )
}

fn offer(takes: &Takes) -> String {
    match takes {
        Takes::Files => "files=yes".to_owned(),
        Takes::OneOf(choices) => format!("choices='{}'", choices.join(" ")),
        Takes::Text => ":".to_owned(),
    }
}

fn case(mode: &Mode) -> String {
    let pattern = if mode.name.is_empty() { "*" } else { &mode.name };
    let values = mode.options.iter().filter_map(|option| {
        Some(format!(
            "            {}) {} ;;\n",
            option.names().collect::<Vec<_>>().join(" | "),
            offer(option.value.as_ref()?)
        ))
    });
    let options: Vec<_> = mode.options.iter().flat_map(|option| option.names()).collect();
    format!(
        "        {pattern}) case $previous in\n{}            *) options='{}'; {} ;;\n        esac ;;\n",
        values.collect::<String>(),
        options.join(" "),
        offer(&mode.arguments)
    )
}
