"""What the sheets of comparisons and experiments share."""

import re

from simroom.model.settings import Settings
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.report.about import overrides_note
from simroom_excel.bridge.report.sheets import Block, Note, Style

_SHARE = re.compile(
    r"(gap|gap_barad|utilization|working|setup|down|loaded|empty|blocked)\s*\([^()]*\)", re.I
)
_MOST_WARNINGS = 5


def response_style(response: str) -> Style:
    return Style.PERCENT if _SHARE.fullmatch(response) else Style.NUMBER


def lead(book: Book, warnings: list[str]) -> list[Block]:
    """What a reader must see before the numbers."""
    texts = warnings[:_MOST_WARNINGS]
    if more := len(warnings) - len(texts):
        texts.append(f"The sheet Sim About lists {more:,} more.")
    return [*overrides_note(book), *(Note(text, warning=True) for text in texts)]


def run_description(settings: Settings, variants: int, noun: str) -> str:
    replications = settings.replications
    return (
        f"{variants:,} {noun}, each on the same {replications:,} seed{'s' * (replications != 1)}."
        f" Times are in {settings.time_unit}; ± is the half-width of a confidence interval."
    )
