"""Real LibreOffice Calc, headless, with the extension that `install` makes."""

import os
import signal
from dataclasses import replace
from datetime import timedelta

import pytest

from simroom_excel.bridge.report.blueprint import Formula
from simroom_excel.bridge.report.template import write_workbook
from simroom_excel.bridge.tables.table import FAILURE_MARK
from simroom_excel.examples import live, self_test
from simroom_excel.functions.catalog import FUNCTIONS
from simroom_excel.hosts import installation
from simroom_excel.opening import open_book
from tests.hosts import calc_office

MODEL = "$'Self-test'.E5"
LEAD_TIME, BEST = "Self-test!D11", "Self-test!D15"


@pytest.fixture(scope="module")
def office():
    if reason := calc_office.missing():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    with calc_office.installed() as installed:
        yield installed
        assert installed.administer(installation.status)[1]
        installed.administer(installation.uninstall, True)
        lines, is_well = installed.administer(installation.status)
        assert not is_well and "not installed" in lines[-1]


@pytest.fixture(scope="module")
def running(office):
    with office.running() as calc:
        yield calc


@pytest.fixture
def opened(running, tmp_path):
    def open_self_test(sheets=None, **tables):
        example = self_test.EXAMPLE
        changed = replace(example, tables=example.tables | tables, sheets=sheets or example.sheets)
        write_workbook(changed, tmp_path / "book.xlsx", overwrite=True)
        running.open(tmp_path / "book.xlsx")
        return running

    return open_self_test


def rows(calc, sheet):
    return calc.values(f"{sheet}!A1:L120")


def test_every_function_passes_the_self_test_and_follows_an_input(opened):
    calc = opened()
    table = calc.values("Self-test!A5:D16")
    assert {row[0] for row in table} == set(FUNCTIONS)
    assert [row for row in table if row[1] != "pass"] == []
    assert calc.value("Self-test!B2") == "pass" and not calc.is_modified()

    calc.enter("Parameters!B2", 7)
    assert calc.value("Self-test!D6") == pytest.approx(0.7)
    assert calc.value(LEAD_TIME) == pytest.approx(7)
    assert calc.value("Self-test!B2") == "FAIL"
    calc.enter("Control room!B6", "lead_time(Part) + 25 / Minutes")
    assert calc.value(BEST) == 5
    calc.enter("Inputs!G4", f'=1*(SIM_RESULT({MODEL};"Lathe";"utilization";"verdict")="agrees")')
    assert calc.value("Inputs!G4") == 1
    calc.enter("Inputs!G1:K2", f'=SIM_RUN({MODEL};"utilization")')
    assert calc.values("Inputs!G2:K2") == [
        ["resource", "Lathe", "utilization", pytest.approx(0.7), 0]
    ]


def test_the_function_wizard_has_every_text(running):
    for name, function in FUNCTIONS.items():
        assert running.help(name) == [function.help, [[a.name, a.help] for a in function.arguments]]


def test_a_restarted_python_and_a_reopened_workbook_recover(opened, tmp_path):
    calc = opened()
    for minutes, forget in ((2, False), (3, True)):
        (server,) = calc.office.processes(b"calc.server\0$")
        os.kill(server, signal.SIGKILL)
        for file in calc.office.folder.glob("cache/simroom/models/*") if forget else ():
            file.unlink()
        calc.enter("Inputs!G1", f'=SIM_RESULT({MODEL};"Part";"lead_time";;"Minutes";{minutes})')
        assert forget or calc.value("Inputs!G1") == pytest.approx(minutes)
        calc.wait_for(lambda minutes=minutes: calc.value("Inputs!G1") == pytest.approx(minutes))

    calc.enter("Parameters!B2", "=SIM_FIT($Inputs.A18:E19;1)")
    calc.save(tmp_path / "saved.xlsx")
    (row,) = open_book(tmp_path / "saved.xlsx").reading().rows("Parameters")
    assert row.value("Value") == "uniform(0, 11)"
    calc.open(tmp_path / "saved.xlsx")
    calc.enter("Parameters!B2", 8)
    assert calc.value(LEAD_TIME) == pytest.approx(8)


def test_times_errors_and_formulas_give_no_wrong_number(opened):
    tables = "Resources[#All],Orders!A1:C2,Steps!A1:D9,Parameters[#All],Settings!A1:B3"
    own = [
        [Formula(f"=[1]!SIM_MODEL({tables})"), Formula('=TPN_UTILIZATION(A1,"Lathe")')],
        [timedelta(minutes=4), Formula('=SIM_RESULT(A1,"Part","lead_time",,"Minutes",A2)')],
        [None, Formula("=SIM_FIT(A4:A23,1)")],
        *([timedelta(minutes=minutes)] for minutes in range(1, 21)),
    ]
    parameters = [["Parameter", "Value"], ["Minutes", timedelta(minutes=5)]]
    calc = opened({"Own": own}, Parameters=parameters)
    expected = [[pytest.approx(0.5)], [pytest.approx(4)], ["uniform(0, 21) min"]]
    assert calc.values("Own!B1:B3") == expected

    calc.enter("Own!E1:E20", "=A4:A23*1440")
    calc.enter("Own!C1", "=SIM_FIT(E:E;1)")
    assert calc.value("Own!C1") == "uniform(0, 21)"

    calc.enter("Own!D1", "=$Parameters.B2*1440")
    calc.enter("Orders!B2", "=$Own.D1+15")
    assert calc.value("Own!B1") == pytest.approx(0.25)
    assert "Orders!B2: This formula may depend on 'Minutes'" in calc.value("Own!B2")
    calc.enter("Steps!D2", "Lath")
    assert calc.value("Own!B1").startswith(FAILURE_MARK + "Steps!D2: ")
    calc.enter("Steps!D2", "=1/0")
    assert calc.text("Own!B1") == "Err:504"  # Calc does not call a function with such a range


def test_the_menu_fills_the_control_room_from_unsaved_edits(opened):
    calc = opened({"Own": [["x"]]})
    assert list(calc.menu()) == ["New", "Check", "Run", "Verify", "Optimize", "Compare", "Stop"]
    calc.enter("Control room!B6", "lead_time(Part) + 25 / Minutes")
    calc.add_sheet("Sim Winner")
    calc.enter("Sim Winner!A1", "mine")
    calc.choose("Optimize")
    calc.wait_for(lambda: "Sim About" in calc.sheets() and not calc.is_working())
    assert any(row[:2] == ["Winner", 5] for row in rows(calc, "Sim Control room"))
    assert calc.charts("Sim Control room") > 0
    assert calc.value("Sim Winner!A1") == "mine" and "Sim Winner (2)" in calc.sheets()

    sheets = calc.sheets()
    calc.enter("Own!A1", "=$'Sim About'.A1")
    title = calc.value("Own!A1")
    calc.choose("Run")
    calc.wait_for(lambda: "Sim Summary" in calc.sheets() and not calc.is_working())
    assert any(row[0] == "Lathe" and pytest.approx(0.6) in row for row in rows(calc, "Sim Summary"))
    assert calc.value("Own!A1") == title
    assert not any("(" in name for name in set(calc.sheets()) - set(sheets))


def test_a_long_search_shows_generations_as_they_come_and_stops(running, tmp_path):
    search = [["Setting", "Value"], ["Minimize", "wip(Parcel) + Pickers"], ["Budget", 100_000]]
    decisions = [["Parameter", "Min", "Max"], ["Parcels an hour", 1, 2]]
    tables = live.EXAMPLE.tables | {"Search": search, "Decisions": decisions}
    sheets = {**live.EXAMPLE.sheets, "Live": live.EXAMPLE.sheets["Live"][:5]}
    write_workbook(replace(live.EXAMPLE, tables=tables, sheets=sheets), tmp_path / "long.xlsx")
    running.open(tmp_path / "long.xlsx")
    running.choose("Optimize")
    running.wait_for(lambda: "Sim Control room" in running.sheets())
    first = rows(running, "Sim Control room")
    running.wait_for(lambda: rows(running, "Sim Control room") != first)
    running.choose("Stop")
    running.wait_for(lambda: not running.is_working() and not running.office.processes(b"optimize"))
    assert "was stopped" in str(rows(running, "Sim Control room"))
    assert "Sim Winner" not in running.sheets()


def test_new_opens_the_template(opened):
    calc = opened({"Own": [["x"]]})
    calc.choose("New")
    calc.wait_for(lambda: sum("Steps" in sheets for sheets in calc.documents()) == 2)
