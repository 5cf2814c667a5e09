"""Tells what kind of model a case holds. Not by class, which would load every simulator."""

from simroom.model.net import Net
from simroom.model.process import ProcessModel
from simroom.model.simulator import Case


def process_model(case: Case) -> ProcessModel | None:
    model = getattr(case.simulator, "model", None)
    return model if isinstance(model, ProcessModel) else None


def pure_net(case: Case) -> Net | None:
    """The net of a model that has nothing else."""
    net = getattr(case.simulator, "net", None)
    return net if isinstance(net, Net) and not has_conveyors(case) else None


def has_conveyors(case: Case) -> bool:
    return not getattr(case.simulator, "is_pure_net", True)
