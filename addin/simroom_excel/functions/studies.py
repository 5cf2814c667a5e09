"""The SIM_ functions that read, run, verify and search a model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from simroom.errors import CellError, Fault, SimroomError
from simroom.model.names import Names, key
from simroom.model.simulator import Case
from simroom.study.run import Run, run
from simroom.study.verification import NOT_APPLICABLE, Verdict, verify
from simroom_excel.actions.analysis import verdict_records
from simroom_excel.actions.outcome import Session
from simroom_excel.bridge.kinds import has_conveyors
from simroom_excel.bridge.tables.table import Cell, Value, is_blank, shown
from simroom_excel.functions.arguments import Given, sound
from simroom_excel.functions.context import Context, digest
from simroom_excel.functions.measures import find, only, warning_rows
from simroom_excel.functions.models import Model, read_model
from simroom_excel.functions.nets import analysis_of

Changes = tuple[tuple[str, Value], ...]


class _Read(NamedTuple):
    case: Case
    content: bytes  # the same for models that differ only in what the simulator does not see
    warnings: Sequence[Fault]


def _read(context: Context, model: Model, changes: Changes) -> _Read:
    def work() -> _Read:
        model.refuse_followed([name for name, _ in changes])
        book = model.book.with_values(dict(changes))
        reading = book.reading()
        case = book.case(reading)
        return _Read(case, digest(case), reading.warnings)

    return context.remember(("case", model.edition, repr(changes)), work)


def _run(context: Context, model: Model, changes: Changes = ()) -> Run:
    read = _read(context, model, changes)
    return context.study(
        ("run", read.content), lambda s: run(read.case, s.workers, s.progress, trace=False)
    )


def _changes(model: Model, overrides: Sequence[Given]) -> Changes:
    changes: dict[str, tuple[str, Value]] = {}
    for names, values in zip(overrides[::2], overrides[1::2], strict=True):
        if names.is_unset and values.is_unset:
            continue
        if len(names.rows[0]) == 2 and len(values.cells) == 1 and values.is_blank:
            pairs = [(row[0], row[1]) for row in names.rows]
        elif len(names.cells) == len(values.cells):
            pairs = list(zip(names.cells, values.cells, strict=True))
        else:
            cause = f"There are {len(names.cells)} names and {len(values.cells)} values."
            values.refuse(cause, "Give one value for each name.")
        for name, value in pairs:
            if not (is_blank(name.value) and is_blank(value.value)):
                text = _checked(model, sound(name), sound(value))
                if key(text) in changes:
                    names.refuse(f"'{text}' is changed twice.", "Keep one of its values.")
                changes[key(text)] = (text, value.value)
    return tuple(changes[name] for name in sorted(changes))


def _checked(model: Model, name: Cell, value: Cell) -> str:
    text = shown(name.value)
    if not text:
        raise SimroomError(Fault(name.where, "A value has no parameter.", "Name one."))
    if is_blank(value.value):
        raise SimroomError(Fault(value.where, f"The value of '{text}' is blank.", "Fill it in."))
    if isinstance(value.value, float) and key(text) in model.times:
        cause = f"'{text}' is a time, and {value.value:g} could be days or the model's unit."
        raise SimroomError(Fault(value.where, cause, 'Give it with its unit, such as "5 min".'))
    return text


def sim_model(context: Context, *tables: Given) -> object:
    model = read_model(tables, context.workbook)
    _read(context, model, ())
    context.models.add(model)
    return model.handle


def sim_result(
    context: Context, handle: Given, name: Given, measure: Given, statistic: Given, *rest: Given
) -> object:
    model = context.model(handle)
    wanted, chosen = measure.required_text(), statistic.choice("mean", "half_width", "verdict")
    changes = _changes(model, rest)
    estimates = _run(context, model, changes).estimates
    found = find(estimates, name, wanted)
    if chosen == "verdict":
        verdicts = {(v.kind, v.name): v.verdict for v in _verdicts(context, model, changes)}
        is_verified = found.measure in ("utilization", "tokens", "rate")
        return verdicts.get(found[:2], NOT_APPLICABLE) if is_verified else NOT_APPLICABLE
    estimate = estimates[found]
    if estimate.mean is None:
        cause = f"{found.measure}({found.name}) has no value: there was nothing to measure."
        raise CellError(cause, "A longer run may give one.")
    if chosen == "half_width" and estimate.half_width is None:
        raise CellError("A half-width needs two replications with a value.", "Add replications.")
    return estimate.mean if chosen == "mean" else estimate.half_width


def sim_run(context: Context, handle: Given, measure: Given, *rest: Given) -> object:
    model = context.model(handle)
    changes = _changes(model, rest)
    finished = _run(context, model, changes)
    estimates, doubts = finished.estimates, analysis_of(context, finished.case).warnings
    return [
        ["Kind", "Name", "Measure", "Mean", "Half width"],
        *([*k, estimates[k].mean, estimates[k].half_width] for k in only(estimates, measure)),
        *warning_rows([*_read(context, model, changes).warnings, *doubts, *finished.warnings]),
    ]


def _verdicts(context: Context, model: Model, changes: Changes = ()) -> list[Verdict]:
    finished = _run(context, model, changes)
    analysis = analysis_of(context, finished.case)
    content = _read(context, model, changes).content
    return context.remember(("verify", content), lambda: verify(analysis, finished))


def sim_verify(context: Context, handle: Given) -> object:
    model = context.model(handle)
    fluid = has_conveyors(_read(context, model, ()).case)
    if fluid or ("Observed" in model.tables and model.tables["Observed"].rows):
        from simroom_excel.actions.verify import verify as verify_book

        found = context.study(("verify", model.edition), lambda s: verify_book(model.book, s).data)
        records = [
            each | {"name": "{measure}({name})".format(**each)} if fluid else each
            for each in found["verification"]
        ]
    else:
        records = verdict_records(_verdicts(context, model))
    if not records:
        raise CellError("This model has no utilizations to verify.", "Use SIM_RUN.")
    fields = ("name", "tpn", "mean", "half_width", "verdict", "reason")
    header = ["Name", "TPN", "Mean", "Half width", "Verdict", "Reason"]
    return [header, *([each[field] for field in fields] for each in records)]


def sim_optimize(context: Context, handle: Given, show: Given, method: Given) -> object:
    from simroom_excel.actions.optimize import optimize

    model = context.model(handle)
    chosen = {} if method.is_unset else {"Search.Method": method.choice("PSO", "GA", "SA")}

    def search(session: Session) -> dict[str, Any]:
        decisions = model.book.reading().rows("Decisions")
        model.refuse_followed([row.name("Parameter") for row in decisions])
        return optimize(model.book.with_values(chosen), session).data

    data = context.study(("optimize", model.edition, *chosen.values()), search)
    best, objective = data["best"], data["objective"]
    if best is None:
        raise CellError("No design is feasible.", " ".join(data["warnings"][-1:]))
    if key(show.text()) == "history":
        fields = ("generation", "evaluations", "replications", "best", "average")
        return [
            [*map(str.capitalize, fields), *best],
            *([*map(e.get, fields), *(e["design"] or {}).values()] for e in data["history"]),
        ]
    if not show.is_unset and key(show.text()) != "best":
        values = {"objective": objective["mean"], **best}
        return values[Names("decision", values, "Or best, or history.").find(show.text())]
    return [
        *map(list, best.items()),
        ["Objective", objective["mean"]],
        ["Half width", objective["half_width"]],
        *warning_rows(data["warnings"]),
    ]
