import openpyxl
import pandas as pd
import pytest
from pytest import approx

import simroom_excel
from simroom_excel import SimroomError, load

TABLES = {
    "Settings": {"Run length": 100, "Replications": 2},
    "Parameters": {"Cycle": 4},
    "Resources": pd.DataFrame({"Resource": ["Lathe"], "Count": [None]}),
    "Orders": pd.DataFrame({"Order": ["Job"], "Between": [10], "First at": [0]}),
    "Steps": pd.DataFrame({"Step": ["Turn"], "Time": ["Cycle"], "Resources": ["Lathe"]}),
}


def mean(results, name, measure):
    return results.results.set_index(["name", "measure"]).loc[(name, measure), "mean"]


def test_the_public_names():
    """Removing or renaming any of these breaks users' programs."""

    def public(kind):
        return {name for name in vars(kind) if not name.startswith("_")}

    assert simroom_excel.__all__ == ["Model", "Results", "SimroomError", "load"]
    assert public(simroom_excel.Results) == {"json", "results", "verification", "warnings", "save"}
    assert public(simroom_excel.Model) == {
        *("with_values", "check", "tpn", "run", "verify", "optimize", "compare", "experiment")
    }


def test_frames_in_and_frames_out():
    model = load(TABLES)
    results = model.with_values({"Cycle": 6}).run()
    assert mean(results, "Lathe", "utilization") == approx(0.6)
    assert results.verification["verdict"].tolist() == ["agrees"]
    assert mean(model.tpn(), "Lathe", "utilization") == approx(0.4)
    assert model.check() == []


def test_a_missing_value_is_nan():
    results = load(TABLES).with_values({"Cycle": 500}).run()
    assert pd.isna(mean(results, "Job", "lead_time"))


def test_faults_are_raised_with_their_parts():
    with pytest.raises(SimroomError) as caught:
        load(TABLES).with_values({"Cycle": -1}).check()
    (fault,) = caught.value.faults
    assert (fault.where, fault.cause) == ("Steps!B2", "Time is -1.")


def test_save(tmp_path):
    path = load(TABLES).run().save(tmp_path / "report.xlsx")
    assert "Sim Summary" in openpyxl.load_workbook(path).sheetnames
