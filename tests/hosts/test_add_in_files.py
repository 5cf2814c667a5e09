"""The shipped binary files: what is in them, and that the sources give them."""

import ast
import re
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pytest
import xlwings
from pyopenvba import ExcelFile
from pyopenvba.interpreter import parse_module
from pyopenvba.interpreter._inventory import member_exists

from simroom_excel.functions.catalog import FUNCTIONS
from simroom_excel.hosts.excel.setup import XLAM
from simroom_excel.hosts.job import action_named
from tests.hosts.excel_stand_in import shipped_modules
from tests.support import ROOT


def code_of(module):
    """Without its comments and strings."""
    return re.sub(r"\"[^\"\n]*\"|'.*", "", shipped_modules()[module])


def test_the_sources_give_the_shipped_bytes():
    script = (
        "import build_addin as b;"
        "assert b.xlam() == (b.EXCEL / 'simroom.xlam').read_bytes(), 'simroom.xlam';"
        "assert b.type_library() in (None, b.package.TYPES.read_bytes()), 'functions.rdb'"
    )
    built = subprocess.run([sys.executable, "-B", "-c", script], cwd=ROOT / "addin")
    assert built.returncode == 0, "Run: python addin/build_addin.py"


def test_the_package_is_sound():
    with ExcelFile(XLAM) as book:
        assert book.validate() == []
    with zipfile.ZipFile(XLAM) as archive:
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")):
                ElementTree.fromstring(archive.read(name))
    for name, source in shipped_modules().items():
        parse_module(source, name=name)
        assert max(map(len, source.splitlines())) < 1023 and source.isascii()


def test_every_button_has_its_macro_and_its_python():
    with zipfile.ZipFile(XLAM) as archive:
        buttons = ElementTree.fromstring(archive.read("customUI/customUI.xml")).findall(
            ".//{*}button"
        )
    labels = [button.get("label") for button in buttons]
    assert labels == ["New", "Check", "Run", "Verify", "Optimize", "Compare", "Stop"]
    for button in buttons:
        pattern = rf"Public Sub {button.get('onAction')}\(control As Object\)\n +(\w+) ?(.*)"
        called, action = re.search(pattern, shipped_modules()["SimroomRibbon"]).groups()
        assert f"Public Sub {called}(" in shipped_modules()["SimroomHost"]
        if called == "SimroomAct":
            assert action_named(action.strip('"')).__name__ == button.get("label").lower()


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_every_function_has_its_wrapper_and_its_help(function):
    arguments = ", ".join("Optional " * each.optional + each.name for each in function.arguments)
    assert f"Function {function.name}({arguments})" in shipped_modules()["xlwings_udfs"]
    for text in (function.help, *(each.help for each in function.arguments)):
        assert len(text) <= 255
        assert text.replace('"', '""') in shipped_modules()["SimroomRibbon"]


def test_nothing_is_volatile_and_no_workbook_has_a_say_in_what_runs():
    assert "Volatile" not in "".join(shipped_modules().values())
    for module in ("xlwings", "xlwings_udfs"):
        assert not re.search("ActiveWorkbook|Sheets|prepare_sys_path", code_of(module))
    assert "Sheets" not in code_of("SimroomHost")


def test_the_part_of_xlwings_keeps_its_notice_its_version_and_all_that_it_calls():
    borrowed = shipped_modules()["xlwings"]
    assert "Redistribution and use in source and binary forms" in borrowed
    assert f"xlwings64-{xlwings.__version__}.dll" in borrowed
    original = (ROOT / xlwings.__file__).with_name("xlwings_custom_addin.bas").read_text("cp1252")
    procedure = re.compile(r"^(?:Public |Private )?(?:Function|Sub) (\w+)", re.MULTILINE)
    everything = "\n".join(map(code_of, shipped_modules()))
    defined = procedure.findall(everything)
    assert len(defined) == len(set(defined))
    assert set(procedure.findall(original)) & set(re.findall(r"\w+", everything)) <= set(defined)


def test_the_vba_uses_only_members_that_excel_has():
    kinds = {"Application": "Application", "ThisWorkbook": "Workbook", "book": "Workbook"}
    code = code_of("SimroomHost") + code_of("SimroomRibbon")
    used = set(re.findall(rf"\b({'|'.join(kinds)})\.(\w+)", code))
    assert ("book", "SaveCopyAs") in used
    assert [pair for pair in used if not member_exists(kinds[pair[0]], pair[1], "excel")] == []


def test_what_the_buttons_use_of_xlwings_is_there_on_a_mac_too():
    """xlwings' base classes raise NotImplementedError for what a platform lacks."""

    def members(name):
        tree = ast.parse((ROOT / xlwings.__file__).with_name(name).read_text("utf-8"))
        classes = (node for node in tree.body if isinstance(node, ast.ClassDef))
        return {(c.name, f.name) for c in classes for f in c.body if isinstance(f, ast.FunctionDef)}

    tree = ast.parse(XLAM.with_name("screen.py").read_text())
    used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)} - {"api"}
    painted = {"App", "Book", "Sheets", "Sheet", "Range", "Font", "Names", "Name", "Shape"}
    painted |= {"Charts", "Chart", "ChartAxis", "ChartLegend"}
    needed = {pair for pair in members("_xlwindows.py") if pair[0] in painted and pair[1] in used}
    assert len(needed) > 30 and needed - members("_xlmac.py") == set()
