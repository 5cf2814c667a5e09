"""Numbers as people type them: `1,5`, `1 000`, `1,234.5`, `normal(1,5; 0,2)`."""

import re

from simroom.errors import CellError

QUOTED = re.compile(r'("[^"]*"|\[[^\]]*\])')
_GROUPED = r"[1-9]\d{0,2}"
_ALONE = r"(?<![\w.,:])"
_SPACED = re.compile(rf"{_ALONE}{_GROUPED}(?:[ '’]\d{{3}})+(?![\d:])")
_PUNCTUATED = re.compile(rf"{_ALONE}\d+(?:[.,]\d+)+")
_ENGLISH = re.compile(rf"{_GROUPED}(?:,\d{{3}})+(?:\.\d+)?")
_CONTINENTAL = re.compile(rf"{_GROUPED}(?:\.\d{{3}})+(?:,\d+)?")
_KEYWORD = re.compile(r"\bper$", re.IGNORECASE)
_ONE_GROUP = re.compile(rf"{_GROUPED}[.,]\d{{3}}")


def plain_numerals(text: str) -> str:
    """The text with decimal points, no thousands marks, and commas between arguments.

    Inside a function a comma separates arguments, unless semicolons do that.
    """
    pieces = QUOTED.split(text)
    semicolons = any(";" in piece for piece in pieces[::2])
    if semicolons and re.search(r"\d,\d", bare := " ".join(pieces[::2])):
        for numeral in _PUNCTUATED.findall(bare):
            if "," not in numeral and _ONE_GROUP.fullmatch(numeral):  # normal(1.000; 2,5)
                raise _ambiguous(numeral)
    calls: list[bool] = []
    for index in range(0, len(pieces), 2):
        parts = re.split(r"([()])", pieces[index])
        for position, part in enumerate(parts):
            if part == "(":
                before = parts[position - 1].rstrip()[-5:]
                calls.append(bool(re.search(r"\w$", before)) and not _KEYWORD.search(before))
            elif part == ")":
                del calls[-1:]
            else:
                parts[position] = _rewrite(part, semicolons, in_call=any(calls))
        pieces[index] = "".join(parts)
    return "".join(pieces)


def _rewrite(part: str, semicolons: bool, in_call: bool) -> str:
    part = _SPACED.sub(lambda match: re.sub(r"\D", "", match[0]), part)
    if semicolons or not in_call:
        part = _PUNCTUATED.sub(lambda match: _numeral(match[0]), part)
    return part.replace(";", ",")


def _ambiguous(text: str) -> CellError:
    whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
    return CellError(f"'{text}' could mean {whole} or {decimal}.", f"Write {whole} or {decimal}0.")


def _numeral(text: str) -> str:
    if "," not in text and text.count(".") == 1:
        return text
    if _ONE_GROUP.fullmatch(text):
        raise _ambiguous(text)
    if _ENGLISH.fullmatch(text):
        return text.replace(",", "")
    if _CONTINENTAL.fullmatch(text) or re.fullmatch(r"\d+,\d+", text):
        return text.replace(".", "").replace(",", ".")
    raise CellError(f"'{text}' is not a number.", "Write it like 1234.5.")
