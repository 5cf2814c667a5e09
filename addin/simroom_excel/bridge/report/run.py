"""The report of a simulation, for any kind of model."""

from dataclasses import replace

from simroom.petri.analysis import Analysis
from simroom.study.run import Run
from simroom.study.verification import Verdict
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.kinds import has_conveyors, process_model
from simroom_excel.bridge.report import details
from simroom_excel.bridge.report.about import about_sheet, overrides_note
from simroom_excel.bridge.report.flowchart import flowchart_sheet
from simroom_excel.bridge.report.gantt import gantt_sheets
from simroom_excel.bridge.report.hierarchy import hierarchy_sheet
from simroom_excel.bridge.report.run_charts import lead_time_charts, series_charts
from simroom_excel.bridge.report.sheets import Block, Note, Sheet
from simroom_excel.bridge.report.summary import Summary

_WARNINGS = 4  # on the summary; the About sheet has them all


def run_summary(run: Run, analysis: Analysis | None, verdicts: list[Verdict]) -> list[Block]:
    summary = Summary(run, analysis, verdicts)
    return [*_tables(summary), *summary.findings(), Note(details.basis(run))]


def run_sheets(
    book: Book, run: Run, analysis: Analysis | None, verdicts: list[Verdict], warnings: list[str]
) -> list[Sheet]:
    summary = Summary(run, analysis, verdicts)
    special = _special_sheets(run)
    if analysis is not None:
        from simroom_excel.bridge.report.analysis import analysis_sheets

        special = [*analysis_sheets(analysis, verdicts, run.case.settings.time_unit), *special]
    tables = [
        details.kind_sheet(run, kind, elements)
        for kind, elements in summary.kinds.items()
        if kind != "system"
    ]
    taken = {sheet.name for sheet in special}
    return [
        _front_page(book, summary, warnings),
        *(sheet for sheet in tables if sheet.name not in taken),
        *special,
        details.results_sheet(run),
        *details.replication_sheets(run),
        about_sheet(
            book, replace(run.case.settings, replications=len(run.replications)), "run", warnings
        ),
    ]


def _front_page(book: Book, summary: Summary, warnings: list[str]) -> Sheet:
    notes = [Note(text, warning=True) for text in warnings[:_WARNINGS]]
    if more := len(warnings[_WARNINGS:]):
        notes.append(Note(f"The About sheet has {more:,} more warnings.", warning=True))
    blocks = [*overrides_note(book), *summary.findings(), *notes, *_tables(summary)]
    title = f"Simulation results: {book.path.stem}" if book.path else "Simulation results"
    subtitle = details.basis(summary.run)
    return Sheet("Summary", title, [*blocks, *summary.charts()], subtitle, one_page=True)


def _tables(summary: Summary) -> list[Block]:
    if not has_conveyors(summary.run.case):
        return summary.main_tables() + summary.other_tables()
    from simroom_excel.bridge.report.conveyors import conveyor_summary

    return [*summary.main_tables(), *conveyor_summary(summary.run)]


def _special_sheets(run: Run) -> list[Sheet]:
    if has_conveyors(run.case):
        from simroom_excel.bridge.report.conveyors import conveyor_sheets

        return list(conveyor_sheets(run))
    sheets = []
    if model := process_model(run.case):
        sheets += [hierarchy_sheet(model, run), *gantt_sheets(run), flowchart_sheet(model, run)]
    if histograms := lead_time_charts(run):
        subtitle = "The commonest types of order, as finished after the warm-up. Scales differ."
        sheets.append(Sheet("Lead times", "How long orders take", list(histograms), subtitle))
    if charts := series_charts(run):
        sheets.append(Sheet("Over time", "Over time", list(charts), "The first replication."))
    return sheets
