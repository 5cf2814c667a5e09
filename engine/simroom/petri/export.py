"""The decomposed net of a resource, as in Barad's figure 1, and any net as PNML."""

import re
from collections import defaultdict
from xml.etree import ElementTree

from simroom.model.expression import Expression, Number
from simroom.model.names import Names
from simroom.model.net import Arc, Net, Place, Transition
from simroom.petri.analysis import Analysis, Load

_PNML = "http://www.pnml.org/version-2009/grammar/pnml"
_PLACE_TRANSITION_NET = "http://www.pnml.org/version-2009/grammar/ptnet"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ACROSS, _DOWN, _MARGIN = 170, 90, 60


def decomposed_nets(analysis: Analysis) -> dict[str, Net]:
    """The net of each resource, pool and vehicle whose load is known. Its first place is idle."""
    loads: dict[str, list[Load]] = defaultdict(list)
    for load in analysis.loads:
        loads[load.resource].append(load)
    known = {p.key.name for p in analysis.predictions if p.key.measure == "load" and p.value}
    return {name: _net(name, loads[name], *analysis.units[name]) for name in loads if name in known}


def _net(resource: str, loads: list[Load], units: int, on_duty: float) -> Net:
    """Its clock runs only on shift, so the rates are those per time unit on duty."""
    idle = f"{resource} available"
    places, transitions, arcs = [Place(idle, units)], [], []
    taken = Names("term")
    for load in loads:
        label = f"{load.order}: {load.step}" if load.order else load.step
        label += f" ({load.part})" if load.order and load.part != "working" else ""
        while label in taken:
            label += "'"
        taken.add(label)
        arrives, waits, starts, holds, ends = (
            f"{label} {word}" for word in ("arrives", "waiting", "starts", "in hand", "ends")
        )
        places += [Place(waits), Place(holds, delay=Number(load.time))]
        rate = load.rate * units / on_duty
        transitions += [Transition(arrives, rate=rate), Transition(starts), Transition(ends)]
        pairs = [(arrives, waits), (waits, starts), (starts, holds), (holds, ends)]
        arcs += [Arc(*pair) for pair in [*pairs, (idle, starts), (ends, idle)]]
    return Net(tuple(places), tuple(transitions), tuple(arcs))


def mean_delay(delay: Expression) -> float:
    assert isinstance(delay, Number), "a decomposed net has only mean delays"
    return delay.value


def pnml(name: str, net: Net) -> bytes:
    """A decomposed net as a place/transition net of ISO/IEC 15909-2.

    That standard has no time, so delays and rates are tool-specific elements.
    """

    def add(parent: ElementTree.Element, tag: str, **attributes: str) -> ElementTree.Element:
        return ElementTree.SubElement(parent, tag, attributes)

    def label(parent: ElementTree.Element, tag: str, text: str) -> None:
        add(add(parent, tag), "text").text = _NOT_XML.sub("", text)

    def node(tag: str, shown: str, column: float, row: float) -> ElementTree.Element:
        element = add(page, tag, id=ids[shown])
        label(element, "name", shown)
        x, y = (str(round(_MARGIN + each)) for each in (column * _ACROSS, row * _DOWN))
        add(add(element, "graphics"), "position", x=x, y=y)
        return element

    def timing(element: ElementTree.Element, tag: str, value: float) -> None:
        add(add(element, "toolspecific", tool="Simroom", version="1"), tag).text = repr(value)

    root = ElementTree.Element("pnml", xmlns=_PNML)
    whole = add(root, "net", id="net", type=_PLACE_TRANSITION_NET)
    label(whole, "name", name)
    page = add(whole, "page", id="page")
    ids = {each.name: f"p{number}" for number, each in enumerate(net.places)}
    ids |= {each.name: f"t{number}" for number, each in enumerate(net.transitions)}
    for number, place in enumerate(net.places):
        row, second = divmod(number + 1, 2)
        element = node("place", place.name, 3 if second else 1, row)
        if place.tokens:
            label(element, "initialMarking", str(round(place.tokens)))
        if delay := mean_delay(place.delay):
            timing(element, "delay", delay)
    for number, transition in enumerate(net.transitions):
        element = node("transition", transition.name, 2 * (number % 3), 1 + number // 3)
        if transition.rate is not None:
            timing(element, "rate", transition.rate)
    for number, arc in enumerate(net.arcs):
        add(page, "arc", id=f"a{number}", source=ids[arc.origin], target=ids[arc.target])
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)
    return document
