"""A workbook as people type it gives the same model as a clean one."""

import re
from datetime import datetime, timedelta

import pytest

from simroom.errors import SimroomError
from simroom.study.run import run
from simroom.study.workers import Workers
from simroom_excel.bridge.files.formats import Format, format_of
from simroom_excel.bridge.files.sources import open_source, read_workbook
from tests.files.books import column, opened, rewrite, write
from tests.support import ROOT

CLEAN = {
    "Settings": {"Run length": 1000, "Replications": 2},
    "Resources": "Resource | Count\n Lathe | 2\n Mill | 1",
    "Orders": "Order | Between\n Gear | exponential(5)",
    "Steps": """Process | Step | Time | Resources | Next
        Gear | Turn | normal(1.5, 0.2) | Lathe |
        Gear | Cut | 1.5 | Mill | Pack: 85%; Turn: 15%
        Gear | Pack | triangular(1, 2, 3) | Lathe |""",
}
HEADER = ["Process", "Step", "Time", "Resources", "Next"]
TURN = ["Gear", "Turn", "normal(1.5, 0.2)", "Lathe"]
CUT = ["Gear", "Cut", 1.5, "Mill", "Pack: 85%; Turn: 15%"]
PACK = ["Gear", "Pack", "triangular(1, 2, 3)", "Lathe"]


def results(path):
    book = opened(path)
    reading = book.reading()
    estimates = run(book.case(reading), Workers(1)).estimates
    return {key: found.mean for key, found in estimates.items()}, list(map(str, reading.warnings))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    means, warnings = results(write(tmp_path_factory.mktemp("clean") / "a.xlsx", **CLEAN))
    assert not warnings
    assert means["resource", "Mill", "utilization"] == pytest.approx(1.5 / 5 / 0.85, rel=0.2)
    return pytest.approx(means, nan_ok=True)


def cut_takes(time):
    return {"Steps": [HEADER, TURN, [*CUT[:2], time, *CUT[3:]], PACK]}


FORMS = {
    "title": {"Steps": [["Steps"], ["Process", "Gear shop, 2027"], [], HEADER, TURN, CUT, PACK]},
    "blank rows": {"Steps": [HEADER, [], TURN, [" "], [], CUT, PACK]},
    "blank columns": {"Steps": [[*r[:2], None, None, *r[2:]] for r in (HEADER, TURN, CUT, PACK)]},
    "column order": {"Resources": "Count | Notes | Resource\n 2 | old | Lathe\n 1 | | Mill"},
    "synonyms": {"Resources": "MACHINE: | qty*\n Lathe | 2\n Mill | 1"},
    "unit in a header": {"Orders": "Order | Between (s)\n Gear | exponential(300)"},
    "unit in words": {"Orders": "Order | interarrival time in seconds\n Gear | EXPO(300)"},
    "unit in a setting": {"Settings": {"run_length [s]": 60000, "Runs": 2}},
    "unit beside": {
        "Settings": "Setting | Value | Unit\n Run length | 6e4 | s\n Replications | 2 |"
    },
    "settings bare": {"Settings": [["Run length", "1 000"], ["Replications", "2"]]},
    "totals": {"Resources": "Resource | Count\n Lathe | 2\n Mill | 1\n Total: | 3"},
    "totals formula": {"Resources": "Resource | Count\n Lathe | 2\n Mill | 1\n | =SUM(B2:B3)"},
    "subtotals": {"Steps": [HEADER, TURN, CUT, ["Gear total", None, "=SUM(C2:C3)"], PACK]},
    "footnote": {"Resources": "Resource | Count\n Lathe | 2\n Mill | 1\n\n Source: plant survey"},
    "repeated header": {"Steps": [HEADER, TURN, HEADER, CUT, PACK]},
    "spaces": {
        "Resources": [[" Resource\u00a0", "Count\n"], ["Lathe\u00a0", " 2"], ["\u200bMill"]]
    },
    "decimal comma": cut_takes("1,5"),
    "number as text": cut_takes(" 1.5 "),
    "percent as text": cut_takes("150 %"),
    "h:mm:ss": cut_takes((90 / 86400, "h:mm:ss")),
    "[h]:mm": cut_takes((90 / 86400, "[h]:mm")),
    "label in a format": cut_takes((1.5, '0.0 "hours"')),
    "semicolons": {"Steps": [HEADER, ["Gear", "Turn", "normal(1,5; 0,2)", "Lathe"], CUT, PACK]},
    "Arena": {"Steps": [HEADER, ["Gear", "Turn", "NORM(1.5,.2)", "Lathe"], CUT, PACK]},
    "own Data": {"Data": [["Sales", 2027], ["=1/0", "x"]]},
    "earlier results": {"Sim Resources": "Resource | Count\n Other | 9"},
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_that_mean_the_same(tmp_path, clean, form):
    assert results(write(tmp_path / "a.xlsx", **CLEAN | FORMS[form])) == (clean, [])


def test_tables_at_c5_in_an_xlsm_file_with_inline_text(tmp_path, clean):
    sheets = {f" {name.upper()}": rows for name, rows in CLEAN.items()}
    path = write(tmp_path / "a.xlsm", None, {"constant_memory": True}, 4, 2, **sheets)
    assert results(path) == (clean, [])
    assert opened(path).reading().rows("Steps")[0].where("Time") == " STEPS!E6"


def test_merged_cells_hold_for_each_of_their_rows(tmp_path, clean):
    def extra(workbook):
        sheet = workbook.add_worksheet("Steps")
        sheet.merge_range("A1:E1", "Routing")
        sheet.merge_range("A3:A5", "Gear")
        for row, line in enumerate([HEADER, TURN, CUT, PACK], 1):
            sheet.write_row(row, 0 if row == 1 else 1, line if row == 1 else line[1:])

    others = {name: rows for name, rows in CLEAN.items() if name != "Steps"}
    path = write(tmp_path / "a.xlsx", extra, **others)
    assert results(path) == (clean, [])
    assert column(opened(path), "Steps", "Process") == ["Gear"] * 3


@pytest.mark.parametrize("name", ["Search", "Changes", "Flows", "Rates", "Travel"])
def test_a_sheet_of_the_users_may_have_a_tables_name(tmp_path, clean, name):
    means, warnings = results(write(tmp_path / "a.xlsx", **CLEAN, **{name: "Grade | Rate\n A | 9"}))
    assert means == clean
    assert "not part of the model" in warnings[0]


def test_excel_tables_share_a_sheet_and_a_row_below_one_is_pointed_out(tmp_path, clean):
    def extra(workbook):
        sheet = workbook.add_worksheet("Shop")
        columns = [{"header": "Resource", "total_string": "All"}]
        columns.append({"header": "Count", "total_function": "sum"})
        data = [["Lathe", 2], ["Mill", 1]]
        sheet.add_table(
            "B2:C5", {"name": "resources", "columns": columns, "data": data, "total_row": 1}
        )
        columns = [{"header": "Order"}, {"header": "Between"}]
        options = {"name": "Orders", "columns": columns, "data": [["Gear", "exponential(5)"]]}
        sheet.add_table("D3:E3", options | {"header_row": False})
        sheet.write_row("D4", ["Shaft", 4])

    path = write(tmp_path / "a.xlsx", extra, Settings=CLEAN["Settings"], Steps=CLEAN["Steps"])
    means, (warning,) = results(path)
    assert means == clean
    assert warning.startswith("Shop!D4: This row is just below the Excel Table Orders")


def test_the_control_room_is_found_by_its_headers(tmp_path):
    room = """Control room
        Setting | Value | | Parameter | Min | Max
        Minimize | cost(System) | | Servers | 1 | 4
        Method | GA | | Lathes | 2 | 5
        | | | Mills | 1 | 2
        Constraint
        Servers <= 3

        Type what you want above."""
    book = opened(write(tmp_path / "a.xlsx", **{"Control room": room}))
    assert column(book, "Search", "Setting") == ["Minimize", "Method"]
    assert column(book, "Decisions", "Max") == [4, 5, 2]
    assert column(book, "Constraints", "Constraint") == ["Servers <= 3"]


def test_names_that_excel_made_numbers_and_names_in_other_scripts(tmp_path):
    path = write(
        tmp_path / "a.xlsx",
        Settings={"Run length": 100, "Replications": 1},
        Resources=[["Resource"], [101], ["Fra\u0308se"], ["旋盤"]],
        Orders=[["Order", "Between"], [7, 10]],
        Steps=[
            HEADER,
            ["7", 10, 1, "101", 30],
            [7, 20, 5, 101],
            [7, "30", 2, "FRÄSE + 旋盤"],
        ],
    )
    means, _ = results(path)
    assert means["resource", "101", "utilization"] == pytest.approx(0.09)
    assert means["resource", "Fräse", "utilization"] == pytest.approx(0.18)


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_in_an_order_book_in_both_date_systems(tmp_path, from_1904):
    dates = [datetime(2027, 1, 4, 8), datetime(2027, 1, 5, 0, 30)]
    rows = [["Order", "Date"], *(["Gear", (each, "d-mmm-yy h:mm")] for each in dates)]
    rows.append(["Gear", ("=DATE(2027,1,6)", "dd/mm/yyyy")])
    path = write(tmp_path / "a.xlsx", None, {"date_1904": from_1904}, Arrivals=rows)
    reading = opened(path).reading()
    assert [row.number("Time", None) for row in reading.rows("Arrivals")] == [480, 1470, 2880]
    assert reading.origin == datetime(2027, 1, 4)


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        ("1,500", "could mean 1500 or 1.500"),
        ("1.000", "could mean 1000 or 1"),
        ("#N/A", "#N/A"),
        ("=#REF!*2", "#REF!"),
        ((5, "h:mm"), "holds 5 but is formatted to show the time 0:00"),
        ((5, "dd.mm.yy"), "holds 5 but is formatted to show a date"),
        ((datetime(2027, 1, 2), "d-mmm"), "is a date, but Time is a length of time"),
        ((1e12, "d-mmm"), "formatted as a date or time"),
        ("2027-01-04", "looks like a date"),
        ("3-5 min", "looks like a spread"),
        ("4 per hour", "This is a rate"),
    ],
)
def test_what_is_ambiguous_names_the_cell_and_the_cause(tmp_path, time, cause):
    with pytest.raises(SimroomError, match=f"^Steps!C3: .*{re.escape(cause)}"):
        results(write(tmp_path / "a.xlsx", **CLEAN | cut_takes(time)))


def test_statistics_under_observations_are_not_observations(tmp_path):
    data = [
        ["Stop watch"],
        [],
        [None, "Cut (s)", "Pack"],
        [None, 60, 1],
        [None, 120, 2],
        [None, 30],
    ]
    data += [[None, "=AVERAGE(B4:B6)", "=MAX(C4:C6)"], ["Mean", 70, 1.5], ["Total", 210, 3]]
    scope = opened(write(tmp_path / "a.xlsx", Data=data)).reading().scope
    assert scope.bind("empirical(Cut)").observations == (1, 2, 0.5)
    assert scope.bind("empirical(pack)").observations == (1, 2)


def test_cells_and_rows_that_hold_only_a_format(tmp_path, clean):
    blank = '<row r="{0}" s="0"><c r="A{0}" s="0"/><c r="B{0}" s="0"></c></row>'
    rows = "".join(map(blank.format, (*range(5, 30_000), 1_048_576)))
    path = write(tmp_path / "a.xlsx", **CLEAN)
    rewrite(
        path,
        "xl/worksheets/sheet4.xml",
        lambda xml: xml.replace("</sheetData>", rows + "</sheetData>"),
    )
    assert results(path) == (clean, [])


def test_cells_without_addresses_and_tags_with_prefixes(tmp_path):
    def change(xml):
        xml = re.sub(r' r="\w+"', "", xml).replace("<row", "<row/><row", 1)
        return re.sub("<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")

    path = rewrite(
        write(tmp_path / "a.xlsx", Steps="Step | Time\n a | 4"), "xl/worksheets/sheet1.xml", change
    )
    assert open_source(path).tables({})["Steps"].rows[0][1][:2] == (4, "Steps!B3")


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("General", None),
        ('#,##0.00 "days"', None),
        ("0.0\\ \\h", None),
        ("0.00E+00", None),
        ('0"%"', None),
        ("[Red]0.0%;[Blue]-0.0%", Format.PERCENT),
        ("[$-F400]h:mm:ss\\ AM/PM", Format.CLOCK),
        ("mm:ss.00", Format.CLOCK),
        ("[mm]:ss", Format.ELAPSED),
        ('d "days" h:mm', Format.ELAPSED),
        ("[$-409]d\\-mmm;@", Format.DATE),
        ("dd/mm hh:mm", Format.DATE),
        ('_-* #,##0 [$€-407]_-;_-* "-"_-', None),
    ],
)
def test_number_formats(code, kind):
    assert format_of(164, {164: code}) is kind


EXCEL_FILES = sorted((ROOT.parent / "shared" / "excel-files").glob("*.xls?"))


@pytest.mark.parametrize("path", EXCEL_FILES, ids=lambda path: path.name)
@pytest.mark.filterwarnings("ignore")
def test_files_saved_by_excel_read_as_calamine_reads_them(path):
    from python_calamine import CalamineWorkbook

    from simroom_excel.bridge.files.formats import serial
    from simroom_excel.bridge.tables.table import ErrorValue, as_value

    ours, theirs = read_workbook(path), CalamineWorkbook.from_path(path)
    assert ours.sheet_names
    for name in ours.sheet_names:
        expected = {
            (row, number): serial(as_value(raw), ours.epoch)
            for row, line in enumerate(theirs.get_sheet_by_name(name).to_python(False), 1)
            for number, raw in enumerate(line, 1)
            if raw != ""
        }
        values = ours.sheet(name).values.items()
        found = {at: v for at, v in values if v != "" and not isinstance(v, ErrorValue)}
        assert found == pytest.approx(expected, abs=timedelta(milliseconds=1) / timedelta(days=1))


def test_a_sheet_whose_name_is_nearly_a_tables_gets_a_warning(tmp_path, clean):
    sheets = {"Disturbance": "Resource | MTBF | MTTR\n Mill | 90 | 5", "Shirts": "Size\n 42"}
    means, (warning,) = results(write(tmp_path / "a.xlsx", **CLEAN, **sheets))
    assert means == clean
    assert warning.startswith("Disturbance: It has the headers of Disturbances")


def test_an_excel_table_under_a_block_is_no_part_of_it(tmp_path):
    def extra(workbook):
        options = {"name": "Orders", "columns": [{"header": "Order"}], "data": [["Gear"]]}
        workbook.get_worksheet_by_name("Resources").add_table("A5:A6", options)

    book = opened(write(tmp_path / "a.xlsx", extra, Resources=CLEAN["Resources"]))
    assert column(book, "Resources", "Resource") == ["Lathe", "Mill"]


def test_a_misspelt_first_setting_is_not_taken_for_a_header(tmp_path):
    path = write(tmp_path / "a.xlsx", **CLEAN | {"Settings": "Time unti | h\n Run length | 8"})
    with pytest.raises(SimroomError, match=r"Settings!A1: .* Did you mean 'Time unit'"):
        results(path)
