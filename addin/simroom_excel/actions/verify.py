"""Sets another simulator's utilizations, or else Simroom's own, beside the analysis."""

from dataclasses import replace

from simroom.errors import Fault, SimroomError
from simroom.model.simulator import Case
from simroom.study.verification import DIFFERS, Verdict, verify_observed
from simroom_excel.actions.analysis import (
    analyse_case,
    prediction_records,
    verdict_records,
    without_run_length,
)
from simroom_excel.actions.outcome import Outcome, Session, warning_texts
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.kinds import has_conveyors
from simroom_excel.bridge.reading.observed import read_observed
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.report.about import about_sheet
from simroom_excel.bridge.report.analysis import analysis_sheets, verdict_blocks


def verify(book: Book, session: Session) -> Outcome:
    reading = book.reading()
    observed = reading.rows("Observed")
    case = book.case(reading)
    if observed:
        return _verify_observed(book, reading, case)
    if has_conveyors(case):
        from simroom_excel.actions.conveyors import verify_conveyors

        return verify_conveyors(book, session)
    analysis = analyse_case(case)
    if analysis is None:
        cause = "A model that is code has no analysis to be verified against."
        raise SimroomError(Fault(book.path.name if book.path else "", cause, "Use 'simroom run'."))
    from simroom_excel.actions.run import run

    outcome = run(book, session)
    kinds = {each.prediction.key.name: each.prediction.key.kind for each in analysis.yardsticks}
    verdicts = [Verdict(**each, kind=kinds[each["name"]]) for each in outcome.data["verification"]]
    return replace(outcome, summary=verdict_blocks(verdicts))


def _verify_observed(book: Book, reading: Reading, case: Case) -> Outcome:
    analysis = analyse_case(case)
    if analysis is None or analysis.algebra:
        cause = "Observed utilizations can be verified only against a process model."
        where = reading.rows("Observed")[0].where()
        raise SimroomError(Fault(where, cause, "Empty the Observed table."))
    observed = read_observed(reading, analysis)
    reading.finish()
    verdicts = verify_observed(analysis, observed, case.settings)
    warnings = warning_texts(without_run_length(reading.warnings, analysis), analysis.warnings)
    data = {
        "results": prediction_records(analysis),
        "verification": verdict_records(verdicts),
        "warnings": warnings,
    }
    return Outcome(
        data,
        verdict_blocks(verdicts, "Observed"),
        lambda: [
            *analysis_sheets(analysis, verdicts, case.settings.time_unit, "Observed"),
            about_sheet(book, case.settings, "verify", warnings),
        ],
        disagrees=any(each.verdict == DIFFERS for each in verdicts),
    )
