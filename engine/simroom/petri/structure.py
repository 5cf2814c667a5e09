"""A timed net as matrices, and what its structure alone says."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from simroom.errors import CellError
from simroom.model.expression import is_random
from simroom.model.net import Net
from simroom.petri.analysis import Algebra, Weights
from simroom.petri.balance import components
from simroom.petri.cohorts import mean_amount
from simroom.petri.invariants import Vector, exact, semiflows


def parts(net: Net) -> Iterator[Net]:
    """The nets that no arc joins, in the order of their rows."""
    names = [each.name for each in net.places] + [each.name for each in net.transitions]
    index = {name: number for number, name in enumerate(names)}
    joined: list[list[int]] = [[] for _ in index]
    for arc in net.arcs:
        joined[index[arc.origin]].append(index[arc.target])
        joined[index[arc.target]].append(index[arc.origin])
    arcs = defaultdict(list)
    for arc in net.arcs:
        arcs[index[arc.origin]].append(arc)
    size = len(net.places)
    for members in sorted(map(sorted, components(joined))):
        yield Net(
            tuple(net.places[each] for each in members if each < size),
            tuple(net.transitions[each - size] for each in members if each >= size),
            tuple(arc for each in members for arc in arcs[each]),
        )


def _invariants(rows: list[Vector]) -> list[dict[int, int]] | None:
    try:
        return semiflows(rows)
    except CellError:
        return None


class Structure:
    """Places and transitions go by their numbers, p and t."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.places = [each.name for each in net.places]
        self.transitions = [each.name for each in net.transitions]
        place = {name: p for p, name in enumerate(self.places)}
        transition = {name: t for t, name in enumerate(self.transitions)}
        self.marking = [exact(each.tokens) for each in net.places]
        self.takers: list[Vector] = [{} for _ in place]  # by place: the transitions, with weights
        self.givers: list[Vector] = [{} for _ in place]
        self.inputs: list[set[int]] = [set() for _ in transition]
        self.outputs: list[set[int]] = [set() for _ in transition]
        self.inhibited = {transition[arc.target] for arc in net.arcs if arc.inhibits}
        for arc in (each for each in net.arcs if not each.inhibits):
            if arc.origin in place:
                p, t = place[arc.origin], transition[arc.target]
                weights, nodes = self.takers[p], self.inputs[t]
            else:
                p, t = place[arc.target], transition[arc.origin]
                weights, nodes = self.givers[p], self.outputs[t]
            weights[t] = weights.get(t, Fraction(0)) + exact(arc.weight)
            nodes.add(p)
        self.incidence: list[Vector] = [
            {t: x for t in given | taken if (x := given.get(t, Fraction(0)) - taken.get(t, 0))}
            for given, taken in zip(self.givers, self.takers, strict=True)
        ]
        means = [mean_amount(n.delay, f"The delay of '{n.name}'") for n in net.places]
        means += [mean_amount(n.delay, f"The delay of '{n.name}'") for n in net.transitions]
        self.roughest = max(means, key=lambda each: each.error / (each.value or 1.0))
        delays = [exact(each.value) for each in means]
        self.stays = delays[: len(place)]
        self.delays = [
            delay if each.rate is None else Fraction(0)
            for each, delay in zip(net.transitions, delays[len(place) :], strict=True)
        ]

    @cached_property
    def p_invariants(self) -> list[dict[int, int]] | None:
        return _invariants(self.incidence)

    def held(self, invariant: dict[int, int]) -> Fraction:
        return sum((weight * self.marking[p] for p, weight in invariant.items()), Fraction(0))

    @cached_property
    def bounds(self) -> dict[int, Fraction]:
        """The most tokens that a place can hold, where an invariant says so."""
        found: dict[int, Fraction] = {}
        for invariant in self.p_invariants or ():
            held = self.held(invariant)
            for p, weight in invariant.items():
                found[p] = min(held / weight, found.get(p, held))
        return found

    @cached_property
    def dead(self) -> list[int]:
        """Transitions that can never fire, since an input place can never hold enough."""
        lacking = [
            {p for p in places if self.marking[p] < self.takers[p][t]}
            for t, places in enumerate(self.inputs)
        ]
        hopeless = {t for t, each in enumerate(self.net.transitions) if each.rate == 0} | {
            t for p, most in self.bounds.items() for t, x in self.takers[p].items() if x > most
        }
        able = [t for t, places in enumerate(lacking) if not places and t not in hopeless]
        for t in able:
            for p in self.outputs[t]:
                for taker in self.takers[p]:
                    if p in lacking[taker]:
                        lacking[taker].remove(p)
                        able += [taker] if not (lacking[taker] or taker in hopeless) else []
        return sorted(set(range(len(lacking))) - set(able))

    def service(self, t: int) -> Fraction:
        """The least mean time for a firing. A race that cuts random delays short leaves none."""
        races = t in self.inhibited or any(len(self.takers[p]) > 1 for p in self.inputs[t])
        return Fraction(0) if races and is_random(self.net.transitions[t].delay) else self.delays[t]

    def occupancy(self, p: int) -> Vector:
        """By transition, the token-time that a firing costs in this place: a row of Z C+."""
        times = {t: weight * self.stays[p] for t, weight in self.givers[p].items()}
        if len(self.takers[p]) == 1:
            for t, weight in self.takers[p].items():
                times[t] = times.get(t, Fraction(0)) + weight * self.service(t)
        return times

    def never_waits(self, p: int) -> bool:
        """Whether a token leaves as soon as its delays are over."""
        amounts, weights = {self.marking[p], *self.givers[p].values()}, set(self.takers[p].values())
        is_whole = all(amount % weight == 0 for amount in amounts for weight in weights)
        for t, weight in self.takers[p].items():
            is_free = t not in self.inhibited and self.net.transitions[t].rate is None
            if is_free and is_whole and self.inputs[t] == {p}:
                alone = len(self.takers[p]) == 1 and self.bounds.get(p, 2 * weight) < 2 * weight
                if alone or not self.delays[t]:
                    return True
        return False

    def clockworks(self) -> Iterator[tuple[set[int], list[int]]]:
        """The places and transitions of each marked graph with fixed delays that nothing feeds."""
        size = len(self.places)
        following = [[size + t for t in takers] for takers in self.takers]
        for members in components(following + [list(each) for each in self.outputs]):
            places = {each for each in members if each < size}
            transitions = [each - size for each in members if each >= size]
            nodes = [self.net.transitions[t] for t in transitions]
            if (
                places
                and transitions
                and all(self.inputs[t] <= places and t not in self.inhibited for t in transitions)
                and all(each.rate is None and not is_random(each.delay) for each in nodes)
                and all(map(self._is_plain, places))
            ):
                yield places, transitions

    def _is_plain(self, p: int) -> bool:
        weights = [list(self.givers[p].values()), list(self.takers[p].values())]
        is_whole = self.marking[p].denominator == 1
        return weights == [[1], [1]] and is_whole and not is_random(self.net.places[p].delay)

    def t_invariants(self) -> list[dict[int, int]] | None:
        columns: list[Vector] = [{} for _ in self.transitions]
        for p, row in enumerate(self.incidence):
            for t, value in row.items():
                columns[t][p] = value
        return _invariants(columns)


def algebra(net: Net, structures: list[Structure]) -> Algebra:
    def named(
        found: list[tuple[list[str], list[dict[int, int]] | None]],
    ) -> tuple[Weights, ...] | None:
        if any(invariants is None for _, invariants in found):
            return None
        return tuple(
            {names[index]: weight for index, weight in invariant.items()}
            for names, invariants in found
            for invariant in invariants or ()
        )

    return Algebra(
        tuple(each.name for each in net.places),
        tuple(each.name for each in net.transitions),
        {
            (each.places[p], each.transitions[t]): float(value)
            for each in structures
            for p, row in enumerate(each.incidence)
            for t, value in row.items()
        },
        named([(each.places, each.p_invariants) for each in structures]),
        named([(each.transitions, each.t_invariants()) for each in structures]),
    )
