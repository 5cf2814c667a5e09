"""The shipped VBA, xlwings and Simroom's Python together, with `excel_stand_in` as Excel."""

import shlex
import subprocess
import sys
import time
from importlib import import_module
from unittest import mock

import openpyxl
import pytest

from simroom_excel.bridge.report.template import write_workbook
from simroom_excel.bridge.tables.table import FAILURE_MARK
from simroom_excel.examples import self_test
from simroom_excel.functions.arguments import BUSY
from simroom_excel.hosts.excel import ribbon, setup
from simroom_excel.hosts.tickets import Ticket
from tests.hosts.excel_stand_in import Excel, xlwings_for_windows

TABLES = (
    *("Resources!A1:B2", "Orders!A:C", "Steps!A1:D2", "Parameters!A1:B2", "Settings!A1:B3"),
    *("Control room!A5:B7", "Control room!D5:G6"),
)
NAME = "it's $(a) & 100% = Ü한.xlsx"


@pytest.fixture(scope="module")
def windows():
    with xlwings_for_windows() as module:
        yield module


@pytest.fixture
def excel(windows, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("APPDATA", str(tmp_path))
    with mock.patch.object(setup, "_platform", lambda: "win32"):
        setup.install()
    write_workbook(self_test.EXAMPLE, tmp_path / NAME)
    udfs = import_module("simroom_excel.hosts.excel.udfs")
    monkeypatch.setattr(udfs, "_context", udfs.Background(udfs._refresh, patience=120))
    return Excel(windows, tmp_path, tmp_path / NAME)


def press(excel, label):
    """Carries out here what the button's command line would, and gives any message."""
    excel.press(label)
    python, *arguments = shlex.split(excel.system.commands.pop())
    assert [python, *arguments[:3]] == [sys.executable, "-P", "-m", ribbon.__name__]
    with mock.patch.object(subprocess, "Popen") as started:
        ribbon.press(*arguments[3:])
    for each in started.call_args_list:
        box = sys.modules["win32api"].MessageBox
        box.reset_mock()
        ribbon.work(*each.args[0][4:])
        return box.call_args and box.call_args.args[1]
    return None


def test_each_function_answers_through_its_wrapper(excel):
    model = excel.call("SIM_MODEL", *TABLES)
    assert excel.call("TPN_UTILIZATION", model, "Resources!A2") == pytest.approx(0.6)
    assert excel.call("TPN_UTILIZATION", "Inputs!A2:A3", [4.0, 5.0], 2) == pytest.approx(0.7)
    assert excel.call("TPN_TABLE", model, "utilization")[1][3] == pytest.approx(0.6)
    assert excel.call("TPN_AGV", "Inputs!A6:C7", "Inputs!A10:C11")[0][1] == pytest.approx(0.4)
    assert excel.call("TPN_INVARIANTS", "Inputs!A14:B15") == ((2, 1),)
    assert excel.call("SIM_RESULT", model, "Part", "lead_time", None, "Minutes", 9) == 9
    assert excel.call("SIM_RUN", model, "utilization")[1][3] == pytest.approx(0.6)
    assert excel.call("SIM_VERIFY", model)[1][4] == "agrees"
    assert excel.call("SIM_OPTIMIZE", model)[0] == ("Minutes", 4)
    assert excel.call("SIM_FIT", "Inputs!A18:E21", 1) == "uniform(0, 21)"


def test_times_currency_and_errors_keep_their_meaning(excel):
    cell = excel.cells("Parameters!B2")
    for value, code, expected in ((5 / 1440, "h:mm", 0.5), (1.234567, "$#,##0.00", 0.1234567)):
        cell.value, cell.number_format = value, code
        model = excel.call("SIM_MODEL", *TABLES)
        assert excel.call("TPN_UTILIZATION", model, "Lathe") == pytest.approx(expected, rel=1e-9)
    excel.cells("Resources!B2").formula = "=1/0"
    assert excel.call("SIM_MODEL", *TABLES).startswith(FAILURE_MARK + "Resources!B2: ")
    assert "pieces" in excel.call("SIM_FIT", "Inputs!A18:A21,C18:C21")


@pytest.mark.parametrize("formula", ["=Lap+4", "=SUM(Parameters[Value])+4", "=Inputs!H2"])
def test_a_formula_that_follows_a_parameter_is_noticed(excel, formula):
    excel.book.names.add("Lap", "=Parameters!$B$2")
    excel.cells("Inputs!H1").formula2 = "=Parameters!B2+{3;4}"  # spills to H2
    excel.cells("Orders!B2").formula = formula
    model = excel.call("SIM_MODEL", *TABLES)
    assert "Orders!B2" in excel.call("SIM_RESULT", model, "Part", "wip", None, "Minutes", 3)


def test_long_work_frees_the_cell_and_has_it_calculated_again(excel, monkeypatch):
    udfs = sys.modules["simroom_excel.hosts.excel.udfs"]
    monkeypatch.setattr(udfs, "_context", udfs.Background(udfs._refresh, patience=0))
    calculated = []
    model = excel.call("SIM_MODEL", *TABLES)
    kind = type(excel.cells("Start!A1").api.inner)
    with mock.patch.object(kind._vba_members["calculate"], "getter", calculated.append):
        assert excel.call("SIM_OPTIMIZE", model, "Minutes", at="Inputs!F3") == BUSY
        deadline = time.monotonic() + 120
        while not calculated and time.monotonic() < deadline:
            time.sleep(0.01)
    assert [each.vba_get("Address") for each in calculated] == ["$F$3"]
    assert excel.call("SIM_OPTIMIZE", model, "Minutes", at="Inputs!F3") == 4


def test_run_sees_unsaved_edits_and_leaves_the_users_sheets_alone(excel, tmp_path):
    excel.book.sheets.add("Sim Summary").range("A1").value = "mine"
    excel.cells("Parameters!B2").value = 7
    excel.cells("Resources!A2").value = excel.cells("Steps!D2").value = "'1-2"
    excel.cells("Steps!D2").value = "[1-2]"
    assert press(excel, "Run") is None
    names = [sheet.name for sheet in excel.book.sheets]
    rows = excel.book.sheets["Sim Summary (2)"].used_range.value
    assert any(row[0] == "1-2" and pytest.approx(0.7) in row for row in rows)
    assert excel.cells("Sim Summary!A1").value == "mine"
    assert any(name == "ChartType" for name, _ in excel.log)
    assert excel.book.app.status_bar is False and not list(tmp_path.glob("simroom-*"))

    excel.cells("Sim About!H40").value = "my note"
    excel.cells("Sim Orders!A1").formula = "=1+1"
    assert press(excel, "Run") is None
    assert [sheet.name for sheet in excel.book.sheets] == [
        *names,
        "Sim Orders (2)",
        "Sim About (2)",
    ]
    assert excel.cells("Sim About!H40").value == "my note"


def test_optimize_fills_the_control_room(excel):
    assert press(excel, "Optimize") is None
    rows = excel.book.sheets["Sim Control room"].used_range.value
    assert any(row[:2] == ["Winner", 4] for row in rows)


def test_check_says_what_is_wrong(excel):
    excel.cells("Steps!D2").value = "Lath"
    message = press(excel, "Check")
    assert "Steps!D2" in message and "Did you mean 'Lathe'?" in message


def test_new_opens_the_template_and_stop_revokes_the_work(excel, tmp_path):
    def run(command, *_):
        return subprocess.run(shlex.split(command), cwd=tmp_path).returncode

    (tmp_path / "simroom_excel.py").write_text("raise SystemExit('imported from beside the book')")
    excel.system.Run = run
    ticket = Ticket("excel", "any workbook")
    excel.press("Stop")
    assert not ticket.is_held
    opened = []
    adding = type(excel.com.Workbooks.inner)._vba_members["add"]
    with mock.patch.object(adding, "getter", lambda _, template: opened.append(template)):
        excel.press("New")
    assert "Steps" in openpyxl.load_workbook(opened[0]).sheetnames and not excel.app.dialogs


def test_a_python_that_fails_or_has_gone_is_named_as_the_cause(excel, tmp_path):
    assert excel.app.run("XLPyCommand") == (
        f'cmd.exe /K ""{sys.executable}" -B -P -c "import xlwings; xlwings.serve(\'$(CLSID)\')""'
    )
    excel.system.exit_code = 1
    excel.press("Verify")
    (tmp_path / ".simroom/simroom.conf").unlink()
    excel.press("Compare")
    failed, gone = (text for _, text, *_ in excel.app.dialogs)
    assert "did not start" in failed and "not found" in gone and "simroom addin status" in gone


def test_on_a_mac_the_buttons_go_through_applescript(windows, tmp_path):
    write_workbook(self_test.EXAMPLE, tmp_path / NAME)
    excel = Excel(windows, tmp_path, tmp_path / NAME, mac=True)
    excel.press("Run")
    ((script, handler, arguments),) = excel.system.commands
    with mock.patch.object(setup, "_platform", lambda: "darwin"):
        assert script == setup._places()[1].name
        assert f"on {handler}(".encode() in setup._setting("python")
    assert arguments == shlex.join(arguments.split())  # nothing in it needs quoting
    assert ribbon.decoded(arguments.split()[5]) == NAME


def test_xlwings_does_not_kill_other_excels_at_exit(windows):
    with mock.patch("atexit.unregister") as unregister:
        import_module("simroom_excel.hosts.excel.connection").disarm()
    unregister.assert_called_once_with(windows.cleanup)
