import queue
import threading

import pytest

from simroom.errors import SimroomError
from simroom_excel.functions.arguments import Busy
from simroom_excel.hosts.excel.background import Background
from simroom_excel.hosts.tickets import Ticket, revoke_all


class Sheet:
    """Cells that each wait for some work, and are calculated again when the context says."""

    def __init__(self):
        self.context = Background(self.refresh, patience=0)
        self.go = threading.Event()
        self.shown = queue.Queue()
        self.keys = {}
        self.finished = []

    def enter(self, cell, key):
        def work(session):
            try:
                while not self.go.wait(0.001):
                    session.progress("", 0, 0)
            except KeyboardInterrupt:
                return "the best so far"
            self.finished.append(key)
            return 1 / key

        self.context.cell, self.keys[cell] = cell, key
        try:
            return self.context.study(key, work)
        except (Busy, SimroomError, ZeroDivisionError) as error:
            return type(error)

    def refresh(self, cells):
        self.shown.put({cell: self.enter(cell, self.keys[cell]) for cell in cells})


@pytest.fixture
def sheet():
    made = Sheet()
    yield made
    made.go.set()


def test_cells_share_one_piece_of_work_and_are_filled_when_it_ends(sheet):
    assert sheet.enter("A1", 4) is sheet.enter("A2", 4) is Busy
    sheet.go.set()
    assert sheet.shown.get(timeout=60) == {"A1": 0.25, "A2": 0.25}
    assert sheet.finished == [4]


def test_work_that_no_cell_wants_any_more_is_dropped(sheet):
    assert sheet.enter("A1", 4) is sheet.enter("A1", 5) is Busy
    while 4 in sheet.context._pending:
        sheet.go.wait(0.001)
    sheet.go.set()
    assert sheet.shown.get(timeout=60) == {"A1": 0.2}
    assert sheet.finished == [5] and not sheet.context.knows(4)


def test_stopped_work_is_not_taken_for_an_answer(sheet):
    assert sheet.enter("A1", 4) is Busy
    revoke_all("excel")
    assert sheet.shown.get(timeout=60) == {"A1": SimroomError}
    assert not sheet.context.knows(4)


def test_a_failure_is_shown_and_not_tried_for_ever(sheet):
    assert sheet.enter("A1", 0) is Busy
    sheet.go.set()
    assert sheet.shown.get(timeout=60) == {"A1": ZeroDivisionError}
    assert sheet.finished == [0]


def test_new_work_on_a_workbook_takes_over_from_the_old():
    old, other, new = (Ticket("excel", owner) for owner in ("a.xlsx", "b.xlsx", "a.xlsx"))
    old.give_back()
    assert old.is_taken_over and new.is_held and other.is_held
