//! Completion for fish.

use super::{Mode, Takes, names};

pub(super) fn script(plain: &Mode, commands: &[Mode]) -> String {
    let offered = |command: &Mode| {
        let condition = "test (count (commandline -opc)) = 1";
        format!("complete -c hashlisp -n '{condition}' -a {} -d {}\n", command.name, quoted(&command.about))
    };
    let lines: String = commands.iter().map(offered).chain([plain].into_iter().chain(commands).map(lines)).collect();
    let commands = names(commands, " ");
    format!(
        r#"function __hashlisp_runs
    set -l command (commandline -opc)[2]
    contains -- "$command" {commands}; or set command ''
    test "$command" = "$argv[1]"
end

{lines}"#
    )
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\\', r"\\").replace('\'', r"\'"))
}

fn offer(takes: &Takes) -> String {
    match takes {
        Takes::Files => " -F".to_owned(),
        Takes::OneOf(choices) => format!(" -f -a '{}'", choices.join(" ")),
        Takes::Text => " -f".to_owned(),
    }
}

fn lines(mode: &Mode) -> String {
    let start = format!("complete -c hashlisp -n '__hashlisp_runs {}'", mode.name);
    let options = mode.options.iter().map(|option| {
        let long = option.long.as_ref().map(|long| format!(" -l {long}")).unwrap_or_default();
        let short = option.short.map(|short| format!(" -s {short}")).unwrap_or_default();
        let value = option.value.as_ref().map(|takes| format!(" -r{}", offer(takes))).unwrap_or_default();
        format!("{start}{long}{short}{value} -d {}\n", quoted(&option.help))
    });
    let arguments = (!matches!(mode.arguments, Takes::Files)).then(|| format!("{start}{}\n", offer(&mode.arguments)));
    options.chain(arguments).collect()
}
