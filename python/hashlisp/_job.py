"""From arguments to a run. `src/job.rs` has the Rust side of these types."""

import functools
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from . import _native
from ._errors import ConfigWarning
from ._options import Layer, Options


class Source(NamedTuple):
    name: str
    path: str | None = None
    text: str | None = None
    format: str | None = None
    data: Mapping[Any, Any] | None = None


class Callback(NamedTuple):
    name: str
    function: Callable[..., Any]
    takes_context: bool


class Job(NamedTuple):
    layers: list[Source]
    patches: list[Source]
    settings: list[tuple[str, Any]]
    assignments: list[str]
    set_env: list[str]
    variables: list[Source]
    secrets: list[Source]
    schemas: list[Source]
    vars_schemas: list[Source]
    sort_keys: bool
    schema_map: list[tuple[str, str]]
    libraries: list[str]
    search_path: list[str]
    readable: list[str]
    sandbox: bool
    lists_by: list[str]
    documents_by: list[str]
    kubernetes: bool
    only: list[str]
    delimiters: str | None
    encoding: str | None
    limits: list[tuple[str, int]]
    strict: bool
    allowed: list[str]
    reveals: bool
    target: str | None
    project: str | None
    get: str | None
    explain: str | None
    template: Source | None


def sources(layers: Iterable[Layer], what: str = "layer") -> list[Source]:
    def source(number: int, layer: Layer) -> Source:
        if isinstance(layer, Mapping):
            return Source(f"<{what} {number}>", data=layer)
        if not isinstance(layer, str | os.PathLike):
            raise TypeError(f"{what}: expected a path or a mapping, not {type(layer).__name__}")
        if isinstance(layer, str) and "\n" in layer:
            raise ValueError(f"{what}: expected a path, but this has several lines; text goes to `loads` or `renders`")
        return Source(what, path=os.fsdecode(layer))

    return [source(number, layer) for number, layer in enumerate(layers, 1)]


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]


def _paths(given: Any) -> list[str]:
    return [os.fsdecode(path) for path in _several(given)]


def _names(given: Any) -> list[str]:
    return [name.strip() for names in _several(given) for name in str.split(names, ",")]


def _entries(options: Options, name: str) -> list[tuple[str, Any]]:
    given = options.get(name) or {}
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise TypeError(f"{name}: expected a mapping whose keys are text")
    return list(given.items())


def _assignments(given: Any) -> list[str]:
    texts = [] if isinstance(given, Mapping) else _several(given or None)
    if not all(isinstance(text, str) for text in texts):
        raise TypeError("set: expected a mapping whose keys are text, or a list of `PATH=VALUE`")
    return texts


def _insert_all(function: Callable[..., Iterable[Any]], context: _native.Context, *arguments: Any) -> None:
    for entry in function(*arguments):
        if not isinstance(entry, tuple) or len(entry) != 2:
            raise TypeError("a function that yields inserts keys, so it must yield `(key, value)`")
        context.insert(*entry)


def _generate(function: Callable[..., Any], context: _native.Context, *arguments: Any) -> None:
    if function(context, *arguments) is not None:
        raise TypeError("a generator that takes a context neither returns nor yields; call `context.insert`")


def _callbacks(options: Options) -> list[Callback]:
    functions, generators = _entries(options, "functions"), _entries(options, "generators")
    if not functions and not generators:
        return []
    import inspect  # It takes longer to import than most runs take.

    for name, function in functions + generators:
        if not callable(function):
            raise TypeError(f"the function {name!r} is not callable")
    return [
        Callback(name, functools.partial(_insert_all, function), True)
        if inspect.isgeneratorfunction(function)
        else Callback(name, function, False)
        for name, function in functions
    ] + [Callback(name, functools.partial(_generate, function), True) for name, function in generators]


def run(
    layers: list[Source],
    options: Options,
    *,
    get: str | None = None,
    explain: str | None = None,
    template: Source | None = None,
) -> _native.Outcome:
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unknown option `{name}`; the options are {', '.join(Options.__annotations__)}")
    texts = {"get": get} | {name: options.get(name) for name in ("target", "delimiters", "encoding")}
    for name, given in texts.items():
        if not isinstance(given, str | None):
            raise TypeError(f"{name}: expected text, not {type(given).__name__}")
    if not isinstance(options.get("files_read"), list | None):
        raise TypeError("files_read: expected a list to append to")
    if options.get("project") is not None and options.get("target") is None:
        raise TypeError("project: it goes with `target`")
    variables, secrets, schemas = (sources(_several(options.get(name)), name) for name in ("vars", "secrets", "schema"))
    job = Job(
        layers=layers,
        patches=sources(_several(options.get("patch")), "patch"),
        settings=_entries(options, "set") if isinstance(options.get("set"), Mapping) else [],
        assignments=_assignments(options.get("set")),
        set_env=_names(options.get("set_env")),
        variables=variables,
        secrets=secrets,
        schemas=schemas,
        vars_schemas=sources(_several(options.get("vars_schema")), "vars_schema"),
        sort_keys=bool(options.get("sort_keys")),
        schema_map=[(url, os.fsdecode(folder)) for url, folder in _entries(options, "schema_map")],
        libraries=_paths(options.get("lib")),
        search_path=_paths(options.get("search_path")),
        readable=_paths(options.get("allow_read")),
        sandbox=bool(options.get("sandbox")),
        lists_by=_names(options.get("lists_by")),
        documents_by=_names(options.get("documents_by")),
        kubernetes=bool(options.get("kubernetes")),
        only=_several(options.get("only")),
        delimiters=options.get("delimiters"),
        encoding=options.get("encoding"),
        limits=_entries(options, "limits"),
        strict=bool(options.get("strict")),
        allowed=_names(options.get("allow")),
        reveals=bool(options.get("reveal")),
        target=options.get("target"),
        project=next(iter(_paths(options.get("project"))), None),
        get=get,
        explain=explain,
        template=template,
    )
    if "" in job.set_env:
        raise ValueError("set_env: a prefix cannot be empty")
    outcome = _native.run(job, _callbacks(options))
    if (files_read := options.get("files_read")) is not None:
        files_read.extend(outcome.files_read())
    for diagnostic in outcome.warnings():
        warnings.warn(ConfigWarning(diagnostic), stacklevel=3)
    return outcome
