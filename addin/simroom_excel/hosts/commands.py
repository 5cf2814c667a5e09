"""The buttons of Excel's ribbon, which are also the items of Calc's menu."""

from typing import NamedTuple


class Command(NamedTuple):
    name: str
    help: str
    icon: str  # one of Office's own

    @property
    def label(self) -> str:
        return self.name.capitalize()


COMMANDS = (
    Command("new", "Opens a new workbook with the tables to fill in.", "FileNew"),
    Command("check", "Lists every fault in the model.", "ErrorChecking"),
    Command("run", "Simulates the model and adds the result sheets.", "MacroPlay"),
    Command("verify", "Sets the utilizations beside the analysis.", "AcceptInvitation"),
    Command("optimize", "Searches for the best design in the control room.", "WhatIfAnalysisMenu"),
    Command("compare", "Runs the scenarios and compares them with the base.", "ChartInsert"),
    Command("stop", "Stops what Simroom is working on.", "DeclineInvitation"),
)
