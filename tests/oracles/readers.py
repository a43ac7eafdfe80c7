"""Gives `.env` and XML output to the programs that read it: readers.py HASHLISP STRINGS.json"""

import io
import itertools
import json
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import dotenv

HASHLISP = sys.argv[1]
PIECES = ["a", " ", "'", '"', "\\", "\\n", "$", "${a}", "#", "`", "\n", "\t", "~", "=", ":", "é", "*", "!", "{"]
NODE = """
const text = require('fs').readFileSync('o.env', 'utf8');
console.log(JSON.stringify([require('util').parseEnv(text), require('dotenv').parse(text)]));
"""


def run(*command: str, stdin: str = "", folder: str | None = None) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, input=stdin.encode(), capture_output=True, cwd=folder, check=False)


def convert(values: dict[str, str], *options: str) -> subprocess.CompletedProcess[bytes]:
    # No string here has these delimiters, so each is data.
    return run(HASHLISP, "-", "--from", "json", "--delimiters", "<<< >>>", *options, stdin=json.dumps(values))


def readings(text: str, names: list[str]) -> dict[str, dict[str, str | None]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "o.env").write_bytes(text.encode())
        printed = run("sh", "-c", ". ./o.env; printf '%s\\0' " + " ".join(f'"${name}"' for name in names), folder=folder)
        node, package = json.loads(run("node", "-e", NODE, folder=folder).stdout)
        return {
            "sh": dict(zip(names, printed.stdout.decode().split("\0"))),
            "node": node,
            "dotenv for node": package,
            "python-dotenv": dict(dotenv.dotenv_values(Path(folder, "o.env"))),
            "hashlisp": json.loads(run(HASHLISP, "o.env", "--delimiters", "<<< >>>", folder=folder).stdout),
        }


def agree(values: dict[str, str], text: str) -> None:
    for reader, found in readings(text, list(values)).items():
        wrong = {value: found.get(name) for name, value in values.items() if found.get(name) != value}
        assert not wrong, (reader, wrong)


def check_dotenv(strings: list[str]) -> None:
    written = {f"v{n}": (text, convert({f"v{n}": text}, "--to", "dotenv")) for n, text in enumerate(strings)}
    held = {name: text for name, (text, result) in written.items() if result.returncode == 0}
    assert len(held) > len(strings) / 2
    agree(held, b"".join(result.stdout for _, result in written.values()).decode())
    print("dotenv")


def check_env(strings: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "o.env"))
        quiet = {f"V{n}": text for n, text in enumerate(strings) if not convert({"a": text}, "-o", file, "--strict").returncode}
    assert len(quiet) > len(strings) / 2
    agree(quiet, convert(quiet, "--to", "env").stdout.decode())
    print("env")


def check_xml(strings: list[str]) -> None:
    for text in (text for text in strings if "\0" not in text):
        result = run(HASHLISP, "eval", '<a b="[% xml-escape $t %]">[% xml-escape $t %]</a>', "--var-text", f"t={text}")
        if result.returncode == 0:
            element = ElementTree.parse(io.BytesIO(result.stdout)).getroot()
            assert (element.get("b"), element.text or "") == (text, text), text
        else:
            assert any(character < " " and character not in "\t\n\r" or character in "\ufffe\uffff" for character in text), text
    print("xml")


awkward = json.loads(Path(sys.argv[2]).read_text())
mixed = ["".join(pieces) for pieces in itertools.product(PIECES, repeat=2)] + PIECES
check_dotenv(awkward + mixed)
check_env(awkward + mixed)
check_xml(awkward)
