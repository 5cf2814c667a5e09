"""Workers on a Dask scheduler. A replication gives the same result wherever it runs."""

from __future__ import annotations

import importlib.metadata
import logging
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from simroom.errors import Fault, SimroomError, SimulationError
from simroom.study.workers import Job, Outcome, Workers

Result = TypeVar("Result")

CONNECT_SECONDS = 10.0  # for the scheduler to answer, and again for its first worker
PATIENCE_SECONDS = 60.0  # for a worker to come back once all have gone
_MUST_MATCH = ("simroom", "numpy")  # NumPy may change what a seed gives
# They print tracebacks of what is reported here in plain words.
_LOGGERS = ("distributed", "distributed.client", "tornado.application")


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    where = f"--scheduler {address}"
    try:
        import distributed
    except ImportError:
        remedy = 'Install it with: pip install "simroom[cluster]"'
        raise SimroomError(Fault(where, "Dask is not installed.", remedy)) from None
    dask: Any = distributed

    with ExitStack() as undo:
        for name in _LOGGERS:
            logger = logging.getLogger(name)
            undo.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        try:
            if not address.strip():  # Dask would start a cluster of its own
                raise ValueError("the address is empty")
            client = dask.Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            cause = f"No Dask scheduler answers there ({error})."
            remedy = "Give the address that 'dask scheduler' prints, such as tcp://server:8786."
            raise SimroomError(Fault(where, cause, remedy)) from None
        undo.callback(client.close)
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            remedy = f"Start some with: dask worker {address} --nworkers auto --nthreads 1"
            raise SimroomError(Fault(where, "The scheduler has no workers.", remedy)) from None
        _check_versions(client, where)
        yield undo.enter_context(_ClusterWorkers(client, where))


def _installed(package: str) -> str:
    return importlib.metadata.version(package)


def _check_versions(client: Any, where: str) -> None:
    for package in _MUST_MATCH:
        here = _installed(package)
        found = client.run(importlib.metadata.version, package, on_error="return")
        for worker, there in found.items():
            if there != here and not isinstance(there, OSError):  # that one has just left
                has = f"{package} {there}" if isinstance(there, str) else f"no {package}"
                cause = f"The worker {worker} has {has}, and this computer has {here}."
                remedy = "Install the same version everywhere, so that the results are the same."
                raise SimroomError(Fault(where, cause, remedy))


class _Tracking(Executor):
    """Dask's executor, with a way to end the wait for work that will never come back."""

    def __init__(self, inner: Executor) -> None:
        self.inner = inner
        self.futures: weakref.WeakSet[Future[Any]] = weakref.WeakSet()
        self.lock = threading.Lock()

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future = self.inner.submit(fn, *args, **kwargs)
        with self.lock:
            self.futures.add(future)
        return future

    def abandon(self, error: Exception) -> None:
        with self.lock:
            for future in list(self.futures):
                with suppress(InvalidStateError):
                    future.set_exception(error)


class _ClusterWorkers(Workers):
    """Dask runs a lost worker's jobs again elsewhere, but waits for ever if none is left."""

    def __init__(self, client: Any, where: str) -> None:
        self.client = client
        self.where = where
        self.executor = _Tracking(client.get_executor(pure=False))
        super().__init__(self.threads(), self.executor)
        self.closed = threading.Event()
        threading.Thread(target=self.watch, daemon=True).start()

    def threads(self) -> int:
        return sum(self.client.nthreads(callback_timeout=CONNECT_SECONDS).values())

    def watch(self) -> None:
        last_seen = time.monotonic()
        while not self.closed.wait(min(1.0, PATIENCE_SECONDS)):
            with suppress(Exception):  # a scheduler that is gone has no workers either
                if threads := self.threads():
                    self.count, last_seen = threads, time.monotonic()
            if time.monotonic() - last_seen > PATIENCE_SECONDS:
                cause = f"No worker has been there for {PATIENCE_SECONDS:g} s."
                self.executor.abandon(self.failure(cause))

    def close(self) -> None:
        self.closed.set()

    def outcomes(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Outcome]]:
        from distributed import KilledWorker

        try:
            yield from super().outcomes(jobs)
        except SimroomError:
            raise
        except KilledWorker:
            cause = "One replication ended every worker that tried it, perhaps for lack of memory."
            raise self.failure(cause) from None
        except Exception as error:
            if self.client.status != "running" or isinstance(error, CancelledError | OSError):
                raise self.failure("The connection to the scheduler was lost.") from None
            raise self.failure(f"The cluster failed with {error!r}.") from error

    def failure(self, cause: str) -> SimulationError:
        remedy = "Look at the logs of the scheduler and workers, then run the command again."
        return SimulationError(Fault(self.where, cause, remedy))
