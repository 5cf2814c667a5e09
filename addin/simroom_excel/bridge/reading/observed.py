"""The `Observed` table: utilizations from another simulator."""

from simroom.model.names import Names
from simroom.model.process import ProcessModel
from simroom.petri.analysis import Analysis
from simroom.study.verification import Observation
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row


def read_observed(reading: Reading, analysis: Analysis | None = None) -> dict[str, Observation]:
    """By the name of a resource, a vehicle or a pool of the analysis, as the model spells it."""
    known = Names("resource or vehicle", remedy="Use the names of the model.")
    for table, column in (("Resources", "Resource"), ("Vehicles", "Vehicle")):
        for row in reading.rows(table):
            known.add(row.name(column))
    for each in analysis.predictions if analysis else ():
        if each.key.kind == "pool":
            known.add(each.key.name)
    found = {}
    for row in reading.named("Observed", "resource")[1].values():
        name = row.reference("Resource", known)
        utilization = _share(row, "Utilization") if row.require("Utilization") else None
        half_width = _share(row, "Half width")
        if name is not None and utilization is not None:
            found[name] = Observation(utilization, half_width)
    return found


def _share(row: Row, column: str) -> float | None:
    # Arena writes these where a run is too short for a half width.
    if row.name(column).strip("()").casefold() in ("insufficient", "correlated"):
        return None if column == "Half width" else row.number(column, None)
    value = row.number(column, None)
    if value is not None and value > 1 + 1e-9:
        remedy = f"If it is a percentage, write {value:g}%, or head the column '{column} (%)'."
        row.fault(column, f"{column} is {value:g}, but it is a share of the time, up to 1.", remedy)
        return None
    return value


def check_observed(book: Book, reading: Reading) -> None:
    """Records the faults of the table, as `verify` would find them."""
    if reading.rows("Observed") and not reading.faults:
        case = book.case()
        model = getattr(case.simulator, "model", None)
        if isinstance(model, ProcessModel):
            from simroom.petri.decomposition import analyse

            read_observed(reading, analyse(model, case.settings))
    elif reading.rows("Observed"):
        read_observed(reading)
