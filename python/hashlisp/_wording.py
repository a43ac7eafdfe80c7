"""The library's advice names options of the command. Here they are keyword arguments."""

import re

_SWITCHES = "strict|reveal|sandbox|kubernetes|sort-keys"
_OTHERS = (
    "allow|allow-read|patch|only|set|set-env|vars|secrets|lib|search-path|lists-by|documents-by|delimiters|encoding"
    "|schema|vars-schema|schema-map|limit|target"
)
_RENAMED = {"limit": "limits", "var": "vars", "var-text": "vars", "set-text": "set", "from": "format"}
_OPTION = re.compile(rf"`--({_SWITCHES}|{_OTHERS}|var|var-text|set-text|from)(?: ([^`]*))?`")
_REMARK = re.compile(r"^ *= (?:help|note): .*", re.MULTILINE)


def _argument(match: re.Match[str]) -> str:
    option, value = match[1], (match[2] or "").strip("'")
    name = _RENAMED.get(option, option).replace("-", "_")
    if re.fullmatch(_SWITCHES, option):
        return f"`{name}=True`"
    if not value:
        return f"`{name}`"
    key, equals, rest = value.partition("=")
    if equals and name in ("limits", "schema_map", "vars"):
        return f"`{name}={{{key!r}: {rest if name == 'limits' else repr(rest)}}}`"
    return f"`{name}={value!r}`"


def in_python_terms(advice: str) -> str:
    return _OPTION.sub(_argument, advice)


def report_in_python_terms(report: str) -> str:
    """The lines that quote a file stay as they are."""
    return _REMARK.sub(lambda remark: in_python_terms(remark[0]), report)
