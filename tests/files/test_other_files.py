"""CSV folders, .xlsb files, DataFrames, and files that are not what they seem."""

import io
import random
import struct
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from simroom.errors import SimroomError
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.frames import frames_source
from simroom_excel.bridge.files.sources import open_source
from simroom_excel.bridge.tables.recognise import recognise
from simroom_excel.bridge.tables.schema import TABLES
from tests.files.books import column, opened, write


def csv_times(folder, content, name="Steps.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    reading = opened(folder).reading()
    found = {row.name("Step"): row.number("Time", None) for row in reading.rows("Steps")}
    reading.finish()
    return found


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_csv_in_any_usual_encoding_and_separator(tmp_path, encoding, separator):
    text = 'Routing, 2027; draft\r\nStep~Time\r\nFräsen~"1,5"\r\n\r\n007~"max(1, 2)"\r\n'
    found = csv_times(tmp_path, text.replace("~", separator).encode(encoding), "Shop - steps.CSV")
    assert found == {"Fräsen": 1.5, "007": 2}


@pytest.mark.parametrize(
    ("content", "time"),
    [
        ("Step;Time\na;1,5\nb;1.234\n", 1234),
        ("Step;Time\na;1,5\nb;1,234\n", 1.234),
        ("Step;Time\na;1.5\nb;1.200\n", 1.2),
        ("Step;Time\na;1,5\nb;1.234,5\n", 1234.5),
        ('Step,Time\na,1.5\nb,"1,234"\n', 1234),
        ("Step,Time\nb,1.234\n", 1.234),
        ("Step,Time\nb\0,3,\n", 3),
        ("sep=:\rStep:Time\rb:4\r", 4),
        ('Step, Time\nb, "2" \n', 2),
    ],
)
def test_the_rest_of_a_csv_file_settles_its_decimal_mark(tmp_path, content, time):
    assert csv_times(tmp_path, content)["b"] == time


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Step;Time\nb;1.234\n", "Steps!B2: '1.234' could mean 1234 or 1.234"),
        ('Step,Time\nb,"1,234"\n', "Steps!B2: '1,234' could mean 1234 or 1.234"),
        ("Step,Time\nb,1,5\n", "Steps.csv: Row 2 has 3 cells"),
        ('Step,Time\n"a,1\nb,2\n', "Steps.csv: Row 2 cannot be read"),
        ("Step,Time,Cost,Next\na,1,,\nb,1,5,,\n", "Steps.csv: Row 3 has 5 cells"),
        ("Step,Time\nb,n/a\n", "Steps!B2: 'n/a' is not a value"),
        ("Step,Time\nb,#N/A\n", "Steps!B2: The cell shows the error #N/A"),
        (b"PK\3\4 and so on", "Steps.csv: It is not a text file"),
    ],
)
def test_csv_that_cannot_be_read_for_sure(tmp_path, content, message):
    with pytest.raises(SimroomError, match=message):
        csv_times(tmp_path, content)


def test_a_csv_file_of_one_column_keeps_its_decimal_commas(tmp_path):
    (tmp_path / "Data.csv").write_text("Cut\n1,5\n2,25\n3\n")
    assert opened(tmp_path).reading().scope.bind("empirical(Cut)").observations == (1.5, 2.25, 3)


def record(kind, data=b""):
    head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return head + bytes([len(data)]) + data


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def write_xlsb(path):
    """Steps with a percentage, a time, an error and a formula, by the records of [MS-XLSB]."""

    def cell(kind, place, style, data):
        return record(kind, struct.pack("<II", place, style) + data)

    def number(value):
        return struct.pack("<d", value)

    times = [
        cell(6, 1, 0, wide("Time")),
        cell(5, 1, 1, number(0.85)),
        cell(5, 1, 2, number(0.5)),
        cell(3, 1, 0, b"\x2a"),
        cell(9, 1, 0, number(7) + struct.pack("<HIBHI", 0, 3, 0x1E, 7, 0)),
    ]
    rows = b"".join(
        record(0, struct.pack("<IIH3xI", row, 0, 300, 0)) + cell(6, 0, 0, wide(name)) + time
        for row, (name, time) in enumerate(zip(["Step", *"abcd"], times, strict=True))
    )
    size = record(148, struct.pack("<IIII", 0, 4, 0, 1))
    styles = b"".join(record(47, struct.pack("<HH12x", 0, each)) for each in (0, 9, 20))
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def links(*targets):
        items = (
            f'<Relationship Id="rId{n}" Type="{kinds}/{kind}" Target="{target}"/>'
            for n, (kind, target) in enumerate(targets, 1)
        )
        space = "http://schemas.openxmlformats.org/package/2006/relationships"
        return f'<Relationships xmlns="{space}">{"".join(items)}</Relationships>'

    sheet = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Steps"))
    parts = {
        "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
        "xl/_rels/workbook.bin.rels": links(
            ("worksheet", "worksheets/s.bin"), ("styles", "styles.bin")
        ),
        "xl/workbook.bin": record(131) + record(143) + sheet + record(144) + record(132),
        "xl/styles.bin": record(617, struct.pack("<I", 3)) + styles + record(618),
        "xl/worksheets/s.bin": record(129) + size + record(145) + rows + record(146) + record(130),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_xlsb(tmp_path):
    source = open_source(write_xlsb(tmp_path / "a.xlsb"))
    share, time, error, formula = (row[1] for row in source.tables({})["Steps"].rows)
    assert (share.value, share.percent, time.value) == (0.85, True, timedelta(hours=12))
    assert "#N/A" in error.value.cause
    assert formula.value == 7
    assert "Steps!B5" in source.tables({"Steps!B2": 1.0})["Steps"].rows[3][1].value.cause


def refusal(path):
    with pytest.raises(SimroomError) as caught:
        dict(open_source(path).tables({}))
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("b.xlsx", lambda content: content[:2000], "damaged or incomplete"),
        ("b.xlsx", lambda _: b"", "empty"),
        ("b.xlsx", lambda _: b"Step,Time\n", "plain text"),
        ("b.xls", lambda _: b"<html><table>", "web page"),
        ("b.xls", lambda _: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(900), "damaged"),
        ("b.xls", lambda content: content, "Rename it to b.xlsx"),
        ("b.csv", lambda _: b"Step,Time\n", "Give the folder"),
        ("~$b.xlsx", lambda _: b"\5Ann", "lock file"),
        ("b.xlsx", lambda _: b"PK\5\6" + bytes(18), "not a workbook"),
    ],
)
def test_a_file_that_is_not_what_it_seems(tmp_path, name, change, reason):
    content = write(tmp_path / "a.xlsx", Steps="Step\n a").read_bytes()
    (tmp_path / name).write_bytes(change(content))
    assert reason in refusal(tmp_path / name)


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    write(tmp_path / "shop.xlsx", Steps="Step\n a")
    assert "Did you mean 'shop.xlsx'?" in refusal(tmp_path / "shop.xls")


def test_an_encrypted_file(tmp_path):
    ooxml = pytest.importorskip("msoffcrypto.format.ooxml")
    plain = io.BytesIO(write(tmp_path / "a.xlsx", Steps="Step\n a").read_bytes())
    with (tmp_path / "b.xlsx").open("wb") as out:
        ooxml.OOXMLFile(plain).encrypt("secret", out)
    assert refusal(tmp_path / "b.xlsx").startswith("b.xlsx: The file is encrypted.")


@pytest.mark.parametrize(
    ("limit", "size"),
    [
        ("UNPACKED_BYTES", 9000),
        ("FILLED_CELLS", 5),
        ("TABLE_CELLS", 5),
        ("FORMULAS", 1),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, size):
    path = write(tmp_path / "a.xlsx", Steps="Step | Time\n a | =1\n b | =2\n c | =3")
    monkeypatch.setattr(limits, limit, size)
    assert f"beyond the limit of {size:,}" in refusal(path)


def test_a_csv_file_may_be_as_long_as_a_sheet_and_no_longer(tmp_path, monkeypatch):
    monkeypatch.setattr("simroom_excel.bridge.files.grid.LAST_ROW", 3)
    assert csv_times(tmp_path, "Step,Time\na,1\nb,2\n") == {"a": 1, "b": 2}
    with pytest.raises(SimroomError, match="Steps: Row 4 is beyond the limit of 3 rows"):
        csv_times(tmp_path, "Step,Time\na,1\nb,2\nc,3\n")


def test_damage_inside_the_parts_gives_only_clear_errors(tmp_path):
    draw = random.Random(2)
    good = write(
        tmp_path / "a.xlsx", Steps=[["Step", "Time"], ["a", (0.5, "h:mm")], ["b", "=B2*2"]]
    )
    refused = 0
    for original in [good] * 80 + [write_xlsb(tmp_path / "a.xlsb")] * 60:
        path = original.with_stem("b")
        with zipfile.ZipFile(original) as archive, zipfile.ZipFile(path, "w") as out:
            victim = draw.choice([name for name in archive.namelist() if "xl/" in name])
            for name in archive.namelist():
                content = bytearray(archive.read(name))
                if name == victim:
                    content[draw.randrange(len(content))] = draw.choice(b'09Az-"<\0')
                out.writestr(name, bytes(content))
        try:
            dict(open_source(path).tables({}))
        except SimroomError:
            refused += 1
    assert 20 < refused < 140


def test_frames_rows_and_dicts():
    arrivals = pd.DataFrame(
        {"Order": ["a", "b"], "Time": pd.to_datetime(["2027-01-04", None]), "rush": [True, False]}
    )
    book = Book(
        frames_source(
            {
                "arrivals": arrivals,
                "Resources": pd.DataFrame({"Resource": ["Lathe"], "Count": [2]}).set_index(
                    "Resource"
                ),
                "Steps": [{"Step": "a"}, {"Step": "b", "Time": np.timedelta64(90, "s")}],
                "Orders": [["Order", "Limit"], ["a", np.int64(3)]],
                "Parameters": {"Rush": np.True_},
                "Data": {"Cut": np.array([1.0, 2.0]), "Pack": [3]},
            }
        )
    )
    assert column(book, "Arrivals", "Time") == [datetime(2027, 1, 4), None]
    assert column(book, "Resources", "Resource") == ["Lathe"]
    assert column(book, "Steps", "Time") == [None, timedelta(seconds=90)]
    assert column(book, "Orders", "Limit") == [3]
    assert column(book, "Parameters", "Value") == [True]
    assert column(book, "Data", "Pack") == [3, None]


@pytest.mark.parametrize(
    ("tables", "message"),
    [({"Stepps": []}, "Did you mean 'Steps'"), ({"Steps": "a"}, "not a table")],
)
def test_frames_that_are_no_tables(tables, message):
    with pytest.raises(SimroomError, match=message):
        frames_source(tables)


@pytest.mark.parametrize("name", [name for name, spec in TABLES.items() if spec.columns])
def test_every_table_is_recognised_by_its_full_header(name):
    spec = TABLES[name]
    header = [each.name for each in spec.columns] + ["Level 1"] * bool(spec.open_ended)
    assert recognise(header, [each.name for each in spec.settings]) == name


@pytest.mark.parametrize(
    ("header", "name"),
    [
        (["Resource"], "Resources"),
        (["Machine", "Qty", "Notes"], "Resources"),
        (["Order", "Between (h)"], "Orders"),
        (["Order", "Time", "size"], "Arrivals"),
        (["Step", "Time", "Resource"], "Steps"),
        (["From", "To"], "Arcs"),
        (["From", "To", "Distance"], "Travel"),
        (["Parameter", "Value"], "Parameters"),
        (["Parameter", "Min", "Max"], "Decisions"),
        (["Parameter", "Level 1", "Level 2"], "Factors"),
        (["Sales", 3.0, None], None),
    ],
)
def test_short_headers(header, name):
    assert recognise(header) == name
