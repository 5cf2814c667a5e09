import pytest

from simroom_excel.functions.arguments import Sighted
from simroom_excel.functions.references import Area, references
from tests.functions.calling import LATHE, SEARCH, Host
from tests.support import grids


class Formulas:
    def __init__(self, **sheets):
        self.sheets = sheets

    def formulas(self, sheet):
        return self.sheets.get(sheet, {})

    def meaning(self, name, sheet):
        return {"Lap": "=Parameters!$B$2", "Loop": "=Loop", "Rates": "Rates!A1:B9"}.get(name)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=B2*LOG10($C$3)+1E3", [("Here", 2, 2, 2, 2), ("Here", 3, 3, 3, 3)]),
        ("=SUM(Plan!A1:AA3)", [("Plan", 1, 1, 3, 27)]),
        ("=SUM($Plan.A1:AA3;Plan.B2)", [("Plan", 1, 1, 3, 27), ("Plan", 2, 2, 2, 2)]),
        ("='Bob''s (1)'!B2&\"C3\"", [("Bob's (1)", 2, 2, 2, 2)]),
        ("=$'Bob''s (1)'.$B$2", [("Bob's (1)", 2, 2, 2, 2)]),
        (
            "=v1.2!B2+Übersicht!B2+Q1!B2",
            [(name, 2, 2, 2, 2) for name in ("v1.2", "Übersicht", "Q1")],
        ),
        ("=STDEV.S(B:B)+NORM.S.INV(0.5)", [("Here", 1, 2, 1 << 24, 2)]),
        ("=Lap+SUM(Rates[[#Data],[B2]])", [("Parameters", 2, 2, 2, 2), ("Rates", 1, 1, 9, 2)]),
        ("=[@Low]+Rates[[#This Row],[Low]]", [("Here", 7, 1, 7, 1 << 14)] * 2),
    ],
)
def test_references_are_found_in_either_notation(formula, expected):
    assert list(references(formula, "Here", 7, Formulas())) == expected


@pytest.mark.parametrize(
    "formula", ['=INDIRECT("B"&2)', "=SUM(A1:INDEX(C:C,3))", "=SUM(Jan:Mar!B2)", "=Loop"]
)
def test_a_reference_that_is_worked_out_could_be_anything(formula):
    assert None in list(references(formula, "Here", 7, Formulas()))


def model(host, **sheets):
    tables = [
        Sighted(rows, Area(name, 1, 1, len(rows), len(rows[0])), {})
        for name, rows in grids(**LATHE | SEARCH).items()
    ]
    return host.SIM_MODEL(*tables, workbook=Formulas(**sheets))


@pytest.mark.parametrize(
    ("sheets", "where"),
    [
        ({"Orders": {(2, 2): "=Parameters!B2+4"}}, "Orders!B2"),
        ({"Orders": {(2, 2): "=Own!A1"}, "Own": {(1, 1): "=A2+A1", (2, 1): "=Lap"}}, "Orders!B2"),
        ({"Parameters": {(3, 2): "=B2/6"}}, "Parameters!B3"),
        ({"Orders": {(2, 2): "=OFFSET(A1,1,1)"}}, "Orders!B2"),
    ],
)
def test_a_parameter_that_a_formula_follows_cannot_be_changed(sheets, where):
    host = Host()
    handle = model(host, **sheets)
    assert handle != model(host)
    assert host.SIM_RESULT(handle, "Part", "lead_time") == pytest.approx(6)
    assert f"{where}: This formula may depend on 'Minutes'" in host.SIM_OPTIMIZE(handle)
    assert where in host.SIM_RESULT(handle, "Part", "lead_time", None, "minutes", 3)


def test_formulas_that_do_not_follow_it_are_no_obstacle():
    host = Host()
    handle = model(host, Parameters={(2, 2): "=Own!A1"}, Orders={(2, 2): "=Own!A1+Parameters!B3"})
    assert host.SIM_RESULT(handle, "Part", "lead_time", None, "Minutes", 3) == pytest.approx(3)
