"""LibreOffice calculates the same formulas, for the saved parameters and for changed ones."""

import re
from datetime import datetime, timedelta

import pytest

from simroom_excel.bridge.files.sources import open_source, read_workbook
from simroom_excel.bridge.tables.table import ErrorValue
from tests.files.books import column, opened, rewrite, write
from tests.report.office import convert, needs_office

pytestmark = needs_office

FORMULAS = """
Parameters!B2*2
Size+Tenth
Double+1
-Size^2
2^Size^2
Size%
VLOOKUP(Size,'Bob''s costs'!A2:C6,2,FALSE)
VLOOKUP(Size+0.5,'Bob''s costs'!A:C,2)
VLOOKUP(Size,'Bob''s costs'!$A$2:$C$6,3,0)
IFERROR(VLOOKUP(Size*2,'Bob''s costs'!A2:C6,2,0),-1)
VLOOKUP(Size*2,'Bob''s costs'!A2:C6,2,0)
HLOOKUP("price",'Bob''s costs'!A1:C6,Size+1,0)
INDEX('Bob''s costs'!B2:B6,MATCH(Size,'Bob''s costs'!A2:A6,0))
LOOKUP(Size,'Bob''s costs'!A2:A6,'Bob''s costs'!B2:B6)
MATCH(50,'Bob''s costs'!E2:E6,1)
SUM(Costs[Price])*Size
SUMPRODUCT(Costs[Key],Costs[Scaled])
SUMPRODUCT((Costs[Key]>=Size)*Costs[Price])
SUM(Costs[[Price]:[Scaled]])
SUMIF(Costs[Key],">"&Size,Costs[Price])
SUMIF('Bob''s costs'!A2:A6,"<="&Size,'Bob''s costs'!E2)
SUMIFS(Costs[Scaled],Costs[Label],"b*",Costs[Key],"<5")
COUNTIF(Costs[Scaled],">"&Size*Size*9)
AVERAGEIF(Costs[Key],"<>"&Size,Costs[Price])
SUBTOTAL(109,Costs[Scaled])
SUM(OFFSET('Bob''s costs'!E2,0,0,Size,1))
OFFSET('Bob''s costs'!A1,Size,4)
SUM(Growing)
INDIRECT("Jan!A"&Size)
SUM(INDIRECT("Jan!A1:A"&Size))
INDIRECT("Size")*3
IFERROR(INDIRECT("not a cell"),Size)
SUM('Bob''s costs'!B2:INDEX('Bob''s costs'!E2:E6,Size))
SUM(Jan:Mar!A2)
Jan!A1:A200*2
ROW()*100+COLUMN()+Size
ROWS(B$2:B200)
IF(Tenth*3=0.3,1,IF(Tenth*3=2.1,2,0))
INT(0.3/Tenth)+INT(2.1/Tenth)
FLOOR(0.3,Tenth)+CEILING(2.1,Tenth)
MROUND(Size*1.7,Tenth)
ROUNDUP(2.1/Tenth,0)+ROUNDDOWN(0.3/Tenth,0)
ROUND(Size/8,2)+TRUNC(-Size/3)+MOD(-Size,4)
"uniform("&Tenth*3&", "&Size&")"
CONCATENATE("exponential(",Size,")")
TEXT(Tenth,"0.00")&LEFT("abcdef",Size)&UPPER(MID("abcdef",Size,2))
IF(AND(Size>2,NOT(Size=4)),"big","small")
CHOOSE(Size,10,20,30,40)
Jan!Z9+Size
Jan!Z9
IF(ISBLANK(Jan!Z9),Size,0)
1/(Size-2)
AVERAGE(Costs[Scaled])+MEDIAN(Costs[Scaled])+STDEV(Costs[Scaled])
PERCENTILE(Costs[Scaled],0.9)+LARGE(Costs[Scaled],Size)
NORMINV(0.95,Size,Tenth)
PMT(Tenth,Size*5,-1000)+NPV(Tenth,Costs[Price])
SQRT(Size)+LN(Size)+EXP(Tenth)+LOG(Size,2)+POWER(Size,Tenth)
DATE(2027,Size,4)+TIME(Size,30,0)
NETWORKDAYS(DATE(2027,1,1),DATE(2027,Size,1))+WEEKDAY(DATE(2027,Size,1),2)
SUM({1,2;3,4})*Size
SUM(Jan!C1:C3)
Jan!C3
""".strip().splitlines()
SAVED, CHANGED = {"Size": 2, "Tenth": 0.1}, {"Size": 3, "Tenth": 0.7}


def model(path, parameters):
    def extra(workbook):
        workbook.define_name("Size", "=Parameters!$B$2")
        workbook.define_name("Tenth", "=Parameters!$B$3")
        workbook.define_name("Double", "=Parameters!$B$2*2")
        workbook.define_name("Growing", "=OFFSET(Jan!$A$1,0,0,Parameters!$B$2,1)")
        costs = workbook.add_worksheet("Bob's costs")
        columns = [{"header": name} for name in ("Key", "Price", "Label", "Flag")]
        columns.append({"header": "Scaled"})
        data = [
            [n, 7 * n + n % 2, label, n % 2, f"=B{n + 1}*Size"]
            for n, label in enumerate(["ab", "ba", "bb", "c", "d"], 1)
        ]
        costs.add_table("A1:E6", {"name": "Costs", "columns": columns, "data": data})
        for month, name in enumerate(("Jan", "Feb", "Mar"), 1):
            sheet = workbook.add_worksheet(name)
            sheet.write_column("A1", [month, "=Size*10", "=A2+A1", *range(60)])
            sheet.write_array_formula("C1:C3", "{=A1:A3*Tenth}")

    rows = [["Step", "Time"], *([f"s{n}", f"={text}"] for n, text in enumerate(FORMULAS))]
    resources = [
        ["Resource", "Count", "Fixed cost", "Busy cost"],
        ["Lathe", (0.85, "0%"), (90 / 86400, "h:mm:ss"), (1.25, "[h]:mm")],
        ["Fräse 机", "=NA()", (46391.5, "yyyy-mm-dd hh:mm"), True],
        ["Clock", (1, "h:mm"), (1.25, "h:mm"), (-0.01, "0%")],
    ]
    write(path, extra, Parameters=parameters, Steps=rows, Resources=resources)
    # With no saved values, LibreOffice has to calculate.
    for number in range(2, 8):
        part = f"xl/worksheets/sheet{number}.xml"
        rewrite(path, part, lambda xml: re.sub("</f><v>0</v>|</f>(?!<v)", "</f>", xml))
    return path


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calc")
    written = [model(folder / "saved.xlsx", SAVED), model(folder / "changed.xlsx", CHANGED)]
    saved, changed = convert(written, folder / "out")
    found = {"library": written[0], "xlsx": saved, "changed": changed}
    return found | {kind: convert([saved], folder / "out", kind)[0] for kind in ("ods", "xls")}


def comparable(value):
    if isinstance(value, ErrorValue):
        return getattr(value, "code", value.cause)
    return float(f"{value:.11g}") if isinstance(value, float) else value


def by_calc(path):
    values = read_workbook(path).sheet("Steps").values
    return {text: comparable(values[row, 2]) for row, text in enumerate(FORMULAS, 2)}


def by_simroom(book):
    return dict(zip(FORMULAS, map(comparable, column(book, "Steps", "Time")), strict=True))


@pytest.mark.parametrize("kind", ["library", "xlsx", "ods"])
def test_formulas_give_what_calc_gives_before_during_and_after_a_change(files, kind):
    book = opened(files[kind])
    before, during = by_calc(files["xlsx"]), by_calc(files["changed"])
    assert sum(before[text] != during[text] for text in FORMULAS) > 50
    assert by_simroom(book) == before
    assert by_simroom(book.with_values(CHANGED)) == during
    assert by_simroom(book.with_values(SAVED)) == before
    assert by_simroom(book) == before
    assert not book.source.tables({})["Steps"].warnings


def test_an_xls_file_gives_saved_values_but_never_stale_ones(files):
    book = opened(files["xls"])
    assert column(book, "Steps", "Time")[:3] == [4, 2.1, 5]
    stale = column(book.with_values({"Size": 3}), "Steps", "Time")[0]
    assert "Steps!B2 cannot be calculated" in stale.cause
    assert ".xlsx" in stale.cause


@pytest.mark.parametrize("kind", ["library", "xlsx", "ods", "xls"])
def test_every_format_keeps_percentages_times_dates_and_errors(files, kind):
    lathe, mill, clock = open_source(files[kind]).tables({})["Resources"].rows
    assert [cell.value for cell in lathe[1:]] == [0.85, timedelta(seconds=90), timedelta(hours=30)]
    assert [cell.percent for cell in lathe] == [False, True, False, False]
    assert (mill[0].value, mill[0].where) == ("Fräse 机", "Resources!A3")
    assert "#N/A" in mill[1].value.cause
    assert [cell.value for cell in mill[2:]] == [datetime(2027, 1, 4, 12), True]
    assert [cell.value for cell in clock[1:]] == [timedelta(hours=24), timedelta(hours=30), -0.01]
