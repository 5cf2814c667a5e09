"""A Gantt chart of the first orders."""

import math
from collections.abc import Callable, Iterator, Sequence

from simroom.model.simulator import Activity
from simroom.study.run import Run
from simroom_excel.bridge.report import look
from simroom_excel.bridge.report.figures import plain, round_step
from simroom_excel.bridge.report.sheets import (
    Block,
    Box,
    Content,
    Diagram,
    Grid,
    Line,
    Sheet,
    Style,
)

_ORDERS = 16
_ACTIVITIES = 600
_WIDTH, _LABELS, _RIGHT, _LANE = 960, 150, 30, 20
_FILLS = (
    *("#9DC3E6", "#F5CF7A", "#8FD3BC", "#E8B9D3", "#F2AE85", "#BDB5E8"),
    *("#D9DE8A", "#A5E0EA", "#D8BFA0", "#C3E6A4", "#F4A9A8"),
)
_OTHER_FILL = "#CBD2D9"
_Shape = Box | Line


def gantt_sheets(run: Run) -> list[Sheet]:
    trace, unit = run.replications[0].trace, run.case.settings.time_unit
    orders = _first_orders(trace.activities if trace else ())
    if not orders:
        return []
    columns = [(title, Style.TEXT) for title in ("Order", "Step", "Resources")]
    columns += [(f"{title} ({unit})", Style.NUMBER) for title in ("Start", "End")]
    rows: list[list[Content]] = [
        [label, each.step, " + ".join(each.resources), each.start, each.end]
        for label, own in orders.items()
        for each in own
    ]
    subtitle = (
        "The first replication, from its empty start. A gap between an order's bars is time in"
        " which nobody worked on it. Only the first few hundred finished spells of work are shown."
    )
    blocks: list[Block] = [gantt(orders, unit), Grid(columns, rows, "The same as a list")]
    return [Sheet("Gantt", "The first orders", blocks, subtitle)]


def gantt(orders: dict[str, list[Activity]], unit: str) -> Diagram:
    activities = [each for own in orders.values() for each in own]
    start, end = min(each.start for each in activities), max(each.end for each in activities)
    step = round_step(end - start or 1, 12)
    ticks = range(
        math.floor(start / step), max(math.ceil(end / step), math.floor(start / step) + 1) + 1
    )

    def x(time: float) -> float:
        return _LABELS + (time / step - ticks[0]) / (len(ticks) - 1) * (_WIDTH - _LABELS - _RIGHT)

    used = dict.fromkeys(map(_holder, activities))
    fills = dict(zip((name for name in used if name), _FILLS, strict=False))
    legend = _legend(fills | ({"other or none": _OTHER_FILL} if len(used) > len(fills) else {}))
    top = y = legend[-1].y + 52
    bars: list[_Shape] = []
    for label, own in orders.items():
        lanes = _lanes(own)
        name = look.shortened(label, _LABELS - 10)
        bars.append(Box(0, y + 3, _LABELS - 10, _LANE - 2, (name,), align="right"))
        for lane in lanes:
            bars += _bars(lane, x, y + 3, fills)
            y += _LANE
        y += 4
        bars.append(Line(((0, y), (_WIDTH - _RIGHT, y)), look.RULE))
    axis: list[_Shape] = [
        Box(0, top - 20, _LABELS - 40, 18, (f"Time ({unit})",), ink=look.MUTED, align="right")
    ]
    for tick in ticks:
        at = x(tick * step)
        axis.append(Line(((at, top), (at, y)), look.RULE))
        axis.append(Box(at - 30, top - 20, 60, 18, (plain(tick * step),), ink=look.MUTED))
    return Diagram("", _WIDTH, y + 4, [*legend, *axis, *bars])


def _first_orders(activities: Sequence[Activity]) -> dict[str, list[Activity]]:
    orders: dict[str, list[Activity]] = {}
    for each in sorted(activities, key=lambda each: (each.start, -each.end)):
        orders.setdefault(f"{each.order} #{each.number}", []).append(each)
    kept: dict[str, list[Activity]] = {}
    room = _ACTIVITIES
    for label, own in list(orders.items())[:_ORDERS]:
        if len(own) > room:
            return kept or {f"{label} (its start)": own[:room]}
        kept[label] = own
        room -= len(own)
    return kept


def _lanes(activities: list[Activity]) -> list[list[Activity]]:
    """Work that overlaps goes in lanes of its own."""
    lanes: list[list[Activity]] = []
    for each in activities:
        free = next((lane for lane in lanes if lane[-1].end <= each.start), None)
        if free is None:
            lanes.append([each])
        else:
            free.append(each)
    return lanes


def _bars(
    lane: list[Activity], x: Callable[[float], float], y: float, fills: dict[str, str]
) -> Iterator[Box]:
    for each in lane:
        width = max(x(each.end) - x(each.start), 2)
        name = each.step.partition("/")[2]
        lines = (name,) if look.text_width(name, 9) <= width else ()
        fill = fills.get(_holder(each), _OTHER_FILL)
        outline = look.WHITE if width > 4 else None
        yield Box(x(each.start), y, width, _LANE - 2, lines, fill=fill, outline=outline)


def _legend(fills: dict[str, str]) -> list[Box]:
    boxes = []
    x, y = float(_LABELS), 0.0
    for name, fill in fills.items():
        text = look.shortened(name, 240)
        width = look.text_width(text, 9) + 16
        if x + width + 16 > _WIDTH:
            x, y = _LABELS, y + 18
        boxes += [
            Box(x, y + 3, 12, 12, fill=fill),
            Box(x + 16, y, width, 18, (text,), align="left"),
        ]
        x += width + 16
    return boxes


def _holder(activity: Activity) -> str:
    return " + ".join(activity.resources)
