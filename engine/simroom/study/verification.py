"""Sets simulated utilizations beside the analysis, and judges the gap."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    name: str
    tpn: float | None
    mean: float | None
    half_width: float | None
    verdict: str  # agrees, differs, inconclusive, not applicable
    reason: str = ""
    tolerance: float = 0.0  # that of an approximate analytic figure
