"""The sheets of a search. The control room follows figure 4 of Magoulas, Eldabi and Paul."""

from __future__ import annotations

from collections.abc import Sequence

from simroom.model.simulator import Key
from simroom.search.confirmation import Finalist
from simroom.search.problem import Plan
from simroom.search.record import Result, Standing, Status
from simroom.study.intervals import Estimate
from simroom_excel.bridge.reading.search import BookProblem
from simroom_excel.bridge.report.measures import measure
from simroom_excel.bridge.report.search_findings import at_bounds, conclusion, roles
from simroom_excel.bridge.report.sheets import (
    Block,
    Chart,
    Content,
    Facts,
    Grid,
    Note,
    Plot,
    Sheet,
    Style,
)

_METHODS = {"PSO": "Particle swarm", "GA": "Genetic algorithm", "SA": "Simulated annealing"}
_MOST_POINTS = 400

_Fact = tuple[str, Content, Style]


def control_room(problem: BookProblem, status: Status, found: list[Block] | None = None) -> Sheet:
    """The search as it stands, under what it `found` if it has ended."""
    best = status.best
    average = status.history[-1].average if status.history else None
    progress: list[_Fact] = [
        ("Stage", status.stage, Style.TEXT),
        ("Generation", status.generation, Style.WHOLE),
        ("Best fitness", best.fitness if best else None, Style.NUMBER),
        ("Average fitness", average, Style.NUMBER),
        ("Designs evaluated", status.evaluations, Style.WHOLE),
        ("Replications used", status.replications, Style.WHOLE),
    ]
    members = [("Current state", status.current), ("Best member", best)]
    population = [(f"Member {n}", each) for n, each in enumerate(status.population, 1)]
    blocks: list[Block] = [
        *(found or []),
        Facts(_settings(problem, status.plan), "Settings"),
        Facts(progress, "Progress"),
        _members(problem, members, "Current state and best member"),
        *_convergence(status),
        _members(problem, population, "Population"),
    ]
    subtitle = (
        "Fitness is the objective as the search saw it, from few replications, so the best may be"
        " flattered by luck. Quote the confirmed figure."
    )
    return Sheet("Control room", "Control room", blocks, subtitle)


def findings(problem: BookProblem, result: Result, warnings: Sequence[str] = ()) -> list[Block]:
    """The conclusion, the finalists and the constraints: the top of the sheet, and the summary."""
    lines = conclusion(problem, result) + at_bounds(problem, result)
    blocks: list[Block] = [Note(line) for line in lines]
    blocks += [Note(text, warning=True) for text in warnings]
    if result.finalists:
        blocks.append(_finalists(problem, result))
        blocks += _constraints(problem, result)
    return blocks


def winner_sheet(
    problem: BookProblem, winner: Finalist, estimates: dict[Key, Estimate], time_unit: str
) -> Sheet:
    columns = [(title, Style.TEXT) for title in ("Kind", "Name", "Measure")]
    columns += [("Mean", Style.NUMBER), ("±", Style.NUMBER), ("Unit", Style.TEXT)]
    rows: list[list[Content]] = [
        [*key, each.mean, each.half_width, measure(key.measure).unit_in(time_unit)]
        for key, each in estimates.items()
    ]
    levels = zip(problem.space.names, winner.design, strict=True)
    blocks: list[Block] = [
        Facts([(name, level, Style.TEXT) for name, level in levels], "Decisions"),
        Grid(columns, rows, "Measures", row_styles=[measure(k.measure).style for k in estimates]),
    ]
    subtitle = (
        f"From {winner.objective.count:,} fresh replications. To adopt this design, type its"
        " decisions into Parameters."
    )
    return Sheet("Winner", "The winning design", blocks, subtitle)


def evaluations_sheet(problem: BookProblem, result: Result) -> Sheet:
    columns = [
        ("Number", Style.WHOLE),
        ("Stage", Style.TEXT),
        ("Generation", Style.WHOLE),
        *_decisions(problem),
        ("Objective", Style.NUMBER),
        ("Replications", Style.WHOLE),
        ("State", Style.VERDICT),
        ("Failure", Style.TEXT),
    ]
    rows: list[list[Content]] = [
        [
            number,
            each.stage,
            each.generation if each.stage in _METHODS else None,
            *each.design,
            each.objective,
            each.replications,
            each.state,
            each.failure or None,
        ]
        for number, each in enumerate(result.evaluations, 1)
    ]
    subtitle = (
        "Each design in the order in which it was first tried, with the mean over its own"
        " replications. Means of few replications are rough."
    )
    if result.ruled_out:
        subtitle += f" {result.ruled_out:,} more broke a constraint on parameters and were not run."
    return Sheet("Evaluations", "Every evaluation", [Grid(columns, rows)], subtitle)


def _decisions(problem: BookProblem) -> list[tuple[str, Style]]:
    return [(name, Style.TEXT) for name in problem.space.names]  # every digit, to be typed in


def _finalists(problem: BookProblem, result: Result) -> Grid:
    columns = [
        ("Design", Style.TEXT),
        *_decisions(problem),
        ("Objective", Style.NUMBER),
        ("±", Style.NUMBER),
        ("Difference", Style.NUMBER),
        ("±", Style.NUMBER),
        ("Verdict", Style.VERDICT),
    ]
    rows: list[list[Content]] = []
    for role, each in zip(roles(problem, result), result.finalists, strict=True):
        lag = (each.difference.mean, each.difference.half_width) if rows else (None, None)
        scores = (each.objective.mean, each.objective.half_width, *lag)
        rows.append([role, *each.design, *scores, each.verdict])
    level = f"{result.status.plan.confidence * 100:g}%"
    return Grid(columns, rows, f"Finalists on the same fresh seeds, with {level} intervals")


def _constraints(problem: BookProblem, result: Result) -> list[Block]:
    columns = [
        ("Constraint", Style.TEXT),
        ("Left side", Style.NUMBER),
        ("±", Style.NUMBER),
        ("Right side", Style.NUMBER),
        ("Verdict", Style.VERDICT),
    ]
    pairs = zip(problem.constraint_rows, result.finalists[0].checks, strict=True)
    rows: list[list[Content]] = [
        [
            row.name("Constraint") if isinstance(row.value("Constraint"), str) else row.where(),
            check.left.mean,
            check.left.half_width or None,
            check.right.mean,
            check.verdict,
        ]
        for row, check in pairs
    ]
    title = f"Constraints of the {'winner' if result.winner else 'nearest miss'}"
    return [Grid(columns, rows, title, row_styles=[Style.NUMBER] * len(rows))] if rows else []


def _settings(problem: BookProblem, plan: Plan) -> list[_Fact]:
    own: dict[str, dict[str, float | None]] = {
        "PSO": {
            "Inertia": plan.inertia,
            "Final inertia": plan.final_inertia,
            "Cognitive": plan.cognitive,
            "Social": plan.social,
        },
        "GA": {"Crossover": plan.crossover, "Mutation": plan.mutation},
        "SA": {"Temperature": plan.temperature, "Cooling": plan.cooling},
    }
    values: dict[str, Content] = {
        "Maximize" if problem.maximize else "Minimize": problem.objective,
        "Method": f"{plan.method}: {_METHODS[plan.method].lower()}",
        "Budget": plan.budget,
        "Replications": plan.replications,
        "Population": plan.population,
        "Iterations": plan.iterations,
        **own[plan.method],
    }
    return [(name, "automatic" if v is None else v, Style.TEXT) for name, v in values.items()]


def _members(
    problem: BookProblem, members: Sequence[tuple[str, Standing | None]], title: str
) -> Grid:
    columns = [
        ("Design", Style.TEXT),
        *_decisions(problem),
        ("Fitness", Style.NUMBER),
        ("Replications", Style.WHOLE),
        ("State", Style.VERDICT),
    ]
    rows: list[list[Content]] = [
        [name, *each.design, each.fitness, each.replications, each.state]
        if each
        else [name, *[None] * (len(columns) - 1)]
        for name, each in members
    ]
    return Grid(columns, rows, title)


def _convergence(status: Status) -> list[Block]:
    """Two charts, as an average over dreadful designs would flatten the line of the best."""
    history = status.history[::-1][:: 1 + len(status.history) // _MOST_POINTS][::-1]
    numbers: list[Content] = [each.number for each in history]
    plots = {
        "Convergence: best fitness": [e.best.fitness if e.best else None for e in history],
        "Average fitness of the population": [each.average for each in history],
    }
    return [
        Chart("line", title, [Plot(title, numbers, values)], "Generation", "Fitness")
        for title, values in plots.items()
        if any(value is not None for value in values)
    ]
