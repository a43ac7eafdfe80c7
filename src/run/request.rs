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
    /// The name of an output, rendered for each document. It is no part of the API.
    #[doc(hidden)]
    Name(Input),
    /// The result of `request`, or no document if one of the `tests` renders as empty text. In that case nothing of
    /// `request` is read. This is how a file of a scaffold is skipped when its name, or a folder's, comes out empty.
    UnlessEmpty {
        /// Text templates, which are rendered in turn until one is empty.
        tests: Vec<Input>,
        /// What to give if none is.
        request: Box<Request>,
    },
}
