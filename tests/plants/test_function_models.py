import pickle
import random
import sys
from dataclasses import replace
from datetime import timedelta
from textwrap import dedent

import pytest

from simroom.errors import SimroomError, SimulationError
from simroom.study.run import run
from simroom.study.workers import Workers
from simroom_excel.examples.inventory import EXAMPLE
from tests.support import Means, book, faults


@pytest.fixture
def model(tmp_path):
    """`model(code)` is the book of a file with this code; other files are keywords."""

    def make(code, parameters=None, settings=None, **files):
        for name, text in {"model.py": code, **files}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(dedent(text), encoding="utf-8")
        settings = {"Model": "model.py:f", "Replications": 3, **(settings or {})}
        tables = book(Settings=settings, Parameters=parameters or {})
        return replace(tables, path=tmp_path / "book.xlsx", allow_python=True)

    return make


def means(model):
    return Means(run(model.case(), Workers(1)))


def sample(model, workers=1):
    with Workers(workers) as pool:
        return [each.measures for each in run(model.case(), pool).replications]


@pytest.mark.parametrize(
    ("demand", "s", "big_s", "cost"),
    [(10, 6, 40, 35.022), (25, 19, 56, 54.262), (65, 56, 75, 78.518)],
)
def test_the_inventory_example_has_the_costs_of_zheng_and_federgruen(
    tmp_path, demand, s, big_s, cost
):
    (tmp_path / "inventory.py").write_text(EXAMPLE.files["inventory.py"])
    example = replace(book(**EXAMPLE.tables), path=tmp_path, allow_python=True)
    values = {"Mean demand": demand, "Reorder point": s, "Order up to": big_s, "Periods": 5000}
    assert means(example.with_values(values))["System", "cost"] == pytest.approx(cost, rel=0.004)


def test_nothing_runs_without_consent_nor_before_a_replication(model, tmp_path):
    trusted = model("open(__file__ + '.ran', 'w').close()\ndef f(p, seed): return {'x': 1}")
    with pytest.raises(SimroomError, match=r"Settings!B2: .*--allow-python"):
        replace(trusted, allow_python=False).case()
    trusted.case()
    assert not (tmp_path / "model.py.ran").exists()
    means(trusted)
    assert (tmp_path / "model.py.ran").exists()


def test_parameters_arrive_as_python_would_have_them(model):
    given = {
        "Servers": 3.0,
        "Share": 0.25,
        "Twice": "2 * Servers",
        "Shift": "2 h",
        "Break": timedelta(minutes=5),
        "Rule": "first come",
        "Quoted": '"10"',
        "Time": "exponential(2)",
        "Open": True,
    }
    wanted = [3, 0.25, 6, 120, 5, "first come", "10", "exponential(2)", True]
    text = repr(dict(zip(given, wanted, strict=True)))
    code = f"def f(p, seed): return {{'same': repr(p) == {text!r}}}"
    assert means(model(code, given))["System", "same"] == 1


def test_replications_are_alike_anywhere_even_if_the_code_is_careless(model):
    careless = model(
        """
        import random, numpy as np
        calls = []
        def f(p, seed):
            calls.append(p.pop("a"))
            return {"calls": len(calls), "seed": seed, "u": random.random(), "v": np.random.rand()}
        """,
        {"a": 1},
    )
    before = random.getstate()
    here = sample(careless)
    assert random.getstate() == before
    assert here == sample(careless, workers=2)
    calls, *others = zip(*(each.values() for each in here), strict=True)
    assert calls == (1, 1, 1)
    assert len({value for values in others for value in values}) == 9
    assert sample(careless.with_values({"a": 2})) == here
    assert sample(careless.with_values({"Seed": 2})) != here


def test_the_files_beside_it_travel_with_the_model_and_identify_it(model, tmp_path):
    code = """
        from dataclasses import dataclass
        import rates
        @dataclass
        class Order:
            size: "int"
        def f(p, seed):
            from parts.tools import double
            return {"x": double(Order(rates.RATE).size)}
        """
    files = {"parts/tools.py": "from . import two\ndouble = lambda x: two.TWO * x"}
    files |= {"parts/two.py": "TWO = 2", "rates.py": "RATE = 5"}
    first = model(code, **files).case()
    assert repr(first) == repr(model(code, **files).case())
    second = model(code, **files | {"parts/two.py": "TWO = 3"}).case()
    assert first != second
    assert repr(first) != repr(second)
    for path in list(tmp_path.rglob("*.py")):
        path.unlink()
    results = [run(pickle.loads(pickle.dumps(case)), Workers(1)) for case in (first, second)]
    assert [Means(each)["System", "x"] for each in results] == [10, 15]
    assert "rates" not in sys.modules


def test_what_it_prints_stays_out_of_standard_output(model, capfd):
    means(
        model("""
        import os, sys
        print("loading")
        def f(p, seed):
            os.write(1, b"raw")
            sys.__stdout__.write("direct")
            return {"x": 1}
        """)
    )
    print("ours")
    printed = capfd.readouterr()
    assert printed.out == "ours\n"
    assert all(word in printed.err for word in ("loading", "raw", "direct"))


def test_nan_and_none_are_no_value_and_are_warned_of(model):
    found = means(model("def f(p, seed): return {'a': float('nan'), 'b': None, 'c': 2}"))
    assert [found["System", name] for name in "abc"] == [None, None, 2]
    assert "no value for 'a'" in found.run.warnings[0]


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("return 1 / 0", "model.py, line 3: ZeroDivisionError: division by zero."),
        ("sys.exit(3)", "model.py, line 3: The model called exit(3)."),
        ("return p['servers']", "Did you mean 'Servers'?"),
        ("import not_installed_anywhere", "Install it"),
        ("input()", "EOFError"),
        ("return 5", "model.py: f returned 5. Return a dict"),
        ("pass", "f returned None."),
        ("return {}", "f returned {}."),
        ("return {'x': '5'}", "f returned '5' for 'x'."),
        ("return {'x': [1, 2]}", "f returned [1, 2] for 'x'."),
        ("return {1: 2}", "f returned 2 for 1."),
        ("return {'x': float('inf')}", "Return a finite number"),
        ("return {'x': 1, 'X': 2}", "twice"),
        ("e = simpy.Environment(); e.process(1 / 0 for _ in 'x'); e.run()", "line 3: ZeroDivision"),
    ],
)
def test_a_fault_in_the_function_is_a_clear_error(model, body, said):
    with pytest.raises(SimulationError) as caught:
        means(model(f"import sys, simpy\ndef f(p, seed):\n    {body}", {"Servers": 1}))
    assert said in str(caught.value)


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("def ff(p, seed): pass", "There is no function named 'f'. Did you mean 'ff'?"),
        ("def f(): pass", "Define it as f(parameters, seed)."),
        ("x = 1\ndef f(:", "Settings!B2: model.py, line 2, is not valid Python"),
        ("raise SystemExit", "model.py, line 1: The model called exit(None)."),
    ],
)
def test_a_fault_in_the_file_is_a_clear_error(model, code, said):
    with pytest.raises(SimroomError) as caught:
        means(model(code))
    assert said in str(caught.value)


def test_ctrl_c_is_not_taken_for_a_fault(model):
    with pytest.raises(KeyboardInterrupt):
        means(model("def f(p, seed): raise KeyboardInterrupt"))


def test_the_setting_is_checked(model):
    assert "Did you mean 'steelworks'?" in faults(Settings={"Model": "steelwork"})
    assert "file.py:function" in faults(Settings={"Model": "model.py"})
    with pytest.raises(SimroomError, match=r"Settings!B2: There is no file other\.py"):
        model("", settings={"Model": "other.py:f"}).case()


def test_a_run_length_that_it_cannot_see_is_warned_of(model):
    timed = model("", settings={"Run length": 100})
    timed.case(reading := timed.reading())
    assert "Settings!B4: Run length has no effect" in str(reading.warnings[0])
