"""Calls the functions as a host does, and holds the small models that the tests share."""

from simroom.study.workers import Workers
from simroom_excel.functions.calls import call
from simroom_excel.functions.context import Context
from tests.support import grids


class CountingWorkers(Workers):
    def __init__(self):
        super().__init__(1)
        self.jobs = 0

    def outcomes(self, jobs):
        self.jobs += len(jobs)
        return super().outcomes(jobs)


class Host:
    """`host.SIM_RUN(handle)`."""

    def __init__(self, folder=None):
        self.workers = CountingWorkers()
        self.context = Context(self.workers, folder)

    def __getattr__(self, name):
        return lambda *arguments, workbook=None: call(self.context, name, arguments, workbook)

    def model(self, **tables):
        return self.SIM_MODEL(*grids(**LATHE | tables).values())


# A part every 10 minutes from time 0, so nothing is random and nothing waits.
LATHE = {
    "Resources": "Resource | Count \n Lathe | Lathes",
    "Orders": "Order | Between | First at \n Part | 10 | 0",
    "Steps": "Process | Step | Time | Resources \n Part | Turn | Minutes | Lathe",
    "Parameters": {"Minutes": 6.0, "Lathes": 1.0},
    "Settings": {"Run length": 1000.0, "Replications": 3.0},
}
SEARCH = {
    "Search": {"Minimize": "lead_time(Part) + 16 / Minutes", "Budget": 60.0},
    "Decisions": "Parameter | Min | Max | Step \n Minutes | 1 | 9 | 1",
}
