"""Diagrams as groups of native shapes.

XlsxWriter draws no shape but a text box. So it anchors an empty one for each diagram, and the
group takes that box's place afterwards.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import count
from xml.sax.saxutils import escape, quoteattr

from simroom_excel.bridge.package.workbook import Workbook
from simroom_excel.bridge.report import look
from simroom_excel.bridge.report.pen import Worksheet
from simroom_excel.bridge.report.sheets import Box, Diagram, Line

_EMU = 9525  # in a pixel
_PLACEHOLDER = re.compile(r"<xdr:sp .*?(<a:off [^>]*>)(<a:ext [^>]*>).*?</xdr:sp>", re.DOTALL)
_FIRST_ID = 10_000  # above those of the sheet's charts
_ALIGNMENTS = {"left": "l", "center": "ctr", "right": "r"}


def reserve(sheet: Worksheet, row: int, diagram: Diagram) -> None:
    size = {"width": round(diagram.width), "height": round(diagram.height)}
    sheet.insert_textbox(row, 0, "", size | {"object_position": 2})


def drawn_into(content: bytes, diagrams: Sequence[Sequence[Diagram]]) -> bytes:
    """The workbook with each sheet's diagrams in the places reserved for them."""
    if not any(diagrams):
        return content
    book = Workbook(content)
    for tab, own in zip(book.tabs, diagrams, strict=True):
        if own and (part := book.package.linked(tab.part, "drawing")):
            book.package[part] = _filled(book.package[part].decode(), own).encode()
    return book.package.to_bytes()


def _filled(drawing: str, diagrams: Sequence[Diagram]) -> str:
    pending, ids = iter(diagrams), count(_FIRST_ID)
    return _PLACEHOLDER.sub(lambda box: _group(next(pending), box[1] + box[2], ids), drawing)


def _group(diagram: Diagram, frame: str, ids: Iterator[int]) -> str:
    title = quoteattr(look.printable(diagram.title or "Diagram"))
    head = f'<xdr:cNvPr id="{next(ids)}" name={title} descr={title}/><xdr:cNvGrpSpPr/>'
    size = f'cx="{_emu(diagram.width)}" cy="{_emu(diagram.height)}"'
    # Hosts fit a group to its members, so one of them spans the whole of it.
    members = [Box(0, 0, diagram.width, diagram.height), *diagram.shapes]
    drawn = (_box(s, next(ids)) if isinstance(s, Box) else _line(s, next(ids)) for s in members)
    return (
        f"<xdr:grpSp><xdr:nvGrpSpPr>{head}</xdr:nvGrpSpPr><xdr:grpSpPr><a:xfrm>{frame}"
        f'<a:chOff x="0" y="0"/><a:chExt {size}/></a:xfrm></xdr:grpSpPr>'
        f"{''.join(drawn)}</xdr:grpSp>"
    )


def _box(box: Box, id: int) -> str:
    outline = f'<a:ln w="9525">{_fill(box.outline)}</a:ln>'
    geometry = f'<a:prstGeom prst="{box.shape}"><a:avLst/></a:prstGeom>'
    text = ""
    if box.lines:
        paragraphs = (
            f'<a:p><a:pPr algn="{_ALIGNMENTS[box.align]}"/><a:r>'
            f'<a:rPr lang="en-US" sz="900" b="{int(index == 0 and len(box.lines) > 1)}">'
            f'{_fill(box.ink)}<a:latin typeface="Calibri"/></a:rPr>'
            f"<a:t>{escape(look.printable(line))}</a:t></a:r></a:p>"
            for index, line in enumerate(box.lines)
            if line
        )
        text = (
            '<xdr:txBody><a:bodyPr wrap="square" lIns="0" tIns="0" rIns="0" bIns="0" anchor="ctr"/>'
            f"<a:lstStyle/>{''.join(paragraphs) or '<a:p/>'}</xdr:txBody>"
        )
    frame = _frame(box.x, box.y, box.width, box.height)
    return _shape(id, frame + geometry + _fill(box.fill) + outline, text)


def _line(line: Line, id: int) -> str:
    xs, ys = zip(*line.points, strict=True)
    left, top = min(xs), min(ys)
    width, height = max(max(xs) - left, 0.01), max(max(ys) - top, 0.01)
    start, *rest = (f'<a:pt x="{_emu(x - left)}" y="{_emu(y - top)}"/>' for x, y in line.points)
    path = f"<a:moveTo>{start}</a:moveTo>" + "".join(f"<a:lnTo>{p}</a:lnTo>" for p in rest)
    geometry = (
        '<a:custGeom><a:avLst/><a:gdLst/><a:ahLst/><a:cxnLst/><a:rect l="0" t="0" r="r" b="b"/>'
        f'<a:pathLst><a:path w="{_emu(width)}" h="{_emu(height)}" fill="none">{path}</a:path>'
        "</a:pathLst></a:custGeom>"
    )
    arrow = '<a:tailEnd type="triangle"/>' if line.arrow else ""
    stroke = f'<a:ln w="{_EMU}">{_fill(line.colour)}{arrow}</a:ln>'
    return _shape(id, _frame(left, top, width, height) + geometry + _fill(None) + stroke)


def _shape(id: int, properties: str, text: str = "") -> str:
    return (
        f'<xdr:sp macro="" textlink=""><xdr:nvSpPr><xdr:cNvPr id="{id}" name="Shape {id}"/>'
        f"<xdr:cNvSpPr/></xdr:nvSpPr><xdr:spPr>{properties}</xdr:spPr>{text}</xdr:sp>"
    )


def _frame(x: float, y: float, width: float, height: float) -> str:
    return (
        f'<a:xfrm><a:off x="{_emu(x)}" y="{_emu(y)}"/>'
        f'<a:ext cx="{_emu(width)}" cy="{_emu(height)}"/></a:xfrm>'
    )


def _fill(colour: str | None) -> str:
    if colour is None:
        return "<a:noFill/>"
    return f'<a:solidFill><a:srgbClr val="{colour.lstrip("#")}"/></a:solidFill>'


def _emu(pixels: float) -> int:
    return round(pixels * _EMU)
