"""Which file the results go to, and which files must never be replaced."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from simroom.errors import Fault, SimroomError
from simroom_excel.bridge.package import marks
from simroom_excel.bridge.package.parts import PackageError
from simroom_excel.bridge.package.workbook import Workbook
from simroom_excel.bridge.report.disk import is_open_elsewhere

SUFFIXES = (".xlsx", ".xlsm")
IS_OPEN = "is open in Excel or another program"
IS_FOREIGN = "is not a Simroom report"
_SPARE_NAMES = 1000


def open_workbook(path: Path | None) -> Workbook | None:
    """None for anything that sheets cannot be added to."""
    try:
        return Workbook(path.read_bytes()) if path else None
    except (OSError, PackageError):
        return None


def usual_target(source: Path | None, host: Workbook | None) -> Path:
    suffix = ".xlsm" if host and host.has_macros else ".xlsx"
    if source is None:
        return Path(f"simroom-results{suffix}")
    if source.is_dir():
        folder = source.resolve()
        return folder.parent / f"{folder.name}-results{suffix}"
    return source.with_name(f"{source.stem}-results{suffix}")


def wanted_target(
    source: Path | None, host: Workbook | None, out: Path | None, in_place: bool
) -> Path:
    if in_place and out:
        raise SimroomError(Fault("", "--out and --in-place name two targets.", "Use one of them."))
    if in_place or (out and is_same(source, out)):
        if source and host and source.suffix.lower() in SUFFIXES:
            return source
        cause = "Results can be added in place only to an ordinary .xlsx or .xlsm workbook."
        remedy = "Save it as one, or let the results go to a new file."
        raise SimroomError(Fault(str(source or ""), cause, remedy))
    usual = usual_target(source, host)
    if out is None:
        return usual
    if out.is_dir():
        return out / usual.name
    if not out.suffix:
        return out.with_suffix(usual.suffix)
    if out.suffix.lower() in (usual.suffix, ".xlsm"):
        return out
    cause = "The results are an Excel workbook."
    if out.suffix.lower() == ".xlsx":
        cause = "An .xlsx file cannot hold this workbook's macros."
    raise SimroomError(Fault(str(out), cause, f"Name it {out.with_suffix(usual.suffix).name}."))


def candidates(target: Path, source: Path | None) -> Iterator[Path]:
    """The target, then other names beside it, then other folders."""
    yield target
    stem = f"{target.stem}-results" if is_same(source, target) else target.stem
    for folder in (target.parent, Path.home(), Path(tempfile.gettempdir())):
        yield folder / f"{stem}{target.suffix}"
        for number in range(2, _SPARE_NAMES):
            yield folder / f"{stem} ({number}){target.suffix}"


def obstacle(path: Path, in_place: bool) -> str:
    """Why this file must not be replaced, if it must not. Raises OSError if it cannot be read."""
    if not path.exists():
        return ""
    if not in_place and (path.is_dir() or path.stat().st_size):
        if path.is_file():
            path.open("rb").close()
        there = open_workbook(path)
        if there is None or not any(map(marks.is_marked, there.tabs)):
            return IS_FOREIGN
        if not marks.is_sealed(there):
            return "has been saved since Simroom wrote it"
    if is_open_elsewhere(path):
        return IS_OPEN
    return "" if path.stat().st_mode & 0o222 else "is read-only"


def is_same(one: Path | None, other: Path) -> bool:
    try:
        return one is not None and one.samefile(other)
    except OSError:
        return False
