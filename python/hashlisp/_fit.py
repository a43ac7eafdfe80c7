"""`into=`: from plain data to a dataclass or a pydantic model, with the path of each value that does not fit.

No message of ours prints a value, since it may be a secret.
"""

import collections.abc
import contextlib
import dataclasses
import datetime
import decimal
import difflib
import enum
import ipaddress
import pathlib
import types
import typing
import uuid
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

Path = tuple[str, ...]

_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_NAMES: dict[object, str] = {
    type(None): "null",
    bool: "a boolean",
    int: "an integer",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "a map",
}
_LISTS: dict[object, Callable[[list[Any]], Any]] = {
    list: list,
    set: set,
    frozenset: frozenset,
    tuple: tuple,
    collections.abc.Sequence: list,
    collections.abc.Iterable: list,
    collections.abc.Set: frozenset,
}
_MAPS = (dict, collections.abc.Mapping, collections.abc.MutableMapping)
_PARSED_FROM_TEXT: dict[Any, str] = {
    uuid.UUID: "a UUID",
    ipaddress.IPv4Address: "an IPv4 address",
    ipaddress.IPv6Address: "an IPv6 address",
    ipaddress.IPv4Network: "an IPv4 network",
    ipaddress.IPv6Network: "an IPv6 network",
    ipaddress.IPv4Interface: "an IPv4 interface",
    ipaddress.IPv6Interface: "an IPv6 interface",
}
_QUOTING_ERRORS = {"value_error", "assertion_error", "union_tag_invalid"}
_QUALIFIERS = {"Final", "Required", "NotRequired", "ReadOnly"}


class Misfit(NamedTuple):
    path: Path
    message: str
    help: str | None = None
    may_quote_value: bool = False
    """The message is from the user's own check."""


class Misfits(Exception):
    def __init__(self, *misfits: Misfit) -> None:
        self.all = misfits


def _expected(what: str, data: Any, path: Path) -> Misfits:
    # A number has lost its spelling by now: 1.10 is 1.1.
    is_unquoted = what == "text" and isinstance(data, int | float)
    return Misfits(Misfit(path, f"expected {what}, found {_NAMES[type(data)]}", "quote it" if is_unquoted else None))


def _each(parts: Iterable[tuple[Any, Any, Path]], misfits: Iterable[Misfit] = ()) -> list[Any]:
    """Goes on after a part that does not fit, to find the others."""
    fitted, found = [], list(misfits)
    for kind, data, path in parts:
        try:
            fitted.append(fit(kind, data, path))
        except Misfits as more:
            found += more.all
    if found:
        raise Misfits(*found)
    return fitted


def fit(kind: Any, data: Any, path: Path = ()) -> Any:
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if kind is Any or kind is object or isinstance(kind, typing.TypeVar):
        return data
    if origin is typing.Annotated or getattr(origin, "_name", None) in _QUALIFIERS:
        return fit(arguments[0], data, path)
    if isinstance(kind, dataclasses.InitVar):
        return fit(kind.type, data, path)
    if isinstance(kind, typing.NewType) or type(kind).__name__ == "TypeAliasType":
        return fit(getattr(kind, "__supertype__", None) or kind.__value__, data, path)
    if origin in (typing.Union, types.UnionType):
        return _one_of(arguments, data, path)
    if origin is typing.Literal:
        return _choice({choice: choice for choice in arguments}, data, path)
    if hasattr(kind, "__pydantic_validator__"):
        return _validated(kind, data, path)
    if isinstance(origin, type) and (dataclasses.is_dataclass(origin) or typing.is_typeddict(origin)):
        return _record(origin, data, path)
    if origin in _LISTS:
        return _items(origin, arguments, data, path)
    if origin in _MAPS:
        if not isinstance(data, dict):
            raise _expected("a map", data, path)
        key_kind, value_kind = arguments or (Any, Any)
        keys = _each((key_kind, key, (*path, key)) for key in data)
        return dict(zip(keys, _each((value_kind, data[key], (*path, key)) for key in data), strict=True))
    return _scalar(type(None) if kind is None else kind, data, path)


def _scalar(kind: Any, data: Any, path: Path) -> Any:
    if type(data) is kind:
        return data
    if isinstance(kind, type) and issubclass(kind, enum.Enum):
        return _choice({member.value: member for member in kind}, data, path)
    # INI, `.env` and the environment have only text.
    readers: dict[object, Callable[[str], Any]] = {
        bool: lambda text: _BOOLEANS[text.lower()],
        int: int,
        float: float,
        decimal.Decimal: decimal.Decimal,
        pathlib.Path: pathlib.Path,
        pathlib.PurePath: pathlib.PurePath,
        datetime.date: datetime.date.fromisoformat,
        datetime.time: datetime.time.fromisoformat,
        datetime.datetime: lambda text: datetime.datetime.fromisoformat(text.replace("Z", "+00:00")),
    }
    if not isinstance(kind, type) and dataclasses.is_dataclass(kind):
        raise TypeError("`into` takes a class, not an instance; give the instance as a layer, through `asdict`")
    readers |= {parsed: parsed for parsed in _PARSED_FROM_TEXT}
    if kind not in readers and kind not in _NAMES:
        raise TypeError(f"`into` cannot make the type {kind!r} of `{'.'.join(path)}`; a pydantic model may")
    if kind is decimal.Decimal and type(data) is float and float(f"{data:.15g}") != data:
        raise Misfits(Misfit(path, "this number has more digits than are sure to be kept", "quote it"))
    is_number = type(data) in (int, float) and kind in (float, decimal.Decimal)
    with contextlib.suppress(KeyError, ValueError, ArithmeticError):
        if isinstance(data, str) or is_number:
            return readers[kind](str(data))
    raise _expected(_NAMES.get(kind) or _PARSED_FROM_TEXT.get(kind) or f"a {kind.__name__.lower()}", data, path)


def _choice(choices: dict[Any, Any], data: Any, path: Path) -> Any:
    for value, choice in choices.items():
        if (type(value) is type(data) and value == data) or (type(value) is int and str(value) == data):
            return choice
    raise Misfits(Misfit(path, f"expected one of {', '.join(f'`{value}`' for value in choices)}"))


def _one_of(kinds: tuple[Any, ...], data: Any, path: Path) -> Any:
    failures = []
    # Text stays text if it may, though it spells a number.
    for kind in sorted(kinds, key=lambda kind: kind is not type(data)):
        try:
            return fit(kind, data, path)
        except Misfits as failure:
            failures += [] if kind is type(None) else [failure]
    raise max(failures, key=lambda failure: (max(len(misfit.path) for misfit in failure.all), -len(failure.all)))


def _items(origin: Any, arguments: tuple[Any, ...], data: Any, path: Path) -> Any:
    if not isinstance(data, list):
        raise _expected("a list", data, path)
    is_fixed = origin is tuple and arguments and arguments[-1] is not ...
    kinds = arguments if is_fixed else (arguments or (Any,))[:1] * len(data)
    if len(kinds) != len(data):
        raise Misfits(Misfit(path, f"expected a list of {len(kinds)} items, found {len(data)}"))
    return _LISTS[origin](_each((kinds[at], item, (*path, str(at))) for at, item in enumerate(data)))


def _record(kind: Any, data: Any, path: Path) -> Any:
    if not isinstance(data, dict):
        raise _expected("a map", data, path)
    kinds = typing.get_type_hints(kind)
    if typing.is_typeddict(kind):
        names, required = list(kinds), kind.__required_keys__
    else:
        fields = [field for field in kind.__dataclass_fields__.values() if field.init]
        fields = [field for field in fields if typing.get_origin(kinds[field.name]) is not typing.ClassVar]
        names = [field.name for field in fields]
        required = {field.name for field in fields if field.default is field.default_factory is dataclasses.MISSING}
    misfits = [_unknown(key, names, path) for key in data if key not in names]
    misfits += [Misfit(path, f"missing key `{name}`") for name in names if name in required and name not in data]
    given = [name for name in names if name in data]
    values = _each(((kinds[name], data[name], (*path, name)) for name in given), misfits)
    try:
        return kind(**dict(zip(given, values, strict=True)))
    except ValueError as refusal:
        raise Misfits(Misfit(path, str(refusal), may_quote_value=True)) from refusal


def _unknown(key: str, names: list[str], path: Path) -> Misfit:
    near = difflib.get_close_matches(key, names, n=1)
    advice = f"did you mean `{near[0]}`?" if near else "if only other keys need it, make it private"
    return Misfit((*path, key), f"unknown key `{key}`", advice)


def _validated(model: Any, data: Any, path: Path) -> Any:
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(model).validate_python(data)
    except ValidationError as refusal:
        found = [(_followed(data, error["loc"]), error) for error in refusal.errors()]
    # The error of pydantic prints the values, so it is not passed on.
    raise Misfits(
        *(
            Misfit((*path, *way), f"missing key `{error['loc'][-1]}`")
            if error["type"] == "missing"
            else Misfit((*path, *way), _about(way, error["loc"]) + error["msg"], None, error["type"] in _QUOTING_ERRORS)
            for way, error in found
        )
    )


def _about(way: Path, steps: tuple[str | int, ...]) -> str:
    """A field of pydantic-settings may have its value from elsewhere, and then no line of ours shows it."""
    return f"the field `{'.'.join(map(str, steps))}`: " if steps and str(steps[0]) not in way else ""


def _followed(data: Any, steps: Iterable[str | int]) -> Path:
    """Those of `steps` that are keys or positions. The others name the branch of a union."""
    way = []
    for step in steps:
        if (isinstance(data, dict) and step in data) or (isinstance(data, list) and step in range(len(data))):
            data = data[step]  # type: ignore[index]
            way.append(str(step))
    return tuple(way)
