"""Conveyor models under the commands: the report, the cell-based check and the studies."""

import pickle

import pytest

from simroom.fluid.belt import Belt
from simroom.model.simulator import Key
from simroom.plants.cells import ITEM_LEAD_TIME, MOVES, CellSimulator
from simroom_excel.actions.conveyors import bottleneck, verify_conveyors
from simroom_excel.actions.outcome import Session
from simroom_excel.bridge.report.conveyors import conveyor_sheets, conveyor_summary
from simroom_excel.bridge.report.sheets import Chart
from tests.fluid.layouts import BELT, exactly, line, run_for, sortation
from tests.functions.calling import Host
from tests.support import book, grids, simulate

MERGING = {
    "Conveyors": """Conveyor | Length | Speed | Density
                    A        | 10     | 1.5   | 1
                    B        | 10     | 2     | 1
                    Main     | 10     | 2     | 1""",
    "Flows": """Flow | From | To   | Max rate | Share
                InA  |      | A    | 1.5
                InB  |      | B    | 1.5
                FA   | A    | Main |          | 2
                FB   | B    | Main |          | 1
                Out  | Main""",
}


def varied(tables, name, old, new):
    assert old in tables[name]
    return {**tables, name: tables[name].replace(old, new)}


def cells(length, **tables):
    case = book(Settings={"Run length": length}, **tables).case()
    return CellSimulator(case.simulator.system).replicate(case.settings, 0).measures


def verified(length, **tables):
    settings = {"Run length": length, "Replications": 2}
    return verify_conveyors(book(Settings=settings, **tables), Session())


def test_the_cell_based_model_gives_the_reference_answers_to_an_item():
    slow, free = cells(200, **line(exit_=1)), cells(200, **line())
    found = [each[Key("flow", name, "total")] for each in (slow, free) for name in ("In", "Out")]
    assert found == pytest.approx([250, 150, 300, 225], abs=1)
    assert free[ITEM_LEAD_TIME] == pytest.approx(50, abs=1e-4)
    assert free[MOVES] == pytest.approx(225 * 100 + 75 * 50, abs=100)


RULES = {
    "shares": MERGING,
    "priority": varied(MERGING, "Flows", "Share", "Priority"),
    "time slices": varied(
        varied(varied(MERGING, "Flows", "Share", "Slice"), "Flows", "| 2\n", "| 90\n"),
        *("Flows", "| 1\n", "| 60\n"),
    ),
    "urgency": {
        "Conveyors": """Conveyor | Length | Speed | Density | Urgent at | Urgent until
                        A        | 40     | 2     | 1       | 75%       | 25%
                        B        | 10     | 2     | 1
                        Main     | 10     | 2     | 1""",
        "Flows": MERGING["Flows"].replace("| 2\n", "| 1\n"),
    },
    "non-accumulating": {
        **line(
            1, 3, "Conveyor | Length | Speed | Density | Accumulating \n Belt | 20 | 2 | 1 | no"
        ),
        "Changes": "Time|Name|Value \n 50|Out|0 \n 90|Out|3 \n 150|Belt|0 \n 200|Belt|0.6",
    },
    "sorter": {
        "Conveyors": "Conveyor|Length|Speed|Density \n Main|20|2|1 \n Return|10|2|1",
        "Flows": """Flow | From   | To     | Max rate | Priority | Split | Overflow
                    In   |        | Main   | 1.5      | 2
                    Miss | Main   | Return |          |          |       | yes
                    Back | Return | Main   |          | 1
                    Fast | Main   |        |          |          | 60%
                    Slow | Main   |        | 0.4      |          | 40%""",
    },
    "trucks and pauses": {
        "Conveyors": "Conveyor | Length | Speed | Density \n Belt | 20 | 2 | 1",
        "Buffers": "Buffer | Capacity | Initial \n Bin | 30 | 10",
        "Flows": """Flow | From | To   | Max rate | Batch           | Between         | On | Off
                    In   |      | Bin  | 3        | uniform(40, 60) | exponential(50)
                    Feed | Bin  | Belt
                    Out  | Belt |      | 1.5      | | | exponential(60) | 20""",
    },
}


@pytest.mark.parametrize("rule", RULES)
def test_single_items_agree_with_the_fluid(rule):
    outcome = verified(400, **RULES[rule])
    records = outcome.data["verification"]
    assert {each["verdict"] for each in records} == {"agrees"}, records
    assert {"name", "tpn", "mean", "half_width"} < set(records[0])
    assert not outcome.disagrees


def test_a_fault_in_the_fluid_model_is_caught(monkeypatch):
    def too_long(agenda, name, length, *rest):
        return Belt(agenda, name, 1.05 * length, *rest)

    monkeypatch.setattr("simroom.fluid.building.Belt", too_long)
    assert verified(200, **line()).disagrees


def test_a_net_of_the_users_own_is_not_verified():
    net = {"Places": "Place | Tokens \n Go | 1", "Arcs": "From | To \n Go | In"}
    outcome = verified(100, **line(), **net)
    assert {each["verdict"] for each in outcome.data["verification"]} == {"not applicable"}
    assert "Nothing was verified" in outcome.data["warnings"][0]


@pytest.mark.parametrize(
    ("tables", "name", "words"),
    [
        (line(exit_=1), "Out", "for 75% of the time"),
        (line(source=3), "Belt", "entry of the conveyor"),
        (line(source=3, exit_=1), "Out", "The bottleneck is the flow"),
        (line(exit_=1.6), "Out", "Nothing held items back"),
        (MERGING, "Main", "entry of the conveyor"),
        (RULES["time slices"], "Main", "entry of the conveyor"),
    ],
)
def test_the_bottleneck_is_named(tables, name, words):
    run = run_for(200, **tables).run
    assert bottleneck(run) == name
    assert words in conveyor_summary(run)[-1].text


def test_the_charts_show_the_curves_the_accumulation_and_the_flows():
    (sheet,) = conveyor_sheets(run_for(200, **line(exit_=1)).run)
    charts = {each.title: each.plots for each in sheet.blocks if isinstance(each, Chart)}
    assert [plot.y[-1] for plot in charts["Cumulative curves"]] == exactly([250, 150])
    (held,) = charts["Accumulation: Belt"]
    assert held.y[held.x.index(80)] == exactly(60)
    assert [charts["Flows: Out"][0].y[index] for index in (0, -1)] == [0, 1]


def test_automatic_warm_up_drops_the_filling():
    means = simulate(Settings={"Run length": 1000, "Warm-up": "auto"}, **line(exit_=1))
    assert means.run.case.settings.warm_up == 100
    assert means["System", "lead_time"] == pytest.approx(100, rel=0.02)


def test_a_replication_depends_on_neither_tracing_nor_pickling():
    case = book(**sortation()).case()
    copy = pickle.loads(pickle.dumps(case))
    first = case.simulator.replicate(case.settings, 0, trace=True)
    assert copy == case
    assert copy.simulator.replicate(case.settings, 0).measures == first.measures
    assert case.simulator.replicate(case.settings, 1).measures != first.measures


def test_the_sortation_example_is_what_it_says():
    means = simulate(**{**sortation(), "Settings": {"Run length": 120, "Warm-up": 40}})
    assert sum(each.length for each in means.run.case.simulator.system.conveyors) == 3 * 5280
    assert means["System", "wip"] == pytest.approx(4500, rel=0.03)
    assert means["System", "throughput"] == pytest.approx(4 * 11 + 8 * 15 * 0.75, rel=0.03)
    assert means.run.warnings == []


def study(action, **tables):
    model = {
        "Settings": {"Run length": 300, "Warm-up": 200, "Replications": 2},
        "Parameters": {"Pace": 0.5},
        **line(belt=BELT.replace("| 2 |", "| Pace |")),
    }
    return action(book(**model, **tables), Session()).data


def test_scenarios_and_the_search_work_on_conveyors():
    from simroom_excel.actions.compare import compare
    from simroom_excel.actions.optimize import optimize

    results = study(compare, Scenarios="Scenario | Pace \n Slow \n Fast | 4")["results"]
    found = {r["scenario"]: r["mean"] for r in results if r["measure"] == "throughput"}
    assert found == exactly({"Slow": 0.5, "Fast": 1.5})
    # The crossing takes 100 / Pace, so the least cost is at 5.
    search = {"Minimize": "4 * Pace + lead_time(System)", "Budget": 60, "Replications": 2}
    best = study(optimize, Search=search, Decisions="Parameter|Min|Max|Step \n Pace|2|8|1")["best"]
    assert best == {"Pace": 5}


def test_experiments_work_on_conveyors():
    from simroom_excel.actions.experiment import experiment

    data = study(experiment, Factors="Parameter | Level 1 | Level 2 \n Pace | 2 | 4")
    (response,) = [each for each in data["responses"] if each["response"] == "lead_time(System)"]
    assert [each["mean"] for each in response["effects"]] == exactly([50, 25])


def test_worksheet_functions_work_on_conveyors():
    host = Host()
    handle = host.SIM_MODEL(*grids(Settings={"Run length": 200}, **line(exit_=1)).values())
    assert host.SIM_RESULT(handle, "Belt", "accumulation") == exactly(62.5)
