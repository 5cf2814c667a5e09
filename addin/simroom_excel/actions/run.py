"""Simulates a model, and verifies the result against the analysis."""

from pathlib import Path

from simroom.plants.function import FunctionModel
from simroom.study import run as study
from simroom.study.verification import verify
from simroom_excel.actions.analysis import analyse_case, verdict_records
from simroom_excel.actions.event_log import check_log, write_log
from simroom_excel.actions.outcome import Outcome, Session, result_records, warning_texts
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.kinds import has_conveyors
from simroom_excel.bridge.report.run import run_sheets, run_summary


def run(book: Book, session: Session, log: Path | None = None) -> Outcome:
    reading = book.reading()
    case = book.case(reading)
    if log is not None:
        check_log(case, log)
    finished = study.run(case, session.workers, session.progress)
    settings = finished.case.settings
    analysis = analyse_case(finished.case)
    verdicts = verify(analysis, finished) if analysis else []
    warnings = warning_texts(
        reading.warnings, analysis.warnings if analysis else (), finished.warnings
    )
    if log is not None:
        warnings += write_log(finished.case, log, reading.origin)
    data = {
        "results": result_records(finished.estimates),
        "verification": verdict_records(verdicts),
        "replications": len(finished.replications),
        "warm_up": settings.warm_up,
        "run_length": settings.run_length,
        "time_unit": settings.time_unit,
        "warnings": warnings,
    }
    if isinstance(case.simulator, FunctionModel):  # which keeps its own time
        data |= {"warm_up": None, "run_length": None}
    if has_conveyors(case):
        from simroom_excel.actions.conveyors import bottleneck

        data["bottleneck"] = bottleneck(finished)
    elif analysis:
        data["bottleneck"] = analysis.bottleneck
    return Outcome(
        data,
        run_summary(finished, analysis, verdicts),
        lambda: run_sheets(book, finished, analysis, verdicts, warnings),
        disagrees=any(verdict.verdict == "differs" for verdict in verdicts),
    )
