//! Positions in a text, as the editor counts them and as the library does.

use std::ops::Range;

use crate::error::Location;
use gen_lsp_types::{self as lsp, Position};
use line_index::{LineCol, LineIndex, TextSize, WideEncoding, WideLineCol};

/// What a column counts. `None` for bytes.
pub(super) type Columns = Option<WideEncoding>;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Its lines end with `\n` alone, which changes no position.
pub(super) struct Text {
    contents: String,
    /// With the editor's line ends, if those are others.
    written: Option<String>,
    index: LineIndex,
    columns: Columns,
}

fn narrow(number: usize) -> u32 {
    u32::try_from(number).unwrap_or(u32::MAX)
}

impl Text {
    pub(super) fn new(text: String, columns: Columns) -> Self {
        let (contents, written) = if text.contains('\r') {
            (text.replace("\r\n", "\n").replace('\r', "\n"), Some(text))
        } else {
            (text, None)
        };
        Self { index: LineIndex::new(&contents), contents, written, columns }
    }

    pub(super) fn as_str(&self) -> &str {
        &self.contents
    }

    /// As the command would find it, once it is saved.
    pub(super) fn as_written(&self) -> &str {
        self.written.as_deref().unwrap_or(&self.contents)
    }

    pub(super) fn edited(&self, range: lsp::Range, new: &str) -> Self {
        let written = self.as_written();
        let as_written = |byte| written.match_indices("\r\n").fold(byte, |byte, (at, _)| byte + usize::from(at < byte));
        let [start, end] = [range.start, range.end].map(|position| as_written(self.byte_at(position, self.columns)));
        Self::new([&written[..start.min(end)], new, &written[end.max(start)..]].concat(), self.columns)
    }

    /// The library drops the mark.
    fn skipped(&self) -> usize {
        if self.contents.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len_utf8() } else { 0 }
    }

    /// A position beyond its line or the text is taken back to the end of that.
    fn byte_at(&self, Position { line, character }: Position, columns: Columns) -> usize {
        let Some(bytes) = self.index.line(line).map(Range::<usize>::from) else { return self.contents.len() };
        let in_bytes = columns
            .map_or(Some(character), |wide| Some(self.index.to_utf8(wide, WideLineCol { line, col: character })?.col));
        let written = self.contents[bytes.clone()].trim_end_matches('\n');
        bytes.start + written.floor_char_boundary(in_bytes.map_or(usize::MAX, |column| column as usize))
    }

    fn position_at(&self, byte: usize) -> Position {
        let offset = TextSize::new(narrow(self.contents.floor_char_boundary(byte)));
        let at @ LineCol { line, col } = self.index.try_line_col(offset).unwrap_or(LineCol { line: 0, col: 0 });
        Position {
            line,
            character: self.columns.and_then(|wide| self.index.to_wide(wide, at)).map_or(col, |at| at.col),
        }
    }

    pub(super) fn offset(&self, position: Position) -> usize {
        self.byte_at(position, self.columns).saturating_sub(self.skipped())
    }

    pub(super) fn position(&self, offset: usize) -> Position {
        self.position_at(offset + self.skipped())
    }

    pub(super) fn range(&self, offsets: Range<usize>) -> lsp::Range {
        lsp::Range { start: self.position(offsets.start), end: self.position(offsets.end) }
    }

    pub(super) fn range_of(&self, location: &Location) -> lsp::Range {
        let position = |line: usize, column: usize| {
            let mark = usize::from(line == 1 && self.skipped() > 0);
            let in_characters = Position { line: narrow(line - 1), character: narrow(column - 1 + mark) };
            self.position_at(self.byte_at(in_characters, Some(WideEncoding::Utf32)))
        };
        lsp::Range {
            start: position(location.line(), location.column()),
            end: position(location.end_line(), location.end_column()),
        }
    }
}
