"""What each measure is called in a report, and how it is shown."""

from collections.abc import Mapping
from dataclasses import dataclass

from simroom.model.simulator import Key
from simroom.study.intervals import Estimate
from simroom_excel.bridge.report.sheets import Content, Grid, Style

Estimates = Mapping[str, Estimate]  # of one element, by measure


@dataclass(frozen=True)
class Measure:
    label: str
    meaning: str = ""
    style: Style = Style.NUMBER
    unit: str = ""  # time or rate
    interval: bool = True  # whether its half-width gets a column in the tables

    def unit_in(self, time_unit: str) -> str:
        return {"time": time_unit, "rate": f"per {time_unit[:-1]}"}.get(self.unit, "")

    def title(self, time_unit: str) -> str:
        return f"{self.label} ({self.unit_in(time_unit)})" if self.unit else self.label


def _share(label: str, doing: str) -> Measure:
    return Measure(label, f"The share of scheduled time {doing}.", Style.PERCENT, interval=False)


def _count(label: str, meaning: str) -> Measure:
    return Measure(label, meaning, interval=False)


# In the order of their columns.
MEASURES = {
    "utilization": Measure("Utilization", "The share of its capacity in use.", Style.PERCENT),
    "working": _share("Working", "at work"),
    "loaded": _share("Loaded", "with a load"),
    "empty": _share("Empty", "travelling without a load"),
    "setup": _share("Set-up", "in set-ups"),
    "down": _share("Down", "broken down"),
    "blocked": _share("Blocked", "holding work that cannot move on"),
    "idle": _share("Idle", "with nothing to do"),
    "limiting": Measure(
        "Limiting",
        "The share of the time in which it passed all that it could, with more waiting.",
        Style.PERCENT,
    ),
    "overtime": Measure("Overtime", "All work outside shifts.", unit="time", interval=False),
    "arrived": _count("Arrived", "How many came in the measured period."),
    "completed": _count("Completed", "How many were finished in the measured period."),
    "lost": _count("Lost", "How many were turned away, gave up waiting or were scrapped."),
    "in_process": _count("In process at the end", "How many were unfinished when the run ended."),
    "throughput": Measure("Throughput", "What is finished in a unit of time.", unit="rate"),
    "wip": Measure("Work in process", "The average amount under way, waiting included."),
    "queue": Measure("Queue", "The average number waiting."),
    "wait": Measure("Wait", "The average time spent waiting, per visit.", unit="time"),
    "lead_time": Measure(
        "Lead time", "The average time from start to finish, waiting included.", unit="time"
    ),
    "lead_time_p95": Measure(
        "95% finish within", "The lead time that 1 in 20 exceed.", unit="time", interval=False
    ),
    "min_lead_time": Measure(
        "Minimal lead time",
        "The lead time with no waiting, along the critical path.",
        unit="time",
        interval=False,
    ),
    "level": Measure("Level", "The average over time."),
    "accumulation": Measure("Accumulation", "The average length of the backed-up part."),
    "content": Measure("Content", "The average number of items on it."),
    "final": _count("At the end", "The amount when the run ended."),
    "consumed": _count("Consumed", "All that was taken in the measured period."),
    "produced": _count("Produced", "All that was added in the measured period."),
    "total": Measure("Total", "All that passed in the measured period."),
    "tokens": Measure("Tokens", "The average number of tokens."),
    "rate": Measure("Rate", "Firings in a unit of time.", unit="rate"),
    "cost": Measure(
        "Cost",
        "The total over the measured period, with that of any members or inner steps.",
        Style.MONEY,
    ),
    "cost_each": Measure(
        "Cost each", "The cost over the number completed.", Style.MONEY, interval=False
    ),
    "own_cost": Measure(
        "Own cost", "The cost without that of its members.", Style.MONEY, interval=False
    ),
    "members_utilization": Measure(
        "Members' utilization", "That of the resources within it.", Style.PERCENT, interval=False
    ),
}
# Shown even where they are 0 throughout, since that is then the news.
_ALWAYS = frozenset({"utilization", "completed", "throughput", "lead_time", "level", "total"})


def measure(name: str) -> Measure:
    """A model that is code may report measures of its own."""
    label = name.replace("_", " ")
    return MEASURES.get(name) or Measure(label[:1].upper() + label[1:])


def by_kind(estimates: Mapping[Key, Estimate]) -> dict[str, dict[str, dict[str, Estimate]]]:
    kinds: dict[str, dict[str, dict[str, Estimate]]] = {}
    for key, estimate in estimates.items():
        kinds.setdefault(key.kind, {}).setdefault(key.name, {})[key.measure] = estimate
    return kinds


def mean(estimates: Estimates, name: str) -> float | None:
    return estimates[name].mean if name in estimates else None


def reported(elements: Mapping[str, Estimates]) -> list[str]:
    """The measures that any of these elements has, known ones first."""
    found = dict.fromkeys(name for estimates in elements.values() for name in estimates)
    return [name for name in MEASURES if name in found] + [n for n in found if n not in MEASURES]


def is_silent(elements: Mapping[str, Estimates], name: str) -> bool:
    return name not in _ALWAYS and not any(mean(each, name) for each in elements.values())


def largest(elements: Mapping[str, Estimates], name: str, most: int) -> dict[str, Estimates]:
    """Those with the greatest values of this measure, in their own order."""
    kept = set(sorted(elements, key=lambda each: -(mean(elements[each], name) or 0))[:most])
    return {each: estimates for each, estimates in elements.items() if each in kept}


def measure_grid(
    heading: str,
    elements: Mapping[str, Estimates],
    names: list[str],
    time_unit: str,
    title: str = "",
) -> Grid:
    """A row for each element. A measure that is 0 in every row has a hidden column."""
    columns = [(heading, Style.TEXT)]
    rows: list[list[Content]] = [[element] for element in elements]
    hidden = set()
    for name in names:
        shown = measure(name)
        found = [estimates.get(name) for estimates in elements.values()]
        silent = is_silent(elements, name)
        hidden |= {len(columns)} if silent else set()
        columns.append((shown.title(time_unit), shown.style))
        for row, estimate in zip(rows, found, strict=True):
            row.append(estimate.mean if estimate else None)
        if shown.interval:
            widths = [estimate.half_width if estimate else None for estimate in found]
            hidden |= {len(columns)} if silent or set(widths) == {None} else set()
            columns.append(("±", shown.style))
            for row, width in zip(rows, widths, strict=True):
                row.append(width)
    return Grid(columns, rows, title, hidden=frozenset(hidden))


def visible_part(grid: Grid) -> Grid:
    """For a table that shares its sheet, and so its columns, with others."""
    kept = [index for index in range(len(grid.columns)) if index not in grid.hidden]
    rows = [[row[index] for index in kept] for row in grid.rows]
    return Grid([grid.columns[i] for i in kept], rows, grid.title, grid.indents, grid.row_styles)


def plural(kind: str) -> str:
    return f"{kind.capitalize()}s"
