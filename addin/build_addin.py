"""Builds the add-in's binary files: `python addin/build_addin.py`.

The same sources give the same bytes. It needs pyopenvba for simroom.xlam, and LibreOffice's SDK
for Calc's type library.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
import types
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest import mock
from xml.sax.saxutils import quoteattr

import xlwings
from pyopenvba import ExcelFile

from simroom_excel.bridge.tables.table import FAILURE_MARK
from simroom_excel.functions.catalog import FUNCTIONS
from simroom_excel.hosts.calc import package
from simroom_excel.hosts.commands import COMMANDS

EXCEL = Path(__file__).parent / "simroom_excel" / "hosts" / "excel"
XLWINGS = Path(xlwings.__file__).parent
UDFS = "simroom_excel.hosts.excel.udfs"

# All that is taken from xlwings' VBA. The rest lets a workbook choose what runs.
_BORROWED = (
    *("XLPy", "XLPyLoadDLL", "GetConfigFromFile", "WScript", "ParentFolder"),
    *("FileExists", "FileExistsOnWindows", "FileOrFolderExistsOnMac"),
)
_PYWIN32 = ("pythoncom", "pywintypes", "win32com", "win32com.client")
_UNOIDL_WRITE = "/usr/lib/libreoffice/sdk/bin/unoidl-write"


def xlwings_module() -> str:
    """Its licence, its declarations, and the procedures that reach the COM server."""
    source = (XLWINGS / "xlwings_custom_addin.bas").read_text("cp1252")
    parts = [source[: source.index("Public Const PROJECT_NAME")]]
    for name in _BORROWED:
        pattern = rf"^(?:Private )?(Function|Sub) {name}\(.*?^End \1$"
        (found,) = re.finditer(pattern, source, re.MULTILINE | re.DOTALL)
        parts.append(found[0] + "\n")
    head = '#Const App = "Microsoft Excel"'
    return re.sub(head + ".*", "Option Private Module\n" + head, "\n".join(parts), count=1)


@contextmanager
def _real_decorators() -> Iterator[Any]:
    """Away from Windows xlwings has decorators that do nothing, for want of pywin32."""
    missing = {} if sys.platform == "win32" else {name: mock.MagicMock() for name in _PYWIN32}
    with mock.patch.dict(sys.modules, missing):
        sys.modules.pop(UDFS, None)
        real = import_module("xlwings.udfs")
        with mock.patch.multiple(xlwings, func=real.xlfunc, arg=real.xlarg):
            yield real


def wrappers() -> str:
    text = io.StringIO()
    with _real_decorators() as real:
        # Were it told of an add-in, it would hand Python the active workbook to look for code in.
        real.generate_vba_wrapper(UDFS, import_module(UDFS), text, types.SimpleNamespace(Name=""))
    body = text.getvalue().replace("= Err.Description", "= SimroomFailure(Err.Description)")
    return f'''Attribute VB_Name = "xlwings_udfs"
#Const App = "Microsoft Excel"

{body}Private Function SimroomFailure(ByVal cause As String) As String
    SimroomFailure = "{FAILURE_MARK}" & Left$(cause, 190) & " Run: simroom addin status"
    If Left$(cause, 1) = "#" Then SimroomFailure = cause
End Function
'''


def _literal(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def ribbon_module() -> str:
    lines = ['Attribute VB_Name = "SimroomRibbon"', "Option Explicit", ""]
    special = {"new": "SimroomOpenTemplate", "stop": "SimroomStopWork"}
    for command in COMMANDS:
        action = special.get(command.name, f'SimroomAct "{command.name}"')
        lines += [f"Public Sub Simroom{command.label}(control As Object)", f"    {action}"]
        lines += ["End Sub", ""]
    lines += [
        "'Gives the function wizard its texts, which Excel refuses while the add-in is hidden.",
        "Public Sub Auto_Open()",
        "#If Mac Then",
        "#Else",
        "    Dim texts() As String",
        "    On Error Resume Next",
        "    Application.ScreenUpdating = False",
        "    ThisWorkbook.IsAddin = False",
    ]
    for name, function in FUNCTIONS.items():
        lines.append(f"    ReDim texts(1 To {len(function.arguments)})")
        lines += [
            f"    texts({n}) = {_literal(a.help)}" for n, a in enumerate(function.arguments, 1)
        ]
        lines.append(
            f'    Application.MacroOptions Macro:="{name}", Description:={_literal(function.help)},'
            ' Category:="Simroom", ArgumentDescriptions:=texts'
        )
    lines += ["    ThisWorkbook.IsAddin = True", "    ThisWorkbook.Saved = True"]
    lines += ["    Application.ScreenUpdating = True", "#End If", "End Sub", ""]
    return "\n".join(lines)


def ribbon_xml() -> str:
    buttons = "".join(
        f'<button id="simroom{command.label}" label="{command.label}" size="large"'
        f' imageMso="{command.icon}" onAction="Simroom{command.label}"'
        f" screentip={quoteattr(command.label)} supertip={quoteattr(command.help)}/>"
        for command in COMMANDS
    )
    return (
        '<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui"><ribbon><tabs>'
        f'<tab id="simroomTab" label="Simroom"><group id="simroomModel" label="Model">{buttons}'
        "</group></tab></tabs></ribbon></customUI>"
    )


def xlam() -> bytes:
    modules = {
        "SimroomHost": (EXCEL / "SimroomHost.bas").read_text("ascii"),
        "SimroomRibbon": ribbon_module(),
        "xlwings_udfs": wrappers(),
    }
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "simroom.xlam")
        with ExcelFile(XLWINGS / "quickstart_addin_ribbon.xlam") as book:
            project = book.vba_project()
            project.delete_module("RibbonMyAddin")
            project.delete_module("Dictionary")
            book.remove_reference("MSForms")
            book.set_module("xlwings", xlwings_module().replace("\n", "\r\n"))
            for name, source in modules.items():
                project.add_module(name, source.replace("\n", "\r\n"))
            book.save(draft)
        with zipfile.ZipFile(draft) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
    parts["customUI/customUI.xml"] = ribbon_xml().encode()
    _forget_the_template(parts)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:  # stored, as deflate differs between zlibs
        for name in sorted(parts):
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            archive.writestr(entry, parts[name])
    return packed.getvalue()


def _forget_the_template(parts: dict[str, bytes]) -> None:
    """Its author, its folder and its sheet of settings."""
    for name, pattern, replacement in (
        ("xl/workbook.xml", rb"<mc:AlternateContent.*</mc:AlternateContent>", b""),
        ("xl/workbook.xml", rb' visibility="hidden"', b""),
        ("xl/workbook.xml", rb"_myaddin\.conf", b"Simroom"),
        ("xl/worksheets/sheet1.xml", rb"<sheetData>.*</sheetData>", b"<sheetData/>"),
        ("xl/sharedStrings.xml", rb' count=".*</sst>', b"/>"),
        ("docProps/core.xml", rb"<dc:title />", b"<dc:title>Simroom</dc:title>"),
        ("docProps/core.xml", rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rb"\1Simroom"),
    ):
        parts[name], count = re.subn(pattern, replacement, parts[name], flags=re.DOTALL)
        assert count, f"{name} of xlwings' template has changed"


def type_library() -> bytes | None:
    """None without the SDK."""
    writer = shutil.which("unoidl-write") or shutil.which(_UNOIDL_WRITE)
    if writer is None:
        return None
    program = Path(writer).resolve().parents[2] / "program"
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "functions.idl"), Path(folder, "functions.rdb")
        source.write_text(package.interface())
        known = [program / "types.rdb", program / "types" / "offapi.rdb"]
        subprocess.run([writer, *known, source, target], check=True)
        return target.read_bytes()


def main() -> None:
    (EXCEL / "simroom.xlam").write_bytes(xlam())
    if library := type_library():
        package.TYPES.write_bytes(library)
    else:
        sys.exit("simroom.xlam is built. For Calc's type library, install LibreOffice's SDK.")


if __name__ == "__main__":
    main()
