# mypyc: interpreted
"""Turns the short forms of the tables into places, transitions and arcs.

On-off flows and trucks follow Wang and Zhou's figure 2, time slices their figure 3, and the
accumulation rule their figure 4. The names hold line breaks, which no name of the user's can.
"""

from dataclasses import dataclass, field

from simroom.model.conveyor import Conveyor, ConveyorSystem, Flow, Sensor, SensorKind, Trucks
from simroom.model.expression import ZERO, Expression
from simroom.model.net import Arc, Place, Transition


@dataclass
class Control:
    places: list[Place] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    sensors: list[Sensor] = field(default_factory=list)
    deliveries: list[tuple[str, Flow]] = field(default_factory=list)  # transitions, and whose truck

    def place(self, name: str, marked: bool = False) -> str:
        self.places.append(Place(name, float(marked)))
        return name

    def move(
        self,
        name: str,
        flow: Flow,
        between: tuple[str, str],
        delay: Expression = ZERO,
        when: tuple[str, ...] = (),
        unless: tuple[str, ...] = (),
    ) -> str:
        """A transition that takes the token from one place to another, and only tests the rest."""
        self.transitions.append(Transition(name, delay, where=flow.where))
        self.arcs += [Arc(between[0], name), Arc(name, between[1])]
        self.arcs += [arc for seen in when for arc in (Arc(seen, name), Arc(name, seen))]
        self.arcs += [Arc(seen, name, inhibits=True) for seen in unless]
        return name


def on_place(flow: Flow) -> str:
    return flow.stream("is on")


def turn_place(flow: Flow) -> str:
    return flow.stream("has the turn")


def free_place(flow: Flow) -> str:
    return flow.stream("need not give way")


def urgent_sensor(flow: Flow) -> str:
    return flow.stream("Urgent at")


def waiting_signal(flow: Flow) -> str:
    return flow.stream("is waiting")


def control_of(system: ConveyorSystem) -> Control:
    control = Control()
    for flow in system.flows:
        if flow.on_off:
            on, off = control.place(on_place(flow), True), control.place(flow.stream("is off"))
            control.move(flow.stream("On"), flow, (on, off), flow.on_off[0])
            control.move(flow.stream("Off"), flow, (off, on), flow.on_off[1])
        if flow.trucks:
            _trucks(control, flow, flow.trucks)
    conveyors = {conveyor.name: conveyor for conveyor in system.conveyors}
    for lines in system.merges().values():
        _accumulation_rule(control, lines, conveyors)
        if lines[0].slice is not None:
            _time_slices(control, lines)
    return control


def _trucks(control: Control, flow: Flow, trucks: Trucks) -> None:
    coming = control.place(flow.stream("trucks come"), trucks.first_at is None)
    if trucks.first_at is not None:
        start = control.place(flow.stream("no truck yet"), True)
        first = control.move(flow.stream("First at"), flow, (start, coming), trucks.first_at)
        control.deliveries.append((first, flow))
    if trucks.between is not None:
        later = control.move(flow.stream("Between"), flow, (coming, coming), trucks.between)
        control.deliveries.append((later, flow))


def _time_slices(control: Control, lines: list[Flow]) -> None:
    """One token goes round the lines that wait. A slice is timed only while another line waits."""
    turns = [control.place(turn_place(line)) for line in lines]
    nexts = [control.place(line.stream("is next"), line is lines[0]) for line in lines]
    waiting = [waiting_signal(line) for line in lines]
    for index, line in enumerate(lines):
        onward = (turns[index], nexts[(index + 1) % len(lines)])
        rivals = tuple(signal for signal in waiting if signal != waiting[index])
        alone = control.place(line.stream("is alone"), True)
        rivalled = control.place(line.stream("has rivals"))
        for number, rival in enumerate(rivals):
            control.move(line.stream(f"meets {number}"), line, (alone, rivalled), when=(rival,))
        control.move(line.stream("is left alone"), line, (rivalled, alone), unless=rivals)
        control.move(line.stream("Slice"), line, onward, line.slice or ZERO, unless=(alone,))
        control.move(line.stream("runs dry"), line, onward, unless=(waiting[index],))
        ring = [(index + step) % len(lines) for step in range(len(lines))]
        for step, other in enumerate(ring):
            control.move(
                line.stream(f"skips {step}"),
                line,
                (nexts[index], turns[other]),
                when=(waiting[other],),
                unless=tuple(waiting[skipped] for skipped in ring[:step]),
            )


def _urgency(control: Control, line: Flow, conveyor: Conveyor, share: float) -> str:
    """What is on while the line is urgent: a sensor, or a place between two of them."""

    def sensor(name: str, share: float) -> str:
        position = conveyor.length * (1 - share)
        control.sensors.append(Sensor(name, conveyor.name, SensorKind.ACCUMULATION, position))
        return name

    high = sensor(urgent_sensor(line), share)
    if conveyor.urgent_until is None:
        return high
    low = sensor(line.stream("Urgent until"), conveyor.urgent_until)
    calm = control.place(line.stream("is calm"), True)
    urgent = control.place(line.stream("is urgent"))
    control.move(line.stream("fills"), line, (calm, urgent), when=(high,))
    control.move(line.stream("clears"), line, (urgent, calm), unless=(low, high))
    return urgent


def _accumulation_rule(control: Control, lines: list[Flow], conveyors: dict[str, Conveyor]) -> None:
    """A line gives way while another one is urgent and it is not."""
    urgent: dict[str, str] = {}
    for line in lines:
        conveyor = conveyors.get(line.origin or "")
        if conveyor and conveyor.urgent_at is not None:
            urgent[line.name] = _urgency(control, line, conveyor, conveyor.urgent_at)
    for line in lines:
        own = (urgent[line.name],) if line.name in urgent else ()
        others = tuple(sensor for name, sensor in urgent.items() if name != line.name)
        if not others:
            continue
        free, held = control.place(free_place(line), True), control.place(line.stream("gives way"))
        for number, other in enumerate(others):
            name = line.stream(f"yields {number}")
            control.move(name, line, (free, held), when=(other,), unless=own)
        control.move(line.stream("resumes"), line, (held, free), unless=others)
        if own:
            control.move(line.stream("joins"), line, (held, free), when=own)
