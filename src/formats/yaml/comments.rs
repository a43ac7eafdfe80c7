//! Gathers comments and blank lines until the entry that they stand by arrives.

use std::ops::Range;

use ecow::EcoString;

pub(super) struct Gatherer<'t> {
    text: &'t str,
    /// The end of the last token or comment.
    seen_to: usize,
    /// Whole lines that wait for the next entry.
    waiting: EcoString,
}

impl<'t> Gatherer<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        Self { text, seen_to: 0, waiting: EcoString::new() }
    }

    /// Notes the blank lines before `offset`.
    pub(super) fn arrive_at(&mut self, offset: usize) {
        let Some(gap) = self.text.get(self.seen_to..offset).filter(|gap| gap.len() > 1 || self.seen_to == 0) else {
            return;
        };
        let (mut is_whole_line, mut line_start) = (self.seen_to == 0 || self.text[..self.seen_to].ends_with('\n'), 0);
        for (end, _) in gap.bytes().enumerate().filter(|(_, byte)| *byte == b'\n') {
            if is_whole_line && gap[line_start..end].trim().is_empty() {
                self.waiting.push('\n');
            }
            (is_whole_line, line_start) = (true, end + 1);
        }
        self.seen_to = offset;
    }

    pub(super) fn pass(&mut self, end: usize) {
        self.seen_to = self.seen_to.max(end);
    }

    /// The comment at `span` with the spaces before it, if it follows the last token on that token's line.
    pub(super) fn beside(&mut self, span: Range<usize>) -> Option<&'t str> {
        let before = self.text.get(..span.start)?.trim_end_matches([' ', '\t']);
        let follows_token = !before.is_empty() && !before.ends_with('\n');
        let is_same_line = !self.text.get(self.seen_to..span.start).unwrap_or_default().contains('\n');
        (follows_token && is_same_line).then(|| self.text.get(before.len()..span.end)).flatten().map(str::trim_end)
    }

    /// Keeps the comment or marker at `span` as a line of its own.
    pub(super) fn keep_line(&mut self, span: Range<usize>) {
        self.arrive_at(span.start);
        let before = self.text.get(..span.start).unwrap_or_default();
        let line = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
        self.waiting.push_str(&line[..line.len() - line.trim_start_matches(' ').len()]);
        self.waiting.push_str(self.text.get(span.clone()).unwrap_or_default().trim_end());
        self.waiting.push('\n');
        self.pass(span.end);
    }

    pub(super) fn add_line(&mut self, line: &str) {
        self.waiting.extend([line, "\n"]);
    }

    pub(super) fn take(&mut self) -> EcoString {
        std::mem::take(&mut self.waiting)
    }
}
