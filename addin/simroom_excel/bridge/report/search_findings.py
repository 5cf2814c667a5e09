"""What a search found, in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from simroom.search.confirmation import Finalist
from simroom.search.record import Result
from simroom.search.space import Design, Range
from simroom.study.intervals import Estimate
from simroom_excel.bridge.reading.search import BookProblem
from simroom_excel.bridge.report.figures import shown
from simroom_excel.bridge.report.sheets import Style

_FEW = 5  # replications
_FEW_DESIGNS = 10
_MOST_DECIMALS = 8


def design_text(names: Sequence[str], design: Design) -> str:
    pairs = zip(names, design, strict=True)
    return ", ".join(f"{name} = {shown(level, Style.TEXT)}" for name, level in pairs)


def with_interval(found: Estimate) -> str:
    if not found.half_width:
        return shown(found.mean)
    places = max(0, 1 - math.floor(math.log10(found.half_width)))
    if places > _MOST_DECIMALS:  # rounding error, not noise
        return shown(found.mean)
    return f"{found.mean:z,.{places}f} ± {found.half_width:,.{places}f}"


def roles(problem: BookProblem, result: Result) -> list[str]:
    """What each finalist is called."""
    names: list[str] = []
    for finalist in result.finalists:
        is_base = finalist.design == problem.base
        if not names:
            names.append(("Winner" if result.winner else "Nearest miss") + " (base)" * is_base)
        elif is_base:
            names.append("Base design")
        else:
            names.append(f"Runner-up {1 + sum(name.startswith('Runner') for name in names)}")
    return names


def ties(result: Result) -> list[Finalist]:
    return [each for each in result.finalists if each.verdict == "inconclusive"]


def borderline_rivals(problem: BookProblem, result: Result) -> list[Finalist]:
    """Those that would win if they do meet the constraints."""
    sign = 1 if problem.maximize else -1
    doubtful = [each for each in result.finalists if each.verdict == "borderline"]
    return [each for each in doubtful if sign * (each.difference.mean or 0.0) > 0]


def conclusion(problem: BookProblem, result: Result) -> list[str]:
    winner, names = result.winner, problem.space.names
    if winner is None:
        return ["There is no winner."]
    count = winner.objective.count
    lines = [
        f"Best design found: {design_text(names, winner.design)}.",
        f"Its objective is {with_interval(winner.objective)}, from {count:,} fresh"
        f" replication{'s' * (count != 1)} that played no part in the search.",
    ]
    base = next((each for each in result.finalists if each.design == problem.base), None)
    if base is None:
        lines.append(f"The base design cannot be set beside it. {result.base}")
    elif base is winner:
        lines.append("That is the base design: nothing better was found.")
    elif base.verdict == "infeasible":
        lines.append("The base design does not meet the constraints.")
    elif base.verdict == "borderline":
        lines.append("The base design could not be shown to meet the constraints.")
    elif base.verdict in ("worse", "better"):
        gain = Estimate(abs(base.difference.mean or 0.0), base.difference.half_width, count)
        lines.append(f"The base design is {base.verdict} by {with_interval(gain)}.")
    return lines


def search_warnings(problem: BookProblem, result: Result) -> list[str]:
    warnings = list(result.warnings)
    winner = result.winner
    if winner is None:
        warnings.append(_nothing_feasible(problem, result))
    else:
        warnings += [_tie(problem, result)] if ties(result) else []
        warnings += [
            f"{design_text(problem.space.names, each.design)} scores better than the winner, but"
            " could not be shown to meet the constraints. A larger Budget may settle it."
            for each in borderline_rivals(problem, result)[:1]
        ]
        for row, check in zip(problem.constraint_rows, winner.checks, strict=True):
            if check.verdict != "met":
                warnings.append(
                    f"{row.where('Constraint')}: The winner is too close to this limit to be sure"
                    f" that it meets it: {with_interval(check.left)} against"
                    f" {with_interval(check.right)} on the fresh seeds, and inside by"
                    f" {shown(check.margin)} over all seeds. Raise Budget, or tighten the limit."
                )
        if winner.objective.count < _FEW:
            warnings.append(
                f"Only {winner.objective.count} replication(s) were left to confirm the winner."
                " Raise Budget."
            )
    tried = result.status.evaluations
    if tried and tried + result.ruled_out < min(problem.space.size, _FEW_DESIGNS):
        warnings.append(f"Only {tried} design(s) could be tried. Raise Budget.")
    failures = [each for each in result.evaluations if each.failure]
    if failures:
        commonest = Counter(each.failure for each in failures).most_common(1)[0][0]
        example = next(each for each in failures if each.failure == commonest)
        warnings.append(
            f"{len(failures):,} of {len(result.evaluations):,} designs failed and were passed over,"
            f" such as {design_text(problem.space.names, example.design)}. {commonest}"
        )
    return warnings


def at_bounds(problem: BookProblem, result: Result) -> list[str]:
    """A hint for each decision that ended at its Max, unless less did as well."""
    best = [result.winner, *ties(result)] if result.winner else []
    columns = zip(*(each.design for each in best), strict=True)
    return [
        f"{each.name} is at its Max. If more is possible, raise that and search again."
        for each, levels in zip(problem.space.decisions, columns, strict=False)
        if isinstance(each, Range) and (each.count or 3) > 2 and set(levels) == {each.at(1.0)}
    ]


def _tie(problem: BookProblem, result: Result) -> str:
    tied = ties(result)
    named = zip(roles(problem, result), result.finalists, strict=True)
    others = [role.lower().replace("base", "the base") for role, each in named if each in tied]
    listed = " or ".join(filter(None, (", ".join(others[:-1]), others[-1])))
    remedy = "Choose on other grounds, or raise Budget."
    if all(each.difference.half_width == 0 for each in tied):
        remedy = "They scored the same in every replication."
    return f"No design is clearly best: the winner cannot be told apart from {listed}. {remedy}"


def _nothing_feasible(problem: BookProblem, result: Result) -> str:
    if result.finalists:
        nearest = result.finalists[0]
        pairs = zip(problem.constraint_rows, nearest.checks, strict=True)
        unmet = "; ".join(
            f"{row.name('Constraint')} ({row.where('Constraint')}) with {with_interval(check.left)}"
            for row, check in pairs
            if check.verdict != "met"
        )
        return (
            "No feasible design was found. The nearest,"
            f" {design_text(problem.space.names, nearest.design)}, misses {unmet or 'a limit'}."
            " Relax a constraint, or widen the decisions."
        )
    if result.evaluations:
        return "No feasible design was found: every one that met the constraints failed to run."
    return (
        f"No feasible design was found: all {result.ruled_out:,} that were tried break a constraint"
        " on parameters, so none was simulated. Check Constraints against Min and Max."
    )
