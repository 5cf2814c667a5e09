"""Carries out a button's action in a process of its own, on a copy of the workbook as it stands.

The copy holds unsaved edits, is on this computer wherever the workbook is, and has the formulas,
which follow the parameters just as they do on the command line.
"""

import _thread
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Protocol

from simroom.errors import SimroomError
from simroom.study.workers import Workers, cores
from simroom_excel.actions.outcome import Outcome, Session
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.report.sheets import Note, Sheet
from simroom_excel.hosts.pages import Page, Tab, is_only_drawn, own_name, page
from simroom_excel.hosts.tickets import Ticket
from simroom_excel.opening import open_book

_PAUSE = 0.25  # seconds between looks at the ticket, and between changes to the status bar
_LISTED = 12
_STOPPED = Note("The search was stopped, so no design has been confirmed.", warning=True)


class Screen(Protocol):
    """The workbook that is open in the host."""

    def tabs(self) -> list[Tab]: ...

    def paint(self, page: Page) -> None:
        """Fills the sheet of that name afresh, so that formulas which refer to it stay whole."""

    def activate(self, name: str) -> None: ...

    def status(self, text: str) -> None:
        """Empty text gives the status bar back to the host."""

    def tell(self, text: str, is_fault: bool) -> None: ...


def action_named(name: str) -> Callable[[Book, Session], Outcome]:
    return getattr(import_module(f"simroom_excel.actions.{name}"), name)  # type: ignore[no-any-return]


def perform(name: str, copy: Path, screen: Screen, ticket: Ticket) -> None:
    """Runs in the main thread, which Stop interrupts as Ctrl-C would. Deletes the copy."""
    job = _Job(screen, ticket)
    message, is_fault = "", True
    try:
        # A pool even on one core: this process has to stay free to be interrupted.
        with job.watched(), Workers(max(cores(), 2)) as workers:
            job.progress("Reading the workbook", 0, 0)
            outcome = action_named(name)(open_book(copy), Session(workers, job.progress, job.show))
        if name == "check":
            warnings = outcome.data["warnings"]
            message, is_fault = _listed(["The model has no faults.", *warnings]), False
        elif not ticket.is_taken_over:
            job.show_all(outcome.sheets())
    except KeyboardInterrupt:
        if job.latest and not ticket.is_taken_over:
            job.show_all([replace(job.latest, blocks=[_STOPPED, *job.latest.blocks])])
    except SimroomError as error:
        message = _listed([str(fault) for fault in error.faults])
    except Exception as error:
        traceback.print_exc()
        message = f"Simroom could not finish ({type(error).__name__}: {error})."
    finally:
        with suppress(OSError):
            copy.unlink()
            copy.parent.rmdir()
    if not ticket.is_taken_over:
        ticket.give_back()
        screen.status("")
        if message:
            screen.tell(message, is_fault)


def _listed(lines: list[str]) -> str:
    rest = [f"... and {len(lines) - _LISTED} more."] if len(lines) > _LISTED else []
    return "\n\n".join(lines[:_LISTED] + rest)


class _Job:
    def __init__(self, screen: Screen, ticket: Ticket) -> None:
        self._screen = screen
        self._ticket = ticket
        self._talking = threading.Lock()  # an interruption must not leave a sheet half painted
        self._next_status = self._next_paint = 0.0
        self._activated = False
        self.latest: Sheet | None = None
        self._is_behind = False

    @contextmanager
    def watched(self) -> Iterator[None]:
        over = threading.Event()

        def watch() -> None:
            while not over.wait(_PAUSE):
                if not self._ticket.is_held:
                    with self._talking:
                        if not over.is_set():
                            _thread.interrupt_main()
                        return

        # A process started in the background may have inherited the order to ignore it.
        earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            with self._talking:
                over.set()
            signal.signal(signal.SIGINT, earlier)

    def progress(self, label: str, done: int, total: int) -> None:
        if time.monotonic() >= self._next_status:
            count = f", {done:,} of {total:,}" if total else ""
            with self._talking:
                self._screen.status(f"Simroom: {label}{count}")
            self._next_status = time.monotonic() + _PAUSE
        if self.latest and self._is_behind:
            self.show(self.latest)

    def show(self, sheet: Sheet) -> None:
        """Generations that come faster than the host can paint them are shown together."""
        self.latest, started = sheet, time.monotonic()
        self._is_behind = started < self._next_paint
        if not self._is_behind:
            self.show_all([sheet])
            self._next_paint = time.monotonic() + 2 * (time.monotonic() - started)

    def show_all(self, sheets: list[Sheet]) -> None:
        with self._talking:
            tabs = self._screen.tabs()
            for sheet in sheets:
                name = own_name(sheet, tabs)
                if is_only_drawn(sheet) and all(tab.name != name for tab in tabs):
                    continue
                self._screen.paint(page(sheet, name))
                tabs.append(Tab(name))
                if not self._activated:
                    self._screen.activate(name)
                    self._activated = True
