# mypyc: interpreted
"""Samples a run at fixed times, for charts and for the choice of a warm-up. It only looks."""

from itertools import pairwise

from simroom.fluid.engine import Engine
from simroom.model.net import Net
from simroom.model.simulator import SYSTEM, WIP_SLICES, Key, Series, Trace


class Tracer:
    def __init__(self, engine: Engine, net: Net, run_length: float, with_series: bool) -> None:
        self.engine = engine
        self.with_series = with_series
        self.times = [run_length * index / WIP_SLICES for index in range(WIP_SLICES)] + [run_length]
        self.places = {place.name: engine.places[place.name] for place in net.places}
        self.has_items = bool(engine.flows or engine.buffers)
        self.areas: list[float] = []
        self.rows: list[list[float]] = []

    def run_until(self, end: float) -> None:
        while len(self.areas) < len(self.times) and self.times[len(self.areas)] <= end:
            time = self.times[len(self.areas)]
            self.engine.run_until(time)
            self._sample(time)
        self.engine.run_until(end)

    def _sample(self, time: float) -> None:
        engine = self.engine
        if self.has_items:
            self.areas.append(engine.curves.area_at(time))
        else:
            self.areas.append(sum(place.area_at(time) for place in self.places.values()))
        if self.with_series:
            self.rows.append(
                [flow.moved.total_at(time) for flow in engine.flows.values()]
                + [belt.accumulation_at(time) for belt in engine.belts.values()]
                + [buffer.content_at(time) for buffer in engine.buffers.values()]
                + [place.tokens for place in self.places.values()]
                + [engine.curves.entered_at(time), engine.curves.left_at(time)]
            )

    def trace(self) -> Trace:
        engine = self.engine
        keys = (
            [Key("flow", name, "total") for name in engine.flows]
            + [Key("conveyor", name, "accumulation") for name in engine.belts]
            + [Key("buffer", name, "level") for name in engine.buffers]
            + [Key("place", name, "tokens") for name in self.places]
            + [Key("system", SYSTEM, "entered"), Key("system", SYSTEM, "left")]
        )
        times = tuple(self.times)
        columns = zip(keys, zip(*self.rows, strict=True), strict=False)
        series = {key: Series(times, values) for key, values in columns}
        wip = tuple((after - before) / times[1] for before, after in pairwise(self.areas))
        return Trace(wip, series)
