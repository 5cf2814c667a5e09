"""The table `Responses`, and the option `--response`. They are written as objectives are."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from simroom.errors import CellError, SimroomError
from simroom.model.expression import Expression, Label, is_random, reads_state, walk
from simroom.model.names import key
from simroom.model.scope import Vocabulary
from simroom.model.simulator import Case, Key
from simroom.study.responses import GAPS, Response, Term, label
from simroom.study.variants import within
from simroom.study.workers import Job, Workers
from simroom_excel.bridge.reading.goals import Queries
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.variants import Variant

if TYPE_CHECKING:
    from simroom.petri.analysis import Analysis

_MOST_BY_DEFAULT = 6
_INSTANT = 1e-9  # a run long enough to learn which measures there are
_EXAMPLE = "A measure is written with its element, as in cost(System)."


def headline(keys: Iterable[Key]) -> list[Key]:
    """The measures that stand in for responses when none are stated."""
    keys = list(keys)
    return ([each for each in keys if each.kind == "system"] or keys)[:_MOST_BY_DEFAULT]


def usual_responses(
    variants: Sequence[Variant], workers: Workers
) -> dict[str, dict[str, Response]]:
    usual = {label(each): Response.of(each) for each in headline(_measures(variants[0], workers))}
    return {variant.plan.name: usual for variant in variants}


def read_responses(
    reading: Reading,
    options: Sequence[str],
    variants: Sequence[Variant],
    workers: Workers,
    analyses: Sequence[Analysis | None] | None = None,
) -> dict[str, dict[str, Response]]:
    """Each variant's responses, by their text; nothing if none are stated.

    `options` take the place of the table. With no `analyses`, gaps are only checked.
    """
    stated = _texts(reading, options)
    if not stated:
        return {}
    queries = Queries()
    trees: list[dict[str, Expression]] = []
    for variant in variants:
        own = _texts(variant.reading, options)  # a formula may build the text from parameters
        trees.append({})
        for place, name in stated.items():
            queries.where = "--response" if options else place
            with variant.reading.at(queries.where):
                trees[-1][name] = _bind(own.get(place, ""), variant.reading, queries)
        variant.reading.finish()

    measures = _measures(variants[0], workers)
    gaps = {
        each._replace(measure=gap): (each, each._replace(measure=analytic))
        for each in measures
        if each.measure == "utilization" and each.kind != "system"
        for gap, analytic in GAPS.items()
    }
    keys = queries.resolve([*measures, *gaps])
    responses = {}
    for number, variant in enumerate(variants):
        terms = {}
        for query, found in keys.items():
            terms[query] = Term(found)
            if found in gaps and analyses is not None:
                simulated, analytic = gaps[found]
                with variant.reading.at(queries.seen[query]):
                    terms[query] = Term(simulated, _value(analytic, analyses[number], variant))
        variant.reading.finish()
        responses[variant.plan.name] = {
            name: Response(tree, terms) for name, tree in trees[number].items()
        }
    return responses


def _texts(reading: Reading, options: Sequence[str]) -> dict[str, str]:
    """By where each stands."""
    if options:
        return {text: text.strip() for text in options}
    return {row.where("Response"): row.name("Response") for row in reading.rows("Responses")}


def _measures(variant: Variant, workers: Workers) -> list[Key]:
    simulator, settings = variant.case.simulator, variant.case.settings
    settings = replace(settings, run_length=_INSTANT, warm_up=0.0, auto_warm_up=False)
    try:
        return list(workers.replicate([Job(Case(simulator, settings), 0)])[0].measures)
    except SimroomError as error:
        raise type(error)(within(variant.plan.name, error)) from None


def _bind(text: str, reading: Reading, queries: Queries) -> Expression:
    if "(" not in text and key(text.strip("[]")) not in reading.scope.definitions:
        raise CellError(f"'{text}' reads no measure.", _EXAMPLE)
    tree = reading.scope.bind(text, Vocabulary(queries=queries))
    if is_random(tree) or any(isinstance(each, Label) for each in walk(tree)):
        raise CellError("A response cannot hold a distribution or text.", _EXAMPLE)
    if not reads_state(tree):
        raise CellError(f"'{text}' reads no measure.", _EXAMPLE)
    return tree


def _value(wanted: Key, analysis: Analysis | None, variant: Variant) -> float:
    found = [each for each in (analysis.predictions if analysis else ()) if each.key == wanted]
    if found and found[0].value:
        return found[0].value
    reason = f" {found[0].reason}" if found and found[0].value is None else ""
    raise CellError(
        f"In '{variant.plan.name}' the analysis gives no {label(wanted)} above 0, so there is no"
        f" gap.{reason}",
        f"Use utilization({wanted.name}) as the response, or leave that variant out.",
    )
