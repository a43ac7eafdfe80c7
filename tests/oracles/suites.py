#!/usr/bin/env python3
"""Runs public test suites and real files through the command: suites.py COMMAND FOLDER

FOLDER holds any of these, none of which is part of this project:
  yaml/  ID.yaml with ID.json, the valid cases of github.com/yaml/yaml-test-suite
  toml/  NAME.toml with NAME.json, the valid cases of github.com/toml-lang/toml-test
  json/  y_*.json, from github.com/nst/JSONTestSuite
  real/  any JSON, YAML and TOML files

Needs Python 3.11 and PyYAML.
"""
import datetime
import json
import math
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import yaml


class Wrong(Exception):
    pass


def run(command: str, *args: object, stdin: str | None = None) -> str:
    done = subprocess.run([command, *map(str, args)], input=(stdin or "").encode(), capture_output=True, timeout=60)
    if done.returncode:
        raise Wrong(done.stderr.decode())
    return done.stdout.decode()


def expect(what: str, got: object, expected: object) -> None:
    if got != expected:
        raise Wrong(f"{what}: expected {expected!r:.300}, got {got!r:.300}")


def typed(data: object) -> object:
    """So that `1` differs from `true`, and NaN equals itself."""
    if isinstance(data, dict):
        return {key: typed(value) for key, value in data.items()}
    if isinstance(data, list):
        return [typed(item) for item in data]
    if isinstance(data, bool) or isinstance(data, float) and math.isnan(data):
        return (str(data),)
    return data


def json_stream(text: str) -> object:
    documents, rest = [], text.strip()
    while rest:
        document, end = json.JSONDecoder().raw_decode(rest)
        documents.append(document)
        rest = rest[end:].strip()
    return typed(documents)


def yaml_case(command: str, path: Path) -> None:
    expected = json_stream(path.with_suffix(".json").read_text())
    expect("as JSON", json_stream(run(command, path, "--to", "json")), expected)
    expect("written and read again", json_stream(run(command, "-", "--to", "json", stdin=run(command, path))), expected)


def untagged(data: object) -> object:
    if isinstance(data, list):
        return [untagged(item) for item in data]
    if set(data) != {"type", "value"} or not isinstance(data["value"], str):
        return {key: untagged(value) for key, value in data.items()}
    readers = {"string": str, "integer": int, "float": float, "bool": lambda text: text == "true"}
    return readers.get(data["type"], date)(data["value"])


def date(text: str) -> object:
    return tomllib.loads(f"d = {text}")["d"]


def with_dates(data: object, model: object) -> object:
    """Reads as a date each text that stands where `model` has one."""
    if isinstance(data, dict) and isinstance(model, dict):
        return {key: with_dates(value, model.get(key)) for key, value in data.items()}
    if isinstance(data, list) and isinstance(model, list) and len(data) == len(model):
        return [with_dates(*pair) for pair in zip(data, model)]
    return date(data) if isinstance(model, datetime.date | datetime.time) and isinstance(data, str) else data


def toml_case(command: str, path: Path) -> None:
    expected = untagged(json.loads(path.with_suffix(".json").read_text()))
    expect("written again", typed(tomllib.loads(run(command, path))), typed(expected))
    as_yaml = yaml.safe_load(run(command, path, "--to", "yaml")) or {}
    expect("as YAML", typed(with_dates(as_yaml, expected)), typed(expected))


def json_case(command: str, path: Path) -> None:
    if "duplicated_key" not in path.name:
        return expect("written again", typed(json.loads(run(command, path))), typed(json.loads(path.read_bytes())))
    try:
        run(command, path)
    except Wrong as refusal:
        return expect("the refusal", "duplicate key" in str(refusal), True)
    raise Wrong("a duplicate key was accepted")


def yaml_nodes(text: str) -> object:
    """Tags, order and the spelling of scalars, whatever the tags are."""
    def plain(node: yaml.Node) -> object:
        if isinstance(node, yaml.MappingNode):
            return node.tag, [(plain(key), plain(value)) for key, value in node.value]
        return node.tag, [plain(item) for item in node.value] if isinstance(node, yaml.SequenceNode) else node.value
    return [plain(document) for document in yaml.compose_all(text)]


def yaml_comments(text: str) -> list[str]:
    """Whatever starts with `#` between the tokens."""
    gaps, end = [], 0
    for token in yaml.scan(text):
        gaps.append(text[end:token.start_mark.index])
        end = max(end, token.end_mark.index)
    return [comment.rstrip() for gap in gaps for comment in re.findall(r"#.*", gap)]


def without_comments(jsonc: str) -> str:
    string = r'("(?:\\.|[^"\\])*")'
    bare = re.sub(string + r"|//[^\n]*|/\*.*?\*/", lambda found: found[1] or "", jsonc, flags=re.S)
    return re.sub(string + r"|,(?=\s*[\]}])", lambda found: found[1] or "", bare)


def real_file(command: str, path: Path) -> None:
    before, after = path.read_text(), run(command, path)
    if path.suffix == ".json":
        expect("the data", json.dumps(json.loads(after)), json.dumps(json.loads(without_comments(before))))
    elif path.suffix == ".toml":
        expect("the data", repr(tomllib.loads(after)), repr(tomllib.loads(before)))
    else:
        expect("the data", yaml_nodes(after), yaml_nodes(before))
        expect("the comments", yaml_comments(after), yaml_comments(before))


def main() -> int:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    command, folder = sys.argv[1], Path(sys.argv[2])
    cases = [(yaml_case, path) for path in folder.glob("yaml/*.yaml") if path.with_suffix(".json").exists()]
    cases += [(toml_case, path) for path in folder.glob("toml/**/*.toml")]
    cases += [(json_case, path) for path in folder.glob("json/y_*.json")]
    cases += [(real_file, path) for path in folder.glob("real/*") if path.suffix in (".json", ".toml", ".yaml", ".yml")]
    passed, failed = Counter(), 0
    for check, path in sorted(cases, key=lambda case: case[1]):
        try:
            check(command, path)
            passed[check.__name__] += 1
        except (Wrong, ValueError, yaml.YAMLError) as wrong:
            failed += 1
            print(f"FAIL {path}: {wrong}")
    print(dict(passed))
    print(f"{passed.total()} passed, {failed} failed")
    return 1 if failed or not cases else 0


if __name__ == "__main__":
    sys.exit(main())
