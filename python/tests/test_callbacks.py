import os
import signal
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

import hashlisp

ENDLESS = "f: '[% defn f (n) (if (> $n 0) (+ (f (- $n 1)) (f (- $n 1))) 0) %]'\nx: '[% do (started 1) (f 99) %]'"
COMMAND = str(Path(sysconfig.get_path("scripts")) / "hashlisp")


@pytest.fixture(autouse=True)
def ctrl_c_is_not_ignored() -> None:
    """A shell starts its background jobs with SIGINT ignored, and children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def test_an_exception_is_the_cause() -> None:
    with pytest.raises(hashlisp.Error, match="ZeroDivisionError") as caught:
        hashlisp.loads("a: 1\nb: '[% f 0 %]'", functions={"f": lambda n: 1 / n})
    assert isinstance(caught.value.__cause__, ZeroDivisionError) and caught.value.diagnostics[0].line == 2
    assert hashlisp.loads("'[% try (f 0) none %]'", functions={"f": lambda n: 1 / n}) == "none"


def test_no_form_catches_an_exit() -> None:
    with pytest.raises(SystemExit):
        hashlisp.loads("'[% try (f 3) none %]'", functions={"f": sys.exit})


def test_a_callback_runs_in_the_thread_of_its_caller() -> None:
    assert hashlisp.loads("'[% (here) %]'", functions={"here": threading.get_ident}) == threading.get_ident()


def test_inserted_keys_can_be_overridden_and_are_made_once() -> None:
    def pairs(*keys: str) -> Iterator[tuple[str, dict[str, int]]]:
        yield from ((key, {"a": 1, "b": 1}) for key in keys)

    assert hashlisp.loads("m: '[% pairs x %]'", set={"x.b": 2}, functions={"pairs": pairs}) == {"x": {"a": 1, "b": 2}}
    with pytest.raises(hashlisp.Error) as caught:
        hashlisp.loads("m: '[% pairs x x %]'", functions={"pairs": pairs})
    assert caught.value.diagnostics[0].kind == "conflict"


def test_a_context_reads_through_other_callbacks_and_ends_with_its_call() -> None:
    kept = []

    def copy(context: hashlisp.Context, path: str) -> None:
        kept.append(context)
        context.insert("copy", [context.get(path), context.find("absent", 0), context.remove("old")])

    options: Any = {"generators": {"copy": copy}, "functions": {"up": str.upper}}
    assert hashlisp.loads("a: '[% up x %]'\nold: 1\nm: '[% copy a %]'", **options) == {"a": "X", "copy": ["X", 0, True]}
    with pytest.raises(RuntimeError, match="only the call"):
        kept[0].get("a")
    with pytest.raises(hashlisp.Error) as caught:
        hashlisp.loads("\na: '[% nowhere %]'\nm: '[% copy a %]'", **options)
    assert caught.value.diagnostics[0].line == 2


@pytest.mark.parametrize("name", ["", "if", "a b", "$x", "(", "\ud800"])
def test_a_bad_name(name: str) -> None:
    with pytest.raises((ValueError, TypeError)):
        hashlisp.loads("a: 1", functions={name: len})


def awkward_values() -> Iterator[object]:
    circle: list[object] = []
    circle += [circle, circle]
    yield from (circle, 10**9999, "\ud800", b"x", {1, 2}, object(), {(1,): 1}, {1: 1, "1": 2})


@pytest.mark.parametrize("value", list(awkward_values()), ids=lambda value: type(value).__name__)
def test_what_is_no_data_is_refused(value: object) -> None:
    with pytest.raises((ValueError, TypeError)):
        hashlisp.load({"a": value})
    with pytest.raises(hashlisp.Error):
        hashlisp.loads("'[% (f) %]'", functions={"f": lambda: value})


def test_lists_that_share_one_another_are_not_spelled_out_for_ever() -> None:
    with pytest.raises(ValueError, match="too many parts"):
        hashlisp.load({"a": [[[0] * 10**4] * 10**4] * 10**4})


def test_recursion_on_both_sides() -> None:
    def deep(n: int) -> int:
        return sum(map(deep, [n - 1])) if n else 1

    text = "f: '[% defn f (n) (if (> $n 0) (+ 0 (f (- $n 1))) (deep 300)) %]'\nx: '[% f 9000 %]'"
    assert hashlisp.loads(text, functions={"deep": deep}) == {"x": 1}

    def again() -> object:
        return hashlisp.loads("'[% (again) %]'", functions={"again": again})

    with pytest.raises(hashlisp.Error) as caught:
        again()
    cause: BaseException = caught.value
    while cause.__cause__:
        cause = cause.__cause__
    assert isinstance(cause, RecursionError)


def test_other_threads_run_meanwhile_and_ctrl_c_stops_it() -> None:
    started = threading.Event()
    thread = threading.Timer(
        0, lambda: started.wait() and threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    )
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        hashlisp.loads(ENDLESS, functions={"started": lambda _: started.set()}, limits={"steps": 10**18})
    assert hashlisp.loads("a: 1") == {"a": 1}


def test_the_command_is_installed() -> None:
    for command in [COMMAND], [sys.executable, "-m", "hashlisp"]:
        done = subprocess.run([*command, "-", "--get", "b"], input="a: 1\nb: x[% a %]", capture_output=True, text=True)
        assert (done.returncode, done.stdout) == (0, "x1\n")
    assert [subprocess.run([COMMAND, word], capture_output=True).returncode for word in ("gone.yaml", "--no")] == [1, 2]
    assert subprocess.check_output([COMMAND, "--version"], text=True) == f"hashlisp {hashlisp.__version__}\n"


def test_ctrl_c_stops_the_command() -> None:
    Path("c.yaml").write_text("a: 1")
    with subprocess.Popen([COMMAND, "c.yaml", "--watch"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as watch:
        assert watch.stderr and b"watching" in watch.stderr.readline()
        watch.send_signal(signal.SIGINT)
        assert watch.wait(60) == -signal.SIGINT
