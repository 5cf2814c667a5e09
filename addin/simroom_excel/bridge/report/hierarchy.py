"""Key figures at every level: steps within processes, and resources within resources."""

from collections.abc import Iterator, Mapping

from simroom.model.process import Process, ProcessModel
from simroom.study.run import Run
from simroom_excel.bridge.report.details import basis
from simroom_excel.bridge.report.measures import Estimates, by_kind, mean, measure
from simroom_excel.bridge.report.sheets import Block, Content, Grid, Note, Sheet, Style

_Entry = tuple[int, str, Estimates]  # level, label, figures
_STEP_MEASURES = ("lead_time", "min_lead_time", "wait", "completed", "cost")
_RESOURCE_MEASURES = ("utilization", "members_utilization", "queue", "own_cost", "cost")


def hierarchy_sheet(model: ProcessModel, run: Run) -> Sheet:
    kinds, unit = by_kind(run.estimates), run.case.settings.time_unit
    work = list(_work(model, kinds.get("order", {}), kinds.get("step", {})))
    blocks: list[Block] = [
        _grid("Order and step", work, _STEP_MEASURES, unit),
        Note(
            "Each lead time comes from that level's own records. The steps' need not add up to the"
            " order's, since steps may be skipped, repeated or done side by side. A step's figures"
            " cover every order that passes through it."
        ),
    ]
    if any(resource.part_of for resource in model.resources):
        resources = list(_resources(model, kinds.get("resource", {})))
        blocks.append(_grid("Resource", resources, _RESOURCE_MEASURES, unit))
    return Sheet("Hierarchy", "Where the time goes", blocks, basis(run))


def _work(
    model: ProcessModel, orders: Mapping[str, Estimates], steps: Mapping[str, Estimates]
) -> Iterator[_Entry]:
    """A process is spelt out once, however many orders and steps use it."""
    seen: set[str] = set()

    def entries(level: int, label: str, own: Estimates, inner: Process | None) -> Iterator[_Entry]:
        if inner and inner.name in seen:
            yield level, f"{label} ({inner.name}, as above)", own
            return
        yield level, label, own
        if inner:
            seen.add(inner.name)
            for step in inner.steps:
                nested = model.process[step.runs] if step.runs else None
                figures = dict(steps.get(inner.label(step), {}))
                if nested and not mean(figures, "wait"):
                    figures.pop("wait", None)  # a 0 would deny the waiting in its inner steps
                yield from entries(level + 1, step.name, figures, nested)

    for order in model.orders:
        yield from entries(0, order.name, orders.get(order.name, {}), model.process[order.process])


def _resources(model: ProcessModel, figures: Mapping[str, Estimates]) -> Iterator[_Entry]:
    members: dict[str | None, list[str]] = {}
    for resource in model.resources:
        members.setdefault(resource.part_of, []).append(resource.name)
    pending = [(0, name) for name in reversed(members.get(None, []))]
    while pending:
        level, name = pending.pop()
        yield level, name, figures.get(name, {})
        pending += [(level + 1, member) for member in reversed(members.get(name, []))]


def _grid(heading: str, entries: list[_Entry], names: tuple[str, ...], unit: str) -> Grid:
    """The first measure has a half-width, and a bar if it is a time."""
    first, *rest = names
    rest = [name for name in rest if any(mean(own, name) for _, _, own in entries)]
    style = measure(first).style
    columns = [(heading, Style.TEXT)]
    columns += [(measure(first).title(unit), Style.BAR if measure(first).unit else style)]
    columns += [("±", style), *((measure(n).title(unit), measure(n).style) for n in rest)]
    rows: list[list[Content]] = [
        [
            label,
            mean(own, first),
            own[first].half_width if first in own else None,
            *(mean(own, name) for name in rest),
        ]
        for _, label, own in entries
    ]
    return Grid(columns, rows, indents=[level for level, _, _ in entries])
