//! A block key with nothing indented under it.

use crate::error::{ErrorKind, Problem};
use crate::eval::Machine;
use crate::value::Value;

impl Machine<'_> {
    #[cold]
    pub(in crate::eval) fn inspect_empty_block(&self, key: &Value) {
        let has_commented_body = self.loader.sources().containing(key.pos()).is_some_and(|source| {
            let (start, line) = (source.offset(key.pos()), source.line_at(source.offset(key.pos())));
            let following = source.text[start..].lines().skip(1).filter(|line| !line.trim().is_empty());
            following.map_while(indent_of_comment).any(|indent| indent > start - line.offset)
        });
        if !has_commented_body {
            let problem = Problem::new(ErrorKind::EmptyBlock, "this block has no body, so what follows is outside it")
                .help("indent the body deeper than this key; if it is meant to be empty, write `{}`");
            self.warn_of_slip_at(problem, key.pos().into());
        }
    }
}

/// How far the text of a comment would be indented without its `# `.
fn indent_of_comment(line: &str) -> Option<usize> {
    let text = line.trim_start().strip_prefix('#')?;
    let text = text.strip_prefix(' ').unwrap_or(text);
    Some([line, text].iter().map(|part| part.len() - part.trim_start().len()).sum())
}
