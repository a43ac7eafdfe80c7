"""Layered JSON, YAML and TOML configs whose strings hold `[% forms %]`.

>>> loads("host: example.com\\nurl: https://[% host %]/", set={"host": "localhost"})
{'host': 'localhost', 'url': 'https://localhost/'}
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar, overload

from . import _job, _native
from ._errors import ConfigWarning, Diagnostic, Error
from ._native import Context
from ._options import Layer, Options, StrPath

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "ConfigWarning",
    "Context",
    "Diagnostic",
    "Error",
    "Options",
    "explain",
    "load",
    "load_all",
    "loads",
    "render",
    "renders",
]
__version__ = _native.VERSION

_T = TypeVar("_T")
_MOST_REPORTED = 20


@overload
def load(*layers: Layer, into: type[_T], get: str | None = None, **options: Unpack[Options]) -> _T: ...
@overload
def load(*layers: Layer, into: None = None, get: str | None = None, **options: Unpack[Options]) -> Any: ...
def load(*layers: Layer, into: Any = None, get: str | None = None, **options: Unpack[Options]) -> Any:
    """Expands layers, of which later ones override earlier ones. Each is the name of a file, or a mapping.

    It gives dicts and lists as `json` does, or an instance of `into`. With `get`, it gives the value at that path.
    """
    return _one(_job.run(_job.sources(layers), options, get=get), into, options)


@overload
def loads(
    text: str, *layers: Layer, format: str = "yaml", into: type[_T], get: str | None = None, **options: Unpack[Options]
) -> _T: ...
@overload
def loads(
    text: str,
    *layers: Layer,
    format: str = "yaml",
    into: None = None,
    get: str | None = None,
    **options: Unpack[Options],
) -> Any: ...
def loads(
    text: str,
    *layers: Layer,
    format: str = "yaml",
    into: Any = None,
    get: str | None = None,
    **options: Unpack[Options],
) -> Any:
    """As `load`, with `text` as the lowest layer."""
    return _one(_job.run([_text(text, format), *_job.sources(layers)], options, get=get), into, options)


def load_all(*layers: Layer, **options: Unpack[Options]) -> list[Any]:
    """As `load`, for a YAML stream: it gives a list of the documents."""
    return [document for document in _job.run(_job.sources(layers), options).documents() if document is not None]


def render(template: StrPath, *layers: Layer, **options: Unpack[Options]) -> str:
    """The text file `template`, with its forms filled in from the layers."""
    [source] = _job.sources([template], "template")
    return "".join(_job.run(_job.sources(layers), options, template=source).documents())


def renders(text: str, *layers: Layer, **options: Unpack[Options]) -> str:
    """As `render`, for the text itself."""
    return "".join(_job.run(_job.sources(layers), options, template=_text(text, None)).documents())


def explain(path: str, *layers: Layer, **options: Unpack[Options]) -> str:
    """Why the value at `path` is what it is, as `hashlisp explain` prints it."""
    return "".join(_job.run(_job.sources(layers), options, explain=path).documents())


def _text(text: str, format: str | None) -> _job.Source:
    if not isinstance(text, str):
        raise TypeError(f"expected text, not {type(text).__name__}")
    return _job.Source("<string>", text=text, format=format)


def _one(outcome: _native.Outcome, into: Any, options: Options) -> Any:
    documents = outcome.documents()
    if len(documents) > 1:
        documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise outcome.error_at([], "expected one document, and this is the first of several", "use `load_all`")
    data = documents[0] if documents else {}
    if into is None:
        return data
    from ._fit import Misfits, fit  # Its imports take longer than most runs do.

    try:
        return fit(into, data)
    except Misfits as misfits:
        found, cause = misfits.all[:_MOST_REPORTED], misfits.__cause__
    errors = []
    for path, message, advice, may_quote_value in found:
        if may_quote_value and not options.get("reveal") and outcome.holds_secret(list(path)):
            message, advice, cause = "this is refused: <masked>", "it holds a secret; `reveal=True` shows why", None
        errors.append(outcome.error_at(list(path), message, advice))
    diagnostics = [diagnostic for error in errors for diagnostic in error.diagnostics]
    raise Error("\n\n".join(map(str, errors)), diagnostics) from cause
