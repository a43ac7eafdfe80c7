"""Whole-process time and peak memory, for the benchmarks beside this file."""
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Run:
    seconds: float
    mebibytes: float
    status: int
    stdout: bytes
    stderr: str


def folder_with(files: dict[str, str]) -> tempfile.TemporaryDirectory:
    folder = tempfile.TemporaryDirectory()
    for name, text in files.items():
        Path(folder.name, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder.name, name).write_text(text)
    return folder


def seconds(command: list[str], folder: str, stdin: str = os.devnull) -> float:
    with Path(folder, stdin).open() as source:
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, stdin=source, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        return time.perf_counter() - start


def run(command: list[str], folder: str, stdin: str = os.devnull) -> Run:
    """GNU time reports the child's own peak, where this process's `wait4` would count Python's too."""
    start = time.perf_counter()
    with Path(folder, stdin).open() as source:
        done = subprocess.run(["/usr/bin/time", "-q", "-f", "%M", *command], cwd=folder, stdin=source, capture_output=True)
    *messages, kibibytes = done.stderr.decode(errors="replace").splitlines()
    return Run(time.perf_counter() - start, int(kibibytes) / 1024, done.returncode, done.stdout, "\n".join(messages))
