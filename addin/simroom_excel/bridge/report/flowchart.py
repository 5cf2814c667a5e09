"""A drawing of each process as Simroom understood it, so that users can see what they typed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

from simroom.model.expression import ONE
from simroom.model.process import Branch, Process, ProcessModel, Step
from simroom.study.run import Run
from simroom_excel.bridge.report import look
from simroom_excel.bridge.report.figures import shown
from simroom_excel.bridge.report.layering import Layering, layered
from simroom_excel.bridge.report.measures import Estimates, by_kind, mean
from simroom_excel.bridge.report.notation import written
from simroom_excel.bridge.report.sheets import Block, Box, Diagram, Line, Note, Sheet

_MOST_STEPS, _MOST_ARROWS, _MOST_SHAPES = 60, 150, 3000
_WIDEST = 1250  # pixels; a longer process runs down the page
_TEXT, _LINE = 190, 15
_ACROSS, _WAYPOINT = 16, 8
_Point = tuple[float, float]


@dataclass(frozen=True)
class _Arrow:
    tail: int
    head: int
    label: str = ""


def flowchart_sheet(model: ProcessModel, run: Run) -> Sheet:
    figures, unit = by_kind(run.estimates).get("step", {}), run.case.settings.time_unit
    blocks: list[Block] = []
    skipped = []
    shapes = 0
    for process in model.processes:
        arrows = sum(len(step.branches) + len(step.after) for step in process.steps)
        if len(process.steps) > _MOST_STEPS or arrows > _MOST_ARROWS or shapes > _MOST_SHAPES:
            skipped.append(process.name)
        else:
            diagram = flowchart(process, figures, unit)
            blocks.append(diagram)
            shapes += len(diagram.shapes)
    if skipped:
        more = f" and {len(skipped) - 20:,} more" if len(skipped) > 20 else ""
        blocks.append(Note(f"Not drawn, for lack of room: {', '.join(skipped[:20])}{more}."))
    subtitle = (
        "As Simroom read them. A box shows a step, what it needs and its mean lead time, waiting"
        " included. A yellow box carries out another process."
    )
    return Sheet("Processes", "The processes", blocks, subtitle)


def flowchart(process: Process, figures: Mapping[str, Estimates], unit: str) -> Diagram:
    boxes = [_terminal("start")]
    for step in process.steps:
        boxes.append(_step_box(step, mean(figures.get(process.label(step), {}), "lead_time"), unit))
    boxes.append(_terminal("end"))
    # A label is a node halfway along its arrow, so that it gets room of its own.
    edges, pointed = [], []
    for arrow in _arrows(process):
        if arrow.label:
            boxes.append(_label(arrow.label))
            edges += [(arrow.tail, len(boxes) - 1), (len(boxes) - 1, arrow.head)]
            pointed += [False, True]
        else:
            edges.append((arrow.tail, arrow.head))
            pointed.append(True)
    layering = layered(len(boxes), edges)
    shapes = _drawn(boxes, layering, pointed)
    if _extent(shapes)[0] > _WIDEST:
        shapes = [_turned(s) for s in _drawn([_turned_box(b) for b in boxes], layering, pointed)]
    title = f"{process.name} (branches run side by side)" if process.parallel else process.name
    return Diagram(title, *_extent(shapes), shapes)


def _arrows(process: Process) -> Iterator[_Arrow]:
    number = {step.name: index for index, step in enumerate(process.steps, 1)}
    end = len(number) + 1
    if process.parallel:
        awaited = {name for step in process.steps for name in step.after}
        for step in process.steps:
            for tail in [number[name] for name in step.after] or [0]:
                yield _Arrow(tail, number[step.name])
            if step.name not in awaited:
                yield _Arrow(number[step.name], end)
        return
    yield _Arrow(0, 1)
    for step in process.steps:
        for index, branch in enumerate(step.branches):
            head = end if branch.target is None else number[branch.target]
            label = _branch_label(step, index, branch) or "again" * (branch.target == step.name)
            yield _Arrow(number[step.name], head, label)


def _branch_label(step: Step, index: int, branch: Branch) -> str:
    if branch.condition is not None:
        return f"{index + 1}. if {written(branch.condition)}"
    otherwise = "else" if step.branches[0].condition is not None else ""
    return f"{otherwise} {branch.share * 100:.4g}%".strip() if branch.share < 1 else otherwise


def _step_box(step: Step, lead_time: float | None, unit: str) -> Box:
    options = (
        " + ".join(f"{n.units} {n.resource}" if n.units > 1 else n.resource for n in option)
        for option in step.options
    )

    lines = [
        step.name,
        " or ".join(options),
        f"from {' or '.join(step.stores)}" if step.stores else "",
        f"runs {step.runs}" if step.runs else "",
        f"{step.batch} at a time" if step.batch > 1 else "",
        f"repeat: {written(step.repeat)}" if step.repeat != ONE else "",
        f"while {written(step.repeat_while)}" if step.repeat_while else "",
        f"uses {', '.join(each.stock for each in step.consumes)}" if step.consumes else "",
        f"makes {', '.join(each.stock for each in step.produces)}" if step.produces else "",
        f"releases {', '.join(step.releases)}" if step.releases else "",
        f"{shown(lead_time)} {unit}" if lead_time else "",
    ]
    kept = tuple(look.shortened(line, _TEXT) for line in lines if line)
    width = max(70, *(look.text_width(line, 9) + 18 for line in kept))
    outline, fill = look.DOUBTFUL if step.runs else (look.ACCENT, look.TINT)
    return Box(0, 0, width, max(len(kept), 2) * _LINE + 12, kept, "roundRect", fill, outline)


def _terminal(text: str) -> Box:
    return Box(0, 0, 40, 24, (text,), "roundRect", look.ACCENT, ink=look.WHITE)


def _label(text: str) -> Box:
    text = look.shortened(text, 320)
    return Box(0, 0, look.text_width(text, 9) + 8, 18, (text,), fill=look.WHITE, ink=look.MUTED)


def _drawn(boxes: list[Box], layering: Layering, pointed: list[bool]) -> list[Box | Line]:
    """From left to right. Lines cross a layer level, and slant only in the gaps between layers."""
    sizes = dict(enumerate((box.width, box.height) for box in boxes))
    spans: dict[int, tuple[float, float]] = {}  # the left and right of each node's layer
    middle: dict[int, float] = {}
    left, previous = 2.0, 1
    for layer in layering.layers:
        left += (24 + 4 * min(max(len(layer), previous) - 1, 6)) * bool(spans)
        width = max(sizes.get(node, (0, 0))[0] for node in layer)
        heights = [sizes.get(node, (0, _WAYPOINT))[1] + _ACROSS for node in layer]
        top = -sum(heights) / 2
        for node, height in zip(layer, heights, strict=True):
            spans[node], middle[node] = (left, left + width), top + height / 2
            top += height
        left, previous = left + width, len(layer)
    shift = 2 - min(middle[node] - sizes.get(node, (0, _WAYPOINT))[1] / 2 for node in middle)
    placed = [
        replace(box, x=fmean(spans[node]) - box.width / 2, y=middle[node] + shift - box.height / 2)
        for node, box in enumerate(boxes)
    ]

    def port(node: int, other: int, route: int) -> list[_Point]:
        """From the box's edge to that of its layer. Arrows on one side share it out."""
        rightwards = spans[other] > spans[node]
        edge = spans[node][rightwards]
        if node >= len(boxes):
            return [(edge, middle[node] + shift)]
        beside = sorted(
            (middle[each[1]], number)
            for number, whole in enumerate(layering.routes)
            for each in (whole, whole[::-1])
            if each[0] == node and (spans[each[1]] > spans[node]) == rightwards
        )
        box = placed[node]
        y = box.y + box.height * (beside.index((middle[other], route)) + 1) / (len(beside) + 1)
        return [(box.x + box.width * rightwards, y), (edge, y)]

    lines: list[Box | Line] = []
    for number, route in enumerate(layering.routes):
        points: list[_Point] = []
        for one, other in pairwise(route):
            points += port(one, other, number) + port(other, one, number)[::-1]
        distinct = dict.fromkeys((round(x, 2), round(y, 2)) for x, y in points)
        lines.append(Line(tuple(distinct), look.MUTED, pointed[number]))
    return [*lines, *placed]


def _turned(shape: Box | Line) -> Box | Line:
    if isinstance(shape, Box):
        return _turned_box(shape)
    return replace(shape, points=tuple((y, x) for x, y in shape.points))


def _turned_box(box: Box) -> Box:
    return replace(box, x=box.y, y=box.x, width=box.height, height=box.width)


def _extent(shapes: list[Box | Line]) -> _Point:
    corners = [
        point
        for shape in shapes
        for point in (
            shape.points
            if isinstance(shape, Line)
            else [(shape.x + shape.width, shape.y + shape.height)]
        )
    ]
    return max(x for x, _ in corners) + 2, max(y for _, y in corners) + 2
