//! Semantic tokens, which colour forms inside the strings of any format.

use crate::analysis::{Token, TokenKind};
use gen_lsp_types::{Position, SemanticToken, SemanticTokens};

use super::answers::{Answer, Asked};

pub(super) const LEGEND: [&str; 9] =
    ["macro", "operator", "keyword", "function", "variable", "parameter", "number", "string", "comment"];

fn type_of(token: &Token, written: &str) -> &'static str {
    match token.kind {
        TokenKind::Open | TokenKind::Close | TokenKind::Pipe if matches!(written, "(" | ")" | "|") => "operator",
        TokenKind::Open | TokenKind::Close => "macro",
        TokenKind::Keyword => "keyword",
        TokenKind::Function => "function",
        TokenKind::Reference if token.binding.is_none() => "variable",
        TokenKind::Reference | TokenKind::Variable => "parameter",
        TokenKind::Constant => "number",
        TokenKind::Comment => "comment",
        _ => "string",
    }
}

pub(super) fn answer(asked: &Asked<'_>) -> Answer<SemanticTokens> {
    let data = asked.in_first_unit(|analysis| {
        let (mut data, mut last) = (Vec::new(), Position::default());
        for token in analysis.tokens() {
            let (written, mut at) = (&analysis.text()[token.range.clone()], token.range.start);
            let token_type =
                (0..).zip(LEGEND).find_map(|(index, name)| (name == type_of(&token, written)).then_some(index));
            // Not every editor takes a token of several lines.
            for line in written.split('\n') {
                let range = asked.buffer.text.range(at..at + line.len());
                at += line.len() + 1;
                if range.start.line == range.end.line && last <= range.start && range.start < range.end {
                    let is_same_line = range.start.line == last.line;
                    data.push(SemanticToken {
                        delta_line: range.start.line - last.line,
                        delta_start: range.start.character - if is_same_line { last.character } else { 0 },
                        length: range.end.character - range.start.character,
                        token_type: token_type.unwrap_or_default(),
                        token_modifiers_bitset: 0,
                    });
                    last = range.start;
                }
            }
        }
        data
    })?;
    Ok(SemanticTokens { result_id: None, data: data.unwrap_or_default() })
}
