import math
import pickle
import random
from dataclasses import replace

import pytest
import simpy

from simroom.errors import SimulationError
from simroom.sampling.factory import Samplers
from simroom_excel.actions.outcome import Session
from simroom_excel.actions.run import run
from simroom_excel.examples.steelworks import EXAMPLE
from tests.support import book, faults, simulate

DESIGN = ("Torpedoes", "Cranes", "Furnaces", "Torpedo volume")
# One blast furnace; its blast at 100 reaches the pit at 115.
CLOCKWORK = {
    "Torpedoes": 4,
    "Cranes": 1,
    "Furnaces": 3,
    "Torpedo volume": 100,
    "Blast furnaces": 1,
    "Blast volume": 250,
    "Between blasts": 100,
    "Tapping time": 5,
    "Rail time": 10,
    "Pouring time": 4,
    "Gantry time": 2,
    "Charging time": 1,
    "Refining time": 30,
}


def tables(parameters, **settings):
    named = {name.replace("_", " "): value for name, value in settings.items()}
    return {
        "Settings": {"Model": "steelworks", "Replications": 1, **named},
        "Parameters": parameters,
    }


def works(parameters, **settings):
    return simulate(**tables(parameters, **settings))


def design(*values):
    return dict(zip(DESIGN, values, strict=True))


def random_plant(seed):
    rng = random.Random(seed)
    return {
        **design(rng.randint(1, 8), rng.randint(1, 3), rng.randint(1, 6), rng.uniform(30, 350)),
        "Blast furnaces": rng.randint(1, 3),
        "Between blasts": "uniform(60, 300)",
        "Blast volume": "uniform(20, 400)",
        "Ladle volume": rng.uniform(60, 150),
        **{f"{each} time": rng.uniform(1, 15) for each in ("Tapping", "Rail", "Pouring")},
        **{f"{each} time": rng.uniform(1, 15) for each in ("Gantry", "Charging")},
        "Refining time": rng.uniform(30, 150),
    }


def test_one_blast_by_hand():
    # Loads 100, 100, 50. The crane pours at 115, 124 and 133; its round takes 9.
    means = works(CLOCKWORK, Run_length=199)
    assert means["Steel", "total"] == 200
    assert means["Molten iron", "final"] == 50
    assert means["Waste", "total"] == 0
    assert means["Pit", "utilization"] == pytest.approx(10 / 199)
    assert means["Cranes", "utilization"] == pytest.approx((9 + 9 + 2) / 199)
    assert means["Furnaces", "utilization"] == pytest.approx(2 * 31 / (3 * 199))
    assert means["Torpedoes", "utilization"] == pytest.approx((3 * 25 + 10) / (4 * 199))
    assert means["Torpedoes", "blocked"] == pytest.approx((9 + 18) / (4 * 199))
    assert means["System", "wip"] == pytest.approx((100 * 52 + 100 * 61 + 50 * 99) / 199)


@pytest.mark.parametrize(
    ("torpedoes", "volume", "away", "waste"),
    [(4, 250, 1, 0), (4, 249, 2, 0), (4, 100, 3, 0), (2, 100, 2, 50), (9, "250 / 3", 3, 0)],
)
def test_a_blast_takes_the_fewest_torpedoes_and_the_rest_is_waste(torpedoes, volume, away, waste):
    means = works(CLOCKWORK | {"Torpedoes": torpedoes, "Torpedo volume": volume}, Run_length=110)
    assert means["Torpedoes", "utilization"] * torpedoes * 110 == pytest.approx(away * 10)
    assert means["Waste", "total"] == waste


def test_the_two_sided_pit_changes_torpedoes_without_delay():
    small = CLOCKWORK | {"Blast volume": 100, "Torpedo volume": 40}
    assert works(small, Run_length=152.001)["Steel", "total"] == 100  # 115 + 4 + 2 + 1 + 30
    assert works(small, Run_length=151.999)["Steel", "total"] == 0


def test_the_last_instant_counts_and_a_warm_up_leaves_out_its_own():
    assert works(CLOCKWORK, Run_length=200)["Iron", "total"] == 500
    means = works(CLOCKWORK, Run_length=200, Warm_up=100)
    assert means["Iron", "total"] == 250
    assert means["Pit", "utilization"] == pytest.approx(0.1)
    assert means["System", "cost"] == pytest.approx((4 * 2.1 + 8.3 + 3 * 16.7) * 100 / 43200)


def plain_simpy(p, plant, end):
    """The same plant with a process for every torpedo and crane, and nothing booked ahead."""
    env = simpy.Environment()
    pit, furnaces = simpy.Resource(env, 1), simpy.Resource(env, p["Furnaces"])
    line = simpy.Store(env)
    state = {"idle": p["Torpedoes"], "waste": 0.0, "steel": 0.0, "pouring": None, "blocked": 0.0}

    def torpedo(load):
        yield env.timeout(p["Tapping time"] + p["Rail time"])
        emptied = env.event()
        yield line.put([load, emptied])
        yield emptied
        yield env.timeout(p["Rail time"])
        state["idle"] += 1

    def blast_furnace(name):
        samplers = Samplers(1, 0)
        between = samplers.time(plant.between_blasts, f"{name}/between_blasts", "")
        volume = samplers.time(plant.blast_volume, f"{name}/blast_volume", "")
        while True:
            yield env.timeout(between.draw([]))
            iron = volume.draw([])
            for _ in range(min(state["idle"], math.ceil(iron / p["Torpedo volume"]))):
                state["idle"] -= 1
                env.process(torpedo(load := min(iron, p["Torpedo volume"])))
                iron -= load
            state["waste"] += iron

    def refine(request):
        yield env.timeout(p["Refining time"])
        state["steel"] += p["Ladle volume"]
        furnaces.release(request)

    def crane():
        while True:
            with pit.request() as turn:
                yield turn
                room = p["Ladle volume"]
                while room > 1e-9:
                    source = state["pouring"] = state["pouring"] or (yield line.get())
                    poured = min(room, source[0])
                    yield env.timeout(poured / p["Ladle volume"] * p["Pouring time"])
                    room -= poured
                    source[0] -= poured
                    if source[0] < 1e-9:
                        source[1].succeed()
                        state["pouring"] = None
            yield env.timeout(p["Gantry time"])
            state["blocked"] += end - env.now
            yield (request := furnaces.request())
            state["blocked"] -= end - env.now
            yield env.timeout(p["Charging time"])
            env.process(refine(request))
            yield env.timeout(p["Gantry time"])

    for number in range(p["Blast furnaces"]):
        env.process(blast_furnace(f"Blast furnace {number + 1}"))
    for _ in range(p["Cranes"]):
        env.process(crane())
    env.run(end)
    return state


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_a_plain_simpy_model_and_conserves_iron(seed):
    parameters = random_plant(seed)
    means = works(parameters, Run_length=10_000)
    plain = plain_simpy(parameters, means.run.case.simulator, 10_000)
    assert means["Waste", "total"] == pytest.approx(plain["waste"])
    assert means["Steel", "total"] == pytest.approx(plain["steel"])
    blocked = means["Cranes", "blocked"] * parameters["Cranes"] * 10_000
    assert blocked == pytest.approx(plain["blocked"], abs=1e-6)

    left = means["Steel", "total"] + means["Waste", "total"] + means["Molten iron", "final"]
    assert left == pytest.approx(means["Iron", "total"], rel=1e-12)
    for name in DESIGN[:3]:
        assert 0 <= means[name, "utilization"] + means[name, "blocked"] <= 1 + 1e-12
    wip = means.run.replications[0].trace.wip
    assert sum(wip) / len(wip) == pytest.approx(means["System", "wip"])


def test_utilizations_agree_with_flow_balance():
    means = works(design(4, 1, 4, 236), Run_length="100 days", Warm_up="2 days", Replications=5)
    blasts, ladles = 2 / 240, 2 * 300 / 240 / 100  # a minute
    assert means["Waste", "total"] == 0
    assert means["System", "throughput"] == pytest.approx(100 * ladles, rel=0.005)
    assert means["Pit", "utilization"] == pytest.approx(ladles * 4, rel=0.005)
    assert means["Cranes", "utilization"] == pytest.approx(ladles * (4 + 2 + 3 + 2), rel=0.005)
    assert means["Furnaces", "utilization"] == pytest.approx(ladles * (3 + 122) / 4, rel=0.005)
    away = 2 * blasts * (12 + 8 + 8) + ladles * 4
    assert means["Torpedoes", "utilization"] == pytest.approx(away / 4, rel=0.005)


@pytest.mark.parametrize(
    ("values", "published"),
    [
        ((6, 2, 5, 260), 112.7),
        ((4, 2, 5, 235), 108.5),
        ((4, 2, 4, 250), 92),
        ((5, 1, 4, 240), 86),
        ((4, 1, 4, 236), 84),
        ((2, 1, 4, 350), 79),
    ],
)
def test_the_papers_designs_cost_what_it_prints(values, published):
    means = works(design(*values), Replications=3)  # and so for 30 days, with no Run length
    assert means["System", "cost"] == pytest.approx(published, abs=0.501)
    assert not means.run.warnings


@pytest.mark.parametrize("values", [(1, 1, 4, 350), (2, 1, 3, 350), (9, 1, 3, 350), (2, 1, 4, 250)])
def test_cheaper_plants_waste_more_than_they_save(values):
    means = works(design(*values), Replications=3)
    amortization = 2.1 * values[0] + 8.3 * values[1] + 16.7 * values[2]
    assert means["System", "cost"] == pytest.approx(amortization + 0.01 * means["Waste", "total"])
    assert amortization < 79.4 < 90 < means["System", "cost"]
    assert "overloaded" in means.run.warnings[0]


def test_every_design_meets_the_same_blasts():
    poor, rich = works(design(1, 1, 1, 50)), works(design(12, 2, 6, 350))
    assert poor["Iron", "total"] == rich["Iron", "total"]


def test_the_time_unit_changes_only_the_rates():
    minutes, hours = works(design(3, 1, 4, 200)), works(design(3, 1, 4, 200), Time_unit="hours")
    assert hours.run.case.settings.run_length == 720
    assert hours["System", "cost"] == pytest.approx(minutes["System", "cost"])
    assert hours["System", "throughput"] == pytest.approx(60 * minutes["System", "throughput"])


def test_an_automatic_warm_up_is_found():
    assert "no work in process" not in " ".join(works({}, Warm_up="auto").run.warnings)


def test_the_example_marks_every_value_and_is_the_built_in_plant():
    assert all(
        row[2].startswith(("From the paper", "Inferred", "Assumed"))
        for row in EXAMPLE.tables["Parameters"][1:]
    )
    case = book(**EXAMPLE.tables).case()
    assert (
        case.simulator
        == book(**tables({})).case().simulator
        == pickle.loads(pickle.dumps(case.simulator))
    )
    assert repr(case.simulator) == repr(replace(case.simulator, cells={}))


def test_a_run_of_the_example_is_reported():
    outcome = run(book(**EXAMPLE.tables).with_values({"Replications": 2}), Session())
    assert outcome.data["results"][0]["mean"] == pytest.approx(112.7)
    assert outcome.data["verification"] == []
    assert "Molten iron" in repr(outcome.sheets())


def test_only_its_own_parameters_count_as_read():
    model = book(**tables({"torpedoes": "Spare + 1", "Spare": 2, "Colour": "red"}))
    reading = model.reading()
    assert model.case(reading).simulator.torpedoes == 3
    assert reading.scope.used == {"torpedoes", "spare"}
    assert "No parameter is named 'Cranes', so it is 2" in str(reading.warnings[0])


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ({"Torpedos": 3}, "Parameters!A2: The steelworks has no parameter 'Torpedos'. Did you"),
        ({"Cranes": 1.5}, "Parameters!B2: Cranes is 1.5. It must be a whole number."),
        ({"Furnaces": 0}, "Parameters!B2: Furnaces is 0. It must be 1 or more."),
        ({"Torpedo volume": 0}, "Parameters!B2: Torpedo volume is 0. It must be above 0."),
        ({"Ladle volume": "uniform(90, 110)"}, "Ladle volume needs a fixed number."),
        ({"Rail time": "uniform(-1, 3)"}, "Parameters!B2: Rail time can be as low as -1."),
        ({"Between blasts": 0}, "Parameters!B2: Between blasts is 0."),
    ],
)
def test_bad_parameters_are_named(parameters, said):
    assert said in faults(**tables(parameters))


@pytest.mark.parametrize("slip", [{"Between blasts": "exponential(0)"}, {"Ladle volume": 1e-12}])
def test_a_run_that_would_never_end_is_stopped(slip, monkeypatch):
    monkeypatch.setattr("simroom.plants.steelworks._MOST_LOADS", 2_000)
    with pytest.raises(SimulationError, match=r"Parameters!B2: .* over 2,000"):
        works(slip)
