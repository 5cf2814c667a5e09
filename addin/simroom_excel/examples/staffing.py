"""A table model to optimize: the staff of a clinic, priced by a lookup on the user's own sheet."""

from simroom_excel.bridge.report.blueprint import Blueprint, Formula

EXAMPLE = Blueprint(
    title="Staffing a walk-in clinic",
    about=[
        "A patient walks in about every 4 minutes for 10 hours, registers with a clerk and is seen"
        " by a nurse. Six in ten then see a doctor. How many of each should be on duty, and should"
        " doctors take the shortest consultation first?",
        "The Control room sheet says what may change and what is wanted: the least cost of staff"
        " and of patients' time, with at most 14 staff and a mean wait for a doctor of 10 minutes"
        " or less. Run 'simroom optimize' on this file.",
        "The parameter Staff cost is an ordinary Excel formula. It looks up the Pay sheet, where"
        " doctors beyond the third are dearer locums, and it is recalculated for every design.",
        "All times and prices are assumed.",
    ],
    tables={
        "Search": [
            ["Setting", "Value"],
            ["Minimize", "[Staff cost] + [Cost of waiting] * wip(System)"],
            ["Method", "PSO"],
            ["Budget", 1000],
        ],
        "Decisions": [
            ["Parameter", "Min", "Max", "Step", "Choices"],
            ["Clerks", 1, 4, 1, None],
            ["Nurses", 1, 10, 1, None],
            ["Doctors", 1, 8, 1, None],
            ["Rule", None, None, None, "FCFS; SPT"],
        ],
        "Constraints": [
            ["Constraint"],
            ["Clerks + Nurses + Doctors <= 14"],
            ["wait(Doctor) <= 10 min"],
        ],
        "Parameters": [
            ["Parameter", "Value", "Notes"],
            ["Clerks", 2, "On duty today"],
            ["Nurses", 6, "On duty today"],
            ["Doctors", 5, "On duty today"],
            ["Rule", "FCFS", "The order in which doctors see patients"],
            [
                "Staff cost",
                Formula("=B2*Pay!B2+B3*Pay!B3+VLOOKUP(B4,Pay!A6:B13,2,FALSE)"),
                "Per hour, from the Pay sheet",
            ],
            ["Cost of waiting", 20, "Per hour that a patient spends in the clinic"],
        ],
        "Resources": [
            ["Resource", "Count", "Discipline"],
            ["Clerk", "Clerks", None],
            ["Nurse", "Nurses", None],
            ["Doctor", "Doctors", "Rule"],
        ],
        "Orders": [["Order", "Between"], ["Patient", "exponential(4)"]],
        "Steps": [
            ["Process", "Step", "Time", "Resources", "Next"],
            ["Patient", "Register", "triangular(2, 3, 6)", "Clerk", None],
            ["Patient", "Assess", "lognormal(11, 5)", "Nurse", "Consult: 60%; end: 40%"],
            ["Patient", "Consult", "lognormal(18, 10)", "Doctor", None],
        ],
        "Settings": [
            ["Setting", "Value"],
            ["Time unit", "minutes"],
            ["Run length", "10 h"],
            ["Replications", 20],
        ],
    },
    sheets={
        "Pay": [
            ["Role", "Per hour"],
            ["Clerk", 18],
            ["Nurse", 32],
            [],
            ["Doctors on duty", "Per hour, in all"],
            *([count, 85 * count + 35 * max(count - 3, 0)] for count in range(1, 9)),
        ]
    },
)
