//! Other tools' names for what we have.

use crate::eval::Advice;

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
    ("set with", "let"),
    ("define macro block def defun", "defn"),
    ("lambda", "fn"),
    ("tpl", "expand"),
    ("template process", "render"),
    ("fail throw", "error"),
    ("mandatory", "required"),
    ("d", "default"),
    ("uniq", "unique"),
    ("sortalpha nsort", "sort"),
    ("select selectattr grep", "filter"),
    ("rest", "drop"),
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
    ("none nil", "null"),
    ("file readfile", "read"),
    ("endif endfor endforeach endmacro endblock", "end"),
];

pub(super) fn translate(name: &str) -> Option<Advice> {
    let plain = name.to_lowercase().replace(['_', '-'], "");
    let reworded = |meant: &str, help: &str| Advice::Reworded { help: help.to_owned(), meant: meant.to_owned() };
    // For some, a name alone would mislead.
    Some(match plain.as_str() {
        "nindent" => Advice::Words(
            "a list or map stands in its place as it is, so it needs no indenting; for text, use `indent`".to_owned(),
        ),
        "quote" | "squote" => reworded("str", "did you mean `str`? Text is quoted as the output's format needs"),
        "toyaml" => reworded("to-yaml", "did you mean `to-yaml`? A list or map stands in its place without it"),
        "true" | "false" | "null" => reworded(&plain, "this is written in lower case"),
        _ => {
            Advice::Name(FUNCTIONS.iter().find(|(theirs, _)| theirs.split(' ').any(|theirs| theirs == plain))?.1.into())
        }
    })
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
