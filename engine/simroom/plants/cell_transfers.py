"""How single items pass between the holders of the cell-based conveyor model."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

import simpy

from simroom.model.conveyor import Claim, Flow
from simroom.plants.cell_stores import CellBelt, Holder

_RECENT = 10  # items; a branch without a split that got none of them is not in use
_MOST_CREDIT = 2.0  # so that a flow can make up for having waited while another item passed


class Transfer:
    """A flow. It earns credit at its maximum rate while it runs, and each item costs 1."""

    def __init__(
        self, env: simpy.Environment, flow: Flow, origin: Holder | None, target: Holder | None
    ) -> None:
        self.env = env
        self.flow = flow
        self.origin = origin
        self.target = target
        self.max_rate = flow.max_rate
        self.is_on = True
        self.has_turn = flow.slice is None
        self.earning = 0.0
        self.credit = 0.5
        self.counted_at = 0.0
        self.alarm = -1.0
        self.on_chance: Callable[[], None] = lambda: None
        # At a junction one item can stand between the two sides, so that an item that waits for
        # its gap does not stop the line behind it.
        self.has_plate = False
        self.plate: deque[float] = deque()  # also takes the item that is lifted out of a full loop
        self.is_owed_a_gap = False  # as a link of that loop
        self.passed = 0
        self.update()

    def update(self) -> None:
        """Follows a change of its rate, schedule or turn."""
        self._count_credit()
        self.earning = self.max_rate if self.is_on and self.has_turn else 0.0
        self.on_chance()

    def may_pass(self) -> bool:
        if self.earning in (0.0, math.inf):
            return self.earning > 0
        self._count_credit()
        due = self.env.now + (1 - self.credit) / self.earning
        if self.credit >= 1 - 1e-9 or due <= self.env.now:
            return True
        if not self.env.now < self.alarm <= due + 1e-9 / self.earning:
            self.alarm = due
            self.env.timeout(due - self.env.now).callbacks.append(self._ring)
        return False

    def is_unused(self) -> bool:
        return self.flow.split == 0 and not self.flow.overflow

    def pay(self) -> None:
        if self.earning < math.inf:
            self.credit -= 1

    def _ring(self, _: simpy.Event) -> None:
        self.alarm = -1.0
        self.on_chance()

    def _count_credit(self) -> None:
        if self.earning < math.inf:
            earned = self.earning * (self.env.now - self.counted_at)
            self.credit = min(self.credit + earned, _MOST_CREDIT)
        self.counted_at = self.env.now


class Rota:
    """Chooses by rank, and within a rank by start-time fair queueing."""

    def __init__(self, claims: dict[Transfer, Claim]) -> None:
        self.claims = claims
        self.tags = dict.fromkeys(claims, 0.0)
        self.clocks = {claim.rank: 0.0 for claim in claims.values()}

    def first(self, able: list[Transfer]) -> Transfer:
        return min(able, key=lambda each: (self.claims[each].rank, self.tags[each]))

    def charge(self, served: Transfer) -> None:
        claim = self.claims[served]
        # A line that was away comes back a little ahead of the others, but saves up no more.
        lead = 1 / min(each.share for each in self.claims.values())
        start = max(self.tags[served], self.clocks[claim.rank] - lead)
        self.clocks[claim.rank] = max(self.clocks[claim.rank], start)
        self.tags[served] = start + 1 / claim.share


class Exit:
    """Decides which branch a holder's front item takes."""

    def __init__(self, holder: Holder, branches: list[Transfer]) -> None:
        self.holder = holder
        self.branches = branches
        self.rota = Rota({each: each.flow.at_diverge for each in branches})
        self.owed = {each: each.flow.split for each in branches if each.flow.split is not None}
        self.overflow = next((each for each in self.owed if each.flow.overflow), None)
        self.recent: deque[Transfer] = deque(maxlen=_RECENT)

    def choice(self, is_open: Callable[[Transfer], bool]) -> Transfer | None:
        if not self.holder.ready:
            return None
        if self.owed:
            wishes = (self._addressee(), self.overflow)
            return next((each for each in wishes if each and is_open(each)), None)
        able = [each for each in self.branches if is_open(each)]
        return self.rota.first(able) if able else None

    def release(self, branch: Transfer) -> float:
        if self.owed:
            self.owed[self._addressee()] -= 1
            for each in self.owed:
                self.owed[each] += each.flow.split or 0.0
        else:
            self.rota.charge(branch)
        self.recent.append(branch)
        return self.holder.take()

    def serves(self, branch: Transfer) -> bool:
        """Whether some of a stream through the holder would take this branch."""
        has_way_out = self.overflow is not None and self.overflow.earning > 0
        if not has_way_out and any(each.flow.split and not each.earning for each in self.owed):
            return False
        return len(self.branches) == 1 or bool(branch.flow.split) or branch in self.recent

    def _addressee(self) -> Transfer:
        return max(self.owed, key=self.owed.__getitem__)


class Entry:
    """Decides which line may put the next item into a holder."""

    def __init__(self, lines: list[Transfer]) -> None:
        self.lines = lines
        self.rota = Rota({each: each.flow.at_merge for each in lines})

    def admitted(self) -> list[Transfer]:
        """The urgent lines, or all if there are none."""
        return [line for line in self.lines if _is_urgent(line)] or self.lines


def _is_urgent(line: Transfer) -> bool:
    return isinstance(line.origin, CellBelt) and line.origin.is_urgent()
