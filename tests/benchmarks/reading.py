"""What it costs to read a workbook: `python -m tests.benchmarks.reading`."""

import gc
import random
import tempfile
import time
import zipfile
from pathlib import Path

import xlsxwriter

from simroom.errors import SimroomError
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.grid import LAST_ROW
from simroom_excel.bridge.files.sources import open_source

SHOP = {
    "Settings": [["Setting", "Value"], ["Run length", 1e6]],
    "Parameters": [["Parameter", "Value"], ["Servers", 2]],
    "Resources": [["Resource", "Count"], ["Lathe", "Servers"]],
    "Orders": [["Order"], ["Gear"]],
    "Steps": [["Process", "Step", "Time", "Resources"], ["Gear", "Turn", "size", "Lathe"]],
}


def order_book(rows, formulas=False):
    draw = random.Random(1)
    lines = [["Order", "Time", "size"], ["Gear", 0, 1]]
    for row in range(2, rows + 1):
        lines.append(["Gear", f"=B{row}+C{row}" if formulas else row * 5, draw.randint(1, 9)])
    return SHOP | {"Arrivals": lines}


def stations(count):
    steps = [["Gear", f"Step {n}", "uniform(1, 3)", f"Machine {n}"] for n in range(count)]
    return SHOP | {
        "Resources": [["Resource", "Count"], *([f"Machine {n}", "Servers"] for n in range(count))],
        "Orders": [["Order", "Between"], ["Gear", "exponential(5)"]],
        "Steps": [SHOP["Steps"][0], *steps],
    }


def xlsx(folder, tables):
    path = folder / "book.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        for name, rows in tables.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def csv_folder(folder, tables):
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(";".join(map(str, row)) for row in rows))
    return folder


def formatted_to(folder, last):
    """Every row down to `last` has four cells with a format and no value."""
    path = folder / "formatted.xlsx"
    blank = (
        '<row r="{0}">' + "".join(f'<c r="{letter}{{0}}" s="0"/>' for letter in "ABCD") + "</row>"
    )
    rows = "".join(map(blank.format, range(10, last + 1))).encode()
    with (
        zipfile.ZipFile(xlsx(folder, stations(3))) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            content = source.read(name)
            if name.endswith("sheet5.xml"):
                content = content.replace(b"</sheetData>", rows + b"</sheetData>")
            target.writestr(name, content)
    return path


def seconds(action, repeats=1):
    gc.collect()
    start = time.process_time()
    for _ in range(repeats):
        action()
    return (time.process_time() - start) / repeats


def read(path):
    return seconds(lambda: Book(open_source(path), path).case())


def candidate(folder, formulas):
    tables = stations(20)
    for row in tables["Steps"][1 : formulas + 1]:
        row[2] = "=VLOOKUP(Parameters!$B$2,Times!$A$1:$B$9,2)*1.1"
    source = open_source(xlsx(folder, tables | {"Times": [[n, 9 / n] for n in range(1, 10)]}))
    dict(source.tables({}))
    return seconds(lambda: dict(source.tables({"Parameters!B2": 3.0})), 200)


def refusal(folder):
    path = xlsx(folder, stations(3))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/large.xml", b"")
        archive.getinfo("xl/large.xml").file_size = limits.UNPACKED_BYTES

    def attempt():
        try:
            open_source(path)
        except SimroomError:
            return
        raise AssertionError("the file was not refused")

    return seconds(attempt)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        read(xlsx(folder, order_book(10, formulas=True)))  # imports
        jobs = {
            "Order book, .xlsx (rows)": (10_000, lambda n: xlsx(folder, order_book(n))),
            "Order book, CSV (rows)": (10_000, lambda n: csv_folder(folder, order_book(n))),
            "Order book, a formula in each row": (
                2_000,
                lambda n: xlsx(folder, order_book(n, True)),
            ),
            "Resources, each with a step": (100, lambda n: xlsx(folder, stations(n))),
            "Rows with only a format": (LAST_ROW // 10, lambda n: formatted_to(folder, n)),
        }
        print("| From file to checked model | Size | CPU s | Ten times the size | Ratio |")
        print("|---|--:|--:|--:|--:|")
        for title, (size, make) in jobs.items():
            small = sorted(read(path) for path in [make(size)] * 3)[1]
            large = read(make(size * 10))
            print(f"| {title} | {size:,} | {small:.2f} | {large:.2f} | {large / small:.1f} |")
        print("\n| Once the file is open, or to refuse it | CPU ms |\n|---|--:|")
        for formulas in (0, 5, 20):
            cost = candidate(folder, formulas) * 1000
            print(f"| Tables for a new parameter value, {formulas} VLOOKUPs follow | {cost:.2f} |")
        print(f"| Refusing a file beyond the unpacked size | {refusal(folder) * 1000:.2f} |")


if __name__ == "__main__":
    main()
