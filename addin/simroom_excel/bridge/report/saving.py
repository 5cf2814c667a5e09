"""Puts the results into a workbook, without harm to anything of the user's."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from simroom.errors import Fault, SimroomError
from simroom_excel.bridge.package import marks
from simroom_excel.bridge.package.graft import free_names, graft, users_tabs
from simroom_excel.bridge.package.parts import PackageError
from simroom_excel.bridge.package.workbook import Workbook
from simroom_excel.bridge.report import targets
from simroom_excel.bridge.report.disk import reason, try_writing, write_atomically
from simroom_excel.bridge.report.sheets import Sheet
from simroom_excel.bridge.report.worksheet import render

PREFIX = "Sim "


@dataclass(frozen=True)
class Saved:
    path: Path
    messages: list[str]


def check_target(source: Path | None, out: Path | None = None, in_place: bool = False) -> None:
    """Refuses, before any work is done, a target that cannot or must not be written."""
    target = targets.wanted_target(source, targets.open_workbook(source), out, in_place)
    try:
        try_writing(target.parent)
    except OSError as error:
        cause = f"Its folder cannot be written to: {reason(error)}."
        if isinstance(error, FileNotFoundError):
            cause = "Its folder does not exist."
        raise SimroomError(Fault(str(target), cause, "Choose another with --out.")) from None
    with suppress(OSError):  # it may well be closed by the time that the results are ready
        if out and targets.obstacle(target, targets.is_same(source, target)) == targets.IS_FOREIGN:
            cause = f"This file exists and {targets.IS_FOREIGN}, so it will not be overwritten."
            raise SimroomError(
                Fault(str(target), cause, "Choose another name, or delete it first.")
            )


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
    messages = []
    if source and read_at is not None and source.is_file() and source.stat().st_mtime != read_at:
        messages.append(
            f"{source.name} was saved again during the run. The results are those of the model"
            " as it was before."
        )
    host = targets.open_workbook(source)
    try:
        target = targets.wanted_target(source, host, out, in_place)
    except SimroomError as error:  # the files have changed since `check_target`
        target = targets.usual_target(source, host)
        messages.append(f"{error.faults[0].cause} The results go to {target.name} instead.")
    book = _with_sheets(host, sheets, messages) if host else None
    if book is None and source and source.suffix.lower() in targets.SUFFIXES:
        messages.append(f"The report holds the results alone, without the sheets of {source.name}.")
    return _write(book or _fresh(sheets), target, source, book is not None, messages)


def _with_sheets(host: Workbook, sheets: list[Sheet], messages: list[str]) -> Workbook | None:
    taken = [tab.name for tab in users_tabs(host)]
    guest = Workbook(render(sheets, free_names((PREFIX + each.name for each in sheets), taken)))
    try:
        messages += graft(host, guest)
    except (PackageError, ValueError) as error:
        messages.append(f"Sheets cannot be added to your workbook: {error}.")
        return None
    if any(part.startswith("_xmlsignatures/") for part in host.package.names()):
        messages.append("The workbook's digital signature does not hold with sheets added.")
    return host


def _fresh(sheets: list[Sheet]) -> Workbook:
    book = Workbook(render(sheets, free_names((PREFIX + each.name for each in sheets), ())))
    for tab in book.tabs:
        marks.mark(book, tab)
    return book


def _write(
    book: Workbook, target: Path, source: Path | None, holds_source: bool, messages: list[str]
) -> Saved:
    book.set_file_type(with_macros=target.suffix.lower() == ".xlsm")
    obstacles: list[str] = []
    failed: set[Path] = set()
    for path in targets.candidates(target, source):
        if path.parent in failed:
            continue
        in_place = targets.is_same(source, path)
        try:
            if in_place and not holds_source:
                obstacles.append("cannot take the sheets")
            elif obstacle := targets.obstacle(path, in_place):
                obstacles.append(obstacle)
            else:
                # Only a copy is sealed: the seal lets the next run overwrite the file.
                (marks.unseal if in_place else marks.seal)(book)
                write_atomically(path, book.to_bytes())
                break
        except OSError as error:
            if isinstance(error, PermissionError) and os.path.lexists(path):
                obstacles.append(targets.IS_OPEN)
            else:
                obstacles.append(f"cannot be written ({reason(error)})")
                failed.add(path.parent)
    else:
        cause = f"It {obstacles[0]}, and no other place would take the results."
        remedy = "Free some disk space, or choose another folder with --out."
        raise SimroomError(Fault(str(target), cause, remedy))
    if obstacles:
        place = path.name if path.parent == target.parent else path
        messages.append(
            f"{target.name} {obstacles[0]}, so it is left as it is. The results are in {place}."
        )
    return Saved(path, messages)
