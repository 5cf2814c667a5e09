"""The workbook part: the list of sheets, and the names that belong to each."""

from __future__ import annotations

from dataclasses import dataclass, field

from lxml import etree

from simroom_excel.bridge.package.parts import MAIN, OFFICE, Element, Package, PackageError, child

_ORDER = (
    *("fileVersion", "fileSharing", "workbookPr", "workbookProtection", "bookViews", "sheets"),
    *("functionGroups", "externalReferences", "definedNames", "calcPr"),
)
_LINK = f"{{{OFFICE}}}id"
_PLAIN = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
_WITH_MACROS = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"


@dataclass(eq=False)
class Tab:
    """A sheet, as the workbook lists it."""

    entry: Element
    part: str
    names: list[Element] = field(default_factory=list)  # the defined names in its scope

    @property
    def name(self) -> str:
        return self.entry.get("name", "")

    @property
    def link(self) -> str:
        return self.entry.get(_LINK, "")


class Workbook:
    """Sheets may be added, removed and reordered in `tabs`; `to_bytes` renumbers what follows."""

    def __init__(self, content: bytes) -> None:
        self.package = Package(content)
        self.part = self.package.linked("", "officeDocument") or "xl/workbook.xml"
        self.root = self.package.xml(self.part)
        if self.root.tag != MAIN + "workbook":
            raise PackageError("it is not an ordinary Excel workbook")
        parts = {link.id: link.part for link in self.package.links(self.part)}
        entries = self.root.iterfind(f"{MAIN}sheets/{MAIN}sheet")
        self.tabs = [Tab(entry, parts.get(entry.get(_LINK, ""), "")) for entry in entries]
        self.names: list[Element] = []  # those of the whole workbook
        try:
            for name in self.root.iterfind(f"{MAIN}definedNames/{MAIN}definedName"):
                scope = name.get("localSheetId")
                (self.names if scope is None else self.tabs[int(scope)].names).append(name)
            views = self.root.iterfind(f"{MAIN}bookViews/{MAIN}workbookView")
            last = len(self.tabs) - 1
            self.active = {v: self.tabs[min(int(v.get("activeTab", "0")), last)] for v in views}
        except (IndexError, ValueError) as error:
            raise PackageError("its list of sheets is damaged") from error

    @property
    def has_macros(self) -> bool:
        return "macroenabled" in self.package.content_type(self.part).lower()

    def set_file_type(self, with_macros: bool) -> None:
        """Excel refuses a file whose content type is not that of its extension."""
        self.package.declare(self.part, _WITH_MACROS if with_macros else _PLAIN)

    def new_tab(self, name: str, part: str) -> Tab:
        """A sheet that has yet to be given its place in `tabs`."""
        sheets = child(self.root, "sheets", _ORDER)
        number = max(int(each.get("sheetId", "0")) for each in sheets.iterchildren("*")) + 1
        entry = etree.SubElement(sheets, MAIN + "sheet", nsmap={"r": OFFICE})
        entry.attrib.update({"name": name, "sheetId": str(number)})
        tab = Tab(entry, part)
        self.point(tab, part)
        return tab

    def point(self, tab: Tab, part: str) -> None:
        tab.part = part
        tab.entry.set(_LINK, self.package.link(self.part, "worksheet", part))

    def new_name(self, name: str, formula: str, hidden: bool) -> Element:
        entry = etree.SubElement(child(self.root, "definedNames", _ORDER), MAIN + "definedName")
        entry.set("name", name)
        if hidden:
            entry.set("hidden", "1")
        entry.text = formula
        return entry

    def recalculate_on_opening(self) -> None:
        child(self.root, "calcPr", _ORDER).set("fullCalcOnLoad", "1")

    def to_bytes(self) -> bytes:
        child(self.root, "sheets", _ORDER)[:] = [tab.entry for tab in self.tabs]
        for index, tab in enumerate(self.tabs):
            for name in tab.names:
                name.set("localSheetId", str(index))
        holder = child(self.root, "definedNames", _ORDER)
        kept = {*self.names, *(name for tab in self.tabs for name in tab.names)}
        holder[:] = [name for name in holder if name in kept]
        if not kept:
            self.root.remove(holder)
        for view, tab in self.active.items():
            index = self.tabs.index(tab)
            if index or view.get("activeTab"):
                view.set("activeTab", str(index))
            if int(view.get("firstSheet", "0")) > index:
                view.set("firstSheet", str(index))
        self.package.store(self.part, self.root)
        return self.package.to_bytes()
