"""Finished replications on disk, one JSON line each.

A search is a pure function of its replications, so to resume it is to run it again with these at
hand. Each is filed under the fingerprint of the very case that was simulated: a change that
reaches only some designs, such as one row of a lookup table, can never be served an old result.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import simroom
from simroom.model.simulator import Case, Key, Replication

FORMAT = 1


def fingerprint(case: Case) -> str:
    """The same for equal models, wherever their cells stand."""
    text = repr((simroom.__version__, _content(case)))
    return hashlib.blake2b(text.encode("utf-8", "surrogatepass"), digest_size=12).hexdigest()


def _content(value: object) -> object:
    if isinstance(value, float | int | str | None):
        return value
    if dataclasses.is_dataclass(value):
        names = [each.name for each in dataclasses.fields(value) if each.compare]
        kept = [_content(getattr(value, name)) for name in names if not name.endswith("where")]
        return (type(value).__name__, kept)
    if isinstance(value, Mapping):
        return [(_content(key), _content(each)) for key, each in value.items()]
    if isinstance(value, set | frozenset):  # their order differs from one process to the next
        return sorted(repr(_content(each)) for each in value)
    if isinstance(value, tuple | list):
        return [_content(each) for each in value]
    return value


class Checkpoint:
    """Trouble with the file never stops a search; it adds to `warnings`."""

    def __init__(self, path: Path, model: str) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._header = {"simroom-search": FORMAT, "model": model}
        self._saved: dict[tuple[str, int], tuple[Replication, bool]] = {}
        self._file: BinaryIO | None = None
        self._continues = False
        self._broken = False
        with suppress(OSError):
            self._load(path.read_bytes().splitlines())

    def recall(self, case: str, number: int, needed: Collection[Key] | None) -> Replication | None:
        """The saved replication, if it has the `needed` measures; None needs all that there are."""
        if (case, number) not in self._saved:
            return None
        saved, whole = self._saved[case, number]
        enough = whole or (needed is not None and saved.measures.keys() >= set(needed))
        return saved if enough else None

    def save(
        self, case: str, number: int, replication: Replication, needed: Collection[Key] | None
    ) -> None:
        measures = replication.measures
        keys = measures if needed is None else needed
        self._write(
            {
                "case": case,
                "number": number,
                "whole": needed is None,
                "measures": [[*key, measures.get(key)] for key in keys],
                "warnings": replication.warnings,
            }
        )

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.close()
            self._file = None

    def _load(self, lines: list[bytes]) -> None:
        if not lines:
            return
        header = _parsed(lines[0])
        if header != self._header:
            known = isinstance(header, dict) and header.get("simroom-search") == FORMAT
            why = "The model has changed since it was saved" if known else "It cannot be read"
            self.warnings.append(f"{self.path.name}: {why}, so the search started afresh.")
            return
        self._continues = True
        for line in lines[1:]:
            with suppress(KeyError, TypeError, ValueError, OverflowError):  # torn by a kill
                record = _parsed(line)
                entry = (_replication(record), record.get("whole") is True)
                self._saved[record["case"], record["number"]] = entry

    def _write(self, record: Mapping[str, object]) -> None:
        if self._broken:
            return
        try:
            if self._file is None:
                if not self._continues or self.path.is_symlink():
                    self.path.unlink(missing_ok=True)  # never write through a link
                    self.path.write_bytes(json.dumps(self._header).encode())
                self._file = self.path.open("ab")
            # The line break comes first, so that it also closes a torn line.
            self._file.write(b"\n" + json.dumps(record, separators=(",", ":")).encode())
            self._file.flush()
        except OSError as error:
            self._broken = True
            self.warnings.append(
                f"{self.path.name}: It cannot be written ({error.strerror}), so an interrupted"
                " search would start afresh."
            )


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _replication(record: Any) -> Replication:
    measures = {
        Key(str(kind), str(name), str(measure)): _number(value)
        for kind, name, measure, value in record["measures"]
    }
    return Replication(measures, tuple(map(str, record["warnings"])))


def _number(value: Any) -> float | None:
    return None if value is None or not math.isfinite(value) else value
