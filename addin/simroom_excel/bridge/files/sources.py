"""Opens a file, or a folder of CSV files, as a source of tables."""

from collections.abc import Callable, Mapping
from pathlib import Path

from simroom.errors import Fault, SimroomError
from simroom.model.names import nearest
from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.archive import Archive, reporting_damage
from simroom_excel.bridge.files.csv_folder import SUFFIXES, read_csv_folder
from simroom_excel.bridge.files.grid import Workbook
from simroom_excel.bridge.files.live import WorkbookSource
from simroom_excel.bridge.files.xlsx import read_xlsx
from simroom_excel.bridge.tables.table import Source

_ZIP, _COMPOUND = b"PK", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_SUFFIXES = {
    ".xlsx": (".xlsx", ".xlsm", ".xltx", ".xltm"),
    ".xlsb": (".xlsb",),
    ".xls": (".xls", ".xlt"),
    ".ods": (".ods", ".ots"),
}
_SAVE_AS = "Open it in Excel and save it as an Excel Workbook (.xlsx)."


def open_source(
    path: Path, functions: Callable[[], Mapping[str, Callable[..., object]]] = dict
) -> Source:
    """`functions` gives SIM_RUN and its kin by name. It is called only if a table needs one."""
    return WorkbookSource(read_workbook(path), functions)


def read_workbook(path: Path) -> Workbook:
    try:
        if path.is_dir():
            return read_csv_folder(path)
        if path.stat().st_size > limits.UNPACKED_BYTES:
            raise limits.too_large(path.name, "The file", limits.UNPACKED_BYTES, "bytes")
        content = path.read_bytes()
    except FileNotFoundError:
        beside = [each.name for each in path.parent.glob("*")]
        meant = nearest(path.name, beside, cutoff=0.7)
        remedy = f"Did you mean '{meant}'?" if meant else "Check the name and the folder."
        raise SimroomError(Fault(str(path), "There is no such file.", remedy)) from None
    except OSError as error:
        remedy = "Close any program that holds it, or work on a copy."
        raise _refused(path, f"It cannot be read: {error.strerror}.", remedy) from None
    with reporting_damage(path.name):
        if content.startswith(_ZIP):
            return _read_archive(path, content)
        if content.startswith(_COMPOUND):
            return _read_compound(path, content)
    raise _not_a_workbook(path, content)


def _read_archive(path: Path, content: bytes) -> Workbook:
    archive = Archive(content, path.name)
    if "mimetype" in archive and b"opendocument.spreadsheet" in archive.read("mimetype"):
        from simroom_excel.bridge.files.ods import read_ods

        _check_name(path, ".ods")
        manifest = "META-INF/manifest.xml"
        if manifest in archive and b"encryption-data" in archive.read(manifest):
            raise _encrypted(path)
        return read_ods(archive)
    main = next(iter(archive.related("", "officeDocument")), "")
    if main.endswith(".bin"):
        from simroom_excel.bridge.files.binary import read_xlsb

        _check_name(path, ".xlsb")
        return read_xlsb(content, archive, main)
    if main and archive.xml(main).tag.endswith("}workbook"):
        _check_name(path, ".xlsx")
        return read_xlsx(archive, main)
    raise _refused(path, "It is a zip archive or another kind of document, not a workbook.", "")


def _read_compound(path: Path, content: bytes) -> Workbook:
    from simroom_excel.bridge.files.binary import Encrypted, compound_streams, read_xls

    stream = compound_streams(content)
    if stream("EncryptionInfo") is not None or stream("EncryptedPackage") is not None:
        raise _encrypted(path)
    records = stream("Workbook")
    if records is None:
        raise _refused(path, "It is not a workbook of Excel 97 or later.", _SAVE_AS)
    _check_name(path, ".xls")
    try:
        return read_xls(content, records, path.name)
    except Encrypted:
        raise _encrypted(path) from None


def _check_name(path: Path, kind: str) -> None:
    """The report is written by the name's ending, so it must be true."""
    if path.suffix.lower() not in _SUFFIXES[kind]:
        cause = f"It is an {kind} file under the wrong name."
        raise _refused(path, cause, f"Rename it to {path.stem}{kind}.")


def _not_a_workbook(path: Path, content: bytes) -> SimroomError:
    if path.name.startswith("~$"):
        return _refused(path, "It is Excel's lock file, not a workbook.", f"Give {path.name[2:]}.")
    if not content:
        return _refused(path, "The file is empty.", "Save or copy it again.")
    if path.suffix.lower() in SUFFIXES:
        remedy = "Give the folder that holds a file for each table: Steps.csv, Orders.csv, ..."
        return _refused(path, "A CSV file is only one table of a model.", remedy)
    kind = "some other kind of file"
    if content[:100].lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<"):
        kind = "a web page or XML"
    elif content.startswith(b"%PDF"):
        kind = "a PDF document"
    elif b"\0" not in content[:1000]:
        kind = "plain text"
    return _refused(path, f"It is {kind}, not a workbook.", _SAVE_AS)


def _encrypted(path: Path) -> SimroomError:
    remedy = "Save a copy without the password or sensitivity label."
    return _refused(path, "The file is encrypted.", remedy)


def _refused(path: Path, cause: str, remedy: str) -> SimroomError:
    return SimroomError(Fault(path.name, cause, remedy))
