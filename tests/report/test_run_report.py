"""The report of a run shows the figures that are known for it."""

import openpyxl
import pytest

from simroom import __version__
from simroom.model.settings import Settings
from simroom.model.simulator import Case, Key, Replication, Trace
from simroom.petri.analysis import Analysis
from simroom.study.run import Run, summarize
from simroom.study.verification import Verdict
from simroom_excel.actions.outcome import Session
from simroom_excel.actions.run import run
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.report import details
from simroom_excel.bridge.report.run import run_sheets, run_summary
from simroom_excel.bridge.report.run_charts import lead_time_chart
from simroom_excel.bridge.report.saving import save
from simroom_excel.bridge.report.sheets import Chart, Diagram, Facts, Grid, Note
from tests.report.package_checker import assert_sound
from tests.support import book

# Rossetti, "Simulation Modeling and Arena": a bank, simulated by hand.
ARRIVALS, SERVICES = (3, 11, 13, 14, 17, 19, 21, 27), (4, 4, 4, 3, 2, 4, 3, 2)
DEPARTURES = (7, 15, 19, 22, 24, 28, 31)
BANK = {
    "Settings": {"Run length": 31, "Replications": 2, "Seed": 7},
    "Parameters": {"Tellers": 1},
    "Resources": "Resource | Count\nTeller | Tellers",
    "Orders": "Order\nCustomer",
    "Arrivals": [
        ["Order", "Time", "work"],
        *(["Customer", *pair] for pair in zip(ARRIVALS, SERVICES, strict=True)),
    ],
    "Steps": "Process | Step | Time | Resources\nCustomer | Serve | work | Teller",
}


def sheets_of(model):
    return {sheet.name: sheet for sheet in run(model, Session()).sheets()}


def blocks(sheet, kind):
    return [block for block in sheet.blocks if isinstance(block, kind)]


def column(grid, title):
    index = [name for name, _ in grid.columns].index(title)
    return [row[index] for row in grid.rows]


def made_up(*measures, trace=None):
    replications = [Replication(each, trace=trace) for each in measures]
    return Run(Case(None, Settings()), replications, summarize(replications, 0.95), [])


@pytest.fixture(scope="module")
def bank():
    return sheets_of(book(**BANK))


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_the_cells_hold_the_banks_figures(bank, tmp_path):
    path = save(list(bank.values()), None, tmp_path / "bank.xlsx").path
    assert_sound(path)
    saved = openpyxl.load_workbook(path)
    for name, title, expected in [
        ("Resources", "Utilization", 24 / 31),
        ("Resources", "Queue", 28 / 31),
        ("Orders", "Lead time (minutes)", 48 / 7),
        ("Orders", "Work in process", 52 / 31),
        ("Replications", "utilization (Teller)", 24 / 31),
    ]:
        header, first = saved[f"Sim {name}"].iter_rows(4, 5, values_only=True)
        assert first[header.index(title)] == pytest.approx(expected)
    results = {row[:3]: row[3] for row in saved["Sim Results"].iter_rows(5, values_only=True)}
    assert results["order", "Customer", "completed"] == 7
    summary = saved["Sim Summary"]
    assert (len(summary._charts), summary.sheet_properties.pageSetUpPr.fitToPage) == (4, True)
    assert saved.sheetnames[0] == "Sim Summary"
    assert saved.sheetnames[-1] == "Sim About"


def test_the_charts_hold_the_banks_figures(bank):
    utilization, queues, histogram, wip = blocks(bank["Summary"], Chart)
    assert utilization.plots[0].y == [pytest.approx(24 / 31)]
    assert queues.plots[0].y == [pytest.approx(28 / 31)]
    assert sum(wip.plots[0].y) / len(wip.plots[0].y) == pytest.approx(52 / 31)
    shares = {
        x: y * 7 for x, y in zip(histogram.plots[0].x, histogram.plots[0].y, strict=True) if y
    }
    lead_times = [end - start for start, end in zip(ARRIVALS, DEPARTURES, strict=False)]
    for label, count in shares.items():
        low, high = map(float, label.split("–"))
        assert count == pytest.approx(sum(low <= each < high for each in lead_times))
    assert sum(shares.values()) == pytest.approx(7)


def test_the_gantt_chart_is_to_scale(bank):
    (listed,) = blocks(bank["Gantt"], Grid)
    assert tuple(column(listed, "End (minutes)")[:7]) == DEPARTURES
    (diagram,) = blocks(bank["Gantt"], Diagram)
    boxes = [shape for shape in diagram.shapes if getattr(shape, "lines", None)]
    ticks = {box.lines[0]: box.x + box.width / 2 for box in boxes}
    minute = (ticks["20"] - ticks["10"]) / 10
    bars = [box for box in boxes if box.lines == ("Serve",)][:7]
    assert [bar.width / minute for bar in bars] == pytest.approx(SERVICES[:7])
    assert [10 + (b.x + b.width - ticks["10"]) / minute for b in bars] == pytest.approx(DEPARTURES)


def test_about_has_the_seed_the_version_and_what_was_set():
    sheets = sheets_of(book(**BANK).with_values({"Tellers": 2, "Warm-up": 10}))
    facts = [{row[0]: row[1] for row in each.rows} for each in blocks(sheets["About"], Facts)]
    assert facts[0]["Simroom version"] == __version__
    assert (facts[1]["Seed"], facts[1]["Warm-up"], facts[1]["Replications"]) == (7, 10, 2)
    assert facts[2:] == [{"Tellers": 2}, {"Tellers": 2, "Warm-up": 10}]
    assert "Tellers = 2" in sheets["Summary"].blocks[0].text
    assert blocks(sheets["Summary"], Chart)[3].plots[1].x == [10, 10]


def test_a_measure_keeps_its_column_when_it_is_all_zeros(bank):
    roomy = sheets_of(book(**BANK).with_values({"Tellers": 8}))
    busy, idle = bank["Resources"].blocks[0], roomy["Resources"].blocks[0]
    assert busy.columns == idle.columns
    assert [idle.columns[i][0] for i in sorted(idle.hidden - busy.hidden)] == [
        *("Queue", "±", "Wait (minutes)", "±")
    ]


def test_the_hierarchy_has_each_levels_own_figures():
    sheets = sheets_of(
        book(
            Settings={"Run length": 20, "Replications": 1},
            Resources="Resource | Part of\nSaw | Shop\nShop\nDrill | Shop",
            Orders="Order | First at\nJob | 0",
            Steps="""Process | Step | Time | Resources | After | Runs
                Job | Make | | | | Parts
                Job | Pack | 1
                Parts | Cut | 3 | Saw | start
                Parts | Bore | 5 | Drill | start""",
        )
    )
    work, resources = blocks(sheets["Hierarchy"], Grid)
    assert [(level, *row[:2]) for level, row in zip(work.indents, work.rows, strict=True)] == [
        *((0, "Job", 6), (1, "Make", 5), (2, "Cut", 3), (2, "Bore", 5), (1, "Pack", 1))
    ]
    assert [tuple(row[:2]) for row in resources.rows] == [
        ("Shop", 0.2),
        ("Saw", 0.15),
        ("Drill", 0.25),
    ]
    assert resources.indents == [0, 1, 1]
    assert blocks(sheets["Summary"], Chart)[0].plots[0].x == ["Saw", "Drill"]


def test_the_analysis_stands_beside_the_simulation_and_a_disagreement_is_a_warning():
    finished = made_up({Key("resource", name, "utilization"): 0.5 for name in "AB"})
    verdicts = [Verdict("B", 0.8, 0.5, 0.01, "differs"), Verdict("A", 0.5, 0.5, 0.01, "agrees")]
    summary = run_summary(finished, Analysis(bottleneck="B", headroom=1.25), verdicts)
    assert summary[0].rows == [["A", 0.5, 0.5, "agrees"], ["B", 0.5, 0.8, "differs"]]
    notes = [block for block in summary if isinstance(block, Note)]
    assert "25.0% more arrivals would fill B" in notes[1].text
    assert [note.text.endswith("it differs for B.") for note in notes if note.warning] == [True]
    chart = blocks(run_sheets(book(), finished, None, verdicts, [])[0], Chart)[0]
    assert [plot.y for plot in chart.plots] == [[0.5, 0.5], [0.5, 0.8]]


def test_unknown_kinds_and_measures_and_means_of_nothing_are_reported(tmp_path):
    own, none = Key("silo", "=North", "tonnes_spilt"), Key("order", "Job", "lead_time")
    sheets = run_sheets(
        book(), made_up({own: 1.0, none: None}, {own: 3.0, none: None}), None, [], []
    )
    path = save(sheets, None, tmp_path / "own.xlsx").path
    assert_sound(path)
    saved = openpyxl.load_workbook(path)
    header, row = saved["Sim Silos"].iter_rows(4, 5, max_col=3, values_only=True)
    assert header == ("Silo", "Tonnes spilt", "±")
    assert row == ("=North", 2, pytest.approx(12.706, abs=0.001))  # Student's t with 1 degree
    assert saved["Sim Orders"]["B5"].value is None


def test_a_large_model_still_has_a_summary_of_one_page_and_every_replication():
    keys = [
        Key("resource", f"R{n}", m)
        for n in range(1000)
        for m in ("utilization", *"abcdefghijklmno")
    ]
    finished = made_up({key: int(key.name[1:]) / 1000 for key in keys})
    sheets = run_sheets(book(), finished, None, [], [f"Warning {n}" for n in range(50)])
    (table,) = blocks(sheets[0], Grid)
    assert column(table, "Resource") == [f"R{n}" for n in range(990, 1000)]
    assert "46 more warnings" in blocks(sheets[0], Note)[-1].text
    grids = [sheet.blocks[0] for sheet in sheets if sheet.name.startswith("Replications")]
    assert sum(len(grid.columns) - 1 for grid in grids) == len(keys)
    assert max(len(grid.columns) for grid in grids) <= 16_384


def test_too_many_values_cost_minor_measures_and_never_a_replication(monkeypatch):
    monkeypatch.setattr(details, "_CELLS", 20)
    keys = [
        Key("step", "a", "wait"),
        Key("order", "b", "lead_time"),
        Key("system", "System", "wip"),
    ]
    (sheet,) = details.replication_sheets(made_up(*[dict.fromkeys(keys, 1.0)] * 10))
    assert [title for title, _ in sheet.blocks[0].columns[1:]] == ["wip (System)", "lead_time (b)"]
    assert len(sheet.blocks[0].rows) == 10
    assert "2 of the 3 measures" in sheet.subtitle


@pytest.mark.parametrize(
    "counts",
    [
        {0.0: 5},
        {0.3: 1},
        {1e9: 2, 1e9 + 1e-6: 1},
        {1.0: 500, 2.0: 499, 1e6: 1},
        {0.1 + 0.2: 1, 0.3: 1},
    ],
)
def test_the_histogram_counts_every_order_once(counts):
    trace = Trace(lead_times={f"Order {number}": counts for number in range(9)})
    plots = lead_time_chart(made_up({}, trace=trace)).plots
    assert sum(sum(plot.y) for plot in plots) == pytest.approx(1)
    assert len(set(plots[0].x)) == len(plots[0].x) <= 14


def test_a_slow_type_of_order_does_not_squeeze_the_common_one_into_one_bin():
    trace = Trace(lead_times={"Call": {2.5: 60, 7.5: 30}, "Letter": {3000.0: 10}})
    sheets = {s.name: s for s in run_sheets(book(), made_up({}, trace=trace), None, [], [])}
    (calls,) = blocks(sheets["Summary"], Chart)[2].plots
    assert [share for share in calls.y if share] == pytest.approx([2 / 3, 1 / 3])
    assert [chart.title for chart in sheets["Lead times"].blocks] == ["Call", "Letter"]


def test_a_users_function_is_given_no_run_length_that_it_did_not_use(tmp_path):
    (tmp_path / "own.py").write_text("def model(parameters, seed):\n    return {'spilt': 0}\n")
    tables = book(Settings={"Model": "own.py:model", "Replications": 2}).source
    sheets = sheets_of(Book(tables, tmp_path / "own.xlsx", allow_python=True))
    assert sheets["Summary"].subtitle.startswith("Means of 2 replications. ")
    assert blocks(sheets["Summary"], Grid)[0].rows == [["Spilt", 0, 0]]
    labels = {row[0] for facts in blocks(sheets["About"], Facts) for row in facts.rows}
    assert labels & {"Seed", "Code model", "Run length", "Warm-up"} == {"Seed", "Code model"}
