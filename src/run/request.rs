//! The kinds of result.

use crate::input::Input;

/// One result to ask of [`Config::produce`](crate::Config::produce).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Request {
    /// As [`Config::expand`](crate::Config::expand).
    Expand,
    /// As [`Config::get`](crate::Config::get).
    Get(String),
    /// As [`Config::eval`](crate::Config::eval).
    Eval(String),
    /// As [`Config::render`](crate::Config::render), of templates in a row, such as a header, a body and a footer.
    /// What one defines holds in it and in those after it.
    Render(Vec<Input>),
}
