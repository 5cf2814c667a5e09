"""The steady state of any timed net, by Sifakis's two equations in exact arithmetic.

Equation 1 conserves flow. Equation 2 conserves the tokens of each P-invariant: they are delayed
in a place, or else they wait there. The unknowns are the rates, then the waiting tokens.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from simroom.model.net import Net
from simroom.model.settings import Settings
from simroom.model.simulator import Key
from simroom.petri.analysis import Analysis, Prediction, Yardstick
from simroom.petri.figures import Figure, rounded
from simroom.petri.invariants import CONSTANT, Equations, Vector, exact
from simroom.petri.structure import Structure, algebra, parts
from simroom.petri.yardsticks import has_chance

_PROGRAMS = 60  # linear programs in one part of a net
_OPEN_RATE = "Conflicts or waiting decide it, and mean delays do not tell how; see max_rate."
_OPEN_TOKENS = "Tokens wait here, for a time that mean delays do not tell."
_UNLISTED = "The net has too many minimal invariants to list, so equation 2 is not applied."
_THROTTLED = "A transition with a Rate has inputs, so a simulation fires it less often than that."


class _NoSteadyStateError(Exception):
    pass


class _Limit(NamedTuple):
    """The firings together can use no more than `room`."""

    name: str
    use: Vector
    room: Fraction
    places: tuple[int, ...]  # that it concerns
    is_invariant: bool


def analyse_net(net: Net, settings: Settings) -> Analysis:
    solutions = [_Solution(Structure(part)) for part in parts(net)]
    found = {each.key: each for solution in solutions for each in solution.predictions()}
    keys = [Key("transition", t.name, m) for t in net.transitions for m in ("rate", "max_rate")]
    keys += [Key("place", p.name, m) for p in net.places for m in ("tokens", "utilization")]
    limits = [each.tightest for each in solutions if each.tightest]
    factor, name = min(limits, default=(None, None))
    is_open = any(each.rate for each in net.transitions)
    return Analysis(
        predictions=tuple(found[key] for key in keys if key in found),
        bottleneck=name,
        headroom=rounded(float(factor)) if factor is not None and is_open else None,
        warnings=tuple(dict.fromkeys(text for each in solutions for text in each.warnings())),
        yardsticks=tuple(y for each in solutions for y in each.yardsticks(found, settings)),
        is_random=has_chance(net),
        algebra=algebra(net, [each.net for each in solutions]),
    )


def _listed(names: list[str]) -> str:
    return ", ".join(f"'{name}'" for name in names[:4]) + " and others" * (len(names) > 4)


class _Solution:
    """Of one connected net."""

    def __init__(self, net: Structure) -> None:
        self.net = net
        self.size = len(net.transitions)
        self.flows = Equations()  # equation 1 and the known rates
        self.equations = Equations()  # all
        self.limits = list(self._limits())
        self.paced: set[int] = set()  # places whose circuits set their own rate
        self.greatest: dict[int, float] = {}
        self.tightest: tuple[Fraction, str] | None = None  # the factor that fills it, its name
        self.failure = ""
        try:
            if not net.roughest.is_known:
                raise _NoSteadyStateError(net.roughest.reason)
            self._conserve_flow()
            self._conserve_tokens()
            self._find_greatest()
        except _NoSteadyStateError as error:
            self.failure = f"There is no steady state. {error}"

    def _limits(self) -> Iterator[_Limit]:
        net = self.net
        for invariant in net.p_invariants or ():
            use: Vector = defaultdict(Fraction)
            for p, weight in invariant.items():
                for t, time in net.occupancy(p).items():
                    use[t] += weight * time
            name = net.places[max(invariant, key=lambda p: net.marking[p])]
            yield _Limit(name, use, net.held(invariant), tuple(invariant), True)
        for t, name in enumerate(net.transitions):
            if net.service(t) and net.inputs[t]:
                yield _Limit(name, {t: net.service(t)}, Fraction(1), tuple(net.inputs[t]), False)

    def _known_rates(self) -> dict[int, Fraction]:
        net = self.net
        known = dict.fromkeys(net.dead, Fraction(0))
        for t, transition in enumerate(net.net.transitions):
            if transition.rate and t in known:
                raise _NoSteadyStateError(f"'{transition.name}' has a Rate but can never fire.")
            if transition.rate is not None:
                known[t] = exact(transition.rate)
            elif not net.inputs[t] and t not in net.inhibited:
                if not net.delays[t]:
                    cause = (
                        f"'{transition.name}' has no input, Delay or Rate, and fires without end."
                    )
                    raise _NoSteadyStateError(cause)
                known[t] = 1 / net.delays[t]
        for places, transitions in net.clockworks() if net.p_invariants is not None else ():
            # A marked graph runs at the pace of its slowest circuit.
            own = (each for each in self.limits if places.issuperset(each.places))
            paces = [each.room / time for each in own if (time := sum(each.use.values()))]
            if paces and transitions[0] not in known:
                known[transitions[0]] = min(paces)
                self.paced |= places
        return known

    def _conserve_flow(self) -> None:
        net = self.net
        known = [{t: Fraction(1), CONSTANT: -rate} for t, rate in self._known_rates().items()]
        for equation in known:
            self.flows.add(equation)
            self.equations.add(equation)
        # Short rows first: then a place that many share is only checked, not substituted into.
        for row, name in sorted(
            zip(net.incidence, net.places, strict=True), key=lambda x: len(x[0])
        ):
            self.equations.add(row)
            if gain := self.flows.add(row):
                trend = "pile up" if gain > 0 else "run out"
                raise _NoSteadyStateError(f"Tokens {trend} in '{name}'.{self._dead_note()}")
        for t, name in enumerate(net.transitions):
            if (self.flows.value(t) or 0) < 0:
                raise _NoSteadyStateError(f"The known rates would need '{name}' to run backwards.")
        if self.size and all(self.flows.value(t) == 0 for t in range(self.size)):
            raise self._standstill()

    def _dead_note(self) -> str:
        dead = [self.net.transitions[t] for t in self.net.dead]
        return f" {_listed(dead)} can never fire." if dead else ""

    def _standstill(self) -> _NoSteadyStateError:
        cause = "No sequence of firings brings the marking back, so tokens run out or pile up."
        return _NoSteadyStateError(self._dead_note().strip() or cause)

    def _value(self, terms: Vector) -> Fraction | None:
        found = self.equations.reduce(terms.items())
        return found.get(CONSTANT, Fraction(0)) if found.keys() <= {CONSTANT} else None

    def _conserve_tokens(self) -> None:
        net = self.net
        prompt = {p for p in range(len(net.places)) if net.never_waits(p)}
        for p in prompt:
            self.equations.add({self.size + p: Fraction(1)})
        is_random = has_chance(net.net)
        loads = [(self._value(each.use) or 0) / (each.room or 1) for each in self.limits]
        pairs = zip(self.limits, loads, strict=True)
        for limit, load in sorted(pairs, key=lambda pair: -pair[1]):
            may_queue = is_random and not (prompt | self.paced).issuperset(limit.places)
            if load > 1 or (load == 1 and may_queue):
                self.tightest = 1 / Fraction(load), limit.name
                raise _NoSteadyStateError(
                    f"'{limit.name}' is overloaded: its load is {float(load):.4g}."
                )
            if load == 1 and limit.is_invariant:
                for p in limit.places:
                    self.equations.add({self.size + p: Fraction(1)})
        invariants = (each for each in self.limits if each.is_invariant)
        for limit, invariant in zip(invariants, net.p_invariants or (), strict=True):
            waiting = {self.size + p: Fraction(weight) for p, weight in invariant.items()}
            if self.equations.add({**limit.use, **waiting, CONSTANT: -limit.room}):
                pace = "at another pace than the rest" if any(limit.use.values()) else "in no time"
                raise _NoSteadyStateError(f"The tokens of '{limit.name}' go round {pace}.")

    def _find_greatest(self) -> None:
        """The greatest rates that the marking allows."""
        rates = [self.equations.value(t) for t in range(self.size)]
        direction = [rate for rate in rates if rate is not None]
        if None in rates:
            forms = [self.flows.reduce([(t, Fraction(1))]) for t in range(self.size)]
            free = {index for form in forms for index in form}
            if len(free) > 1:
                self._program(forms, sorted(free - {CONSTANT}))
                return
            direction = [sum(form.values(), Fraction(0)) for form in forms]
            if min(direction) < 0:
                raise self._standstill()
        factors = [
            (each.room / use, each.name)
            for each in self.limits
            if (use := sum(time * direction[t] for t, time in each.use.items()))
        ]
        if factors and self.net.p_invariants is not None:
            self.tightest = min(factors, key=lambda each: each[0])
            self.greatest = {t: float(self.tightest[0] * x) for t, x in enumerate(direction)}

    def _program(self, forms: list[Vector], free: list[int]) -> None:
        """Each rate at its greatest, with the conflicts all decided in its favour."""
        if self.net.p_invariants is None or len(free) > _PROGRAMS:
            return
        from scipy.optimize import linprog  # late: SciPy is slow to import

        def row(form: Vector) -> list[float]:
            return [float(form.get(index, 0)) for index in free]

        bounds = [({i: -x for i, x in form.items()}, Fraction(0)) for form in forms]
        bounds += [(self.flows.reduce(each.use.items()), each.room) for each in self.limits]
        matrix = [row(form) for form, _ in bounds]
        room = [float(most - form.get(CONSTANT, 0)) for form, most in bounds]
        best: dict[tuple[float, ...], float | None] = {}
        for t, form in enumerate(forms):
            if (goal := tuple(row(form))) not in best and len(best) < _PROGRAMS:
                result = linprog([-x for x in goal], A_ub=matrix, b_ub=room, bounds=(None, None))
                if result.status == 2:
                    raise _NoSteadyStateError("The marking cannot carry the known rates.")
                best[goal] = -result.fun if result.success and result.fun is not None else None
            if (most := best.get(goal)) is not None:
                self.greatest[t] = most + float(form.get(CONSTANT, 0))
        if len(self.greatest) == self.size and not any(self.greatest.values()):
            raise self._standstill()

    def warnings(self) -> Iterator[str]:
        if self.failure:
            yield self.failure
        elif self.net.dead:
            yield self._dead_note().strip()
        if self.net.p_invariants is None:
            yield _UNLISTED

    def _predict(self, key: Key, value: Fraction | float | None, otherwise: str) -> Prediction:
        if self.failure or value is None:
            return Prediction(key, None, reason=self.failure or otherwise)
        rough = self.net.roughest
        return (Figure(1.0, rough.error / (rough.value or 1), rough.reason) * float(value)).predict(
            key
        )

    def predictions(self) -> Iterator[Prediction]:
        net = self.net
        unlisted = _UNLISTED if net.p_invariants is None else ""
        for t, name in enumerate(net.transitions):
            rate = None if unlisted else self.equations.value(t)
            yield self._predict(Key("transition", name, "rate"), rate, unlisted or _OPEN_RATE)
            key = Key("transition", name, "max_rate")
            yield self._predict(key, self.greatest.get(t), unlisted or "No limit on it is known.")
        # A place stands for a resource if it holds all the tokens of an invariant, ready for use.
        idle = {
            marked[0]
            for invariant in net.p_invariants or ()
            if len(marked := [p for p in invariant if net.marking[p]]) == 1 and len(invariant) > 1
        }
        for p, name in enumerate(net.places):
            tokens = (
                None if unlisted else self._value({**net.occupancy(p), self.size + p: Fraction(1)})
            )
            yield self._predict(Key("place", name, "tokens"), tokens, unlisted or _OPEN_TOKENS)
            if p in idle and not any(net.occupancy(p).values()):
                used = None if tokens is None else 1 - tokens / net.marking[p]
                yield self._predict(Key("place", name, "utilization"), used, _OPEN_TOKENS)

    def yardsticks(self, found: dict[Key, Prediction], settings: Settings) -> Iterator[Yardstick]:
        net = self.net
        window = settings.run_length - settings.warm_up
        rates = [found[Key("transition", name, "rate")] for name in net.transitions]
        tokens = [found[Key("place", name, "tokens")] for name in net.places]
        throttled = any(
            each.rate and (net.inputs[t] or t in net.inhibited)
            for t, each in enumerate(net.net.transitions)
        )
        # The time that the net takes to fill, to empty its first marking, and to work off a queue.
        slowest = min((each.value for each in rates if each.value), default=1.0)
        spare = 1 - 1 / float(self.tightest[0]) if self.tightest and self.tightest[0] > 1 else 1.0
        firings = float(sum(net.marking)) + 2 / spare
        share = (2 * float(sum(net.stays) + sum(net.delays)) + firings / slowest) / window
        most = max((each.value or 0.0 for each in tokens), default=0.0)
        for each in [*rates, *(each for each in tokens if each.value is not None)]:
            yardstick = Yardstick(each, ((each.key, 1.0),), caveat=_THROTTLED)
            if each.value is not None and not throttled:
                scale = (each.value or slowest) if each.key.kind == "transition" else most
                error = each.tolerance * each.value
                yardstick = Yardstick(
                    each, yardstick.members, each.value, error, 0.0, share * scale
                )
            yield yardstick
