"""What Simroom's Python may ask of a Calc document."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import uno
import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.beans import PropertyValue
from com.sun.star.sheet import CellFlags

from .painter import MARK, paint
from .process import SETTINGS

_FILLED = CellFlags.VALUE | CellFlags.DATETIME | CellFlags.STRING | CellFlags.FORMULA
_NAMES = "|".join(SETTINGS["functions"])
# Calc leaves a call that Excel wrote as unknown text, in lower case. Strings are passed over.
_UNLINKED = re.compile(
    rf"""("[^"]*")|(?<![\w.])(?:\[\d+\]!|(?:'[^']*'|[\w.]+)!|_xludf\.)?({_NAMES.lower()})\("""
)


def properties(**values: object) -> tuple[Any, ...]:
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


class _Callback(unohelper.Base, XCallback):  # type: ignore[misc]
    def __init__(self, work: Callable[[], object]) -> None:
        self._work = work

    def notify(self, _: object) -> None:
        self._work()


class Document:
    def __init__(self, context: Any, model: Any) -> None:
        self._context = context
        self._model = model
        self._indicator: Any = None

    def _service(self, name: str) -> Any:
        return self._context.ServiceManager.createInstanceWithContext(name, self._context)

    def _soon(self, work: Callable[[], object]) -> None:
        self._service("com.sun.star.awt.AsyncCallback").addCallback(_Callback(work), None)

    def oblige(self, method: str, arguments: list[Any]) -> object:
        return getattr(self, method)(*arguments)

    def oblige_in_main_thread(self, method: str, arguments: list[Any]) -> object:
        done = threading.Event()
        outcome: list[object] = []

        def work() -> None:
            try:
                outcome.append(self.oblige(method, arguments))
            except Exception as error:
                outcome.append(error)
            done.set()

        self._soon(work)
        done.wait()
        if isinstance(outcome[0], Exception):
            raise outcome[0]
        return outcome[0]

    # For functions. None of this reads a formula's value, which could set off a calculation.

    def _found(self, sheet: Any, pattern: str) -> Iterator[Any]:
        search = sheet.createSearchDescriptor()
        search.SearchString, search.SearchRegularExpression = pattern, True
        search.SearchType = 0  # in formulas
        found = sheet.findAll(search)
        yield from (found.getByIndex(i) for i in range(found.Count)) if found else ()

    def callers(self, function: str) -> list[tuple[str, int, str]]:
        return [
            (sheet.Name, row, text)
            for sheet in self._model.Sheets
            for cells in self._found(sheet, function + r"\(")
            for row, _, text in _formulas(cells)
        ]

    def formulas(self, name: str) -> list[tuple[int, int, str]]:
        if not self._model.Sheets.hasByName(name):
            return []
        found = self._model.Sheets.getByName(name).queryContentCells(CellFlags.FORMULA)
        return [each for i in range(found.Count) for each in _formulas(found.getByIndex(i))]

    def meaning(self, name: str, sheet: str) -> str | None:
        model = self._model
        local = [model.Sheets.getByName(sheet)] if model.Sheets.hasByName(sheet) else []
        for scope in (*local, model):
            if scope.NamedRanges.hasByName(name):
                return str(scope.NamedRanges.getByName(name).Content)
        if model.DatabaseRanges.hasByName(name):
            return str(model.DatabaseRanges.getByName(name).ReferredCells.AbsoluteName)
        return None

    def contents(self, areas: list[tuple[str, int, int, int, int]]) -> object:
        """Day 0, and for each area what was typed and the boxes of each number format."""
        found = []
        for name, top, left, bottom, right in areas:
            sheet = self._model.Sheets.getByName(name)
            cells = sheet.getCellRangeByPosition(left - 1, top - 1, right - 1, bottom - 1)
            boxes = []
            for alike in cells.UniqueCellFormatRanges:
                code = self._english_format(alike.NumberFormat)
                for at in alike.RangeAddresses if code else ():
                    first = (at.StartRow - top + 1, at.StartColumn - left + 1)
                    boxes.append((code, *first, at.EndRow - top + 1, at.EndColumn - left + 1))
            found.append((cells.FormulaArray, boxes))
        day = self._model.NullDate
        return (day.Year, day.Month, day.Day), found

    def _english_format(self, number: int) -> str:
        """A format of the same kind: Calc's own codes follow the language."""
        found = self._model.NumberFormats.getByKey(number)
        date, time, percent = (found.Type & bit for bit in (2, 4, 128))
        elapsed = found.Type & 8192 or (time and re.search(r"\[\w{1,2}\]", found.FormatString))
        if elapsed or date or time:
            return "[h]:mm" if elapsed else "yyyy-mm-dd" if date else "h:mm"
        return "0%" if percent else ""

    def recalculate_soon(self) -> None:
        self._soon(self._model.calculateAll)

    def relink(self) -> None:
        """Enters again the calls that came from Excel, which Calc does not take for its own."""
        changes = []
        for sheet in self._model.Sheets:
            for cells in self._found(sheet, rf"({_NAMES})\("):
                for row, column, text in _formulas(cells):
                    linked = _UNLINKED.sub(lambda m: m[1] or m[2].upper() + "(", text)
                    # Calc 7.4 cannot read [#All].
                    linked = re.sub(r"(?<=\w)\[#all\]", "[[#Headers];[#Data]]", linked)
                    if linked != text:
                        changes.append(
                            (sheet, sheet.getCellByPosition(column - 1, row - 1), linked)
                        )
        if not changes:
            return
        model = self._model
        modified, automatic = model.isModified(), model.isAutomaticCalculationEnabled()
        model.enableAutomaticCalculation(False)
        model.UndoManager.lock()
        try:
            arrays = set()
            for sheet, cell, text in changes:
                if not text.startswith("{"):
                    cell.Formula = text
                    continue
                whole = sheet.createCursorByRange(cell)
                whole.collapseToCurrentArray()
                if whole.AbsoluteName not in arrays:
                    arrays.add(whole.AbsoluteName)
                    whole.setArrayFormula(text[1:-1])
        finally:
            model.UndoManager.unlock()
            model.enableAutomaticCalculation(automatic)
        model.calculateAll()
        with suppress(Exception):  # a document that is read-only
            model.setModified(modified)

    # For the menu.

    def save_copy(self, path: str) -> None:
        options = properties(FilterName="Calc MS Excel 2007 XML")
        self._model.storeToURL(uno.systemPathToFileUrl(path), options)

    def open_template(self, path: str) -> None:
        url, options = uno.systemPathToFileUrl(path), properties(AsTemplate=True)
        self._service("com.sun.star.frame.Desktop").loadComponentFromURL(url, "_blank", 0, options)

    def tabs(self) -> list[tuple[object, ...]]:
        tabs: list[tuple[object, ...]] = []
        for sheet in self._model.Sheets:
            if not sheet.NamedRanges.hasByName(MARK):
                tabs.append((sheet.Name,))
                continue
            mark = sheet.NamedRanges.getByName(MARK).Content[1:-1].replace('""', '"')
            filled = sum(
                (at.EndRow - at.StartRow + 1) * (at.EndColumn - at.StartColumn + 1)
                for at in sheet.queryContentCells(_FILLED).RangeAddresses
            )
            objects = sheet.DrawPage.Count + sheet.Annotations.Count
            formulas = sheet.queryContentCells(CellFlags.FORMULA).Count
            tabs.append((sheet.Name, mark, filled, objects, formulas > 0))
        return tabs

    def paint(self, page: dict[str, Any]) -> None:
        paint(self._model, page)

    def activate(self, name: str) -> None:
        self._model.CurrentController.setActiveSheet(self._model.Sheets.getByName(name))

    def status(self, text: str) -> None:
        if self._indicator is None and text:
            self._indicator = self._model.CurrentController.Frame.createStatusIndicator()
            self._indicator.start(text, 0)
        elif text:
            self._indicator.setText(text)
        elif self._indicator is not None:
            self._indicator.end()
            self._indicator = None

    def tell(self, text: str, is_fault: bool) -> None:
        window = self._model.CurrentController.Frame.ContainerWindow
        kind = uno.Enum("com.sun.star.awt.MessageBoxType", "ERRORBOX" if is_fault else "INFOBOX")
        window.Toolkit.createMessageBox(window, kind, 1, "Simroom", text).execute()


def _formulas(cells: Any) -> Iterator[tuple[int, int, str]]:
    at = cells.RangeAddress
    for row, line in enumerate(cells.FormulaArray, at.StartRow + 1):
        for column, text in enumerate(line, at.StartColumn + 1):
            if text.startswith(("=", "{=")):
                yield row, column, text
