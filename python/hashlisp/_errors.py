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

    def __post_init__(self) -> None:
        from ._wording import in_python_terms, report_in_python_terms  # Most runs have no message.

        object.__setattr__(self, "help", self.help and in_python_terms(self.help))
        object.__setattr__(self, "report", report_in_python_terms(self.report))

    def __str__(self) -> str:
        return self.report


class Error(Exception):
    """Why a run failed: every independent cause, up to 20. `str` gives the whole report."""

    __module__ = "hashlisp"

    def __init__(self, report: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        from ._wording import report_in_python_terms

        super().__init__(report_in_python_terms(report))
        self.diagnostics = list(diagnostics)


class ConfigWarning(UserWarning):
    """Something that has a result, but hardly the one that was meant."""

    __module__ = "hashlisp"

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic

    def __str__(self) -> str:
        return self.diagnostic.report.removeprefix("warning: ")
