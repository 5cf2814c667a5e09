"""The fluid and the cell-based simulator, against hand-worked totals and against each other."""

from statistics import median

import pytest

from simroom.model.simulator import Key
from simroom.plants.cells import CellSimulator
from tests.fluid.layouts import exactly
from tests.fluid.networks import random_network
from tests.support import book


def both(**tables):
    case = book(**tables).case()
    simulators = (case.simulator, CellSimulator(case.simulator.system))
    return [each.replicate(case.settings, 0).measures for each in simulators]


WORKED = {
    # Full at time 10. The return goes first, so the ring turns at speed x density from then on.
    "a full ring goes round": (
        {"In": 100, "Back": 400},
        {
            "Conveyors": "Conveyor | Length | Speed | Density \n Ring | 10 | 1 | 10",
            "Flows": "Flow|From|To|Priority \n In||Ring|2 \n Back|Ring|Ring|1",
        },
    ),
    # New items take every gap, so nothing gets back in.
    "a full ring that gives way stands": (
        {"In": 100, "Back": 0},
        {
            "Conveyors": "Conveyor | Length | Speed | Density \n Ring | 10 | 1 | 10",
            "Flows": "Flow|From|To|Priority \n In||Ring|1 \n Back|Ring|Ring|2",
        },
    ),
    # Full at time 10, and urgent again whenever a new item holds up the return.
    "a full ring goes round while it is urgent": (
        {"In": 100, "Back": 400},
        {
            "Conveyors": """Conveyor | Length | Speed | Density | Urgent at | Urgent until
                            Ring     | 10     | 1     | 10      | 75%       | 50%""",
            "Flows": "Flow | From | To \n In | | Ring \n Back | Ring | Ring",
        },
    ),
    # Full at time 5. Back has the turn from 10 to 20 and from 30 to 40.
    "a full buffer feeds itself in its turn": (
        {"In": 50, "Back": 120},
        {
            "Buffers": "Buffer | Capacity \n Bin | 50",
            "Flows": "Flow|From|To|Max rate|Slice \n In||Bin|10|10 \n Back|Bin|Bin|6|10",
        },
    ),
    # The belt stops when its first item reaches the end, at time 20.
    "a non-accumulating belt with no exit stops": (
        {"In": 80},
        {
            "Conveyors": "Conveyor|Length|Speed|Density|Accumulating \n Belt|20|1|10|no",
            "Flows": "Flow | To | Max rate \n In | Belt | 4",
        },
    ),
    # From time 5, Main takes 8 of the 10 and the rest overflows. Other never has a turn.
    "a time-slice branch takes all that fits": (
        {"On": 360, "Spill": 90},
        {
            "Conveyors": "Conveyor|Length|Speed|Density \n Feed|5|1|10 \n Main|5|1|8",
            "Flows": """Flow  | From | To   | Max rate | Slice | Overflow
                        In    |      | Feed
                        On    | Feed | Main |          | 100
                        Other |      | Main | 1        | 100
                        Spill | Feed |      |          |       | yes
                        Out   | Main""",
        },
    ),
    # Nothing overflows, so Side stays empty and Other keeps the merge.
    "a line behind an unused overflow is skipped": (
        {"Other": 250, "Join": 0},
        {
            "Conveyors": "Conveyor|Length|Speed|Density \n Feed|5|1|10 \n Side|5|1|10",
            "Buffers": "Buffer \n End",
            "Flows": """Flow  | From | To   | Max rate | Slice | Overflow
                        In    |      | Feed | 5
                        Out   | Feed
                        Spill | Feed | Side |          |       | yes
                        Other |      | End  | 5        | 10
                        Join  | Side | End  |          | 10""",
        },
    ),
    # The shut branch holds back the one to Side, so again Other keeps the merge.
    "a line behind a blocked split is skipped": (
        {"Other": 250, "Join": 0},
        {
            "Conveyors": "Conveyor|Length|Speed|Density \n Feed|5|1|10 \n Side|5|1|10",
            "Buffers": "Buffer \n End",
            "Flows": """Flow  | From | To   | Max rate | Slice | Split
                        In    |      | Feed | 5
                        Shut  | Feed |      | 0        |       | 75%
                        Turn  | Feed | Side |          |       | 25%
                        Other |      | End  | 5        | 10
                        Join  | Side | End  |          | 10""",
        },
    ),
    # Side has items from time 40, so the slice of Other lasts until 48. Then 2 x 5 leave Side.
    "a slice is timed from when items reach the other line": (
        {"Other": 240, "Join": 10},
        {
            "Conveyors": "Conveyor|Length|Speed|Density \n Feed|40|1|5 \n Side|2|1|5",
            "Buffers": "Buffer \n End",
            "Flows": """Flow  | From | To   | Max rate | Slice
                        In    |      | Feed
                        On    | Feed | Side
                        Other |      | End  | 5        | 8
                        Join  | Side | End  |          | 8""",
        },
    ),
}


@pytest.mark.parametrize("name", WORKED)
def test_both_simulators_give_the_hand_worked_totals(name):
    totals, tables = WORKED[name]
    fluid, cells = both(Settings={"Run length": 50}, **tables)
    for flow, total in totals.items():
        assert fluid[Key("flow", flow, "total")] == exactly(total), flow
        assert cells[Key("flow", flow, "total")] == pytest.approx(total, abs=3), flow


def gap(seed, scale):
    """The worst gap in a flow's total, over the greatest total, with items so many times finer."""
    tables = random_network(seed, run_length=50)
    amounts = {
        "Conveyors": ["Density"],
        "Buffers": ["Capacity", "Initial"],
        "Flows": ["Max rate", "Batch"],
    }
    for table, columns in amounts.items():
        header, *rows = tables[table]
        for row in rows:
            for index in map(header.index, columns):
                row[index] = row[index] and row[index] * scale
    for change in tables["Changes"][1:]:
        change[2] *= scale if change[1].startswith("F") else 1
    fluid, cells = both(**tables)
    totals = [key for key in fluid if key.measure == "total"]
    greatest = max(scale, *(fluid[key] for key in totals))
    return max(abs(fluid[key] - cells[key]) for key in totals) / greatest


def test_random_networks_converge_as_items_get_smaller():
    # A gap of a few items falls to a quarter. Ties keep theirs, so not every network is asked to.
    coarse, fine = ([gap(seed, scale) for seed in range(20)] for scale in (1, 4))
    assert median(fine) < median(coarse) / 2
    assert sum(each > 0.05 for each in fine) <= len(fine) / 5
