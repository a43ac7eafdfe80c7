"""For `scaling.py`: a job for each function, at any size.

Forms have `$n`; `$l`, a list of so many numbers; `$w`, of words; `$r`, of records; `$m`, a map that is evaluated key by key; and
`$t`, a text of so many lines.
"""
import json

from growing import Work

N = 10_000

INPUTS = {
    "l": "[% range 1 $n %]",
    "w": "[% map $l (fn (i) (str w (mod (* $i 7919) 1000003))) %]",
    "r": "[% map $w (fn (word) (dict key $word value 1)) %]",
    "m": {"[% foreach i $l %]": {"k[% i %]": "[% i %]"}},
    "t": '[% join $w " é\\n" %]',
}

# One call with large arguments.
ONCE = [
    "+ (splice $l)", "- (splice $l)", "* (splice (repeat (list 1) $n))", "/ (splice (repeat (list 1) $n))", "min (splice $l)",
    "max (splice $l)", "sum $l", "= $m $m", "!= $r $r", "< (splice $l)", "<= (splice $l)", "> (splice $l)", ">= (splice $l)",
    "str (splice $w)", "upper $t", "lower $t", "trim $t", "split $t w", "join $w ,", "replace $t w vv", "repeat $w 3",
    "indent $t 2", 'format (repeat "%s " $n) (splice $w)', "matches $t '\\d{9}$'", "regex-find $t 'x\\d+' | default 0",
    "regex-replace $t '\\d+' '<$0>'", "lines $t", "words $t", "trim-prefix $t w", "trim-suffix $t 1", "capitalize $t",
    "list (splice $l)", "range 1 $n", "concat (splice (chunks $l 2))", "reverse $t", "sort $w", "unique $r", "flatten (chunks $l 2)",
    "zip $l $w", "map $w upper", "filter $l (fn (i) (> $i 9))", "reduce $l 0 +", "sort-by $r (fn (x) $x.key)", "group-by $l str",
    "any $l (fn (i) (< $i 0))", "all $l (fn (i) (> $i 0))", "drop $l 1", "compact $l", "pluck $r key", "chunks $w 3",
    "dict (splice $l)", "keys $m", "values $m", "merge $m $m", "without $m (keys $m)", "entries $m", "from-entries $r",
    "index-by $r key", "to-json $r", "to-yaml $r", "from-json (to-json $r)", "from-yaml (to-yaml $r)", "base64 $t",
    "from-base64 (base64 $t)", "sha256 $t", "url-encode $t", "xml-escape $t", "shell-quote $t", "path-join (splice $w)",
    "dirname (join $w /)", "basename (join $w /)", "os-path (join $w /) windows", "sort-versions (map $l (fn (i) (str 1. (- $n $i) .0)))",
    "secret $r", "reveal (secret $r)", "foreach (k v) $m $k", "splice $l", "expand $m", "shell-command $w", "shell-group $w",
    "shell-pipeline (splice $w)", "shell-batch (splice $w)", "shell-sudo $w", "shell-ssh $w host",
]

# N calls, with `$i`. None should take longer for a large argument.
EACH = [
    "if (> $i 1) $l $m | type-of", "unless (> $i 1) $i", "and true (> $i 1)", "or false (> $i 1)", "let (x $m) $x.k1", "do $m $i",
    "fn (x) $x | type-of", "default $m.x $l.0", "defined $m.k[% i %]", "try $m.k[% i %] 0", "div $i 2", "mod $i 2", "abs $i",
    "round (/ $i 3)", "floor (/ $i 3)", "ceil (/ $i 3)", "number (str $i)", "not (> $i 1)", "starts-with $t w", "ends-with $t w",
    "contains $m k[% i %]", "length $m", "slice $l $i (+ $i 1)", "first $l", "last $l", "take $l 1", "get $m k[% i %]",
    "pick $m k[% i %]", "type-of $m", "empty $m", "present $m", "coalesce $m 0 | type-of", "cidr-host 10.0.0.0/8 $i",
    "cidr-subnet 10.0.0.0/8 20 $i", "version-is 1.[% i %].0 >=1.5", "env PATH | length", "read small.json", "load small.json",
    "render small.json", "file-base64 small.json", "file-sha256 small.json", "exists small.json",
    "assert (> $i 0) never",
]

# Those that a config has to be built around.
ENTRIES = {
    "defn": {"d": "[% defn f (x) (+ $x 1) %]", "x": "[% map $l f %]"},
    "defmacro": {"d": "[% defmacro f (x) (+ $x 1) %]", "x": "[% foreach i $l (f $i) %]"},
    "insert": {"x": "[% foreach i $l (insert k[% i %] $i) %]"},
    "insert-foreach": {"x": "[% insert-foreach i $l k[% i %] $i %]"},
    "error": {"x": "[% foreach i $l (try (error no) $i) %]"},
    "required": {"[% foreach i $l %]": {"k[% i %]": "[% required why %]"}, "[% foreach j $l %]": {"k[% j %]": 1}},
}


def work(entries: dict[str, object]) -> Work:
    def files(n: int) -> dict[str, str]:
        return {"c.json": json.dumps({"[% private %]": {"n": n} | INPUTS, "result": entries}), "small.json": "[1]"}
    return Work(N, files, lambda _: ["c.json"])


CALLS = (
    {form.split()[0]: work({"x": [f"[% {form} %]"]}) for form in ONCE}
    | {form.split()[0]: work({"x": f"[% foreach i $l ({form}) %]"}) for form in EACH}
    | {name: work(entries) for name, entries in ENTRIES.items()}
    | {"glob": Work(500, lambda n: {"c.json": '"[% glob **/*.txt %]"'} | {f"d{i % 50}/f{i}.txt": "" for i in range(n)}, lambda _: ["c.json"])}
)
