"""The event simulator against hand-written SimPy, Ciw and cimba, on one core.

    python -m tests.benchmarks.engine

Run it with a compiled wheel and the `benchmark` extra installed. The interpreted engine is the
checkout's own source, in a second process. The programs take turns, and each figure is a median.
"""

import importlib.util
import json
import os
import statistics
import subprocess
import sys
import time

from simroom.compiled import is_compiled
from tests.benchmarks import engine_models
from tests.benchmarks.engine_models import SHOPS
from tests.support import ROOT

ROUNDS = 9


def timed(run, seed):
    started = time.process_time()
    operations, lead_time = run(seed)
    return operations / (time.process_time() - started), lead_time


def serve():
    """Times Simroom for the process that asks on standard input."""
    runs = {name: engine_models.simroom(shop) for name, shop in SHOPS.items()}
    for line in sys.stdin:
        name, seed = json.loads(line)
        print(json.dumps(timed(runs[name], seed)), flush=True)


def contenders(name, source):
    def interpreted(seed):
        print(json.dumps([name, seed]), file=source.stdin, flush=True)
        return json.loads(source.stdout.readline())

    def local(program, *options):
        if program in ("ciw", "cimba") and not importlib.util.find_spec(program):
            return None
        run = getattr(engine_models, program)(SHOPS[name], *options)
        return run and (lambda seed: timed(run, seed))

    found = {
        "SimPy, a process a job": local("simpy"),
        "SimPy, a process a machine": local("simpy_by_machine"),
        "Ciw": local("ciw"),
        "cimba": local("cimba"),
        "Simroom, interpreted": interpreted,
        "Simroom, compiled": local("simroom", 20),  # so that it too runs for a measurable time
    }
    return {label: run for label, run in found.items() if run}


def main():
    if not is_compiled():
        sys.exit("The installed engine is interpreted. Install a wheel: pip install '.[benchmark]'")
    environment = os.environ | {"PYTHONPATH": str(ROOT / "engine")}
    command = [sys.executable, "-m", "tests.benchmarks.engine", "--serve"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    print("| Model | Program | Operations a second | Against SimPy | Mean lead time |")
    print("|---|---|--:|--:|--:|")
    with subprocess.Popen(command, cwd=ROOT, env=environment, **pipes) as source:
        for name in SHOPS:
            runs = contenders(name, source)
            rounds = [
                {label: run(seed) for label, run in runs.items()} for seed in range(ROUNDS + 1)
            ]
            del rounds[0]  # imports and compilation
            for label in runs:
                rate = statistics.median(each[label][0] for each in rounds)
                ratio = statistics.median(
                    each[label][0] / each["SimPy, a process a job"][0] for each in rounds
                )
                lead_time = statistics.mean(each[label][1] for each in rounds)
                print(
                    f"| {name} | {label} | {round(rate, -3):,.0f} | {ratio:.2f} | {lead_time:.2f} |"
                )


if __name__ == "__main__":
    serve() if "--serve" in sys.argv else main()
