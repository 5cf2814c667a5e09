"""The errors of the three estimates of a vehicle's utilization, against long simulations.

python -m tests.benchmarks.vehicles
"""

import itertools
import math
import random
import statistics

from simroom.model.simulator import Key
from simroom.study.run import run
from simroom.study.workers import Workers
from simroom_excel.actions.analysis import analyse_case
from tests.support import book

LOADS = (0.3, 0.6, 0.9)
LAYOUTS = 8
CALLS = 100_000  # in each case
STAGING = ("central", "remote", "none")
ESTIMATES = {
    "utilization_barad": "Equation 7",
    "utilization": "Refinement",
    "utilization_markov": "Markov chain",
}
SHAPES = ("line", "floor", "one-way loop")


def travel(rng, shape, stations):
    pairs = list(itertools.permutations(stations, 2))
    if shape == "floor":
        at = {name: (rng.uniform(0, 4), rng.uniform(0, 4)) for name in stations}
        return {(a, b): math.dist(at[a], at[b]) for a, b in pairs}
    marks = list(itertools.accumulate(rng.uniform(0.5, 1.5) for _ in stations))
    at = dict(zip(stations, marks, strict=True))
    if shape == "line":
        return {(a, b): abs(at[b] - at[a]) for a, b in pairs}
    return {(a, b): (at[b] - at[a]) % marks[-1] for a, b in pairs}


def plant(layout, staging, routed):
    """Each order makes one trip; or if `routed`, it goes from In over some stations to Out."""
    rng = random.Random(layout)
    shops = [f"S{number}" for number in range(rng.randint(2, 6))]
    stations = ["In", *shops, "Out"]
    times = travel(rng, SHAPES[layout % len(SHAPES)], stations)
    routes = [
        (["In", *rng.sample(shops, rng.randint(1, min(3, len(shops)))), "Out"], rng.uniform(1, 3))
        for _ in range(rng.randint(2, 4))
    ]
    reach = sorted(stations, key=lambda s: sum(t for pair, t in times.items() if s in pair))
    if not routed:
        routes = [(list(leg), gap) for way, gap in routes for leg in itertools.pairwise(way)]
    orders = [
        [f"O{n}", f"exponential({gap} * Gap)", way[0], way[-1]]
        for n, (way, gap) in enumerate(routes)
    ]
    visits = {s: sum(1 / gap for way, gap in routes if s in way[1:-1]) for s in shops}
    steps = [
        [f"O{n}", shop or "Move", shop and f"erlang({0.7 / visits[shop]} * Gap, 2)", shop]
        for n, (way, _) in enumerate(routes)
        for shop in way[1:-1] or [None]
    ]
    home = {"central": reach[0], "remote": reach[-1], "none": None}[staging]
    return {
        "Resources": [["Resource"], *([shop] for shop in shops)],
        "Orders": [["Order", "Between", "Enters at", "Leaves at"], *orders],
        "Steps": [["Process", "Step", "Time", "Resources"], *steps],
        "Vehicles": [["Vehicle", "Stations", "Staging"], ["AGV", "; ".join(stations), home]],
        "Travel": [["From", "To", "Time"], *([*pair, time] for pair, time in times.items())],
    }


def analysed(tables, gap, length=1.0):
    settings = {"Run length": length, "Warm-up": length / 50, "Replications": 2}
    case = book(**tables, Parameters={"Gap": gap}, Settings=settings).case()
    found = analyse_case(case).predictions
    return case, {each.key.measure: each for each in found if each.key.name == "AGV"}


def errors(tables, load):
    """That of each estimate, as a share of the simulated utilization; and if the tolerance held."""
    light = {name: each.value for name, each in analysed(tables, 1e4)[1].items()}
    empty = load * light["z4"] + (1 - load) * (light["z5"] + light["z7"])
    trips = load / (light["loaded"] / light["trips"] + empty)
    case, found = analysed(tables, 1e4 * light["trips"] / trips, CALLS / trips / 2)
    estimates = run(case, Workers(1), trace=False).estimates
    simulated, refined = estimates[Key("vehicle", "AGV", "utilization")].mean, found["utilization"]
    held = abs(simulated - refined.value) <= refined.tolerance * refined.value
    return [found[each].value / simulated - 1 for each in ESTIMATES], held


def row(cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def summary(results):
    cells = []
    for found in zip(*(each for each, _ in results), strict=True):
        mean, within = statistics.fmean(map(abs, found)), sum(abs(each) <= 0.03 for each in found)
        cells.append(f"{mean:.1%}, {max(found, key=abs):+.1%}, {within}")
    return [len(results), *cells, sum(held for _, held in results)]


def main():
    row(["Calls", "Staging", "Load", "Cases", *ESTIMATES.values(), "Within its tolerance"])
    row(["---"] * 8)
    every = []
    for calls, staging, load in itertools.product(("independent", "routed"), STAGING, LOADS):
        plants = [plant(layout, staging, calls == "routed") for layout in range(LAYOUTS)]
        results = [errors(tables, load) for tables in plants]
        row([calls, staging, load, *summary(results)])
        every += results
    row(["all", "all", "all", *summary(every)])


if __name__ == "__main__":
    main()
