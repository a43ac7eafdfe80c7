//! How a value was laid out in a TOML file, so that writing TOML changes no more than it must.

use std::ops::Range;
use std::sync::Arc;

use ecow::EcoString;

use super::Value;
use crate::source::Pos;

#[derive(Debug, PartialEq)]
pub(crate) enum TomlLayout {
    /// A table with a header of its own.
    Header(Header),
    /// A string, a quoted key, an array or an inline table.
    Spelled {
        file: Arc<str>,
        span: Range<usize>,
        /// What the spelling stands for. A value that is made from this one takes over its layout.
        read: Value,
        lines: Option<Lines>,
    },
}

#[derive(Debug, PartialEq)]
pub(crate) struct Header {
    /// Its keys with dots between them, which tell the table from a copy elsewhere.
    pub(crate) path: String,
    /// Where its file starts.
    pub(crate) file: Pos,
    /// Whether nothing stands above it, so that it has no blank line of its own.
    pub(crate) is_first: bool,
}

/// Brackets over several lines.
#[derive(Debug, PartialEq)]
pub(crate) struct Lines {
    /// The comment after the opening bracket.
    pub(crate) opening: EcoString,
    pub(crate) indentation: EcoString,
    /// The comment lines after the last item, and the spaces before the closing bracket.
    pub(crate) closing: EcoString,
}

impl Default for Lines {
    fn default() -> Self {
        Self { opening: EcoString::new(), indentation: "    ".into(), closing: EcoString::new() }
    }
}

impl Value {
    fn toml_layout(&self) -> Option<&TomlLayout> {
        self.adornment()?.toml.as_deref()
    }

    pub(crate) fn header(&self) -> Option<&Header> {
        if let TomlLayout::Header(header) = self.toml_layout()? { Some(header) } else { None }
    }

    /// `None` if it has changed since it was read.
    pub(crate) fn toml_spelling(&self) -> Option<&str> {
        let TomlLayout::Spelled { file, span, read, .. } = self.toml_layout()? else { return None };
        let is_same = self.kind() == read.kind()
            && self.as_str() == read.as_str()
            && (self.parts().is_empty() && read.parts().is_empty() || std::ptr::eq(self.parts(), read.parts()));
        file.get(span.clone()).filter(|_| is_same)
    }

    pub(crate) fn toml_lines(&self) -> Option<&Lines> {
        if let TomlLayout::Spelled { lines, .. } = self.toml_layout()? { lines.as_ref() } else { None }
    }
}
