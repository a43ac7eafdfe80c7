#!/usr/bin/env python3
"""Time and memory at N and at ten times N: scaling.py COMMAND [NAME ...]

Ten times the work may cost at most twelve times as much. Time is the best of five runs.
"""
import json
import sys
from pathlib import Path

import workloads
from measure import folder_with, run, seconds

MOST = 12


def lines(n: int, line: str, head: str = "") -> dict[str, str]:
    return {"c.yaml": head + "".join(line.replace("#", str(i)) for i in range(n))}


def string(text: str) -> dict[str, str]:
    return {"c.json": json.dumps({"x": 1, "s": text})}


def only(name: str, files: dict[str, str]) -> dict[str, str]:
    return {name: files[name]}


# name: N, the files that are the layers, the exit status
WORK = {
    "subdomains by block keys": (10_000, lambda n: only("block.json", workloads.subdomains(n)), 0),
    "subdomains by insert": (10_000, lambda n: only("insert.json", workloads.subdomains(n)), 0),
    "services of cross-references": (2_000, lambda n: only("w.yaml", workloads.references(n)), 0),
    "a chain of references": (10_000, lambda n: only("w.json", workloads.chain(n)), 0),
    "JSON with no forms": (10_000, workloads.plain, 0),
    "keys in one map": (20_000, lambda n: lines(n, "k#: '[% x %]'\n", "x: 1\n"), 0),
    "blocks in one map": (10_000, lambda n: lines(n, "'[% if (< $x 9#) %]': {k#: 1}\n", "x: 1\n"), 0),
    "generators in one map": (10_000, lambda n: lines(n, "g#: '[% insert k# $x %]'\n", "x: 1\n"), 0),
    "passes that share a map": (10_000, lambda n: {"c.yaml": f"'[% foreach i (range 1 {n}) %]': {{m: {{'k[% i %]': 1}}}}"}, 0),
    "layers that each use super": (500, lambda n: {f"{i}.yaml": f"n: '[% + (default $super 0) 1 %]'\nm: {{k{i}: 1}}" for i in range(n)}, 0),
    "indexing a long list in a loop": (20_000, lambda n: lines(
        n, "- '[% x %]'\n", f"x: 1\nr: '[% foreach i (range 0 {n - 1}) (+ $l.[% i %] (get $l -1) (length $l)) %]'\nl:\n"), 0),
    "one string with many forms": (50_000, lambda n: string("a [% x %] " * n), 0),
    "one string with many idle openers": (200_000, lambda n: string("[%d " * n + "]"), 0),
    "one line with many comments": (20_000, lambda n: string("[%# c %][% if true %]x[% end %]" * n), 0),
    "many errors at once": (10_000, lambda n: lines(n, "k#: '[% missing# %]'\n"), 1),
    "many errors in one string": (10_000, lambda n: string("".join(f"[% m{i} %]" for i in range(n))), 1),
    "many syntax errors": (10_000, lambda n: lines(n, "k#: '[% + (1 %]'\n"), 1),
}


def cost(command: str, files: dict[str, str], status: int) -> tuple[float, float]:
    with folder_with(files) as folder:
        line = [command, *files, "--to", "json"]
        first = run(line, folder)
        if first.status != status:
            sys.exit(f"exit status {first.status}: {first.stderr}")
        return min(seconds(line, folder) for _ in range(5)), first.mebibytes


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    command, worst = str(Path(sys.argv[1]).resolve()), 0.0
    for name in sys.argv[2:] or WORK:
        n, make, status = WORK[name]
        small, large = cost(command, make(n), status), cost(command, make(10 * n), status)
        time, memory = (after / before for before, after in zip(small, large))
        worst = max(worst, time, memory)
        print(f"| {name} | {n:,} | {time:.1f}x | {memory:.1f}x |", flush=True)
    return 1 if worst > MOST else 0


if __name__ == "__main__":
    sys.exit(main())
