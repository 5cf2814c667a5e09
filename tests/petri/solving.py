"""Analyses models that are written as tables."""

from simroom_excel.actions.analysis import analyse_case
from tests.support import book


class Figures:
    """`figures["Lathe"]` is a utilization, and `figures["Lathe", "down"]` another measure."""

    def __init__(self, **tables):
        self.case = book(**tables).case()
        self.analysis = analyse_case(self.case)
        self.warnings = " ".join(self.analysis.warnings)

    def prediction(self, name, measure="utilization"):
        (found,) = [p for p in self.analysis.predictions if p.key[1:] == (name, measure)]
        return found

    def __getitem__(self, item):
        """Only an exact figure."""
        found = self.prediction(*([item] if isinstance(item, str) else item))
        assert found.basis == "exact", found
        return found.value

    def refusal(self, name, measure="utilization"):
        found = self.prediction(name, measure)
        assert found.value is None, found
        return found.reason


def shop(steps, attributes="", between="exponential(100)", resources="Resource\nA\nB\nC", **more):
    """Tables with one order, Job. Its steps are lines of `Column | Column` without the process."""
    header, *rows = steps.strip().splitlines()
    if "Process" not in header:
        steps = "\n".join([f"Process | {header}", *(f"Job | {row}" for row in rows)])
    orders = [["Order", "Between", "Attributes"], ["Job", between, attributes or None]]
    return {"Resources": resources, "Orders": orders, "Steps": steps, **more}
