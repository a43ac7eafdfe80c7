#!/usr/bin/env python3
"""Loads a layered config of 1,000 records with hashlisp and with OmegaConf, in one process: omega.py

It needs both packages, and exits 1 if the results differ or hashlisp is not 100 times as fast.
"""
import sys
import tempfile
import timeit
from pathlib import Path

import hashlisp
from omegaconf import OmegaConf

RECORDS = 1000
TARGET = 100


def layers(folder: Path, outer: str, sibling: str) -> list[Path]:
    """`outer` and `sibling` spell a reference, with `@` for the name."""
    domain, name, host, port = outer.replace("@", "domain"), *(sibling.replace("@", key) for key in ("name", "host", "port"))
    record = "  s{0}:\n    name: app{0}\n    port: {1}\n    host: '{2}.{3}'\n    url: 'https://{4}:{5}/'\n"
    records = "".join(record.format(n, 8000 + n, name, domain, host, port) for n in range(RECORDS))
    overrides = "".join(f"  s{n}:\n    port: 443\n" for n in range(0, RECORDS, 10))
    folder.mkdir()
    (folder / "base.yaml").write_text(f"domain: example.com\nservices:\n{records}")
    (folder / "prod.yaml").write_text(f"domain: example.org\nservices:\n{overrides}")
    return [folder / "base.yaml", folder / "prod.yaml"]


def main(folder: Path) -> bool:
    our_files, their_files = layers(folder / "ours", "[% @ %]", "[% @ %]"), layers(folder / "theirs", "${@}", "${.@}")

    def ours() -> object:
        return hashlisp.load(*our_files)

    def theirs() -> object:
        loaded = (OmegaConf.load(file, max_yaml_expanded_nodes=None) for file in their_files)
        return OmegaConf.to_container(OmegaConf.merge(*loaded), resolve=True)

    assert ours() == theirs()
    rounds = [[timeit.timeit(load, number=1) for load in (ours, theirs)] for _ in range(9)]
    our_time, their_time = (sorted(times)[len(times) // 2] for times in zip(*rounds, strict=True))
    print(f"hashlisp {our_time * 1000:.1f} ms, OmegaConf {their_time * 1000:.0f} ms: {their_time / our_time:.0f} times as fast")
    return their_time / our_time >= TARGET


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else 1)
