"""A help desk with shifts, a daily pattern of calls, and callers who hang up."""

from datetime import timedelta

from simroom_excel.bridge.report.blueprint import Blueprint


def _at(hour: float) -> timedelta:
    return timedelta(hours=hour)


EXAMPLE = Blueprint(
    title="A help desk with shifts",
    about=[
        "The desk takes calls every day from 8:00 to 20:00, most of them in the late morning."
        " E-mails come at any hour. Agents take calls first, and a caller who has waited too long"
        " hangs up. One e-mail in five goes on to a specialist, who works on weekdays and takes a"
        " lunch break.",
        "An agent finishes the work in hand when the shift ends, which counts as overtime. The"
        " specialist puts it down until the next shift. Time 0 is midnight before a Monday.",
        "Run 'simroom run' on this file to see how many calls are lost. Then run 'simroom compare'"
        " to see whether one more agent helps more on the early shift or on the late one.",
        "All times, rates and costs are assumed.",
    ],
    tables={
        "Resources": [
            ["Resource", "Count", "Discipline", "Shift", "Fixed cost (per h)"],
            ["Agent", "[Early agents] + [Late agents]", "priority", "Desk", 28],
            ["Specialist", 1, "FCFS", "Office", 45],
        ],
        "Shifts": [
            ["Shift", "From", "To", "Count", "Days", "At end", "Notes"],
            ["Desk", _at(8), _at(15), "Early agents", "Mon-Sun", "finish", "The early shift."],
            ["Desk", _at(13), _at(20), "Late agents", "Mon-Sun", "finish", "The late shift."],
            ["Office", _at(9), _at(17), 1, "Mon-Fri", "resume"],
            ["Office", _at(12), _at(12.5), 0, "Mon-Fri", "resume", "Lunch."],
        ],
        "Orders": [
            ["Order", "Between", "Priority", "Notes"],
            ["Call", None, 1, "Calls arrive by the Rates table."],
            ["E-mail", "exponential(30)", 2],
        ],
        "Rates": [
            ["Order", "From", "Rate (per h)", "Repeats every"],
            ["Call", _at(8), 18, "1 day"],
            ["Call", _at(10), 32, "1 day"],
            ["Call", _at(13), 26, "1 day"],
            ["Call", _at(17), 14, "1 day"],
            ["Call", _at(20), 0, "1 day"],
        ],
        "Steps": [
            ["Process", "Step", "Time", "Resources", "Patience", "Next"],
            ["Call", "Talk", "lognormal(6, 4)", "Agent", "gamma(5, 3)"],
            ["E-mail", "Answer", "lognormal(8, 5)", "Agent", None, "end: 80%; Investigate: 20%"],
            ["E-mail", "Investigate", "triangular(10, 20, 45)", "Specialist"],
        ],
        "Parameters": [["Parameter", "Value"], ["Early agents", 4], ["Late agents", 3]],
        "Scenarios": [
            ["Scenario", "Early agents", "Late agents"],
            ["One more early", 5, None],
            ["One more late", None, 4],
        ],
        "Responses": [
            ["Response"],
            ["lost(Call)"],
            ["wait(Call/Talk)"],
            ["lead_time(E-mail)"],
            ["cost(System)"],
        ],
        "Settings": [
            ["Setting", "Value"],
            ["Time unit", "minutes"],
            ["Run length", "5 weeks"],
            ["Warm-up", "1 week"],
            ["Replications", 10],
            ["Seed", 1],
        ],
    },
)
