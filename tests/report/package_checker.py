"""Finds the faults for which Excel offers to repair a file, since Excel cannot run in tests.

The rules are those of ECMA-376 and of Excel's published limits. It shares no code with Simroom.
"""

import io
import math
import posixpath
import re
import zipfile
from collections import Counter
from urllib.parse import unquote
from xml.etree import ElementTree

from openpyxl.utils import range_boundaries

R = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}"
ORDERS = {
    "workbook": """fileVersion fileSharing workbookPr workbookProtection bookViews sheets
        functionGroups externalReferences definedNames calcPr oleSize customWorkbookViews
        pivotCaches smartTagPr smartTagTypes webPublishing fileRecoveryPr webPublishObjects
        extLst""",
    "worksheet": """sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr
        sheetProtection protectedRanges scenarios autoFilter sortState dataConsolidate
        customSheetViews mergeCells phoneticPr conditionalFormatting dataValidations hyperlinks
        printOptions pageMargins pageSetup headerFooter rowBreaks colBreaks customProperties
        cellWatches ignoredErrors smartTags drawing legacyDrawing legacyDrawingHF picture
        oleObjects controls webPublishItems tableParts extLst""",
    "styleSheet": """numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles
        colors extLst""",
}
TYPES = {
    "worksheet": "spreadsheetml.worksheet+xml",
    "styles": "spreadsheetml.styles+xml",
    "drawing": "officedocument.drawing+xml",
    "chart": "drawingml.chart+xml",
    "table": "spreadsheetml.table+xml",
}
MAIN_TYPES = {".xlsx": "spreadsheetml.sheet.main+xml", ".xlsm": "sheet.macroEnabled.main+xml"}


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}


def write_parts(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def package_faults(path):
    return list(_Checker(path).faults())


def assert_sound(path):
    assert package_faults(path) == []


def _local(element):
    return element.tag.rpartition("}")[2]


def _repeated(items):
    return [item for item, count in Counter(items).items() if count > 1]


class _Checker:
    def __init__(self, path):
        self.path = path
        self.parts = parts_of(path)
        self.xml = {}

    def faults(self):
        with zipfile.ZipFile(self.path) as archive:
            for name in _repeated(name.lower() for name in archive.namelist()):
                yield f"part twice: {name}"
        for name, content in self.parts.items():
            if name.endswith((".xml", ".rels")):
                try:
                    self.xml[name] = ElementTree.fromstring(content)
                except ElementTree.ParseError:
                    yield f"not well-formed: {name}"
                    return
                yield from self.prefixes(name)
                yield from self.order(name)
        broken = [*self.content_types(), *self.relationships()]
        yield from broken
        if not broken:
            yield from self.workbook()

    def prefixes(self, name):
        ignorable = [v for k, v in self.xml[name].items() if k.endswith("}Ignorable")]
        if ignorable:
            events = ElementTree.iterparse(io.BytesIO(self.parts[name]), ["start-ns"])
            if not set(ignorable[0].split()) <= {prefix for _, (prefix, _) in events}:
                yield f"undeclared prefix: {name}"

    def order(self, name):
        order = ORDERS.get(_local(self.xml[name]), "").split()
        places = [order.index(_local(e)) for e in self.xml[name] if _local(e) in order]
        if places != sorted(places):
            yield f"element order: {name}"

    def content_type(self, part):
        types = self.xml["[Content_Types].xml"]
        matches = [e for e in types if e.get("PartName") == f"/{part}"]
        matches += [e for e in types if e.get("Extension") == part.rpartition(".")[2]]
        return matches[0].get("ContentType") if matches else ""

    def content_types(self):
        declared = [e.get("PartName") for e in self.xml["[Content_Types].xml"] if e.get("PartName")]
        yield from (f"content type twice: {name}" for name in _repeated(declared))
        for name in declared:
            if name[1:] not in self.parts:
                yield f"content type of nothing: {name}"
        for name in self.parts:
            if not self.content_type(name) and name != "[Content_Types].xml":
                yield f"no content type: {name}"

    def links(self, part):
        folder, name = posixpath.split(part)
        return [
            (
                link.get("Id"),
                link.get("Type").rpartition("/")[2],
                None
                if link.get("TargetMode") == "External"
                else posixpath.normpath(posixpath.join("/", folder, unquote(link.get("Target"))))[
                    1:
                ],
            )
            for link in self.xml.get(posixpath.join(folder, "_rels", f"{name}.rels"), ())
        ]

    def linked(self, part, kind):
        return [target for _, found, target in self.links(part) if found == kind]

    def relationships(self):
        reached = set()
        for part in ["", *self.parts]:
            links = self.links(part)
            ids = [id for id, _, _ in links]
            yield from (f"relationship twice: {part} {id}" for id in _repeated(ids))
            for _, kind, target in links:
                reached.add(target)
                if target and target not in self.parts:
                    yield f"missing part: {target}"
                elif target and not self.content_type(target).endswith(TYPES.get(kind, "")):
                    yield f"wrong content type: {target}"
            for element in self.xml[part].iter() if part in self.xml else ():
                if element.get(R + "id") and element.get(R + "id") not in ids:
                    yield f"unknown relationship: {part}"
        for part in self.parts:
            if part not in reached and not part.endswith((".rels", "[Content_Types].xml")):
                yield f"orphan: {part}"

    def workbook(self):
        (part,) = self.linked("", "officeDocument")
        if not self.content_type(part).endswith(MAIN_TYPES[self.path.suffix]):
            yield "the content type is not that of the extension"
        root = self.xml[part]
        sheets = root.findall("{*}sheets/{*}sheet")
        self.names = [sheet.get("name") for sheet in sheets]
        for name in self.names:
            too_long = len(name.encode("utf-16-le")) > 62
            if too_long or not name or re.search(r"[\[\]:*?/\\]|^'|'$", name):
                yield f"sheet name: {name}"
        for attribute in ("name", "sheetId", R + "id"):
            for value in _repeated(sheet.get(attribute).lower() for sheet in sheets):
                yield f"sheet twice: {value}"
        yield from self.defined_names(root, len(sheets))
        yield from self.styles(self.xml[self.linked(part, "styles")[0]])
        shared = [self.xml[each] for each in self.linked(part, "sharedStrings")]
        self.strings = ["".join(item.itertext()) for table in shared for item in table]
        targets = {id: target for id, _, target in self.links(part)}
        parts = [targets[sheet.get(R + "id")] for sheet in sheets]
        for view in root.iterfind("{*}bookViews/*"):
            active = int(view.get("activeTab", 0))
            if active >= len(sheets) or sheets[active].get("state", "visible") != "visible":
                yield "active sheet"
            others = parts[:active] + parts[active + 1 :]
            if any(b'tabSelected="1"' in self.parts[each] for each in others):
                yield "grouped sheets"
        for sheet in parts:
            yield from (f"{fault}: {sheet}" for fault in self.worksheet(sheet))
        tables = [root for root in self.xml.values() if _local(root) == "table"]
        for attribute in ("id", "displayName"):
            yield from (f"table twice: {v}" for v in _repeated(t.get(attribute) for t in tables))

    def defined_names(self, root, sheets):
        holder = root.find("{*}definedNames")
        if holder is None:
            return
        if not len(holder):
            yield "empty definedNames"
        for name in _repeated((e.get("name").lower(), e.get("localSheetId")) for e in holder):
            yield f"name twice: {name}"
        for name in holder:
            scope = int(name.get("localSheetId", 0))
            if scope >= sheets:
                yield f"name's scope: {name.get('name')}"
            elif name.get("name").startswith("_xlnm.") and self.names[scope] not in name.text:
                yield f"name on another sheet: {name.get('name')}"

    def styles(self, root):
        size = Counter({_local(section): len(section) for section in root})
        self.cell_styles, self.conditional_styles = size["cellXfs"], size["dxfs"]
        for section in root:
            if int(section.get("count", len(section))) != len(section):
                yield f"count: {_local(section)}"
        numbers = [int(each.get("numFmtId")) for each in root.iterfind("{*}numFmts/*")]
        yield from (f"number format twice: {number}" for number in _repeated(numbers))
        lists = {
            "fontId": "fonts",
            "fillId": "fills",
            "borderId": "borders",
            "xfId": "cellStyleXfs",
        }
        for style in root.iterfind("{*}cellXfs/*"):
            if any(int(style.get(key, -1)) >= size[name] for key, name in lists.items()):
                yield "style index: cellXfs"
            if int(style.get("numFmtId", 0)) not in [*range(164), *numbers]:
                yield "unknown number format"

    def worksheet(self, part):
        root = self.xml[part]
        texts, last = {}, (0, 0)
        for cell in root.iterfind("{*}sheetData/*/{*}c"):
            column, row, *_ = range_boundaries(cell.get("r"))
            if (row, column) <= last or row > 1_048_576 or column > 16_384:
                yield "cell order"
            last = (row, column)
            value, kind = cell.findtext("{*}v"), cell.get("t", "n")
            if int(cell.get("s", 0)) >= self.cell_styles:
                yield "style index"
            if kind == "s" and int(value) >= len(self.strings):
                yield "string index"
            elif kind in ("s", "inlineStr"):
                texts[last] = self.strings[int(value)] if kind == "s" else "".join(cell.itertext())
            elif kind == "n" and value and not math.isfinite(float(value)):
                yield "not a number"
        if any(len(text) > 32_767 for text in texts.values()):
            yield "text too long"
        for rule in root.iterfind("{*}conditionalFormatting/*"):
            if int(rule.get("dxfId", -1)) >= self.conditional_styles:
                yield "conditional style index"
        merged = (
            (row, column)
            for each in root.iterfind("{*}mergeCells/*")
            for left, top, right, bottom in [range_boundaries(each.get("ref"))]
            for row in range(top, bottom + 1)
            for column in range(left, right + 1)
        )
        if _repeated(merged):
            yield "merged cells overlap"
        for rule in root.iterfind("{*}dataValidations/*"):
            texts_of_rule = (rule.get("prompt", ""), rule.findtext("{*}formula1", "").strip('"'))
            if len(rule.get("promptTitle", "")) > 32 or max(map(len, texts_of_rule)) > 255:
                yield "validation too long"
        for table in map(self.xml.get, self.linked(part, "table")):
            left, top, right, bottom = range_boundaries(table.get("ref"))
            header = [texts.get((top, column)) for column in range(left, right + 1)]
            named = [each.get("name") for each in table.iterfind("{*}tableColumns/*")]
            if table.get("headerRowCount") != "0" and (header != named or bottom == top):
                yield "table header"
        for drawing in self.linked(part, "drawing"):
            yield from self.drawing(drawing)

    def drawing(self, part):
        root = self.xml[part]
        if _repeated(each.get("id") for each in root.iterfind(".//{*}cNvPr")):
            yield "shape twice"
        if any(int(e.get(k, 0)) < 0 for e in root.iterfind(".//{*}ext") for k in ("cx", "cy")):
            yield "negative size"
        for chart in map(self.xml.get, self.linked(part, "chart")):
            if not 0 < len(chart.findall(".//{*}ser")) <= 255:
                yield "number of series"
            for formula in chart.iterfind(".//{*}f"):
                if formula.text.rpartition("!")[0].strip("'") not in self.names:
                    yield "chart of an unknown sheet"
            numbers = [*chart.iterfind(".//{*}numCache//{*}v"), *chart.iterfind(".//{*}scaling/*")]
            if any(re.fullmatch("-?(nan|inf|None)", e.text or e.get("val", "")) for e in numbers):
                yield "not a number in a chart"
