"""Lets a full loop of the cell-based conveyor model go round.

In such a loop every item waits for the one ahead, though all could move at once. So one is lifted
out, and the gap that it leaves runs back round the loop to take it in again.
"""

from __future__ import annotations

from simroom.plants.cell_stores import Holder
from simroom.plants.cell_transfers import Entry, Exit, Transfer


class Loops:
    def __init__(
        self, exits: dict[Holder | None, Exit], entries: dict[Holder | None, Entry]
    ) -> None:
        self.exits = exits
        self.entries = entries
        downstream = {holder: self._downstream(holder) for holder in exits}
        self.links = {
            branch
            for holder, exit_ in exits.items()
            for branch in exit_.branches
            if holder in downstream.get(branch.target, ())
        }
        self.holders = [each for each in exits if each and each in downstream[each]]

    def _downstream(self, start: Holder | None) -> set[Holder | None]:
        found: set[Holder | None] = set()
        ahead = [start]
        while ahead:
            for branch in self.exits[ahead.pop()].branches:
                if branch.target is not None and branch.target not in found:
                    found.add(branch.target)
                    ahead.append(branch.target)
        return found

    def full_loop(self) -> list[Transfer]:
        """The flows of a loop whose items wait only for each other. The first can lift one."""
        packed: list[Holder | None] = [each for each in self.holders if each.is_packed()]

        def leads_on(branch: Transfer) -> bool:
            return branch.target in packed and branch.may_pass() and self._gets_the_gap(branch)

        while True:
            wishes = {each: wish for each in packed if (wish := self.exits[each].choice(leads_on))}
            if len(wishes) == len(packed):
                break
            packed = list(wishes)
        for holder in packed:
            path = [wishes[holder]]
            while (onward := wishes[path[-1].target]) not in path:
                path.append(onward)
            if onward is path[0] and len(onward.plate) <= onward.has_plate:
                return path
        return []

    def _gets_the_gap(self, line: Transfer) -> bool:
        """A line from outside with an equal right would take it, and then the loop stands."""
        admitted = self.entries[line.target].admitted()
        rank = line.flow.at_merge.rank
        for rival in admitted:
            its_rank = rival.flow.at_merge.rank
            goes_first = its_rank < rank or (its_rank == rank and rival not in self.links)
            waits = rival.plate or (rival.origin is None and rival.may_pass())
            if goes_first and rival.has_turn and waits:
                return False
        return line in admitted
