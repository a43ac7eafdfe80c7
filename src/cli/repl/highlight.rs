//! Colours for the line being typed.

use crate::analysis::TokenKind;
use crate::session::Session;
use anstyle::{AnsiColor, Style};

use super::commands::form_start;
use crate::cli::console::Painter;

/// With a cursor, the bracket under or just before it is marked, and so is the one that matches it.
pub(super) fn highlight(line: &str, cursor: Option<usize>, session: &Session) -> String {
    let painter = Painter { is_on: true };
    let command_len = if line.starts_with(':') { line.find(' ').unwrap_or(line.len()) } else { 0 };
    let start = form_start(line).unwrap_or(line.len());
    let mut painted = painter.paint(Style::new().bold(), &line[..command_len]) + &line[command_len..start];

    let (form, cursor) = (&line[start..], cursor.and_then(|cursor| cursor.checked_sub(start)));
    let tokens = session.tokens(form);
    let at_cursor = tokens.iter().rposition(|token| {
        matches!(token.kind, TokenKind::Open | TokenKind::Close)
            && token.matching_bracket.is_some()
            && cursor.is_some_and(|at| (token.range.start..=token.range.end).contains(&at))
    });
    let mut copied = 0;
    for (index, token) in tokens.iter().enumerate() {
        let text = &form[token.range.clone()];
        let style = match token.kind {
            _ if at_cursor.is_some_and(|marked| marked == index || token.matching_bracket == Some(marked)) => {
                Style::new().bold().invert()
            }
            TokenKind::Close if token.matching_bracket.is_none() => AnsiColor::Red.on_default(),
            TokenKind::Open | TokenKind::Close => AnsiColor::Magenta.on_default(),
            TokenKind::Reference | TokenKind::Variable => AnsiColor::Cyan.on_default(),
            TokenKind::Function | TokenKind::Keyword => AnsiColor::Blue.on_default().bold(),
            TokenKind::Quoted => AnsiColor::Green.on_default(),
            TokenKind::Comment => Style::new().dimmed(),
            TokenKind::Constant => AnsiColor::Yellow.on_default(),
            _ => Style::new(),
        };
        painted.extend([&form[copied..token.range.start], &painter.paint(style, text)]);
        copied = token.range.end;
    }
    painted + &form[copied..]
}
