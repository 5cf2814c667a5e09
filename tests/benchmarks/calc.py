"""How fast the functions answer in real Calc: `python tests/benchmarks/calc.py`."""

import statistics
import sys
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from simroom.events import calendar
from simroom_excel.bridge.report.blueprint import Formula
from simroom_excel.bridge.report.template import write_workbook
from simroom_excel.examples import job_shop
from tests.hosts import calc_office

TABLES = "Resources!A1:B6,Orders!A1:B4,Steps!A1:D13,Parameters!A1:B2,Settings!A1:B6"
OWN = [
    [Formula(f"=SIM_MODEL({TABLES})"), Formula("=SIM_RESULT(A1,A2,A3)")],
    ["Station 1"],
    ["utilization"],
]


def changed_input(calc, rate):
    seconds, ((utilization,),) = calc.timed("Parameters!B2", rate, "Own!B1")
    # Station 1 has 0.72 h of work for each job, and 3 machines.
    assert abs(utilization - 0.24 * rate) < 0.02, utilization
    return seconds


def cached(calc, station):
    seconds, ((utilization,),) = calc.timed("Own!A2", f"Station {station}", "Own!B1")
    assert 0.6 < utilization < 1, utilization
    return seconds


def row(what, target, seconds):
    middle, worst = (1000 * each(seconds) for each in (statistics.median, max))
    return f"| {what} | {target} | {len(seconds)} | {middle:,.1f} ms | {worst:,.1f} ms |"


def main():
    if reason := calc_office.missing():
        sys.exit(reason)
    with calc_office.installed() as office, office.running() as calc:
        path = office.folder / "shop.xlsx"
        write_workbook(replace(job_shop.EXAMPLE, sheets={"Own": OWN}), path)
        calc.open(path)
        rates = [4 - step / 100 for step in range(1, 8)]
        changes = [changed_input(calc, rate) for rate in rates]
        returns = [changed_input(calc, rate) for rate in rates * 3]
        lookups = [cached(calc, 1 + (number + 1) % 5) for number in range(100)]
    engine = "interpreted" if calendar.__file__.endswith(".py") else "compiled"
    print(f"| Edit ({engine} engine) | Target | Edits | Median | Slowest |\n|---|---|---|---|---|")
    print(row("A cached result: another station's name", "20 ms", lookups))
    print(row("An input changed back: tables read again, result cached", "", returns))
    print(row("An input changed: 10 replications of 2,920 h", "2,000 ms", changes))


if __name__ == "__main__":
    main()
