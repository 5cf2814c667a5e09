"""`tpn`, `tpn --nets` and `verify`."""

import json
from xml.etree import ElementTree

import pytest

from simroom.errors import SimroomError
from simroom.model.settings import Settings
from simroom.petri.export import decomposed_nets
from simroom.petri.sifakis import analyse_net
from simroom_excel.actions.check import check
from simroom_excel.actions.outcome import Session
from simroom_excel.actions.tpn import tpn
from simroom_excel.actions.verify import verify
from simroom_excel.examples.job_shop import EXAMPLE as JOB_SHOP
from simroom_excel.examples.petri_net import EXAMPLE as FIGURE_1
from simroom_excel.opening import open_book
from tests.petri.random_shops import random_shop
from tests.petri.solving import Figures, shop
from tests.support import book

PNML = {"p": "http://www.pnml.org/version-2009/grammar/pnml"}
SHOP = shop(
    "Step | Time | Resources\nCut | 4 | A\nTrim | 1 | A\nPaint | 6 | B\nPack | 3 | C or D",
    between="exponential(10)",
    resources="Resource | Count\nA | 1\nB | 2\nC | 1\nD | 1",
    Disturbances="Resource | Between | Duration | Clock\nA | exponential(100) | 7 | stream",
    Settings={"Run length": 2000},
)  # A 0.57, B 0.3, C or D 0.15


def results(outcome):
    return {(r["name"], r["measure"]): r["mean"] for r in outcome.data["results"]}


def observed(rows, tables=SHOP, header="Resource | Utilization | Half width"):
    outcome = verify(book(**tables, Observed=f"{header}\n{rows}"), Session())
    return outcome, {each["name"]: each for each in outcome.data["verification"]}


def test_tpn_gives_json_and_sheets():
    outcome = tpn(book(**SHOP), Session())
    data = json.loads(json.dumps(outcome.data, allow_nan=False))
    assert set(data["results"][0]) == {"kind", "name", "measure", "mean", "half_width"}
    assert (results(outcome)["A", "utilization"], results(outcome)["C", "utilization"]) == (
        0.57,
        None,
    )
    assert (data["bottleneck"], data["headroom"]) == ("A", 1.86)
    assert [sheet.name for sheet in outcome.sheets()] == ["Analysis", "About"]


def test_a_net_needs_no_run_length():
    tables = {name: rows for name, rows in FIGURE_1.tables.items() if name != "Settings"}
    data = tpn(book(**tables), Session()).data
    assert data["warnings"] == []
    assert data["p_invariants"] == [{"P13": 1, "P23": 1, "P0": 1}]


def test_written_nets_solve_to_the_same_utilization(tmp_path):
    tpn(book(**SHOP), Session(), tmp_path)
    for name, utilization in (("A", 0.57), ("B", 0.3), ("C or D", 0.15)):
        solved = results(tpn(open_book(tmp_path / f"net-{name}.xlsx"), Session()))
        assert solved[f"{name} available", "utilization"] == pytest.approx(utilization)
    page = ElementTree.parse(tmp_path / "net-B.pnml").find("p:net/p:page", PNML)
    nodes = {
        each.get("id") for tag in ("place", "transition") for each in page.findall(f"p:{tag}", PNML)
    }
    arcs = page.findall("p:arc", PNML)
    assert (len(nodes), len(arcs)) == (6, 6)
    assert {arc.get(end) for arc in arcs for end in ("source", "target")} == nodes
    assert page.findtext("p:place/p:initialMarking/p:text", namespaces=PNML) == "2"
    assert page.findtext("p:place/p:toolspecific/p:delay", namespaces=PNML) == "6.0"
    with pytest.raises(SimroomError, match="exists already"):
        tpn(book(**SHOP), Session(), tmp_path)


def test_any_name_gives_a_file_of_its_own(tmp_path):
    tables = shop(
        "Step | Time | Resources\nX | 1 | a/b\nY | 2 | a?b", resources="Resource\na/b\na?b"
    )
    tpn(book(**tables), Session(), tmp_path)
    assert len([path for path in tmp_path.iterdir() if path.is_file()]) == 4


@pytest.mark.parametrize("seed", range(10, 16))
def test_decomposed_nets_of_random_shops(seed):
    figures = Figures(**random_shop(seed, 0.5))
    nets = decomposed_nets(figures.analysis)
    assert nets
    for name, net in nets.items():
        (solved,) = [
            p for p in analyse_net(net, Settings()).predictions if p.key.measure == "utilization"
        ]
        assert solved.value == pytest.approx(figures.prediction(name, "load").value)


def test_observed_results_that_agree():
    outcome, found = observed(
        "a | 0.575 | 0.01\nB | 30.3% | Insufficient\nC | 0.2 | 0.01\nD | 0.1 | 0.01"
    )
    assert not outcome.disagrees
    assert [found[name]["verdict"] for name in ("A", "B", "C or D")] == ["agrees"] * 3
    assert [sheet.name for sheet in outcome.sheets()] == ["Verification", "Analysis", "About"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A | 0.501 | 0.005", "12.1% below the analysis. Likely cause: leaving out the failures"),
        ("A | 0.47 |", "leaving out the step 'Job/Trim'"),
        ("A | 0.672 | 0.005", "counting the step 'Job/Trim' of 'Job' twice"),
        ("A | 0.77 | 0.005", "the step 'Job/Cut' of 'Job', as if its time were 50% longer"),
        ("B | 0.2 | 0.005", "3 units in place of 2"),
        (
            "A | 0.67 | 0.005\nB | 0.36 | 0.005",
            "arrival rate of all orders, as if it were 20% higher",
        ),
        ("C or D | 0.19 | 0.005", "Job/Pack"),
    ],
)
def test_the_likely_cause(row, cause):
    outcome, found = observed(row)
    assert outcome.disagrees
    assert cause in next(iter(found.values()))["reason"]


def test_published_job_shop_results_are_no_fault():
    means = [95.5, 98.0, 72.1, 96.8, 79.2]
    rows = "\n".join(f"Station {n} | {mean} | 0.1" for n, mean in enumerate(means, 1))
    outcome, found = observed(rows, JOB_SHOP.tables, "Resource | Utilization (%) | Half width (%)")
    assert not outcome.disagrees
    assert "start-up bias" in found["Station 2"]["reason"]


@pytest.mark.parametrize("action", [verify, check])
def test_faults_in_observed(action):
    with pytest.raises(SimroomError) as caught:
        action(book(**SHOP, Observed="Resource | Utilization\nAa | 0.5\nB | 30\nC |"), Session())
    assert [fault.where for fault in caught.value.faults] == [
        f"Observed!{c}" for c in ("A2", "B3", "B4")
    ]


def test_without_observed_it_verifies_its_own_run():
    outcome = verify(book(**SHOP), Session())
    assert not outcome.disagrees
    assert outcome.data["verification"][0]["mean"] == results(outcome)["A", "utilization"]
