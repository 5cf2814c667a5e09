"""The verdict on correct simulations, and on simulators with a planted fault."""

import pytest

from simroom.model.simulator import Key, Replication
from simroom.study.run import Run, run, summarize
from simroom.study.verification import verify
from simroom.study.workers import Workers
from simroom_excel.bridge.report.findings import findings
from simroom_excel.examples.job_shop import EXAMPLE as JOB_SHOP
from simroom_excel.examples.petri_net import EXAMPLE as FIGURE_1
from tests.petri.random_shops import random_shop
from tests.petri.solving import Figures, shop

STEPS = "Step | Time | Resources | Next\n"
LINE = STEPS + "X | uniform(3, 5) | A |\nY | uniform(1, 3) | B | end: 80%; Z: 20%\nZ | 5 | B |"


def line(steps=LINE, between="uniform(5, 15)", **more):
    settings = {"Run length": 4000} | more.pop("Settings", {})
    return shop(steps, between=between, Settings=settings, **{"resources": "Resource\nA\nB"} | more)


def judged(tables, simulated=None):
    """Verdicts by name; `simulated` is what a faulty simulator would make of the tables."""
    figures = Figures(**tables)
    case = Figures(**simulated).case if simulated else figures.case
    return {v.name: v for v in verify(figures.analysis, run(case, Workers(1), trace=False))}


def made_up(figures, rows):
    """Verdicts on replications that are given as {(kind, name, measure): value}."""
    replications = [Replication({Key(*key): x for key, x in row.items()}) for row in rows]
    finished = Run(figures.case, replications, summarize(replications, 0.95), [])
    return {each.name: each for each in verify(figures.analysis, finished)}


def test_a_correct_simulation_agrees():
    assert [each.verdict for each in judged(line()).values()] == ["agrees", "agrees"]


def test_a_fault_planted_in_the_simulator(monkeypatch):
    from simroom.sampling import samplers

    if not samplers.__file__.endswith(".py"):
        pytest.skip("compiled code cannot be patched")
    right = samplers.variates

    def wrong(generator, distribution, arguments, size):
        values = right(generator, distribution, arguments, size)
        return 1.06 * values if arguments == [3, 5] else values

    monkeypatch.setattr(samplers, "variates", wrong)
    verdicts = judged(line())
    assert (verdicts["A"].verdict, verdicts["B"].verdict) == ("differs", "agrees")
    assert "'Job/X'" in verdicts["A"].reason


def test_a_simulator_that_skips_a_branch():
    verdict = judged(line(), line(LINE.replace("end: 80%; Z: 20%", "end")))["B"]
    assert verdict.verdict == "differs"
    assert "leaving out the step 'Job/Z'" in verdict.reason


def test_a_simulator_with_the_wrong_arrival_rate():
    verdicts = judged(line(), line(between="uniform(4, 12)"))
    assert all("arrival rate" in each.reason for each in verdicts.values())


def test_the_job_shop_shows_start_up_bias():
    """The published means of runs from empty, so many that the gaps are beyond doubt."""
    means = [0.955, 0.980, 0.721, 0.968, 0.792]

    def rows(in_process):
        for sign in (1, -1) * 200:
            row = {
                ("resource", f"Station {n}", "utilization"): mean + sign * 0.01
                for n, mean in enumerate(means, 1)
            }
            yield row | {("order", f"Job {n}", "in_process"): in_process for n in (1, 2, 3)}

    figures = Figures(**JOB_SHOP.tables)
    verdicts = made_up(figures, rows(60)).values()
    assert {each.verdict for each in verdicts} == {"agrees"}
    assert "start-up bias" in findings({}, {}, None, list(verdicts), "hours")[-1].text
    assert all("start-up bias" in each.reason for each in verdicts)
    # With nothing left in process, the same work has gone missing.
    assert made_up(figures, rows(0))["Station 2"].verdict == "differs"


@pytest.mark.parametrize(("count", "verdict"), [(1, "inconclusive"), (40, "agrees")])
def test_the_number_of_resources_widens_the_interval(count, verdict):
    names = [f"R{number}" for number in range(count)]
    steps = STEPS + "\n".join(f"{name} | exponential(5) | {name} |" for name in names)
    tables = line(steps, resources="\n".join(["Resource", *names]), Settings={"Run length": 1e7})
    # Three standard errors above 0.5.
    rows = [
        {("resource", n, "utilization"): 0.51 + 0.01 * (-1) ** i for n in names} for i in range(10)
    ]
    assert made_up(Figures(**tables), rows)["R0"].verdict == verdict


@pytest.mark.parametrize("replications", [1, 3])
@pytest.mark.parametrize("warm_up", [0, 103])
def test_a_model_without_chance(replications, warm_up):
    settings = {"Run length": 2002, "Replications": replications, "Warm-up": warm_up}
    tables = line(STEPS + "X | 7 | A |\nY | 9 | B |", "10", Settings=settings)
    assert [each.verdict for each in judged(tables).values()] == ["agrees", "agrees"]
    faulty = tables | {"Steps": tables["Steps"].replace("7", "7.2")}
    assert judged(tables, faulty)["A"].verdict == "differs"


def test_one_replication_or_a_wide_interval_is_inconclusive():
    assert judged(line(Settings={"Replications": 1}))["A"].verdict == "inconclusive"
    short = line(between="exponential(10)", Settings={"Run length": 100, "Replications": 3})
    assert judged(short)["A"].verdict == "inconclusive"


def test_a_failure_too_rare_to_be_seen_is_no_fault():
    failures = "Resource | Between | Duration\nA | exponential(1000000) | 100000"
    verdict = judged(line(Disturbances=failures))["A"]
    assert verdict.mean == pytest.approx(0.4, abs=0.01)
    assert verdict.verdict == "inconclusive"


def test_a_late_first_arrival_is_no_fault():
    verdict = judged(line() | {"Orders": "Order | Between | First at\nJob | 10 | 2000"})["A"]
    assert (verdict.verdict, verdict.tpn) == ("agrees", 0.4)
    assert "this run should give 20.00%" in verdict.reason


@pytest.mark.parametrize(
    "arrivals",
    [
        {"Orders": "Order | First at\nJob | 8"},
        {"Orders": "Order | Between | Limit\nJob | 8 | 1"},
        {"Orders": "Order\nJob", "Arrivals": "Order | Time\nJob | 8"},
    ],
)
def test_work_from_before_the_warm_up_is_no_fault(arrivals):
    tables = line(STEPS + "X | 6 | A |", Settings={"Run length": 20, "Warm-up": 10})
    verdict = judged(tables | arrivals)["A"]
    assert verdict.mean == 0.4
    assert verdict.verdict in ("inconclusive", "not applicable")


def test_a_pool_is_judged_as_a_whole():
    tables = line(STEPS + "X | uniform(8, 16) | A or B |")
    verdicts = judged(tables)
    assert [each.verdict for each in verdicts.values()] == ["agrees", *["not applicable"] * 2]
    assert verdicts["A or B"].mean == pytest.approx((verdicts["A"].mean + verdicts["B"].mean) / 2)
    assert (
        judged(tables, line(STEPS + "X | uniform(8, 14) | A or B |"))["A or B"].verdict == "differs"
    )


def test_overtime_is_counted_in():
    shifts = "Shift | From | To | Repeats every\nDay | 0 | 20 | 40"
    tables = line(STEPS + "X | 9 | A |", "40", resources="Resource | Shift\nA | Day", Shifts=shifts)
    verdict = judged(tables | {"Orders": "Order | Between | First at\nJob | 40 | 15"})["A"]
    assert (verdict.mean, verdict.tpn) == pytest.approx((0.25, 0.45))
    assert verdict.verdict == "agrees"


def test_overload_is_not_applicable():
    assert {
        each.verdict for each in judged(line(between="2", Settings={"Run length": 200})).values()
    } == {"not applicable"}


def test_a_net_is_verified_too():
    tables = {**FIGURE_1.tables, "Settings": {"Run length": 6000}}
    assert {each.verdict for each in judged(tables).values()} == {"agrees"}
    slower = [[x if x != "uniform(6, 10)" else 11 for x in row] for row in tables["Places"]]
    assert judged(tables, tables | {"Places": slower})["P23"].verdict == "differs"


@pytest.mark.parametrize("seed", [0, 2, 3, 5, 7, 9])
def test_random_shops(seed):
    tables = random_shop(seed)
    tables["Settings"] = {"Run length": 250 * tables["Parameters"]["Gap"], "Replications": 5}
    verdicts = judged(tables).values()
    assert any(each.tpn for each in verdicts)
    assert [each for each in verdicts if each.verdict == "differs"] == []
