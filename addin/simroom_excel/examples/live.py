"""A despatch room whose answers follow its inputs, through the worksheet functions."""

from simroom_excel.bridge.report.blueprint import Blueprint, Entry, Formula

_MODEL = "$B$7"
_TABLES = (
    "Resources!A1:B20,Orders!A1:B20,Steps!A1:D40,Parameters!A1:B20,Settings!A1:B20,"
    "'Control room'!A5:B20,'Control room'!D5:G20"
)
_PACKING_TIMES = (
    *(4.6, 7.9, 5.2, 3.1, 6.4, 9.8, 4.1, 5.7, 2.6, 6.9, 5.0, 12.3, 3.8, 7.2, 4.4),
    *(6.1, 8.6, 3.4, 5.5, 4.8, 10.7, 6.6, 2.9, 7.5, 5.9, 4.2, 8.1, 3.6, 6.3, 5.3),
)


def _resource(row: int, name: str) -> list[Entry]:
    of = f"{_MODEL},A{row}"
    return [
        name,
        Formula(f"=TPN_UTILIZATION({of})", number_format="0.0%"),
        Formula(f'=SIM_RESULT({of},"utilization")', number_format="0.0%"),
        Formula(f'=SIM_RESULT({of},"utilization","half_width")', number_format="0.0%"),
        Formula(f'=SIM_RESULT({of},"wait")', number_format="0.00"),
        Formula(f'=SIM_RESULT({of},"utilization","verdict")'),
    ]


def _what_if(row: int, pickers: int) -> list[Entry]:
    result = f'=SIM_RESULT({_MODEL},"Parcel","lead_time","mean","Pickers",$A{row},"Packers",'
    return [pickers, *(Formula(f"{result}{column}$14)", number_format="0.0") for column in "BCD")]


EXAMPLE = Blueprint(
    title="A despatch room, live",
    about=[
        "Parcels are picked and then packed. On the sheet Live, change an input: the utilizations,"
        " the what-if grid and the best design follow.",
        "It needs the add-in: run 'simroom addin install' for Excel on Windows, or 'simroom addin"
        " install --calc' for LibreOffice Calc. Without it the cells show #NAME?, and 'simroom run'"
        " still runs the model.",
        "The packing time is the distribution that fits the sheet Stopwatch best. All figures are"
        " assumed, those observations too.",
    ],
    tables={
        "Resources": [["Resource", "Count"], ["Picker", "Pickers"], ["Packer", "Packers"]],
        "Orders": [["Order", "Between"], ["Parcel", "exponential(60 / [Parcels an hour])"]],
        "Steps": [
            ["Process", "Step", "Time", "Resources"],
            ["Parcel", "Pick", "triangular(3, 6, 12)", "Picker"],
            ["Parcel", "Pack", Formula("=SIM_FIT(Stopwatch!A2:A31,1)"), "Packer"],
        ],
        "Parameters": [
            ["Parameter", "Value"],
            ["Parcels an hour", Formula("=Live!B3")],
            ["Pickers", Formula("=Live!B4")],
            ["Packers", Formula("=Live!B5")],
        ],
        "Settings": [
            ["Setting", "Value"],
            ["Time unit", "minutes"],
            ["Run length", "40 h"],
            ["Warm-up", "2 h"],
            ["Replications", 10],
        ],
        "Search": [
            ["Setting", "Value"],
            ["Minimize", "25 * (Pickers + Packers) + 30 * wip(Parcel)"],
            ["Budget", 120],
        ],
        "Decisions": [
            ["Parameter", "Min", "Max", "Step"],
            ["Pickers", 2, 8, 1],
            ["Packers", 2, 8, 1],
        ],
    },
    sheets={
        "Live": [
            ["Inputs: change these"],
            [],
            ["Parcels an hour", 22],
            ["Pickers", 3],
            ["Packers", 3],
            [],
            ["Model", Formula(f"=SIM_MODEL({_TABLES})")],
            [],
            ["Utilization", "By analysis", "Simulated", "Half width", "Wait (min)", "Verdict"],
            _resource(10, "Picker"),
            _resource(11, "Packer"),
            [],
            ["What if? Lead time in minutes"],
            ["Pickers \\ Packers", 3, 4, 5],
            *(_what_if(row, pickers) for row, pickers in enumerate((3, 4, 5), 15)),
            [],
            ["Best design: the least cost an hour, in staff and delay"],
            ["Pickers", Formula(f"=SIM_OPTIMIZE({_MODEL},A20)")],
            ["Packers", Formula(f"=SIM_OPTIMIZE({_MODEL},A21)")],
            ["Cost", Formula(f'=SIM_OPTIMIZE({_MODEL},"objective")', number_format="0.0")],
        ],
        "Stopwatch": [["Packing (min)"], *([time] for time in _PACKING_TIMES)],
    },
)
