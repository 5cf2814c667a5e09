"""Keeps Excel free while a function's work takes long: its cell says so, and is filled later."""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

from simroom.errors import Fault, SimroomError
from simroom.study.workers import Workers
from simroom_excel.actions.outcome import Session
from simroom_excel.functions.arguments import Busy
from simroom_excel.functions.context import Context, Result
from simroom_excel.hosts.tickets import Ticket

_LULL = 0.5  # seconds without a call that end a recalculation


class Background(Context):
    def __init__(
        self,
        refresh: Callable[[list[str]], None],
        workers: Workers | None = None,
        folder: Path | None = None,
        patience: float = 2.0,
    ) -> None:
        """`refresh` has cells calculated again. A recalculation waits `patience` seconds in all."""
        super().__init__(workers, folder)
        self.cell = ""  # that of the call in hand; empty for a macro, which has to wait
        self._refresh = refresh
        self._patience = patience
        self._deadline = self._last_call = 0.0
        self._worker, self.courier = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._guard = threading.Lock()
        self._pending: dict[Hashable, Future[Any]] = {}
        self._wanted: dict[str, Hashable] = {}
        self._showing_busy: set[str] = set()
        self._ticket: Ticket | None = None

    def study(self, key: Hashable, work: Callable[[Session], Result]) -> Result:
        if self.knows(key):
            return super().study(key, work)
        with self._guard:
            now = time.monotonic()
            if now - self._last_call > _LULL and not self._pending:
                self._deadline = now + self._patience
            if self._ticket is None or not self._ticket.is_held:
                self._ticket = Ticket("excel", f"functions {id(self)}")
            self._wanted[self.cell] = key
            self._showing_busy.discard(self.cell)
            if key not in self._pending:
                self._pending[key] = self._worker.submit(self._work, key, work, self._ticket)
                self._pending[key].add_done_callback(lambda _: self.courier.submit(self._end, key))
            future = self._pending[key]
        wait([future], max(0.0, self._deadline - now) if self.cell else None)
        with self._guard:
            self._last_call = time.monotonic()
            if not future.done():
                self._showing_busy.add(self.cell)
                raise Busy
        return future.result()  # type: ignore[no-any-return]

    def _work(self, key: Hashable, work: Callable[[Session], Result], ticket: Ticket) -> Result:
        stopped = False

        def progress(*_: object) -> None:
            nonlocal stopped
            with self._guard:
                stopped = stopped or key not in self._wanted.values() or not ticket.is_held
            if stopped:
                raise KeyboardInterrupt

        def whole() -> Result:
            progress()
            result = work(replace(self.session, progress=progress))
            if stopped:  # a search gives its best so far, which must not pass for the answer
                raise KeyboardInterrupt
            return result

        try:
            return self.remember(key, whole)
        except KeyboardInterrupt:
            raise SimroomError(Fault("", "It was stopped.", "Enter the formula again.")) from None

    def _end(self, key: Hashable) -> None:
        """The work stays pending meanwhile, so that a failure is shown and not tried again."""
        with self._guard:
            cells = [cell for cell in self._showing_busy if self._wanted[cell] == key]
            self._showing_busy.difference_update(cells)
            if not cells:
                del self._pending[key]
                return
        try:
            self._refresh(cells)
        finally:
            with self._guard:
                del self._pending[key]
