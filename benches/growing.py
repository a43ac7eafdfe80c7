"""For `scaling.py`: a job for each feature, at any size."""
import json
from collections.abc import Callable
from dataclasses import dataclass

import workloads


@dataclass
class Work:
    n: int
    files: Callable[[int], dict[str, str]]
    # By default, the files as layers, written as JSON.
    arguments: Callable[[int], list[str]] | None = None
    status: int = 0
    environment: Callable[[int], dict[str, str]] = lambda _: {}
    # How many times as much ten times the work may cost. Sorting and cache misses take a little over ten.
    most: float = 15


def each(n: int, text: str) -> str:
    """`text` so many times, with a count in place of each `@`."""
    return "".join(text.replace("@", str(i)) for i in range(n))


def lines(line: str, head: str = "", name: str = "c.yaml", **others: str) -> Callable[[int], dict[str, str]]:
    """In `head` and `others`, `<N>` is the count. The name of another file has `_` for its dot."""
    return lambda n: {name: head.replace("<N>", str(n)) + each(n, line)} | {
        other.replace("_", "."): text.replace("<N>", str(n)) for other, text in others.items()}


def both(lower: str, upper: str, head: str = "") -> Callable[[int], dict[str, str]]:
    return lambda n: {"a.yaml": head + each(n, lower), "b.yaml": head + each(n, upper)}


def config(text: str) -> Callable[[int], dict[str, str]]:
    return lines("", text)


def string(piece: str, end: str = "") -> Callable[[int], dict[str, str]]:
    return lambda n: {"c.json": json.dumps({"x": 1, "s": each(n, piece) + end})}


def only(name: str, files: Callable[[int], dict[str, str]]) -> Callable[[int], dict[str, str]]:
    return lambda n: {name: files(n)[name]}


def given(line: str) -> Callable[[int], list[str]]:
    return lambda _: line.split()


def fold(start: str, step: str) -> Work:
    return Work(10_000, config(f"'[% private %]': {{x: 1, site: {{y: '[% x %]'}}}}\n"
                               f"r: '[% range 1 <N> | reduce {start} (fn (all i) {step}) %]'"))


SERVICE = "---\nkind: Service\nmetadata: {name: s@}\n"

FEATURES = {
    "subdomains by block keys": Work(10_000, only("block.json", workloads.subdomains)),
    "subdomains by insert": Work(10_000, only("insert.json", workloads.subdomains)),
    "services of cross-references": Work(2_000, only("w.yaml", workloads.references)),
    "services by extends": Work(2_000, only("w.json", workloads.inheritance)),
    "a chain of references": Work(10_000, only("w.json", workloads.chain)),
    "JSON with no forms": Work(5_000, workloads.plain),
    "keys in one map": Work(10_000, lines("k@: '[% x %]'\n", "x: 1\n")),
    "blocks in one map": Work(5_000, lines("'[% if (< $x 9@) %]': {k@: 1}\n", "x: 1\n")),
    "branches of one block": Work(2_000, lines("'[% elif (= $x -@) %]': {k@: 1}\n", "x: 1\n'[% if false %]': {k: 1}\n")),
    "generators in one map": Work(5_000, lines("g@: '[% insert k@ $x %]'\n", "x: 1\n")),
    "functions in one map": Work(5_000, lines("d@: '[% defn f@ (n) (+ $n @) %]'\nk@: '[% f@ 1 %]'\n")),
    "passes that share a map": Work(10_000, config("'[% foreach i (range 1 <N>) %]': {m: {'k[% i %]': 1}}")),
    "layers that each use super": Work(
        500, lambda n: {f"{i}.yaml": f"n: '[% + (default $super 0) 1 %]'\nm: {{k{i}: 1}}" for i in range(n)}),
    "a layer over every key": Work(5_000, both("service-@: {port: 1, url: 'u[% port %]'}\n", "service-@: {port: 2, host: h}\n")),
    "included files": Work(200, lambda n: {"c.yaml": "'[% include %]':\n" + each(n, "  - f@.yaml\n")}
                           | {f"f{i}.yaml": f"k{i}: '[% + {i} 1 %]'" for i in range(n)}, given("c.yaml")),
    "aliases and merge keys": Work(5_000, lines("k@: {<<: *base, y: @}\n", "base: &base {x: '[% y %]', y: 1}\n")),
    "a fold into a list": fold("(list)", "(concat $all (list $i))"),
    "a fold onto the front of a list": fold("(list)", "(concat (list $site) $all)"),
    "a fold by splice": fold("(list)", "(list (splice $all) $site)"),
    "a fold into a map": fold("(dict)", "(merge $all (dict k[% i %] $site))"),
    "a fold into text": fold("x", "(str $all , $i)"),
    "a fold into groups": fold("(dict)", "(let (k (mod $i 50)) (merge $all (dict $k (concat (default $all.[% k %] (list)) (list $i)))))"),
    "a fold that tries a key": fold("(dict)", "(merge $all (dict $i (try (get $all (- $i 2)) 0)))"),
    "one string with many forms": Work(20_000, string("a [% x %] ")),
    "one string with many idle openers": Work(100_000, string("[%d ", "]")),
    "one line with many comments": Work(10_000, string("[%# c %][% if true %]x[% end %]")),
    "a text template": Work(10_000, workloads.text, given("render w.tt")),
    "many errors at once": Work(10_000, lines("k@: '[% missing@ %]'\n"), status=1),
    "many errors in one string": Work(10_000, string("[% m@ %]"), status=1),
    "many syntax errors": Work(10_000, lines("k@: '[% + (1 %]'\n"), status=1),
    "many warnings": Work(5_000, lines("k@: '[% upper name %]'\n", "name: a\n")),
    "names looked for in vain": Work(2_000, lines("present-@: '[% default $absent-@ 1 %]'\n")),
    "documents in a stream": Work(2_000, lines(SERVICE + "spec: '[% kind %]'\n")),
    "documents from a loop": Work(500, workloads.manifests, given("w.yaml --vars chart/values.yaml")),
    "documents matched with patches": Work(2_000, both(SERVICE, SERVICE + "spec: 1\n"),
                                           given("a.yaml b.yaml --documents-by kind,metadata.name")),
    "patches that match no document": Work(2_000, both(SERVICE, SERVICE.replace("s@", "other-@")),
                                           given("a.yaml b.yaml --documents-by kind,metadata.name")),
    "lists merged by key": Work(5_000, both("- {name: n@, a: 1}\n", "- {name: n@, b: 1}\n", "l:\n"), given("a.yaml b.yaml --lists-by name")),
    "items chosen by key": Work(5_000, lines(
        "- {name: n@, a: 1}\n", "r: '[% foreach i (range 1 <N>) $l[name=n[% - $i 1 %]].a %]'\nl:\n")),
    "settings": Work(500, lines("key-@: 1\n"), lambda n: ["c.yaml", *each(n, "--set=key-@=2 ").split()]),
    "settings of items": Work(500, lines("key-@: [{name: n, a: 1}]\n"), lambda n: ["c.yaml", *each(n, "--set=key-@[name=n].a=2 ").split()]),
    "outer variables": Work(500, lines("k@: '[% var-@ %]'\n"), lambda n: ["c.yaml", *each(n, "--var=var-@=2 ").split()]),
    "one result for each item": Work(1_000, lines("- {name: n@}\n", "l:\n", "v.yaml", c_yaml="name: '[% item.name %]'"),
                                     given("c.yaml --vars v.yaml --each item=l")),
    "one text for each item": Work(1_000, lines("- {name: 'n[% @ %]'}\n", "l:\n", t_tt="[% item.name %]\n"), given("render t.tt c.yaml --each item=l")),
    "one file for each item": Work(200, lines("- {name: n@}\n", "l:\n"), given("c.yaml --each item=l -o out/[%item.name%].json")),
    "a template folder": Work(200, lambda n: {"c.yaml": "x: 1"} | {f"t/f{i}.tt": "[% x %]" for i in range(n)}, given("render t c.yaml -o out")),
    "targets of a project": Work(100, lines("", "targets: {'[% foreach i (range 1 <N>) %]': {'t[% i %]': {files: [c.yaml], output: 'out/[% i %].json'}}}",
                                            "hashlisp.yaml", c_yaml="x: 1"), given("build")),
    "a fleet and its catalogue": Work(300, lambda n: workloads.fleet(n, n), given("build"), most=13),
    "a depfile for many targets": Work(200, lambda n: {f"in/{i}.yaml": f"n: {i}" for i in range(n)} | {
        "hashlisp.yaml": "targets: {'[% foreach f (glob in/*) %]': {'[% f %]': {files: '[% f %]', output: 'out/[% f %]'}}}"},
        given("build --depfile deps --depfile-target stamp")),
    "items that a loop has made": Work(1_000, lines("", "'[% private %]': {l: {'[% foreach i (range 1 <N>) %]': {'s[% i %]': {a: '[% i %]'}}}}\n"
                                                    "first: '[% l.s1.a %]'\nown: '[% item.a %]'\n"), given("c.yaml --each item=l")),
    "items joined with a table": Work(1_000, lines("n@,@\n", "name,port\n", "t.csv", v_yaml="l: '[% load t.csv %]'", c_yaml=(
        "{'[% private %]': {t: '[% load t.csv | index-by name %]'}, port: '[% get $t $item.name port %]'}")),
        given("c.yaml --vars v.yaml --each item=l")),
    "settings from the environment": Work(1_000, lines("key-@: 1\n"), given("c.yaml --set-env APP_"),
                                          environment=lambda n: {f"APP_KEY_{i}": "2" for i in range(n)}),
    "a diff": Work(2_000, lambda n: {"c.yaml": each(n, "k@: new\nsame@: 1\n"), "o.yaml": each(n, "k@: old\nsame@: 1\n")},
                   given("c.yaml -o o.yaml --check"), 1),
    "explaining many reads": Work(2_000, lines("  k@: '[% + @ 1 %]'\n", "r: '[% values $m | sum %]'\nm:\n"), given("explain r c.yaml")),
    "a schema": Work(5_000, lines("- {a: @}\n", s_yaml="{uniqueItems: true, items: {properties: {a: {type: integer}}}}"),
                     given("c.yaml --schema s.yaml")),
    "a schema that nothing fits": Work(5_000, lines("k@: {a: @}\n", s_yaml="additionalProperties: {properties: {a: {type: string}}}"),
                                       given("c.yaml --schema s.yaml"), 1),
    "secrets": Work(2_000, lambda n: {"c.yaml": each(n, "k@: 'x[% s@ %]'\n"), "s.yaml": each(n, "s@: password@\n")}, given("c.yaml --secrets s.yaml")),
    "a diff with secrets": Work(1_000, lambda n: {"c.yaml": each(n, "k@: 'x[% s@ %]'\np@: new\n"), "s.yaml": each(n, "s@: password@\n"),
                                                  "o.yaml": each(n, "k@: old\np@: old\n")}, given("c.yaml --secrets s.yaml -o o.yaml --check"), 1),
    "a table": Work(10_000, lines("n@,@\n", "name,port\n", "t.csv", c_yaml="r: '[% load t.csv %]'"), given("c.yaml")),
    "YAML with comments": Work(5_000, lines("# above\nk@: [1, 2] # beside\n\n"), given("c.yaml")),
    "TOML with comments": Work(2_000, lines("# above\n[t@]\nk = 1 # beside\n[[list]]\nk = @\n", name="c.toml"), given("c.toml")),
    "INI": Work(5_000, lines("[s@]\nk = 1\n", name="c.ini"), given("c.ini --to ini")),
    "environment files": Work(10_000, lines("K@='a b'\n", name="c.env"), given("c.env --to dotenv")),
    "properties": Work(10_000, lines("a.k@=1\n", name="c.properties"), given("c.properties --to properties")),
}
