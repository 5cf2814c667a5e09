"""Text to an expression tree. Nothing is ever handed to `eval`."""

import math
import re
from functools import lru_cache

from simroom.errors import CellError
from simroom.model import limits
from simroom.model.distributions import ALIASES, DISTRIBUTIONS, signature
from simroom.model.expression import (
    OPERATIONS,
    Apply,
    Draw,
    Expression,
    InUnit,
    Label,
    Name,
    Number,
    Query,
    children,
)
from simroom.model.names import tidy
from simroom.model.numerals import QUOTED, plain_numerals
from simroom.model.units import SECONDS, time_unit

_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "<>"}
    | {"（": "(", "）": ")", "，": ",", "％": "%", "．": "."}
)
_QUOTES = str.maketrans(dict.fromkeys("“”„", '"'))
_MONEY = re.compile(r"(?<![\w$])[$€£¥₹] ?(?=[\d.])|(?<=\d) ?[$€£¥₹](?![\w$])")
# What reads as arithmetic, but was surely not meant so.
_DATE = re.compile(
    r"\d{4}([-/])\d\d?\1\d\d?(?:[ T]\d+:.*)?|\d\d?([-/.])\d\d?\2(?:19|20)\d\d(?: \d+:.*)?"
)
_SPREAD = re.compile(r"([\d.,]+) ?(?:\+/?-|±) ?[\d.,]+ ?\w*")
_RANGE = re.compile(r"([\d.,]+) ?(?:-|to) ?([\d.,]+) ?([^\W\d]+)")
_MIXED_COMMAS = re.compile(r"(?<![\w.])\d+,\d")
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?![\d.]|\s*%)")
_CLOCK_BEFORE_SHARE = re.compile(_CLOCK.pattern + r"(?=\s*:)")
_WORD = re.compile(r"[^\d\s\x00-\x2f:-@\[-^`{-\x7f][^\s\x00-\x2f:-@\[-^`{-\x7f]*")
_BRACKETED = re.compile(r"\[([^\]]+)\]")
_TEXT = re.compile(r'"([^"]*)"')
_COMPARISON = re.compile(r"<=|>=|<>|!=|==|=<|=>|<|>|=")
_SAME = {"!=": "<>", "==": "=", "=<": "<=", "=>": ">="}
_FUNCTION_ALIASES = {"ceil": "ceiling", "int": "floor", "power": "^", "sum": "+"}
_EXAMPLES = "Write a number or an expression, such as 5, 90 s, 2 * [Cycle time] or uniform(3, 7)."


@lru_cache(maxsize=1 << 14)
def parse(text: str) -> Expression:
    check_length(text)
    pieces = QUOTED.split(tidy(text).translate(_QUOTES).removeprefix("="))
    pieces[::2] = [_MONEY.sub("", piece.translate(_SIGNS)) for piece in pieces[::2]]
    text = "".join(pieces).strip()
    _refuse_lookalikes(text)
    parser = _Parser(text)
    tree = parser.either()
    if parser.rest():
        raise parser.unexpected()
    check_depth(tree)
    return tree


def _refuse_lookalikes(text: str) -> None:
    if _DATE.fullmatch(text):
        raise CellError(
            f"'{text[:40]}' looks like a date, which has no meaning here.",
            "Type a time or a number. If it is arithmetic, put spaces round the signs.",
        )
    if _SPREAD.fullmatch(text) or ((found := _RANGE.fullmatch(text)) and time_unit(found[3])):
        raise CellError(
            f"'{text[:40]}' looks like a spread of values.",
            "Name a distribution, such as uniform(3, 5) min or normal(4, 0.5) min.",
        )


def check_length(text: str) -> None:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise CellError(
            f"It is longer than {limits.EXPRESSION_LENGTH:,} characters.",
            "Move parts of it into Parameters.",
        )


def check_depth(tree: Expression) -> None:
    level = [tree]
    for _ in range(limits.EXPRESSION_DEPTH):
        level = [child for node in level for child in children(node)]
        if not level:
            return
    raise too_deep()


def too_deep() -> CellError:
    return CellError(
        f"It is nested more than {limits.EXPRESSION_DEPTH} levels deep.", "Simplify it."
    )


def split_outside(text: str, separator: str) -> list[str]:
    """The parts between matches of a pattern, ignoring those in brackets or quotes."""
    check_length(text)
    parts, start, depth = [], 0, 0
    pattern = rf'"[^"]*"|\[[^\]]*\]|[()]|(?P<separator>{separator})'
    for match in re.finditer(pattern, text, re.IGNORECASE):
        depth += (match[0] == "(") - (match[0] == ")")
        if match["separator"] is not None and depth <= 0:
            parts.append(text[start : match.start()].strip())
            start = match.end()
    return [*parts, text[start:].strip()]


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(self, text: str) -> None:
        self.text = plain_numerals(text)
        self.original = text
        self.position = 0
        self.depth = 0
        self.clock = _CLOCK

    def rest(self) -> str:
        while self.text.startswith(" ", self.position):
            self.position += 1
        return self.text[self.position : self.position + 24]

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        self.rest()
        found = pattern.match(self.text, self.position)
        if found:
            self.position = found.end()
        return found

    def take(self, sign: str) -> bool:
        found = self.rest().startswith(sign)
        self.position += len(sign) * found
        return found

    def take_word(self, word: str) -> bool:
        start = self.position
        found = self.match(_WORD)
        if found and found[0].casefold() == word:
            return True
        self.position = start
        return False

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            found = f"before '{self.rest()}'" if self.rest() else "at the end"
            raise CellError(f"'{self.original[:80]}' lacks '{sign}' {found}.", _EXAMPLES)

    def unexpected(self) -> CellError:
        if not self.rest():
            return CellError(f"'{self.original[:80]}' ends too early.", _EXAMPLES)
        remedy = _EXAMPLES
        if _WORD.match(self.rest()):
            remedy = (
                "Put a name with spaces in [brackets], and * between a number and a name."
                " The units are s, min, h, days and weeks."
            )
        return CellError(f"'{self.original[:80]}' cannot be read from '{self.rest()}' on.", remedy)

    def either(self) -> Expression:
        terms = [self.both()]
        while self.take_word("or"):
            terms.append(self.both())
        return terms[0] if len(terms) == 1 else Apply("or", tuple(terms))

    def both(self) -> Expression:
        terms = [self.comparison()]
        while self.take_word("and"):
            terms.append(self.comparison())
        return terms[0] if len(terms) == 1 else Apply("and", tuple(terms))

    def comparison(self) -> Expression:
        negations = 0
        while self.take_word("not"):
            negations += 1
        left = self.sum()
        tests: list[Expression] = []
        while sign := self.match(_COMPARISON):  # 1 < x <= 5 means both tests
            right = self.sum()
            tests.append(Apply(_SAME.get(sign[0], sign[0]), (left, right)))
            left = right
        tree = left if not tests else tests[0] if len(tests) == 1 else Apply("and", tuple(tests))
        for _ in range(negations):
            tree = Apply("not", (tree,))
        return tree

    def sum(self) -> Expression:
        terms = [self.product()]
        while self.rest().startswith(("+", "-")):
            terms.append(self.product())
        return terms[0] if len(terms) == 1 else Apply("+", tuple(terms))

    def product(self) -> Expression:
        tree = self.signed()
        while True:
            if self.take("*"):
                tree = Apply("*", (tree, self.signed()))
            elif self.take("/") or self.take_word("per"):
                tree = Apply("/", (tree, self.signed()))
            else:
                return tree

    def signed(self) -> Expression:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise too_deep()
        tree: Expression
        if self.take("-"):
            tree = Apply("neg", (self.signed(),))
        elif self.take("+"):
            tree = self.signed()
        else:
            tree = self.quantity()
            if self.take("^") or self.take("**"):
                tree = Apply("^", (tree, self.signed()))
        self.depth -= 1
        return tree

    def quantity(self) -> Expression:
        start = self.position
        tree = self.primary()
        if self.take("%"):
            return Apply("/", (tree, Number(100.0)))
        written = self.text[start : self.position].strip()
        seconds = self.unit()
        if seconds is None:
            return tree
        if seconds == SECONDS["minutes"] and re.fullmatch(r"\d+:\d\d", written):  # 1:30 min
            return InUnit(Apply("/", (tree, Number(60.0))), 1.0)
        before = self.text[max(0, start - 8) : start]
        if re.search(r"(?<![\w.])1 ?/ ?$", before) and isinstance(tree, Number):
            raise CellError(
                f"'{self.original[:80]}' could be a part of a time or a rate.",
                "Write 0.5 h for half an hour, or 1 / (2 h) for once in two hours.",
            )
        terms: list[Expression] = [InUnit(tree, seconds)]
        while number := self.match(_NUMBER):  # 1 h 30 min
            seconds = self.unit()
            if seconds is None:
                self.position = number.start()
                raise self.unexpected()
            terms.append(InUnit(_number(number[0]), seconds))
        return terms[0] if len(terms) == 1 else Apply("+", tuple(terms))

    def unit(self) -> float | None:
        start = self.position
        word = self.match(_WORD)
        unit = time_unit(word[0]) if word else None
        if unit is None or self.rest().startswith("("):
            self.position = start
            return None
        return SECONDS[unit]

    def primary(self) -> Expression:
        if clock := self.match(self.clock):
            seconds = _number(clock[1]).value * 3600 + int(clock[2]) * 60 + float(clock[3] or 0)
            return InUnit(Number(seconds), 1.0)
        if number := self.match(_NUMBER):
            return _number(number[0])
        if text := self.match(_TEXT):
            return Label(tidy(text[1]))
        if name := self.match(_BRACKETED):
            return Name(tidy(name[1]))
        if self.take("("):
            tree = self.either()
            self.expect(")")
            return tree
        if word := self.match(_WORD):
            return self.call(word[0].casefold()) if self.take("(") else Name(word[0])
        raise self.unexpected()

    def call(self, function: str) -> Expression:
        function = ALIASES.get(function, _FUNCTION_ALIASES.get(function, function))
        if function == "discrete":
            return Draw(function, self.outcomes())
        if function in DISTRIBUTIONS:
            arguments = self.arguments()
            if len(arguments) != len(DISTRIBUTIONS[function].arguments):
                raise CellError(
                    f"'{self.original[:80]}' gives {function} {len(arguments)} value(s).",
                    f"Write {signature(function)}. With decimal commas, separate the values by"
                    " semicolons; for a single value use a decimal point.",
                )
            return Draw(function, arguments)
        if function in OPERATIONS:
            start = self.position
            arguments = self.arguments()
            fewest, most, _ = OPERATIONS[function]
            if fewest < most:
                self.refuse_mixed_commas(self.text[start : self.position])
            if not fewest <= len(arguments) <= most:
                remedy = f"Give it {fewest}."
                if function == "exp":
                    remedy += " For the distribution write exponential(mean)."
                raise CellError(f"{function} cannot take {len(arguments)} value(s).", remedy)
            return Apply(function, arguments)
        return Query(function, self.name())

    def refuse_mixed_commas(self, values: str) -> None:
        """Where any count of values will do, min(x, 1,5) would pass as min(x, 1, 5)."""
        own = re.sub(r"\([^()]*\)", "", values)
        if ";" in self.original or not _MIXED_COMMAS.search(own):
            return
        if ", " in own or re.search(r"\d,0\d", own):
            raise CellError(
                f"In '{self.original[:80]}', a comma could be part of a number or end one.",
                "Write numbers like 1500.5, and put a space after each comma between values.",
            )

    def arguments(self) -> tuple[Expression, ...]:
        arguments = [self.either()]
        while self.take(","):
            arguments.append(self.either())
        self.expect(")")
        return tuple(arguments)

    def outcomes(self) -> tuple[Expression, ...]:
        pairs: list[Expression] = []
        outer = self.clock
        while not pairs or self.take(","):
            self.clock = _CLOCK_BEFORE_SHARE  # here 1:30 is a value and the start of its share
            pairs.append(self.either())
            if not self.take(":"):
                raise CellError(
                    "discrete needs a share for each value.", "Write discrete(1: 30%, 4: 70%)."
                )
            pairs.append(self.either())
        self.clock = outer
        self.expect(")")
        return tuple(pairs)

    def name(self) -> str:
        """All up to the closing bracket, so that `lead_time(Gear box)` needs no quotes."""
        start = self.position
        for pattern in (_BRACKETED, _TEXT):
            if (quoted := self.match(pattern)) and self.take(")"):
                return tidy(quoted[1])
            self.position = start
        depth = 1
        while depth and self.position < len(self.text):
            sign = self.text[self.position]
            depth += (sign == "(") - (sign == ")")
            self.position += 1
        if depth:
            self.expect(")")
        return tidy(self.text[start : self.position - 1])


def _number(text: str) -> Number:
    value = float(text)
    if not math.isfinite(value):
        raise CellError(f"{text[:20]} is too large a number.", "Use a smaller one.")
    return Number(value)
