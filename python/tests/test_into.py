import enum
import ipaddress
import uuid
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal, Optional, TypedDict

import pydantic
import pydantic_settings
import pytest

import hashlisp


class Level(enum.Enum):
    INFO = "info"


class Limits(TypedDict):
    cpu: float


@dataclass
class Db:
    port: Annotated[int, "TCP"]
    host: Optional[str] = None  # noqa: UP045

    def __post_init__(self) -> None:
        if self.port == 0:
            raise ValueError("the port cannot be 0")


@dataclass
class Settings:
    db: "Db | None" = None
    replicas: list[Db] = field(default_factory=list)
    mode: Literal["a", "b"] = "a"
    level: Level = Level.INFO
    home: Path = Path()
    pair: tuple[int, str] = (0, "")
    either: int | str = 0
    limits: dict[str, Limits] = field(default_factory=dict)
    debug: bool = False
    version: str = ""


class Cat(pydantic.BaseModel):
    lives: int = pydantic.Field(le=9)


class Model(pydantic.BaseModel):
    pets: list[Cat | int]


def test_a_dataclass() -> None:
    text = "{db: {port: '80'}, level: info, home: /a, pair: [1, x], either: '1', limits: {web: {cpu: 1}}, debug: 'off'}"
    expected = Settings(Db(80), home=Path("/a"), pair=(1, "x"), either="1", limits={"web": {"cpu": 1.0}})
    assert repr(hashlisp.loads(text, into=Settings)) == repr(expected)


@pytest.mark.parametrize(
    ("text", "key", "message"),
    [
        ("db:\n  port: true", "db.port", "expected an integer, found a boolean"),
        ("replicas:\n  - {port: 1.5}", "replicas.0.port", "expected an integer, found a number"),
        ("db:\n  host: h", "db", "missing key `port`"),
        ("db:\n  port: 0", "db", "the port cannot be 0"),
        ("\nmdoe: a", "mdoe", "did you mean `mode`?"),
        ("\nmode: c", "mode", "expected one of `a`, `b`"),
        ("\nversion: 1.10", "version", "quote it"),
        ("\npair: [1]", "pair", "a list of 2 items"),
    ],
)
def test_a_misfit_stands_at_its_line(text: str, key: str, message: str) -> None:
    with pytest.raises(hashlisp.Error) as caught:
        hashlisp.loads(text, into=Settings)
    [only] = caught.value.diagnostics
    assert (only.line, only.key) == (2, key) and message in str(caught.value)


def test_a_pydantic_model() -> None:
    assert hashlisp.loads("pets: [1, {lives: 9}]", into=Model) == Model(pets=[1, Cat(lives=9)])
    with pytest.raises(hashlisp.Error) as caught:
        hashlisp.loads("pets:\n  - 1\n  - lives: x[% pw %]", secrets={"pw": "hunter2"}, into=Model)
    first = caught.value.diagnostics[0]
    assert (first.line, first.key) == (3, "pets.1.lives")
    assert "hunter2" not in str(caught.value)
    assert caught.value.__cause__ is None and caught.value.__context__ is None


def test_the_line_is_that_of_the_layer_that_won() -> None:
    Path("dev.toml").write_text("[db]\n\nport = 'x'")
    with pytest.raises(hashlisp.Error) as caught:
        hashlisp.loads("db: {port: 1}", "dev.toml", into=Settings)
    [problem] = caught.value.diagnostics
    assert (problem.file, problem.line) == ("dev.toml", 3)


@dataclass
class Checked:
    pin: str

    def __post_init__(self) -> None:
        int(self.pin)


class Validated(pydantic.BaseModel):
    pin: Annotated[str, pydantic.AfterValidator(int)]


@pytest.mark.parametrize("kind", [Checked, Validated])
def test_the_users_own_check_shows_no_secret(kind: type) -> None:
    with pytest.raises(hashlisp.Error, match="<masked>") as caught:
        hashlisp.loads("pin: '[% p %]'", secrets={"p": "hunter2"}, into=kind)
    assert "hunter2" not in str(caught.value)
    assert caught.value.__cause__ is None and caught.value.__context__ is None
    with pytest.raises(hashlisp.Error, match="hunter2"):
        hashlisp.loads("pin: hunter2", into=kind)


def test_a_decimal_loses_no_digits() -> None:
    assert hashlisp.loads("[0.25, '12345678901234567.89']", into=list[Decimal]) == [
        Decimal("0.25"),
        Decimal("12345678901234567.89"),
    ]
    with pytest.raises(hashlisp.Error, match="quote it"):
        hashlisp.loads("[12345678901234567.89]", into=list[Decimal])


def test_a_dataclass_holds_a_uuid_and_addresses() -> None:
    @dataclass
    class Host:
        id: uuid.UUID
        address: ipaddress.IPv4Address | ipaddress.IPv6Address

    host = Host(uuid.UUID(int=1), ipaddress.IPv6Address("::1"))
    assert hashlisp.load({"host": host}, get="host", into=Host) == host
    with pytest.raises(hashlisp.Error, match="expected a UUID"):
        hashlisp.load({"id": "x", "address": "::1"}, into=Host)


def test_a_setting_from_the_environment_is_named(monkeypatch: pytest.MonkeyPatch) -> None:
    class FromEnvironment(pydantic_settings.BaseSettings):
        shop_port: int

    monkeypatch.setenv("SHOP_PORT", "many")
    with pytest.raises(hashlisp.Error, match="the field `shop_port`"):
        hashlisp.loads("{}", into=FromEnvironment)
