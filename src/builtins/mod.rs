//! The built-in functions, one file a group, and the standard library that is written in the language.
//!
//! Those that only compute with finished values are typed closures, as a host's functions are. The others
//! work on the [`Invocation`](crate::eval::Invocation), to leave values lazy or to count a result before building it.

mod comparing;
mod encoding;
mod failing;
mod format;
mod habits;
mod higher_order;
mod lists;
mod maps;
mod networks;
mod numbers;
mod outside;
mod paths;
mod pattern_probe;
mod patterns;
mod reference;
mod secrets;
mod special_forms;
mod text;
mod types;
mod versions;

pub use reference::FunctionInfo;
pub(crate) use reference::reference;

use crate::eval::{Group, Vocabulary};

pub(crate) const VOCABULARY: Vocabulary = Vocabulary {
    builtins: &[
        Group { title: "Numbers", functions: numbers::FUNCTIONS },
        Group { title: "Comparing", functions: comparing::FUNCTIONS },
        Group { title: "Text", functions: text::FUNCTIONS },
        Group { title: "Text", functions: format::FUNCTIONS },
        Group { title: "Text", functions: patterns::FUNCTIONS },
        Group { title: "Lists", functions: lists::FUNCTIONS },
        Group { title: "Lists", functions: higher_order::FUNCTIONS },
        Group { title: "Maps", functions: maps::FUNCTIONS },
        Group { title: "Types", functions: types::FUNCTIONS },
        Group { title: "Encoding", functions: encoding::FUNCTIONS },
        Group { title: "Paths", functions: paths::FUNCTIONS },
        Group { title: "Networks", functions: networks::FUNCTIONS },
        Group { title: "Versions", functions: versions::FUNCTIONS },
        Group { title: "Outside", functions: outside::FUNCTIONS },
        Group { title: "Secrets", functions: secrets::FUNCTIONS },
        Group { title: "Failing", functions: failing::FUNCTIONS },
    ],
    stdlib: &[
        include_str!("../../stdlib/macros.lisp"),
        include_str!("../../stdlib/lists.lisp"),
        include_str!("../../stdlib/maps.lisp"),
        include_str!("../../stdlib/text.lisp"),
        include_str!("../../stdlib/shell.lisp"),
    ],
    habits: habits::HABITS,
};
