import json

import pytest

from simroom.errors import SimroomError
from simroom.model.simulator import Key
from simroom.study.run import run
from simroom.study.workers import Workers
from simroom_excel.actions.analysis import analyse_case
from simroom_excel.actions.experiment import experiment
from simroom_excel.actions.outcome import Session
from simroom_excel.bridge.reading.studies import check_studies
from simroom_excel.bridge.report.sheets import Chart
from simroom_excel.examples import agv_plant
from tests.study.variants_support import bank, formula_book
from tests.support import book

HEADER = "Parameter | Level 1 | Level 2 | Level 3\n"
A_AND_B = HEADER + "a | 0 | 1 | 2\nb | 1 | 2"


def verdicts(response):
    return {each["source"]: each["verdict"] for each in response["anova"]}


def test_it_finds_the_effects_that_are_there(tmp_path):
    model = formula_book(tmp_path, 6, {"sd": 0.3}, Factors=A_AND_B)
    (y,) = experiment(model, Session(), ["y(System)"]).data["responses"]
    assert verdicts(y) == {
        "a": "significant",
        "b": "inconclusive",
        "a × b": "inconclusive",
        "Seeds": None,
        "Residual": None,
    }
    means = [each["mean"] - y["mean"] for each in y["effects"]]
    assert means == pytest.approx([-3, 0, 3, 0, 0], abs=0.25)

    (y,) = experiment(model.with_values({"ab": 2}), Session(), ["y(System)"]).data["responses"]
    assert verdicts(y)["a × b"] == "significant"


def test_each_run_is_the_replication_that_a_plain_run_gives(tmp_path):
    model = formula_book(tmp_path, 3, {"sd": 1}, Factors=A_AND_B)
    outcome = experiment(model, Session())
    json.dumps(outcome.data, allow_nan=False)
    y = outcome.data["responses"][0]
    listed = iter(outcome.sheets()[1].blocks[0].rows)
    assert len(y["runs"]) == 6
    for each in y["runs"]:
        plain = run(model.with_values(each["levels"]).case(), Workers(1)).replications
        assert each["values"] == [r.measures[Key("system", "System", "y")] for r in plain]
        for number, value in enumerate(each["values"], 1):
            assert next(listed)[:4] == [*each["levels"].values(), number, value]


def test_batches_and_workers_change_nothing(tmp_path, monkeypatch):
    model = formula_book(tmp_path, 3, {"sd": 1}, Factors=A_AND_B)
    whole = experiment(model, Session()).data
    monkeypatch.setattr("simroom.study.variants._BATCH", 7)
    with Workers(2) as workers:
        assert experiment(model, Session(workers)).data == whole


def test_responses_come_from_the_option_the_workbook_or_the_system(tmp_path):
    def names(options=(), **tables):
        data = experiment(
            formula_book(tmp_path, Factors=A_AND_B, **tables), Session(), options
        ).data
        return [each["response"] for each in data["responses"]]

    stated = "Response\nb * mean_size(system)"
    assert names() == ["y(System)", "Mean size(System)", "rare(System)"]
    assert names(Responses=stated) == ["b * mean_size(system)"]
    assert names(["y(System)"], Responses=stated) == ["y(System)"]


def test_charts_show_every_factor_and_the_interaction(tmp_path):
    model = formula_book(tmp_path, 2, {"ab": 2}, Factors=A_AND_B)
    blocks = experiment(model, Session(), ["y(System)"]).sheets()[0].blocks
    a, b, both = [each for each in blocks if isinstance(each, Chart)]
    assert (a.plots[0].x, b.plots[0].x) == (["0", "1", "2"], ["1", "2"])
    slopes = {plot.name: plot.y[1] - plot.y[0] for plot in both.plots}
    assert slopes == pytest.approx({"b = 1": 5, "b = 2": 7})
    assert a.y_range == b.y_range == both.y_range
    assert all(a.y_range[0] <= y <= a.y_range[1] for plot in both.plots for y in plot.y)


def test_what_cannot_be_analysed_is_said(tmp_path):
    model = formula_book(tmp_path, 1, Factors=HEADER + "a | 1 | 7\nc | 1 | 2")
    outcome = experiment(model, Session())
    said = " ".join(outcome.data["warnings"])
    assert "rare(System) has no value in 2 of 4 runs" in said
    assert "exactly the same at all levels of 'c'" in said
    assert "One replication cannot" in said
    rare = outcome.data["responses"][2]
    assert (rare["anova"], rare["mean"]) == ([], None)
    json.dumps(outcome.data, allow_nan=False)
    assert len(outcome.sheets()) == 3


def test_setting_a_factor_for_the_run_is_warned_of(tmp_path):
    model = formula_book(tmp_path, 2, Factors=A_AND_B).with_values({"A": 9, "sd": 1})
    (warning,) = experiment(model, Session()).data["warnings"]
    assert warning.startswith("--set A: This has no effect")


def test_it_works_on_conveyors():
    model = book(
        Settings={"Run length": 200, "Replications": 2},
        Parameters={"Pace": 2, "Exit": 1},
        Conveyors="Conveyor | Length | Speed | Density\nBelt | 100 | Pace | 1",
        Flows="Flow | From | To | Max rate\nIn | | Belt | 1.5\nOut | Belt | | Exit",
        Factors=HEADER + "Pace | 2 | 4\nExit | 1 | 9",
    )
    (out,) = experiment(model, Session(), ["total(Out)"]).data["responses"]
    flowing = [1 * 150, 1.5 * 150, 1 * 175, 1.5 * 175]  # the first item is out at 100 / Pace
    assert [each["values"][0] for each in out["runs"]] == pytest.approx(flowing)
    assert verdicts(out)["Pace × Exit"] == "significant"
    assert experiment(model, Session()).data["responses"]


def test_the_gap_is_taken_from_each_treatments_own_analysis():
    model = bank(Factors=HEADER + "Servers | 3 | 4\nService | exponential(10) | 5 min")
    gap, load = experiment(model, Session(), ["gap(Teller)", "utilization(Teller)"]).data[
        "responses"
    ]
    for gaps, loads, theory in zip(
        gap["runs"], load["runs"], (2 / 3, 1 / 3, 1 / 2, 1 / 4), strict=True
    ):
        assert gaps["values"] == pytest.approx([each / theory - 1 for each in loads["values"]])


def test_the_plant_has_the_loads_of_the_paper():
    def loads(load):
        case = book(**agv_plant.EXAMPLE.tables).with_values({"Load": load}).case()
        found = [
            each for each in analyse_case(case).predictions if each.key.measure == "utilization"
        ]
        return {each.key.name: each.value for each in found}

    low, high = loads(1), loads(1.2)
    assert len(low) == 8
    assert [low["AGV1"], low["AGV2"], low["Station 4"]] == pytest.approx(
        [0.5, 0.65, 0.75], abs=5e-4
    )
    assert [high["AGV1"], high["AGV2"]] == pytest.approx([0.6, 0.78], abs=0.011)
    assert max(high.values()) == high["Station 4"] == pytest.approx(0.9)


def test_one_seed_of_barads_experiment_agrees_with_the_analysis():
    one_seed = book(**agv_plant.EXAMPLE.tables).with_values({"Replications": 1})
    data = experiment(one_seed, Session()).data
    assert data["replications"] == 2 * 4 * 2
    gaps = {each["response"]: each["mean"] for each in data["responses"]}
    luck = 0.025  # some two standard errors of the work that arrives in four runs
    assert abs(gaps["gap(Station 4)"]) < luck
    assert max(abs(gaps["gap(AGV1)"]), abs(gaps["gap(AGV2)"])) < 0.03 + luck
    assert gaps["gap_barad(AGV2)"] < gaps["gap(AGV2)"]  # equation 7 counts too many trips home


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            {"Factors": HEADER + "Server | 3 | 4"},
            "Factors!A2: There is no parameter named 'Server'",
        ),
        ({"Factors": HEADER + "Spare | 3 | 4"}, "Factors!A2: Nothing in the model reads"),
        ({"Factors": HEADER + "Seed | 1 | 2"}, "Each replication has a seed of its own"),
        ({"Factors": HEADER + "Servers | 3"}, "Factors!A2: A factor needs two levels"),
        ({"Factors": HEADER + "Rule | SPT | FCFS | spt"}, "Factors!D2: This level is the same as"),
        (
            {"Factors": HEADER + "Servers | 3 | 4\nRule | SPT | fast"},
            "Factors!C3: In 'Servers = 3,",
        ),
        (
            {"Factors": "Parameter | Level 1 | Levl 2\nServers | 3 | 4"},
            "Factors!C1: There is no col",
        ),
        ({"Responses": "Response\nwiat(Teller)"}, "Did you mean 'wait'?"),
        ({"Responses": "Response\nwait(Teler)"}, "Did you mean 'Teller'?"),
        ({"Responses": "Response\nwait"}, "Responses!A2: 'wait' reads no measure."),
        ({"Responses": "Response\n2 * Servers"}, "Responses!A2: '2 * Servers' reads no measure."),
        ({"Responses": "Response\nwait(Teller) * uniform(0, 1)"}, "cannot hold a distribution"),
    ],
)
def test_faults_are_named_by_experiment_and_by_check(tables, said):
    model = bank({"Spare": 1}, **{"Factors": HEADER + "Servers | 3 | 4", **tables})
    with pytest.raises(SimroomError) as caught:
        experiment(model, Session())
    check_studies(model, reading := model.reading())
    assert said in str(caught.value)
    assert set(reading.faults) == set(caught.value.faults)
    assert len(caught.value.faults) <= 2


def test_a_gap_needs_an_analysis():
    model = book(
        Settings={"Model": "steelworks"},
        Parameters={"Cranes": 1},
        Factors=HEADER + "Cranes | 1 | 2",
    )
    with pytest.raises(SimroomError, match=r"--response: .* gives no utilization\(Pit\)"):
        experiment(model, Session(), ["gap(Pit)"])


def test_an_absurd_design_is_refused_with_its_size():
    names = [f"p{n}" for n in range(20)]
    rows = "\n".join(f"{name} | 1 | 2 | 3" for name in names)
    with pytest.raises(SimroomError, match=r"3,486,784,401 combinations .* 10,460,353,203 runs"):
        experiment(bank(dict.fromkeys(names, 1), Factors=HEADER + rows), Session())
