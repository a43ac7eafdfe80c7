//! The reference's entries for the special forms, which the evaluator carries out itself.

use crate::syntax::Special;

/// A description, and an example with its result.
pub(super) fn describe(special: Special) -> (&'static str, (&'static str, &'static str)) {
    match special {
        Special::Foreach => (
            "The list of the body's results for each item of a list or value of a map, less those that are nothing. \
             `(k v)` in place of the name also binds the key or position. `loop` has `index`, `count`, `size`, `first`, `last` and `key`.",
            ("foreach i (range 1 3) m[% i %]", r#"["m1","m2","m3"]"#),
        ),
        Special::If => (
            "The value after the first true condition; a last value without a condition is the fallback. With no branch to take, nothing.",
            ("if (< 5 1) low (< 5 9) mid high", "\"mid\""),
        ),
        Special::Unless => {
            ("The body if the condition is false, and otherwise nothing.", ("unless no quiet", "\"quiet\""))
        }
        Special::And => ("Whether all are true. It stops at the first that is not.", ("and yes (< 1 2)", "true")),
        Special::Or => ("Whether any is true. It stops at the first that is.", ("or off null", "false")),
        Special::Let => ("Binds names, in order, for the body.", ("let (a 2 b (* $a 5)) (+ $a $b)", "12")),
        Special::Do => ("Evaluates each, and gives the last.", ("do (assert true ok) done", "\"done\"")),
        Special::Fn => (
            "A function without a name. `& rest` as the last parameter takes the remaining arguments as a list.",
            ("let (twice (fn (x) (* $x 2))) ($twice 21)", "42"),
        ),
        Special::Defn => {
            ("Defines a function.", ("do (defn host (i) m[% i %].example.com) (host 1)", "\"m1.example.com\""))
        }
        Special::Defmacro => (
            "Defines a macro: a call is replaced by the body, with the unevaluated arguments in place of the parameters.",
            ("do (defmacro when (c & body) (if $c (do (splice $body)))) (when true 1 2)", "2"),
        ),
        Special::Default => (
            "The first value that is not null, nothing or absent. Errors from deeper down are not hidden.",
            ("default $no.such.key 5432", "5432"),
        ),
        Special::Defined => ("Whether a key is there. Null is defined.", ("defined $no.such.key", "false")),
        Special::Try => (
            "The fallback if the value fails. Syntax errors, unknown functions, cycles and limits are not caught.",
            ("try (/ 1 0) 0", "0"),
        ),
        Special::Splice => (
            "Spreads the items in place, as list items, arguments or results of a `foreach` pass.",
            ("list 0 (splice (range 1 2))", "[0,1,2]"),
        ),
        Special::Insert => (
            "Adds a key to the map that holds this entry, and fills in the quoted templates of the value.",
            ("foreach i (range 1 2) (insert m[% i %] $i)", r#"{"m1":1,"m2":2}"#),
        ),
        Special::Expand => (
            "A copy of the value whose quoted templates are filled in as if they were written here.",
            ("foreach i (range 1 2) (expand $host)", r#"["m1.example.com","m2.example.com"]"#),
        ),
        Special::Required => (
            "Fails with this message, unless something overrides this key.",
            ("try (required \"name the user\") nobody", "\"nobody\""),
        ),
    }
}
