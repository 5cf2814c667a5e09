"""Seeded random process models with every feature that the analysis covers."""

import random

from simroom.petri.decomposition import analyse
from tests.support import book

TIMES = [
    "2",
    "exponential(2)",
    "uniform(1, 3)",
    "triangular(0.5, 1, 4)",
    "normal(1, 1.5)",
    "lognormal(2, 2)",
    "erlang(2, 3)",
    "gamma(1, 1.2)",
    "weibull(1.5, 2)",
    "pert(1, 1.5, 5)",
    "poisson(2)",
    "discrete(1: 80%, 6: 20%)",
    "0.4 * size",
    "exponential(size / 3)",
    "if(size > 6, 4, normal(1, 1))",
    "normal(size / 3, 1)",
    "max(1, size - 4)",
    "size ^ 2 / 20",
    'if(kind = "big", 3, 1)',
    "1 + passes",
    "floor(size) / 3",
    "normal(1, 1) + exponential(1)",
]
SIZES = ["uniform(1, 9)", "triangular(1, 3, 9)", "discrete(2: 60%, 8: 40%)", "1 + poisson(3)"]
GAPS = ["exponential({0})", "exponential({0})", "erlang({0}, 3)", "uniform(0.5 * {0}, 1.5 * {0})"]
COLUMNS = ["Process", "Step", "Time", "Resources", "Next", "After", "Runs", "Repeat", "Set"]
COLUMNS += ["Releases", "Batch", "Stores", "Consumes", "Produces"]


def _needs(rng, names):
    a, b = rng.sample(names, 2)
    return rng.choices([a, f"{a} + {b}", f"{a} or {b}", None], [12, 1.5, 1, 1])[0]


def _sequence(rng, process, names, inner):
    count = rng.randint(1, 4)
    for number in range(count):
        step = {"Process": process, "Step": f"S{number}", "Time": rng.choice(TIMES)}
        step["Resources"] = _needs(rng, names)
        on = f"S{number + 1}" if number + 1 < count else "end"
        later = rng.choice([f"S{each}" for each in range(number + 2, count)] + ["end"])
        back = f"S{rng.randint(0, number)}"
        step |= rng.choice(
            [{}] * 5
            + [
                {"Next": f"{on}: 75%; {back}: 25%"},
                {"Next": f"{later}: size > 5; {on}: else"} if later != on else {},
                {"Next": f"{back}: quality < 0.2; {on}: else", "Set": "quality = uniform(0, 1)"},
                {"Next": f"{back}: passes < 2; {on}: else", "Set": "passes = passes + 1"},
                {"Repeat": rng.choice(["2", "poisson(1)", "size / 4"])},
                {"Repeat": "while passes < size / 4", "Set": "passes = passes + 1"},
                {"Set": "size = min(9, size + 1)"},
                {"Runs": inner, "Resources": rng.choice([None, "Cell"])} if inner else {},
                {"Batch": 3, "Time": "uniform(2, 6)", "Resources": rng.choice(names)},
                {"Releases": "Invoice"},
                {"Stores": "Inbox", "Resources": None},
                {"Consumes": "2 Bolts"},
            ]
        )
        yield step


def _parallel(rng, process, names):
    for step, after in (("A", "start"), ("B", "start"), ("C", "A; B")):
        row = {"Process": process, "Step": step, "Time": rng.choice(TIMES), "After": after}
        yield row | {"Resources": _needs(rng, names)}


def _disturbances(rng, names):
    for name in names:
        for _ in range(rng.choice([0, 0, 0, 1, 1, 2])):
            between = rng.choice(["exponential(80)"] * 3 + ["weibull(2, 90)", "changeover"])
            if between == "changeover":
                yield [name, "setup", between, "uniform(0.2, 0.6)", None, None]
            else:
                clock = rng.choice(["uptime", "busy", "stream"])
                spoilt = rng.choice(["resume", "resume", "restart", "scrap", "finish"])
                kind = rng.choice(["failure", "setup"])
                yield [name, kind, between, rng.choice(["exponential(5)", 4]), clock, spoilt]


def random_shop(seed, load=0.7, **settings):
    """Tables whose arrivals are scaled to this share of what the shop can carry."""
    rng = random.Random(seed)
    names = [f"R{number}" for number in range(rng.randint(2, 5))]
    resources = [
        [
            name,
            rng.choice([1, 1, 2, 3]),
            rng.choice(["FCFS", "FCFS", "LCFS", "SPT", "priority"]),
            rng.choices([None, "Day"], [5, 1])[0],
            rng.choice([None, "Hall"]),
            None,
        ]
        for name in names
    ]
    resources += [["Cell", 4] + [None] * 4, ["Hall"] + [None] * 5, ["Clerk", 2] + [None] * 4]
    resources += [[name, 1, None, None, None, "Inbox"] for name in ("Ann", "Bob")]
    orders = [f"O{number}" for number in range(rng.randint(1, 3))]
    steps = list(rng.choice([_parallel(rng, "Inner", names), _sequence(rng, "Inner", names, None)]))
    for order in orders:
        steps += _sequence(rng, order, names, "Inner")
    steps.append({"Process": "Invoice", "Step": "Bill", "Time": 0.5, "Resources": "Clerk"})
    steps.append({"Process": "Refill", "Step": "Buy", "Time": 1, "Resources": "Clerk"})
    steps[-1]["Produces"] = "60 Bolts"
    attributes = '; kind = discrete("big": 30%, "small": 70%); passes = 0; quality = 0'
    rows = [
        [
            order,
            rng.choice(GAPS).format(f"Gap * {rng.choice([1, 2, 3])}"),
            rng.choice([1, 1, 1, "discrete(1: 50%, 2: 50%)"]),
            f"size = {rng.choice(SIZES)}{attributes}",
            rng.randint(1, 3),
            None,
        ]
        for order in orders
    ]
    rows += [["Invoice"] + [None] * 5, ["Refill"] + [None] * 4 + ["level(Bolts) <= 20"]]
    if not any("Releases" in step for step in steps):
        rows[-2][1] = "exponential(10 * Gap)"
    tables = {
        "Resources": [["Resource", "Count", "Discipline", "Shift", "Part of", "Takes from"]],
        "Orders": [["Order", "Between", "Batch", "Attributes", "Priority", "When"], *rows],
        "Steps": [COLUMNS, *([step.get(column) for column in COLUMNS] for step in steps)],
        "Stocks": [["Stock", "Initial"], ["Bolts", 40]],
        "Shifts": [
            ["Shift", "From", "To", "Repeats every", "At end"],
            ["Day", 20, 110, 130, rng.choice(["finish", "resume"])],
        ],
        "Disturbances": [
            ["Resource", "Kind", "Between", "Duration", "Clock", "Interrupted"],
            *_disturbances(rng, names),
        ],
        "Parameters": {"Gap": 100.0},
    }
    tables["Resources"] += resources
    case = book(**tables, Settings={"Run length": 1e6}).case()
    analysis = analyse(case.simulator.model, case.settings)
    busiest = max(p.value or 0.01 for p in analysis.predictions if p.key.measure == "working")
    tables["Parameters"] = {"Gap": 100 / (load * (analysis.headroom or 0.5 / busiest))}
    return tables | {"Settings": {key.replace("_", " "): v for key, v in settings.items()}}
