"""Barad's experiment on the example agv-plant: its accuracy, and the time of the whole command.

python -m tests.benchmarks.barad
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from simroom.compiled import is_compiled
from simroom.study.workers import cores
from simroom_excel.actions.analysis import analyse_case
from simroom_excel.opening import open_book

REPEATS = 3
HERS = {"AGV1": ("0.2%", "0.2%"), "AGV2": ("1.6%", "2.9%"), "Station 4": ("not given",) * 2}
LOADS = (1.0, 1.2)


def simroom(*arguments):
    command = [sys.executable, "-m", "simroom_excel"]
    return subprocess.run([*command, *map(str, arguments)], capture_output=True, check=True).stdout


def at_load(response, load):
    """The mean gap with its half-width, and the mean size of one run's gap."""
    (effect,) = [e for e in response["effects"] if (e["factor"], e["level"]) == ("Load", load)]
    runs = [run["values"] for run in response["runs"] if run["levels"]["Load"] == load]
    size = statistics.fmean(abs(value) for values in runs for value in values)
    return f"{effect['mean']:+.1%} ± {effect['half_width']:.1%}", f"{size:.1%}"


def is_small(p):
    return p is not None and p < 0.05


def accuracy(book, *options):
    data = json.loads(simroom("experiment", book, "--json", *options))
    responses = {each["response"]: each for each in data["responses"]}
    print("| Resource | Analytic load | Gap | One run | Gap from equation 7 | Barad's |")
    print("|---|---|---|---|---|---|")
    for name, hers in HERS.items():
        for load, her in zip(LOADS, hers, strict=True):
            analysis = analyse_case(open_book(book, {"Load": load}).case())
            (analytic,) = [
                p.value for p in analysis.predictions if p.key[1:] == (name, "utilization")
            ]
            gap, size = at_load(responses[f"gap({name})"], load)
            by_paper = responses.get(f"gap_barad({name})")
            paper = at_load(by_paper, load)[0] if by_paper else ""
            print(f"| {name} | {analytic:.3f} | {gap} | {size} | {paper} | {her} |")
    print("\n| Response | Significant effects | By the pooled test |\n|---|---|---|")
    for name, response in responses.items():
        sound = [each["source"] for each in response["anova"] if each["verdict"] == "significant"]
        pooled = [e["source"] for e in response["anova"] if is_small(e["pooled_p"])]
        print(f"| `{name}` | {'; '.join(sound) or 'none'} | {'; '.join(pooled) or 'none'} |")
    print()


def main():
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "plant.xlsx")
        simroom("new", book, "--example", "agv-plant")
        print("Three seeds, as in the paper:\n")
        accuracy(book)
        print("30 seeds:\n")
        accuracy(book, "--set", "Replications=30")
        seconds = []
        for _ in range(REPEATS):
            started = time.perf_counter()
            simroom("experiment", book)
            seconds.append(time.perf_counter() - started)
    engine = "compiled" if is_compiled() else "interpreted"
    median, slowest = statistics.median(seconds), max(seconds)
    print("| Engine | Cores | Median time | Slowest | Target |\n|---|---|---|---|---|")
    print(f"| {engine} | {cores()} | {median:.1f} s | {slowest:.1f} s | 10 s |")


if __name__ == "__main__":
    main()
