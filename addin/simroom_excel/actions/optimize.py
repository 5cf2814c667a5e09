"""`simroom optimize`: the control room."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from simroom.errors import Fault, SimulationError
from simroom.model.simulator import Key
from simroom.search.confirmation import Finalist
from simroom.search.loop import search
from simroom.search.record import Result
from simroom.search.space import Design
from simroom.study.intervals import Estimate
from simroom.study.run import merged_warnings, summarize
from simroom_excel.actions.analysis import analyse_case
from simroom_excel.actions.outcome import Outcome, Session, result_records, warning_texts
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.search import BookProblem, read_search
from simroom_excel.bridge.report.about import about_sheet, overrides_note
from simroom_excel.bridge.report.control_room import (
    control_room,
    evaluations_sheet,
    findings,
    winner_sheet,
)
from simroom_excel.bridge.report.search_findings import (
    borderline_rivals,
    roles,
    search_warnings,
    ties,
)
from simroom_excel.bridge.report.sheets import Note, Sheet


def optimize(book: Book, session: Session) -> Outcome:
    reading = book.reading()
    problem, plan = read_search(book, reading)
    result = search(
        problem,
        plan,
        session.workers,
        session.progress,
        lambda status: session.show(control_room(problem, status)),
        session.checkpoint,
    )
    if result.evaluations and all(each.crashed for each in result.evaluations):
        remedy = f"All {len(result.evaluations):,} designs that were tried failed."
        raise SimulationError(Fault("", result.evaluations[0].failure, remedy))
    winner = result.winner
    estimates = summarize(winner.replications, plan.confidence) if winner else {}
    warnings = warning_texts(reading.warnings, search_warnings(problem, result), _of_winner(result))

    def sheets() -> list[Sheet]:
        found = [*overrides_note(book), *findings(problem, result, warnings)]
        settings = (result.case or book.case()).settings
        if winner:
            settings = replace(settings, replications=winner.objective.count, precision=None)
        return [
            control_room(problem, result.status, found),
            *([winner_sheet(problem, winner, estimates, settings.time_unit)] if winner else []),
            evaluations_sheet(problem, result),
            about_sheet(book, settings, "optimize", warnings),
        ]

    status = result.status
    spent = f"{status.evaluations:,} designs in {status.replications:,} replications"
    if result.recalled:
        spent += f", {result.recalled:,} of them kept from an earlier, unfinished search"
    summary = [*findings(problem, result), Note(f"{plan.method} evaluated {spent}.")]
    return Outcome(_data(problem, result, estimates, warnings), summary, sheets)


def _of_winner(result: Result) -> list[str]:
    if result.winner is None or result.case is None:
        return []
    analysis = analyse_case(result.case)
    texts = [*(analysis.warnings if analysis else ()), *merged_warnings(result.winner.replications)]
    return [f"In the winning design: {text}" for text in texts]


def _data(
    problem: BookProblem, result: Result, estimates: dict[Key, Estimate], warnings: list[str]
) -> dict[str, Any]:
    names, winner, status = problem.space.names, result.winner, result.status
    return {
        "results": result_records(estimates),
        "best": _values(names, winner.design) if winner else None,
        "objective": _interval(winner.objective if winner else Estimate(None, None, 0)),
        "feasible": winner is not None,
        "clearly_best": winner is not None
        and not (ties(result) or borderline_rivals(problem, result)),
        "finalists": [
            _finalist(problem, role, each)
            for role, each in zip(roles(problem, result), result.finalists, strict=True)
        ],
        "method": status.plan.method,
        "evaluations": status.evaluations,
        "replications": status.replications,
        "failures": [
            {"design": _values(names, each.design), "error": each.failure}
            for each in result.evaluations
            if each.failure
        ],
        "history": [
            {
                "generation": each.number,
                "evaluations": each.evaluations,
                "replications": each.replications,
                "best": each.best.fitness if each.best else None,
                "average": each.average,
                "design": _values(names, each.best.design) if each.best else None,
            }
            for each in status.history
        ],
        "warnings": warnings,
    }


def _finalist(problem: BookProblem, role: str, finalist: Finalist) -> dict[str, Any]:
    checks = zip(problem.constraint_rows, finalist.checks, strict=True)
    return {
        "name": role,
        "base": finalist.design == problem.base,
        "design": _values(problem.space.names, finalist.design),
        "objective": _interval(finalist.objective),
        "difference": _interval(finalist.difference),
        "replications": finalist.objective.count,
        "verdict": finalist.verdict,
        "constraints": [
            {
                "cell": row.where("Constraint"),
                "left": _interval(check.left),
                "right": _interval(check.right),
                "verdict": check.verdict,
            }
            for row, check in checks
        ],
    }


def _interval(found: Estimate) -> dict[str, float | None]:
    return {"mean": found.mean, "half_width": found.half_width}


def _values(names: Sequence[str], design: Design) -> dict[str, int | float | str]:
    return {
        name: level if isinstance(level, str) or level % 1 else int(level)
        for name, level in zip(names, design, strict=True)
    }
