#!/usr/bin/env python3
"""`lint` and `diff` as ratios to `build --check`, on 300 targets of 60 documents: review.py COMMAND

The edit for `diff` changes one value in each of the 18,000 documents. It needs git and PyYAML.
"""
import statistics
import subprocess
import sys
from pathlib import Path

import workloads
from measure import folder_with, run, seconds

TARGETS = {"lint": 5, "diff --since HEAD": 10}


def main(command: str) -> int:
    files = workloads.fleet(300, picks=60)
    files["hashlisp.json"] = files["hashlisp.json"].replace('"to": "json"', '"output": "out/[% basename $f %].yaml"')
    with folder_with(files) as folder:
        for step in ("init -q", "add -A", "-c user.name=bench -c user.email=bench@example.com commit -qm first"):
            subprocess.run(["git", *step.split()], cwd=folder, check=True)
        values = Path(folder, "values.yaml")
        values.write_text(values.read_text().replace("img.example.com", "img.example.org"))
        runs = {name: run([command, *name.split()], folder) for name in ("build", "build --check", *TARGETS)}
        report = runs["diff --since HEAD"].stdout.decode()
        if any(done.status for done in runs.values()) or "18000 changes" not in report:
            sys.exit("".join(done.stderr for done in runs.values()) + report)
        missed = False
        for name, target in TARGETS.items():
            ratio = statistics.median(seconds([command, *name.split()], folder) / seconds([command, "build", "--check"], folder) for _ in range(7))
            print(f"| {name} | {ratio:.1f} | {target} |")
            missed |= ratio > target
        print(f"The report has {report.count(chr(10))} lines.")
        return int(missed)


if __name__ == "__main__":
    sys.exit(main(str(Path(sys.argv[1]).resolve())) if len(sys.argv) == 2 else __doc__)
