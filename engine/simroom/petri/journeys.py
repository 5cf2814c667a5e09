"""What one order asks of the system on average: Barad's routing, for any activity network.

A process is unfolded into a Markov chain over positions and cohorts, whose flows are then balanced.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import NamedTuple

from simroom.model.expression import ONE
from simroom.model.process import Leg, Order, Process, Step
from simroom.petri.attributes import in_order
from simroom.petri.balance import balance
from simroom.petri.cohorts import Cohort, Drawing, assigned
from simroom.petri.figures import CERTAIN, NOTHING, Figure, total, unknown
from simroom.petri.layout import Layout
from simroom.petri.terms import Term, apply, number, unknown_term

_FIRST_ROUND = 16  # cohorts at one position; it doubles until what is left over is negligible
_NEGLIGIBLE = 1e-11
_EFFORT = 15_000  # the weight of the cohorts beyond the first few at each position
_LONGEST_PATH = 2_000  # terms


class Tally(NamedTuple):
    """`what` is passes, done, work, variance, consumes, produces, requires, trip or loaded."""

    what: str
    step: str = ""
    stock: str = ""
    leg: Leg | None = None


ELAPSED = Tally("elapsed")  # from the start to the end of a process
FINISHED = Tally("finished")  # the share of orders that is not scrapped
Tallies = dict[Tally, Figure]


class _Phase(Enum):
    ENTER = 0
    TEST = 1
    LEAVE = 2


class _Node(NamedTuple):
    step: int
    phase: _Phase
    cohort: Cohort


@dataclass
class Journey:
    tallies: Tallies = field(default_factory=dict)
    exits: list[tuple[Cohort, Figure]] = field(default_factory=list)  # the rest is scrapped

    def count(self, tallies: Mapping[Tally, Figure], times: Figure) -> None:
        if times:
            for tally, figure in tallies.items():
                self.tallies[tally] = self.tallies.get(tally, NOTHING) + figure * times


class TooManyCohortsError(Exception):
    pass


class Walker:
    """Where a share is unknown it guesses, so only what two walkers agree on is known."""

    def __init__(self, layout: Layout, seed: int) -> None:
        self.layout = layout
        self.guesses = random.Random(seed)
        self.doubts: list[str] = []  # the reason for each guess behind the present journey
        self.effort = 0
        self._known: dict[tuple[str, Cohort, frozenset[str], bool], tuple[Journey, list[str]]] = {}

    def order(self, order: Order, cohort: Cohort) -> Journey:
        self.doubts, self.effort = [], 0
        carried = self.layout.attributes.carried
        inner = self.process(order.process, replace(cohort, place=order.enters_at), carried)
        journey = Journey(dict(inner.tallies))
        for leaving, share in inner.exits:
            trips, delivered = self.carry("", leaving, order.leaves_at)
            journey.count(trips, share)
            journey.count({FINISHED: delivered}, share)
        return journey

    def carry(self, step: str, cohort: Cohort, destination: str | None) -> tuple[Tallies, Figure]:
        """The trips to a place, and the share of loads that arrive."""
        tallies: Tallies = {}
        share = CERTAIN
        for leg, vehicle, travel, hazard in self.layout.legs(cohort.place, destination):
            drawing = Drawing(cohort, f"A trip of '{vehicle.name}'")
            parts = map(drawing.amount, (vehicle.load_time, travel, vehicle.unload_time))
            time = apply("+", *parts)
            work, survival, _ = hazard.strike(drawing, time)
            tallies[Tally("trip", step, leg=leg)] = share
            tallies[Tally("loaded", step, leg=leg)] = share * work
            share *= self.settle(survival)
        return tallies, share

    def process(
        self, name: str, cohort: Cohort, afterwards: frozenset[str], is_held: bool = False
    ) -> Journey:
        """`afterwards` are the attributes still needed, and `is_held` asks for the elapsed time."""
        key = (name, cohort, afterwards, is_held)
        if key not in self._known:
            outer, self.doubts = self.doubts, []
            process = self.layout.model.process[name]
            journey = _Chain(self, process, afterwards, is_held).solve(cohort)
            self._known[key] = journey, list(dict.fromkeys(self.doubts))[:2]
            self.doubts = outer
        journey, doubts = self._known[key]
        self.doubts += doubts
        return journey

    def settle(self, share: Figure) -> Figure:
        if share.is_known:
            return share
        self.doubts.append(share.reason)
        return Figure(self.guesses.uniform(0.3, 0.6))

    def split(self, cohort: Cohort, condition: Term) -> list[tuple[Cohort, Figure]]:
        """Those for whom the condition holds, and the others."""
        share, chosen = cohort.select(condition)
        if not share.is_known:
            share = self.settle(share)
            return [(cohort, share), (cohort, CERTAIN - share)]
        rest, others = cohort.select(apply("not", condition))
        return [(chosen, share), (others, rest)]


class _Chain:
    def __init__(
        self, walker: Walker, process: Process, afterwards: frozenset[str], is_held: bool
    ) -> None:
        self.walker = walker
        self.layout = walker.layout
        self.process = process
        self.is_held = is_held
        self.end = len(process.steps)
        self.plan = self.layout.plan(process, afterwards)

    def solve(self, cohort: Cohort) -> Journey:
        nodes = [self.arrive(self.plan.first, cohort)]
        index = {nodes[0]: 0}
        edges: list[list[tuple[int, Figure]]] = [[]]
        tallies: dict[int, Tallies] = {}
        seen: Counter[tuple[int, _Phase]] = Counter()
        pending, most = deque([0]), _FIRST_ROUND
        endless = f"Some orders never leave the process '{self.process.name}'."
        while True:
            left: list[int] = []
            while pending:
                node = nodes[current := pending.popleft()]
                if node.step == self.end:
                    continue
                if seen[node[:2]] >= most:
                    left.append(current)
                    continue
                seen[node[:2]] += 1
                if seen[node[:2]] > 4:
                    self.walker.effort += node.cohort.weight
                    if self.walker.effort > _EFFORT:
                        raise TooManyCohortsError
                tallies[current], moves = self.moves(node)
                for target, share in moves:
                    # A share too small to measure is followed once, for the error that it brings.
                    if share.value or (share and not seen[target[:2]]):
                        if index.setdefault(target, len(nodes)) == len(nodes):
                            pending.append(len(nodes))
                            nodes.append(target)
                            edges.append([])
                        edges[current].append((index[target], share))
            flows = balance(edges, [CERTAIN] + [NOTHING] * (len(nodes) - 1), endless)
            if sum(flows[each].value for each in left) < _NEGLIGIBLE:
                break
            pending, most = deque(left), 2 * most
        journey = Journey()
        for current, counted in tallies.items():
            journey.count(counted, flows[current])
        journey.exits = [(n.cohort, flows[i]) for n, i in index.items() if n.step == self.end]
        return self.in_parallel(journey, cohort) if self.process.parallel else journey

    def arrive(self, step: int, cohort: Cohort) -> _Node:
        for name in self.plan.raced:
            reason = f"Parallel steps of '{self.process.name}' race for the attribute '{name}'."
            cohort = cohort.assign(name, unknown_term(reason))
        return _Node(step, _Phase.ENTER, cohort.keep(self.plan.live[step]))

    def moves(self, node: _Node) -> tuple[Tallies, list[tuple[_Node, Figure]]]:
        step, cohort = self.process.steps[node.step], node.cohort
        label = self.process.label(step)
        if node.phase is _Phase.LEAVE:
            return {}, self.onward(node.step, cohort)
        during = self.plan.during(node.step)
        drawing = Drawing(cohort, f"The Repeat of '{label}'")
        if step.repeat_while is not None:
            test = drawing.value(step.repeat_while)
        elif step.repeat == ONE or self.layout.leaves_no_mark(step):
            once = step.repeat == ONE
            journey = self.one_pass(step, cohort, during) if once else self.passes(step, drawing)
            return journey.tallies, [
                (target, share * part)
                for leaving, share in journey.exits
                for target, part in self.onward(node.step, leaving.keep(during))
            ]
        else:
            # The passes to go are an attribute of their own, under a name that no user can type.
            name = f"\n{label}"
            during |= {name}
            if node.phase is _Phase.ENTER:
                count = drawing.count(step.repeat)
                counting = _Node(node.step, _Phase.TEST, drawing.cohort.assign(name, count))
                return {}, [(counting, drawing.accuracy)]
            left = drawing.attribute(name)
            test = apply(">", left, number(0))
            cohort = cohort.assign(name, apply("+", left, number(-1)))
        (going, share), (leaving, rest) = self.walker.split(cohort, test)
        moves = [(_Node(node.step, _Phase.LEAVE, leaving.keep(self.plan.during(node.step))), rest)]
        result = Journey()
        if share:
            journey = self.one_pass(step, going, during)
            result.count(journey.tallies, share)
            for after, part in journey.exits:
                moves.append((_Node(node.step, _Phase.TEST, after.keep(during)), share * part))
        return result.tallies, moves

    def onward(self, index: int, cohort: Cohort) -> list[tuple[_Node, Figure]]:
        targets = self.plan.following[index]
        if self.process.parallel:
            return [(self.arrive(targets[0], cohort), CERTAIN)]
        step = self.process.steps[index]
        moves, rest = [], CERTAIN
        for branch, target in zip(step.branches, targets, strict=True):
            if branch.condition is None:
                moves.append((self.arrive(target, cohort), rest * branch.share))
            elif rest:
                drawing = Drawing(cohort, f"The route after '{self.process.label(step)}'")
                test = drawing.value(branch.condition)
                (chosen, share), (cohort, others) = self.walker.split(cohort, test)
                moves.append((self.arrive(target, chosen), rest * share))
                rest *= others
        return moves

    def passes(self, step: Step, drawing: Drawing) -> Journey:
        """Any number of passes that leave the order as it was, but for its place."""
        count, cohort = drawing.count(step.repeat), drawing.cohort
        during = frozenset(name for name, _ in cohort.attributes)
        (going, share), skipping = self.walker.split(cohort, apply(">", count, number(0)))
        journey = Journey(exits=[skipping])
        if share:
            moved = replace(going, place=step.location or going.place)
            journey.exits.append((moved, share))
            journey.count(
                self.walker.carry(self.process.label(step), going, step.location)[0], share
            )
            times, weighed = replace(cohort, place=moved.place).weigh(count)
            journey.count(self.one_pass(step, weighed, during).tallies, times * drawing.accuracy)
        return journey

    def one_pass(self, step: Step, cohort: Cohort, during: frozenset[str]) -> Journey:
        label = self.process.label(step)
        if step.location and step.location != cohort.place:
            trips, delivered = self.walker.carry(label, cohort, step.location)
            there = self.one_pass(step, replace(cohort, place=step.location), during)
            journey = Journey(trips, [(each, share * delivered) for each, share in there.exits])
            journey.count(there.tallies, delivered)
            return journey
        drawing = Drawing(cohort, f"The time of '{label}'")
        time = drawing.amount(step.time)
        work, survival, cohort = self.layout.hazard(step).strike(drawing, time)
        exits = [(cohort, self.walker.settle(survival))]
        tallies = {Tally("passes", label): CERTAIN}
        tallies[Tally("variance", label)] = Figure(drawing.variance(time))
        if step.runs:
            holds = bool(step.options or step.stores)
            inner = self.walker.process(step.runs, cohort, during, self.is_held or holds)
            tallies |= inner.tallies
            work += inner.tallies.get(ELAPSED, NOTHING)
            exits = inner.exits
        tallies[Tally("work", label)] = work
        wait = self.layout.wait(self.process, step)
        tallies[ELAPSED] = work + unknown(wait) if wait else work
        tallies[Tally("done", label)] = total(share for _, share in exits)
        for what in ("consumes", "requires", "produces"):
            for material in getattr(step, what):
                tally = Tally(what, label, material.stock)
                for each, share in exits if what == "produces" else [(drawing.before, CERTAIN)]:
                    amount = Drawing(each, f"The amount of '{material.stock}' in '{label}'")
                    found = amount.mean(amount.amount(material.quantity)) * share
                    tallies[tally] = tallies.get(tally, NOTHING) + found
        for assignment in self.layout.attributes.sets(step.sets):
            what = f"The attribute '{assignment.attribute}', set in '{label}',"
            exits = [
                (after, share * part)
                for before, share in exits
                for after, part in assigned(before, assignment, what)
            ]
        return Journey(tallies, exits)

    def in_parallel(self, journey: Journey, cohort: Cohort) -> Journey:
        """Corrects what was wrong in taking the steps one after another."""
        name = self.process.name
        finished = total(share for _, share in journey.exits).value
        if finished < 1 - 1e-9:
            reason = f"Scrap in one branch of '{name}' cuts the others short."
            doubt = Figure(1.0, 1 / max(finished, 1e-9) - 1, reason)
            journey.tallies = {tally: each * doubt for tally, each in journey.tallies.items()}
        for tally in journey.tallies:
            if tally.leg:
                journey.tallies[tally] = unknown(f"Parallel steps of '{name}' need transport.")
        in_turn = journey.tallies.get(ELAPSED, NOTHING)
        if self.is_held and in_turn.is_known:
            journey.tallies[ELAPSED] = self.critical_path(cohort)
        else:
            journey.tallies[ELAPSED] = unknown(in_turn.reason)
        return journey

    def critical_path(self, cohort: Cohort) -> Figure:
        drawing = Drawing(cohort, f"A time in '{self.process.name}'")
        too_hard = unknown(f"The time that the branches of '{self.process.name}' take is unknown.")
        ends: dict[str, Term] = defaultdict(lambda: number(0))
        for step in (self.process.steps[index] for index in in_order(self.process)):
            repeats = step.repeat != ONE or step.repeat_while is not None
            if step.runs or repeats or self.layout.attributes.touched(step)[1]:
                return too_hard
            start = apply("max", number(0), *(ends[name] for name in step.after))
            ends[step.name] = apply("+", start, drawing.amount(step.time))
            if ends[step.name].size > _LONGEST_PATH:
                return too_hard
        awaited = {name for step in self.process.steps for name in step.after}
        return drawing.mean(apply("max", *(ends[name] for name in ends if name not in awaited)))


class Journeys:
    def __init__(self, layout: Layout) -> None:
        self.walkers = Walker(layout, 1), Walker(layout, 2)

    def of(self, order: Order, cohort: Cohort) -> Tallies:
        try:
            return self._agreed(order, cohort)
        except TooManyCohortsError:
            doubt = f"The attributes of '{order.name}' take too many values to be followed."
            return self._agreed(order, Cohort(doubt=doubt))

    def _agreed(self, order: Order, cohort: Cohort) -> Tallies:
        """A tally that is the same for two sets of guesses is the same for all."""
        first, second = self.walkers
        one = first.order(order, cohort).tallies
        if not first.doubts:
            return one
        other = second.order(order, cohort).tallies
        reason = " ".join(list(dict.fromkeys(first.doubts))[:2])
        agreed = {}
        for tally in one | other:
            a, b = one.get(tally, NOTHING), other.get(tally, NOTHING)
            same = abs(a.value - b.value) <= 1e-9 * abs(a.value)
            agreed[tally] = a if same else unknown(reason if a.is_known else a.reason)
        return agreed
