//! Colours for the line being typed.

use anstyle::{AnsiColor, Style};
use hashlisp::Delimiters;

use super::tokens::{Kind, form_start, scan};
use crate::console::Painter;

/// With a cursor, the bracket under or just before it is marked, and so is the one that matches it.
pub(super) fn highlight(line: &str, cursor: Option<usize>, delimiters: &Delimiters) -> String {
    let painter = Painter { is_on: true };
    let command_len = if line.starts_with(':') { line.find(' ').unwrap_or(line.len()) } else { 0 };
    let start = form_start(line).unwrap_or(line.len());
    let mut painted = painter.paint(Style::new().bold(), &line[..command_len]) + &line[command_len..start];

    let (form, cursor) = (&line[start..], cursor.and_then(|cursor| cursor.checked_sub(start)));
    let tokens = scan(form, delimiters).tokens;
    let at_cursor = tokens.iter().rposition(|token| {
        token.partner.is_some() && cursor.is_some_and(|at| (token.range.start..=token.range.end).contains(&at))
    });
    let mut copied = 0;
    for (index, token) in tokens.iter().enumerate() {
        let text = &form[token.range.clone()];
        let stands_alone = tokens.get(index + 1).is_none_or(|next| next.kind == Kind::Close);
        let style = match token.kind {
            _ if at_cursor.is_some_and(|marked| marked == index || token.partner == Some(marked)) => {
                Style::new().bold().invert()
            }
            Kind::Close if token.partner.is_none() => AnsiColor::Red.on_default(),
            Kind::Open | Kind::Close => AnsiColor::Magenta.on_default(),
            Kind::Head if stands_alone => AnsiColor::Cyan.on_default(),
            Kind::Reference => AnsiColor::Cyan.on_default(),
            Kind::Function | Kind::Head => AnsiColor::Blue.on_default().bold(),
            Kind::Quoted => AnsiColor::Green.on_default(),
            Kind::Comment => Style::new().dimmed(),
            Kind::Word if text.parse::<f64>().is_ok() => AnsiColor::Yellow.on_default(),
            Kind::Word => Style::new(),
        };
        painted.extend([&form[copied..token.range.start], &painter.paint(style, text)]);
        copied = token.range.end;
    }
    painted + &form[copied..]
}
