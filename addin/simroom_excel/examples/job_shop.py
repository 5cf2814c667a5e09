"""The job shop of Law, "Simulation Modeling and Analysis"."""

from simroom_excel.bridge.report.blueprint import Blueprint, Entry

_MACHINES = (3, 2, 4, 3, 1)
# For each type of job: its share of the arrivals, and each station with its mean hours.
_JOBS = {
    "Job 1": (0.3, [(3, 0.5), (1, 0.6), (2, 0.85), (5, 0.5)]),
    "Job 2": (0.5, [(4, 1.1), (1, 0.8), (3, 0.75)]),
    "Job 3": (0.2, [(2, 1.2), (5, 0.25), (1, 0.7), (4, 0.9), (3, 1.0)]),
}
_RESOURCES: list[list[Entry]] = [
    [f"Station {number}", count] for number, count in enumerate(_MACHINES, 1)
]
_ORDERS: list[list[Entry]] = [
    [job, f"exponential(1 / ({share:.0%} * [Jobs an hour]))"] for job, (share, _) in _JOBS.items()
]
_STEPS: list[list[Entry]] = [
    [job, f"Task {number}", f"erlang({hours:g}, 2)", f"Station {station}"]
    for job, (_, route) in _JOBS.items()
    for number, (station, hours) in enumerate(route, 1)
]

EXAMPLE = Blueprint(
    title="A job shop",
    about=[
        "Three types of job take different routes through five stations. The data are those of"
        ' the job shop in Law, "Simulation Modeling and Analysis": 4 jobs an hour, for 365 days of'
        " 8 hours, starting empty.",
        "In the long run the stations are busy for 96%, 99%, 72.5%, 97.3% and 80% of the time."
        " 'simroom tpn' finds these figures without simulating. 'simroom run' comes out a little"
        " lower, because a shop this full takes a long time to fill.",
        "Where would one more machine shorten the lead time most? Add it in Resources and run"
        " again.",
    ],
    tables={
        "Resources": [["Resource", "Count"], *_RESOURCES],
        "Orders": [["Order", "Between"], *_ORDERS],
        "Steps": [["Process", "Step", "Time", "Resources"], *_STEPS],
        "Parameters": [
            ["Parameter", "Value", "Notes"],
            ["Jobs an hour", 4, "Of all three types together."],
        ],
        "Settings": [
            ["Setting", "Value"],
            ["Time unit", "hours"],
            ["Run length", 2920],
            ["Warm-up", 0],
            ["Replications", 10],
            ["Seed", 1],
        ],
    },
)
