import csv
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from simroom_excel.examples import catalog
from tests.support import grids

SHOP = dict(
    Settings={"Run length": 100, "Replications": 2},
    Parameters={"Cycle": 2},
    Resources="Resource\nLathe",
    Orders="Order|Between|First at\nJob|10|0",
    Steps=[["Step", "Time", "Resources"], ["Turn", "=Parameters!B2*2", "Lathe"]],
)


def write(name="shop.xlsx", **changes):
    workbook = openpyxl.Workbook()
    for table, rows in grids(**SHOP | changes).items():
        sheet = workbook.create_sheet(table)
        for row in rows:
            sheet.append(row)
    workbook.save(name)
    return name


def files():
    return sorted(path.name for path in Path().iterdir())


def test_json_is_one_object_and_writes_no_file(simroom):
    finished = simroom("run", write(), "--json")
    assert finished.code == 0
    assert finished.mean("Lathe", "utilization") == approx(0.4)
    (verdict,) = finished.json["verification"]
    assert (verdict["name"], verdict["tpn"], verdict["verdict"]) == ("Lathe", approx(0.4), "agrees")
    assert files() == ["shop.xlsx"]


def test_set_reaches_formulas_and_settings(simroom):
    finished = simroom("run", write(), "--json", "--set", "cycle=3", "--set", "Run length=1 h")
    assert finished.mean("Lathe", "utilization") == approx(0.6)
    assert finished.mean("Job", "arrived") == 7


def test_run_writes_a_report_and_leaves_the_workbook(simroom):
    before = Path(write()).read_bytes()
    finished = simroom("run", "shop.xlsx")
    assert "40.0%" in finished.out
    assert "Wrote shop-results.xlsx" in finished.err
    assert Path("shop.xlsx").read_bytes() == before
    assert {"Steps", "Sim Summary"} <= set(openpyxl.load_workbook("shop-results.xlsx").sheetnames)


def test_tpn_writes_no_file_unless_asked(simroom):
    assert simroom("tpn", write(), "--json").mean("Lathe", "utilization") == approx(0.4)
    assert (simroom("tpn", "shop.xlsx").code, files()) == (0, ["shop.xlsx"])


def test_an_overload_is_named_with_its_load(simroom):
    finished = simroom("run", write(), "--json", "--set", "Cycle=10")
    assert any("Lathe" in text and "load is 2" in text for text in finished.json["warnings"])
    assert finished.json["verification"][0]["verdict"] == "not applicable"


def test_check_lists_every_fault(simroom):
    write(Resources="Resource|Count\nLathe|-1", Orders="Order|Between\nJob|expo(")
    finished = simroom("check", "shop.xlsx", "--json")
    assert finished.code == 2
    assert {fault["where"] for fault in finished.json["faults"]} == {"Resources!B2", "Orders!B2"}
    assert [line.split(":")[0] for line in finished.err.splitlines()] == [
        "Resources!B2",
        "Orders!B2",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "missing.xlsx"], "missing.xlsx"),
        (["run", "shop.xlsx", "--set", "Cycel=1"], "Did you mean 'Cycle'?"),
        (["run", "shop.xlsx", "--set", "Cycle"], "NAME=VALUE"),
        (["run", "shop.xlsx", "--set", "Seed=x"], "--set Seed"),
        (["run", "shop.xlsx", "--workers", "0"], "--workers"),
        (["run", "shop.xlsx", "--out", "nowhere/report.xlsx"], "folder does not exist"),
        (["run", "shop.xlsx", "--log", "shop.xlsx"], "will not be overwritten"),
        (["optimize", "shop.xlsx"], "Decisions"),
        (["compare", "shop.xlsx"], "Scenarios"),
        (["experiment", "shop.xlsx"], "Factors"),
        (["new", "shop.xlsx"], "shop.xlsx"),
        (["new", "x.xlsx", "--example", "jobshoop"], "job-shop"),
    ],
)
def test_bad_input_exits_2_and_changes_nothing(simroom, arguments, message):
    before = Path(write()).read_bytes()
    finished = simroom(*arguments)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err
    assert (files(), Path("shop.xlsx").read_bytes()) == (["shop.xlsx"], before)


def test_the_event_log_holds_each_order_and_keeps_text_as_text(simroom):
    write(Orders="Order|Between|Limit\n@Job|10|2")
    assert simroom("run", "shop.xlsx", "--json", "--log", "log.csv").code == 0
    with Path("log.csv").open(newline="") as file:
        assert [row[:5] for row in csv.reader(file)] == [
            ["case", "activity", "resource", "start", "end"],
            ["'@Job 1", "'@Job/Turn", "Lathe", "10", "14"],
            ["'@Job 2", "'@Job/Turn", "Lathe", "20", "24"],
        ]


def test_csv_export(simroom):
    assert simroom("run", write(), "--json", "--csv", "out").code == 0
    with Path("out/results.csv").open(encoding="utf-8-sig", newline="") as file:
        means = {(row["name"], row["measure"]): row["mean"] for row in csv.DictReader(file)}
    assert float(means["Lathe", "utilization"]) == approx(0.4)


def test_a_console_that_is_not_utf_8(simroom):
    write(Resources="Resource\n旋盤", Steps="Step|Time|Resources\nDrehen|4|旋盤")
    environment = os.environ | {"PYTHONIOENCODING": "cp437"}
    command = [sys.executable, "-m", "simroom_excel", "run", "shop.xlsx"]
    assert (
        b"40.0%" in subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    )


def test_help_imports_nothing_heavy():
    probe = "import sys, simroom_excel.cli; print({'numpy', 'rich', 'lxml'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"


@pytest.mark.parametrize("name", catalog.names())
def test_every_example_is_written_and_runs_without_warnings(simroom, name):
    assert simroom("new", "model", "--example", name).code == 0
    assert simroom("check", "model.xlsx", "--json", "--allow-python").json["warnings"] == []
    finished = simroom(
        "run", "model.xlsx", "--allow-python", "--set", "Replications=2", "--workers", 1
    )
    assert finished.code == 0, finished.err
    assert "Sim Summary" in openpyxl.load_workbook("model-results.xlsx", read_only=True).sheetnames
