"""The zip archive of XML parts that .xlsx, .xlsb and .ods files are."""

import io
import posixpath
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from simroom.errors import Fault, SimroomError
from simroom_excel.bridge.files import limits

_CHUNK_BYTES = 1 << 18
# What reading raises when the bytes are not what the format promises.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ElementTree.ParseError, struct.error, LookupError, ValueError, OverflowError),
)


def damaged(file: str) -> SimroomError:
    remedy = "Copy it again, or open it in Excel and save it under a new name."
    return SimroomError(Fault(file, "The file is damaged or incomplete.", remedy))


@contextmanager
def reporting_damage(file: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise damaged(file) from error


def local(tag: str) -> str:
    """A name without its namespace, which differs between strict and transitional files."""
    return tag.rpartition("}")[2]


class Archive:
    """Held in memory, so that Excel can save the file while a search runs."""

    def __init__(self, content: bytes, file: str) -> None:
        self.file = file
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        entries = self._zip.infolist()
        self._entries = {each.filename.replace("\\", "/").lower(): each for each in entries}
        # zipfile gives no more of an entry than the size that it declares.
        if sum(each.file_size for each in entries) > limits.UNPACKED_BYTES:
            raise limits.too_large(file, "Unpacked, the file", limits.UNPACKED_BYTES, "bytes")

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._entries

    def read(self, part: str) -> bytes:
        return self._zip.read(self._entries[part.lower()])

    def chunks(self, part: str) -> Iterator[bytes]:
        with self._zip.open(self._entries[part.lower()]) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                yield chunk

    def xml(self, part: str) -> Element:
        return ElementTree.fromstring(self.read(part))

    def relationships(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one points to, by its id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        found = {}
        for each in self.xml(listing) if listing in self else ():
            path = posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/")
            kind = each.attrib["Type"].rpartition("/")[2]
            found[each.attrib["Id"]] = (kind, path if path in self else unquote(path))
        return found

    def related(self, part: str, kind: str) -> list[str]:
        found = self.relationships(part).values()
        return [path for each, path in found if each == kind and path in self]


def ended_elements(chunks: Iterator[bytes]) -> Iterator[Element]:
    """Each element of a streamed document, as soon as it is complete."""
    parser: ElementTree.XMLPullParser[Element] = ElementTree.XMLPullParser()
    for chunk in chunks:
        parser.feed(chunk)
        for event in parser.read_events():
            yield event[-1]  # type: ignore[misc]
    parser.close()
    for event in parser.read_events():
        yield event[-1]  # type: ignore[misc]
