"""What stands in for Excel on Windows.

pyopenvba runs the VBA of the shipped add-in against its own model of Excel's objects, and xlwings'
real Windows code talks to that model in place of COM. Only the operating system is imitated here.
"""

import atexit
import ctypes
import re
import sys
import warnings
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from importlib import import_module
from pathlib import Path
from unittest import mock

import xlwings as xw
from pyopenvba import interpreter as vba
from pyopenvba.apps.excel import ExcelApplication, Range
from pyopenvba.interpreter._inventory import member_exists

from simroom_excel.hosts.excel.setup import XLAM

WINDOW = 4242
_PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui"),
    *("win32process", "win32timezone", "win32com", "win32com.client", "win32com.server"),
    *("win32com.server.dispatcher", "win32com.server.policy", "win32com.server.util"),
)
_FOR_WINDOWS = ("_xlwindows", "_win32patch", "udfs", "com_server")
_UNMEASURED = {"Hwnd": WINDOW, "Date1904": False, "Top": 0.0}
_MISSING = -2147352572
_FIRST_ERROR = -2146828288


@cache
def shipped_modules():
    """The VBA in the add-in, as read by another library than the one that wrote it."""
    with warnings.catch_warnings(action="ignore"):  # about its use of pyparsing
        from oletools.olevba import VBA_Parser
    parser = VBA_Parser(str(XLAM))
    found = {Path(name).stem: code for _, _, name, code in parser.extract_macros()}
    parser.close()
    return {name: code.replace("\r\n", "\n") for name, code in found.items()}


class ComError(Exception):
    hresult = -2147352567


class Unmodelled:
    """What pyopenvba lacks, such as a chart. Excel's type library must have its members."""

    def __init__(self, kind, log):
        vars(self).update(kind=kind, log=log, settings={})

    def _check(self, name):
        assert member_exists(self.kind, name, "excel"), f"{self.kind} has no {name}"

    def __call__(self, *arguments):
        self.log.append((self.kind, arguments))
        return self

    def __getattr__(self, name):
        if name == "_oleobj_":  # through which xlwings sets an indexed property
            return mock.Mock(GetIDsOfNames=lambda _, member: self._check(member))
        self._check(name)
        kinds = {"Add": "ChartObject", "Axes": "Axis"}
        if name in self.settings or (name.startswith("Has") and name != "HasAxis"):
            return self.settings.get(name, True)
        return Unmodelled(kinds.get(name, name), self.log)

    def __setattr__(self, name, value):
        self._check(name)
        self.settings[name] = value
        self.log.append((name, value))


class Com:
    """One of pyopenvba's objects, as pywin32 would present it."""

    def __init__(self, inner, log):
        vars(self).update(inner=inner, log=log)

    def _out(self, value):
        if isinstance(value, vba.VBAObject):
            return Com(value, self.log)
        if isinstance(value, vba.VBAArray):
            ranges = [range(low, high + 1) for low, high in value.bounds]
            if len(ranges) == 1:
                return tuple(map(self._out, value.items))
            return tuple(tuple(self._out(value.get([r, c])) for c in ranges[1]) for r in ranges[0])
        if isinstance(value, vba.VBAErrorValue):
            return _FIRST_ERROR + value.number
        if value is vba.MISSING:
            return _MISSING
        if value in (vba.EMPTY, vba.NULL, vba.NOTHING):
            return None
        return int(value) if isinstance(value, vba.VBAInt) else value

    def _get(self, name, *arguments, **named):
        try:
            named = {key: to_vba(value) for key, value in named.items()}
            return self._out(self.inner.vba_get(name, list(map(to_vba, arguments)), named))
        except vba.VBARuntimeError as error:
            raise ComError(str(error)) from None

    def __getattr__(self, name):
        member = self.inner.vba_member(name)
        if name in _UNMEASURED:
            return _UNMEASURED[name]
        if member is None:
            assert member_exists(self.inner.vba_type_name, name, "excel"), name
            return Unmodelled(name, self.log)
        is_plain = name in ("Value", "Value2", "Address", "Formula") or not member.parameters
        if name in ("Names", "Worksheets", "Sheets", "Workbooks", "Cells", "Rows", "Columns"):
            return self._get(name)
        if name in ("Areas", "ListObjects", "Shapes") or (member.kind == "property" and is_plain):
            return self._get(name)
        return lambda *arguments, **named: self._get(name, *arguments, **named)

    def __setattr__(self, name, value):
        self.inner.vba_set(name, to_vba(value))

    def __call__(self, *arguments):
        return self._get("Item", *arguments)

    def __iter__(self):
        return map(self._out, self.inner.vba_iterate())


def to_vba(value):
    if isinstance(value, Com):
        return value.inner
    if isinstance(value, list | tuple):
        rows = value if isinstance(value[0], list | tuple) else [value]
        items = [to_vba(each) for column in zip(*rows, strict=True) for each in column]
        return vba.VBAArray([(1, len(rows)), (1, len(rows[0]))], items=items)
    if isinstance(value, int) and not isinstance(value, bool):
        return vba.VBAInt(value, "Long")
    return vba.MISSING if value is None else value


@contextmanager
def xlwings_for_windows():
    stand_ins = {name: mock.MagicMock() for name in _PYWIN32}
    stand_ins["pywintypes"].configure_mock(TimeType=datetime, com_error=ComError)
    stand_ins["win32com.client"].Dispatch = lambda each: each
    for name in ("CDispatch", "DispatchBaseClass"):
        setattr(stand_ins["win32com.client"], name, ComError)  # a class that no value is of
    stand_ins["win32com"].server.util.unwrap.side_effect = ValueError
    stand_ins["win32process"].GetWindowThreadProcessId.return_value = (1, 1)
    stand_ins["win32api"].MessageBox.return_value = 1
    stand_ins["pythoncom"].__file__ = ""
    sys.modules.update(stand_ins)
    libraries = dict.fromkeys(("windll", "oledll", "PyDLL"), mock.MagicMock())
    with mock.patch.multiple(ctypes, create=True, **libraries):
        windows, udfs = import_module("xlwings._xlwindows"), import_module("xlwings.udfs")
    windows.is_range_instance = lambda each: isinstance(getattr(each, "inner", None), Range)
    windows.get_excel_hwnds = lambda: [WINDOW]
    windows.CoClassBaseClass = ComError
    engine = xw.Engine(impl=windows.engine)
    xw.engines.add(engine)
    try:
        with (
            mock.patch.multiple(xw, func=udfs.xlfunc, arg=udfs.xlarg),
            mock.patch.object(xw.engines, "active", engine),
        ):
            yield windows
    finally:
        atexit.unregister(windows.cleanup)
        xw.engines.engines.remove(engine)
        ours = [*(f"xlwings.{name}" for name in _FOR_WINDOWS), "simroom_excel.hosts.excel.udfs"]
        for name in (*_PYWIN32, *ours):
            sys.modules.pop(name, None)


# What the add-in asks of Windows, or of a part of Excel that pyopenvba lacks.
_REDIRECTED = {
    r"\b(Environ|Dir|MkDir|AppleScriptTask|FileExists)(?=[( ])": r"Windows.\1",
    r"\bXLPy\.CallUDF|WScript\.Run": lambda call: "Windows." + call[0].partition(".")[2],
    r"Application\.(Caller|Hwnd|PathSeparator)": r"Windows.\1",
    r"book\.(SaveCopyAs|FileFormat)": r"Windows.\1",
    r"GetConfigFromFile (.*), found": r"found = Windows.Setting(\1)",
    r"\bWindows\.": "TheSystem.",
}


class System(vba.VBAObject):
    def __init__(self, excel, folder):
        self.excel, self.folder = excel, folder
        self.caller = vba.VBAErrorValue(2023)
        self.commands = []
        self.exit_code = 0

    def vba_get(self, name, args=(), named=None):
        return to_vba(getattr(self, name)(*args))

    def Environ(self, name):
        return "cmd.exe" if name == "ComSpec" else str(self.folder)

    def Dir(self, path, _):
        return path if Path(path).exists() else ""

    def MkDir(self, path):
        Path(path).mkdir()

    def FileExists(self, path):
        return Path(path).is_file()

    def Setting(self, path, name):
        file = Path(path.replace("\\", "/"))
        return re.search(f'"{name}","(.*)"', file.read_text())[1] if file.exists() else ""

    def Caller(self):
        return self.caller

    def Hwnd(self):
        return WINDOW

    def PathSeparator(self):
        return "/"

    def FileFormat(self):
        return 51

    def SaveCopyAs(self, path):
        book = self.excel.app.workbook
        kept = book.path, book.name
        self.excel.app.save(path)
        book.path, book.name = kept

    def Run(self, command, *_):
        self.commands.append(command)
        return self.exit_code

    def AppleScriptTask(self, *arguments):
        self.commands.append(arguments)
        return str(self.exit_code)

    def CallUDF(self, module, name, arguments, book, caller):
        server = import_module("xlwings.com_server").XLPython()
        return server.CallUDF(module, name, *map(self.excel.com._out, (arguments, book, caller)))


class Excel:
    def __init__(self, windows, folder, workbook, mac=False):
        self.app = ExcelApplication.open(workbook)
        self.log = []
        self.com = Com(self.app.application, self.log)
        windows.get_xl_app_from_hwnd = lambda window: self.com
        self.book = xw.App(impl=windows.App(xl=WINDOW)).books[0]
        self.system = System(self, folder)
        known = self.app.interpreter.host.global_object
        self.app.interpreter.host.global_object = lambda name: (
            self.system if name.lower() == "thesystem" else known(name)
        )
        for name, code in shipped_modules().items():
            if name.startswith("Simroom") or name == "xlwings_udfs":
                for pattern, replacement in _REDIRECTED.items():
                    code = re.sub(pattern, replacement, code)
                self.app.add_module(code.replace("#If Mac", "#If True") if mac else code, name=name)

    def cells(self, where):
        sheet, _, address = where.partition("!")
        return self.book.sheets[sheet].range(address)

    def call(self, name, *arguments, at="Start!A1"):
        """Runs a function's VBA wrapper as the cell would. `Sheet!A1` stands for that range."""
        self.system.caller = self.cells(at).api.inner
        ranges = (self.cells(a).api if "!" in str(a) else a for a in arguments)
        return self.com._out(self.app.interpreter.run(name, list(map(to_vba, ranges))))

    def press(self, label):
        self.app.run(f"Simroom{label}", vba.NOTHING)
