"""Carries out a request: opens the book, shows progress, prints the outcome and saves it."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from rich.console import Console

from simroom.compiled import is_compiled
from simroom.errors import Fault, SimroomError
from simroom.study.workers import Progress, silent
from simroom_excel import actions
from simroom_excel.actions.outcome import Outcome, Session
from simroom_excel.actions.session import workers_for
from simroom_excel.bridge.report.sheets import Note
from simroom_excel.bridge.report.terminal import show
from simroom_excel.cli.request import Request
from simroom_excel.opening import open_book

DISAGREEMENT = 1
INTERRUPTED = 130

_INTERPRETED = (
    "The engine is interpreted: the numbers are the same, but they take up to twenty times as long."
    " Installing again with a C compiler present compiles it."
)


def carry_out(request: Request, options: Mapping[str, object]) -> int:
    """Returns the exit code."""
    messages = Console(stderr=True)
    read_at = request.book.stat().st_mtime if request.book.is_file() else None
    try:
        outcome = _act(request, options, messages)
    except KeyboardInterrupt:
        resumes = " The same command resumes the search." * (request.action == "optimize")
        show([Note(f"Stopped.{resumes}")], messages)
        return INTERRUPTED
    except SimroomError as error:
        if request.json and request.action == "check":
            _print_json({"results": [], "faults": list(map(asdict, error.faults)), "warnings": []})
        raise
    if request.json:
        _print_json(outcome.data)
    else:
        show(outcome.summary, Console())
    show([Note(f"Warning: {text}", warning=True) for text in outcome.data["warnings"]], messages)
    show(map(Note, _save(request, outcome, read_at)), messages)
    if request.action == "optimize":  # only now, so that a failed save loses no work
        with suppress(OSError):
            _checkpoint(request).unlink()
    return DISAGREEMENT if request.action == "verify" and outcome.disagrees else 0


def _act(request: Request, options: Mapping[str, object], messages: Console) -> Outcome:
    book = open_book(request.book, _overrides(request.values or []), request.allow_python)
    if request.writes_report:
        from simroom_excel.bridge.report.saving import check_target

        check_target(request.book, request.out, request.in_place)
    simulates = request.action not in ("check", "tpn")
    if simulates and not is_compiled() and not book.reading().settings().has("Model"):
        show([Note(_INTERPRETED)], messages)
    with workers_for(request.workers, request.scheduler) as workers, _bar(messages) as progress:
        session = Session(workers, progress, checkpoint=_checkpoint(request))
        return actions.named(request.action)(book, session, **options)


def _checkpoint(request: Request) -> Path:
    path = request.book.resolve()
    return path.with_name(f"{path.stem}.simroom-search")


def _overrides(assignments: list[str]) -> dict[str, str]:
    values = {}
    for assignment in assignments:
        name, sign, value = (part.strip() for part in assignment.partition("="))
        if not (name and sign and value):
            remedy = 'Write NAME=VALUE, in quotes if it has spaces: --set "Run length=8 h".'
            raise SimroomError(Fault(f"--set {assignment}", "It lacks a name or a value.", remedy))
        values[name] = value
    return values


@contextmanager
def _bar(console: Console) -> Iterator[Progress]:
    if not console.is_terminal:
        yield silent
        return
    from rich import progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda label, done, total: bar.update(
            task, description=label, completed=done, total=total
        )


def _print_json(data: Mapping[str, object]) -> None:
    """NaN and infinity are not JSON: a value that does not exist is null."""
    finite = json.loads(json.dumps(data), parse_constant=lambda _: None)
    print(json.dumps(finite, indent=1))


def _save(request: Request, outcome: Outcome, read_at: float | None) -> Iterator[str]:
    if request.writes_report:
        from simroom_excel.bridge.report.saving import save

        saved = save(outcome.sheets(), request.book, request.out, request.in_place, read_at)
        yield from saved.messages
        yield f"Wrote {saved.path}"
    if request.csv is not None:
        from simroom_excel.bridge.report.csv_export import export_csv

        yield from (f"Wrote {path}" for path in export_csv(outcome.data, request.csv))
