"""Blocks become cells, charts, terminal text and CSV files, and users' text stays text."""

import csv
import io
import math
from xml.etree import ElementTree

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.console import Console

from simroom.errors import SimroomError
from simroom_excel.bridge.report.csv_export import csv_text, export_csv
from simroom_excel.bridge.report.figures import GridFigures, shown
from simroom_excel.bridge.report.page import page_breaks
from simroom_excel.bridge.report.saving import save
from simroom_excel.bridge.report.sheets import (
    Box,
    Chart,
    Diagram,
    Facts,
    Grid,
    Heading,
    Note,
    Plot,
    Sheet,
    Style,
)
from simroom_excel.bridge.report.terminal import show
from tests.report.package_checker import assert_sound, parts_of

AWKWARD = [
    *("=1+1", "+A1", "-2", "@SUM(A1)", "{=1+1}", "007", "TRUE", "https://example.org"),
    *("<r>bold</r>", "a & b <c>", "=Sheet1!A1", " 旋盤 😀 ", ' t="s"><v>0</v>', '<c r="A1" s="9'),
]


def written(tmp_path, *blocks):
    """By way of a second save, so that the sheet has been moved into another workbook."""
    host = save([Sheet("Host", "", [])], None, tmp_path / "book.xlsx").path
    save([Sheet("Test", "Title", list(blocks))], host, in_place=True)
    assert_sound(host)
    return host


def printed(*blocks, encoding="utf-8", width=80):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    show(blocks, Console(file=stream, width=width))
    stream.seek(0)
    return stream.read()


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_in_cells_charts_and_shapes(tmp_path, text):
    path = written(
        tmp_path,
        Grid([(text, Style.TEXT)], [[text]], text),
        Facts([(text, text, Style.TEXT)]),
        Note(text),
        Chart("column", text, [Plot(text, [text], [1.0])], text, text),
        Diagram("", 90, 30, [Box(0, 0, 90, 30, (text,))]),
    )
    cells = [c for row in openpyxl.load_workbook(path)["Sim Test"].iter_rows() for c in row]
    assert [cell.data_type for cell in cells if cell.value == text] == ["s"] * 8
    parts = parts_of(path)
    chart = ElementTree.fromstring(parts["xl/charts/chart1.xml"])
    assert all(each.text.startswith("'Sim Test'!") for each in chart.iterfind(".//{*}f"))
    drawing = ElementTree.fromstring(parts["xl/drawings/drawing1.xml"])
    assert [each.text for each in drawing.iterfind(".//{*}t")] == [text]


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_what_xml_cannot_hold_does_not_spoil_the_file(tmp_path):
    text = "a\x00\x1b\ud800\uffff" + "long " * 8000
    path = written(
        tmp_path,
        Grid([("a", Style.TEXT), ("b", Style.BAR)], [[text, math.nan], [None, math.inf], []]),
        Chart(
            "line", text[:9], [Plot(text[:9], [0, 1, 2], [math.nan, 1, None], [None, math.inf, 1])]
        ),
        Chart("bar", "Nothing", [Plot("", ["a"], [None])]),
        Grid([], []),
    )
    sheet = openpyxl.load_workbook(path)["Sim Test"]
    assert (sheet["A5"].value[:5], sheet["B5"].value, sheet["B6"].value) == ("a����", None, None)
    assert len(sheet._charts) == 1


@pytest.mark.parametrize(
    ("kind", "element"),
    [
        *(("column", "barChart"), ("bar", "barChart"), ("stacked bar", "barChart")),
        *(("histogram", "barChart"), ("line", "scatterChart"), ("category line", "lineChart")),
    ],
)
def test_a_chart_is_native_and_reads_its_own_sheet(tmp_path, kind, element):
    path = written(tmp_path, Chart(kind, "T", [Plot("P", [1, 2], [3.5, 4.5], [0.25, 0.5])]))
    chart = ElementTree.fromstring(parts_of(path)["xl/charts/chart1.xml"])
    sheet = openpyxl.load_workbook(path)["Sim Test"]
    ranges = [f.text.partition("!")[2] for f in chart.iterfind(f".//{{*}}{element}//{{*}}f")]
    columns = [[row[0].value for row in sheet[each]] for each in ranges if ":" in each]
    assert sorted(columns) == [[0.25, 0.5], [0.25, 0.5], [1, 2], [3.5, 4.5]]
    visible_only = chart.find(".//{*}plotVisOnly")
    assert visible_only is None or visible_only.get("val") == "0"


@pytest.mark.parametrize(
    ("value", "style", "text"),
    [
        (4.444444, Style.NUMBER, "4.44"),
        (12345.678, Style.NUMBER, "12,346"),
        (3.0, Style.NUMBER, "3"),
        (0.00001234, Style.NUMBER, "0.0000123"),
        (-1e-15, Style.NUMBER, "0"),
        (0.97333, Style.PERCENT, "97.3%"),
        (0.00004, Style.PERCENT, "0.004%"),
        (79.3, Style.MONEY, "79.30"),
        (None, Style.NUMBER, ""),
    ],
)
def test_how_a_number_is_shown(value, style, text):
    assert shown(value, style) == text


def test_a_mean_has_the_decimals_that_its_half_width_warrants():
    columns = [("Mean", Style.NUMBER), ("±", Style.NUMBER)]
    rows = [[18.04912, 0.0314], [39.0912, 2.04], [4512.3, 130.2]]
    figures = GridFigures(Grid(columns, rows, row_styles=[Style.NUMBER] * 3))
    texts = [f"{figures.shown(row, 0)} {figures.shown(row, 1)}" for row in range(3)]
    assert texts == ["18.049 0.031", "39.1 2.0", "4,512 130"]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.floats(1e-9, 1e12), min_size=1, max_size=5), st.sampled_from(Style))
def test_no_value_is_shown_as_nothing_or_as_another(values, style):
    figures = GridFigures(Grid([("a", style)], [[value] for value in values]))
    for row, value in enumerate(values):
        text = figures.shown(row, 0)
        number = float(text.replace(",", "").rstrip("%")) / (100 if "%" in text else 1)
        assert number == pytest.approx(value, rel=0.5, abs=0)


def test_no_printed_page_ends_within_a_picture():
    pictures = [range(10, 40), range(40, 70), range(70, 75)]  # 600, 600 and 100 pixels
    assert page_breaks({}, pictures, 960) == [40]


def test_the_terminal_takes_no_text_for_markup_or_control_codes():
    text = "[bold]x[/] :smile: \x1b[2J"
    output = printed(Heading(text), Note(text), Facts([(text, text, Style.TEXT)], text))
    output += printed(Grid([(text, Style.TEXT)], [[text]]))
    assert output.count("[bold]x[/] :smile:") == 7
    assert "\x1b" not in output


@pytest.mark.parametrize(("encoding", "sign"), [("ascii", "+/-"), ("cp1252", "±"), ("cp437", "±")])
def test_a_console_that_is_not_utf_8_gets_what_it_can_show(encoding, sign):
    grid = Grid([("Name", Style.TEXT), ("±", Style.NUMBER)], [["旋盤 1", 0.5]])
    output = printed(grid, encoding=encoding)
    assert sign in output
    assert "?? 1" in output


def test_a_narrow_terminal_never_cuts_a_number():
    numbers = [1_234_567.0 + index for index in range(9)]
    grid = Grid(
        [("Name", Style.TEXT), *[("A long title", Style.NUMBER)] * 9], [["Big lathe", *numbers]]
    )
    output = printed(grid, width=40)
    assert all(f"{number:,.0f}" in output for number in numbers)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@x", " =1", "\t1"])
def test_csv_text_is_not_a_formula(text):
    assert (csv_text(text), csv_text("a" + text)) == ("'" + text, "a" + text)


def test_csv_files_hold_every_value_of_the_json(tmp_path):
    data = {
        "results": [
            {"name": "=Drehbänk, 旋盤", "mean": -0.1 - 0.2},
            {"name": "b", "mean": None, "x": 1},
        ],
        "scenarios": [{"values": {"Servers": 3}}],
        "warnings": [],
        "best": {"Servers": 3},
    }
    files = {
        path.name: list(csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"))))
        for path in export_csv(data, tmp_path / "new" / "folder")
    }
    assert files == {
        "results.csv": [
            ["name", "mean", "x"],
            ["'=Drehbänk, 旋盤", "-0.30000000000000004", ""],
            ["b", "", "1"],
        ],
        "scenarios-results.csv": [["values.Servers"], ["3"]],  # not the model's own Scenarios.csv
        "warnings.csv": [],
        "summary.csv": [["name", "value"], ["best.Servers", "3"]],
    }
    with pytest.raises(SimroomError, match="This is a file"):
        export_csv(data, tmp_path / "new" / "folder" / "results.csv")


@pytest.mark.parametrize(
    ("kind", "y_range", "ends"),
    [("column", None, (0, 140)), ("category line", None, (95, 125)), ("bar", (50, 200), (50, 200))],
)
def test_an_axis_holds_the_error_bars_and_a_bar_starts_at_zero(tmp_path, kind, y_range, ends):
    plot = Plot("P", ["a", "b"], [100, 118], [4, 6])
    path = written(tmp_path, Chart(kind, "T", [plot], y_range=y_range))
    scale = ElementTree.fromstring(parts_of(path)["xl/charts/chart1.xml"]).find(
        ".//{*}valAx/{*}scaling"
    )
    assert tuple(float(scale.find(f"{{*}}{end}").get("val")) for end in ("min", "max")) == ends


@pytest.mark.parametrize("width", [40, 60, 200])
def test_a_table_fits_the_terminal_if_its_words_do(width):
    columns = [("Name", Style.TEXT), ("The mean wait (minutes)", Style.NUMBER), ("Why", Style.TEXT)]
    output = printed(Grid(columns, [["Big old lathe", 1234.5, "a reason " * 9]]), width=width)
    assert max(map(len, output.splitlines())) <= width
    assert output.count("reason") == 9
