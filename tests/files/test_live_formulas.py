"""Formulas follow edits, and one that cannot is an error rather than an old number."""

import random
from datetime import timedelta

import openpyxl
import pytest

from simroom.errors import SimroomError
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.files.sources import open_source
from simroom_excel.bridge.tables.table import ErrorValue
from tests.files.books import as_if_calculated, column, opened, rewrite, write

PARAMETERS = {"Size": 2, "Other": 5}


def steps(*times):
    return [["Step", "Time"], *([f"s{n}", time] for n, time in enumerate(times))]


def times(book, **values):
    return column(book.with_values(values), "Steps", "Time")


def saved_with(tmp_path, formula, value, mine=None):
    def extra(workbook):
        sheet = workbook.add_worksheet("Mine")
        for cell, text in (mine or {}).items():
            sheet.write_formula(cell, text, None, value)
        workbook.get_worksheet_by_name("Steps").write_formula("B2", formula, None, value)

    path = write(tmp_path / "a.xlsx", extra, Parameters=PARAMETERS, Steps=steps(0))
    return opened(as_if_calculated(path))


def test_the_zero_that_xlsxwriter_saves_is_never_a_value(tmp_path):
    model = steps("=Parameters!B2*2", "=NOSUCH(1)")
    doubled, unknown = times(opened(write(tmp_path / "a.xlsx", Parameters=PARAMETERS, Steps=model)))
    assert doubled == 4
    assert "Steps!B3" in unknown.cause
    assert "NOSUCH" in unknown.cause


def test_a_file_from_openpyxl_follows_set_through_a_sheet_of_the_users(tmp_path):
    workbook = openpyxl.Workbook()
    content = {
        "Parameters": [["Parameter", "Value"], ["Size", 2], ["Twice", "=B2*2"]],
        "Prices": [[4, 40], [6, 66], [9, 95]],
        "Steps": steps("=_xlfn.XLOOKUP(Parameters!B3,Prices!A:A,Prices!B:B)", "=LET(x,B2,x+1)"),
    }
    for name, rows in content.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(tmp_path / "a.xlsx")
    book = opened(tmp_path / "a.xlsx")
    assert times(book) == [40, 41]
    assert times(book, Size="3") == [66, 67]
    assert times(book, Twice=9) == [95, 96]
    assert times(book) == [40, 41]


def test_tables_that_an_edit_does_not_reach_are_the_same_objects(tmp_path):
    resources = [["Resource", "Count"], ["Lathe", "=Parameters!B3"]]
    model = steps("=Mine!A1", "=1+1")
    sheets = {"Parameters": PARAMETERS, "Steps": model, "Resources": resources}
    source = open_source(write(tmp_path / "a.xlsx", Mine=[["=SUM(Parameters!B1:B2)"]], **sheets))
    before, after = source.tables({}), source.tables({"Parameters!B2": 7.0})
    assert after["Resources"] is before["Resources"]
    assert after["Steps"].rows[0][1].value == 7
    assert source.dependents("Parameters!B2") == {"Steps!B2"}
    assert source.dependents("Parameters!B3") == {"Resources!B2"}


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("=MYMACRO(Parameters!B2)", "MYMACRO"),
        ("=IFERROR(MYMACRO(Parameters!B2),1)", "MYMACRO"),
        ("=IFERROR(Mine!A1,1)", "Mine!A1"),
        ("=[1]Prices!A1*Parameters!B2", "another workbook"),
        ("='C:\\x\\[p.xlsx]My prices'!A1*Parameters!B2", "another workbook"),
        ("=RAND()*Parameters!B2", "random"),
        ("=TODAY()+Parameters!B2", "day to day"),
        ("=B2+Parameters!B2", "itself"),
        ("=Mine!A2", "itself"),
        ('=INDIRECT("R2C2",FALSE)', "R1C1"),
        ("=Missing*Parameters!B2", "Missing"),
        ("=SUBTOTAL(9,Mine!B1:B2)", "subtotals"),
    ],
)
def test_a_saved_value_stands_only_while_no_edit_reaches_it(tmp_path, formula, reason):
    mine = {"A1": "=MYMACRO(B1)", "B1": "=Parameters!B2-1", "A2": "=Steps!B2*B1"}
    mine["B2"] = "=SUBTOTAL(9,B1:B1)"
    book = saved_with(tmp_path, formula, 1, mine)
    assert times(book) == [1]
    if "INDIRECT" not in formula:
        assert times(book, Other=6) == [1]
    assert reason in times(book, Size=3)[0].cause
    assert book.source.dependents("Parameters!B2") == {"Steps!B2"}
    assert times(book) == [1]


def test_a_saved_value_that_no_edit_reaches_feeds_a_formula_that_one_does(tmp_path):
    def extra(workbook):
        workbook.add_worksheet("Mine").write_formula("A1", "=[1]Prices!A1", None, 30)

    model = steps("=Mine!A1*Parameters!B2")
    path = write(tmp_path / "a.xlsx", extra, Parameters=PARAMETERS, Steps=model)
    assert times(opened(as_if_calculated(path)), Size=3) == [90]


def test_values_saved_under_manual_calculation_are_not_trusted(tmp_path):
    path = saved_with(tmp_path, "=MYMACRO(1)", 8).path
    rewrite(
        path, "xl/workbook.xml", lambda xml: xml.replace("<calcPr", '<calcPr calcMode="manual"')
    )
    assert isinstance(times(opened(path))[0], ErrorValue)


def test_a_saved_value_that_is_out_of_date_is_replaced_with_a_warning(tmp_path):
    reading = saved_with(tmp_path, "=Parameters!B2*2", 999).reading()
    assert reading.rows("Steps")[0].value("Time") == 4
    assert "999, but Simroom calculates 4" in str(reading.warnings[0])


def test_where_simroom_may_be_the_one_at_fault_it_does_not_follow_an_edit(tmp_path):
    book = saved_with(tmp_path, "=WEEKNUM(Parameters!B2)", 999)
    assert times(book) == [999]
    assert "does not arrive at the value that was saved" in times(book, Size=3)[0].cause


def test_saved_random_numbers_get_a_warning(tmp_path):
    reading = saved_with(tmp_path, "=RAND()", 0.25).reading()
    assert reading.rows("Steps")[0].value("Time") == 0.25
    assert "uniform(0, 1)" in str(reading.warnings[0])


def test_indirect_follows_into_cells_that_it_did_not_read_before(tmp_path):
    mine = [[1], [2], ["=Parameters!B3*100"], ["=Parameters!B2*1000"]]
    model = steps('=INDIRECT("Mine!A"&Parameters!B2)')
    book = opened(write(tmp_path / "a.xlsx", Parameters=PARAMETERS, Steps=model, Mine=mine))
    assert times(book, Size=3, Other=7) == [700]
    assert times(book, Size=3) == [500]
    assert times(book, Size=3, Other=8) == [800]
    assert times(book, Size=4) == [4000]
    assert times(book) == [2]


def test_shared_formulas_move_their_relative_references(tmp_path):
    path = write(tmp_path / "a.xlsx", Parameters=PARAMETERS, Steps=steps(1, "=A", "=B", "=B"))
    first = '<f t="shared" ref="B3:B5" si="0">B2*Parameters!$B$2+SUM(B$2:B2)</f>'
    rewrite(
        path,
        "xl/worksheets/sheet2.xml",
        lambda xml: xml.replace("<f>A</f>", first).replace("<f>B</f>", '<f t="shared" si="0"/>'),
    )
    assert times(opened(path)) == [1, 3, 10, 34]
    assert times(opened(path), Size=0) == [1, 1, 2, 4]


def test_structured_references_and_names_of_one_sheet(tmp_path):
    def extra(workbook):
        columns = [
            {"header": "Step", "total_string": "All"},
            {"header": "Size #1", "total_function": "sum"},
            {"header": "Time", "formula": "=Steps[[#This Row],[Size '#1]]*Factor"},
            {"header": "Cost", "formula": "=[@Time]/Steps[[#Totals],[Size '#1]]"},
            {"header": "Batch", "formula": "=ROWS(Steps[#All])+LEN(Steps[[#Headers],[Time]])"},
        ]
        options = {"name": "Steps", "columns": columns, "total_row": True}
        sheet = workbook.add_worksheet("Shop")
        sheet.add_table("C5:G8", options | {"data": [["a", 1], ["b", 3]]})
        workbook.define_name("Factor", "=Parameters!$B$3")
        workbook.define_name("Shop!Factor", "=Parameters!$B$2")

    book = opened(write(tmp_path / "a.xlsx", extra, Parameters=PARAMETERS), Size=10)
    assert column(book, "Steps", "Time") == [10, 30]
    assert column(book, "Steps", "Cost") == [2.5, 7.5]
    assert column(book, "Steps", "Batch") == [8, 8]


def test_a_spilled_array_follows_edits_until_its_size_changes(tmp_path):
    def extra(workbook):
        sheet = workbook.get_worksheet_by_name("Steps")
        sheet.write_dynamic_array_formula("B2:B3", "=SEQUENCE(Parameters!B2,1,Parameters!B3)")

    model = steps(0, 0, "=SUM(_xlfn.ANCHORARRAY(B2))")
    book = opened(write(tmp_path / "a.xlsx", extra, Parameters=PARAMETERS, Steps=model))
    assert times(book, Other=10) == [10, 11, 21]
    assert all(isinstance(each, ErrorValue) for each in times(book, Size=3))


@pytest.mark.parametrize("typed", [6, "6 min", "0:06:00", timedelta(minutes=6)])
def test_an_edit_of_a_cell_formatted_as_a_time_reaches_formulas_as_a_time(tmp_path, typed):
    parameters = {"Cycle": (5 / 1440, "h:mm")}
    model = steps(("=Parameters!B2*2", "h:mm"))
    book = opened(write(tmp_path / "a.xlsx", Parameters=parameters, Steps=model))
    assert times(book, Cycle=typed) == [timedelta(minutes=12)]


def test_a_chain_far_longer_than_the_stack(tmp_path):
    mine = [["=Parameters!B2"], *([f"=A{row}+1"] for row in range(1, 1500))]
    path = write(tmp_path / "a.xlsx", Parameters=PARAMETERS, Steps=steps("=Mine!A1500"), Mine=mine)
    assert times(opened(path), Size=1) == [1500]


@pytest.mark.parametrize(
    "prefix",
    ["", "[1]!", "simroom.xlam!", "'C:\\a b\\simroom.xlam'!", "_xludf.", "org.simroom.functions."],
)
def test_simrooms_functions_get_times_blanks_and_ranges(tmp_path, prefix):
    calls = []

    def function(*arguments):
        calls.append(arguments)
        return [[1, arguments[0] * 10]]

    model = steps(f"=INDEX({prefix}SIM_RUN(Parameters!B2+1,,Mine!A:B,Mine!B1),1,2)")
    path = write(
        tmp_path / "a.xlsx", Parameters=PARAMETERS, Steps=model, Mine=[["a", (0.5, "h:mm")]]
    )
    book = Book(open_source(path, lambda: {"SIM_RUN": function}))
    assert (times(book), times(book, Other=1), times(book, Size=4)) == ([30], [30], [50])
    half_day = timedelta(hours=12)
    assert calls == [(size, None, [["a", half_day]], half_day) for size in (3, 5)]


def test_a_failure_of_simrooms_function_gives_its_cause(tmp_path):
    path = write(tmp_path / "a.xlsx", Steps=steps("=IFERROR(SIM_FIT(1)*2,5)"))
    source = open_source(path, lambda: {"SIM_FIT": lambda _: "#SIMROOM: Too few observations."})
    assert "Too few observations" in times(Book(source))[0].cause


def test_formulas_that_no_table_needs_are_left_alone(tmp_path):
    model = [
        ["Step", "Time", "Result", None, None],
        ["a", "=1+1", "=SIM_RUN(1)", None, "=SIM_RUN(1)"],
    ]
    others = {name: [["x"], ["=SIM_RUN(1)"], ["=BROKEN(("]] for name in ("Mine", "Data")}
    source = open_source(write(tmp_path / "a.xlsx", Steps=model, **others), pytest.fail)
    assert times(Book(source)) == [2]


def test_an_error_in_a_formula_names_the_cell(tmp_path):
    path = write(tmp_path / "a.xlsx", Settings={"Run length": "=1/0", "Seed": "=#REF!"})
    with pytest.raises(SimroomError) as caught:
        opened(path).case()
    assert "Settings!B2: The formula gives #DIV/0!" in str(caught.value)
    assert "Settings!B3: The formula gives #REF!" in str(caught.value)


@pytest.mark.parametrize("seed", range(5))
def test_random_sheets_agree_with_python_after_any_edits(tmp_path, seed):
    draw = random.Random(seed)
    recipes = [(draw.randrange(3), draw.randrange(n), draw.randrange(n)) for n in range(2, 25)]

    def formula(kind, a, b):
        return (
            f"=B{a + 2}-B{b + 2}",
            f"=SUM(B2:B{a + 2})",
            f"=OFFSET(B2,MOD(B{a + 2},{b + 1}),0)",
        )[kind]

    def expected(size, other):
        cells = [size, other]
        for kind, a, b in recipes:
            cells.append(
                (cells[a] - cells[b], sum(cells[: a + 1]), cells[cells[a] % (b + 1)])[kind]
            )
        return cells

    model = steps("=Parameters!B2", "=Parameters!B3", *(formula(*each) for each in recipes))
    book = opened(write(tmp_path / "a.xlsx", Parameters=PARAMETERS, Steps=model))
    for _ in range(8):
        edits = {name: draw.randrange(9) for name in PARAMETERS if draw.random() < 0.6}
        assert times(book, **edits) == expected(*(PARAMETERS | edits).values())


def test_mangled_formulas_give_a_value_or_an_error(tmp_path):
    draw = random.Random(1)
    pieces = (
        "SUM( IF( OFFSET( INDIRECT( SIM_X( FLOOR( ROW( ( ) ) ) , , : ! [ ] # @ ' \" { } & = % -"
    )
    pieces += ' A1 B:B 3:3 $C$9 Parameters!B2 ZZZ9 A0 Steps[x] [@a] 1 1e999 "A1" Loop #N/A TRUE'
    texts = ["=" + "".join(draw.choices(pieces.split(), k=draw.randint(1, 7))) for _ in range(1500)]
    mine = [[text] for text in texts]
    path = write(
        tmp_path / "a.xlsx",
        lambda workbook: workbook.define_name("Loop", "=Loop+Loop"),
        Parameters=PARAMETERS,
        Steps=steps(*(f"=Mine!E{row}" for row in range(11, 1511))),
        Mine=[[1]] * 10 + [[None] * 4 + line for line in mine],
    )
    kinds = {type(value).__name__ for value in times(opened(path), Size=3)}
    assert {"float", "ErrorValue"} <= kinds
