"""Long runs against formulas. Each must hold its 99.9% interval, and that must be narrow."""

import math

import pytest
from pytest import approx
from scipy import stats

from tests.support import book, simulate


def long_run(length, **more):
    return {"Run length": length, "Warm-up": length / 50, "Confidence": 0.999, **more}


def assert_covers(means, name, measure, value, width=0.2):
    found = means.estimate(name, measure)
    assert abs(found.mean - value) <= found.half_width <= width * value


def station(time, gap, length, count=1):
    return dict(
        Settings=long_run(length),
        Resources=f"Resource|Count\nServer|{count}",
        Orders=f"Order|Between\nJob|exponential({gap})",
        Steps=[["Step", "Time", "Resources"], ["Serve", time, "Server"]],
        Data="Seen\n0.2\n0.4\n2.4",
    )


@pytest.mark.parametrize(("servers", "wait"), [(3, 4.444444), (4, 0.869565)])
def test_erlang_c(servers, wait):
    means = simulate(**station("exponential(10)", 5, 25_000, servers))
    assert_covers(means, "Server", "utilization", 2 / servers, 0.04)
    assert_covers(means, "Server", "wait", wait, 0.35)


@pytest.mark.parametrize(("preempt", "high", "low"), [("", 2, 6), ("resume", 1.25, 6.25)])
def test_priorities(preempt, high, low):
    means = simulate(
        Settings=long_run(8000),
        Resources=f"Resource|Discipline|Preempt\nServer|priority|{preempt}",
        Orders="Order|Between|Priority\nHigh|exponential(5)|1\nLow|exponential(1 / 0.6)|2",
        Steps="Step|Time|Resources\nServe|exponential(1)|Server",
    )
    assert_covers(means, "High", "lead_time", high, 0.08)
    assert_covers(means, "Low", "lead_time", low, 0.3)


LAWS = {
    "exponential(1)": stats.expon(),
    "uniform(0.5, 1.5)": stats.uniform(0.5, 1),
    "triangular(0, 0.5, 2.5)": stats.triang(0.2, 0, 2.5),
    "normal(1, 1)": stats.truncnorm(-1, math.inf, 1, 1),
    "lognormal(10, 2) / 10": stats.lognorm(0.19804, scale=math.exp(2.28297) / 10),
    "erlang(1, 3)": stats.gamma(3, scale=1 / 3),
    "gamma(1, 0.5)": stats.gamma(4, scale=0.25),
    "weibull(1.5, 1.2)": stats.weibull_min(1.5, scale=1.2),
    "pert(0, 0.5, 4)": stats.beta(1.5, 4.5, scale=4),
    "poisson(1)": stats.poisson(1),
    "discrete(0.5: 75%, 2.5: 25%)": stats.rv_discrete(values=([0.5, 2.5], [0.75, 0.25])),
    "empirical(Seen)": stats.rv_discrete(values=([0.2, 0.4, 2.4], [1 / 3] * 3)),
}


@pytest.mark.parametrize("time", LAWS)
def test_pollaczek_khinchine(time):
    mean, second = LAWS[time].mean(), LAWS[time].moment(2)
    rate = 0.4 / mean
    means = simulate(**station(time, 1 / rate, 2000 / rate))
    assert_covers(means, "Server", "utilization", 0.4, 0.08)
    assert_covers(means, "Server", "wait", rate * second / (2 * 0.6), 0.25)
    assert means["Job", "min_lead_time"] == approx(mean, rel=1e-4)


@pytest.mark.parametrize("time", list(LAWS)[:9])
def test_times_follow_their_law(time):
    case = book(
        Settings={"Run length": 3000}, Orders="Order|Between\nJob|1", Steps=f"Step|Time\nGo|{time}"
    ).case()
    spells = []
    case.simulator.log(case.settings, 0, spells.append)
    assert stats.kstest([s.end - s.start for s in spells], LAWS[time].cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("stations", "places", "throughput"),
    [
        *[(2, 0, 0.666667), (2, 1, 0.75), (2, 2, 0.8)],
        *[(3, 0, 0.564103), (3, 1, 0.670466), (3, 2, 0.734017)],
    ],
)
def test_a_line_with_blocking(stations, places, throughput):
    names = "ABC"[:stations]
    means = simulate(
        Settings=long_run(2000),
        Resources=[["Resource", "Queue limit"], *([name, places] for name in names)],
        Orders="Order|Between\nJob|on demand",
        Steps=[["Step", "Time", "Resources"], *([name, "exponential(1)", name] for name in names)],
    )
    assert_covers(means, "Job", "throughput", throughput, 0.05)


def test_erlang_a_with_patience_like_service_is_an_infinite_server_queue():
    model = station("exponential(1)", 0.25, 500, count=2)
    model["Steps"] = "Step|Time|Resources|Patience\nServe|exponential(1)|Server|exponential(1)"
    assert_covers(simulate(**model), "Job", "wip", 4, 0.06)


def arrivals(rates, start, end, replications):
    settings = {"Run length": end, "Warm-up": start, "Replications": replications}
    return simulate(Settings=settings | {"Confidence": 0.999}, Rates=rates, Steps="Step\nGo")


def test_a_changed_rate_holds_at_once():
    means = arrivals("Order|From|Rate\nCall|0|0.09\nCall|7|0.3", 7, 8, 1000)
    assert_covers(means, "Call", "arrived", 0.3, 0.25)


def test_rates_repeat_and_nothing_arrives_while_a_rate_is_zero():
    rates = "Order|From|Rate|Repeats every\nCall|2|50|10\nCall|4|0|"
    assert arrivals(rates, 14, 22, 5)["Call", "arrived"] == 0
    assert_covers(arrivals(rates, 0, 103, 10), "Call", "arrived", 1050, 0.08)
