"""A workbook that says whether each worksheet function works on this computer."""

from simroom_excel.bridge.report.blueprint import Blueprint, Entry, Formula

_TABLES = "Resources!A1:B2,Orders!A1:C2,Steps!A1:D2,Parameters!A1:B2,Settings!A1:B3"
_SEARCH = "'Control room'!A5:B7,'Control room'!D5:G6"
_FIRST_ROW = 5
_MODEL = f"$E${_FIRST_ROW}"

# A part comes every 10 minutes and takes 6, so every answer can be worked out on paper.
_CASES: list[tuple[str, str, Entry, str]] = [
    ("SIM_MODEL", f"LEFT({_MODEL},6)", "model:", ""),
    ("TPN_UTILIZATION", f'TPN_UTILIZATION({_MODEL},"Lathe")', 0.6, "6 minutes in 10"),
    ("TPN_UTILIZATION", "TPN_UTILIZATION(Inputs!A2:A3,Inputs!B2:B3,2)", 0.7, "(0.4 + 1) / 2"),
    ("TPN_TABLE", f'INDEX(TPN_TABLE({_MODEL},"utilization"),2,4)', 0.6, "6 minutes in 10"),
    ("TPN_AGV", "INDEX(TPN_AGV(Inputs!A6:C7,Inputs!A10:C11),1,2)", 0.4, "2 there and 2 back"),
    ("TPN_INVARIANTS", "INDEX(TPN_INVARIANTS(Inputs!A14:B15),1,1)", 2, "2 A + B stays the same"),
    ("SIM_RESULT", f'SIM_RESULT({_MODEL},"Part","lead_time")', 6, "no part has to wait"),
    ("SIM_RESULT", f'SIM_RESULT({_MODEL},"Part","lead_time","mean","Minutes",9)', 9, "a what-if"),
    ("SIM_RUN", f'INDEX(SIM_RUN({_MODEL},"utilization"),2,4)', 0.6, "600 minutes in 1,000"),
    ("SIM_VERIFY", f"INDEX(SIM_VERIFY({_MODEL}),2,5)", "agrees", "both are 0.6"),
    ("SIM_OPTIMIZE", f'SIM_OPTIMIZE({_MODEL},"Minutes")', 4, "x + 16 / x is least at 4"),
    ("SIM_FIT", "SIM_FIT(Inputs!A18:E21,1)", "uniform(0, 21)", "1 to 20, evenly spread"),
]
_LAST_ROW = _FIRST_ROW + len(_CASES) - 1


def _row(row: int, name: str, call: str, expected: Entry, why: str) -> list[Entry]:
    right = f'C{row}=D{row}&""' if isinstance(expected, str) else f"ABS(C{row}-D{row})<1E-9"
    verdict = Formula(f'=IFERROR(IF({right},"pass","FAIL"),"FAIL")')
    model = Formula(f"=SIM_MODEL({_TABLES},{_SEARCH})")
    return [name, verdict, expected, Formula("=" + call), why or model]


EXAMPLE = Blueprint(
    title="Does the add-in work?",
    about=[
        "The sheet Self-test calls each worksheet function on a model whose answers are known, and"
        " says pass or FAIL. The first calculation starts Python, which takes some seconds.",
        "If a function fails, its cell under Got says why. #NAME? means that the add-in is not"
        " loaded. In either case run 'simroom addin status' in a terminal.",
        "To try the buttons, press Run on the Simroom tab or menu: the Lathe should be busy for"
        " 60% of the time. Optimize should find 4 minutes.",
    ],
    tables={
        "Resources": [["Resource", "Count"], ["Lathe", 1]],
        "Orders": [["Order", "Between", "First at"], ["Part", 10, 0]],
        "Steps": [["Process", "Step", "Time", "Resources"], ["Part", "Turn", "Minutes", "Lathe"]],
        "Parameters": [["Parameter", "Value"], ["Minutes", 6]],
        "Settings": [["Setting", "Value"], ["Run length", 1000], ["Replications", 3]],
        "Search": [
            ["Setting", "Value"],
            ["Minimize", "lead_time(Part) + 16 / Minutes"],
            ["Budget", 60],
        ],
        "Decisions": [["Parameter", "Min", "Max", "Step"], ["Minutes", 1, 9, 1]],
    },
    sheets={
        "Self-test": [
            ["Self-test of the worksheet functions"],
            [
                "All together",
                Formula(
                    f'=IF(COUNTIF(B{_FIRST_ROW}:B{_LAST_ROW},"pass")={len(_CASES)},"pass","FAIL")'
                ),
            ],
            [],
            ["Function", "Verdict", "Expected", "Got", "Why"],
            *(_row(row, *case) for row, case in enumerate(_CASES, _FIRST_ROW)),
        ],
        "Inputs": [
            ["Rate", "Time"],
            [0.1, 4],
            [0.2, 5],
            [],
            ["Flows"],
            ["From", "To", "Rate"],
            ["A", "B", 0.1],
            [],
            ["Travel times"],
            ["From", "To", "Time"],
            ["A", "B", 2],
            [],
            ["Incidence matrix"],
            [-1, 1],
            [2, -2],
            [],
            ["Observations"],
            *([*range(first, first + 5)] for first in (1, 6, 11, 16)),
        ],
    },
)
