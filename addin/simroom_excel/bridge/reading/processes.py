"""Puts a process model together from its tables."""

from dataclasses import replace

from simroom.model import checks
from simroom.model.layout import routes
from simroom.model.process import ProcessModel
from simroom.model.reach import Reach
from simroom_excel.bridge.reading.glossary import Glossary
from simroom_excel.bridge.reading.orders import OrderReader
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.resources import read_disturbances, read_resources, read_stocks
from simroom_excel.bridge.reading.steps import StepReader
from simroom_excel.bridge.reading.transport import read_locations, read_vehicles


def read_process_model(reading: Reading, run_length: float) -> ProcessModel:
    glossary = Glossary(reading)
    for table, found in (("Steps", glossary.processes), ("Orders", glossary.orders)):
        if not found and not reading.rows(table) and not reading.faults:
            cause = f"The model has no {table.lower()}."
            reading.fault(table, cause, f"Give it a table named {table}, with at least one row.")
    upsets = read_disturbances(reading, glossary)
    resources = read_resources(reading, glossary, upsets, run_length)
    stocks = read_stocks(glossary)
    vehicles, stations = read_vehicles(reading, glossary, upsets)
    locations = read_locations(glossary, stations)
    processes = StepReader(reading, glossary, resources, stocks, locations).processes()
    reach = Reach(processes)
    orders = OrderReader(reading, glossary, reach, stations, run_length).orders()
    model = ProcessModel(resources, orders, processes, stocks, vehicles)
    reading.faults += checks.structural_faults(model, reach)
    if reading.faults:  # what follows would only echo them
        return model
    model = replace(model, routes=routes(model))
    reading.faults += checks.faults(model, reach)
    reading.warnings += checks.warnings(model, reach)
    return model
