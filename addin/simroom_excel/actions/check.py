"""Lists every fault in a model and in its studies, without simulating."""

from simroom.errors import SimroomError
from simroom_excel.actions.analysis import analyse_case
from simroom_excel.actions.outcome import Outcome, Session, warning_texts
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.observed import check_observed
from simroom_excel.bridge.reading.search import check_search
from simroom_excel.bridge.reading.studies import check_studies
from simroom_excel.bridge.report.sheets import Note


def check(book: Book, session: Session) -> Outcome:
    reading = book.reading()
    analysis = None
    try:
        analysis = analyse_case(book.case(reading))
    except SimroomError as error:
        reading.faults += error.faults
    for check_study in (check_search, check_studies, check_observed):
        try:
            check_study(book, reading)
        except SimroomError as error:
            reading.faults += error.faults
    reading.finish()
    warnings = warning_texts(reading.warnings, analysis.warnings if analysis else ())
    data = {"results": [], "faults": [], "warnings": warnings}
    return Outcome(data, [Note("No faults were found.")], list)
