//! The syntax of forms: a tree with spans, and the parser that gives it. Nothing here evaluates.

mod ast;
mod block;
mod brackets;
pub(crate) mod branch;
mod check;
mod delimiters;
mod error;
mod form;
mod heads;
mod parser;
mod print;
pub(crate) mod shape;
mod suspects;
mod text;
mod word;

pub(crate) use ast::{Call, Expr, Hygiene, Kind, Path, Span, Special, Start};
pub(crate) use check::{infix_advice, written_together};
pub use delimiters::Delimiters;
pub(crate) use error::{Checked, SyntaxError};
pub(crate) use heads::call_heads;
pub(crate) use parser::{KeyForm, Parser, Text, Traits, ValueForm};
pub(crate) use print::{print_form, print_text, print_tree};
pub(crate) use suspects::{Backslash, Suspect};
