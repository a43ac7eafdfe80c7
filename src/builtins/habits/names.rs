//! Other tools' names for what we have.

use crate::eval::Advice;
use crate::value::ValueKind;

/// Theirs, parted by spaces and in lower case without `_` or `-`; and ours.
const FUNCTIONS: &[(&str, &str)] = &[
    ("b64enc b64encode base64encode", "base64"),
    ("b64dec b64decode base64decode", "from-base64"),
    ("tostring string print cat", "str"),
    ("toniceyaml yamlencode", "to-yaml"),
    ("toprettyjson torawjson tonicejson jsonencode json", "to-json"),
    ("jsondecode", "from-json"),
    ("yamldecode", "from-yaml"),
    ("trunc truncate", "take"),
    ("substr substring", "slice"),
    ("len size count", "length"),
    ("printf sprintf", "format"),
    ("sha256sum hash", "sha256"),
    ("hasprefix", "starts-with"),
    ("hassuffix", "ends-with"),
    ("haskey has in", "contains"),
    ("regexmatch match search", "matches"),
    ("regexreplaceall", "regex-replace"),
    ("regexsearch", "regex-find"),
    ("splitlist", "split"),
    ("strip", "trim"),
    ("title ucfirst", "capitalize"),
    ("uc toupper", "upper"),
    ("lc tolower", "lower"),
    ("int int64 atoi float float64 tonumber", "number"),
    ("add add1", "+"),
    ("sub", "-"),
    ("mul", "*"),
    ("eq ==", "="),
    ("ne", "!="),
    ("lt", "<"),
    ("le", "<="),
    ("gt", ">"),
    ("ge", ">="),
    ("%", "mod"),
    ("!", "not"),
    ("ternary", "if"),
    ("elsif elseif", "elif"),
    ("for each", "foreach"),
    ("until untilstep seq", "range"),
    ("with let*", "let"),
    ("macro block def defun", "defn"),
    ("begin progn", "do"),
    ("car head", "first"),
    ("mapcar", "map"),
    ("fold foldl", "reduce"),
    ("&&", "and"),
    ("equal equal? eq? eqv?", "="),
    ("lambda", "fn"),
    ("tpl", "expand"),
    ("template process", "render"),
    ("fail throw", "error"),
    ("mandatory", "required"),
    ("d", "default"),
    ("uniq", "unique"),
    ("sortalpha nsort", "sort"),
    ("select selectattr grep", "filter"),
    ("append push prepend", "concat"),
    ("tuple", "list"),
    ("index dig lookup", "get"),
    ("items dict2items pairs dictsort", "entries"),
    ("items2dict", "from-entries"),
    ("combine mergeoverwrite", "merge"),
    ("unset", "without"),
    ("batch chunk", "chunks"),
    ("kindof kindis", "type-of"),
    ("semvercompare version", "version-is"),
    ("urlquery uri", "url-encode"),
    ("escape e html xml", "xml-escape"),
    ("base", "basename"),
    ("dir", "dirname"),
    ("getenv", "env"),
    ("none nil undefined", "null"),
    ("file readfile", "read"),
    ("endif endfor endforeach endmacro endblock", "end"),
];

/// Where a name alone would mislead: theirs, as above; ours, if it can take their place; and the help.
const REWORDED: &[(&str, Option<&str>, &str)] = &[
    ("nindent", None, "a list or map stands in its place as it is, so it needs no indenting; for text, use `indent`"),
    ("quote squote", Some("str"), "did you mean `str`? Text is quoted as the output's format needs"),
    ("toyaml", Some("to-yaml"), "did you mean `to-yaml`? A list or map stands in its place without it"),
    ("true", Some("true"), "this is written in lower case"),
    ("false", Some("false"), "this is written in lower case"),
    ("null", Some("null"), "this is written in lower case"),
    ("define", None, "a function is `(defn name (x) …)`, a variable `(let (x 1) …)`, and a key `(insert x 1)`"),
    ("set set! setq setf defvar var", None, "a variable is `(let (x 1) …)`, and a key `(insert x 1)`"),
    ("cond case switch", None, "`if` takes any number of conditions: `(if $a 1 $b 2 otherwise)`"),
    ("cdr rest tail", None, "write `(drop $items 1)`"),
    ("cons", None, "write `(list $x (splice $items))`"),
    ("nth elt listref", None, "write `(get $items 0)`, or `$items.0`"),
    ("apply", None, "spread the list with `splice`: `(max (splice $items))`"),
    ("quasiquote unquote", None, "the body of a macro is its template, and `$x` stands for an argument"),
];

/// What other languages do with one of our functions and a type that ours refuses.
const OVERLOADS: &[(&str, ValueKind, &str)] = &[
    ("+", ValueKind::Text, "`+` adds numbers; text is joined with `str`"),
    ("+", ValueKind::List, "lists are joined with `concat`, and added up with `sum`"),
    ("+", ValueKind::Map, "maps are joined with `merge`"),
    ("concat", ValueKind::Text, "text is joined with `str`"),
];

pub(super) fn translate(name: &str) -> Option<Advice> {
    let plain = name.to_lowercase().replace(['_', '-'], "");
    let is_among = |theirs: &str| theirs.split(' ').any(|theirs| theirs == plain);
    Some(match REWORDED.iter().find(|(theirs, ..)| is_among(theirs)) {
        Some(&(_, Some(meant), help)) => Advice::Reworded { help: help.to_owned(), meant: meant.to_owned() },
        Some(&(_, None, help)) => Advice::Words(help.to_owned()),
        None => Advice::Name(FUNCTIONS.iter().find(|(theirs, _)| is_among(theirs))?.1.into()),
    })
}

pub(super) fn instead(function: &str, found: ValueKind) -> Option<&'static str> {
    OVERLOADS.iter().find(|(name, kind, _)| (*name, *kind) == (function, found)).map(|(.., help)| *help)
}

pub(super) fn operator(word: &str) -> Option<&'static str> {
    Some(match word {
        "+" => "+",
        "-" => "-",
        "*" => "*",
        "/" => "/",
        "//" | "div" => "div",
        "%" | "mod" => "mod",
        "=" | "==" | "eq" => "=",
        "!=" | "ne" => "!=",
        "<" | "lt" => "<",
        "<=" | "le" => "<=",
        ">" | "gt" => ">",
        ">=" | "ge" => ">=",
        "and" | "&&" => "and",
        "or" => "or",
        "~" | "_" => "str",
        "in" => "contains",
        _ => return None,
    })
}
