"""How often a run says `differs`: of a correct simulation, and of one with a planted fault.

python -m tests.benchmarks.verdicts
"""

from dataclasses import replace

from simroom.study.run import run
from simroom.study.verification import verify
from simroom.study.workers import Workers
from simroom_excel.actions.analysis import analyse_case
from simroom_excel.examples.job_shop import EXAMPLE as JOB_SHOP
from tests.petri.random_shops import random_shop
from tests.petri.solving import shop
from tests.support import book

FAULTS = (1.05, 1.10)  # on every time of the simulated model
FAULTY_SEEDS = 30


def one_server(time, **more):
    steps = f"Step | Time | Resources\nWork | Fault * {time} | A"
    return shop(steps, between="exponential(10)", resources="Resource\nA", **more)


FAILURES = "Resource | Between | Duration\nA | exponential(40000) | exponential(1000)"
LINE = "Step | Time | Resources\n" + "\n".join(
    f"S{n} | Fault * erlang(6, 2) | R{n}" for n in range(10)
)
MODELS = {
    "M/M/1, load 0.8": (300, one_server("exponential(8)")),
    "One server, `lognormal(5, 15)`": (300, one_server("lognormal(5, 15)")),
    "One server, rare long failures": (300, one_server("uniform(4, 6)", Disturbances=FAILURES)),
    "Ten stations in line": (
        100,
        shop(LINE, "", "exponential(10)", "Resource\n" + "\n".join(f"R{n}" for n in range(10))),
    ),
}


def outcome(analysis, case, seed):
    seeded = replace(case, settings=replace(case.settings, seed=seed))
    found = {each.verdict for each in verify(analysis, run(seeded, Workers(1), trace=False))}
    return next(each for each in ("differs", "inconclusive", "agrees", "") if each in found | {""})


def row(name, outcomes, caught=("", "")):
    counts = [outcomes.count(each) for each in ("differs", "inconclusive")]
    print("|", " | ".join(map(str, [name, len(outcomes), *counts, *caught])), "|", flush=True)


def main():
    print(
        "| Model | Correct runs | `differs` | `inconclusive` | 5% fault found | 10% fault found |"
    )
    print("|---|---|---|---|---|---|")
    for name, (seeds, tables) in MODELS.items():
        right, *wrong = (book(**tables, Parameters={"Fault": f}).case() for f in (1.0, *FAULTS))
        analysis = analyse_case(right)
        found = [[outcome(analysis, case, s) for s in range(FAULTY_SEEDS)] for case in wrong]
        caught = [f"{each.count('differs')} of {FAULTY_SEEDS}" for each in found]
        row(name, [outcome(analysis, right, seed) for seed in range(seeds)], caught)
    case = book(**JOB_SHOP.tables).case()
    analysis = analyse_case(case)
    row("Job shop, 2,920 h from empty", [outcome(analysis, case, seed) for seed in range(20)])
    random_shops()


def random_shops():
    outcomes = []
    for seed in range(100, 140):
        tables = random_shop(seed)
        case = book(
            **tables | {"Settings": {"Run length": 600 * tables["Parameters"]["Gap"]}}
        ).case()
        outcomes.append(outcome(analyse_case(case), case, seed))
    row("Random shops, each another", outcomes)


if __name__ == "__main__":
    main()
