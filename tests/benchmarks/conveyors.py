"""Wang and Zhou's figures 5 and 6 on the example sortation: fluid against cell-based.

python -m tests.benchmarks.conveyors
"""

import platform
import statistics
import time
from concurrent.futures import ProcessPoolExecutor

from simroom.fluid import belt
from simroom.model.simulator import SYSTEM, Key
from simroom.plants.cells import ITEM_LEAD_TIME, CellSimulator
from simroom.study.workers import cores
from tests.fluid.layouts import sortation
from tests.support import book

WIP, THROUGHPUT, LEAD_TIME = (Key("system", SYSTEM, m) for m in ("wip", "throughput", "lead_time"))
LOADS = (0.1, 0.3, 1)
RATIOS = (1000, 100, 10, 3, 1)  # mean time between rate changes, over that between items
LOADS_BY_CELLS, RATIOS_BY_CELLS = (1, 0.1), (1,)  # at full load each takes about two minutes
SWITCHED, SWITCHED_RATE = "Pick C1", 15


def case(load=1, ratio=None, scale=1):
    """`scale` makes the cartons smaller, so that the same motion carries more of them."""
    tables = sortation()
    for row in tables["Conveyors"][1:]:
        row[tables["Conveyors"][0].index("Density (per ft)")] *= scale
    header = tables["Flows"][0]
    for row in tables["Flows"][1:]:
        if row[0] == SWITCHED and ratio:
            spell = ratio / SWITCHED_RATE
            row[header.index("On")] = f"exponential({1.5 * spell})"
            row[header.index("Off")] = f"exponential({0.5 * spell})"
    door = next(row[1] for row in tables["Parameters"] if row[0] == "Door rate")
    return book(**tables).with_values({"Load": load * scale, "Door rate": door * scale}).case()


def timed(simulator, settings, repeats):
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        measures = simulator.replicate(settings, 0).measures
        seconds.append(time.process_time() - started)
    return statistics.median(seconds), measures


def by_fluid(**options):
    model = case(**options)
    return timed(model.simulator, model.settings, 5)


def by_cells(**options):
    model = case(**options)
    return timed(CellSimulator(model.simulator.system), model.settings, 1)


def row(label, fluid, cells=None):
    seconds, ours = fluid
    cells_text = [""] * 5
    if cells:
        slow, theirs = cells
        pairs = ((THROUGHPUT, THROUGHPUT), (LEAD_TIME, LEAD_TIME), (LEAD_TIME, ITEM_LEAD_TIME))
        gaps = [f"{ours[our] / theirs[their] - 1:+z.2%}" for our, their in pairs]
        cells_text = [f"{slow:.1f}", f"{slow / seconds:,.0f}", *gaps]
    print("|", " | ".join([label, f"{ours[WIP]:,.0f}", f"{seconds:.3f}", *cells_text]), "|")


def heading(title, first):
    columns = [first, "Items", "Fluid (s)", "Cells (s)", "Times faster", "Throughput"]
    columns += ["Lead time", "Against items' own"]
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def main():
    build = "interpreted" if belt.__file__.endswith(".py") else "compiled"
    print(f"Python {platform.python_version()}, {platform.machine()}, {cores()} cores, {build}.")
    loads = {load: by_fluid(load=load) for load in LOADS}
    tenfold = by_fluid(scale=10)
    ratios = {ratio: by_fluid(ratio=ratio) for ratio in RATIOS}
    with ProcessPoolExecutor(min(cores(), 2)) as pool:
        slow_ratios = {ratio: pool.submit(by_cells, ratio=ratio) for ratio in RATIOS_BY_CELLS}
        slow_loads = {load: pool.submit(by_cells, load=load) for load in LOADS_BY_CELLS}
        heading("Figure 5: run time against work in process", "Load")
        for load in LOADS:
            slow = slow_loads.get(load)
            row(f"{load:g}", loads[load], slow and slow.result())
        row("1, with cartons a tenth as long", tenfold)
        heading("Figure 6: run time against the time between rate changes", "Ratio")
        for ratio in RATIOS:
            slow = slow_ratios.get(ratio)
            row(f"{ratio:,}", ratios[ratio], slow and slow.result())


if __name__ == "__main__":
    main()
