"""Simroom's own Python, which is the one that installed this extension."""

from __future__ import annotations

import json
import os
import subprocess
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text("ascii"))
NOT_RUNNING = "Simroom's Python did not start, or has ended. Run: simroom addin status"
_NO_WINDOW = 0x08000000 if os.name == "nt" else 0


def _environment() -> dict[str, str]:
    """Without what LibreOffice sets for its own Python."""
    kept = {k: v for k, v in os.environ.items() if k not in ("PYTHONHOME", "PYTHONPATH")}
    libraries = kept.pop("LD_LIBRARY_PATH", "").split(":")
    foreign = ":".join(each for each in libraries if each and "office" not in each.lower())
    return {**kept, "LD_LIBRARY_PATH": foreign} if foreign else kept


class Process:
    def __init__(self, *arguments: str) -> None:
        log = Path(SETTINGS["log"])
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("ab") as errors:
            # -P: a file beside the workbook must not be taken for a module.
            self._child = subprocess.Popen(
                [SETTINGS["python"], "-P", "-m", "simroom_excel.hosts.calc.server", *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=_environment(),
                cwd=Path(SETTINGS["python"]).parent,
                creationflags=_NO_WINDOW,
            )

    def send(self, message: object) -> None:
        assert self._child.stdin
        self._child.stdin.write(json.dumps(message).encode("ascii") + b"\n")
        self._child.stdin.flush()

    def answer(self, oblige: Callable[[str, list[Any]], object]) -> Any:
        """Waits for the answer, and does what is asked meanwhile. Raises OSError if none comes."""
        assert self._child.stdout
        for line in self._child.stdout:
            kind, *content = json.loads(line)
            if kind == "answer":
                return content[0]
            try:
                reply = [oblige(*content), None]
            except Exception as error:
                reply = [None, f"{type(error).__name__}: {error}"]
            self.send(reply)
        raise OSError(NOT_RUNNING)

    def close(self) -> None:
        """It ends when its input does."""
        assert self._child.stdin and self._child.stdout
        with suppress(OSError):
            self._child.stdin.close()
        self._child.stdout.close()
        self._child.wait()
