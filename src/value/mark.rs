//! The record of where and how a value was written.

use std::sync::Arc;

use ecow::EcoString;

use super::{Repr, TomlLayout, Value};
use crate::secrecy::Secrecy;
use crate::source::Pos;

/// Six bytes without alignment, so that it takes no room of its own in a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Mark {
    pub(super) pos: [u8; 4],
    pub(crate) style: Style,
    pub(super) secrecy: Secrecy,
}

impl Mark {
    pub(crate) const NONE: Self = Self::new(Pos::NONE, Style::Unspecified);

    pub(crate) const fn new(pos: Pos, style: Style) -> Self {
        Self { pos: pos.to_bytes(), style, secrecy: Secrecy::Public }
    }

    pub(crate) fn pos(self) -> Pos {
        Pos::from_bytes(self.pos)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// Computed, or written in a way that no writer keeps.
    Unspecified,
    /// Text given as data, or in quotes inside a form, which is never scanned for forms.
    Inert,
    /// What a quoted template is in a result: its text, without the backtick.
    Template,
    /// A bare word in a form: the only text that can be called. It becomes `Inert` once a key holds it.
    Word,
    /// In double quotes with backslash escapes, outside YAML.
    Escaped,
    /// The same in an INI file, where some readers need the quotes and others keep them.
    IniQuoted,
    /// An INI value that starts on the line after its key.
    IniBelowKey,
    /// In a `.properties` file: backslash escapes, and no quotes.
    JavaEscaped,
    /// In single quotes without escapes, outside YAML.
    RawQuoted,
    /// A TOML date or time.
    Date,
    /// A number in TOML's spelling.
    TomlNumber,
    /// A TOML inline table, or array of them.
    Inline,
    /// A TOML table that headers have made, or an array of them.
    Table,
    /// A TOML table that dotted keys have made.
    Dotted,
    /// The name of a variable in a `.env` file.
    VariableName,

    // The rest are YAML's.
    Plain,
    SingleQuoted,
    DoubleQuoted,
    Literal,
    Folded,
    /// A list or map in brackets, on one line.
    Flow,
    /// The same, with a space inside each bracket.
    SpacedFlow,
    /// A key that is a list or a map. Its text is that value in brackets.
    CollectionKey,
    /// A list whose dashes stand in the column of its key.
    Indentless,
    /// The null of a key with no value.
    Blank,
    /// `~`
    Tilde,
    /// `Null`, `True`, `False`
    Capitalized,
    /// `NULL`, `TRUE`, `FALSE`
    Uppercase,
}

impl Style {
    pub(crate) fn is_flow(self) -> bool {
        matches!(self, Self::Flow | Self::SpacedFlow)
    }
}

/// What few values have.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Adornment {
    /// As it is written, with its `!`.
    pub(crate) tag: Option<EcoString>,
    /// The lines of a folded scalar as they were wrapped.
    pub(crate) wrapped: Option<EcoString>,
    /// For a key that `<<` brought in, how far beneath the map's own keys it lies. Those have level 0.
    pub(crate) merge_level: u32,
    /// For a [`Style::Word`] that may name a function of the user's, the run's number for where it was written.
    pub(crate) word_site: Option<usize>,
    /// Those of a key or a list item.
    pub(crate) comments: Comments,
    pub(crate) toml: Option<Arc<TomlLayout>>,
}

/// The formats whose comments are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Syntax {
    #[default]
    Yaml,
    Toml,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Comments {
    /// Whole lines, blank ones too, each with its indentation and line end.
    pub(crate) above: EcoString,
    /// The column of the entry, which the indentation of `above` is relative to.
    pub(crate) column: usize,
    /// The comment on the entry's line, with the spaces before it.
    pub(crate) beside: EcoString,
    pub(crate) syntax: Syntax,
}

impl Comments {
    pub(crate) fn is_empty(&self) -> bool {
        self.above.is_empty() && self.beside.is_empty()
    }

    /// Takes over whichever comments `newer` has.
    pub(crate) fn update(&mut self, newer: &Self) {
        if self.syntax != newer.syntax {
            if self.is_empty() {
                self.clone_from(newer);
            }
            return;
        }
        if newer.above.contains('#') || self.above.is_empty() && !newer.above.is_empty() {
            let keeps_gap = self.above.starts_with('\n') && !newer.above.starts_with('\n');
            self.above = if keeps_gap { EcoString::from("\n") + newer.above.as_str() } else { newer.above.clone() };
            self.column = newer.column;
        }
        if !newer.beside.is_empty() {
            self.beside = newer.beside.clone();
        }
    }
}

impl Value {
    pub(crate) fn mark(&self) -> Mark {
        let (Repr::Null(mark)
        | Repr::Bool(mark, _)
        | Repr::Int(mark, _)
        | Repr::SecretInt(mark, _)
        | Repr::Float(mark, _)
        | Repr::Spelled(mark, _)
        | Repr::Text(mark, _)
        | Repr::List(mark, _)
        | Repr::Map(mark, _)
        | Repr::Rope(mark, _)
        | Repr::Adorned(mark, _)) = self.0;
        mark
    }

    /// Its secrecy stays as it is.
    pub(crate) fn set_mark(&mut self, new: Mark) {
        let mark = self.mark_mut();
        (mark.pos, mark.style) = (new.pos, new.style);
    }

    pub(super) fn mark_mut(&mut self) -> &mut Mark {
        let (Repr::Null(mark)
        | Repr::Bool(mark, _)
        | Repr::SecretInt(mark, _)
        | Repr::Int(mark, _)
        | Repr::Float(mark, _)
        | Repr::Spelled(mark, _)
        | Repr::Text(mark, _)
        | Repr::List(mark, _)
        | Repr::Map(mark, _)
        | Repr::Rope(mark, _)
        | Repr::Adorned(mark, _)) = &mut self.0;
        mark
    }

    pub(crate) fn marked(mut self, pos: Pos, style: Style) -> Self {
        self.set_mark(Mark::new(pos, style));
        self
    }

    pub(crate) fn pos(&self) -> Pos {
        self.mark().pos()
    }

    pub(crate) fn style(&self) -> Style {
        self.mark().style
    }

    pub(crate) fn adornment(&self) -> Option<&Adornment> {
        if let Repr::Adorned(_, adorned) = &self.0 { Some(&adorned.0) } else { None }
    }

    pub(crate) fn tag(&self) -> Option<&str> {
        self.adornment()?.tag.as_deref()
    }

    /// A tag that says more than the value's type does.
    pub(crate) fn custom_tag(&self) -> Option<&str> {
        self.tag().filter(|tag| {
            !matches!(*tag, "!" | "!!str" | "!!int" | "!!float" | "!!bool" | "!!null" | "!!map" | "!!seq")
        })
    }

    /// See [`Adornment::merge_level`].
    pub(crate) fn merge_level(&self) -> u32 {
        self.adornment().map_or(0, |adornment| adornment.merge_level)
    }

    pub(crate) fn comments(&self) -> Option<&Comments> {
        self.adornment().map(|adornment| &adornment.comments)
    }

    /// Comments stay with the format that they were written in.
    pub(crate) fn comments_in(&self, syntax: Syntax) -> Option<&Comments> {
        self.comments().filter(|comments| comments.syntax == syntax)
    }

    /// The same value with a changed tag or comments.
    pub(crate) fn adorned(&self, change: impl FnOnce(&mut Adornment)) -> Self {
        let mut adornment = self.adornment().cloned().unwrap_or_default();
        change(&mut adornment);
        let mut value = Self(self.bare().clone());
        if adornment != Adornment::default() {
            value = Self(Repr::Adorned(Mark::NONE, Arc::new((adornment, value))));
        }
        value.set_mark(self.mark());
        value.with_secrecy(self.secrecy())
    }
}
