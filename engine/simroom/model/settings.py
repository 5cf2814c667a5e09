"""How a model is run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    run_length: float = 10_000.0  # warm-up included
    warm_up: float = 0.0  # statistics cover (warm_up, run_length]; with no warm-up, 0 too
    auto_warm_up: bool = False  # `study.warm_up.settle` has yet to choose `warm_up`
    replications: int = 10
    precision: float | None = None  # half-width over mean
    confidence: float = 0.95
    seed: int = 1
    time_unit: str = "minutes"  # a key of `units.SECONDS`
