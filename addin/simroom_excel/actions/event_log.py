"""The history of every order in the first replication, as a CSV event log."""

import csv
from datetime import datetime, timedelta
from pathlib import Path

from simroom.errors import Fault, SimroomError
from simroom.events.simulator import ProcessSimulator
from simroom.model.simulator import Activity, Case
from simroom.model.units import SECONDS
from simroom_excel.bridge.report.csv_export import csv_text

_HEADER = ("case", "activity", "resource", "start", "end", "order")


def check_log(case: Case, path: Path) -> None:
    """Refuses, before the run, a log that cannot be made or would replace something else."""
    if not isinstance(case.simulator, ProcessSimulator):
        cause = "Only a process model has orders with a history."
        raise SimroomError(Fault("--log", cause, "Leave the option out."))
    if not path.parent.is_dir():
        raise SimroomError(Fault(str(path), "Its folder does not exist.", "Make it first."))
    if path.exists() and not _is_log(path):
        cause = "This exists and is not an event log, so it will not be overwritten."
        raise SimroomError(Fault(str(path), cause, "Choose another name."))


def _is_log(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            first = file.readline(200).decode("utf-8-sig", "replace")
    except OSError:
        return False
    return not first or first.startswith(",".join(_HEADER))


def write_log(case: Case, path: Path, origin: datetime | None) -> list[str]:
    """Returns a warning if it fails, as the run's results are still worth having."""
    assert isinstance(case.simulator, ProcessSimulator)
    seconds = SECONDS[case.settings.time_unit]

    def write(activity: Activity) -> None:
        times = [activity.start, activity.end]
        dates = [origin + timedelta(seconds=time * seconds) for time in times] if origin else []
        texts = (
            f"{activity.order} {activity.number}",
            activity.step,
            " + ".join(activity.resources),
        )
        writer.writerow(
            [
                *map(csv_text, texts),
                *(f"{time:.12g}" for time in times),
                csv_text(activity.order),
                *(date.isoformat(" ", "milliseconds") for date in dates),
            ]
        )

    try:
        # Excel needs the byte-order mark to read other scripts, and other programs trip over it.
        names = repr(case.simulator.model.processes) + repr(case.simulator.model.resources)
        plain = names.isascii() and all(each.name.isascii() for each in case.simulator.model.orders)
        with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
            writer = csv.writer(file)
            writer.writerow([*_HEADER, *(("start date", "end date") if origin else ())])
            case.simulator.log(case.settings, 0, write)
    except (OSError, OverflowError) as error:
        return [f"The event log {path.name} could not be written: {error}."]
    return []
