#!/usr/bin/env python3
"""Time and memory at N and at ten times N: scaling.py COMMAND [NAME ...]

There is a row for each feature in `growing.py`, and for each function in `growing_calls.py`. Work that grows with the square of
N would cost a hundred times as much. A row may cost fifteen times as much, unless it sets a lower bound.
Time is the best of five runs.
"""
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from growing import FEATURES, Work
from growing_calls import CALLS
from measure import folder_with, run, seconds


@dataclass
class Cost:
    seconds: float
    mebibytes: float


def cost(command: str, work: Work, n: int) -> Cost:
    files = work.files(n)
    with folder_with(files) as folder, patch.dict(os.environ, work.environment(n)):
        line = [command, *(work.arguments(n) if work.arguments else [*files, "--to", "json"])]
        first = run(line, folder)
        if first.status != work.status:
            raise RuntimeError(f"exit status {first.status} at {n:,}: {first.stderr[:300]}")
        return Cost(min(seconds(line, folder) for _ in range(5)), first.mebibytes)


def functions_without_a_row(command: str) -> set[str]:
    reference = subprocess.run([command, "functions"], capture_output=True, text=True, check=True).stdout
    return set(re.findall(r"^([^\sA-Z]+).*\n    ", reference, re.MULTILINE)) - CALLS.keys()


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    command, rows, failed = str(Path(sys.argv[1]).resolve()), FEATURES | CALLS, 0
    if missing := functions_without_a_row(command):
        sys.exit(f"no row for {', '.join(sorted(missing))}")
    for name in sys.argv[2:] or rows:
        work = rows[name]
        try:
            small, large = cost(command, work, work.n), cost(command, work, 10 * work.n)
        except RuntimeError as error:
            failed += 1
            print(f"{name:44}NOT MET: {error}", flush=True)
            continue
        time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
        is_met = max(time, memory) <= work.most
        failed += not is_met
        print(f"{name:44}{work.n:8,}{large.seconds * 1000:7.0f} ms  time {time:4.1f}x  memory {memory:4.1f}x"
              f"{'' if is_met else '  NOT MET'}", flush=True)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
