"""Six stations and two vehicles at the loads of Barad's experiment, with that experiment."""

from simroom_excel.bridge.report.blueprint import Blueprint, Rows

_ROUTES = {  # station: mean minutes
    "Part A": {1: 4, 2: 5, 4: 6, 5: 6},
    "Part B": {1: 5, 3: 6, 4: 7, 6: 7},
    "Part C": {2: 8, 3: 9, 5: 7, 6: 8},
}
_STATIONS: Rows = [[f"Station {n}", 1, "Queue rule", f"Station {n}"] for n in range(1, 7)]
_STEPS: Rows = [
    [part, f"Operation {number}", f"erlang({mean}, 4)", f"Station {station}", "Assumed"]
    for part, route in _ROUTES.items()
    for number, (station, mean) in enumerate(route.items(), 1)
]

EXAMPLE = Blueprint(
    title="Plant with two vehicles",
    about=[
        "Three kinds of part pass through six stations. Two automated guided vehicles carry them,"
        " each on a segment of its own, and hand them over at a transfer buffer.",
        "Run 'simroom tpn' on this file for the utilizations without simulating, and 'simroom"
        " verify' to set a simulation beside them. 'simroom experiment' runs the experiment of"
        ' Barad, "Timed Petri nets as a verification tool": do the load, the distribution of'
        " arrivals, the queue discipline or the seed change the gap between the two?",
        "Replications is 3, as in the paper, which leaves most verdicts inconclusive. Make it 30"
        " for firm ones.",
        "From the paper are the six stations and two vehicles, their loads (AGV1 50%, AGV2 65%,"
        " Station 4 75%), the factors, three seeds and 5,760 minutes. It gives no plant data, so"
        " the layout, routes, times and speeds are assumed, and chosen to give those loads.",
    ],
    tables={
        "Resources": [["Resource", "Count", "Discipline", "Location"], *_STATIONS],
        "Orders": [
            ["Order", "Between", "Enters at", "Leaves at", "Notes"],
            ["Part A", "15 * [Arrival pattern] / Load", "In", "Out", "Assumed"],
            ["Part B", "20 * [Arrival pattern] / Load", "In", "Out", "Assumed"],
            ["Part C", "30 * [Arrival pattern] / Load", "In", "Out", "Assumed"],
        ],
        "Steps": [["Process", "Step", "Time", "Resources", "Notes"], *_STEPS],
        "Vehicles": [
            ["Vehicle", "Stations", "Staging", "Speed", "Load time", "Unload time", "Notes"],
            [
                *("AGV1", "In; Station 1; Station 2; Station 3; Transfer", "Station 2"),
                *(64.92, 0.25, 0.25, "Assumed; the speed, in metres a minute, gives a load of 50%"),
            ],
            [
                *("AGV2", "Transfer; Station 4; Station 5; Station 6; Out", "Station 5"),
                *(56.53, 0.25, 0.25, "Assumed; the speed gives a load of 65%"),
            ],
        ],
        "Travel": [
            ["From", "To", "Distance", "Notes"],
            ["In", "Station 1", 12, "Assumed: one straight track, in metres"],
            ["Station 1", "Station 2", 12, "Assumed"],
            ["Station 2", "Station 3", 12, "Assumed"],
            ["Station 3", "Transfer", 12, "Assumed"],
            ["Transfer", "Station 4", 15, "Assumed"],
            ["Station 4", "Station 5", 20, "Assumed"],
            ["Station 5", "Station 6", 15, "Assumed"],
            ["Station 6", "Out", 15, "Assumed"],
        ],
        "Settings": [
            ["Setting", "Value", "Notes"],
            ["Time unit", "minutes", None],
            ["Run length", 5760, "From the paper"],
            ["Warm-up", 1000, "Assumed; the paper's were from 400 to over 1,000"],
            ["Replications", 3, "From the paper: three seeds"],
        ],
        "Parameters": [
            ["Parameter", "Value", "Notes"],
            ["Load", 1, "The factor on all arrival rates"],
            ["Arrival pattern", "exponential(1)", "The time between arrivals, over its mean"],
            ["Queue rule", "FCFS", "At the stations"],
        ],
        "Factors": [
            ["Parameter", "Level 1", "Level 2", "Level 3", "Level 4", "Notes"],
            ["Load", 1, 1.2, None, None, "From the paper: Station 4 at 75% and 90%"],
            [
                "Arrival pattern",
                *("exponential(1)", "erlang(1, 4)", "uniform(0.567, 1.433)", "normal(1, 0.07)"),
                "From the paper: coefficients of variation 1, 0.5, 0.25 and 0.07",
            ],
            ["Queue rule", "FCFS", "SPT", None, None, "From the paper"],
        ],
        "Responses": [
            ["Response", "Notes"],
            ["gap(AGV1)", "Simulated less analytic utilization, as a share of the analytic"],
            ["gap(AGV2)", None],
            ["gap(Station 4)", None],
            ["gap_barad(AGV1)", "The same, from the paper's own estimate of empty travel"],
            ["gap_barad(AGV2)", None],
        ],
    },
)
