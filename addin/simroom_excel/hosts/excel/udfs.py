"""The worksheet functions for xlwings' COM server. The add-in's wrappers are made from this."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import xlwings as xw

from simroom.study.workers import Workers, cores
from simroom_excel.functions.calls import Answer, call
from simroom_excel.functions.catalog import FUNCTIONS, Function
from simroom_excel.functions.folders import models_folder
from simroom_excel.hosts.excel.background import Background
from simroom_excel.hosts.excel.cells import Cells, ExcelBook, Received
from simroom_excel.hosts.excel.connection import application, disarm


def _refresh(cells: list[str]) -> None:
    """Each is a window, a workbook, a sheet and an address, as SimroomCaller writes them."""
    for cell in cells:
        window, book, sheet, address = cell.split("\t")
        with suppress(Exception):  # the workbook or the sheet has gone
            found = application(int(window)).books[book].sheets[sheet].range(address).api
            with suppress(Exception):
                found.Dirty()  # so that the cells which read it follow
            found.Calculate()


disarm()
# Always a pool: a compiled replication would keep this process from answering Excel.
_context = Background(_refresh, Workers(max(cores(), 2)), models_folder())
_recalculated: set[str] = set()


def _answer(name: str, cell: str, arguments: tuple[Received | None, ...]) -> Answer:
    def recalculate(handle: str) -> None:
        if cell and handle not in _recalculated:  # or a handle pasted as a value would loop
            _recalculated.add(handle)
            window = int(cell.partition("\t")[0])
            _context.courier.submit(lambda: application(window).api.CalculateFull())

    _context.cell = cell
    books = (each.book for each in arguments if each and each.book is not None)
    workbook = next(map(ExcelBook, books), None)
    return call(_context, name, [each and each.value for each in arguments], workbook, recalculate)


def _udf(function: Function) -> Callable[..., Answer]:
    def body(cell: str, *arguments: Received | None) -> Answer:
        return _answer(function.name, cell or "", arguments)

    kind, required = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
    parameters = [inspect.Parameter("cell", kind)] + [
        inspect.Parameter(each.name, kind, default=None if each.optional else required)
        for each in function.arguments
    ]
    udf: Any = body
    udf.__name__, udf.__doc__ = function.name, function.help
    udf.__signature__, udf.__annotations__ = inspect.Signature(parameters), {}
    udf = xw.arg("cell", "raw", vba="SimroomCaller()")(udf)
    for each in function.arguments:
        udf = xw.arg(each.name, Cells, doc=each.help)(udf)
    return xw.func(category="Simroom")(udf)  # type: ignore[no-any-return]


globals().update({name: _udf(function) for name, function in FUNCTIONS.items()})
