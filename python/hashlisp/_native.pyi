from pathlib import Path
from typing import Any, final

from ._errors import Diagnostic, Error
from ._job import Callback, Job

__all__ = ["VERSION", "Context", "Outcome", "command", "run"]

VERSION: str

@final
class Context:
    """The place in the config where a generator was called. It serves only that call."""

    def get(self, path: str) -> Any:
        """The value at `path`, found as a reference in place of the call would find it."""

    def find(self, path: str, default: Any = None) -> Any:
        """As `get`, but `default` if it is absent."""

    def insert(self, key: str | int, value: Any) -> None:
        """Adds a key to this map. The value is data, and never expanded."""

    def insert_template(self, key: str | int, path: str, /, **variables: Any) -> None:
        """Adds a key whose value is a copy of that at `path`, with its quoted templates filled in."""

    def remove(self, key: str) -> bool:
        """Removes a key of this map, and gives whether it was there."""

@final
class Outcome:
    def warnings(self) -> list[Diagnostic]: ...
    def files_read(self) -> list[Path]: ...
    def documents(self) -> list[Any]: ...
    def holds_secret(self, path: list[str]) -> bool: ...
    def error_at(self, path: list[str], message: str, help: str | None = None) -> Error: ...

def run(job: Job, callbacks: list[Callback]) -> Outcome: ...
def command(arguments: list[str]) -> int: ...
