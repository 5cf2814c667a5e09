"""The steady-state analysis on its own, with no simulation."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from simroom.errors import Fault, SimroomError
from simroom.model.names import Names
from simroom.model.net import Net
from simroom.model.simulator import Case
from simroom.petri.analysis import Algebra, Analysis
from simroom.petri.export import decomposed_nets, mean_delay, pnml
from simroom_excel.actions.analysis import analyse_case, prediction_records, without_run_length
from simroom_excel.actions.outcome import Outcome, Session, warning_texts
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.report.about import about_sheet, overrides_note
from simroom_excel.bridge.report.analysis import analysis_sheets, analysis_summary
from simroom_excel.bridge.report.blueprint import Blueprint, Entry
from simroom_excel.bridge.report.sheets import Note, Sheet

_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_LONGEST_NAME = 60


def tpn(book: Book, session: Session, nets: Path | None = None) -> Outcome:
    reading = book.reading()
    case = book.case(reading)
    analysis = analyse_case(case)
    if analysis is None:
        cause = "The steady-state analysis is for process models and Petri nets, not this model."
        raise SimroomError(Fault(book.path.name if book.path else "", cause, "Use 'simroom run'."))
    unit = case.settings.time_unit
    warnings = warning_texts(without_run_length(reading.warnings, analysis), analysis.warnings)
    data = _record(analysis) | {"time_unit": unit, "warnings": warnings}
    summary = analysis_summary(analysis, unit)
    if nets is not None:
        if analysis.algebra:
            cause = "This model is a net already, so there is nothing to decompose."
            raise SimroomError(Fault("--nets", cause, "Leave the option out."))
        known = decomposed_nets(analysis)
        data["files"] = [str(path) for path in _write_nets(known, case, nets)]
        summary.append(Note(f"Nets written to {nets}, as workbooks and as PNML: {len(known):,}."))
        if left := [name for name in _loaded(analysis) if name not in known]:
            warnings.append(
                f"No net is written where the load is not known: {', '.join(left[:8])}."
            )

    def sheets() -> list[Sheet]:
        found = analysis_sheets(analysis, [], unit)
        found[0].blocks[:0] = [*overrides_note(book), *(Note(w, True) for w in analysis.warnings)]
        return [*found, about_sheet(book, case.settings, "tpn", warnings)]

    return Outcome(data, summary, sheets)


def _loaded(analysis: Analysis) -> list[str]:
    idle = {p.key.name for p in analysis.predictions if p.key.measure == "load" and p.value == 0}
    return [name for name in analysis.units if name not in idle]


def _record(analysis: Analysis) -> dict[str, Any]:
    data: dict[str, Any] = {
        "results": prediction_records(analysis),
        "accuracy": [
            {
                **each.key._asdict(),
                "basis": each.basis,
                "tolerance": None if each.value is None else each.tolerance,
                "reason": each.reason,
            }
            for each in analysis.predictions
        ],
        "loads": [asdict(each) for each in analysis.loads],
        "bottleneck": analysis.bottleneck,
        "headroom": analysis.headroom,
        "notes": list(analysis.notes),
    }
    return data | _algebra(analysis.algebra) if analysis.algebra else data


def _algebra(algebra: Algebra) -> dict[str, Any]:
    incidence: dict[str, dict[str, float]] = {place: {} for place in algebra.places}
    for (place, transition), value in algebra.incidence.items():
        incidence[place][transition] = value
    invariants = {"p_invariants": algebra.p_invariants, "t_invariants": algebra.t_invariants}
    listed = {name: None if found is None else list(found) for name, found in invariants.items()}
    return {"incidence": incidence, **listed}


def _write_nets(nets: dict[str, Net], case: Case, folder: Path) -> list[Path]:
    """Writes nothing if any of the files exists."""
    from simroom_excel.bridge.report.disk import write_or_explain
    from simroom_excel.bridge.report.template import write_workbook

    stems = Names("file")
    paths = {}
    for name in nets:
        stem = base = "net-" + _NOT_IN_FILE_NAMES.sub("_", name)[:_LONGEST_NAME].rstrip(". ")
        while stem in stems:
            stem = f"{base}-{len(stems) + 1}" if stem == base else stem + "_"
        stems.add(stem)
        paths[name] = folder / f"{stem}.xlsx", folder / f"{stem}.pnml"
    every = [path for pair in paths.values() for path in pair]
    if taken := next((path for path in every if path.exists()), None):
        remedy = "Choose another folder, or delete the old nets."
        raise SimroomError(Fault(str(taken), "This file exists already.", remedy))
    for name, net in nets.items():
        write_workbook(_blueprint(name, net, case), paths[name][0])
        write_or_explain(paths[name][1], pnml(name, net))
    return every


def _blueprint(name: str, net: Net, case: Case) -> Blueprint:
    places: list[list[Entry]] = [[p.name, p.tokens, mean_delay(p.delay)] for p in net.places]
    transitions: list[list[Entry]] = [[each.name, each.rate] for each in net.transitions]
    arcs: list[list[Entry]] = [[each.origin, each.target] for each in net.arcs]
    return Blueprint(
        title=f"The decomposed net of {name}",
        about=[
            f"The tokens in '{net.places[0].name}' are its units. Each part of its load arrives,"
            " waits for a unit, and holds it for the mean time of a visit.",
            "'simroom tpn' on this file solves the net. The utilization of that place is the"
            " load in the model. Where there are shifts, rates are per time unit on duty.",
        ],
        tables={
            "Places": [["Place", "Tokens", "Delay"], *places],
            "Transitions": [["Transition", "Rate"], *transitions],
            "Arcs": [["From", "To"], *arcs],
            "Settings": [
                ["Setting", "Value"],
                ["Time unit", case.settings.time_unit],
                ["Run length", case.settings.run_length],
            ],
        },
    )
