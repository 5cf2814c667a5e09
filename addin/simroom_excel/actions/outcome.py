"""What every action is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simroom.model.simulator import Key
from simroom.study.intervals import Estimate
from simroom.study.workers import Progress, Workers, silent
from simroom_excel.bridge.report.sheets import Block, Sheet


def _unseen(sheet: Sheet) -> None:
    """For callers that show nothing until the end."""


@dataclass(frozen=True)
class Session:
    workers: Workers = field(default_factory=lambda: Workers(1))
    progress: Progress = silent  # raises KeyboardInterrupt to stop the action
    show: Callable[[Sheet], None] = _unseen  # a sheet as it stands, while the action goes on
    checkpoint: Path | None = None  # where a search keeps its finished work


@dataclass(frozen=True)
class Outcome:
    data: dict[str, Any]  # the JSON object; it always has "results" and "warnings"
    summary: list[Block]  # for the terminal, without the warnings
    sheets: Callable[[], list[Sheet]]  # built only if a report is written
    disagrees: bool = False


def result_records(estimates: Mapping[Key, Estimate]) -> list[dict[str, Any]]:
    return [
        {**key._asdict(), "mean": each.mean, "half_width": each.half_width}
        for key, each in estimates.items()
    ]


def warning_texts(*groups: Iterable[object]) -> list[str]:
    return list(dict.fromkeys(str(warning) for group in groups for warning in group))
