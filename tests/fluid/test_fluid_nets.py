"""Timed nets with no conveyors."""

import pytest

from simroom.errors import SimulationError
from simroom.model import limits
from tests.fluid.layouts import exactly, run_for
from tests.support import simulate


def test_a_ring_fires_at_its_tokens_over_its_delays():
    means = run_for(
        700,
        Places="Place | Tokens | Delay \n A | 2 | 3 \n B | | 4",
        Transitions="Transition \n S \n T",
        Arcs="From | To \n A | S \n S | B \n B | T \n T | A",
    )
    assert means["T", "rate"] == exactly(2 / 7)
    assert (means["A", "tokens"], means["B", "tokens"]) == exactly((6 / 7, 8 / 7))
    assert means.run.case.simulator.is_pure_net
    assert means.run.replications[0].trace.wip == exactly((2,) * 500)


def test_the_single_server_queue():
    means = simulate(
        Settings={"Run length": 20_000, "Replications": 2},
        Places="Place \n Queue",
        Transitions="Transition | Rate | Delay \n Come | 0.5 \n Serve | | exponential(1)",
        Arcs="From | To \n Come | Queue \n Queue | Serve",
    )
    assert means["Queue", "tokens"] == pytest.approx(1, rel=0.06)


def test_each_token_has_its_own_delay():
    means = run_for(
        2000,
        Places="Place | Delay \n Busy | exponential(4)",
        Transitions="Transition | Delay \n Come | 1 \n Go",
        Arcs="From | To | Weight \n Come | Busy | 3 \n Busy | Go",
    )
    assert means["Busy", "tokens"] == pytest.approx(12, rel=0.04)


@pytest.mark.parametrize("delay", [0, 0.5])
def test_conflicts_are_settled_with_equal_chances_whatever_the_order_of_rows(delay):
    def rates(names):
        means = run_for(
            3000,
            Places="Place \n P",
            Transitions="Transition | Delay \n Come | 1" + "".join(f"\n{n}|{delay}" for n in names),
            Arcs="From | To \n Come | P" + "".join(f"\n P | {name}" for name in names),
        )
        return [means[name, "rate"] for name in "ABC"]

    assert rates("ABC") == rates("CAB") == pytest.approx([1 / 3] * 3, abs=0.03)


def test_a_timer_starts_anew_when_disabled_but_not_when_a_token_is_only_tested():
    def slow_rate(back_at_once):
        return run_for(
            100,
            Places=f"Place | Tokens | Delay \n P | 1 | {0 if back_at_once else 0.1}",
            Transitions="Transition | Delay \n Slow | 10 \n Quick | 3",
            Arcs="From | To \n P | Slow \n Slow | P \n P | Quick \n Quick | P",
        )["Slow", "rate"]

    assert (slow_rate(True), slow_rate(False)) == (exactly(0.1), 0)


def test_an_inhibit_arc_counts_unavailable_tokens_and_a_dead_net_is_reported():
    means = run_for(
        100,
        Places="Place | Delay \n P | 50",
        Transitions="Transition | Delay | Rate \n Add | 1 \n Never | | 0",
        Arcs="From | To | Weight | Kind \n Add | P \n P | Add | 3 | inhibit \n Never | P",
    )
    assert (means["Add", "rate"], means["Never", "rate"]) == (exactly(0.03), 0)
    assert "dead marking" in means.run.warnings[0]


def test_a_loop_that_takes_no_time_is_an_error(monkeypatch):
    monkeypatch.setattr(limits, "EVENTS_AT_ONE_INSTANT", 1000)
    with pytest.raises(SimulationError, match=r"Transitions!A2.*keep firing while no time passes"):
        run_for(
            10,
            Places="Place | Tokens \n P | 1",
            Transitions="Transition \n T",
            Arcs="From | To \n P | T \n T | P",
        )
