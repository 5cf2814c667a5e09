"""Puts the add-in where Excel loads it at each start, and tells it which Python to use."""

import locale
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from simroom.errors import Fault, SimroomError
from simroom_excel.functions.folders import forget_models
from simroom_excel.hosts.health import Report, python_faults

XLAM = Path(__file__).with_name("simroom.xlam")
_AGAIN = "Close Excel and run: simroom addin install"
_OFFICE = r"Microsoft\Office\16.0\Excel"
_APPLESCRIPT = """on StartPython(arguments)
	set python to "{}"
	do shell script "cd / && " & quoted form of python & " " & arguments
	return "0"
end StartPython
"""


def _platform() -> str:
    return sys.platform


def _places() -> tuple[Path, Path]:
    """Of the add-in, and of the file that names the interpreter."""
    home = Path.home()
    if _platform() == "win32":
        roaming = Path(os.environ.get("APPDATA", home / "AppData/Roaming"))
        return roaming / "Microsoft/Excel/XLSTART" / XLAM.name, home / ".simroom/simroom.conf"
    if _platform() == "darwin":
        office = home / "Library/Group Containers/UBF8T346G9.Office/User Content.localized"
        scripts = home / "Library/Application Scripts/com.microsoft.Excel"
        return office / "Startup.localized/Excel" / XLAM.name, scripts / "simroom.applescript"
    cause = "Excel runs on Windows and macOS, and this is neither."
    raise SimroomError(Fault("", cause, "For LibreOffice Calc, add --calc."))


def _encoding() -> str:
    """VBA reads a file, and xlwings starts Python, in the code page of Windows."""
    return locale.getencoding() if _platform() == "win32" else "mac-roman"


def _setting(python: str) -> bytes:
    if _platform() == "win32":
        text = f'"INTERPRETER_WIN","{python}"\r\n'
    else:
        text = _APPLESCRIPT.format(python.replace("\\", "\\\\").replace('"', '\\"'))
    try:
        return text.encode(_encoding())
    except UnicodeEncodeError:
        cause = "Excel cannot start a Python whose path has letters of another alphabet."
        remedy = "Install Simroom in a folder with a plain name."
        raise SimroomError(Fault(python, cause, remedy)) from None


def _python(setting: Path) -> str | None:
    with suppress(OSError):
        text = setting.read_text(_encoding(), errors="replace")
        if found := re.search(r'(?:"INTERPRETER_WIN",|set python to )"(.*)"', text):
            return found[1] if _platform() == "win32" else re.sub(r"\\(.)", r"\1", found[1])
    return None


def _refusal(path: Path, error: OSError) -> SimroomError:
    cause = f"It cannot be changed ({error.strerror})."
    return SimroomError(Fault(str(path), cause, "Close every Excel window and try again."))


def install() -> list[str]:
    addin, setting = _places()
    for path, content in ((setting, _setting(sys.executable)), (addin, XLAM.read_bytes())):
        try:
            if not path.is_file() or path.read_bytes() != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
        except OSError as error:
            raise _refusal(path, error) from None
    lines = [f"The add-in is at {addin}, and uses {sys.executable}."]
    if _platform() == "win32":
        lines += [f"Fault: {fault}" for fault in _windows_faults(sys.executable)]
    else:
        lines.append("On a Mac the buttons work; the worksheet functions need Windows or Calc.")
    return [*lines, "Start Excel afresh: it has a Simroom tab."]


def uninstall() -> list[str]:
    present = [path for path in _places() if path.exists()]
    for path in present:
        try:
            path.unlink()
        except OSError as error:
            raise _refusal(path, error) from None
    if _platform() == "win32":
        with suppress(OSError):
            _places()[1].parent.rmdir()
    forget_models()
    return [f"Removed {path}." for path in present] or ["The add-in is not installed."]


def status() -> Report:
    if _platform() not in ("win32", "darwin"):
        return Report("it runs on Windows and macOS only.")
    addin, setting = _places()
    if not addin.is_file():
        return Report("the add-in is not installed. Run: simroom addin install")
    faults = []
    if addin.read_bytes() != XLAM.read_bytes():
        faults.append(Fault(str(addin), "The add-in is of another version of Simroom.", _AGAIN))
    python = _python(setting)
    if python is None:
        faults.append(Fault(str(setting), "No Python is named for the add-in.", _AGAIN))
        return Report("the add-in is installed.", True, faults)
    if _platform() == "win32":
        faults += python_faults(python, "xlwings.com_server, simroom_excel.hosts.job", _AGAIN)
        faults += _windows_faults(python)
    else:
        faults += python_faults(python, "appscript, xlwings, simroom_excel.hosts.job", _AGAIN)
    return Report(f"the add-in is installed, and uses {python}.", True, faults)


def _windows_faults(python: str) -> Iterator[Fault]:
    version = metadata.version("xlwings")
    folders = Path(python).parent, Path(python).parent.parent  # where xlwings' VBA looks
    for name in (f"xlwings{bits}-{version}.dll" for bits in (64, 32)):
        if not any((folder / name).is_file() for folder in folders):
            remedy = (
                "Install Simroom in a virtual environment, not with --user, or run:"
                f" pip install --force-reinstall xlwings=={version}"
            )
            yield Fault(str(folders[0]), f"The functions need {name}, which is not there.", remedy)
            break
    security = _registry(rf"Software\{_OFFICE}\Security")
    security |= _registry(rf"Software\Policies\{_OFFICE}\Security")
    if security.get("requireaddinsig") == 1:
        remedy = "Clear that box under File > Options > Trust Center > Add-ins, or ask for it."
        yield Fault("", "Excel loads only signed add-ins, and this one is not signed.", remedy)
    trusted = _registry(rf"Software\{_OFFICE}\Security\Trusted Locations")
    trusted |= _registry(rf"Software\Policies\{_OFFICE}\Security\Trusted Locations")
    if trusted.get("alllocationsdisabled") == 1:
        remedy = "Allow them under File > Options > Trust Center, or ask for it."
        yield Fault("", "Trusted locations are switched off, so the macros may not run.", remedy)
    disabled = _registry(rf"Software\{_OFFICE}\Resiliency\DisabledItems").values()
    if any(XLAM.name.encode("utf-16-le") in e.lower() for e in disabled if isinstance(e, bytes)):
        remedy = "Enable it under File > Options > Add-ins > Manage: Disabled Items."
        yield Fault("", "Excel has disabled the add-in.", remedy)


def _registry(key: str) -> dict[str, object]:
    """The current user's values under a key, by their names in lower case."""
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
            values = (winreg.EnumValue(opened, i) for i in range(winreg.QueryInfoKey(opened)[1]))
            return {name.lower(): value for name, value, _ in values}
    return {}
