"""A full factorial experiment in which each seed is a block, as in Barad."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from simroom.model.settings import Settings
from simroom.model.simulator import Case, Key
from simroom.study.anova import Array, Source, anova
from simroom.study.intervals import Estimate, estimate
from simroom.study.responses import Response
from simroom.study.run import summarize
from simroom.study.variants import Variants
from simroom.study.workers import Progress, Workers, silent

Level = float | str


@dataclass(frozen=True)
class Factor:
    name: str
    levels: tuple[Level, ...]


def treatments(factors: Sequence[Factor]) -> list[tuple[Level, ...]]:
    """Every combination of levels; the last factor changes fastest."""
    return list(product(*(factor.levels for factor in factors)))


@dataclass(frozen=True)
class Findings:
    """What the experiment says about one response."""

    values: Array  # an axis for each factor, then one for the seeds; NaN where there is no value
    sources: list[Source]  # empty if any value is missing
    confidence: float

    def mean(self, levels: Mapping[int, int]) -> Estimate:
        """The mean with these factors at these levels. Only seeds are independent of each other."""
        chosen = self.values[tuple(levels.get(n, slice(None)) for n in range(self.values.ndim - 1))]
        by_seed = chosen.reshape(-1, self.values.shape[-1]).mean(axis=0)
        return estimate([] if np.isnan(by_seed).any() else by_seed.tolist(), self.confidence)

    def verdict(self, source: Source) -> str:
        if not source.squares:
            return "none"
        clear = source.test.p is not None and source.test.p < 1 - self.confidence
        return "significant" if clear else "inconclusive"


@dataclass(frozen=True)
class Experiment:
    factors: Sequence[Factor]
    settings: Settings  # of the first treatment, with the warm-up and replications that were used
    estimates: list[dict[Key, Estimate]]  # of each treatment
    findings: dict[str, Findings]  # by response
    warnings: dict[str, list[str]]  # by treatment
    remarks: list[str]  # warnings about the experiment itself


def run_experiment(
    factors: Sequence[Factor],
    cases: Mapping[str, Case],
    responses: Mapping[str, Mapping[str, Response]],
    workers: Workers,
    progress: Progress = silent,
) -> Experiment:
    """`cases` and their `responses` are named, and in the order of `treatments`."""
    variants = Variants(cases, workers, progress)
    settings = variants.settings
    estimates = []
    observed: dict[str, list[list[float | None]]] = {}
    for name, replications in variants.replicate():
        estimates.append(summarize(replications, settings.confidence))
        for label, response in responses[name].items():
            observed.setdefault(label, []).append([response.value(each) for each in replications])

    shape = [len(factor.levels) for factor in factors]
    findings, remarks = {}, []
    for label, rows in observed.items():
        values = np.array(rows, dtype=float).reshape(*shape, variants.count)
        if missing := int(np.isnan(values).sum()):
            remarks.append(
                f"{label} has no value in {missing:,} of {values.size:,} runs, so it is not"
                " analysed. Lengthen the run, or leave out the levels at which it has none."
            )
        sources = [] if missing else anova(values, [factor.name for factor in factors])
        findings[label] = Findings(values, sources, settings.confidence)
    remarks += _idle_factors(factors, estimates, findings)
    if variants.count == 1:
        remarks.append("One replication cannot tell an effect from chance. Make 3 or more.")
    return Experiment(factors, settings, estimates, findings, variants.warnings, remarks)


def _idle_factors(
    factors: Sequence[Factor],
    estimates: list[dict[Key, Estimate]],
    findings: Mapping[str, Findings],
) -> list[str]:
    numbers = np.arange(len(estimates)).reshape([len(factor.levels) for factor in factors])
    remarks = []
    for axis, factor in enumerate(factors):
        lines = np.moveaxis(numbers, axis, -1).reshape(-1, len(factor.levels)).tolist()
        measures_differ = any(estimates[n] != estimates[line[0]] for line in lines for n in line)
        if not measures_differ and not any(
            (np.ptp(each.values, axis) > 0).any() for each in findings.values()
        ):
            remarks.append(
                f"Every result is exactly the same at all levels of '{factor.name}'."
                " Check that the model uses it."
            )
    return remarks
