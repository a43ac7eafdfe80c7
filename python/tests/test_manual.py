import doctest
import re
from collections.abc import Callable
from pathlib import Path

import hashlisp

MANUAL = Path(__file__).parents[2] / "docs/python.md"


def test_every_example_in_the_manual_runs(write: Callable[[str, str], str]) -> None:
    page = MANUAL.read_text()
    for name, text in re.findall(r"`(\S+)`:\n\n```yaml\n(.*?)```", page, re.DOTALL):
        write(name, text)
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(examples) == 4
    exec("\n".join(examples), {"__name__": "__main__"})


def test_the_manual_names_every_option() -> None:
    assert [name for name in hashlisp.Options.__annotations__ if not re.search(f"`{name}\\b", MANUAL.read_text())] == []


def test_the_docstring_runs() -> None:
    assert tuple(doctest.testmod(hashlisp)) == (0, 1)
