# mypyc: interpreted
"""Conveyor systems and timed Petri nets, as a simulator that studies can run."""

from dataclasses import dataclass

from simroom.fluid import diagnosis
from simroom.fluid.building import build
from simroom.fluid.measures import Totals, measures, totals
from simroom.fluid.tracing import Tracer
from simroom.model.conveyor import ConveyorSystem
from simroom.model.net import Net
from simroom.model.settings import Settings
from simroom.model.simulator import Replication
from simroom.sampling.factory import Samplers


@dataclass(frozen=True)
class FluidSimulator:
    system: ConveyorSystem
    net: Net  # the user's own places, transitions and arcs

    @property
    def is_pure_net(self) -> bool:
        return not (self.system.conveyors or self.system.buffers or self.system.flows)

    def replicate(self, settings: Settings, number: int, trace: bool = False) -> Replication:
        """Only replication 0 keeps series, since the charts show one run."""
        diagnosis.refuse_endless(self.system, self.net, settings.run_length)
        engine = build(self.system, self.net, Samplers(settings.seed, number))
        tracer = Tracer(engine, self.net, settings.run_length, number == 0) if trace else None
        runner = tracer or engine
        engine.start()
        before: Totals = {}
        if settings.warm_up > 0:
            runner.run_until(settings.warm_up)
            before = totals(engine, self.net, settings.warm_up)
        runner.run_until(settings.run_length)
        return Replication(
            measures(engine, self.net, before, settings.warm_up, settings.run_length),
            diagnosis.warnings(engine, self.system, self.net, settings.run_length),
            tracer.trace() if tracer else None,
        )
