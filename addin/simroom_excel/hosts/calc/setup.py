"""Installs the extension with LibreOffice's own `unopkg`."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from simroom.errors import Fault, SimroomError
from simroom_excel.functions.folders import cache_folder, forget_models
from simroom_excel.hosts.calc.package import IDENTIFIER, fingerprint, write_extension
from simroom_excel.hosts.health import Report, python_faults

_AGAIN = "Close LibreOffice and run: simroom addin install --calc"


def find_unopkg() -> str | None:
    places = [
        Path(os.environ.get("PROGRAMFILES", "C:/Program Files"), "LibreOffice/program/unopkg.com"),
        Path("/Applications/LibreOffice.app/Contents/MacOS/unopkg"),
        *sorted(Path("/opt").glob("libreoffice*/program/unopkg"), reverse=True),
    ]
    return shutil.which("unopkg") or next((str(each) for each in places if each.is_file()), None)


def office_path() -> str:
    """PATH with the system's Python first. The LibreOffice of a Linux distribution looks for its
    library beside the first python3, and loads no extension if that is a virtual environment's."""
    path = os.environ.get("PATH", os.defpath)
    return f"/usr/bin:{path}" if sys.platform == "linux" else path


def _advice() -> list[str]:
    if shutil.which("python3") != shutil.which("python3", path=office_path()):
        return ["Start it from the desktop, or a terminal with no virtual environment active."]
    return []


def _unopkg(*arguments: str) -> subprocess.CompletedProcess[str]:
    program = find_unopkg()
    if program is None:
        remedy = "Install it, or add the folder that holds its program unopkg to PATH."
        raise SimroomError(Fault("", "LibreOffice was not found.", remedy))
    try:
        return subprocess.run(
            [program, *arguments],
            env=os.environ | {"PATH": office_path()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=300,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SimroomError(Fault(program, f"It did not run ({error}).", _AGAIN)) from None


def _refusal(output: str) -> Fault:
    if "as root" in output:
        cause = "LibreOffice keeps no extensions for the user root."
        return Fault("", cause, "Run this as the user who will work in Calc.")
    remedy = (
        "Close LibreOffice and try again. On Linux it needs its support for Python: on Debian,"
        " python3-uno and libreoffice-script-provider-python."
    )
    return Fault("", f"LibreOffice refused: {' '.join(output.split())[:400]}", remedy)


def _extension() -> Path:
    return cache_folder() / "simroom.oxt"


def install() -> list[str]:
    try:
        _extension().parent.mkdir(parents=True, exist_ok=True)
        write_extension(_extension(), sys.executable)
    except OSError as error:
        cause = f"It cannot be written ({error.strerror})."
        raise SimroomError(Fault(str(_extension()), cause, "Check the folder's rights.")) from None
    added = _unopkg("add", "--force", str(_extension()))
    if added.returncode:
        raise SimroomError(_refusal(added.stdout))
    return [
        f"The extension is installed, and uses {sys.executable}.",
        "Start Calc afresh: it has a Simroom menu.",
        *_advice(),
    ]


def uninstall() -> list[str]:
    listed = _unopkg("list")
    if listed.returncode:
        raise SimroomError(_refusal(listed.stdout))
    if IDENTIFIER not in listed.stdout:
        return ["The extension is not installed."]
    removed = _unopkg("remove", IDENTIFIER)
    if removed.returncode:
        raise SimroomError(_refusal(removed.stdout))
    _extension().unlink(missing_ok=True)
    forget_models()
    return ["The extension is removed."]


def status() -> Report:
    if find_unopkg() is None:
        return Report("not found on this computer.")
    listed = _unopkg("list")
    if listed.returncode:
        return Report(f"unknown. {_refusal(listed.stdout)}")
    entry = re.search(rf"Identifier: {IDENTIFIER}\n(.*?)(?=^\S|\Z)", listed.stdout, re.S | re.M)
    if entry is None:
        return Report("the extension is not installed. Run: simroom addin install --calc")
    faults = []
    if "is registered: no" in entry[1]:
        remedy = f"Enable it under Tools > Extension Manager. Or: {_AGAIN}"
        faults.append(Fault("", "The extension is switched off, or did not load.", remedy))
    found = re.search(r"Version: (\S+)", entry[1])
    if found and found[1] != fingerprint():
        faults.append(Fault("", "The extension is of another version of Simroom.", _AGAIN))
    try:
        with zipfile.ZipFile(_extension()) as archive:
            python = json.loads(archive.read("pythonpath/simroom_calc/settings.json"))["python"]
    except (OSError, zipfile.BadZipFile, KeyError):
        faults.append(Fault("", "Which Python the extension uses is not known.", _AGAIN))
        return Report("the extension is installed.", True, faults)
    faults += python_faults(python, "simroom_excel.hosts.calc.remote", _AGAIN)
    return Report(f"the extension is installed, and uses {python}.", True, faults)
