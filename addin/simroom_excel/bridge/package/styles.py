"""Adds one workbook's cell styles to another's. No index that is in use changes its meaning."""

from lxml import etree

from simroom_excel.bridge.package.parts import MAIN, Element, child

_ORDER = (
    *("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"),
    *("tableStyles", "colors", "extLst"),
)
_LAST_BUILT_IN_FORMAT = 163


def merge_styles(host: Element, guest: Element) -> list[int]:
    """The host's index of each of the guest's cell styles. Equal styles are shared."""
    etree.strip_elements(guest, MAIN + "scheme")  # or the host's theme would choose the typeface
    lists = {"fontId": "fonts", "fillId": "fills", "borderId": "borders"}
    moved = {attribute: _merge(host, guest, name) for attribute, name in lists.items()}
    formats = _merge_number_formats(host, guest)
    if not len(child(host, "cellStyleXfs", _ORDER)):
        _merge(host, guest, "cellStyleXfs")
    for style in guest.iterfind(f"{MAIN}cellXfs/*"):
        for attribute, indexes in moved.items():
            style.set(attribute, str(indexes[int(style.get(attribute, "0"))]))
        number = style.get("numFmtId", "0")
        style.set("numFmtId", formats.get(number, number))
    return _merge(host, guest, "cellXfs")


def _merge(host: Element, guest: Element, name: str) -> list[int]:
    target = child(host, name, _ORDER)
    entries = list(target.iterchildren("*"))
    known = {_identity(entry): index for index, entry in enumerate(entries)}
    size = len(entries)
    indexes = []
    for entry in guest.iterfind(f"{MAIN}{name}/*"):
        identity = _identity(entry)
        if identity not in known:
            _copy(entry, target)
            known[identity] = size
            size += 1
        indexes.append(known[identity])
    target.set("count", str(size))
    return indexes


def _merge_number_formats(host: Element, guest: Element) -> dict[str, str]:
    moved = {}
    for entry in guest.iterfind(f"{MAIN}numFmts/*"):
        target = child(host, "numFmts", _ORDER)
        code = entry.get("formatCode", "")
        number = next((e.get("numFmtId") for e in target if e.get("formatCode") == code), None)
        if number is None:
            # Conditional formats hold number formats too, under numbers of the same series.
            used = [int(each.get("numFmtId", "0")) for each in host.iter(MAIN + "numFmt")]
            number = str(max([_LAST_BUILT_IN_FORMAT, *used]) + 1)
            etree.SubElement(target, MAIN + "numFmt", numFmtId=number, formatCode=code)
            target.set("count", str(len(target)))
        moved[entry.get("numFmtId", "")] = number
    return moved


def _identity(entry: Element) -> tuple[object, ...]:
    return (entry.tag, *sorted(entry.items()), *map(_identity, entry))


def _copy(entry: Element, parent: Element) -> None:
    """Built anew, so that it takes the host's namespace prefix."""
    copy = etree.SubElement(parent, entry.tag, dict(entry.items()))
    for each in entry:
        _copy(each, copy)
