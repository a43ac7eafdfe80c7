#!/usr/bin/env python3
"""Each string, computed by a form as a key and as a value, must read back as itself: awkward.py COMMAND STRINGS.json"""
import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import ruamel.yaml
import yaml

CONFIG = """
'[% foreach s $strings %]':
  flow: {'[% s %]': '[% str $s %]'}
  lines:
    '[% s %]': '[% str $s %]'
"""


def java_properties(text: str) -> dict:
    """As java.util.Properties.load documents it."""
    def unescaped(part: str) -> str:
        def meaning(found: re.Match) -> str:
            return chr(int(found[1][1:], 16)) if len(found[1]) > 1 else dict(t="\t", n="\n", r="\r", f="\f").get(found[1], found[1])
        return re.sub(r"\\(u[0-9a-fA-F]{4}|.)", meaning, part).encode("utf-16", "surrogatepass").decode("utf-16")

    data = {}
    for line in text.encode("ascii").decode().split("\n")[:-1]:
        key, value = re.fullmatch(r"((?:\\.|[^\\=: \t\f])*)[ \t\f]*[=:]?[ \t\f]*(.*)", line).groups()
        section, name = unescaped(key).split(".", 1)
        data.setdefault(section, {})[name] = unescaped(value)
    return data


READERS = {
    "PyYAML": ("yaml", yaml.safe_load),
    "ruamel.yaml, for YAML 1.2": ("yaml", ruamel.yaml.YAML(typ="safe", pure=True).load),
    "json": ("json", json.loads),
    "tomllib": ("toml", tomllib.loads),
    "Java's rules": ("properties", java_properties),
}

command, strings_file = sys.argv[1], Path(sys.argv[2])
strings = {text: text for text in json.loads(strings_file.read_text())}
for name, (format, read) in READERS.items():
    line = [command, "-", "--to", format, "--var-text", f"json={strings_file.read_text()}", "--var", "strings=[% from-json $json %]"]
    written = subprocess.run(line, input=CONFIG.encode(), stdout=subprocess.PIPE, check=True).stdout.decode()
    for section, got in read(written).items():
        if got != strings:
            sys.exit(f"{name} reads otherwise in {section}: {set(got.items()) ^ set(strings.items())}")
    print(f"{name}: {len(strings)} strings")
