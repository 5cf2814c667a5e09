"""How the whole command scales, how workers help, and how quickly it starts.

python -m tests.benchmarks.scale
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xlsxwriter

from simroom.compiled import is_compiled
from tests.support import ROOT, grids

JOB_SHOP = ROOT / "workbooks" / "job-shop.xlsx"


def seconds(*arguments, rounds=3):
    def once():
        started = time.perf_counter()
        command = [sys.executable, "-m", "simroom_excel", *map(str, arguments)]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - started

    return statistics.median(once() for _ in range(rounds))


def write(path, **tables):
    with xlsxwriter.Workbook(path) as workbook:
        for name, rows in grids(**tables).items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def plant(folder, resources):
    """Lines of ten machines, each with an order of its own, all at a load of 0.8."""
    return write(
        folder / f"plant-{resources}.xlsx",
        Settings={"Run length": 1000, "Replications": 3},
        Resources=[["Resource"], *([f"M{i}"] for i in range(resources))],
        Orders=[
            ["Order", "Between"],
            *([f"P{i}", "exponential(1.25)"] for i in range(resources // 10)),
        ],
        Steps=[
            ["Process", "Step", "Time", "Resources"],
            *([f"P{i // 10}", f"S{i}", "exponential(1)", f"M{i}"] for i in range(resources)),
        ],
    )


def order_book(folder, rows):
    return write(
        folder / f"book-{rows}.xlsx",
        Settings={"Run length": rows, "Replications": 3},
        Resources="Resource\nLathe",
        Arrivals=[["Order", "Time", "size"], *(["Job", i, 1 + i % 7] for i in range(rows))],
        Steps="Step|Time|Resources\nTurn|0.2 * size * exponential(1)|Lathe",
    )


def main():
    print(f"{'Compiled' if is_compiled() else 'Interpreted'} engine\n")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(book, *options, workers=1, rounds=3):
            out = folder / f"{book.stem}-report.xlsx"
            return seconds("run", book, "--out", out, "--workers", workers, *options, rounds=rounds)

        pairs = {
            "100 against 1,000 resources": [run(plant(folder, n)) for n in (100, 1000)],
            "10,000 against 100,000 booked orders": [
                run(order_book(folder, n)) for n in (10_000, 100_000)
            ],
            "Job shop, 2,920 against 29,200 hours": [
                run(JOB_SHOP, "--set", f"Run length={n}") for n in (2920, 29_200)
            ],
            "Job shop, 200 replications of 29,200 hours, two workers against one": [
                run(JOB_SHOP, "--set", "Run length=29200", "--set", "Replications=200", workers=n)
                for n in (2, 1)
            ],
        }
        print("| `simroom run`, report included | First | Second | Ratio |\n|---|--:|--:|--:|")
        for label, (first, second) in pairs.items():
            print(f"| {label} | {first:.2f} s | {second:.2f} s | {second / first:.2f} |")
        first = ROOT / "workbooks" / "first.xlsx"
        print("\n| Command | Time |\n|---|--:|")
        print(f"| `simroom --help` | {seconds('--help', rounds=9):.2f} s |")
        taken = seconds("run", first, "--out", folder / "first.xlsx", rounds=9)
        print(f"| `simroom run` on the first example, report included | {taken:.2f} s |")


if __name__ == "__main__":
    main()
