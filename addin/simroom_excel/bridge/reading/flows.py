"""The `Flows` table, and what its columns mean at each merge and diverge."""

import math
from collections.abc import Mapping
from dataclasses import replace

from simroom.model.conveyor import Claim, Flow, Merge, Trucks
from simroom.model.distributions import SHARE_TOLERANCE
from simroom.model.expression import ZERO, Expression
from simroom.model.moments import mean_time
from simroom.model.names import Names
from simroom_excel.bridge.reading.row import Row

LARGEST = 1e15  # of any rate, length or amount
_LAST = 2 * LARGEST  # the rank of a flow with no priority


def limit(row: Row, column: str) -> float:
    return math.inf if row.is_unlimited(column) else row.number(column, 1.0, most=LARGEST)


def read_flows(
    rows: Mapping[str, Row], stores: Names, merges: Mapping[str, Merge | None]
) -> tuple[tuple[Flow, ...], dict[str, Merge]]:
    """The flows, and the rule at each merge. `merges` has None where the user stated no rule."""
    flows = {name: _flow(name, row, stores) for name, row in rows.items()}
    into: dict[str, list[str]] = {}
    out_of: dict[str, list[str]] = {}
    for name, flow in flows.items():
        if flow.target:
            into.setdefault(flow.target, []).append(name)
        if flow.origin:
            out_of.setdefault(flow.origin, []).append(name)
    rules: dict[str, Merge] = {}
    merging: set[str] = set()
    for store, names in into.items():
        if len(names) > 1:
            merging.update(names)
            lines = {name: rows[name] for name in names}
            rules[store] = merges.get(store) or _implied_rule(list(lines.values()))
            _merge(flows, lines, store, rules[store])
    sharing: set[str] = set()
    for store, names in out_of.items():
        branches = {name: rows[name] for name in names}
        if any(row.has("Split") for row in branches.values()):
            _split(flows, branches, store)
        elif len(names) > 1:
            sharing.update(names)
            for name, row in branches.items():
                claim = Claim(_LAST) if name in merging else _claim(row, ranked=True)
                claim = replace(claim, rank=2 * _LAST) if flows[name].overflow else claim
                flows[name] = replace(flows[name], at_diverge=claim)
    for name, row in rows.items():
        idle = [] if name in merging else ["Slice"]
        idle += [] if name in merging or name in sharing else ["Share", "Priority"]
        for column in idle:
            if row.has(column) and not (column != "Slice" and row.value(column) == 1):
                cause = f"'{name}' enters no merge, so its {column} has no effect."
                row.reading.warn(row.where(column), cause)
    return tuple(flows.values()), rules


def _flow(name: str, row: Row, stores: Names) -> Flow:
    origin, target = row.reference("From", stores), row.reference("To", stores)
    max_rate = limit(row, "Max rate")
    if not row.has("From") and not row.has("To"):
        row.fault("To", f"The flow '{name}' has neither From nor To.", "Fill in one or both.")
    return Flow(
        name,
        origin,
        target,
        max_rate,
        overflow=row.flag("Overflow", False),
        on_off=_on_off(row),
        trucks=_trucks(name, row),
        where=row.where(),
    )


def _on_off(row: Row) -> tuple[Expression, Expression] | None:
    if row.has("On") != row.has("Off"):
        given, blank = ("On", "Off") if row.has("On") else ("Off", "On")
        row.fault(given, f"{given} is filled in, but {blank} is not.", "Fill in both or neither.")
    on, off = row.amount("On", None), row.amount("Off", None)
    if on is None or off is None:
        return None
    if mean_time(on) == 0 == mean_time(off):
        row.fault("On", "On and Off are both 0.", "Make one of them longer, or clear both.")
    return None if off == ZERO else (on, off)


def _lasting(row: Row, column: str) -> Expression | None:
    time = row.amount(column, None)
    if time is not None and mean_time(time) == 0:
        row.fault(column, f"{column} is 0.", "It must be above 0.")
    return time


def _trucks(name: str, row: Row) -> Trucks | None:
    timed = [column for column in ("Between", "First at") if row.has(column)]
    if not row.has("Batch"):
        if timed:
            cause = f"{timed[0]} is for trucks, but Batch is blank."
            row.fault(timed[0], cause, "Fill in the items on each truck, or use Max rate alone.")
        return None
    if row.has("From"):
        row.fault("Batch", "Only a source can have trucks.", "Clear From, or Batch.")
    elif not timed:
        row.fault("Batch", "Nothing says when the trucks come.", "Fill in Between or First at.")
    batch = row.amount("Batch", ZERO)
    return Trucks(
        f"{name} (waiting)", batch, _lasting(row, "Between"), row.amount("First at", None)
    )


def _claim(row: Row, ranked: bool) -> Claim:
    rank = row.number("Priority", _LAST, -LARGEST, LARGEST)
    return Claim(rank if ranked else 0.0, row.number("Share", 1.0, most=LARGEST, above=True))


def _implied_rule(rows: list[Row]) -> Merge:
    if any(row.has("Slice") for row in rows):
        return Merge.TIME_SLICE
    return Merge.PRIORITY if any(row.has("Priority") for row in rows) else Merge.SHARE


def _merge(flows: dict[str, Flow], lines: Mapping[str, Row], store: str, rule: Merge) -> None:
    by_row = rule is Merge.PRIORITY and not any(row.has("Priority") for row in lines.values())
    for index, (name, row) in enumerate(lines.items()):
        claim = Claim(index) if by_row else _claim(row, rule is Merge.PRIORITY)
        turn = _lasting(row, "Slice") if rule is Merge.TIME_SLICE else None
        flows[name] = replace(flows[name], at_merge=claim, slice=turn)
        if rule is Merge.TIME_SLICE and not row.has("Slice"):
            cause = f"'{name}' enters the time-slice merge at '{store}', but has no Slice."
            row.fault("Slice", cause, "Fill in the length of its turn.")
        if by_row and index == 0:
            cause = f"No flow into '{store}' has a Priority, so they go in the order of the rows."
            row.reading.warn(row.where("Priority"), cause)


def _split(flows: dict[str, Flow], branches: Mapping[str, Row], store: str) -> None:
    """Blank branches divide the rest. With none blank, numbers such as 2 and 1 are a ratio."""
    parts = {name: row.number("Split", None, most=LARGEST) for name, row in branches.items()}
    given = [part for part in parts.values() if part is not None]
    total, blanks = math.fsum(given), len(parts) - len(given)
    first = next(row for row in branches.values() if row.has("Split"))
    cause = f"The splits of '{store}' add up to {100 * total:.6g}%."
    overflows = [name for name in branches if flows[name].overflow]
    if len(overflows) > 1:
        cause = f"'{store}' has splits and more than one Overflow."
        branches[overflows[1]].fault("Overflow", cause, "Keep one.")
    elif blanks and total > 1 + SHARE_TOLERANCE:
        first.fault("Split", f"{cause} That leaves nothing for a blank one.", "Fill them all in.")
    elif not blanks and total < 1 - SHARE_TOLERANCE:
        remedy = "Make them add up to 100%, or add a flow with a blank Split for the rest."
        first.fault("Split", cause, remedy)
    elif len(parts) > 1:
        if not blanks and total > 1 + SHARE_TOLERANCE and any(0 < part < 1 for part in given):
            first.reading.warn(first.where("Split"), f"{cause} They are taken as a ratio.")
        rest = max(1 - total, 0.0) if blanks else 0.0
        for name, part in parts.items():
            split = rest / blanks if part is None else part / (total + rest)
            flows[name] = replace(flows[name], split=split)
