"""A formula's text as a tree of brackets, deep enough to find and replace its references."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

_NESTING = 100  # Excel allows 64 levels of functions
_STRING = r'"(?:[^"]|"")*+"'
_CELL = r"\$?[A-Z]{1,3}\$?[0-9]{1,7}"
_AREA = rf"{_CELL}(?::{_CELL})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?[0-9]{{1,7}}:\$?[0-9]{{1,7}}"
_NAME = r"(?:[^\W\d]|\\)[\w.\\?]*+"
_IN_BRACKETS = r"(?:'.|[^\[\]'])"
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<sign><=|>=|<>|[-+*/^&%=<>:@(),])
    | (?P<literal>{_STRING}|\{{(?:{_STRING}|[^"}}])*+\}})
    | (?:(?P<sheet>'(?:[^']|'')++'|(?:\[[^\]]+\])?[\w.]*+(?::[\w.]++)?)!)?
      (?:
        (?P<error>\#(?:N/A|DIV/0!|NAME\?|[A-Z]+!))(?:{_AREA})?
      | (?P<function>{_NAME})\(
      | (?P<area>{_AREA})(?![\w.(\[!])(?P<spill>\#)?
      | (?P<table>{_NAME})?\[(?P<part>(?:{_IN_BRACKETS}|\[{_IN_BRACKETS}*+\])*+)\]
      | (?P<name>{_NAME})
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[-+]?[0-9]+)?)
      )
    )""",
    re.VERBOSE | re.IGNORECASE,
)
_FUNCTION_PREFIXES = re.compile(r"(?:_XL[A-Z]+\.|COM\.MICROSOFT\.|ORG\.SIMROOM\.(?:\w+\.)*)*")


class Incalculable(Exception):
    """The reason, worded to follow 'The formula cannot be calculated:'."""


class Reference(NamedTuple):
    """Cells by address, by Excel Table or by name, as written."""

    sheet: str | None
    area: str | None
    table: str | None
    part: str | None
    name: str | None


class Call(NamedTuple):
    function: str  # upper case, without the prefixes of files; empty for plain brackets
    arguments: list[list[Term]]


Term = str | Reference | Call


@lru_cache(maxsize=4096)
def parse_formula(text: str) -> list[Term]:
    text = text.rstrip()
    calls = [Call("", [[]])]
    position = 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None:
            raise Incalculable(f"it cannot be read from '{text[position : position + 20]}' on")
        position = token.end()
        terms, sign = calls[-1].arguments[-1], token["sign"]
        if token["function"] or sign == "(":
            name = (token["function"] or "").upper()
            call = Call(_FUNCTION_PREFIXES.sub("", name, count=1), [[]])
            terms.append(call)
            calls.append(call)
            if len(calls) > _NESTING:
                raise Incalculable(f"it is nested more than {_NESTING} levels deep")
        elif sign in (",", ")") and len(calls) == 1:
            raise Incalculable(f"it has a stray '{sign}'")
        elif sign == ",":
            calls[-1].arguments.append([])
        elif sign == ")":
            calls.pop()
        else:
            terms.append(_operand(token))
    if len(calls) > 1:
        raise Incalculable("it lacks a ')'")
    return calls[0].arguments[0]


def _operand(token: re.Match[str]) -> Term:
    if plain := token["sign"] or token["literal"] or token["number"] or token["error"]:
        return plain
    sheet, name = token["sheet"], token["name"]
    if name and (name.upper() in ("TRUE", "FALSE") or name.lower().startswith("_xlpm.")):
        return name
    if sheet and sheet.startswith("'"):
        sheet = sheet[1:-1].replace("''", "'")
    reference = Reference(sheet, token["area"], token["table"], token["part"], name)
    return Call("ANCHORARRAY", [[reference]]) if token["spill"] else reference
