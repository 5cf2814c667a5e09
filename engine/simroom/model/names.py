"""How names match: regardless of case, stray spaces and the way accents are encoded."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache

from simroom.errors import CellError

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_LISTED = 8
_LONGEST = 100  # characters of a name that are shown, or compared for a near match


def tidy(text: str) -> str:
    """The text as it is shown: single ordinary spaces, none at the ends."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


@lru_cache(maxsize=1 << 16)
def key(name: str) -> str:
    return tidy(name).casefold()


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    spellings = {key(each): each for each in known}
    close = difflib.get_close_matches(key(name)[:_LONGEST], spellings, n=1, cutoff=cutoff)
    return spellings[close[0]] if close else None


def suggestion(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """The remedy for an unknown name: the nearest match, or else what there is."""
    names = list(known)
    if match := nearest(name, names):
        return f"Did you mean '{match}'?"
    if names and len(names) <= _LISTED:
        return f"Use one of: {', '.join(names)}. {otherwise}".strip()
    return otherwise or "Check the spelling."


class Names:
    """The names of one kind of thing, as the user first spelt them."""

    def __init__(self, noun: str, names: Iterable[str] = (), remedy: str = "") -> None:
        self.noun = noun
        self.remedy = remedy
        self._spellings: dict[str, str] = {}
        for name in names:
            self.add(name)

    def add(self, name: str) -> str:
        return self._spellings.setdefault(key(name), tidy(name))

    def get(self, name: str) -> str | None:
        return self._spellings.get(key(name))

    def find(self, name: str) -> str:
        found = self.get(name)
        if found is None:
            raise self.unknown(name)
        return found

    def unknown(self, name: str) -> CellError:
        cause = f"There is no {self.noun} named '{tidy(name)[:_LONGEST]}'."
        return CellError(cause, suggestion(name, self, self.remedy))

    def __contains__(self, name: str) -> bool:
        return key(name) in self._spellings

    def __iter__(self) -> Iterator[str]:
        return iter(self._spellings.values())

    def __len__(self) -> int:
        return len(self._spellings)
