"""Where replications run: in this process, on the local cores, or on any `Executor`."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from typing import NamedTuple, Self

from simroom.errors import Fault, SimroomError, SimulationError
from simroom.model.simulator import Case, Replication

# Told what is being done, how much is done and how much there is. It may raise to stop the work.
Progress = Callable[[str, int, int], None]

_WORTH_A_POOL = 1.0  # seconds of work; starting the processes costs about a third of that
_PARCEL = 0.05  # seconds of work sent at a time, so that short replications outweigh the sending
_MOST_ON_WINDOWS = 61


def silent(label: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


class Job(NamedTuple):
    case: Case
    number: int
    trace: bool = False


Outcome = Replication | SimroomError


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Workers:
    """Runs jobs. With no `count` it stays in this process until the work is worth a pool."""

    def __init__(self, count: int | None = None, executor: Executor | None = None) -> None:
        self.count = count or cores()
        self._patient = count is None and executor is None
        self._given = executor
        self._pool: Executor | None = None
        self._seconds = 0.0
        self._timed = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the local processes, without waiting for work in hand."""
        if self._pool is not None:
            processes = list(getattr(self._pool, "_processes", {}).values())
            self._pool.shutdown(wait=False, cancel_futures=True)
            for process in processes:
                process.terminate()
            self._pool = None

    def replicate(
        self, jobs: Sequence[Job], progress: Progress = silent, label: str = "Simulating"
    ) -> list[Replication]:
        """The jobs' results in order. Raises the error of the first job that fails."""
        results: dict[int, Outcome] = {}
        ordered: list[Replication] = []
        progress(label, 0, len(jobs))
        for index, outcome in self.outcomes(jobs):
            results[index] = outcome
            while len(ordered) in results:
                following = results.pop(len(ordered))
                if isinstance(following, SimroomError):
                    raise following
                ordered.append(following)
            progress(label, len(ordered) + len(results), len(jobs))
        return ordered

    def outcomes(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Outcome]]:
        """Each job's index and its result or error, as they finish."""
        done = 0
        while done < len(jobs) and self._stays_here(len(jobs) - done):
            outcomes, seconds = _work(jobs[done : done + 1])
            self._note(1, seconds)
            yield done, outcomes[0]
            done += 1
        if done < len(jobs):
            yield from self._spread(jobs, done)

    def _stays_here(self, remaining: int) -> bool:
        if self._given is not None or self._pool is not None:
            return False
        if self.count == 1:
            return True
        ahead = remaining * self._seconds / max(self._timed, 1)
        return self._patient and (remaining == 1 or max(ahead, self._seconds / 3) < _WORTH_A_POOL)

    def _note(self, jobs: int, seconds: float) -> None:
        self._timed += jobs
        self._seconds += seconds

    def _spread(self, jobs: Sequence[Job], sent: int) -> Iterator[tuple[int, Outcome]]:
        pending: dict[Future[tuple[list[Outcome], float]], int] = {}
        try:
            while sent < len(jobs) or pending:
                while sent < len(jobs) and len(pending) < 2 * self.count:
                    size = int(_PARCEL * self._timed / (self._seconds or 1.0))
                    size = max(1, min(size, (len(jobs) - sent) // self.count))
                    pending[self._submit(jobs[sent : sent + size])] = sent
                    sent += size
                # With a timeout, because Windows cannot interrupt an endless wait.
                for future in wait(pending, 0.5, FIRST_COMPLETED).done:
                    outcomes, seconds = future.result()
                    self._note(len(outcomes), seconds)
                    yield from enumerate(outcomes, pending.pop(future))
        except BrokenExecutor:
            self.close()
            cause = "A worker process ended abruptly, perhaps for lack of memory."
            raise SimulationError(Fault("", cause, "Try again with --workers 1.")) from None
        finally:
            for future in pending:
                future.cancel()

    def _submit(self, parcel: Sequence[Job]) -> Future[tuple[list[Outcome], float]]:
        if self._given is not None:
            return self._given.submit(_work, parcel)
        if self._pool is None:
            from concurrent.futures import ProcessPoolExecutor

            count = min(self.count, _MOST_ON_WINDOWS) if sys.platform == "win32" else self.count
            self._pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _serve)
        with _main_hidden():
            return self._pool.submit(_work, parcel)


def _work(jobs: Sequence[Job]) -> tuple[list[Outcome], float]:
    started = time.perf_counter()
    outcomes: list[Outcome] = []
    for case, number, trace in jobs:
        try:
            outcomes.append(case.simulator.replicate(case.settings, number, trace))
        except SimroomError as error:
            outcomes.append(error)
    return outcomes, time.perf_counter() - started


@contextmanager
def _main_hidden() -> Iterator[None]:
    """`spawn` runs the caller's script again in each worker, unless it cannot see it."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _serve() -> None:
    """Leaves Ctrl-C to the parent, and ends this worker if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
