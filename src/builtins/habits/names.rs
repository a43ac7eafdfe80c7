//! Other tools' names for what we have.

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
    ("file readfile", "read"),
    ("endif endfor endforeach endmacro endblock", "end"),
];

/// Where a name alone would mislead.
const ADVICE: &[(&str, &str)] = &[
    ("nindent", "a list or map stands in its place as it is, so it needs no indenting; for text, use `indent`"),
    ("quote squote", "did you mean `str`? Text is quoted as the output's format needs"),
    ("toyaml", "did you mean `to-yaml`? A list or map stands in its place without it"),
    ("true false null", "this is written in lower case"),
    ("none nil", "did you mean `null`?"),
];

pub(super) fn translate(name: &str) -> Option<String> {
    let plain = name.to_lowercase().replace(['_', '-'], "");
    let find = |table: &[(&str, &'static str)]| {
        table.iter().find(|(theirs, _)| theirs.split(' ').any(|theirs| theirs == plain)).map(|(_, ours)| *ours)
    };
    find(ADVICE).map(str::to_owned).or_else(|| Some(format!("did you mean `{}`?", find(FUNCTIONS)?)))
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
