//! Printing results.

use crate::{Diagnostic, Expansion, Format, Value, ValueKind};
use anstyle::{AnsiColor, Style};

use super::Repl;
use crate::cli::console::{Failure, Painter, print};

/// With the prompt, this fits the smallest common terminal.
const MOST_LINES: usize = 20;
const LONGEST_LINE: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Length {
    Cut,
    Full,
}

impl Repl {
    pub(super) fn shown(&self, value: &Value) -> Value {
        if self.target.reveal { value.clone() } else { value.masked() }
    }

    pub(super) fn show(&mut self, result: &Expansion, length: Length) -> Result<(), Failure> {
        // Every line reads the whole config again, but what is wrong in that need be said only once.
        let is_typed = |warning: &Diagnostic| warning.location().is_some_and(|at| at.file() == "<repl>");
        self.console.warn(
            result.warnings().iter().filter(|warning| is_typed(warning) || self.warned.insert(warning.to_string())),
        );
        let result = &if self.target.reveal { result.clone() } else { result.masked() };
        let painter = self.console.stdout_painter();
        let format = match (self.format, result.value().kind()) {
            (Format::Raw, ValueKind::List | ValueKind::Map) => Format::Yaml,
            (Format::Toml | Format::Ini | Format::Env | Format::Dotenv | Format::Properties, kind)
                if kind != ValueKind::Map =>
            {
                Format::Yaml
            }
            (format, _) => format,
        };
        let text = result.to_text(format)?;
        let (most_lines, longest) =
            if length == Length::Cut { (MOST_LINES, LONGEST_LINE) } else { (usize::MAX, usize::MAX) };
        let more = |count: usize, unit: &str| {
            painter.paint(Style::new().dimmed(), &format!("… {count} more {unit}{}", if count == 1 { "" } else { "s" }))
        };
        let mut shown = String::new();
        for line in text.lines().take(most_lines) {
            let (start, rest) = line.split_at(line.char_indices().nth(longest).map_or(line.len(), |(at, _)| at));
            shown +=
                &if matches!(format, Format::Yaml | Format::Json) { colored(start, painter) } else { start.to_owned() };
            if !rest.is_empty() {
                shown += &more(rest.chars().count(), "character");
            }
            shown.push('\n');
        }
        if let hidden @ 1.. = text.lines().count().saturating_sub(most_lines) {
            let size = result.value().as_list().map(<[_]>::len).or(result.value().as_map().map(crate::Map::len));
            shown.extend([
                more(hidden, "line"),
                size.map(|size| format!(" ({size} items in all)")).unwrap_or_default(),
                "\n".to_owned(),
            ]);
        }
        print(shown)
    }
}

/// One line of YAML or JSON, by its looks alone.
fn colored(line: &str, painter: Painter) -> String {
    let mut content = line.trim_start();
    while let Some(item) = content.strip_prefix("- ") {
        content = item;
    }
    let lead = &line[..line.len() - content.len()];
    if content.starts_with('#') {
        return painter.paint(Style::new().dimmed(), line);
    }
    let after_quote =
        ['"', '\''].iter().find_map(|&quote| Some(content.strip_prefix(quote)?.find(quote)? + 2)).unwrap_or(0);
    let colon =
        content[after_quote..].find(": ").map(|at| after_quote + at).or(content.strip_suffix(':').map(str::len));
    let (key, value) =
        content.split_at(colon.filter(|_| !content.starts_with(['[', '{'])).map_or(0, |colon| colon + 1));
    let bare = value.trim().trim_end_matches(',');
    let style = match bare {
        "true" | "false" | "null" | "~" => AnsiColor::Magenta.on_default(),
        _ if bare.starts_with(['[', ']', '{', '}', '|', '>']) => Style::new(),
        _ if bare.parse::<f64>().is_ok() => AnsiColor::Yellow.on_default(),
        _ => AnsiColor::Green.on_default(),
    };
    format!("{lead}{}{}", painter.paint(AnsiColor::Blue.on_default().bold(), key), painter.paint(style, value))
}
