"""New workbooks: the template, the examples, and the copies of them in `workbooks/`."""

import runpy
from datetime import datetime, timedelta

import openpyxl
import pytest

from simroom.errors import SimroomError
from simroom.study.run import run
from simroom.study.workers import Workers
from simroom_excel.bridge.report.blueprint import Blueprint, Formula, Percent
from simroom_excel.bridge.report.saving import save
from simroom_excel.bridge.report.sheets import Sheet
from simroom_excel.bridge.report.template import write_workbook
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.examples import catalog
from simroom_excel.opening import open_book
from tests.report.package_checker import assert_sound, parts_of
from tests.support import ROOT, Means


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbooks")
    runpy.run_path(str(ROOT / "workbooks" / "build.py"))["build"](folder)
    return folder


def rules(sheet, address):
    return [each for each in sheet.data_validations.dataValidation if address in each.sqref]


def simulated(path, **overrides):
    return Means(run(open_book(path, overrides).case(), Workers(1), trace=False))


def test_the_committed_workbooks_match_their_definitions(built):
    """Cells are compared, not bytes, which another version of XlsxWriter may change."""

    def cells(path):
        return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}

    def matches(fresh, committed):
        if not committed.exists() or fresh.suffix != ".xlsx":
            return (
                committed.exists() and fresh.read_bytes().split() == committed.read_bytes().split()
            )
        return parts_of(fresh) == parts_of(committed) or cells(fresh) == cells(committed)

    stale = [p.name for p in built.iterdir() if not matches(p, ROOT / "workbooks" / p.name)]
    assert stale == [], "Run: python workbooks/build.py"


@pytest.mark.parametrize("name", ["template", *catalog.names()])
def test_every_workbook_is_sound(built, name):
    assert_sound(built / f"{name}.xlsx")


def test_the_template_shows_little_and_holds_every_table_with_its_help(built):
    book = openpyxl.load_workbook(built / "template.xlsx")
    visible = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert visible == ["Start", "Resources", "Orders", "Steps", "Settings", "Parameters", "Guide"]
    assert set(book["Control room"].tables) == {"Search", "Decisions", "Constraints"}
    tables = {name: (sheet, sheet.tables[name]) for sheet in book for name in sheet.tables}
    assert set(tables) == set(TABLES)
    for name, (sheet, table) in tables.items():
        for cell, column in zip(sheet[table.ref][0], TABLES[name].columns, strict=False):
            assert cell.value == column.name
            assert rules(sheet, cell.coordinate)[0].prompt.startswith(column.help)


def test_drop_downs_offer_choices_and_names_without_insisting(built):
    book = openpyxl.load_workbook(built / "template.xlsx")
    (discipline,), (resources,) = rules(book["Resources"], "C40"), rules(book["Steps"], "D2")
    assert (discipline.formula1, discipline.showErrorMessage) == ('"FCFS,LCFS,SPT,priority"', False)
    assert "Resources!$A" in resources.formula1
    assert "hours" in rules(book["Settings"], "B2")[0].formula1


def test_the_template_runs_when_filled_in_as_its_first_sheet_says(built, tmp_path):
    book = openpyxl.load_workbook(built / "template.xlsx")
    for sheet, cells in {
        "Resources": {"A2": "Teller", "B2": 2},
        "Orders": {"A2": "Customer", "C2": "exponential(5)"},
        "Steps": {"A2": "Customer", "B2": "Serve", "C2": "triangular(4, 7, 13)", "D2": "Teller"},
    }.items():
        for address, value in cells.items():
            book[sheet][address] = value
    book.save(tmp_path / "bank.xlsx")
    means = simulated(tmp_path / "bank.xlsx", Replications=1)
    assert means["Teller", "utilization"] == pytest.approx(8 / 5 / 2, abs=0.03)


def test_every_kind_of_entry_is_written_as_what_it_is(tmp_path):
    entries = ["=1+1", 2.5, True, timedelta(hours=30), datetime(2027, 1, 4), Percent(0.125)]
    rows = [
        ["Parameter", "Value"],
        *([f"p{i}", e] for i, e in enumerate([*entries, Formula("=B3*2")])),
    ]
    write_workbook(Blueprint("", [], {"Parameters": rows}), tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["Parameters"]["B"][1:]
    assert [cell.value for cell in cells] == [*entries[:5], 0.125, "=B3*2"]
    assert [cell.data_type for cell in cells] == ["s", "n", "b", "d", "d", "n", "f"]
    assert open_book(tmp_path / "a.xlsx").reading().parameters["p6"].value("Value") == 5


@pytest.mark.parametrize("existing", ["a.xlsx", "model.py"])
def test_a_new_workbook_overwrites_nothing(tmp_path, existing):
    (tmp_path / existing).write_text("mine")
    with pytest.raises(SimroomError, match="exists already"):
        write_workbook(Blueprint("", [], {}, files={"model.py": "ours"}), tmp_path / "a.xlsx")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {existing: "mine"}


def test_an_example_is_found_by_any_spelling_and_a_wrong_name_gets_the_nearest():
    assert catalog.blueprint("Job_Shop") is catalog.blueprint("job-shop")
    assert "catalog" not in catalog.names()
    with pytest.raises(SimroomError, match="Did you mean 'gearbox'"):
        catalog.blueprint("gear box")


def test_results_open_at_the_summary_and_still_read_as_the_same_model(built, tmp_path):
    source = built / "first.xlsx"
    results = save([Sheet("Summary", "", []), Sheet("Steps", "", [])], source, tmp_path).path
    assert openpyxl.load_workbook(results).active.title == "Sim Summary"
    assert open_book(results).case() == open_book(source).case()
    assert_sound(results)


@pytest.mark.parametrize(
    ("name", "overrides", "loads"),
    [
        # A shaft is inspected 1 / 0.9 times, and reworked once less.
        ("first", {}, {"Lathe": (15 + 9 / 9) / 10 / 2, "Inspector": 5.5 / 0.9 / 10}),
        ("job-shop", {"Replications": 2}, {"Station 3": 0.725, "Station 5": 0.8}),
        (
            "gearbox",
            {"Replications": 3},
            {"Designer": (0.3 * 20 + 0.7 * 6) / 6.5 / 2, "Test rig": 0.8 * 1.25 * 1.5 / 6.5},
        ),
        # 336 e-mails a week, a fifth of them for 25 minutes, in five days of 7.5 hours.
        ("service", {"Replications": 4}, {"Specialist": 336 * 0.2 * 25 / (5 * 450)}),
    ],
)
def test_an_example_has_the_loads_that_arithmetic_gives(built, name, overrides, loads):
    means = simulated(built / f"{name}.xlsx", **overrides)
    assert {each: means[each, "utilization"] for each in loads} == pytest.approx(loads, abs=0.03)
