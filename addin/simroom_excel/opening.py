"""Opens a file as a book, with Simroom's worksheet functions available to its formulas."""

from collections.abc import Mapping
from pathlib import Path

from simroom_excel.bridge.book import Book
from simroom_excel.bridge.files.sources import open_source
from simroom_excel.functions.file_host import file_functions


def open_book(
    path: Path, overrides: Mapping[str, object] | None = None, allow_python: bool = False
) -> Book:
    return Book(open_source(path, file_functions), path, overrides or {}, allow_python)
