"""The input flows: the reciprocal of each mean gap, and its like for other ways to arrive."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace

from simroom.model.expression import Expression, Label, Number
from simroom.model.process import Booking, Order
from simroom.model.settings import Settings
from simroom.petri.cohorts import Cohort, Drawing, amount_variance, label_code, mean_amount
from simroom.petri.figures import NOTHING, Figure, unknown
from simroom.petri.terms import Source, table


@dataclass(frozen=True)
class Inflow:
    """Orders of one type that come from outside, all with attributes drawn in the same way."""

    order: Order
    cohort: Cohort
    rate: Figure = NOTHING  # in the long run
    in_run: Figure = NOTHING  # on average after the warm-up
    lump: float = 0.0  # orders by which the ends of a run may shift the count
    dispersion: float = 0.0  # the variance of the count over its mean
    booked: int = 0  # rows of the order book
    obstruction: str = ""  # why it has no steady state
    basis: str = ""  # what stands in for the long run


def batch_size(order: Order) -> Figure:
    drawing = Drawing(Cohort(), f"The batch of '{order.name}'")
    return drawing.mean(drawing.count(order.batch))


def inflows(order: Order, settings: Settings, relevant: Container[str]) -> Iterator[Inflow]:
    """First the flow with the order's own attributes, then any from the order book."""
    batch = batch_size(order)
    plain = Inflow(order, _cohort(order, Cohort(), relevant))
    if order.limit == 0:
        yield plain
        return
    if order.on_demand:
        reason = f"'{order.name}' arrives on demand, so the system itself sets its rate."
        yield replace(plain, rate=unknown(reason), in_run=unknown(reason))
    elif order.between is not None:
        yield _limited(_batched(_renewals(plain, order.between, settings), batch), settings)
    elif order.rates:
        yield _limited(_batched(_stepped(plain, settings), batch), settings)
    elif order.first_at is not None and order.when is None and not order.book:
        yield _limited(_batched(_once(plain, order.first_at, settings), batch), settings)
    else:
        yield plain
    for inflow in _booked(order, settings, relevant):
        yield _batched(inflow, batch)


def _cohort(order: Order, given: Cohort, relevant: Container[str]) -> Cohort:
    cohort, booked = given, dict(given.attributes)
    for each in order.attributes:
        if each.attribute in relevant and each.attribute not in booked:
            drawing = Drawing(cohort, f"The attribute '{each.attribute}' of '{order.name}'")
            cohort = cohort.assign(each.attribute, drawing.value(each.value))
    return cohort


def _window(settings: Settings) -> float:
    return settings.run_length - settings.warm_up


def _is_counted(time: float, settings: Settings) -> bool:
    return (time > settings.warm_up or not settings.warm_up) and time <= settings.run_length


def _renewals(plain: Inflow, between: Expression, settings: Settings) -> Inflow:
    order = plain.order
    gap = mean_amount(between, f"The time between arrivals of '{order.name}'")
    if gap.is_known and not gap.value:  # all at once, up to the limit
        return _batched(
            _once(plain, order.first_at or Number(0.0), settings), Figure(order.limit or 0)
        )
    rate = Figure(1.0) / gap
    first, spread = 0.0, 0.0
    if order.first_at is not None:
        first = mean_amount(order.first_at, "").value
        spread = math.sqrt(amount_variance(order.first_at))
    active = max(settings.run_length - max(first, settings.warm_up), 0.0)
    dispersion = amount_variance(between) * rate.value**2
    lump = max(1.0, dispersion) + spread * rate.value
    in_run = rate * (active / _window(settings))
    return replace(plain, rate=rate, in_run=in_run, lump=lump, dispersion=dispersion)


def _expected(order: Order, time: float) -> float:
    """The arrivals up to a time, by the table of rates."""
    cycle = order.rates_repeat
    if cycle and time > cycle:
        return time // cycle * _expected(order, cycle) + _expected(order, time % cycle)
    ends = [start for start, _ in order.rates[1:]] + [time]
    pieces = zip(order.rates, ends, strict=True)
    return math.fsum(rate * max(min(end, time) - start, 0.0) for (start, rate), end in pieces)


def _stepped(plain: Inflow, settings: Settings) -> Inflow:
    order = plain.order
    count = _expected(order, settings.run_length) - _expected(order, settings.warm_up)
    in_run = Figure(count / _window(settings))
    if order.rates_repeat:
        rate = Figure(_expected(order, order.rates_repeat) / order.rates_repeat)
        return replace(plain, rate=rate, in_run=in_run, dispersion=1.0)
    varies = len(order.rates) > 1 or order.rates[0][0] > 0
    basis = f"the rates of '{order.name}'" if varies else ""
    return replace(plain, rate=in_run, in_run=in_run, dispersion=1.0, basis=basis)


def _once(plain: Inflow, time: Expression, settings: Settings) -> Inflow:
    name = plain.order.name
    counted = not isinstance(time, Number) or _is_counted(time.value, settings)
    rate = Figure(counted / _window(settings))
    lump = 0.0 if isinstance(time, Number) else 1.0
    return replace(plain, rate=rate, in_run=rate, lump=lump, basis=f"the one arrival of '{name}'")


def _booked(order: Order, settings: Settings, relevant: Container[str]) -> Iterator[Inflow]:
    alike: dict[tuple[str, ...], list[Booking]] = defaultdict(list)
    for booking in order.book:
        if booking.time <= settings.run_length:
            names = tuple(name for name, _ in booking.attributes if name in relevant)
            alike[names].append(booking)
    for names, bookings in alike.items():
        # Those before the warm-up's end bring no flow, but may still be in process after it.
        for counted in (True, False):
            rows = [
                dict(b.attributes) for b in bookings if _is_counted(b.time, settings) == counted
            ]
            if not rows:
                continue
            given = Cohort()
            for name in names:
                cells = (row[name] for row in rows)
                column = tuple(label_code(x) if isinstance(x, Label) else x for x in cells)
                given = given.assign(name, table(Source(0, len(rows)), column))
            rate = Figure(counted * len(rows) / _window(settings))
            inflow = Inflow(order, _cohort(order, given, relevant), rate, rate, booked=len(rows))
            inflow = replace(inflow, basis=f"the order book of '{order.name}'")
            if order.limit is not None and order.limit < len(order.book) * batch_size(order).value:
                inflow = replace(inflow, obstruction=stops(order))
            yield inflow


def _batched(inflow: Inflow, batch: Figure) -> Inflow:
    scatter = amount_variance(inflow.order.batch) / batch.value if batch.value else 0.0
    return replace(
        inflow,
        rate=inflow.rate * batch,
        in_run=inflow.in_run * batch,
        lump=inflow.lump * batch.value,
        dispersion=inflow.dispersion * batch.value + scatter,
    )


def stops(order: Order) -> str:
    return f"'{order.name}' stops arriving after {order.limit:,}, so it has no steady state."


def may_reach_limit(order: Order, expected: float, dispersion: float) -> bool:
    return order.limit is not None and expected + 5 * math.sqrt(expected * dispersion) > order.limit


def _limited(inflow: Inflow, settings: Settings) -> Inflow:
    order = inflow.order
    rate = max(inflow.rate.value, inflow.in_run.value)
    expected = rate * settings.run_length * (1 - 1e-12)
    if order.limit is None or not may_reach_limit(order, expected, inflow.dispersion):
        return inflow
    left = max(order.limit - rate * settings.warm_up, 0.0) / _window(settings)
    reached = Figure(min(inflow.in_run.value, left))
    return replace(inflow, rate=reached, in_run=reached, obstruction=stops(order))
