"""What the steady-state analysis says about a model."""

from dataclasses import dataclass, field

from simroom.model.simulator import Key


@dataclass(frozen=True)
class Prediction:
    key: Key
    value: float | None  # None: not applicable
    tolerance: float = 0.0  # relative; 0 for an exact figure
    reason: str = ""  # why it is approximate, or not applicable

    @property
    def basis(self) -> str:
        if self.value is None:
            return "not applicable"
        return "approximate" if self.tolerance else "exact"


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
class Yardstick:
    """A prediction, with what a run of finite length may make of it. All in its own unit."""

    prediction: Prediction
    members: tuple[tuple[Key, float], ...] = ()  # it is the weighted sum of these measures
    in_run: float | None = None  # with the run's own arrivals and shifts; None: no verdict
    error: float = 0.0  # of an approximate figure
    leeway: float = 0.0  # a gap up to this may be the method's fault as well as the simulator's
    end_effect: float = 0.0  # the arrivals and repairs that the ends of the run cut through
    deviation: float = 0.0  # the least standard deviation that a replication can have
    work: tuple[tuple[str, float], ...] = ()  # what one order of each type adds in this run
    visit: float = 0.0  # what one waiting visit adds
    overtime: float = 0.0  # what one time unit of overtime adds
    units: int = 1  # the most that are on duty at once
    caveat: str = ""  # why there is leeway, or no verdict on a known figure


Weights = dict[str, int]  # by place or transition, without the zeros


@dataclass(frozen=True)
class Algebra:
    """The incidence matrix of a net, and its minimal invariants unless there are too many."""

    places: tuple[str, ...]
    transitions: tuple[str, ...]
    incidence: dict[tuple[str, str], float]  # by place and transition, without the zeros
    p_invariants: tuple[Weights, ...] | None
    t_invariants: tuple[Weights, ...] | None


@dataclass(frozen=True)
class Analysis:
    predictions: tuple[Prediction, ...] = ()
    loads: tuple[Load, ...] = ()
    bottleneck: str | None = None
    headroom: float | None = None  # the factor on all arrivals that fills the bottleneck
    warnings: tuple[str, ...] = ()
    yardsticks: tuple[Yardstick, ...] = ()
    is_random: bool = True  # whether replications can differ
    notes: tuple[str, ...] = ()  # on how to read it
    algebra: Algebra | None = None  # for a net of the user's own
    units: dict[str, tuple[int, float]] = field(default_factory=dict)  # on duty: most and mean
