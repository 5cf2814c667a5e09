"""`simroom compare`: every scenario beside the base."""

from simroom.study.scenarios import compare_cases, direction
from simroom_excel.actions.outcome import Outcome, Session, result_records
from simroom_excel.actions.study import prepare
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.studies import read_scenarios
from simroom_excel.bridge.report.about import about_sheet
from simroom_excel.bridge.report.comparison import comparison_sheets, comparison_summary
from simroom_excel.bridge.report.studies import lead


def compare(book: Book, session: Session) -> Outcome:
    reading = book.reading()
    plans = read_scenarios(reading)
    study = prepare(book, reading, plans, (), session)
    found = compare_cases(study.cases, session.workers, session.progress, study.responses)
    warnings = study.warnings(reading, found.warnings) + found.remarks
    data = {
        "results": [
            {"scenario": name, **record}
            for name, estimates in found.estimates.items()
            for record in result_records(estimates)
        ],
        "base": plans[0].name,
        "differences": [
            {"scenario": name, **record, "verdict": direction(difference)}
            for name, each in found.differences.items()
            for record, difference in zip(result_records(each), each.values(), strict=True)
        ],
        "replications": found.settings.replications * len(plans),
        "warnings": warnings,
    }
    return Outcome(
        data,
        comparison_summary(found),
        lambda: [
            *comparison_sheets(found, plans, lead(book, warnings)),
            about_sheet(book, found.settings, "compare", warnings),
        ],
    )
