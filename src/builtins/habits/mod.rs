//! How the built-ins are misused by those who know Helm, Jinja or Template Toolkit.

mod calls;
mod literals;
mod names;

use crate::eval::{Habits, Subject};

pub(super) const HABITS: Habits = Habits {
    subject_of,
    takes_name,
    instead: names::instead,
    slip_in: calls::slip_in,
    translate: names::translate,
    operator: names::operator,
};

fn subject_of(function: &str) -> Subject {
    match function {
        "env" | "read" | "load" | "render" | "file-base64" | "file-sha256" | "exists" | "glob" | "list" | "dict"
        | "path-join" | "error" | "insert-foreach" | "shell-command" | "shell-pipeline" | "shell-batch"
        | "shell-sudo" | "shell-ssh" => Subject::Name,
        "to-json" | "to-yaml" | "to-text" | "difference" | "intersection" | "contains" | "slice" | "take" | "drop"
        | "reverse" | "repeat" | "type-of" | "present" | "coalesce" | "secret" | "reveal" | "get" | "pick"
        | "without" | "map" | "filter" | "sort-by" | "group-by" | "pluck" | "index-by" | "unique-by" => {
            Subject::AnyValue
        }
        "format" => Subject::Pattern,
        _ => Subject::Scalar,
    }
}

fn takes_name(function: &str, at: usize) -> bool {
    match function {
        "dict" => at.is_multiple_of(2),
        "insert" | "insert-foreach" => at == 0,
        "get" | "pick" | "without" | "pluck" | "contains" | "index-by" | "unique-by" | "sort-by" | "group-by" => at > 0,
        _ => false,
    }
}
