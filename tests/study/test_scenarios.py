import json
import random
from dataclasses import dataclass

import pytest
from scipy import stats

from simroom.errors import SimroomError, SimulationError
from simroom.model.settings import Settings
from simroom.model.simulator import Case, Key, Replication
from simroom.study.run import run
from simroom.study.scenarios import compare_cases, direction
from simroom.study.warm_up import settle
from simroom.study.workers import Workers
from simroom_excel.actions.compare import compare
from simroom_excel.actions.outcome import Session
from simroom_excel.bridge.reading.studies import check_studies
from simroom_excel.bridge.report.blueprint import Blueprint, Formula
from simroom_excel.bridge.report.template import write_workbook
from simroom_excel.examples import steelworks
from simroom_excel.opening import open_book
from tests.study.variants_support import bank, formula_book
from tests.support import book, grids

Y = Key("system", "System", "y")


def pick(records, scenario, measure, name="System"):
    wanted = (scenario, name, measure)
    (found,) = [r for r in records if (r["scenario"], r["name"], r["measure"]) == wanted]
    return found


def refusal(model):
    """What `compare` says, which `check` must say too."""
    with pytest.raises(SimroomError) as caught:
        compare(model, Session())
    check_studies(model, reading := model.reading())
    assert set(reading.faults) == set(caught.value.faults)
    return str(caught.value)


def test_common_random_numbers_cancel_in_the_difference(tmp_path):
    model = formula_book(tmp_path, Scenarios="Scenario | a | b\nMore | 3 |\nLess | 0 | 4")
    data = compare(model, Session()).data
    assert pick(data["results"], "Base", "y")["half_width"] > 1
    more, less = (pick(data["differences"], name, "y") for name in ("More", "Less"))
    assert (more["mean"], more["half_width"]) == pytest.approx((6, 0), abs=1e-9)
    assert (less["mean"], less["verdict"], more["verdict"]) == (
        pytest.approx(-3),
        "lower",
        "higher",
    )
    assert pick(data["differences"], "More", "Mean size")["verdict"] == "same"  # b was left blank
    assert (data["replications"], data["warnings"]) == (15, [])
    json.dumps(data, allow_nan=False)


def test_intervals_are_paired_t_with_bonferroni(tmp_path):
    scenarios = "Scenario | a\nTwo | 2\nThree | 3\nFour | 4"
    model = formula_book(tmp_path, 8, {"sd": 2}, Scenarios=scenarios)
    base, three = (
        [
            each.measures[Y]
            for each in run(model.with_values({"a": a}).case(), Workers(1)).replications
        ]
        for a in (1, 3)
    )
    interval = stats.ttest_rel(three, base).confidence_interval(1 - 0.05 / 3)
    found = pick(compare(model, Session()).data["differences"], "Three", "y")
    assert found["mean"] - found["half_width"] == pytest.approx(interval.low)
    assert found["mean"] + found["half_width"] == pytest.approx(interval.high)


@dataclass(frozen=True)
class Noise:
    name: int

    def replicate(self, settings, number, trace=False):
        return Replication({Y: random.Random(f"{self.name} {settings.seed} {number}").gauss()})


def test_ten_scenarios_that_do_not_differ_seldom_seem_to():
    alarms = 0
    for seed in range(200):
        cases = {str(n): Case(Noise(n), Settings(replications=5, seed=seed)) for n in range(11)}
        differences = compare_cases(cases, Workers(1)).differences.values()
        alarms += any(direction(each[Y]) != "inconclusive" for each in differences)
    assert 0 < alarms <= 16  # 5% is 10; ten plain intervals would give about 65


def test_a_fourth_teller_cuts_the_wait_as_erlang_says():
    settings = {"Run length": 20_000, "Warm-up": 500, "Replications": 5}
    data = compare(bank({}, settings, Scenarios="Scenario | Servers\nFour | 4"), Session()).data
    wait = pick(data["differences"], "Four", "wait", "Teller")
    assert wait["mean"] == pytest.approx(0.869565 - 4.444444, rel=0.2)
    assert pick(data["differences"], "Four", "arrived", "Customer")["verdict"] == "same"


@pytest.mark.parametrize(
    ("rows", "base", "difference"),
    [("Two | 2\nbase | 5", "base", -9), ("Two | 2\nToday |", "Today", 3), ("Two | 2", "Base", 3)],
)
def test_a_row_may_be_the_base(tmp_path, rows, base, difference):
    data = compare(formula_book(tmp_path, Scenarios=f"Scenario | a\n{rows}"), Session()).data
    assert list(dict.fromkeys(each["scenario"] for each in data["results"])) == [base, "Two"]
    assert pick(data["differences"], "Two", "y")["mean"] == pytest.approx(difference)


def test_a_response_sees_each_scenarios_parameters():
    model = bank(
        {"Wage": 10},
        Scenarios="Scenario | Servers | Wage\nDear | 4 | 12",
        Responses="Response\nWage * Servers + 0 * wait(teller)",
    )
    outcome = compare(model, Session())
    name = "Wage * Servers + 0 * wait(teller)"
    assert pick(outcome.data["differences"], "Dear", "value", name)["mean"] == 48 - 30
    assert outcome.summary[0].title == name


def test_formulas_follow_a_scenario_and_only_those_that_reach_the_model_count(tmp_path):
    def written(column):
        tables = grids(
            Settings={"Model": "steelworks", "Replications": 1},
            Parameters={"Pairs": 2, "Idle": 1, "Torpedoes": 0, "Echo": 0},
            Scenarios=f"Scenario | {column}\nMore | 3",
        )
        tables["Parameters"][3][1], tables["Parameters"][4][1] = Formula("=B2*2"), Formula("=B3")
        write_workbook(Blueprint("Test", [], tables), path := tmp_path / f"{column}.xlsx")
        return open_book(path)

    differences = compare(written("Pairs"), Session()).data["differences"]
    assert pick(differences, "More", "cost", "Torpedoes")["mean"] == pytest.approx(2 * 2.1)
    assert "Scenarios!B1: Nothing in the model reads the parameter 'Idle'" in refusal(
        written("Idle")
    )


def test_all_scenarios_share_the_longest_automatic_warm_up():
    model = bank({}, {"Warm-up": "auto"})
    cases = {str(n): model.with_values({"Servers": n}).case() for n in (9, 2)}
    own = [settle(case, Workers(1))[0].settings.warm_up for case in cases.values()]
    assert own[0] < own[1] == compare_cases(cases, Workers(1)).settings.warm_up


def test_precision_is_reached_by_every_scenario_on_the_same_seeds():
    model = bank({}, {"Precision": "20%"}, Scenarios="Scenario | Servers\nMany | 9")
    data = compare(model, Session()).data
    needed = len(run(model.case(), Workers(1), trace=False).replications)
    assert data["replications"] >= 2 * needed > 6
    for name in ("Base", "Many"):
        found = pick(data["results"], name, "lead_time")
        assert found["half_width"] <= 0.2 * found["mean"]


def test_warnings_name_their_scenarios(tmp_path):
    outcome = compare(book(**steelworks.EXAMPLE.tables).with_values({"Replications": 2}), Session())
    assert outcome.data["warnings"] == [
        "In 'Three furnaces': The steelworks is overloaded: over 1% of the iron is wasted."
    ]
    assert [sheet.name for sheet in outcome.sheets()] == [
        "Comparison",
        "Comparison details",
        "About",
    ]
    unread = compare(formula_book(tmp_path, Scenarios="Scenario | c\nOther | 2"), Session())
    assert "Every result of 'Other' is exactly that of the base." in unread.data["warnings"][0]


def test_a_crash_names_its_scenario(tmp_path):
    with pytest.raises(SimulationError, match="line 7: In 'Zero': ZeroDivisionError"):
        compare(formula_book(tmp_path, Scenarios="Scenario | b\nZero | 0"), Session())


def test_progress_counts_every_run(tmp_path):
    seen = []
    model = formula_book(tmp_path, Scenarios="Scenario | a\nTwo | 2")
    compare(model, Session(progress=lambda *state: seen.append(state)))
    assert seen[-11:] == [("Simulating", done, 10) for done in range(11)]


@pytest.mark.parametrize(
    ("scenarios", "said"),
    [
        ("Scenario | Server\nA | 4", "Scenarios!B1: There is no parameter named 'Server'. Did you"),
        ("Scenario | Spare\nA | 4", "Scenarios!B1: Nothing in the model reads the parameter"),
        ("Scenario | Run length\nA | 4", "Scenarios!B1: 'Run length' is a setting"),
        ("Scenario | Service (h)\nA | 4", "Write just 'Service'"),
        ("Scenario | Servers\nA | 4\na | 5", "Scenarios!A3: The scenario 'a' is already defined"),
        ("Scenario | Servers\n| 4", "Scenarios!A2: 'Scenario' is blank."),
        ("Scenario | Servers\nToday |", "Scenarios!A2: There is only the base"),
        (
            "Scenario | Servers | Rule\nA | 4 | SPT\nB | 4 | fast",
            "Scenarios!C3: In 'B': Resources!C2",
        ),
    ],
)
def test_faults_are_named(scenarios, said):
    assert said in refusal(bank({"Spare": 1}, Scenarios=scenarios))


def test_no_scenarios_and_too_many():
    with pytest.raises(SimroomError, match="There are no scenarios"):
        compare(bank(), Session())
    many = bank({}, {"Replications": 60_000}, Scenarios="Scenario | Servers\nA | 4")
    assert "2 scenarios with 60,000 replications each make 120,000 runs" in refusal(many)
