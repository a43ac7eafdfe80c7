"""The keyword arguments that all functions share."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

StrPath: TypeAlias = str | os.PathLike[str]
Layer: TypeAlias = StrPath | Mapping[Any, Any]
"""The name of a file, or data."""


class Options(TypedDict, total=False):
    """One without a description is the command's option of that name."""

    target: str
    """A target of the project file. The layers and the other options lie over it."""
    project: StrPath
    """The project file, if it is not the nearest one."""
    patch: Layer | Iterable[Layer]
    set: Mapping[str, Any] | str | Iterable[str]
    """Values by their paths, whose text is not typed or expanded. Or `PATH=VALUE`, as for `--set`."""
    set_env: str | Iterable[str]
    vars: Layer | Iterable[Layer]
    secrets: Layer | Iterable[Layer]
    functions: Mapping[str, Callable[..., Any]]
    """One that yields `(key, value)` inserts those keys."""
    generators: Mapping[str, Callable[..., None]]
    """Each is given a `Context` before its arguments."""
    lib: StrPath | Iterable[StrPath]
    search_path: StrPath | Iterable[StrPath]
    lists_by: str | Iterable[str]
    documents_by: str | Iterable[str]
    kubernetes: bool
    only: str | Iterable[str]
    delimiters: str
    encoding: str
    schema: Layer | Iterable[Layer]
    vars_schema: Layer | Iterable[Layer]
    sort_keys: bool
    schema_map: Mapping[str, StrPath]
    strict: bool
    allow: str | Iterable[str]
    reveal: bool
    sandbox: bool
    allow_read: StrPath | Iterable[StrPath]
    limits: Mapping[str, int]
    """As `--limit`, by name."""
    files_read: list[Path]
    """The files that were read are appended to this list, also if the run fails. `explain` adds none."""
