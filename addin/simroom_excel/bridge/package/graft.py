"""Moves the sheets of a report, as XlsxWriter wrote them, into a user's workbook."""

import re
from collections.abc import Iterable
from itertools import count

from simroom_excel.bridge.package import marks
from simroom_excel.bridge.package.parts import MAIN, Package
from simroom_excel.bridge.package.readers import forget_values, is_users, read_by_user
from simroom_excel.bridge.package.styles import merge_styles
from simroom_excel.bridge.package.workbook import Tab, Workbook

_NAME_LENGTH = 31
_STRING = re.compile(rb"<si>(.*?)</si>", re.DOTALL)
_STRING_CELL = re.compile(rb' t="s"><v>(\d+)</v>')
_STYLED = re.compile(rb'(<c r="\w+" s="|<row [^>]*? s="|<col [^>]*? style=")(\d+)')
_SELECTED = re.compile(rb"""\stabSelected=["'](?:1|true)["']""")


def free_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Names that Excel allows for sheets, as near to those wanted as may be."""
    used = {name.casefold() for name in taken}
    names = []
    for text in wanted:
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", text)
        for number in count(1):
            ending = f" ({number})" if number > 1 else ""
            units = stem.encode("utf-16-le", "ignore")[: 2 * (_NAME_LENGTH - len(ending))]
            name = units.decode("utf-16-le", "ignore").strip() + ending
            if name.casefold() not in used:
                break
        used.add(name.casefold())
        names.append(name)
    return names


def users_tabs(workbook: Workbook) -> list[Tab]:
    return [tab for tab in workbook.tabs if not marks.is_marked(tab)]


def deselect(workbook: Workbook, tab: Tab) -> None:
    workbook.package[tab.part] = _SELECTED.sub(b"", workbook.package[tab.part], count=1)


def graft(host: Workbook, guest: Workbook) -> list[str]:
    """Puts the guest's sheets in place of the host's marked ones. Returns what to tell the user.

    A sheet that is written again keeps its name and place, and so formulas that read it hold.
    """
    old = [tab for tab in host.tabs if marks.is_marked(tab)]
    read = read_by_user(host, old)
    if read:
        forget_values(host, read)
    wanted = {tab.name.casefold() for tab in guest.tabs}
    messages = []
    replaced: dict[str, Tab] = {}
    dropped: set[str] = set()
    for tab in old:
        if tab in read and tab.name.casefold() not in wanted:
            messages.append(
                f"The sheet '{tab.name}' is from an earlier run. It is kept because your own"
                " formulas, names or charts read it."
            )
        elif marks.has_additions(host, tab):
            messages.append(_set_aside(host, tab, wanted))
        else:
            dropped.add(tab.link)
            if tab.name.casefold() in wanted:
                replaced[tab.name.casefold()] = tab
            else:
                host.tabs.remove(tab)
    if dropped:
        host.package.unlink(host.part, dropped)
    _open_at(host, _add_sheets(host, guest, replaced))
    return messages


def _add_sheets(host: Workbook, guest: Workbook, replaced: dict[str, Tab]) -> list[Tab]:
    styles = _add_styles(host, guest)
    shared = guest.package.linked(guest.part, "sharedStrings")
    strings = _STRING.findall(guest.package[shared]) if shared else []
    place = min((host.tabs.index(tab) for tab in replaced.values()), default=len(host.tabs))
    added = []
    for source in guest.tabs:
        deselect(guest, source)
        xml = _STYLED.sub(lambda m: b"%s%d" % (m[1], styles[int(m[2])]), guest.package[source.part])
        # Inline strings leave the host's table of shared strings alone.
        xml = _STRING_CELL.sub(lambda m: b' t="inlineStr"><is>%s</is>' % strings[int(m[1])], xml)
        guest.package[source.part] = xml
        part = _copy(guest.package, source.part, host.package)
        if tab := replaced.get(source.name.casefold()):
            host.point(tab, part)
            tab.names = [name for name in tab.names if is_users(name)]
        else:
            tab = host.new_tab(source.name, part)
            host.tabs.insert(place, tab)
        place = host.tabs.index(tab) + 1
        for name in source.names:
            hidden = name.get("hidden") == "1"
            tab.names.append(host.new_name(name.get("name", ""), name.text or "", hidden))
        marks.mark(host, tab)
        added.append(tab)
    return added


def _add_styles(host: Workbook, guest: Workbook) -> list[int]:
    theirs = guest.package.linked(guest.part, "styles") or ""
    ours = host.package.linked(host.part, "styles")
    if ours is None:
        ours = _copy(guest.package, theirs, host.package)
        host.package.link(host.part, "styles", ours)
    root = host.package.xml(ours)
    indexes = merge_styles(root, guest.package.xml(theirs))
    host.package.store(ours, root)
    return indexes


def _copy(source: Package, part: str, target: Package) -> str:
    copy = target.add(part, source[part], source.content_type(part))
    for link in source.links(part):
        target.link(copy, link.kind, _copy(source, link.part, target), link.id)
    return copy


def _open_at(host: Workbook, added: list[Tab]) -> None:
    """Opens at the report, unless another sheet is selected.

    Excel would group the two, and whatever was typed on one would overwrite the other.
    """
    others = [tab for tab in host.tabs if tab not in added and tab.part in host.package]
    selected = [tab for tab in others if _SELECTED.search(host.package[tab.part])]
    visible = [tab for tab in added + others if tab.entry.get("state", "visible") == "visible"]
    for view, tab in host.active.items():
        if tab not in others or not selected:
            host.active[view] = (selected or visible or added)[0]


def _set_aside(host: Workbook, tab: Tab, wanted: set[str]) -> str:
    """Makes a result sheet the user's own, under a name that leaves room for the new one."""
    before = tab.name
    (after,) = free_names([f"Kept {before}"], [*wanted, *(each.name for each in host.tabs)])
    marks.unmark(tab)
    tab.entry.set("name", after)
    for name in tab.names:
        name.text = (name.text or "").replace(f"'{before}'!", f"'{after}'!")
    for part in host.package.reachable(tab.part):
        if part.endswith(".xml") and part in host.package:
            root = host.package.xml(part)
            for formula in root.iter("{*}f", MAIN + "formula"):
                if formula.text:
                    formula.text = formula.text.replace(f"'{before}'!", f"'{after}'!")
            host.package.store(part, root)
    return (
        f"You had added to the sheet '{before}', so it is kept with its old results as '{after}'."
        f" Formulas on other sheets still refer to '{before}'."
    )
