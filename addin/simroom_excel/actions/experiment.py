"""`simroom experiment`: a full factorial of `Factors`, with seeds as blocks."""

import math
from collections.abc import Sequence
from typing import Any

from simroom.study.experiment import Experiment, Findings, run_experiment, treatments
from simroom.study.intervals import Estimate
from simroom_excel.actions.outcome import Outcome, Session, result_records
from simroom_excel.actions.study import prepare
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.responses import usual_responses
from simroom_excel.bridge.reading.studies import read_factors
from simroom_excel.bridge.report.about import about_sheet
from simroom_excel.bridge.report.experiment import experiment_sheets, experiment_summary
from simroom_excel.bridge.report.studies import lead


def experiment(book: Book, session: Session, responses: Sequence[str] = ()) -> Outcome:
    """`responses` take the place of those in the workbook."""
    reading = book.reading()
    factors, plans = read_factors(reading)
    study = prepare(book, reading, plans, responses, session)
    chosen = study.responses or usual_responses(study.variants, session.workers)
    found = run_experiment(factors, study.cases, chosen, session.workers, session.progress)
    warnings = study.warnings(reading, found.warnings) + found.remarks
    names = [factor.name for factor in factors]
    levels = [dict(zip(names, each, strict=True)) for each in treatments(factors)]
    data = {
        "results": [
            {"levels": each, **record}
            for each, estimates in zip(levels, found.estimates, strict=True)
            for record in result_records(estimates)
        ],
        "responses": [
            {"response": name, **_findings(found, each, levels)}
            for name, each in found.findings.items()
        ],
        "replications": found.settings.replications * len(plans),
        "warnings": warnings,
    }
    return Outcome(
        data,
        experiment_summary(found),
        lambda: [
            *experiment_sheets(found, lead(book, warnings)),
            about_sheet(book, found.settings, "experiment", warnings),
        ],
    )


def _findings(found: Experiment, findings: Findings, levels: Sequence[object]) -> dict[str, Any]:
    rows = findings.values.reshape(len(levels), -1).tolist()
    return {
        **_interval(findings.mean({})),
        "anova": [
            {
                "source": source.name,
                "df": source.degrees,
                "sum_of_squares": source.squares,
                "f": source.test.f,
                "p": source.test.p,
                "pooled_f": source.pooled.f,
                "pooled_p": source.pooled.p,
                "verdict": findings.verdict(source) if source.factors else None,
            }
            for source in findings.sources
        ],
        "effects": [
            {"factor": factor.name, "level": level, **_interval(findings.mean({axis: index}))}
            for axis, factor in enumerate(found.factors)
            for index, level in enumerate(factor.levels)
        ],
        "runs": [
            {"levels": each, "values": [None if math.isnan(value) else value for value in row]}
            for each, row in zip(levels, rows, strict=True)
        ],
    }


def _interval(estimate: Estimate) -> dict[str, float | None]:
    return {"mean": estimate.mean, "half_width": estimate.half_width}
