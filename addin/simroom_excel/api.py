"""The Python API: the commands as methods, and their results as DataFrames."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simroom_excel import actions
from simroom_excel.actions.outcome import Outcome, Session
from simroom_excel.actions.session import workers_for
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.files.frames import frames_source
from simroom_excel.opening import open_book

if TYPE_CHECKING:
    import pandas as pd

_RESULT_COLUMNS = ["kind", "name", "measure", "mean", "half_width"]
_VERDICT_COLUMNS = ["name", "tpn", "mean", "half_width", "verdict"]


def load(
    source: str | os.PathLike[str] | Mapping[str, Any], *, allow_python: bool = False
) -> Model:
    """A model from a workbook, a folder of CSV files, or DataFrames by the names of tables."""
    if isinstance(source, Mapping):
        return Model(Book(frames_source(source), allow_python=allow_python))
    return Model(open_book(Path(source), allow_python=allow_python))


class Model:
    """Made by `load`. Its methods raise `SimroomError` for faults in the model."""

    def __init__(self, book: Book) -> None:
        self._book = book

    def with_values(self, values: Mapping[str, object]) -> Model:
        """The model with these parameters or settings changed, as by `--set`."""
        return Model(self._book.with_values(values))

    def check(self) -> list[str]:
        """Raises every fault at once; returns the warnings."""
        return self._act(actions.named("check")).warnings

    def tpn(self) -> Results:
        return self._act(actions.named("tpn"))

    def run(self, *, workers: int | None = None, scheduler: str | None = None) -> Results:
        return self._act(actions.named("run"), workers, scheduler)

    def verify(self, *, workers: int | None = None, scheduler: str | None = None) -> Results:
        return self._act(actions.named("verify"), workers, scheduler)

    def compare(self, *, workers: int | None = None, scheduler: str | None = None) -> Results:
        return self._act(actions.named("compare"), workers, scheduler)

    def experiment(
        self,
        *,
        responses: Sequence[str] = (),
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Results:
        listed = [responses] if isinstance(responses, str) else responses
        return self._act(partial(actions.named("experiment"), responses=listed), workers, scheduler)

    def optimize(
        self,
        *,
        checkpoint: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Results:
        """With a `checkpoint` file, an interrupted search resumes."""
        path = None if checkpoint is None else Path(checkpoint)
        return self._act(actions.named("optimize"), workers, scheduler, path)

    def _act(
        self,
        action: Callable[[Book, Session], Outcome],
        workers: int | None = 1,
        scheduler: str | None = None,
        checkpoint: Path | None = None,
    ) -> Results:
        with workers_for(workers, scheduler) as pool:
            return Results(
                action(self._book, Session(pool, checkpoint=checkpoint)), self._book.path
            )


class Results:
    """What a method of `Model` found."""

    def __init__(self, outcome: Outcome, source: Path | None) -> None:
        self._outcome = outcome
        self._source = source

    @property
    def json(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        return self._outcome.data

    @property
    def warnings(self) -> list[str]:
        return list(self.json["warnings"])

    @property
    def results(self) -> pd.DataFrame:
        return self._frame("results", _RESULT_COLUMNS)

    @property
    def verification(self) -> pd.DataFrame:
        return self._frame("verification", _VERDICT_COLUMNS)

    def save(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Writes the report, by default as BOOK-results.xlsx, and returns where it went."""
        import warnings

        from simroom_excel.bridge.report.saving import check_target, save

        out = None if path is None else Path(path)
        check_target(self._source, out)
        saved = save(self._outcome.sheets(), self._source, out)
        for message in saved.messages:
            warnings.warn(message, stacklevel=2)
        return saved.path

    def _frame(self, part: str, columns: list[str]) -> pd.DataFrame:
        import pandas as pd

        records = self.json.get(part)
        frame = pd.DataFrame(records) if records else pd.DataFrame(columns=columns)
        return frame.astype(
            {name: float for name in ("mean", "half_width", "tpn") if name in frame}
        )
