"""The actions that are particular to conveyor models."""

from typing import TYPE_CHECKING, Any

from simroom.study import run as study
from simroom.study.verification import DIFFERS
from simroom_excel.actions.outcome import Outcome, Session, result_records, warning_texts
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.report.conveyors import pressures
from simroom_excel.bridge.report.measures import measure
from simroom_excel.bridge.report.sheets import Block, Content, Grid, Note, Sheet, Style

if TYPE_CHECKING:
    from simroom.study.conveyor_check import Check, Comparison


def bottleneck(run: study.Run) -> str | None:
    return next((each.name for each in pressures(run)), None)


def verify_conveyors(book: Book, session: Session) -> Outcome:
    """Compares the fluid model with the cell-based one."""
    from simroom.study.conveyor_check import check  # late: a plain run needs no SimPy

    reading = book.reading()
    run = study.run(book.case(reading), session.workers, session.progress, trace=False)
    checked = check(run, session.workers, session.progress)
    data = {
        "results": result_records(run.estimates),
        "verification": [_record(each) for each in checked.comparisons],
        "replications": checked.replications,
        "warnings": warning_texts(reading.warnings, run.warnings, checked.warnings),
    }
    unit = run.case.settings.time_unit
    title = "The fluid model beside the cell-based one"
    return Outcome(
        data,
        _blocks(checked, unit, every_flow=False),
        lambda: [Sheet("Verification", title, _blocks(checked, unit, every_flow=True))],
        disagrees=any(each.verdict == DIFFERS for each in checked.comparisons),
    )


def _record(compared: "Comparison") -> dict[str, Any]:
    """`tpn` is the net's figure, as in other verifications, and `mean` that of single items."""
    return {
        **compared.key._asdict(),
        "tpn": compared.fluid,
        "mean": compared.cells.mean,
        "half_width": compared.cells.half_width,
        "verdict": compared.verdict,
        "reason": compared.reason,
    }


def _blocks(checked: "Check", unit: str, every_flow: bool) -> list[Block]:
    comparisons = checked.comparisons
    shown = [
        each
        for each in comparisons
        if every_flow or each.key.kind == "system" or each.verdict == DIFFERS
    ]
    columns = [("Measure", Style.TEXT), ("Fluid", Style.NUMBER), ("Cell-based", Style.NUMBER)]
    columns += [("Gap", Style.PERCENT), ("Check", Style.VERDICT)]
    grid = Grid(columns, [_row(each, unit) for each in shown])
    if not checked.replications:
        return [grid]
    flows = [each for each in comparisons if each.key.kind == "flow"]
    differing = sum(each.verdict == DIFFERS for each in flows)
    runs = "1 replication" if checked.replications == 1 else f"{checked.replications} replications"
    basis = (
        f"Compared over {runs}, with the same random numbers in both models."
        f" Flows whose totals differ: {differing} of {len(flows)}."
    )
    reasons = dict.fromkeys(each.reason for each in comparisons if each.reason)
    return [grid, Note(basis), *map(Note, reasons)]


def _row(compared: "Comparison", unit: str) -> list[Content]:
    key, fluid, cells = compared.key, compared.fluid, compared.cells.mean
    label = measure(key.measure).title(unit) if key.kind == "system" else f"Total of {key.name}"
    gap = fluid / cells - 1 if fluid is not None and cells else None
    return [label, fluid, cells, gap, compared.verdict]
