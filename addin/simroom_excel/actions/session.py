"""Chooses the workers for an action."""

from contextlib import AbstractContextManager

from simroom.errors import Fault, SimroomError
from simroom.study.workers import Workers

_MOST = 1024


def workers_for(count: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    if scheduler is not None:
        from simroom.study.cluster import cluster_workers

        return cluster_workers(scheduler)
    if count is not None and not 1 <= count <= _MOST:
        remedy = f"Give a number from 1 to {_MOST}, or none for all cores."
        raise SimroomError(Fault("--workers", f"{count} is not a number of workers.", remedy))
    return Workers(count)
