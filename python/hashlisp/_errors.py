"""Errors and warnings."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. `str` gives its report, with the line that it is about."""

    message: str
    kind: str
    file: str | None
    line: int | None
    column: int | None
    key: str | None
    help: str | None
    report: str

    def __str__(self) -> str:
        return self.report


class Error(Exception):
    """Why a run failed: every independent cause, up to 20. `str` gives the report that the command prints."""

    __module__ = "hashlisp"

    def __init__(self, report: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(report)
        self.diagnostics = list(diagnostics)


class ConfigWarning(UserWarning):
    """Something that has a result, but hardly the one that was meant."""

    __module__ = "hashlisp"

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic

    def __str__(self) -> str:
        return self.diagnostic.report.removeprefix("warning: ")
