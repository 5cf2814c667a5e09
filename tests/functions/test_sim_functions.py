import re
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simroom_excel.bridge.tables.table import FAILURE_MARK
from simroom_excel.functions.arguments import BUSY, Sighted
from simroom_excel.functions.catalog import FUNCTIONS
from simroom_excel.functions.references import Area
from tests.functions.calling import LATHE, SEARCH, Host
from tests.support import ROOT, grid, grids, simulate

MM1 = {
    "Orders": "Order | Between \n Part | exponential(10)",
    "Parameters": {"Minutes": "exponential(5)", "Lathes": 1.0},
    "Settings": {"Run length": 20_000.0, "Replications": 8.0},
}


@pytest.fixture
def host():
    return Host()


def test_the_handle_follows_the_content_and_nothing_else(host):
    tables = list(grids(**LATHE).values())
    handle = host.SIM_MODEL(*tables)
    assert len(handle) < 25
    assert Host().SIM_MODEL(*reversed(tables)) == handle
    padded = [[*table, [""] * len(table[0]), [None] * len(table[0])] for table in tables]
    assert host.SIM_MODEL(None, *padded) == handle
    assert host.model(Parameters={"Minutes": 6, "Lathes": 1}) == handle
    placed = [Sighted(t, Area(f"S{i}", 3, 2, 9, 9), {}) for i, t in enumerate(tables)]
    assert host.SIM_MODEL(*placed) == handle
    assert host.model(Parameters={"Minutes": 6.000001, "Lathes": 1}) != handle


def test_a_restarted_python_finds_the_model_on_disk(tmp_path):
    parameters = {"Minutes": timedelta(minutes=7), "Lathes": 1}
    settings = LATHE["Settings"] | {"Start": datetime(2027, 1, 4)}
    handle = Host(tmp_path).model(Parameters=parameters, Settings=settings)
    assert Host(tmp_path).SIM_RESULT(handle, "Part", "lead_time") == pytest.approx(7)
    (stored,) = tmp_path.iterdir()
    stored.write_text(stored.read_text().replace("420", "480"))
    assert "Recalculate everything" in Host(tmp_path).SIM_RESULT(handle, "Part", "lead_time")


def test_results_are_those_of_the_command_line_and_of_theory(host):
    handle = host.model(**MM1)
    expected = simulate(**LATHE | MM1).estimate("Lathe", "wait")
    assert host.SIM_RESULT(handle, " lathe", "Wait") == expected.mean
    assert host.SIM_RESULT(handle, "Lathe", "wait", "half width") == expected.half_width
    assert abs(expected.mean - 5) < 2 * expected.half_width  # M/M/1: rho / (mu - lambda)
    assert ["resource", "Lathe", "wait", expected.mean, expected.half_width] in host.SIM_RUN(handle)


def test_a_hundred_cells_cost_one_simulation_and_a_note_costs_none(host):
    handle = host.model()
    for _ in range(25):
        assert host.SIM_RESULT(handle, "Lathe", "utilization") == pytest.approx(0.6)
        assert host.SIM_RESULT(handle, "Part", "lead_time", None, "minutes", 6) == pytest.approx(6)
        assert host.SIM_VERIFY(handle)[1][4] == "agrees"
        assert host.SIM_RESULT(handle, "Lathe", "utilization", "verdict") == "agrees"
        assert host.SIM_RESULT(handle, "Lathe", "wait", "verdict") == "not applicable"
        assert len(host.SIM_RUN(handle, "utilization")) == 2
    noted = host.model(Resources="Resource | Count | Notes \n Lathe | Lathes | the old one")
    assert host.SIM_RESULT(noted, "Lathe", "utilization") == pytest.approx(0.6)
    assert host.workers.jobs == 3


@pytest.mark.parametrize(
    "overrides",
    [
        ("Minutes", 8.0, "Lathes", 2.0),
        ("Minutes", "480 s", None, None, "Lathes", "2"),
        ([["Minutes"], ["Lathes"], [""]], [[8.0], [2.0], [""]]),
        ([["Minutes", "Lathes"]], [[timedelta(minutes=8)], [2]]),
        ([["Minutes", 8.0], ["Lathes", 2.0]],),
    ],
)
def test_overrides_come_singly_or_in_rows_or_columns(host, overrides):
    found = host.SIM_RESULT(host.model(), "Lathe", "utilization", 0.0, *overrides)
    assert found == pytest.approx(8 / 10 / 2, abs=1e-3)


def test_a_name_may_be_a_number_and_is_told_apart_by_its_kind(host):
    steps = "Process | Step | Time | Resources \n 7 | Turn | 6 | 7"
    orders = "Order | Between | First at \n 7 | 10 | 0"
    handle = host.model(Resources="Resource | Fixed cost \n 7 | 2", Steps=steps, Orders=orders)
    assert host.SIM_RESULT(handle, 7.0, "utilization") == pytest.approx(0.6)
    assert "order:7 or resource:7" in host.SIM_RESULT(handle, 7.0, "cost")
    assert host.SIM_RESULT(handle, "resource:7", "cost") == pytest.approx(2000)


def test_a_table_of_observations_is_named_by_the_argument_before_it(host):
    tables = grids(**LATHE | {"Parameters": {"Minutes": "empirical(Turning)", "Lathes": 1}})
    data = [["Turning"], [2.0], [4.0]]
    assert '"Data"' in host.SIM_MODEL(*tables.values(), data)
    handle = host.SIM_MODEL(*tables.values(), "data", data)
    assert host.TPN_UTILIZATION(handle, "Lathe") == pytest.approx(0.3)


def test_warnings_end_the_table(host):
    table = host.SIM_RUN(host.model(Resources="Resource | Colour \n Lathe | green"), "queue")
    assert table[-1][0] == "warning" and "'Colour'" in table[-1][1]


def test_an_overload_is_warned_of_in_the_table(host):
    table = host.SIM_RUN(host.model(), "queue", "Minutes", 12)
    assert any(row[0] == "warning" and "Lathe" in row[1] for row in table)


def test_observed_utilizations_are_verified_without_simulating(host):
    handle = host.model(Observed="Resource | Utilization | Half width \n Lathe | 0.9 | 0.01")
    assert host.SIM_VERIFY(handle)[1][:5] == ["Lathe", pytest.approx(0.6), 0.9, 0.01, "differs"]
    assert host.workers.jobs == 0


def test_a_conveyor_is_run_and_verified(host):
    tables = grids(
        Conveyors="Conveyor | Length | Speed | Density \n Belt | 100 | 2 | 1",
        Flows="Flow | From | To | Max rate \n In | | Belt | 1.5 \n Out | Belt | |",
        Settings={"Run length": 200, "Replications": 1},
    )
    handle = host.SIM_MODEL(*tables.values())
    leaving = pytest.approx(1.5 * (200 - 100 / 2))
    assert host.SIM_RESULT(handle, "Out", "total") == leaving
    assert ["total(Out)", leaving] in [row[:2] for row in host.SIM_VERIFY(handle)]
    assert "no steady-state analysis" in host.TPN_TABLE(handle)


@pytest.mark.parametrize("method", [None, "ga", "SA"])
def test_the_search_finds_the_least_of_x_plus_16_over_x(host, method):
    handle = host.model(**SEARCH)
    best = host.SIM_OPTIMIZE(handle, None, method)
    assert best[:2] == [["Minutes", 4], ["Objective", pytest.approx(8)]]
    spent = host.workers.jobs
    header, *history = host.SIM_OPTIMIZE(handle, "History", method)
    assert header == ["Generation", "Evaluations", "Replications", "Best", "Average", "Minutes"]
    assert history[-1][3] == pytest.approx(history[-1][5] + 16 / history[-1][5])
    assert host.SIM_OPTIMIZE(handle, "minutes", method) == 4
    assert host.workers.jobs == spent


def test_no_design_is_given_when_none_is_feasible(host):
    handle = host.model(**SEARCH, Constraints=[["Constraint"], ["lead_time(Part) <= 0.5"]])
    assert host.SIM_OPTIMIZE(handle, "Minutes").startswith(FAILURE_MARK + "No design is feasible")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("Lath", "wait"), "Did you mean 'Lathe'?"),
        (("Lathe", "utilizaton"), "Did you mean 'utilization'?"),
        (("Lathe", None), "'measure' is blank"),
        (("Lathe", "wait", "median"), "not a choice"),
        (([["Lathe"], ["Part"]], "wait"), "Give one cell"),
        (("#REF!", "wait"), "#REF!"),
        (("Lathe", "wait", None, "Minute", 3), "Did you mean 'Minutes'?"),
        (("Lathe", "wait", None, "Minutes", None), "is blank"),
        (("Lathe", "wait", None, None, 3), "no parameter"),
        (("Lathe", "wait", None, "Minutes", "#DIV/0!"), "#DIV/0!"),
        (("Lathe", "wait", None, "Minutes", 3, "MINUTES", 4), "twice"),
        (("Lathe", "wait", None, "Lathes", 1.5), "whole number"),
        (("Lathe", "wait", "half_width", "Replications", 1), "two replications"),
        (("Part", "lead_time", None, "Minutes", 5000), "has no value"),
    ],
)
def test_a_bad_argument_shows_its_cause(host, arguments, cause):
    shown = host.SIM_RESULT(host.model(), *arguments)
    assert shown.startswith(FAILURE_MARK) and cause in shown


def test_a_fault_in_the_model_names_its_cell_and_reaches_every_function(host):
    tables = grids(**LATHE)
    steps = grid("Process | Step | Time | Resources \n Part | Turn | #N/A | Lathe")
    tables["Steps"] = Sighted(steps, Area("Plan", 4, 2, 5, 5), {})
    fault = host.SIM_MODEL(*tables.values())
    assert fault.startswith(FAILURE_MARK + "Plan!D5: ") and "#N/A" in fault
    assert host.SIM_RUN(fault) == host.TPN_UTILIZATION(fault, "Lathe") == fault
    assert host.SIM_RUN(BUSY) == BUSY


def test_a_bare_number_does_not_replace_a_time(host):
    handle = host.model(Parameters={"Minutes": timedelta(minutes=6), "Lathes": 1})
    assert "its unit" in host.SIM_RESULT(handle, "Part", "lead_time", None, "Minutes", 5 / 1440)


def test_a_function_never_runs_a_workbooks_python(host, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("open('ran', 'w')\ndef f(p, seed): return {'x': 1}")
    assert "--allow-python" in host.SIM_MODEL(grids(Settings={"Model": "own.py:f"})["Settings"])
    assert "--allow-python" in host.SIM_RUN(host.model(), None, "Model", "own.py:f")
    assert not (tmp_path / "ran").exists()


SCALARS = st.sampled_from(
    [None, "", True, 0.0, 1.0, -2.5, 1e308, "Lathe", "From", "wait", "#N/A", timedelta(hours=1)]
)
RANGES = st.integers(1, 3).flatmap(
    lambda width: st.lists(
        st.lists(SCALARS, min_size=width, max_size=width), min_size=1, max_size=3
    )
)
SHARED = Host()


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(FUNCTIONS)), st.booleans(), st.lists(SCALARS | RANGES, max_size=4))
def test_any_arguments_give_an_answer_or_a_cause(name, with_model, arguments):
    answer = getattr(SHARED, name)(*[SHARED.model()] * with_model, *arguments)
    rows = answer if isinstance(answer, list) else [[answer]]
    assert len({len(row) for row in rows}) == 1
    for value in (value for row in rows for value in row):
        assert type(value) is float or (len(value) <= 255 and "fault in Simroom" not in value)


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_the_reference_gives_each_signature(function):
    page = (ROOT / "docs/reference/functions.md").read_text("utf-8")
    stated = re.search(rf"### `{function.name}\((.*)\)`", page)[1]
    declared = ", ".join(f"[{a.name}]" if a.optional else a.name for a in function.arguments)
    assert declared == stated or (stated.endswith("...") and declared.startswith(stated[:-3]))
