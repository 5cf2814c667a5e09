import pytest

from simroom_excel.actions.outcome import Session
from simroom_excel.actions.tpn import tpn
from simroom_excel.bridge.report.blueprint import Blueprint, Formula
from simroom_excel.bridge.report.template import write_workbook
from simroom_excel.examples import self_test
from simroom_excel.opening import open_book


def test_the_file_bridge_passes_the_self_test(tmp_path):
    """A second model reads the verdicts, since only formulas that a model needs are calculated."""
    example = self_test.EXAMPLE
    verdicts = [["Order", "Time"], ["Part", Formula("=COUNTIF('Self-test'!B2:B99,\"pass\")")]]
    book = Blueprint("", [], {**example.tables, "Arrivals": verdicts}, example.sheets)
    write_workbook(book, tmp_path / "book.xlsx")
    (row,) = open_book(tmp_path / "book.xlsx").reading().rows("Arrivals")
    assert row.value("Time") == len(example.sheets["Self-test"]) - 3


@pytest.mark.parametrize("prefix", ["", "ORG.SIMROOM.FUNCTIONS.", "[1]!", "_xludf."])
def test_a_time_may_be_fitted_in_the_workbook(tmp_path, prefix):
    example = self_test.EXAMPLE
    parameters = [["Parameter", "Value"], ["Minutes", Formula(f"={prefix}SIM_FIT(Own!A1:A20,1)")]]
    own = {"Own": [[minutes / 2] for minutes in range(1, 21)]}
    tables = {**example.tables, "Parameters": parameters}
    write_workbook(Blueprint("", [], tables, own), tmp_path / "book.xlsx")
    results = tpn(open_book(tmp_path / "book.xlsx"), Session()).data["results"]
    (found,) = (each["mean"] for each in results if each["measure"] == "utilization")
    assert found == pytest.approx(5.25 / 10)
