"""How Simroom knows its own work again.

A mark is a hidden name in a sheet's scope, which Excel and LibreOffice both keep. It holds the
sheet's name, so a sheet that the user renames or copies is no longer marked. A seal is a hidden
name that holds a checksum of the file, so it breaks when any other program saves the file.
"""

import re

from simroom_excel.bridge.package.parts import Element
from simroom_excel.bridge.package.workbook import Tab, Workbook

PREFIX = "_Simroom_"
_MARK = f"{PREFIX}sheet"
_SEAL = f"{PREFIX}file"
_FILLED = re.compile(rb"<(?:\w+:)?(?:v|is)[ >]")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_ADDITIONS = {"table", "pivotTable", "comments", "threadedComment", "image", "ctrlProp"}


def mark(workbook: Workbook, tab: Tab) -> None:
    unmark(tab)
    text = f"{_extent(workbook, tab)}|{tab.name}"
    tab.names.append(workbook.new_name(_MARK, _quoted(text), hidden=True))


def unmark(tab: Tab) -> None:
    tab.names = _without(tab.names, _MARK)


def is_marked(tab: Tab) -> bool:
    return _text(tab.names, _MARK).partition("|")[2] == tab.name


def has_additions(workbook: Workbook, tab: Tab) -> bool:
    """Whether the user has put anything on a marked sheet: cells, charts, shapes, comments."""
    package = workbook.package
    kinds = {link.kind for part in package.reachable(tab.part) for link in package.links(part)}
    then = map(int, re.findall(r"\d+", _text(tab.names, _MARK).partition("|")[0]))
    now = map(int, _extent(workbook, tab).split())
    has_grown = any(a > b for a, b in zip(now, then, strict=False))
    return has_grown or bool(kinds & _ADDITIONS or _FORMULA.search(package[tab.part]))


def seal(workbook: Workbook) -> None:
    unseal(workbook)
    checksum = workbook.package.checksum(without=workbook.part)
    workbook.names.append(workbook.new_name(_SEAL, _quoted(checksum), hidden=True))


def unseal(workbook: Workbook) -> None:
    workbook.names = _without(workbook.names, _SEAL)


def is_sealed(workbook: Workbook) -> bool:
    return _text(workbook.names, _SEAL) == workbook.package.checksum(without=workbook.part)


def _extent(workbook: Workbook, tab: Tab) -> str:
    """The numbers of filled cells and of drawn objects, which saving alone does not raise."""
    cells = sum(1 for _ in _FILLED.finditer(workbook.package[tab.part]))
    drawing = workbook.package.linked(tab.part, "drawing")
    return f"{cells} {len(workbook.package.xml(drawing)) if drawing else 0}"


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _text(names: list[Element], wanted: str) -> str:
    formula = next((name.text or "" for name in names if name.get("name") == wanted), "")
    return formula[1:-1].replace('""', '"')


def _without(names: list[Element], unwanted: str) -> list[Element]:
    return [name for name in names if name.get("name") != unwanted]
