"""Result sheets go into a user's workbook, and nothing of the user's is lost."""

import os
import re
import shutil
import stat
import sys
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.workbook.defined_name import DefinedName

from simroom.errors import SimroomError
from simroom_excel.bridge.package.graft import free_names
from simroom_excel.bridge.report.saving import check_target, save
from simroom_excel.bridge.report.sheets import Box, Chart, Diagram, Grid, Plot, Sheet, Style
from tests.report.office import convert, needs_office
from tests.report.package_checker import assert_sound, package_faults, parts_of, write_parts
from tests.support import ROOT

EXCEL_FILES = sorted((ROOT.parent / "shared" / "excel-files").glob("*.xls?"))
EDITED = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"}


def report(value=0.25, names=("Summary", "Details")):
    """The value is in B5 of each sheet."""
    blocks = [
        Grid([("Name", Style.TEXT), ("Share", Style.PERCENT)], [["Lathe", value]]),
        Chart("column", "Shares", [Plot("Share", ["Lathe"], [value], [0.01])]),
        Diagram("Drawing", 100, 40, [Box(0, 0, 80, 30, ("Turn",), fill="#EEEEEE")]),
    ]
    return [Sheet(name, name, blocks) for name in names]


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "shop.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Mine")
        sheet.write("A1", 12.5, book.add_format({"num_format": "0.000 \\k\\g", "italic": True}))
        sheet.write_formula("A2", "=A1*2", None, 25)
        sheet.insert_textbox("C3", "A note")
    return path


def edit(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


def sheet_names(path):
    return openpyxl.load_workbook(path).sheetnames


def value(path, sheet="Sim Summary", cell="B5"):
    return openpyxl.load_workbook(path)[sheet][cell].value


def looks(book, names):
    return [
        (cell.value if cell.data_type != "f" else "formula", cell.number_format, cell.font.name,
         cell.font.i, cell.fill.fgColor.value, cell.border.left)
        for sheet in book.worksheets if sheet.title in names
        for row in sheet.iter_rows() for cell in row
    ]  # fmt: skip


@pytest.mark.parametrize("original", EXCEL_FILES, ids=lambda path: path.name)
def test_a_file_saved_by_excel_loses_nothing(original, tmp_path):
    source = Path(shutil.copyfile(original, tmp_path / original.name))
    saved = save(report(), source)
    assert (saved.path.name, saved.messages) == (f"{source.stem}-results{source.suffix}", [])
    save(report(0.5), saved.path, in_place=True)
    before, after = parts_of(original), parts_of(saved.path)
    assert {name for name in before if before[name] != after.get(name)} <= EDITED
    assert set(package_faults(saved.path)) <= set(package_faults(original))
    assert source.read_bytes() == original.read_bytes()
    tags = r"<(?:definedName|pivotCache|sheet|workbookPr|calcPr) [^>]*>"
    listed = set(re.findall(tags, before["xl/workbook.xml"].decode()))
    assert listed <= set(re.findall(tags, after["xl/workbook.xml"].decode()))
    old, new = openpyxl.load_workbook(original), openpyxl.load_workbook(saved.path)
    assert looks(new, old.sheetnames) == looks(old, old.sheetnames)
    cell = new["Sim Summary"]["B5"]
    assert (cell.value, cell.number_format) == (0.5, "0.0%")


def test_the_users_parts_stay_byte_for_byte(model):
    saved = save(report(), model)
    before, after = parts_of(model), parts_of(saved.path)
    assert {name for name in before if before[name] != after[name]} == EDITED
    assert sheet_names(saved.path) == ["Mine", "Sim Summary", "Sim Details"]
    assert openpyxl.load_workbook(saved.path)["Mine"]["A1"].number_format == "0.000 \\k\\g"
    assert_sound(saved.path)


def test_running_again_replaces_the_sheets_and_the_file_does_not_grow(model):
    save(report(), model, in_place=True)
    first = parts_of(model)
    save(report(0.75), model, in_place=True)
    assert value(model) == 0.75
    save(report(), model, in_place=True)
    assert parts_of(model) == first


def test_sheets_of_an_earlier_command_go_and_local_names_keep_their_sheets(model):
    save(report(), model, in_place=True)

    def add(book):
        book.create_sheet("Later").defined_names.add(DefinedName("Own", attr_text="Later!$A$1"))
        book.active = book["Sim Details"]
        book["Mine"].sheet_view.tabSelected = False

    edit(model, add)
    save(report(names=["Winner"]), model, in_place=True)
    book = openpyxl.load_workbook(model)
    assert book.sheetnames == ["Mine", "Later", "Sim Winner"]
    assert list(book["Later"].defined_names) == ["Own"]
    assert book.active.title == "Sim Winner"
    assert_sound(model)


def test_a_users_sheet_with_the_name_of_a_result_sheet_is_left_alone(model):
    edit(model, lambda book: book.create_sheet("sim summary").append(["precious"]))
    for _ in range(2):
        save(report(), model, in_place=True)
        assert sheet_names(model) == ["Mine", "sim summary", "Sim Summary (2)", "Sim Details"]
    assert value(model, "sim summary", "A1") == "precious"
    assert_sound(model)


def test_a_renamed_result_sheet_is_the_users(model):
    save(report(0.25), model, in_place=True)
    edit(model, lambda book: setattr(book["Sim Summary"], "title", "Baseline"))
    save(report(0.5), model, in_place=True)
    assert (value(model, "Baseline"), value(model)) == (0.25, 0.5)


def test_what_the_user_typed_on_a_result_sheet_is_kept(model):
    save(report(0.25), model, in_place=True)
    edit(model, lambda book: book["Sim Summary"].cell(5, 4, "ask about this"))
    (message,) = save(report(0.5), model, in_place=True).messages
    assert "'Kept Sim Summary'" in message
    assert value(model, "Kept Sim Summary", "D5") == "ask about this"
    assert (value(model, "Kept Sim Summary"), value(model)) == (0.25, 0.5)
    assert b"'Kept Sim Summary'!" in b"".join(v for k, v in parts_of(model).items() if "chart" in k)
    assert_sound(model)


def test_a_sheet_that_the_users_formulas_read_is_never_removed(model):
    save(report(), model, in_place=True)
    edit(model, lambda book: book["Mine"].cell(3, 1, "='Sim Details'!B5"))
    (message,) = save(report(0.5, ["Summary"]), model, in_place=True).messages
    assert "'Sim Details' is from an earlier run" in message
    assert sheet_names(model) == ["Mine", "Sim Summary", "Sim Details"]


@needs_office
def test_marks_formulas_and_names_outlast_a_save_by_libreoffice(model, tmp_path):
    save(report(0.25), model, in_place=True)

    def refer(book):
        book.defined_names.add(DefinedName("Share", attr_text="'Sim Details'!$B$5"))
        book["Mine"].append(["='Sim Summary'!B5*100", "=Share*100", "=A3+B3"])
        book.create_sheet("Far").append(["=Mine!C3+1"])
        book.create_sheet("Apart").append(["=1+1"])

    edit(model, refer)
    fresh = save(report(), None, tmp_path / "fresh.xlsx").path
    resaved, fresh = convert([model, fresh], tmp_path / "once")
    before = parts_of(resaved)
    for path in (resaved, fresh):
        assert save(report(0.5), path, in_place=True).messages == []
    assert sheet_names(resaved) == ["Mine", "Sim Summary", "Sim Details", "Far", "Apart"]
    apart = "xl/worksheets/sheet5.xml"
    assert parts_of(resaved)[apart] == before[apart]
    (calculated,) = convert([resaved], tmp_path / "twice")
    book = openpyxl.load_workbook(calculated, data_only=True)
    assert [cell.value for cell in (*book["Mine"][3], book["Far"]["A1"])] == [50, 50, 100, 101]


def test_untouched_results_are_overwritten_and_edited_ones_are_not(model):
    results = save(report(0.1), model).path
    assert save(report(0.2), model).path == results
    edit(results, lambda book: book.create_sheet("My notes"))
    edited = results.read_bytes()
    for share in (0.3, 0.4):
        saved = save(report(share), model)
        assert (saved.path.name, value(saved.path)) == ("shop-results (2).xlsx", share)
        assert "has been saved since" in saved.messages[0]
    assert results.read_bytes() == edited


@pytest.mark.parametrize("has_results", [False, True])
def test_another_workbook_is_never_overwritten(model, tmp_path, has_results):
    other = Path(shutil.copy(model, tmp_path / "budget.xlsx"))
    if has_results:
        save(report(), other, in_place=True)
    else:
        with pytest.raises(SimroomError, match="not a Simroom report"):
            check_target(model, other)
    content = other.read_bytes()
    assert save(report(), model, other).path.name == "budget (2).xlsx"
    assert other.read_bytes() == content


def test_a_file_that_windows_holds_open_keeps_the_results_under_another_name(model, monkeypatch):
    replace = Path.replace

    def refuse(draft, target):
        if target.name == model.name:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refuse)
    content = model.read_bytes()
    saved = save(report(), model, in_place=True)
    assert "shop.xlsx is open in Excel" in saved.messages[0]
    assert (saved.path.name, value(saved.path)) == ("shop-results.xlsx", 0.25)
    assert model.read_bytes() == content
    assert sorted(model.parent.iterdir()) == [saved.path, model]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has real locks")
@pytest.mark.parametrize("lock", ["~$shop-results.xlsx", ".~lock.shop-results.xlsx#"])
def test_a_lock_file_counts_as_open(model, lock):
    save(report(), model)
    model.with_name(lock).touch()
    assert save(report(), model).path.name == "shop-results (2).xlsx"


def test_a_full_disk_leaves_the_workbook_as_it_was(model, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    monkeypatch.setattr(Path, "home", lambda: model.parent)
    content = model.read_bytes()
    with pytest.raises(SimroomError, match="no space left"):
        save(report(), model, in_place=True)
    assert model.read_bytes() == content
    assert list(model.parent.iterdir()) == [model]


def test_a_read_only_workbook_is_respected(model):
    model.chmod(stat.S_IREAD)
    assert "read-only" in save(report(), model, in_place=True).messages[0]
    assert sheet_names(model) == ["Mine"]


@pytest.mark.skipif(sys.platform == "win32", reason="links and modes are POSIX's")
def test_a_link_and_the_permissions_are_kept(model):
    model.chmod(0o640)
    link = model.with_name("link.xlsx")
    link.symlink_to(model)
    save(report(), link, in_place=True)
    assert (link.is_symlink(), stat.S_IMODE(model.stat().st_mode), value(model)) == (
        True,
        0o640,
        0.25,
    )


@pytest.mark.parametrize("name", ["shop.xls", "shop.ods", "shop.xlsb", "shop"])
def test_other_inputs_get_a_fresh_report(tmp_path, name):
    source = tmp_path / name
    source.write_bytes(b"another format") if source.suffix else source.mkdir()
    with pytest.raises(SimroomError, match="in place only"):
        check_target(source, None, in_place=True)
    saved = save(report(), source)
    assert saved.path == tmp_path / "shop-results.xlsx"
    assert sheet_names(saved.path) == ["Sim Summary", "Sim Details"]
    assert_sound(saved.path)


@pytest.mark.parametrize("part", ["xl/styles.xml", "xl/workbook.xml"])
def test_a_workbook_spoilt_during_the_run_costs_neither_it_nor_the_results(model, part):
    write_parts(model, parts_of(model) | {part: b"<broken"})
    content = model.read_bytes()
    saved = save(report(), model, in_place=True, read_at=0.0)
    assert (saved.path.name, value(saved.path)) == ("shop-results.xlsx", 0.25)
    assert "saved again during the run" in saved.messages[0]
    assert model.read_bytes() == content


@pytest.mark.parametrize(
    ("out", "in_place", "cause"),
    [
        ("missing/a.xlsx", False, "folder does not exist"),
        ("a.csv", False, "Name it a.xlsx"),
        ("a.xlsx", True, "two targets"),
    ],
)
def test_an_impossible_target_is_refused_early(model, out, in_place, cause):
    with pytest.raises(SimroomError, match=cause):
        check_target(model, model.parent / out, in_place)


def test_macros_stay_in_a_file_that_can_hold_them(model):
    macros = save(report(), model, model.with_name("macros.xlsm")).path
    assert_sound(macros)
    assert save(report(), macros).path.name == "macros-results.xlsm"
    with pytest.raises(SimroomError, match="cannot hold this workbook's macros"):
        check_target(macros, model.with_name("plain.xlsx"))


def test_a_workbook_with_prefixes_and_no_styles_takes_sheets_too(model):
    parts = parts_of(model)
    text = parts["xl/workbook.xml"].decode().replace("xmlns=", "xmlns:x=")
    parts["xl/workbook.xml"] = re.sub(r"<(/?)(?=\w)", r"<\1x:", text).encode()
    del parts["xl/styles.xml"]
    for name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
        parts[name] = re.sub(rb"<[^<]*styles\.xml[^>]*>", b"", parts[name])
    write_parts(model, parts)
    assert save(report(), model, in_place=True).messages == []
    assert value(model) == 0.25
    assert_sound(model)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.text("aA'/[😀 ", max_size=40).map("Sim ".__add__), max_size=6), st.data())
def test_sheet_names_are_always_legal_and_distinct(wanted, data):
    taken = data.draw(st.lists(st.sampled_from(["SIM", "sim a", "Sim (2)"]), unique=True))
    names = free_names(wanted, taken)
    assert len({name.casefold() for name in names + taken}) == len(wanted) + len(taken)
    assert all(len(n.encode("utf-16-le")) <= 62 and not re.search(r"['/\[]", n) for n in names)


@pytest.mark.parametrize(
    ("part", "old", "new", "fault"),
    [
        ("xl/workbook.xml", b"</workbook>", b"", "not well-formed"),
        ("xl/workbook.xml", b"<bookViews>", b"<calcPr/><bookViews>", "element order"),
        ("xl/workbook.xml", b'"Sim Details"', b'"sim summary"', "sheet twice"),
        ("xl/workbook.xml", b'"Mine"', b'"Mi/ne"', "sheet name"),
        ("xl/workbook.xml", b'localSheetId="2"', b'localSheetId="3"', "name's scope"),
        ("xl/workbook.xml", b"<workbookView ", b'<workbookView activeTab="1" ', "grouped sheets"),
        ("xl/workbook.xml", b'r:id="rId1"', b'r:id="rId99"', "unknown relationship"),
        ("xl/_rels/workbook.xml.rels", b"sheet2.xml", b"sheet9.xml", "missing part"),
        ("[Content_Types].xml", b"drawingml.chart", b"drawingml.graph", "wrong content type"),
        ("xl/styles.xml", b'fontId="1"', b'fontId="99"', "style index"),
        ("xl/styles.xml", b'<fonts count="', b'<fonts count="1', "count"),
        ("xl/worksheets/sheet2.xml", b'<c r="B5" s="', b'<c r="B5" s="99', "style index"),
        ("xl/worksheets/sheet2.xml", b"<v>0.25</v>", b"<v>nan</v>", "not a number"),
        ("xl/worksheets/sheet2.xml", b'<c r="B5"', b'<c r="A5"', "cell order"),
        ("xl/charts/chart1.xml", b"Sim Summary", b"Gone", "unknown sheet"),
    ],
)
def test_the_checker_finds_planted_faults(model, part, old, new, fault):
    save(report(), model, in_place=True)
    parts = parts_of(model)
    write_parts(model, parts | {part: parts[part].replace(old, new)})
    assert any(fault in found for found in package_faults(model))
