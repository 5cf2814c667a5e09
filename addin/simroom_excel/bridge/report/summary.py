"""The page that a manager reads, and its shorter form for the terminal."""

from collections.abc import Mapping

from simroom.model.simulator import SYSTEM
from simroom.petri.analysis import Analysis
from simroom.study.run import Run
from simroom.study.verification import Verdict
from simroom_excel.bridge.report import run_charts
from simroom_excel.bridge.report.findings import findings
from simroom_excel.bridge.report.measures import (
    Estimates,
    by_kind,
    is_silent,
    largest,
    mean,
    measure,
    measure_grid,
    plural,
    reported,
    visible_part,
)
from simroom_excel.bridge.report.sheets import Block, Chart, Content, Grid, Note, Style

_ROWS = 10
_ORDER_MEASURES = ["lead_time", "lead_time_p95", "completed", "lost", "wip", "cost_each"]
_SERVER_MEASURES = ["utilization", "queue", "wait"]
_TOLD_ELSEWHERE = ("system", "order", "resource", "vehicle", "step", "store")


class Summary:
    def __init__(self, run: Run, analysis: Analysis | None, verdicts: list[Verdict]) -> None:
        self.run = run
        self.analysis = analysis
        self.verdicts = verdicts
        self.unit = run.case.settings.time_unit
        self.kinds = by_kind(run.estimates)
        self.orders = self.kinds.get("order", {})
        servers = {**self.kinds.get("resource", {}), **self.kinds.get("vehicle", {})}
        self.servers = {name: each for name, each in servers.items() if not _is_group(each)}

    def findings(self) -> list[Note]:
        return findings(self.orders, self.servers, self.analysis, self.verdicts, self.unit)

    def main_tables(self) -> list[Block]:
        tables = (self._system(), self._orders(), self._servers())
        return [table for table in tables if table.rows]

    def other_tables(self) -> list[Block]:
        """Stocks, flows, places and whatever else the model reports."""
        tables: list[Block] = []
        for kind, elements in self.kinds.items():
            if kind not in _TOLD_ELSEWHERE:
                names = reported(elements)[:4]
                tables.append(self._top(kind, elements, names))
        return tables

    def charts(self) -> list[Chart]:
        return [
            run_charts.utilization_chart(self.servers, self.verdicts),
            run_charts.queue_chart(self.servers | self.kinds.get("store", {})),
            run_charts.lead_time_chart(self.run),
            run_charts.wip_chart(self.run),
        ]

    def _system(self) -> Grid:
        system = self.kinds.get("system", {})
        estimates = system.get(SYSTEM, {})
        # A model of the user's own reports nothing but what they asked for, zeros included.
        names = [n for n in reported(system) if n in estimates]
        names = [n for n in names if len(self.kinds) == 1 or not is_silent(system, n)]
        rows: list[list[Content]] = [
            [measure(name).title(self.unit), estimates[name].mean, estimates[name].half_width]
            for name in names
        ]
        columns = [("The whole system", Style.TEXT), ("Mean", Style.NUMBER), ("±", Style.NUMBER)]
        return Grid(columns, rows, row_styles=[measure(name).style for name in names])

    def _orders(self) -> Grid:
        names = [name for name in _ORDER_MEASURES if name in reported(self.orders)]
        return self._top("order", self.orders, names, ranked_by="completed")

    def _servers(self) -> Grid:
        names = [n for n in _SERVER_MEASURES if n in reported(self.servers)]
        grid = self._top("resource", self.servers, names, ranked_by="utilization")
        judged = {each.name: each for each in self.verdicts}
        if any(each.verdict != "not applicable" for each in self.verdicts):
            grid.columns.extend([("Analysis", Style.PERCENT), ("Check", Style.VERDICT)])
            for row in grid.rows:
                verdict = judged.get(str(row[0]))
                row.extend([verdict.tpn, verdict.verdict] if verdict else [None, None])
        return grid

    def _top(
        self, kind: str, elements: Mapping[str, Estimates], names: list[str], ranked_by: str = ""
    ) -> Grid:
        ranked_by = ranked_by or names[0]
        title = ""
        if len(elements) > _ROWS:
            label = measure(ranked_by).label.lower()
            title = f"{plural(kind)}: the top {_ROWS} of {len(elements):,}, by {label}"
        top = largest(elements, ranked_by, _ROWS)
        return visible_part(measure_grid(kind.capitalize(), top, names, self.unit, title))


def _is_group(resource: Estimates) -> bool:
    """Whether its figures only pool those of its members."""
    pooled = mean(resource, "members_utilization")
    return pooled is not None and pooled == mean(resource, "utilization")
