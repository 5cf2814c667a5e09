"""The control room as a user meets it: through tables and workbooks."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from datetime import timedelta

import pytest

from simroom.errors import SimroomError
from simroom.study.run import run
from simroom.study.workers import Workers
from simroom_excel.actions.optimize import optimize
from simroom_excel.actions.outcome import Session
from simroom_excel.bridge.reading.search import check_search, read_search
from simroom_excel.bridge.report.blueprint import Blueprint, Formula
from simroom_excel.bridge.report.sheets import Chart, Facts, Grid
from simroom_excel.bridge.report.template import write_workbook
from simroom_excel.examples import staffing
from simroom_excel.opening import open_book
from tests.support import book, grids

# A customer every 4 minutes, served in 10: three tellers are the fewest that keep up.
BANK = {
    "Settings": {"Run length": 100},
    "Parameters": {"Servers": 6, "Service": 10},
    "Resources": "Resource | Count\nTeller | Servers",
    "Orders": "Order | Between\nCustomer | 4",
    "Steps": "Process | Step | Time | Resources\nCustomer | Serve | Service | Teller",
    "Search": {"Minimize": "Servers + wait(Teller)", "Budget": 60},
    "Decisions": "Parameter | Min | Max | Step\nServers | 1 | 8 | 1",
}
RANDOM = {"Orders": "Order | Between\nCustomer | exponential(4)"}


def bank(*constraints, **changes):
    if constraints:
        changes["Constraints"] = [["Constraint"], *([each] for each in constraints)]
    return book(**BANK | changes)


def solved(*constraints, **changes):
    return optimize(bank(*constraints, **changes), Session()).data


def aim(objective, **others):
    return {"Minimize": objective, "Budget": 60, **others}


def workbook(tmp_path, sheets=(), **changes):
    path = tmp_path / "bank.xlsx"
    write_workbook(Blueprint("Bank", [], grids(**BANK | changes), dict(sheets)), path)
    return path


def test_the_result():
    data = json.loads(json.dumps(solved(), allow_nan=False))
    assert repr(data["best"]) == "{'Servers': 3}"
    assert data["objective"] == {"mean": 3, "half_width": 0}
    assert (data["feasible"], data["clearly_best"], data["warnings"]) == (True, True, [])
    assert data["evaluations"] == 8
    assert data["replications"] <= 60
    finalists = {each["name"]: each for each in data["finalists"]}
    assert finalists["Base design"]["difference"]["mean"] == 3
    assert finalists["Runner-up 1"]["design"] == {"Servers": 4}


def test_queueing_theory_picks_the_same_number_of_servers():
    """M/M/c at rates 0.2 and 0.1 waits 4.44 with three servers and 0.87 with four."""
    data = solved(
        "wait(Teller) <= 2",
        Settings={"Run length": 1500},
        Orders="Order | Between\nCustomer | exponential(5)",
        Parameters={"Servers": 6, "Service": "exponential(10)"},
        Search={"Minimize": "Servers", "Budget": 100},
    )
    assert data["best"] == {"Servers": 4}
    wait = data["finalists"][0]["constraints"][0]["left"]
    assert wait["mean"] == pytest.approx(0.8696, abs=1.5 * wait["half_width"])


def test_running_the_winner_gives_the_reported_results():
    data = solved(**RANDOM)
    count = data["finalists"][0]["replications"]
    case = bank(**RANDOM).with_values(data["best"] | {"Replications": count}).case()
    means = {key: each.mean for key, each in run(case, Workers(1)).estimates.items()}
    assert {(e["kind"], e["name"], e["measure"]): e["mean"] for e in data["results"]} == means


def test_two_workers_give_the_same_result():
    with Workers(2) as workers:
        assert optimize(bank(**RANDOM), Session(workers)).data == solved(**RANDOM)


@pytest.mark.parametrize(
    ("constraint", "servers"),
    [
        ("Servers >= 5", 5),
        ("Servers > 5", 6),
        ("4 < Servers <= 7", 5),
        ("Servers <> 3 and Servers <> 4", 5),
        ("Servers * 0.1 = 0.7", 7),
        ("utilization(Teller) <= 55%", 5),
        ("not utilization(Teller) > 55%", 5),
        ("Servers = 4 or utilization(Teller) < 0.4", 4),
        ("if(Servers < 7, wait(Teller) < 0, wait(Teller) = 0)", 7),
        ("lead_time(Customer) <= 600 s", 3),
        ("wait(Serve) = 0", 3),
    ],
)
def test_constraints(constraint, servers):
    assert solved(constraint)["best"] == {"Servers": servers}


def test_nothing_feasible_is_said_and_no_design_is_offered():
    outcome = optimize(bank("utilization(Teller) <= 1%"), Session())
    data = outcome.data
    assert (data["best"], data["objective"]["mean"], data["feasible"]) == (None, None, False)
    assert "No feasible design" in data["warnings"][0]
    assert "Servers = 8" in data["warnings"][0]
    assert [sheet.name for sheet in outcome.sheets()] == ["Control room", "Evaluations", "About"]
    barred = optimize(bank("Servers >= 9"), Session())
    assert (barred.data["best"], barred.data["replications"]) == (None, 0)
    assert barred.sheets()


def test_equal_designs_are_not_told_apart():
    data = solved(Search=aim("wait(Teller)"))
    assert not data["clearly_best"]
    assert "cannot be told apart" in data["warnings"][0]


def test_an_overloaded_winner_is_warned_of():
    data = solved(Search=aim("Servers"))
    assert data["best"] == {"Servers": 1}
    assert any("winning design" in each and "overloaded" in each for each in data["warnings"])


def test_a_design_in_which_nothing_finishes_is_not_the_fastest():
    data = solved(
        Search=aim("lead_time(Customer)"), Decisions="Parameter | Choices\nService | 500; 12; 20"
    )
    assert data["best"] == {"Service": 12}
    assert [each["design"] for each in data["failures"]] == [{"Service": 500}]
    assert "lead_time(Customer) has no value" in data["failures"][0]["error"]


def test_a_design_that_is_no_valid_model_is_recorded():
    data = solved(Decisions="Parameter | Min | Max | Step\nServers | -1 | 4 | 1")
    assert data["best"] == {"Servers": 3}
    assert {"Servers": -1} in [each["design"] for each in data["failures"]]
    assert any("Resources!B2" in each for each in data["warnings"])


def test_choices_may_be_text():
    data = solved(
        Decisions="Parameter | Choices\nService | uniform(20, 30); uniform(1, 2); 9",
        Search={"Maximize": "-lead_time(Customer)", "Budget": 60},
    )
    assert data["best"] == {"Service": "uniform(1, 2)"}


def test_an_objective_may_ask_which_word_was_chosen():
    data = solved(
        'Rule <> "SPT"',
        Parameters={"Servers": 3, "Service": 10, "Rule": "FCFS"},
        Resources="Resource | Count | Discipline\nTeller | Servers | Rule",
        Decisions="Parameter | Choices\nRule | FCFS; LCFS; SPT",
        Search=aim('if(Rule = "FCFS", 2, if(Rule = "lcfs", 1, 0)) + wait(Teller)'),
    )
    assert (data["best"], data["objective"]["mean"]) == ({"Rule": "LCFS"}, 1)


def test_a_rate_stays_a_rate():
    data = solved(
        Parameters={"Servers": 3, "Service": 1, "Demand": "10 per hour"},
        Orders="Order | Between (h)\nCustomer | 1 / Demand",
        Decisions="Parameter | Min | Max\nDemand | 6 per hour | 12 per hour",
        Search={"Maximize": "arrived(Customer) + Demand", "Budget": 60},
        Settings={"Run length": 101},
    )
    assert data["best"] == {"Demand": pytest.approx(0.2)}
    assert data["objective"]["mean"] == pytest.approx(20.2)


def test_a_range_of_almost_nothing_but_invalid_models_still_ends():
    data = solved(Decisions="Parameter | Min | Max | Step\nServers | 1 | 1e9 | 1")
    assert 0 < len(data["failures"]) < 1000


def test_a_budget_that_buys_hardly_any_designs_is_warned_of():
    data = solved(Search=aim("Servers + wait(Teller)", Budget=30, Replications=10))
    assert any("could be tried" in each for each in data["warnings"])


def test_parameters_that_follow_a_decision_are_bound_for_each_design():
    data = solved(
        Parameters={"Shifts": 3, "Servers": "2 * Shifts", "Pay": "10 * Servers", "Service": 10},
        Decisions="Parameter | Min | Max | Step\nShifts | 1 | 4 | 1",
        Search=aim("Pay + 100 * wait(Teller)"),
    )
    assert (data["best"], data["objective"]["mean"]) == ({"Shifts": 2}, 40)


@pytest.mark.parametrize("service", ["10 min", timedelta(minutes=10), "0 min", "uniform(1, 2) h"])
def test_a_time_stays_a_time_under_a_header_in_another_unit(service):
    data = solved(
        Parameters={"Servers": 6, "Service": service},
        Steps="Process | Step | Time (h) | Resources\nCustomer | Serve | Service | Teller",
        Decisions="Parameter | Min | Max | Step\nService | 90 s | 0:05:00 | 30 s",
        Search=aim("lead_time(Customer)"),
    )
    assert data["best"] == {"Service": 1.5}
    assert data["objective"]["mean"] == pytest.approx(1.5)


def test_an_automatic_warm_up_is_chosen_once_and_within_the_budget(tmp_path):
    seen = []

    class Watching(Workers):
        def outcomes(self, jobs):
            seen.extend(jobs)
            return super().outcomes(jobs)

    model = bank(Settings={"Run length": 100, "Warm-up": "auto"})
    session = Session(Watching(1), checkpoint=tmp_path / "saved")
    data = optimize(model, session).data
    assert optimize(model, session).data == data
    assert len(seen) == data["replications"] <= 60
    (warm_up,) = {job.case.settings.warm_up for job in seen if not job.trace}
    assert 0 < warm_up <= 50


FAULTS = [
    ({"Search": {"Budget": 60}}, "Search!A1: There is nothing to minimize"),
    ({"Search": aim("Servers", Maximize="Servers")}, "Search!B4: Both"),
    ({"Search": aim("wiat(Teller)")}, "Search!B2: .*Did you mean 'wait'"),
    ({"Search": aim("wait(Teler)")}, "Search!B2: .*Did you mean 'Teller'"),
    ({"Search": aim("utilization(Customer)")}, "'Customer' has no measure 'utilization'"),
    ({"Search": aim("if(Servers > 7, wait(Teler), 1)")}, "Did you mean 'Teller'"),
    ({"Search": aim("Server")}, "Search!B2: .*Did you mean 'Servers'"),
    ({"Search": aim("cost")}, r"as in cost\(System\)"),
    ({"Search": aim("uniform(1, 2)")}, "Search!B2: .*distribution"),
    ({"Search": aim("Servers", Method="PS0")}, "Search!B4: .*Did you mean 'PSO'"),
    ({"Search": {"Minimize": "Servers", "Budget": 5}}, "Search!B3: .*at least 10"),
    ({"Search": aim("Servers", Mutation=2)}, "Search!B4: Mutation is 2"),
    ({"Decisions": "Parameter | Min | Max"}, "Decisions!A1: There is nothing that"),
    ({"Decisions": "Parameter | Min | Max\nServrs | 1 | 2"}, "A2: .*Did you mean 'Servers'"),
    ({"Decisions": "Parameter | Min | Max\nServers | 1 |"}, "Decisions!C2: .*no Max"),
    ({"Decisions": "Parameter | Min | Max\nServers | 5 | 2"}, "Decisions!C2: .*below Min"),
    ({"Decisions": "Parameter | Min | Max | Step\nServers | 1 | 8 |"}, "D2: .*Set Step to 1"),
    ({"Decisions": "Parameter | Min | Max | Step\nServers | 1 | 8 | 0"}, "D2: Step is 0"),
    ({"Decisions": "Parameter | Min | Max | Step\nServers | 1 | 8 | 9"}, "D2: .*past Max"),
    ({"Decisions": "Parameter | Min | Choices\nServers | 1 | 1; 2"}, "B2: .*both Choices"),
    ({"Resources": "Resource | Count\nTeller | 3"}, "Decisions!A2: Nothing in the model reads"),
    ({"Constraints": "Constraint\nServers"}, "Constraints!A2: .*compares nothing"),
    ({"Constraints": "Constraint\nwait(Teller)"}, "Constraints!A2: .*compares nothing"),
    ({"Constraints": "Constraint\nwait(Teller) <> 1"}, "Constraints!A2: .*one comparison"),
    ({"Constraints": "Constraint\nwait(Teller) < 1 or wip(System) < 1"}, "one comparison"),
    ({"Constraints": "Constraint\nqueu(Teller) < 1"}, "Constraints!A2: .*Did you mean 'queue'"),
    (
        {
            "Resources": "Resource | Count\nCustomer | Servers",
            "Steps": "Process | Step | Time | Resources\nCustomer | Serve | 1 | Customer",
            "Search": aim("cost(Customer)"),
        },
        "Search!B2: .*could be that of the",
    ),
]


@pytest.mark.parametrize(("changes", "message"), FAULTS)
def test_faults_are_found_before_the_budget_is_spent_and_by_check(changes, message):
    model, done = bank(**changes), [0]
    with pytest.raises(SimroomError, match=message):
        optimize(model, Session(progress=lambda label, count, total: done.append(count)))
    assert max(done) <= 1
    reading = model.reading()
    check_search(model, reading)
    with pytest.raises(SimroomError, match=message):
        reading.finish()


def test_check_passes_a_sound_search_and_a_model_without_one():
    plain = book(**{name: BANK[name] for name in BANK.keys() - {"Search", "Decisions"}})
    for model in (bank("wait(Teller) < 1"), plain):
        reading = model.reading()
        check_search(model, reading)
        assert (reading.faults, reading.warnings) == ([], [])


def test_settings_reach_the_plan_and_those_of_another_method_are_warned_of():
    settings = {"Minimise": "Servers", "Method": "ga", "Popsize": 30, "Iterations": 40}
    model = bank(Search=settings | {"Mutation": "5%", "Inertia": 0.3}, Settings={"Seed": 7})
    reading = model.reading()
    _, plan = read_search(model, reading)
    assert (plan.method, plan.population, plan.mutation, plan.seed) == ("GA", 30, 0.05, 7)
    assert plan.final_inertia == 0.3
    assert plan.budget > 30 * 40
    assert "Search!B7: Inertia is for PSO" in str(reading.warnings[-1])


def test_the_sheet_has_the_parts_of_the_papers_figure_and_is_shown_each_generation():
    shown, labels = [], []
    session = Session(progress=lambda label, *_: labels.append(label), show=shown.append)
    outcome = optimize(bank(Search=aim("Servers + wait(Teller)", Iterations=3)), session)
    assert any(label == "Generation 3, best 3" for label in labels)

    def facts(sheet):
        return {row[0]: row[1] for e in sheet.blocks if isinstance(e, Facts) for row in e.rows}

    assert {facts(each)["Generation"] for each in shown} >= {1, 2, 3}
    room, _, evaluations, _ = outcome.sheets()
    assert facts(room).keys() >= {"Population", "Inertia", "Iterations", "Average fitness"}
    assert facts(room)["Best fitness"] == 3
    grids = {each.title: each for each in room.blocks if isinstance(each, Grid)}
    current, best = grids["Current state and best member"].rows
    assert (current[0], best[:3]) == ("Current state", ["Best member", 3, 3])
    assert len(grids["Population"].rows) == facts(room)["Population"]
    chart = next(each for each in room.blocks if isinstance(each, Chart))
    assert chart.plots[0].y == [each["best"] for each in outcome.data["history"]]
    assert sorted(row[3] for row in evaluations.blocks[0].rows) == list(range(1, 9))


def test_excel_formulas_are_recalculated_for_every_design(tmp_path):
    """Five tellers are on offer, as only the lookup table shows."""
    prices = [[count, 1 if count == 5 else 10 * count] for count in range(2, 9)]
    path = workbook(
        tmp_path,
        {"Prices": prices},
        Parameters={"Servers": 6, "Service": 5, "Pay": Formula("=VLOOKUP(B2,Prices!A1:B7,2,0)")},
        Resources=[["Resource", "Count"], ["Teller", Formula("=Parameters!B2")]],
        Search=aim("Pay + 1 / utilization(Teller)"),
        Orders="Order | Between | First at\nCustomer | 5 | 0",
        Constraints=[["Constraint"], [Formula("=Parameters!B2<8")]],
    )
    data = optimize(open_book(path), Session()).data
    assert data["best"] == {"Servers": 5}
    assert data["objective"]["mean"] == pytest.approx(1 + 5)
    assert data["evaluations"] == 7  # not 8, which the constraint's formula rules out
    (failure,) = data["failures"]
    assert failure["design"] == {"Servers": 1}
    assert "Parameters!B4" in failure["error"]


def test_a_formula_that_cannot_be_recalculated_is_an_error(tmp_path):
    pay = Formula("=IF(B2=6,60,NOSUCHFUNCTION(B2))")
    parameters = {"Servers": 6, "Service": 10, "Pay": pay}
    path = workbook(tmp_path, Parameters=parameters, Search=aim("Pay + wait(Teller)"))
    with pytest.raises(SimroomError, match="Parameters!B4"):
        optimize(open_book(path), Session())


def test_the_staffing_example_prices_its_winner_from_the_pay_sheet(tmp_path):
    write_workbook(staffing.EXAMPLE, tmp_path / "clinic.xlsx")
    model = open_book(tmp_path / "clinic.xlsx", {"Budget": 60, "Run length": "2 h"})
    data = optimize(model, Session()).data
    clerks, nurses, doctors, _ = data["best"].values()
    wip = next(e["mean"] for e in data["results"] if (e["name"], e["measure"]) == ("System", "wip"))
    pay = 18 * clerks + 32 * nurses + 85 * min(doctors, 3) + 120 * max(doctors - 3, 0)
    assert data["objective"]["mean"] == pytest.approx(pay + 20 * wip)


def function_book(tmp_path, body, **changes):
    (tmp_path / "model.py").write_text(f"def simulate(parameters, seed):\n    {body}\n")
    tables = {name: BANK[name] for name in ("Parameters", "Decisions")}
    tables |= {"Settings": {"Model": "model.py:simulate"}, "Search": aim("total_cost(System)")}
    return replace(book(**tables | changes), path=tmp_path, allow_python=True)


def test_a_users_function_that_crashes_on_some_designs(tmp_path):
    model = function_book(tmp_path, "return {'Total cost': 1 / (parameters['Servers'] - 6)}")
    data = optimize(model, Session()).data
    assert data["best"] == {"Servers": 5}
    assert "model.py, line 2: ZeroDivisionError" in data["failures"][0]["error"]


def test_a_users_function_that_always_crashes_is_an_error_and_is_not_remembered(tmp_path):
    body = f"return {{'total_cost': float(open({str(tmp_path / 'cost')!r}).read())}}"
    session = Session(checkpoint=tmp_path / "saved")
    with pytest.raises(SimroomError, match="FileNotFoundError"):
        optimize(function_book(tmp_path, body), session)
    (tmp_path / "cost").write_text("7")
    assert optimize(function_book(tmp_path, body), session).data["objective"]["mean"] == 7


def test_a_killed_command_resumes(tmp_path):
    path = workbook(tmp_path, Settings={"Run length": 500}, **RANDOM)
    saved = path.with_suffix(".simroom-search")
    code = "from simroom_excel.cli import main; main()"
    command = [sys.executable, "-c", code, "optimize", str(path), "--json", "--workers", "1"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (saved.exists() and saved.stat().st_size > 4000):
            time.sleep(0.002)
        process.kill()
    resumed = optimize(open_book(path), Session(checkpoint=saved))
    assert "kept from an earlier" in resumed.summary[-1].text
    assert resumed.data == optimize(open_book(path), Session()).data
