"""Whatever of the user's reads the result sheets: formulas, names, charts and pivot tables."""

import html
import re
from xml.sax.saxutils import escape

from simroom_excel.bridge.package import marks
from simroom_excel.bridge.package.parts import MAIN, Element, Package
from simroom_excel.bridge.package.workbook import Tab, Workbook

_FORMULA = re.compile(rb"<(?:\w+:)?f(?: [^>]*)?>([^<]+)")


def is_users(name: Element) -> bool:
    """Whether a defined name is neither a mark nor a print area or the like."""
    return not name.get("name", "").startswith(("_xlnm.", marks.PREFIX))


def read_by_user(book: Workbook, results: list[Tab]) -> list[Tab]:
    if not results:
        return []
    package = book.package
    ours = {book.part.lower()}.union(*(package.reachable(tab.part) for tab in results))
    texts = [package[part] for part in package.reachable(book.part) - ours if part in package]
    texts += [escape(name.text or "").encode() for name in _users_names(book)]

    def is_read(tab: Tab) -> bool:
        # As in 'Sim A'!B2, 'Sim A:Sim B'!B2, and a pivot table's sheet="Sim A".
        pattern = re.compile(re.escape(escape(tab.name).encode()) + rb"""(?:'!|&apos;!|"|:)""")
        return any(pattern.search(text) for text in texts)

    return [tab for tab in results if is_read(tab)]


def forget_values(book: Workbook, changed: list[Tab]) -> None:
    """Has the formulas that read these sheets worked out again, lest they show the old results.

    Excel does so when the workbook asks. LibreOffice does so only for cells that have no value,
    and not for those that depend on them, so whole sheets of formulas lose their stored values.
    """
    book.recalculate_on_opening()
    package = book.package
    words = {tab.name.lower() for tab in changed}
    pending = [tab for tab in book.tabs if not marks.is_marked(tab) and tab.part in package]
    formulas = {tab: _formulas(package[tab.part]) for tab in pending}
    while True:
        names = {n.get("name", "").lower() for n in _users_names(book) if _mentions(n.text, words)}
        reading = [tab for tab in pending if _mentions(formulas[tab], words)]
        if names <= words and not reading:
            return
        words |= names
        for tab in reading:
            pending.remove(tab)
            _forget(package, tab.part)
            tables = [link.part for link in package.links(tab.part) if link.kind == "table"]
            words |= {package.xml(each).get("displayName", "").lower() for each in tables}
            words.add(tab.name.lower().replace("'", "''"))


def _formulas(sheet: bytes) -> str:
    return html.unescape(b"\n".join(_FORMULA.findall(sheet)).decode(errors="ignore"))


def _forget(package: Package, part: str) -> None:
    root = package.xml(part)
    for cell in root.findall(f"{MAIN}sheetData/*/{MAIN}c[{MAIN}f]"):
        cell[:] = [each for each in cell if each.tag != MAIN + "v"]
        cell.attrib.pop("t", "")
    package.store(part, root)


def _mentions(formula: str | None, words: set[str]) -> bool:
    lowered = (formula or "").lower()
    return any(w in lowered and re.search(rf"(?<!\w){re.escape(w)}(?!\w)", lowered) for w in words)


def _users_names(book: Workbook) -> list[Element]:
    return list(filter(is_users, [*book.names, *(name for tab in book.tabs for name in tab.names)]))
