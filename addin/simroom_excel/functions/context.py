"""What the functions share between calls: models, and results by their content."""

import hashlib
import pickle
import re
import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

from simroom.errors import Fault, SimroomError
from simroom.study.workers import Workers
from simroom_excel.actions.outcome import Session
from simroom_excel.functions.arguments import Given
from simroom_excel.functions.models import HANDLE, Model
from simroom_excel.functions.references import Workbook
from simroom_excel.functions.store import ModelStore

Result = TypeVar("Result")
_REMEMBERED = 8192


class UnknownModel(SimroomError):
    """A host that can should recalculate the workbook, so that SIM_MODEL is called again."""


class Context:
    def __init__(self, workers: Workers | None = None, folder: Path | None = None) -> None:
        self.session = Session(workers or Workers(1))
        self.models = ModelStore(folder)
        self.workbook: Workbook | None = None  # that of the call in hand
        self._results: dict[Hashable, Any] = {}
        self._lock = threading.Lock()

    def model(self, argument: Given) -> Model:
        handle = argument.text() if len(argument.cells) == 1 else ""
        if not re.fullmatch(HANDLE, handle):
            argument.refuse("This is not a model.", "Refer to a cell that holds =SIM_MODEL(...).")
        if model := self.models.get(handle):
            return model
        remedy = "Recalculate everything: Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in Calc."
        raise UnknownModel(Fault("", f"The tables of {handle} have not been read yet.", remedy))

    def knows(self, key: Hashable) -> bool:
        return key in self._results

    def remember(self, key: Hashable, work: Callable[[], Result]) -> Result:
        """The result of the work, or its error, which is worked out once for each key."""
        with self._lock:
            found = self._results.pop(key, None)
            if found is not None:
                self._results[key] = found
        if found is None:
            try:
                found = work()
            except SimroomError as error:
                found = error
            with self._lock:
                self._results[key] = found
                if len(self._results) > _REMEMBERED:
                    del self._results[next(iter(self._results))]
        if isinstance(found, SimroomError):
            raise found.with_traceback(None)
        return found  # type: ignore[no-any-return]

    def study(self, key: Hashable, work: Callable[[Session], Result]) -> Result:
        """`remember`, for work that may take long. A host may move it to the background."""
        return self.remember(key, lambda: work(self.session))


def digest(content: object) -> bytes:
    return hashlib.sha256(pickle.dumps(content)).digest()
