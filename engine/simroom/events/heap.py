"""A binary heap whose entries know their place in it, so that any of them can be taken out."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mypy_extensions import i64


class Entry:
    """Ordered by `key`, then by `order`."""

    def __init__(self) -> None:
        self.key = 0.0
        self.order: i64 = 0
        self.slot: i64 = -1

    def precedes(self, other: Entry) -> bool:
        return self.key < other.key or (self.key == other.key and self.order < other.order)


class Heap:
    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def push(self, entry: Entry) -> None:
        self.entries.append(entry)
        self.rise(entry, len(self.entries) - 1)

    def remove(self, entry: Entry) -> None:
        entries = self.entries
        slot = entry.slot
        entry.slot = -1
        last = entries.pop()
        if last is entry:
            return
        # The gap sinks to a leaf, and the last entry rises from there: it seldom has far to go.
        size: i64 = len(entries)
        below = 2 * slot + 1
        while below < size:
            child = entries[below]
            if below + 1 < size:
                other = entries[below + 1]
                if other.key < child.key or (other.key == child.key and other.order < child.order):
                    child = other
                    below += 1
            entries[slot] = child
            child.slot = slot
            slot = below
            below = 2 * slot + 1
        self.rise(last, slot)

    def rise(self, entry: Entry, slot: i64) -> None:
        entries = self.entries
        key = entry.key
        while slot > 0:
            above = (slot - 1) >> 1
            parent = entries[above]
            if parent.key < key or (parent.key == key and parent.order < entry.order):
                break
            entries[slot] = parent
            parent.slot = slot
            slot = above
        entries[slot] = entry
        entry.slot = slot
