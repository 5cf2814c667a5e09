"""The colours and text measures that all of Simroom's sheets share."""

import math
import re
import unicodedata

INK = "#1F2933"
MUTED = "#616E7C"
ACCENT = "#1F4E79"
TINT = "#E8F0F8"
RULE = "#D5DBE1"
WHITE = "#FFFFFF"
BAR = "#9DC3E6"
# After Okabe and Ito, "Color Universal Design": told apart with any kind of colour vision.
SERIES = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7B8794", "#B8A900")
GOOD, DOUBTFUL, BAD = ("#1E6B34", "#DFF2E3"), ("#7A5200", "#FFF3D1"), ("#A61B1B", "#FDE2E2")

ROW = 20  # pixels
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def text_width(text: str, size: float = 11) -> float:
    """In pixels, a little generously, in Calibri of this size."""
    letters = len(text) + 0.3 * sum(map(str.isupper, text))
    if not text.isascii():
        letters += 1.2 * sum(unicodedata.east_asian_width(each) in "WF" for each in text)
    return letters * size * 0.62


def line_count(text: str, width: float) -> int:
    """How many lines the text takes when it is wrapped."""
    lines = 0
    for paragraph in text.split("\n"):
        used = math.inf
        for word in paragraph.split(" "):
            size = text_width(word)
            used += size + 3
            if used > width:
                lines += max(1, math.ceil(size / width))
                used = size % width
    return lines


def shortened(text: str, width: float, size: float = 9) -> str:
    if text_width(text, size) <= width:
        return text
    text = text[: int(width / size * 2)]
    while text and text_width(text + "…", size) > width:
        text = text[:-1]
    return text.rstrip() + "…"
