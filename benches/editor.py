#!/usr/bin/env python3
"""Measures the language server: editor.py COMMAND

It gives the time from an edit to its diagnostics in a config of 10,000 lines, beside that of one run of the command on
the same file, and the server's memory over 10,000 edits. It needs Linux, and exits 1 if a target is missed.
"""
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

Message = dict[str, Any]
LONGEST_WAIT = 0.1
MOST_GROWTH = 1.1


def config(services: int) -> str:
    service = "s{0}:\n  name: app{0}\n  port: '[% + 8000 {0} %]'\n  host: '[% name %].[% zone %]'\n  url: http://[% host %]:[% port %]/\n"
    return "zone: example.com\n" + "".join(service.format(n) for n in range(services))


class Editor:
    def __init__(self, command: str, file: Path) -> None:
        self.server = subprocess.Popen([command, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.document = {"uri": file.as_uri()}
        self.count = 0
        self.ask("initialize", {"capabilities": {}})
        opened = {**self.document, "version": 0, "languageId": "yaml", "text": file.read_text()}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": opened}})

    def send(self, message: Message) -> None:
        assert self.server.stdin
        body = json.dumps(message).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def wait_for(self, is_it: Callable[[Message], bool]) -> Message:
        assert self.server.stdout
        while True:
            length = int(self.server.stdout.readline().split()[1])
            message: Message = json.loads(self.server.stdout.read(2 + length))
            if is_it(message):
                return message

    def ask(self, method: str, parameters: Message) -> None:
        self.count += 1
        self.send({"id": self.count, "method": method, "params": {"textDocument": self.document, **parameters}})
        assert self.wait_for(lambda message: message.get("id") == self.count)["result"], method

    def edit(self, is_faulty: bool) -> None:
        """Changes the key that every service refers to, and waits for the diagnostics."""
        self.count += 1
        text = f"zone: '[% zome{self.count} %]'" if is_faulty else f"zone: z{self.count}.example.com"
        change = {"range": lines(0, 0), "text": text}
        parameters = {"textDocument": {**self.document, "version": self.count}, "contentChanges": [change]}
        self.send({"method": "textDocument/didChange", "params": parameters})
        published = self.wait_for(lambda message: message.get("params", {}).get("version") == self.count)
        assert bool(published["params"]["diagnostics"]) == is_faulty

    def questions(self) -> dict[str, Callable[[], None]]:
        place = {"position": {"line": 10, "character": 19}}
        return {
            "hints for 60 lines": lambda: self.ask("textDocument/inlayHint", {"range": lines(0, 60)}),
            "hover": lambda: self.ask("textDocument/hover", place),
            "completion": lambda: self.ask("textDocument/completion", place),
        }

    def megabytes(self) -> float:
        return int(Path(f"/proc/{self.server.pid}/status").read_text().split("VmRSS:")[1].split()[0]) / 1024


def lines(first: int, last: int) -> Message:
    return {"start": {"line": first, "character": 0}, "end": {"line": last, "character": 999}}


def timed(work: Callable[[], object], times: int) -> list[float]:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return sorted(once() for _ in range(times))


def main(command: str, folder: Path) -> bool:
    large, small = folder / "large.yaml", folder / "small.yaml"
    large.write_text(config(2000))
    small.write_text(config(40))
    run = statistics.median(timed(lambda: subprocess.run([command, large], stdout=subprocess.DEVNULL, check=True), 20))
    print(f"one run of the command: {run * 1000:.0f} ms")
    editor = Editor(command, large)
    edits = timed(lambda: editor.edit(editor.count % 2 == 1), 200)
    editor.edit(is_faulty=False)
    for name, times in [("diagnostics", edits), *((name, timed(ask, 20)) for name, ask in editor.questions().items())]:
        median = statistics.median(times)
        print(f"{name}: {median * 1000:.0f} ms, {median / run:.1f} times that run; at worst {times[-1] * 1000:.0f} ms")

    editor, memory = Editor(command, small), []
    for _ in range(10):
        for _ in range(500):
            editor.edit(is_faulty=True)
            editor.edit(is_faulty=False)
            for ask in editor.questions().values():
                ask()
        memory.append(editor.megabytes())
    print("MB after each 1,000 edits of 200 lines:", " ".join(f"{size:.1f}" for size in memory))
    return edits[-1] <= LONGEST_WAIT and max(memory[5:]) <= MOST_GROWTH * max(memory[:5])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(sys.argv[1], Path(scratch)) else 1)
