"""A model that is a user's own `function(parameters, seed)`, which returns a dict of numbers."""

import io
import math
import os
import random
import reprlib
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from numbers import Real
from types import ModuleType

import numpy as np

from simroom.errors import Fault, SimulationError
from simroom.model.names import key, suggestion, tidy
from simroom.model.settings import Settings
from simroom.model.simulator import SYSTEM, Key, Replication
from simroom.plants.script import Script
from simroom.sampling.streams import generator

Argument = bool | int | float | str | datetime

_ONE_AT_A_TIME = threading.RLock()  # a worker's threads share modules, streams and `random`
_RETURN = "Return a dict of names and numbers, such as {'cost': 12.5}."


@dataclass(frozen=True)
class FunctionModel:
    script: Script
    function: str
    parameters: tuple[tuple[str, Argument], ...]

    def replicate(self, settings: Settings, number: int, trace: bool = False) -> Replication:
        # 31 bits, which every library takes as a seed.
        seed = int(generator(settings.seed, number, "function").integers(1 << 31))
        try:
            with _ONE_AT_A_TIME, _stdio_kept(), _seeded(seed), self.script.imported() as module:
                return self._replication(self._call(module, seed))
        except (KeyboardInterrupt, SimulationError):
            raise
        except BaseException as error:
            raise SimulationError(self._fault(error)) from error

    def _call(self, module: ModuleType, seed: int) -> object:
        function = getattr(module, self.function, None)
        if not callable(function):
            defined = [
                name
                for name, each in vars(module).items()
                if callable(each) and getattr(each, "__module__", "") == module.__name__
            ]
            cause = f"There is no function named '{self.function}'."
            raise self._error(cause, suggestion(self.function, defined, "Define it."))
        return function(dict(self.parameters), seed)

    def _replication(self, returned: object) -> Replication:
        if not isinstance(returned, Mapping) or not returned:
            raise self._error(f"{self.function} returned {reprlib.repr(returned)}.", _RETURN)
        measures: dict[Key, float | None] = {}
        names: set[str] = set()
        warnings = []
        for name, value in returned.items():
            said = f"{self.function} returned {reprlib.repr(value)} for {reprlib.repr(name)}"
            is_number = value is None or isinstance(value, Real | Decimal | np.bool_)
            if not (isinstance(name, str) and key(name) and is_number):
                raise self._error(f"{said}.", _RETURN)
            if key(name) in names:
                cause = f"{self.function} returned '{name}' twice: names ignore case and spaces."
                raise self._error(cause, "Rename one of them.")
            names.add(key(name))
            number = math.nan if value is None else float(value)
            if math.isinf(number):
                raise self._error(f"{said}.", "Return a finite number, or None for no value.")
            if math.isnan(number):
                warnings.append(
                    f"{self.function} gave no value for '{tidy(name)}' in some replications."
                    " Its mean is that of the others."
                )
            measures[Key("system", SYSTEM, tidy(name))] = None if math.isnan(number) else number
        return Replication(measures, tuple(warnings))

    def _error(self, cause: str, remedy: str) -> SimulationError:
        return SimulationError(Fault(self.script.name, cause, remedy))

    def _fault(self, error: BaseException) -> Fault:
        while type(error.__cause__) is type(error) and error.__cause__:  # SimPy raises a copy
            error = error.__cause__
        paths = {self.script.location(file): file.path for file in self.script.files}
        lines = [
            f"{paths[frame.f_code.co_filename]}, line {line}"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_code.co_filename in paths
        ]
        cause = f"{type(error).__name__}: {error}".rstrip(":. ") + "."
        remedy = "Correct the code, or the parameters that it is given."
        if isinstance(error, SystemExit):
            cause, remedy = f"The model called exit({error.code!r}).", _RETURN
        elif isinstance(error, ModuleNotFoundError):
            remedy = "Install it in the Python that runs Simroom, and in that of any Dask worker."
        elif isinstance(error, KeyError) and error.args and isinstance(error.args[0], str):
            match = suggestion(error.args[0], dict(self.parameters), "Add it to Parameters.")
            remedy = f"If that is a parameter, spell it exactly as the workbook does. {match}"
        elif isinstance(error, TypeError) and not lines:
            remedy = f"Define it as {self.function}(parameters, seed)."
        return Fault(lines[-1] if lines else self.script.name, cause, remedy)


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Makes even a function that ignores its seed, and uses the shared generators, repeatable."""
    python, numpy = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed ^ 0x5BD1E995)  # both are Mersenne Twisters, so keep them apart
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)


@contextmanager
def _stdio_kept() -> Iterator[None]:
    """Sends what is printed to standard error, as standard output may hold JSON. No input."""
    with ExitStack() as undo:
        with suppress(OSError, ValueError):  # a program with no console has no such files
            _flush()
            kept = os.dup(1)  # for subprocesses and compiled libraries
            undo.callback(os.close, kept)
            os.dup2(2, 1)
            undo.callback(os.dup2, kept, 1)
            undo.callback(_flush)
        undo.enter_context(redirect_stdout(sys.stderr))
        undo.callback(setattr, sys, "stdin", sys.stdin)
        sys.stdin = io.StringIO()
        yield


def _flush() -> None:
    if sys.__stdout__:
        sys.__stdout__.flush()
