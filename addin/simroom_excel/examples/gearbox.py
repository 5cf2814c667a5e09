"""The gearbox company of Zülch, Fischer and Jonsson's paper on activity networks."""

from simroom_excel.bridge.report.blueprint import Blueprint, Percent, Rows

_ROUTING = (
    "Path A: free(Machining centre) > 0; Path B: free(CNC lathe) > 0;"
    " Path C: free(Manual lathe) > 0 and precision = 0; Path A: else"
)

# fmt: off
_STEPS: Rows = [
    ["Process", "Step", "Time", "Resources", "Next", "After", "Runs", "Repeat", "Consumes",
     "Produces"],
    ["Enquiry", "Clarify", "uniform(1, 3)", "Sales engineer",
     "Design anew: [New designs]; Adapt: else"],
    [None, "Design anew", None, None, "Offer", None, "New design"],
    [None, "Adapt", None, None, None, None, "Adapted design"],
    [None, "Offer", "triangular(1, 2, 4.5)", "Sales engineer", "Make: [Offers won]; end: else"],
    [None, "Make", None, None, None, None, "Manufacture"],
    ["New design", "Concept", "pert(4, 8, 18)", "Designer"],
    [None, "Draw", "pert(6, 10, 20)", "Designer", None, "Concept"],
    [None, "Calculate", "uniform(3, 7)", "Estimator", None, "Concept"],
    ["Adapted design", "Concept", "pert(1, 2, 6)", "Designer"],
    [None, "Draw", "pert(2, 3, 7)", "Designer", None, "Concept"],
    [None, "Calculate", "uniform(1, 4)", "Estimator", None, "Concept"],
    ["Manufacture", "Plan", "uniform(1, 3)", "Estimator", _ROUTING],
    [None, "Path A", None, None, "Assemble", None, "On the centre"],
    [None, "Path B", None, None, "Assemble", None, "On CNC machines"],
    [None, "Path C", None, None, None, None, "By hand"],
    [None, "Assemble", "lognormal(5, 1)", "2 Fitter", None, None, None, None, "4 Bearing"],
    [None, "Test", "uniform(1, 2)", "Fitter + Test rig", None, None, None, "1 + precision"],
    ["On the centre", "Machine", "normal(12, 1.5)", "Machining centre"],
    ["On CNC machines", "Turn", "normal(9, 1)", "CNC lathe"],
    [None, "Cut teeth", "normal(6, 1)", "Hobbing machine"],
    ["By hand", "Turn", "triangular(10, 13, 19)", "Manual lathe"],
    [None, "Cut teeth", "normal(7, 1)", "Hobbing machine"],
    ["Bearing order", "Deliver", "uniform(24, 56)", None, None, None, None, None, None,
     "120 Bearing"],
]
# fmt: on

EXAMPLE = Blueprint(
    title="A gearbox company, from enquiry to test",
    about=[
        "Sales, design and manufacturing in one model. An enquiry needs a new design or an adapted"
        " one. Four offers in five are won. A gearbox is then made on one of three paths: one with"
        " a free machine, and of those the one of the best quality (A, then B, then C). Precision"
        " work never takes path C.",
        "This outline and the 80% are those of the example in the paper of Zülch, Fischer and"
        " Jonsson on activity networks. The paper gives no other figures: the single steps, the"
        " resources, the stock, and all times, shares and costs are assumed. Hours are working"
        " hours.",
        "Run 'simroom run' on this file, and see the sheets Sim Hierarchy, Sim Gantt and Sim"
        " Processes. The lead time of an enquiry counts lost offers too; that of the step Make is"
        " the time that a won order spends in the works.",
    ],
    tables={
        "Resources": [
            ["Resource", "Count", "Part of", "Fixed cost", "Busy cost"],
            ["Office"],
            ["Sales engineer", 1, "Office", 55],
            ["Designer", "Designers", "Office", 60],
            ["Estimator", 1, "Office", 50],
            ["Works"],
            ["Machine shop", None, "Works"],
            ["Machining centre", 1, "Machine shop", 45, 50],
            ["CNC lathe", 1, "Machine shop", 25, 45],
            ["Manual lathe", 1, "Machine shop", 5, 45],
            ["Hobbing machine", 1, "Machine shop", 20, 45],
            ["Assembly", None, "Works"],
            ["Fitter", 2, "Assembly", 42],
            ["Test rig", 1, "Assembly", 8, 10],
        ],
        "Orders": [
            ["Order", "Between", "Attributes", "When"],
            ["Enquiry", "exponential(6.5)", "precision = discrete(1: 25%, 0: 75%)"],
            ["Bearing order", None, None, "level(Bearing) <= 40"],
        ],
        "Steps": _STEPS,
        "Stocks": [["Stock", "Initial", "Unit cost", "Holding cost"], ["Bearing", 100, 35, 0.004]],
        "Parameters": [
            ["Parameter", "Value", "Notes"],
            ["Designers", 2, "Assumed."],
            ["New designs", Percent(0.3), "Of all enquiries. Assumed."],
            ["Offers won", Percent(0.8), "From the paper."],
        ],
        "Settings": [
            ["Setting", "Value"],
            ["Time unit", "hours"],
            ["Run length", 8500],
            ["Warm-up", 500],
            ["Replications", 10],
            ["Seed", 1],
        ],
    },
)
