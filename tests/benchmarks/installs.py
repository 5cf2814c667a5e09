"""Installs the committed project in clean environments, and tries every example in each.

    python -m tests.benchmarks.installs PYTHON:SOURCE:COMPILER ...

PYTHON is an interpreter, SOURCE is wheel, sdist or git, and COMPILER is cc or none. With no
arguments, every source is tried with this interpreter, with and without a compiler. It needs the
package `build`, git, LibreOffice, and a system on which CC chooses the compiler.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from simroom_excel.examples import catalog
from tests.hosts.calc_office import Office
from tests.support import ROOT


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout.strip()


def attempt(python, source, compiler, sdist, folder):
    building = os.environ | ({"CC": "no-compiler"} if compiler == "none" else {})
    call(python, "-m", "venv", folder / "venv")
    pip, simroom = (folder / "venv" / "bin" / name for name in ("pip", "simroom"))
    target = f"git+{ROOT.as_uri()}" if source == "git" else sdist
    if source == "wheel":
        call(pip, "wheel", "--no-deps", "--no-cache-dir", "-w", folder, sdist, env=building)
        target = next(folder.glob("*.whl"))
    call(pip, "install", "--no-cache-dir", target, env=building)
    for name in catalog.names():
        call(simroom, "new", name, "--example", name, cwd=folder)
        call(
            simroom, "run", f"{name}.xlsx", "--allow-python", "--set", "Replications=2", cwd=folder
        )
    with tempfile.TemporaryDirectory() as profile:
        private = os.environ | Office(Path(profile)).environment
        for action in ("install", "status", "uninstall"):
            call(simroom, "addin", action, "--calc", cwd=folder, env=private)
    return call(python, "--version"), source, compiler, call(simroom, "--version")


def main():
    everything = [
        f"{sys.executable}:{s}:{c}" for s in ("wheel", "sdist", "git") for c in ("cc", "none")
    ]
    with tempfile.TemporaryDirectory() as name:
        call("git", "clone", ROOT, Path(name, "clone"))
        call(sys.executable, "-m", "build", "--sdist", "--outdir", name, Path(name, "clone"))
        sdist = next(Path(name).glob("*.tar.gz"))
        print("| Python | From | Compiler | Installed |\n|---|---|---|---|")
        for case in sys.argv[1:] or everything:
            with tempfile.TemporaryDirectory() as folder:
                row = attempt(*case.rsplit(":", 2), sdist, Path(folder))
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
