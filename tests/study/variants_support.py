"""A model whose answers are known by arithmetic, for comparisons and experiments."""

from dataclasses import replace

from tests.support import book

CODE = """
import random
def f(p, seed):
    rng = random.Random(seed)
    shared, own = rng.gauss(0, 10), random.Random(f"{seed} {p['a']} {p['b']}").gauss(0, p["sd"])
    y = 3 * p["a"] + p["ab"] * p["a"] * p["b"] + shared + own
    return {"y": y, "Mean size": 1 / p["b"], "rare": None if p["a"] == 7 else 1}
"""


def formula_book(folder, replications=5, parameters=None, **tables):
    """y = 3a + ab·a·b, plus noise of sd 10 that variants share, and noise of `sd` of their own."""
    (folder / "formula.py").write_text(CODE)
    made = book(
        Settings={"Model": "formula.py:f", "Replications": replications},
        Parameters={"a": 1, "b": 1, "c": 1, "ab": 0, "sd": 0, **(parameters or {})},
        **tables,
    )
    return replace(made, path=folder, allow_python=True)


def bank(parameters=None, settings=None, **tables):
    """M/M/c with an arrival rate of 0.2 and a service rate of 0.1."""
    return book(
        Settings={"Run length": 500, "Replications": 3, **(settings or {})},
        Parameters={
            "Servers": 3,
            "Service": "exponential(10)",
            "Rule": "FCFS",
            **(parameters or {}),
        },
        Resources="Resource | Count | Discipline\nTeller | Servers | Rule",
        Orders="Order | Between\nCustomer | exponential(5)",
        Steps="Process | Step | Time | Resources\nCustomer | Serve | Service | Teller",
        **tables,
    )
