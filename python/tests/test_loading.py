import collections
import datetime
import json
import math
import pickle
import warnings
from collections.abc import Callable
from pathlib import Path

import pytest

import hashlisp

Write = Callable[[str, str], str]


def test_layers_of_any_format_and_mappings(write: Write) -> None:
    base, dev = write("base.yaml", "a: 1\nb: '[% * $a 2 %]'\nc: 0"), Path(write("dev.toml", "a = 2"))
    assert hashlisp.load(base, dev, {"c": None}) == {"a": 2, "b": 4, "c": None}
    assert hashlisp.load(base, get="b", set={"a": 5}) == 10
    assert hashlisp.loads('x = "${ y }"', format="toml", delimiters="${ }", vars={"y": [1]}) == {"x": [1]}
    assert hashlisp.loads("") == {}


def test_what_comes_from_python_is_data() -> None:
    form = "[% error no %]"
    config = hashlisp.loads(
        "v: '[% var %]'\nf: '[% f 1 %]'",
        {"m": form, form: 1},
        set={"s": [form]},
        vars={"var": form},
        functions={"f": lambda _: form},
    )
    assert config == {"v": form, "f": form, "m": form, form: 1, "s": [form]}


def test_values_come_back_as_they_went_in() -> None:
    texts = json.loads((Path(__file__).parents[2] / "tests/awkward-strings.json").read_text())
    numbers = [0, -1, 2**63, -(2**63), 10**60, -(10**60), 1.0, -0.0, 1e22, 1e-7, math.inf, True, None]
    data = {"texts": texts, "keys": dict.fromkeys(texts, 1), "numbers": numbers, "empty": [{}, []]}
    for config in (
        hashlisp.load(data),
        hashlisp.load(set=data),
        hashlisp.loads("'[% f 1 %]'", functions={"f": lambda _: data}),
    ):
        assert repr(config) == repr(data)


def test_numbers_are_those_of_json() -> None:
    assert repr(hashlisp.loads("[0x1F, 1.10, +1, -.inf, '[% / 1 2 %]']")) == "[31, 1.1, 1, -inf, 0.5]"


def test_objects_that_stand_for_data() -> None:
    layer = collections.OrderedDict({1: Path("a"), "day": datetime.date(2020, 1, 2), "pair": (1, range(2))})
    assert hashlisp.load(layer) == {"1": "a", "day": "2020-01-02", "pair": [1, [0, 1]]}


def test_streams() -> None:
    assert hashlisp.loads("a: 1\n---\n") == {"a": 1}
    with pytest.raises(hashlisp.Error, match="load_all"):
        hashlisp.loads("a: 1\n---\na: 2")


def test_load_all_render_and_explain(write: Write) -> None:
    assert hashlisp.load_all(write("s.yaml", "a: 1\n---\na: 2"), set={"b": 0}) == [{"a": 1, "b": 0}, {"a": 2, "b": 0}]
    assert hashlisp.render(write("t.tt", "[% a %]!\n"), {"a": 1}) == "1!\n"
    assert hashlisp.renders("[% a %]", {"a": 1}) == "1"
    report = hashlisp.explain("url", write("c.yaml", "url: x[% pw %]"), secrets={"pw": "hunter2"})
    assert "c.yaml:1" in report and "hunter2" not in report


def test_forms_read_nearby_files_and_the_environment_unless_sandboxed(
    write: Write, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("WHO", "ada")
    write("../conf/motd", "hi")
    files: list[Path] = []
    config = write("../conf/c.yaml", "a: '[% read motd %] [% env WHO %]'")
    assert hashlisp.load(config, files_read=files) == {"a": "hi ada"}
    assert [file.name for file in files] == ["c.yaml", "motd"]
    with pytest.raises(hashlisp.Error) as caught:
        hashlisp.load(config, sandbox=True)
    assert [diagnostic.kind for diagnostic in caught.value.diagnostics] == ["denied", "denied"]
    with pytest.raises(hashlisp.Error, match="not allowed"):
        hashlisp.loads("'[% read ../conf/motd %]'")
    assert hashlisp.loads("'[% read ../conf/motd %]'", sandbox=True, allow_read="../conf") == "hi"


def test_schemas_and_limits() -> None:
    with pytest.raises(hashlisp.Error, match="at most 9"):
        hashlisp.loads("port: 10", schema={"properties": {"port": {"maximum": 9}}})
    with pytest.raises(hashlisp.Error, match="limit of 3"):
        hashlisp.loads("'[% range 1 9 %]'", limits={"items": 3})


def test_an_error_has_its_places_and_pickles(write: Write) -> None:
    with pytest.raises(hashlisp.Error) as caught:
        hashlisp.load(write("c.yaml", "port: 1\ndb:\n  url: x[% prot %]"))
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        [only] = error.diagnostics
        assert (only.file, only.line, only.column, only.kind, only.key) == ("c.yaml", 3, 12, "missing", "db.url")
        assert str(error).startswith("error: unknown key `prot`\n --> c.yaml:3:12")
    with pytest.raises(hashlisp.Error) as caught:
        hashlisp.load("gone.yaml")
    assert isinstance(caught.value.__cause__, FileNotFoundError)


@pytest.mark.parametrize(("text", "kind"), [("a: 1\nb: '[% upper a %]'", "bare-word"), ("mode: 0644", "conversion")])
def test_warnings(text: str, kind: str) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hashlisp.loads(text)
    [only] = caught
    assert only.filename == __file__ and pickle.loads(pickle.dumps(only.message)).diagnostic.kind == kind
    assert hashlisp.loads(text, strict=True, allow=kind)
    with pytest.raises(hashlisp.Error):
        hashlisp.loads(text, strict=True)


@pytest.mark.parametrize(
    "options",
    [
        {"sett": {}},
        {"set": [1]},
        {"delimiters": "x"},
        {"limits": {"steps": -1}},
        {"allow": "all"},
        {"vars": 1},
        {"format": "xml"},
    ],
)
def test_wrong_arguments(options: dict[str, object]) -> None:
    with pytest.raises((TypeError, ValueError)):
        hashlisp.loads("a: 1", **options)


def test_set_takes_assignments_as_the_command_does() -> None:
    config = hashlisp.loads("l: [{k: a}]", set=["l[k=a].rate=3e-4", "url=x[% l.0.k %]"], strict=True)
    assert config == {"l": [{"k": "a", "rate": 0.0003}], "url": "xa"}
    with pytest.raises(ValueError, match="set: expected a path"):
        hashlisp.loads("a: 1", set=["a"])


def test_keys_are_sorted_and_variables_checked() -> None:
    assert list(hashlisp.loads("{m10: 1, m2: 2}", sort_keys=True)) == ["m2", "m10"]
    with pytest.raises(hashlisp.Error, match="at least 0"):
        hashlisp.loads("a: 1", vars={"count": -1}, vars_schema={"properties": {"count": {"minimum": 0}}})


def test_a_patch_reaches_one_manifest() -> None:
    stream = "kind: Pod\nmetadata: {name: a}\n---\nkind: Pod\nmetadata: {name: b}\nold: 1\n"
    patch = {"kind": "Pod", "metadata": {"name": "b"}, "old": None}
    config = hashlisp.loads(stream, patch=patch, kubernetes=True, only="Pod/b")
    assert config == {"kind": "Pod", "metadata": {"name": "b"}}


def test_advice_names_keyword_arguments() -> None:
    with pytest.raises(hashlisp.Error) as raised:
        hashlisp.loads("k: 1\na: '[% upper k %]' # `--strict`", strict=True)
    report = str(raised.value)
    assert "`strict=True` makes" in report and "`allow='bare-word'`" in report and "# `--strict`" in report
