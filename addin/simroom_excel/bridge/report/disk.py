"""Writes a file whole or not at all."""

import os
import shutil
import sys
import uuid
from contextlib import suppress
from pathlib import Path

from simroom.errors import Fault, SimroomError


def write_atomically(path: Path, content: bytes) -> None:
    """Raises OSError, and then leaves whatever was at `path` as it was."""
    path = path.resolve()  # a link stays a link
    draft = _draft(path.parent)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def try_writing(folder: Path) -> None:
    """Raises OSError if no file can be made there. On Windows, `os.access` cannot tell."""
    draft = _draft(folder)
    draft.touch(exist_ok=False)
    draft.unlink()


def _draft(folder: Path) -> Path:
    return folder / f"~simroom-{uuid.uuid4().hex[:8]}.tmp"


def write_or_explain(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    except OSError as error:
        cause = f"It cannot be written: {reason(error)}."
        remedy = "Close it if it is open, or choose another folder."
        raise SimroomError(Fault(str(path), cause, remedy)) from None


def reason(error: OSError) -> str:
    return (error.strerror or str(error)).rstrip(".").lower()


def is_open_elsewhere(path: Path) -> bool:
    """Windows refuses to replace an open file. Other systems allow it, so look for lock files."""
    if sys.platform == "win32":
        return False
    locks = (f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#")
    return path.exists() and any(path.with_name(lock).exists() for lock in locks)
