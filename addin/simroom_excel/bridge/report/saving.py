"""Decides where the results go, and puts them there without harm to anything of the user's."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from simroom.errors import Fault, SimroomError
from simroom_excel.bridge.package import marks
from simroom_excel.bridge.package.graft import free_names, graft, users_tabs
from simroom_excel.bridge.package.parts import PackageError
from simroom_excel.bridge.package.workbook import Workbook
from simroom_excel.bridge.report.disk import is_open_elsewhere, reason, write_atomically
from simroom_excel.bridge.report.sheets import Sheet
from simroom_excel.bridge.report.worksheet import render

PREFIX = "Sim "
_SUFFIXES = (".xlsx", ".xlsm")
_SPARE_NAMES = 1000


@dataclass(frozen=True)
class Saved:
    path: Path
    messages: list[str]


def check_target(source: Path | None, out: Path | None = None, in_place: bool = False) -> None:
    """Refuses, before any work is done, a target that cannot or must not be written."""
    target = _target(source, _open(source), out, in_place)
    if not target.parent.is_dir():
        raise _refusal(target, "Its folder does not exist.", "Make it, or choose another.")
    try:
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        cause = f"Its folder cannot be written to: {reason(error)}."
        raise _refusal(target, cause, "Choose another with --out.") from None
    if out and _has_content(target) and not _is_same(source, target):
        there = _open(target)
        if there is None or not any(map(marks.is_marked, there.tabs)):
            cause = "This file exists and is not a Simroom report, so it will not be overwritten."
            raise _refusal(target, cause, "Choose another name, or delete the file first.")


def save(
    sheets: list[Sheet],
    source: Path | None,
    out: Path | None = None,
    in_place: bool = False,
    read_at: float | None = None,
) -> Saved:
    """Writes the source with these sheets added; under another name if the target will not do.

    `read_at` is the source's modification time when the model was read from it.
    """
    host = _open(source)
    # A source that has been spoilt or moved since it was checked must not cost the results.
    target = _target(source, host, out, in_place and host is not None, strict=False)
    messages = []
    if source and read_at is not None and source.is_file() and source.stat().st_mtime != read_at:
        messages.append(
            f"{source.name} was saved again during the run. The results are those of the model"
            " as it was before."
        )
    book = None
    if host:
        try:
            book = _with_sheets(host, sheets, messages)
        except PackageError as error:
            messages.append(f"Sheets cannot be added to your workbook, because {error}.")
    own = source if book else None
    if book is None:
        if source and source.suffix.lower() in _SUFFIXES:
            messages.append(f"The report holds the results alone, without {source.name}.")
        book = Workbook(render(sheets, free_names((PREFIX + each.name for each in sheets), ())))
        for tab in book.tabs:
            marks.mark(book, tab)
    book.set_file_type(with_macros=target.suffix.lower() == ".xlsm")
    return _write(book, target, source, own, messages)


def _with_sheets(host: Workbook, sheets: list[Sheet], messages: list[str]) -> Workbook:
    taken = [tab.name for tab in users_tabs(host)]
    names = free_names((PREFIX + sheet.name for sheet in sheets), taken)
    messages += graft(host, Workbook(render(sheets, names)))
    if any(part.startswith("_xmlsignatures/") for part in host.package.names()):
        messages.append("The workbook's digital signature does not hold for the added sheets.")
    return host


def _write(
    book: Workbook, target: Path, source: Path | None, own: Path | None, messages: list[str]
) -> Saved:
    """`own` is the source, if `book` holds all of it and so may take its place."""
    first_obstacle = ""
    failed: set[Path] = set()
    for path in _candidates(target, source):
        if path.parent in failed:
            continue
        in_place = _is_same(own, path)
        try:
            obstacle = _obstacle(path, in_place) or ("is your model" * _is_other(source, own, path))
            if not obstacle:
                # Only a copy is sealed: the seal lets the next run overwrite the file.
                (marks.unseal if in_place else marks.seal)(book)
                write_atomically(path, book.to_bytes())
                if first_obstacle:
                    messages.append(
                        f"{target.name} {first_obstacle}, so it is left as it is. The results are"
                        f" in {path.name if path.parent == target.parent else path}."
                    )
                return Saved(path, messages)
        except OSError as error:
            if isinstance(error, PermissionError) and os.path.lexists(path):
                obstacle = "is open in Excel or another program"
            else:
                obstacle = f"cannot be written ({reason(error)})"
                failed.add(path.parent)
        first_obstacle = first_obstacle or obstacle
    cause = f"It {first_obstacle}, and no other place would take the results."
    raise _refusal(target, cause, "Free some disk space, or choose another folder with --out.")


def _candidates(target: Path, source: Path | None) -> Iterator[Path]:
    yield target
    stem = f"{target.stem}-results" if _is_same(source, target) else target.stem
    for folder in (target.parent, Path.home(), Path(tempfile.gettempdir())):
        if folder == target.parent:
            yield folder / f"{stem}{target.suffix}"
        for number in range(2, _SPARE_NAMES):
            yield folder / f"{stem} ({number}){target.suffix}"


def _obstacle(path: Path, in_place: bool) -> str:
    """Why this file must not be replaced, if it must not."""
    if not path.exists():
        return ""
    if is_open_elsewhere(path):
        return "is open in Excel or another program"
    if not path.stat().st_mode & 0o222:
        return "is read-only"
    if in_place or not _has_content(path):
        return ""
    path.open("rb").close()  # raises if another program holds it
    there = _open(path)
    if there is None or not any(map(marks.is_marked, there.tabs)):
        return "is not a Simroom report"
    return "" if marks.is_sealed(there) else "has been saved since Simroom wrote it"


def _target(
    source: Path | None,
    host: Workbook | None,
    out: Path | None,
    in_place: bool,
    strict: bool = True,
) -> Path:
    if in_place and out:
        raise SimroomError(Fault("", "--out and --in-place name two targets.", "Use one of them."))
    if source and (in_place or (out and _is_same(source, out))):
        if host and source.suffix.lower() in _SUFFIXES:
            return source
        if strict:
            cause = "Results can be added in place only to an .xlsx or .xlsm workbook."
            raise _refusal(source, cause, "Save it as one, or let the results go to a new file.")
        out = None
    elif in_place:
        raise SimroomError(Fault("", "The model is not from a file.", "Name a file to write."))
    suffix = ".xlsm" if host and host.has_macros else ".xlsx"
    if source and source.is_dir():
        folder = source.resolve()
        usual = folder.parent / f"{folder.name}-results{suffix}"
    else:
        usual = (source or Path()).parent / f"{(source or Path('simroom')).stem}-results{suffix}"
    if out is None:
        return usual
    if out.is_dir():
        return out / usual.name
    if not out.suffix:
        return out.with_suffix(suffix)
    if out.suffix.lower() in (suffix, ".xlsm"):
        return out
    if not strict:
        return out.with_name(out.name + suffix)
    cause = "The results are an Excel workbook."
    if out.suffix.lower() == ".xlsx":
        cause = "An .xlsx file cannot hold this workbook's macros."
    raise _refusal(out, cause, f"Name it {out.with_suffix(suffix).name}.")


def _open(path: Path | None) -> Workbook | None:
    try:
        return Workbook(path.read_bytes()) if path else None
    except (OSError, PackageError):
        return None


def _is_same(one: Path | None, other: Path) -> bool:
    try:
        return one is not None and one.samefile(other)
    except OSError:
        return False


def _is_other(source: Path | None, own: Path | None, path: Path) -> bool:
    return own is None and _is_same(source, path)


def _has_content(path: Path) -> bool:
    return path.exists() and (path.is_dir() or path.stat().st_size > 0)


def _refusal(path: Path, cause: str, remedy: str) -> SimroomError:
    return SimroomError(Fault(str(path), cause, remedy))
