"""Rewrites a formula so that every cell that it reads is named by a plain address.

Names, structured references, shared formulas, INDIRECT and OFFSET are all settled here, so what
a formula depends on is known exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import Protocol

from simroom_excel.bridge.files.formulas.engine import Callback, Engine, Grid
from simroom_excel.bridge.files.formulas.references import References, Span, cell_at
from simroom_excel.bridge.files.formulas.syntax import (
    Call,
    Incalculable,
    Reference,
    Term,
    parse_formula,
)
from simroom_excel.bridge.files.grid import LAST_COLUMN, LAST_ROW, Area, Formula, Position
from simroom_excel.bridge.tables.table import Value

OWN_PREFIXES = ("SIM_", "TPN_")
RANDOM = "it draws a random number, once for the whole run"
_REFUSED = {
    **dict.fromkeys(("RAND", "RANDBETWEEN", "RANDARRAY"), RANDOM),
    **dict.fromkeys(("NOW", "TODAY"), "it changes from day to day"),
    **{
        name: f"Simroom cannot calculate {name}"
        for name in ("CELL", "INFO", "SHEET", "SHEETS", "ISFORMULA", "FORMULATEXT", "LAMBDA")
    },
}
# Outside array formulas, a range given to these stands for its cell in the formula's own row.
_OF_SINGLE_VALUES = frozenset(
    ("", "IF", "IFERROR", "IFNA", "ABS", "INT", "MOD", "SQRT", "EXP", "LN", "POWER", "NOT")
) | {"ROUND", "ROUNDUP", "ROUNDDOWN", "CEILING", "FLOOR", "CONCATENATE", "TEXT", "VALUE"}
_LOOKUPS = ("VLOOKUP", "HLOOKUP", "MATCH", "XLOOKUP", "XMATCH")
_OF_ADDRESSES = ("ROW", "COLUMN", "ROWS", "COLUMNS")
# Spreadsheets judge by 15 digits here, so that 0.1 + 0.2 = 0.3 and INT(0.3 / 0.1) is 3.
_SNAPPING_SIGNS = ("=", "<>", "<", "<=", ">", ">=", "&")
_SNAPPING_FUNCTIONS = ("INT", "TRUNC", "ROUNDUP", "ROUNDDOWN")
_TO_MULTIPLES = ("FLOOR", "CEILING", "FLOOR.MATH", "CEILING.MATH", "MROUND")
_MOST_TERMS = 20_000  # once names are put in
_DEEPEST = 100


@dataclass
class Translation:
    text: str = ""
    reads: list[Span] = field(default_factory=list)
    functions: set[str] = field(default_factory=set)
    callbacks: list[Callback] = field(default_factory=list)
    obstacle: str = ""  # why it cannot be calculated
    opaque: bool = False  # `reads` may not be all that it reads


class Context(Protocol):
    engine: Engine
    references: References

    def value_of(self, part: Translation) -> Value | Grid:
        """The value of a part of a formula, such as the text that INDIRECT is given."""
        ...

    def call(
        self, name: str, spans: Sequence[Span | None], given: Sequence[Value | Grid]
    ) -> object:
        """One of Simroom's functions; a span stands in for the argument at its place."""
        ...


def translate(formula: Formula, cell: Span, context: Context) -> Translation:
    translator = _Translator(formula, cell, context)
    found = translator.found
    try:
        if formula.unreadable:
            raise Incalculable(formula.unreadable)
        found.text = translator.text(parse_formula(formula.text), formula.array is None)
    except Incalculable as error:
        found.obstacle, found.opaque = str(error), True
    return found


class _Translator:
    """`single` says that one value is wanted, so that a range is cut down to one cell."""

    def __init__(self, formula: Formula, cell: Span, context: Context) -> None:
        self.cell = cell
        self.own = Span(cell.sheet, formula.array or cell.area)
        self.origin: Position = formula.origin
        self.context = context
        self.found = Translation()
        self.terms = 0
        self.depth = 0

    def text(self, terms: list[Term], single: bool) -> str:
        return self.written(self.pieces(terms, single))

    def written(self, pieces: Sequence[str | Span]) -> str:
        self.found.reads += [piece for piece in pieces if isinstance(piece, Span)]
        address = self.context.engine.address
        snaps = any(piece in _SNAPPING_SIGNS for piece in pieces)
        texts = []
        for is_sign, group in groupby(pieces, lambda piece: piece in _SNAPPING_SIGNS):
            operand = list(group)
            words = [each if isinstance(each, str) else address(each) for each in operand]
            text = ("" if ":" in operand else " ").join(words)
            is_range = len(operand) == 1 and isinstance(operand[0], Span) and not operand[0].is_cell
            is_literal = len(operand) == 1 and text[:1] in '"0123456789'
            plain = not snaps or is_sign or is_range or is_literal
            texts.append(text if plain else f"SNAP({text})")
        return "".join(texts)

    def pieces(self, terms: list[Term], single: bool) -> list[str | Span]:
        self.terms += len(terms)
        self.depth += 1
        if self.terms > _MOST_TERMS or self.depth > _DEEPEST:
            raise Incalculable("with its names put in, it is endless or too long")
        before = len(self.found.reads)
        pieces: list[str | Span] = []
        for term in terms:
            piece = self.piece(term, single and ":" not in terms)
            previous = pieces[-1] if pieces else None
            if previous == "@":
                pieces[-1] = self.one_cell(piece) if isinstance(piece, Span) else piece
            elif previous == ":" and isinstance(piece, Span) and len(pieces) > 1:
                pieces[-2:] = self.joined(pieces[-2], piece)
            else:
                pieces.append(piece)
        if ":" in pieces:  # as in A1:INDEX(C:C, n), which may reach any cell between the two
            ends = [*self.found.reads[before:], *(p for p in pieces if isinstance(p, Span))]
            for sheet in {each.sheet for each in ends}:
                self.found.reads.append(_around([each for each in ends if each.sheet == sheet]))
        self.depth -= 1
        return [self.one_cell(p) if single and isinstance(p, Span) else p for p in pieces]

    def joined(self, first: str | Span, last: Span) -> list[str | Span]:
        if isinstance(first, Span) and first.sheet == last.sheet:
            return [_around([first, last])]
        return [first, ":", last]

    def piece(self, term: Term, single: bool) -> str | Span:
        if isinstance(term, Reference):
            return self.reference(term, single)
        return self.call(term, single) if isinstance(term, Call) else term

    def one_cell(self, span: Span) -> str | Span:
        area, (row, column) = span.area, self.cell.corner
        row, column = (
            area.top if area.height == 1 else row,
            area.left if area.width == 1 else column,
        )
        return cell_at(span.sheet, row, column) if area.holds(row, column) else "#VALUE!"

    def span(self, terms: list[Term], function: str) -> Span:
        pieces = self.pieces(terms, single=False)
        if len(pieces) != 1 or not isinstance(pieces[0], Span):
            raise Incalculable(f"Simroom can follow {function} only from a plain reference")
        return pieces[0]

    def bracketed(self, terms: list[Term], single: bool) -> str | Span:
        pieces = self.pieces(terms, single)
        if len(pieces) == 1 and isinstance(pieces[0], Span):
            return pieces[0]
        return f"({self.written(pieces)})"

    def reference(self, reference: Reference, single: bool) -> str | Span:
        references = self.context.references
        try:
            defined = references.defined(reference, self.cell.sheet)
            spans = [] if defined else references.spans(reference, self.cell, self.origin)
        except Incalculable as error:
            if reference.name and not reference.sheet and "LET" in self.found.functions:
                return reference.name
            return self.refuse(str(error))
        if defined is None:
            return spans[0] if len(spans) == 1 else ",".join(self.written([s]) for s in spans)
        outer, self.origin = self.origin, defined.origin
        piece = self.bracketed(parse_formula(defined.text.removeprefix("=")), single)
        self.origin = outer
        return piece

    def refuse(self, obstacle: str) -> str:
        """Goes on all the same, to learn what else the formula reads."""
        self.found.obstacle = self.found.obstacle or obstacle
        return "#N/A"

    def call(self, call: Call, single: bool) -> str | Span:
        name, arguments = call
        self.found.functions.add(name)
        if not name and len(arguments) == 1:
            return self.bracketed(arguments[0], single)
        if name == "SINGLE":
            return self.bracketed(arguments[0], single=True)
        if name == "INDIRECT":
            return self.indirect(arguments)
        if name == "OFFSET":
            return self.offset(arguments)
        if name == "ANCHORARRAY":
            return self.spilled(self.span(arguments[0], "#"))
        if name.startswith(OWN_PREFIXES):
            return self.own_function(name, arguments)
        parts = [
            self.pieces(
                each, single and (name in _OF_SINGLE_VALUES or (name in _LOOKUPS and not i))
            )
            for i, each in enumerate(arguments)
        ]
        return self.built_in(name, parts)

    def built_in(self, name: str, parts: list[list[str | Span]]) -> str:
        spans = [p[0] if len(p) == 1 and isinstance(p[0], Span) else None for p in parts]
        if name in _OF_ADDRESSES and (spans[0] or not parts[0]):
            return f"{name}({self.context.engine.address(spans[0] or self.own)})"
        if name in ("SUMIF", "AVERAGEIF") and len(spans) == 3 and spans[0] and spans[2]:
            parts[2] = [_moved(spans[2], 0, 0, spans[0].area.height, spans[0].area.width)]
        texts = [self.written(part) for part in parts]
        if name in _REFUSED:
            return self.refuse(_REFUSED[name])
        if not name:
            return self.refuse("it joins ranges with a comma")
        if not self.context.engine.knows(name):
            defined = Reference(None, None, None, None, name)
            if self.context.references.defined(defined, self.cell.sheet):
                self.found.opaque = True  # a LAMBDA with a name
            return self.refuse(f"Simroom does not know the function {name}")
        if name in ("SUBTOTAL", "AGGREGATE") and any(map(self.skips_cells, filter(None, spans))):
            return self.refuse(f"its {name} passes over hidden rows or other subtotals")
        if name in _SNAPPING_FUNCTIONS and texts[0]:
            texts[0] = f"SNAP({texts[0]})"
        if name in _TO_MULTIPLES and len(texts) == 2 and all(texts):
            number, step = texts
            whole = f"{name}(SNAP(({number})/ABS({step})),SIGN({step}))"
            return f"IF(({step})=0,{name}({number},0),SNAP({whole}*ABS({step})))"
        return f"{name}({','.join(texts)})"

    def skips_cells(self, span: Span) -> bool:
        sheet = self.context.references.workbook.sheet(span.sheet)
        return sheet.has_hidden_rows or any(
            span.area.holds(*position)
            and any(word in formula.text.upper() for word in ("SUBTOTAL(", "AGGREGATE("))
            for position, formula in sheet.formulas.items()
        )

    def value(self, terms: list[Term]) -> Value:
        text = self.text(terms, single=False)
        if self.found.obstacle:
            raise Incalculable(self.found.obstacle)
        found = self.context.value_of(
            Translation(text, self.found.reads, set(), self.found.callbacks)
        )
        if not isinstance(found, list):
            return found
        if len(found) * len(found[0]) > 1:
            raise Incalculable("it gives INDIRECT or OFFSET several places at once")
        return found[0][0]

    def indirect(self, arguments: list[list[Term]]) -> str | Span:
        if len(arguments) > 1 and not (arguments[1] and self.value(arguments[1])):
            raise Incalculable("Simroom cannot follow INDIRECT in the R1C1 style")
        text = self.value(arguments[0])
        try:
            terms = parse_formula(text) if isinstance(text, str) else []
        except Incalculable:
            terms = []
        if len(terms) != 1 or not isinstance(terms[0], Reference):
            return "#REF!"
        outer, self.origin = self.origin, self.cell.corner
        piece = self.reference(terms[0], single=False)
        self.origin = outer
        return piece

    def offset(self, arguments: list[list[Term]]) -> str | Span:
        base = self.span(arguments[0], "OFFSET")
        numbers = [0, 0, base.area.height, base.area.width]
        for index, terms in enumerate(arguments[1:5]):
            if terms:
                number = self.value([Call("TRUNC", [terms])])
                if not isinstance(number, float):
                    return getattr(number, "code", "#VALUE!")
                numbers[index] = int(number)
        if min(numbers[2:]) < 0:
            raise Incalculable("it gives OFFSET a negative height or width")
        return _moved(base, *numbers)

    def spilled(self, anchor: Span) -> Span:
        formula = self.context.references.workbook.sheet(anchor.sheet).formulas.get(anchor.corner)
        return Span(anchor.sheet, formula.array) if formula and formula.array else anchor

    def own_function(self, name: str, arguments: list[list[Term]]) -> str:
        """Ranges go round the engine, which would lose what is a time and what a number."""
        spans: list[Span | None] = []
        texts = []
        for terms in arguments if arguments != [[]] else ():
            pieces = self.pieces(terms, single=False)
            span = pieces[0] if len(pieces) == 1 and isinstance(pieces[0], Span) else None
            text = self.written(pieces)
            spans.append(span)
            texts.append("0" if span else text or "Scratch!B1")  # a blank, for one left out
        self.found.callbacks.append(partial(self.context.call, name, spans))
        return f"CALLBACK({','.join([str(len(self.found.callbacks) - 1), *texts])})"


def _around(spans: list[Span]) -> Span:
    tops, lefts, bottoms, rights = zip(*(span.area for span in spans), strict=True)
    return Span(spans[0].sheet, Area(min(tops), min(lefts), max(bottoms), max(rights)))


def _moved(span: Span, down: int, across: int, height: int, width: int) -> str | Span:
    top, left = span.area.top + down, span.area.left + across
    area = Area(top, left, top + height - 1, left + width - 1)
    fits = 1 <= top <= area.bottom <= LAST_ROW and 1 <= left <= area.right <= LAST_COLUMN
    return Span(span.sheet, area) if fits else "#REF!"
