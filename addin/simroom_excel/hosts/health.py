"""What `status` finds out, in so far as it is alike for all hosts."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from simroom import __version__
from simroom.errors import Fault


class Report(NamedTuple):
    state: str
    installed: bool = False
    faults: Sequence[Fault] = ()


def python_faults(python: str, module: str, remedy: str) -> list[Fault]:
    """Starts the interpreter as the host would, and has it import what the host needs."""
    if not Path(python).is_file():
        return [Fault(python, "The add-in's Python is no longer there.", remedy)]
    code = f"import {module}, simroom; print(simroom.__version__)"
    try:
        tried = subprocess.run(
            [python, "-E", "-P", "-c", code],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=120,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return [Fault(python, f"The add-in's Python does not start ({error}).", remedy)]
    if tried.returncode:
        last = (tried.stderr.strip().splitlines() or ["no reason given"])[-1]
        cause = f"The add-in's Python cannot load Simroom ({last})."
        return [Fault(python, cause, f"Install Simroom there again with pip. {remedy}")]
    if Path(python) != Path(sys.executable) and tried.stdout.strip() != __version__:
        cause = f"The add-in uses Simroom {tried.stdout.strip()}, and this is {__version__}."
        return [Fault(python, cause, remedy)]
    return []
