"""What the steady-state analysis says about a model."""

from dataclasses import dataclass

from simroom.model.simulator import Key


@dataclass(frozen=True)
class Prediction:
    key: Key
    value: float | None  # None: not applicable
    tolerance: float = 0.0  # relative; 0 for an exact figure
    reason: str = ""  # why it is approximate, or not applicable


@dataclass(frozen=True)
class Load:
    """One term of a resource's utilization (Barad's equations 3 to 7)."""

    resource: str
    part: str  # working, setup, down, loaded, empty
    order: str  # empty for a disturbance
    step: str  # Process/Step, or what else the term stands for
    rate: float  # visits per time unit
    time: float  # mean unit-time per visit
    utilization: float


@dataclass(frozen=True)
class Analysis:
    predictions: tuple[Prediction, ...] = ()
    loads: tuple[Load, ...] = ()
    bottleneck: str | None = None
    headroom: float | None = None  # the factor on all arrivals that fills the bottleneck
    warnings: tuple[str, ...] = ()
