from collections.abc import Callable
from pathlib import Path

import pytest

import hashlisp

Write = Callable[[str, str], str]

PROJECT = """
targets:
  dev: {files: app.yaml, var: {stage: dev}, output: out/dev.json}
  host: {files: app.yaml, var: {stage: prod}, get: host}
  checked: {files: app.yaml, var: {stage: x}, schema: schema.yaml}
  sites: {set: {site: '`[% s %]'}, var: {all: [a, b]}, each: {s: all}}
  nosy: {files: ../../secret.yaml}
"""


@pytest.fixture(autouse=True)
def project(write: Write) -> None:
    write("hashlisp.yaml", PROJECT)
    write("app.yaml", "{port: 80, host: '[% stage %].example.com:[% port %]'}")
    write("schema.yaml", "properties: {port: {minimum: 1024}}")


def test_layers_and_options_lie_over_a_target() -> None:
    read: list[Path] = []
    assert hashlisp.load(target="dev", files_read=read) == {"port": 80, "host": "dev.example.com:80"}
    assert read == [Path("hashlisp.yaml"), Path("app.yaml")] and not Path("out").exists()
    assert hashlisp.load({"port": 1}, target="dev", vars={"stage": "mine"}, get="host") == "mine.example.com:1"
    assert hashlisp.renders("[% host %]", target="host") == "prod.example.com:80"
    assert "hashlisp.yaml:3" in hashlisp.explain("host", target="dev")


def test_get_each_and_schemas_of_a_target_apply() -> None:
    assert hashlisp.load(target="host") == "prod.example.com:80"
    assert hashlisp.load_all(target="sites") == [{"site": "a"}, {"site": "b"}]
    with pytest.raises(hashlisp.Error, match="1024"):
        hashlisp.load(target="checked")


def test_the_project_is_the_nearest_or_the_one_named(write: Write, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(Path(write("sub/empty", "")).parent)
    assert hashlisp.load(target="host") == "prod.example.com:80"
    monkeypatch.chdir("../..")
    assert hashlisp.load(target="host", project=Path("work/hashlisp.yaml")) == "prod.example.com:80"
    with pytest.raises(TypeError):
        hashlisp.load(project="work/hashlisp.yaml")


@pytest.mark.parametrize(("target", "message"), [("dve", "did you mean `dev`"), ("nosy", "outside the project")])
def test_faults_of_the_project(target: str, message: str) -> None:
    with pytest.raises(hashlisp.Error, match=message):
        hashlisp.load(target=target)
