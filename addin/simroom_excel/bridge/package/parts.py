"""An Open Packaging Conventions file: parts, their content types and their relationships."""

from __future__ import annotations

import io
import posixpath
import zipfile
import zlib
from itertools import chain, count
from typing import NamedTuple
from urllib.parse import unquote

from lxml import etree

Element = etree._Element

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_RELATIONSHIPS = "http://schemas.openxmlformats.org/package/2006/relationships"
_TYPES = "{http://schemas.openxmlformats.org/package/2006/content-types}"
_TYPES_PART = "[Content_Types].xml"


class PackageError(Exception):
    """The file is not a workbook that sheets can be added to."""


class Link(NamedTuple):
    id: str
    kind: str  # the last word of its type, such as `worksheet`
    part: str


class Package:
    """Part names match regardless of case, as in Excel."""

    def __init__(self, content: bytes) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                entries = [entry for entry in archive.infolist() if not entry.is_dir()]
                self._parts = {_fold(e.filename): (e.filename, archive.read(e)) for e in entries}
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
            raise PackageError("it is not a sound zip package") from error
        self._types = self.xml(_TYPES_PART)

    def __contains__(self, part: str) -> bool:
        return _fold(part) in self._parts

    def __getitem__(self, part: str) -> bytes:
        if part not in self:
            raise PackageError(f"it has no part {part}")
        return self._parts[_fold(part)][1]

    def __setitem__(self, part: str, content: bytes) -> None:
        spelling = self._parts[_fold(part)][0] if part in self else part
        self._parts[_fold(part)] = (spelling, content)

    def names(self) -> list[str]:
        return [name for name, _ in self._parts.values()]

    def xml(self, part: str) -> Element:
        try:
            return etree.fromstring(self[part], etree.XMLParser(resolve_entities=False))
        except etree.XMLSyntaxError as error:
            raise PackageError(f"its part {part} is damaged") from error

    def store(self, part: str, root: Element) -> None:
        self[part] = etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)

    def add(self, like: str, content: bytes, content_type: str) -> str:
        """Adds a part, under this name or else with a number that is free."""
        stem, suffix = posixpath.splitext(like)
        names = (f"{stem.rstrip('0123456789')}{number}{suffix}" for number in count(1))
        part = next(
            name
            for name in chain([like], names)
            if name not in self and _links_part(name) not in self
        )
        self[part] = content
        self.declare(part, content_type)
        return part

    def content_type(self, part: str) -> str:
        suffix = posixpath.splitext(part)[1][1:].lower()
        defaults = [e for e in self._types if e.get("Extension", "").lower() == suffix]
        return next((e.get("ContentType", "") for e in self._overrides(part) + defaults), "")

    def declare(self, part: str, content_type: str) -> None:
        known = self._overrides(part)
        entry = known[0] if known else etree.SubElement(self._types, _TYPES + "Override")
        entry.set("PartName", entry.get("PartName", f"/{part}"))
        entry.set("ContentType", content_type)

    def links(self, part: str) -> list[Link]:
        """The parts that this one refers to. The package itself is the part ''."""
        return [
            Link(e.get("Id", ""), e.get("Type", "").rpartition("/")[2], _resolve(part, e))
            for e in self._links(part).iterchildren("{*}Relationship")
            if e.get("TargetMode") != "External"
        ]

    def linked(self, part: str, kind: str) -> str | None:
        return next((link.part for link in self.links(part) if link.kind == kind), None)

    def link(self, part: str, kind: str, target: str, id: str = "") -> str:
        root = self._links(part)
        taken = {entry.get("Id") for entry in root}
        id = id or next(f"rId{number}" for number in count(1) if f"rId{number}" not in taken)
        path = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(part)}")
        attributes = {"Id": id, "Type": f"{OFFICE}/{kind}", "Target": path}
        etree.SubElement(root, f"{{{_RELATIONSHIPS}}}Relationship", attributes)
        self.store(_links_part(part), root)
        return id

    def unlink(self, part: str, ids: set[str]) -> None:
        """Removes relationships, and with them the parts that nothing else leads to."""
        before = self.reachable("")
        root = self._links(part)
        root[:] = [entry for entry in root if entry.get("Id") not in ids]
        self.store(_links_part(part), root)
        for orphan in before - self.reachable(""):
            for name in (orphan, _links_part(orphan)):
                self._parts.pop(_fold(name), None)
                for entry in self._overrides(name):
                    self._types.remove(entry)

    def reachable(self, part: str) -> set[str]:
        found, pending = {_fold(part)}, [part]
        while pending:
            fresh = {_fold(link.part) for link in self.links(pending.pop())} - found
            found |= fresh
            pending += fresh
        return found

    def checksum(self, without: str) -> str:
        """Of every part but one. It changes when any program saves the file."""
        skipped = (_fold(without), _fold(_TYPES_PART))
        total = 0
        for name in sorted(self._parts):
            total = total if name in skipped else zlib.crc32(self._parts[name][1], total)
        return f"{total:08x}"

    def to_bytes(self) -> bytes:
        self.store(_TYPES_PART, self._types)
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in self._parts.values():
                entry = zipfile.ZipInfo(name)  # dated 1980, so that equal content gives equal files
                entry.create_system = 0
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()

    def _links(self, part: str) -> Element:
        if _links_part(part) in self:
            return self.xml(_links_part(part))
        return etree.fromstring(f'<Relationships xmlns="{_RELATIONSHIPS}"/>')

    def _overrides(self, part: str) -> list[Element]:
        return [entry for entry in self._types if _fold(entry.get("PartName", "")) == _fold(part)]


def child(parent: Element, name: str, order: tuple[str, ...]) -> Element:
    """The child of this name, made if need be at the place that the schema's `order` gives it."""
    found = parent.find(MAIN + name)
    if found is None:
        earlier = {MAIN + each for each in order[: order.index(name)]}
        index = max((i + 1 for i, each in enumerate(parent) if each.tag in earlier), default=0)
        found = etree.SubElement(parent, MAIN + name)
        parent.insert(index, found)
    return found


def _fold(part: str) -> str:
    return unquote(part).replace("\\", "/").lstrip("/").lower()


def _links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _resolve(part: str, link: Element) -> str:
    path = posixpath.join("/", posixpath.dirname(part), link.get("Target", ""))
    return posixpath.normpath(path).lstrip("/")
