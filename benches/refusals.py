#!/usr/bin/env python3
"""What it costs to refuse hostile input under the default limits: refusals.py COMMAND [NAME ...]

Each must end in an error that names a limit, within 5 s and 2 GiB.
"""
import json
import sys
from pathlib import Path

from measure import folder_with, run


def doubling(first: str, step: str) -> str:
    return f"a0: {first}\n" + "".join(f"a{n}: {step.replace('#', str(n)).replace('@', str(n - 1))}\n" for n in range(1, 61))


def forms(*strings: str) -> str:
    return json.dumps({f"k{n}": f"[% {string} %]" for n, string in enumerate(strings)})


def endless(work: str, setup: str = "0") -> str:
    """Does `work` far more often than any limit allows."""
    return forms(f"let (x {setup} r (range 1 10000)) (foreach a $r (foreach b $r (foreach c $r (do {work} $omit))))")


DEEP = 100_000
LONG_TEXT = "(repeat ab 500000)"

INPUTS = {
    "doubling by alias": doubling("&a0 [x]", "&a# [*a@, *a@]"),
    "doubling by alias, with forms": doubling("&a0 ['[% + 1 1 %]']", "&a# [*a@, *a@]"),
    "doubling by merge key": doubling("&a0 {x: 1}", "&a# {l: {<<: *a@}, r: {<<: *a@}}"),
    "doubling by reference": doubling("[x]", "['[% a@ %]', '[% a@ %]']"),
    "doubling by text": doubling("x", "'[% a@ %][% a@ %]'"),
    "doubling by concat": doubling("[x]", "'[% concat $a@ $a@ %]'"),
    "doubling by extends": doubling("{x: 1}", "{'[% extends %]': [a@, a@]}"),
    "doubling by nested extends": doubling("{x: 1}", "{l: {'[% extends %]': a@}, r: {'[% extends %]': a@}}"),
    "doubling by expand": doubling("['`[% 1 %]']", "['[% expand $a@ %]', '[% expand $a@ %]']"),
    "doubling, compared": "'[% private %]':\n" + "".join(f"  {line}\n" for line in doubling("[x]", "['[% a@ %]', '[% a@ %]']").splitlines())
                          + "same: '[% = $a60 $a60 %]'",
    "doubling, tried": "'[% private %]':\n" + "".join(f"  {line}\n" for line in doubling("[x]", "['[% a@ %]', '[% a@ %]']").splitlines())
                       + "tried: '[% try $a60 0 %]'",
    "huge range": forms("range 1 1000000000000"),
    "many ranges": forms("foreach i (range 1 1000) (range 1 9000000)"),
    "huge repeat": forms("repeat abc 1000000000000"),
    "huge format width": forms('format "%999999999999d" 1'),
    "huge replace": forms(f"replace {LONG_TEXT} a {LONG_TEXT}"),
    "huge escaped output": forms('let (x (repeat (from-json "\\"\\\\u0001\\"") 300000000)) $x'),
    "huge indented output": forms("reduce (range 1 250) (range 1 9000000) (fn (l _) (list $l))"),
    "endless recursion": forms("defn f (n) (+ 1 (f $n))", "f 1"),
    "exponential recursion": forms("defn f (n) (if (= $n 0) 1 (+ (f (- $n 1)) (f (- $n 1))))", "f 100"),
    "exponential recursion through try": forms("defn f (n) (if (= $n 0) (error no) (try (f (- $n 1)) (f (- $n 1))))", "f 100"),
    "endless data": "'[% defn f (n) %]': {x: '[% get (f $n) x %]'}\na: '[% f 1 %]'",
    "endless nesting": "a: {b: {'[% extends %]': a}, c: {'[% extends %]': a}}",
    "growing macro": forms("defmacro m (& r) (m (splice $r) (splice $r))", "m 1"),
    "branching macro": forms("defmacro m (n) (if (= $n 0) 1 (+ (m (- $n 1)) (m (- $n 1))))", "m 100"),
    "endless closures": endless("(fn () $c)"),
    "endless loops": endless("1"),
    "endless inserts": forms("foreach a (range 1 10000) (foreach b (range 1 10000) (insert [% a %]-[% b %] 1))"),
    "endless passes": "'[% foreach a (range 1 100000) %]': {'[% foreach b (range 1 100000) %]': {'[% if false %]': {x: 1}}}",
    "endless errors": "'[% foreach a (range 1 9000000) %]': {'k[% a %]': '[% x[% a %] %]'}",
    "endless text": forms("let (r (range 1 100000)) \"[% foreach a $r %][% foreach b $r %]0123456789[% end %][% end %]\""),
    "endless floats": endless('(str (/ $c 7))'),
    "endless hashing": endless("(sha256 $x)", LONG_TEXT),
    "endless case changes": endless("(upper $x)", "(repeat é 500000)"),
    "endless sorting": endless("(sort $x)", "(map (range 1 100000) (fn (n) (str (mod (* $n 7919) 100003))))"),
    "endless merging": endless("(merge $x $x)", "(dict (splice (range 1 2000)))"),
    "endless comparing": endless("(= $x $x)", "(dict (splice (range 1 200000)))"),
    "endless YAML": endless("(to-yaml $x)", "(map (range 1 1000) str)"),
    "endless new patterns": endless("(matches a \"\\\\w{20}[% a %][% b %]-[% c %]\")"),
    "endless slow matching": endless("(matches $x '(?:[ab]{1,200}b){5}c')", "(map (range 1 20000) (fn (n) (sha256 $n)) | join | regex-replace '[0-7]' a | regex-replace '[^a]' b)"),
    "endless short slow matching": endless("(matches $x '[ab]*a[ab]{20}c')", "(map (range 1 100) (fn (n) (sha256 $n)) | join | regex-replace '[0-7]' a | regex-replace '[^a]' b)"),
    "endless far-reaching matches": forms("repeat A 3000000 | regex-replace '.*[^A-Z]|[A-Z]' x"),
    "endless list fold": forms("let (r (range 1 10000)) (reduce $r (list) (fn (l a) (reduce $r $l (fn (l b) (concat $l (list $b))))))"),
    "endless map fold": forms("let (r (range 1 10000)) (reduce $r (dict) (fn (m a) (reduce $r $m (fn (m b) (merge $m (dict [% a %]-[% b %] 1))))))"),
    "endless text fold": forms("let (r (range 1 10000)) (reduce $r x (fn (t a) (reduce $r $t (fn (t b) (str $t $b)))))"),
    "many long texts, read": forms(f"let (x (repeat {LONG_TEXT} 100)) (foreach t (foreach i (range 1 10000) (str $x $i)) (starts-with $t a))"),
    "endless missing files": endless("(try (read f[% c %]) 0)"),
    "nested brackets in JSON": "[" * DEEP + "]" * DEEP,
    "nested brackets in YAML": "a: " + "[" * DEEP + "]" * DEEP,
    "nested dashes in YAML": "- " * DEEP + "x",
    "nested brackets in TOML": "a = " + "[" * DEEP + "]" * DEEP,
    "nested parentheses": forms("list " + "(list " * DEEP + ")" * DEEP),
    "nested forms": forms("list " + "[% list " * DEEP + "%] " * DEEP),
    "nested blocks": forms("if true %]" + "[% if true %]" * DEEP + "[% end"),
    "endless device": forms("read /dev/zero"),
}


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    command, failed = str(Path(sys.argv[1]).resolve()), 0
    for name in sys.argv[2:] or INPUTS:
        file = "c.json" if "JSON" in name or name == "huge indented output" else "c.toml" if "TOML" in name else "c.yaml"
        with folder_with({file: INPUTS[name]}) as folder:
            done = run(["timeout", "30", command, file, "--allow-read", "/dev", "--to", "json"], folder)
        is_met = done.status == 1 and "limit" in done.stderr and done.seconds <= 5 and done.mebibytes <= 2048
        failed += not is_met
        print(f"{name:36}{done.seconds:5.1f} s{done.mebibytes:7.0f} MiB  {'' if is_met else 'NOT MET: ' + done.stderr[:100]}", flush=True)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
