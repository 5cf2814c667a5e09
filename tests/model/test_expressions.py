"""The language of cells: arithmetic, numbers as typed, units and distributions."""

import math
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simroom.errors import CellError
from simroom.model import limits
from simroom.model.dimensions import time_power
from simroom.model.expression import NOW, Attribute, Draw, InUnit, Name, Number, evaluate, walk
from simroom.model.names import Names
from simroom.model.scope import Scope, Vocabulary
from simroom_excel.bridge.reading.needs import parse_materials, parse_options

PARAMETERS = {"a": Number(2.0), "Cycle time": "90 s", "Größe": "a + 1", "A–B": Number(7.0)}
RESOURCES = Names("resource", ["Lathe", "Mill", "Cut or drill", "101"])
STATE = Vocabulary({"size": Attribute("size"), "now": NOW}, {"queue": RESOURCES.find})


def scope(**more):
    return Scope(PARAMETERS | more, lambda *_: (1.0, 2.0), 60.0)


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "1 + 2 * 3 - 4 / 8": 6.5,
        "10 - 3 - 2": 5,
        "2 ^ 3 ^ 2": 512,
        "-2 ^ 2": -4,
        "2 ** -1": 0.5,
        "=2 × 3 − 1": 5,
        "2 * [cycle  TIME] + 1": 4,
        "Cycle time": 1.5,
        "GRÖSSE": 3,
        "2 * [A–B]": 14,
        "if(a > 1 and not a = 3, 8, 1 / 0)": 8,
        "1 < a <= 1.5": 0,
        '"x" = “X”': 1,
        "round(2.5) + round(-2.5) + round(1.005, 2)": 1.01,
        "floor(0.3 / 0.1) + ceiling(2.1 / 0.7)": 6,
        "mod(-1, 3) + abs(-1) + sqrt(4) + ln(exp(1))": 6,
        "min(3,1,2)": 1,
        "max(1,5; 1,25)": 1.5,
        "1,5": 1.5,
        "0,125": 0.125,
        "(1,5 + 1) * 2": 5,
        "1 000": 1000,
        "1\u202f234,5": 1234.5,
        "1'000'000": 1e6,
        "1,234.5": 1234.5,
        "1.234.567": 1234567,
        "1,5E+03": 1500,
        "85%": 0.85,
        "12,5 %": 0.125,
        "$1,200.50": 1200.5,
        "12,50 €": 12.5,
        "١٢": 12,
        "90 s": 1.5,
        "2h": 120,
        "1 h 30 min": 90,
        "30 days": 43200,
        "1 week": 10080,
        "0:05:30": 5.5,
        "1:30": 90,
        "1:30 h": 90,
        "1:30 min": 1.5,
        "a h": 120,
        "[Cycle time] h": 1.5,
        "30 per hour": 0.5,
        "30 / h": 0.5,
        "3 per (1,5 h)": 1 / 30,
    }.items(),
)
def test_values(text, value):
    assert scope().bind(text).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "name", "arguments"),
    [
        ("EXPO(5)", "exponential", [5]),
        ("TRIA(1,2,3)", "triangular", [1, 2, 3]),
        ("UNIF( 30 s, 2 h )", "uniform", [0.5, 120]),
        ("NORM(5, .5)", "normal", [5, 0.5]),
        ("normal(1,5; 0,2)", "normal", [1.5, 0.2]),
        ("uniform(1 000; 2 000,5)", "uniform", [1000, 2000.5]),
        ("erlang(Größe, a)", "erlang", [3, 2]),
        ("discrete(1:30%, 4:70%)", "discrete", [1, 0.3, 4, 0.7]),
        ("discrete(1,5: 0,3; 4: 0,7)", "discrete", [1.5, 0.3, 4, 0.7]),
        ("discrete(0:30: 50%, 1:00: 50%)", "discrete", [30, 0.5, 60, 0.5]),
    ],
)
def test_distributions(text, name, arguments):
    assert scope().bind(text) == Draw(name, tuple(Number(each) for each in arguments))


def test_state_is_left_for_the_run():
    tree = scope().bind("if(size > 5, queue(cut or drill), now) * 2", STATE)
    assert evaluate(tree, lambda leaf: {"size": 6, "Cut or drill": 4}[leaf.name]) == 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,500", "could mean 1500 or 1.500"),
        ("normal(1.000; 2,5)", "could mean 1000 or 1.000"),
        ("min(a, 1,5)", "a comma could be part of a number"),
        ("max(a,1,000)", "a comma could be part of a number"),
        ("exponential(1,5)", "gives exponential 2 value"),
        ("1/2 h", "part of a time or a rate"),
        ("3-5 min", "spread"),
        ("5 +- 2", "spread"),
        ("04/01/2027", "date"),
        ("5 m", "The units are"),
        ("2 * Hours", "no parameter named 'Hours'"),
        ("a / Hours", "no parameter named 'Hours'"),
        ("Cycle tme", "Did you mean the parameter 'Cycle time'"),
        ("exponentail(5)", "Did you mean 'exponential'"),
        ("WEIB(2, 3)", "Write weibull(shape, scale)"),
        ("uniform(5, 3)", "min must not exceed max"),
        ("triangular(1, 5, 3)", "rising order"),
        ("normal(5, -1)", "sd must not be negative"),
        ("lognormal(0, 1)", "above 0"),
        ("erlang(5, 1.5)", "whole number"),
        ("discrete(1: 30%, 2: 60%)", "add up to 100%"),
        ("discrete(1, 2)", "a share for each value"),
        ("1 / (a - 2)", "divides by zero"),
        ("9 ^ 9 ^ 9", "no finite value"),
        ("1e999", "too large"),
        ('"x" + 1', "is text"),
        ("queue(Lathe)", "no function named 'queue'"),
        ("__import__('os')", "no function"),
        ("(1 + 2", "lacks ')'"),
        pytest.param("(" * 500 + "1" + ")" * 500, "nested more than", id="nested"),
        pytest.param("1+" * limits.EXPRESSION_LENGTH, "longer than", id="long"),
    ],
)
def test_faults(text, message):
    with pytest.raises(CellError) as caught:
        scope().bind(text)
    assert message in f"{caught.value.cause} {caught.value.remedy}"


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"p0": "p1", "p1": "p0 + 1"}, "defined by itself"),
        ({f"p{n}": f"p{n + 1} + p{n + 1}" for n in range(40)} | {"p40": "expo(1)"}, "terms"),
        (
            {f"p{n}": f"p{n + 1}" for n in range(180)} | {"p180": "abs(" * 60 + "1" + ")" * 60},
            "deep",
        ),
    ],
)
def test_parameters_that_never_end(parameters, message):
    with pytest.raises(CellError, match=message):
        scope(**parameters).bind("p0")


def test_parameters_in_a_branch_not_taken_count_as_read():
    found = scope()
    found.bind("if(a > 1, 1, [Cycle time])")
    assert found.used == {"a", "cycle time"}


@pytest.mark.parametrize(
    ("text", "power"),
    {
        "5 min": 1,
        "Cycle time": 1,
        "exponential(4 per hour)": -1,
        "3/4 h": -1,
        "1 / [Cycle time]": -1,
        "30 / (4 per hour)": 1,
        "1 h / a": None,
        "size * 2 h": None,
    }.items(),
)
def test_times_are_told_from_rates(text, power):
    assert time_power(text, scope()) == power


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.integers(0, 10**11),
    st.sampled_from([("", ","), (" ", ","), (",", "."), (".", ","), ("'", ".")]),
)
def test_an_amount_reads_the_same_in_every_country(cents, marks):
    text = f"{cents / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
    assert scope().bind(text) == Number(cents / 100)


def test_arithmetic_agrees_with_python():
    draw = random.Random(3)

    def text(depth):
        if not depth or draw.random() < 0.2:
            return draw.choice(["a", "3", "0.5", "7"])
        form = draw.choice(
            ["{} + {}", "{} - {}", "{} * {}", "{} / {}", "-{}", "({})", "min({}, {})"]
        )
        return form.format(text(depth - 1), text(depth - 1))

    for each in (text(4) for _ in range(400)):
        try:
            expected = eval(each, {"a": 2})
        except ZeroDivisionError:
            continue
        assert scope().bind(each).value == pytest.approx(expected, abs=1e-9), each


SIGNS = "(()))[],,;:.+-*/^%<=>\"'&|×€²\\\0\ud800٣"
WORDS = """0 1 2 1,5 000 1e308 1e-320 0:05 a size now Größe Lathe Mill 101 h min per or and not x
    if( min( round( mod( uniform( erlang( discrete( weibull( empirical( queue("""
PIECES = [*SIGNS, *WORDS.split()]


def mangled(seed, count):
    draw = random.Random(seed)
    sound = [
        "if( size > 2 , uniform( 1 , 2 h ) , round( a , 1 ) ) * 1,5",
        "discrete( 1 : 30 % , erlang( 2 , 2 ) : 70 % )",
        "2 Lathe + ( Mill or a x [ 101 ] ) or ( a + 1 ) Mill",
    ]
    for _ in range(count):
        words = draw.choice(sound).split() if draw.random() < 0.6 else draw.choices(PIECES, k=4)
        for _ in range(draw.randint(1, 3)):
            start = draw.randrange(len(words) + 1)
            words[start : start + draw.randint(0, 2)] = draw.choices(PIECES, k=draw.randint(0, 2))
        yield draw.choice([" ", " ", ""]).join(words)


def outcomes(read, texts):
    """What is read without a fault. Any other exception fails the test."""
    for text in texts:
        try:
            yield read(text)
        except CellError as error:
            assert error.cause.endswith(".")
            assert error.remedy
            assert not re.search("None|Traceback", error.cause)


def test_mangled_expressions_give_a_sound_tree_or_a_clear_error():
    def read(text):
        time_power(text, scope())
        return scope().bind(text, STATE)

    nodes = [node for tree in outcomes(read, mangled(1, 3000)) for node in walk(tree)]
    assert len(nodes) > 300
    assert not any(isinstance(node, Name | InUnit) for node in nodes)
    assert all(math.isfinite(node.value) for node in nodes if isinstance(node, Number))


def test_mangled_resource_cells_give_sound_needs_or_a_clear_error():
    found = outcomes(lambda text: parse_options(text, RESOURCES, scope()), mangled(2, 2000))
    needs = [need for options in found for option in options for need in option]
    assert len(needs) > 30
    assert all(need.resource in RESOURCES and need.units > 0 for need in needs)


def test_mangled_bills_of_materials_give_known_stocks_or_a_clear_error():
    texts = (text.replace("or", "+") for text in mangled(3, 1000))
    found = outcomes(lambda text: parse_materials(text, RESOURCES, scope(), STATE), texts)
    assert {material.stock for bill in found for material in bill} == {"Lathe", "Mill", "101"}
