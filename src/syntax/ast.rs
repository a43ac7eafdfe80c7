//! The tree. It lives in a run's arena and borrows the strings that it was parsed from.

use std::cell::Cell;

use bumpalo::Bump;

use crate::source::narrow;
use crate::stack;
use crate::value::Value;

/// Bytes of one string.
#[derive(Clone, Copy)]
pub(crate) struct Span<'a> {
    pub(crate) text: &'a Value,
    start: u32,
    end: u32,
}

impl<'a> Span<'a> {
    pub(crate) fn new(text: &'a Value, start: usize, end: usize) -> Self {
        Self { text, start: narrow(start), end: narrow(end) }
    }

    pub(crate) fn whole(text: &'a Value) -> Self {
        Self::new(text, 0, text.str().len())
    }

    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn written(self) -> &'a str {
        self.text.str().get(self.range()).unwrap_or_default()
    }

    /// Every string of the user's comes from a source, and so has a position. The standard library has none.
    pub(crate) fn is_in_stdlib(self) -> bool {
        self.text.pos().known().is_none()
    }

    pub(super) fn through(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}

/// Which macro expansion wrote a name. A variable is seen only by names of its own expansion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Hygiene(pub(crate) u32);

impl Hygiene {
    pub(crate) const WRITTEN: Self = Self(0);
}

#[derive(Clone, Copy)]
pub(crate) struct Expr<'a> {
    pub(crate) kind: Kind<'a>,
    pub(crate) span: Span<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind<'a> {
    Null,
    Bool(bool),
    Int(i64),
    /// Any other number, as spelled.
    Number(&'a str),
    /// Bare text, which may also name a function or a variable being bound.
    Word(&'a str, Hygiene),
    Text(&'a str),
    /// A reference of one segment, the commonest form of all.
    Name(&'a str, Hygiene),
    Path(&'a Path<'a>),
    Omit,
    Joined(&'a [Expr<'a>]),
    /// One form between pieces of whitespace.
    Padded(&'a [Expr<'a>]),
    /// A segment of a path, such as `hosts[0][name=a]`: the key, then a field and a value for each pair of brackets.
    /// A key that is left out, and the field of a position, are `Null`.
    Bracketed(&'a [Expr<'a>]),
    Call(&'a Call<'a>),
}

pub(crate) struct Path<'a> {
    pub(crate) start: Start<'a>,
    /// Each is `Text`, `Bracketed`, or computed.
    pub(crate) segments: &'a [Expr<'a>],
}

impl Path<'_> {
    pub(crate) fn has_brackets(&self) -> bool {
        self.segments.iter().any(|segment| matches!(segment.kind, Kind::Bracketed(_)))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    /// The first segment is looked for in the scope.
    Scope(Hygiene),
    Root,
    /// `$$.`
    Variables,
    Super,
    /// The argument that took the place of a macro's parameter.
    Value(&'a Expr<'a>),
}

/// Anything in parentheses. Lists of names have this shape too, since a macro may receive one.
pub(crate) struct Call<'a> {
    /// The head, then the arguments.
    pub(crate) items: &'a [Expr<'a>],
    pub(crate) special: Option<Special>,
    /// Whether the bodies were written as text up to an `end`.
    pub(crate) is_block: bool,
    /// Where the evaluator keeps what it found out about the head.
    pub(crate) memo: Cell<Option<u32>>,
    /// For a special form: whether its arguments have been searched for slips.
    pub(crate) is_inspected: Cell<bool>,
}

impl<'a> Call<'a> {
    pub(crate) fn new(items: &'a [Expr<'a>], is_block: bool) -> Self {
        let special = items.first().and_then(Expr::as_word).and_then(Special::named);
        Self { items, special, is_block, memo: Cell::new(None), is_inspected: Cell::new(false) }
    }

    pub(crate) fn args(&self) -> &'a [Expr<'a>] {
        self.items.get(1..).unwrap_or_default()
    }

    pub(crate) fn name(&self) -> Option<&'a str> {
        self.items.first()?.as_word()
    }
}

impl<'a> Expr<'a> {
    pub(crate) fn call(arena: &'a Bump, items: &[Self], span: Span<'a>) -> Self {
        Self { kind: Kind::Call(arena.alloc(Call::new(arena.alloc_slice_copy(items), false))), span }
    }

    pub(crate) fn word(word: &'a str, span: Span<'a>) -> Self {
        Self { kind: Kind::Word(word, Hygiene::WRITTEN), span }
    }

    pub(crate) fn as_word(&self) -> Option<&'a str> {
        if let Kind::Word(word, _) = self.kind { Some(word) } else { None }
    }

    /// Which expansion wrote this word or name.
    pub(crate) fn hygiene(&self) -> Hygiene {
        if let Kind::Word(_, hygiene) | Kind::Name(_, hygiene) = self.kind { hygiene } else { Hygiene::WRITTEN }
    }

    /// The key of a path's segment, if it is spelled out.
    pub(crate) fn as_key(&self) -> Option<&'a str> {
        match self.kind {
            Kind::Text(key) | Kind::Bracketed(&[Self { kind: Kind::Text(key), .. }, ..]) => Some(key),
            _ => None,
        }
    }

    pub(crate) fn as_call(&self) -> Option<&'a Call<'a>> {
        if let Kind::Call(call) = self.kind { Some(call) } else { None }
    }

    pub(crate) fn special(&self) -> Option<Special> {
        self.as_call()?.special
    }

    pub(crate) fn is_definition(&self) -> bool {
        matches!(self.special(), Some(Special::Defn | Special::Defmacro))
    }

    /// The word that an error in this expression is shown at.
    pub(crate) fn focus(&self) -> Span<'a> {
        self.as_call().and_then(|call| call.items.first()).map_or(self.span, |head| head.span)
    }

    pub(crate) fn children(&self) -> &'a [Self] {
        match self.kind {
            Kind::Joined(pieces) | Kind::Padded(pieces) | Kind::Bracketed(pieces) => pieces,
            Kind::Path(path) => path.segments,
            Kind::Call(call) => call.items,
            _ => &[],
        }
    }

    /// Whether `test` holds for this expression or one inside it, as written.
    pub(crate) fn any(&'a self, test: &mut impl FnMut(&'a Self) -> bool) -> bool {
        let children = self.children();
        test(self) || !children.is_empty() && stack::guard(|| children.iter().any(|child| child.any(test)))
    }
}

/// The forms that do not evaluate all their arguments first, and cannot be redefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Special {
    Foreach,
    If,
    Unless,
    And,
    Or,
    Let,
    Do,
    Fn,
    Defn,
    Defmacro,
    Default,
    Defined,
    Try,
    Splice,
    Insert,
    Expand,
    Required,
}

impl Special {
    pub(crate) const ALL: [Self; 17] = [
        Self::Foreach,
        Self::If,
        Self::Unless,
        Self::And,
        Self::Or,
        Self::Let,
        Self::Do,
        Self::Fn,
        Self::Defn,
        Self::Defmacro,
        Self::Default,
        Self::Defined,
        Self::Try,
        Self::Splice,
        Self::Insert,
        Self::Expand,
        Self::Required,
    ];

    pub(crate) fn name(self) -> &'static str {
        self.signature().split(' ').next().unwrap_or_default()
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "foreach" => Self::Foreach,
            "if" => Self::If,
            "unless" => Self::Unless,
            "and" => Self::And,
            "or" => Self::Or,
            "let" => Self::Let,
            "do" => Self::Do,
            "fn" => Self::Fn,
            "defn" => Self::Defn,
            "defmacro" => Self::Defmacro,
            "default" => Self::Default,
            "defined" => Self::Defined,
            "try" => Self::Try,
            "splice" => Self::Splice,
            "insert" => Self::Insert,
            "expand" => Self::Expand,
            "required" => Self::Required,
            _ => return None,
        })
    }

    pub(crate) const fn signature(self) -> &'static str {
        match self {
            Self::Foreach => "foreach NAME OVER BODY…",
            Self::If => "if CONDITION THEN [MORE…]",
            Self::Unless => "unless CONDITION BODY…",
            Self::And => "and [CONDITION…]",
            Self::Or => "or [CONDITION…]",
            Self::Let => "let BINDINGS BODY…",
            Self::Do => "do [BODY…]",
            Self::Fn => "fn PARAMETERS BODY…",
            Self::Defn => "defn NAME PARAMETERS BODY…",
            Self::Defmacro => "defmacro NAME PARAMETERS BODY…",
            Self::Default => "default VALUE FALLBACK…",
            Self::Defined => "defined VALUE",
            Self::Try => "try VALUE FALLBACK",
            Self::Splice => "splice LIST",
            Self::Insert => "insert KEY VALUE",
            Self::Expand => "expand VALUE",
            Self::Required => "required MESSAGE",
        }
    }

    /// How many arguments it has when written as a block's tag or a block key.
    pub(crate) fn tag_len(self) -> Option<usize> {
        match self {
            Self::If | Self::Unless | Self::Let => Some(1),
            Self::Foreach | Self::Defn => Some(2),
            _ => None,
        }
    }
}
