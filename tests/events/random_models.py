"""Random process models that mix every feature."""

import random


def random_model(seed):
    rng = random.Random(seed)

    def maybe(chance, *choices):
        return rng.choice(choices) if rng.random() < chance else None

    def time(scale=1):
        return rng.choice([scale, 2 * scale, f"exponential({scale})", f"uniform(0, {2 * scale})"])

    resources = []
    for name in "ABCD":
        preempt = maybe(0.25, "resume", "restart")
        discipline = "priority" if preempt else rng.choice(["FCFS", "LCFS", "SPT", "priority"])
        limit, shift = maybe(0.25, 0, 1, 3), maybe(0.3, "Finish", "Resume")
        store = {"C": "Left; Right", "D": "Right"}.get(name)
        resources.append([name, 3, discipline, preempt, limit, shift, store, 1, maybe(0.5, 2)])
    needs = ["A", "B", "C", "2 A", "A + B", "A or B", "2 B + D", "A + C or 2 D", None]
    steps = []
    for process, inner in (("Top", "Mid"), ("Mid", "Low"), ("Low", None)):
        parallel = rng.random() < 0.4
        for index in range(rng.randint(1, 4)):
            earlier = [f"s{i}" for i in range(index)]
            runs = maybe(0.3, inner)
            batch = None if runs else maybe(0.15, 2, 3)
            stores = None if batch else maybe(0.15, "Left; Right")
            after = "; ".join(rng.sample(earlier, rng.randint(0, index))) or "start"
            steps.append(
                [
                    *(process, f"s{index}", maybe(0.85, time())),
                    maybe(0.3, "D") if runs else maybe(0.5, "A") if stores else rng.choice(needs),
                    None if parallel else maybe(0.2, f"s{rng.randint(0, index)}: 20%; end: else"),
                    after if parallel else None,
                    *(runs, maybe(0.15, 2, "poisson(1)", "while uniform(0, 1) < 0.4")),
                    *(maybe(0.15, "Bolt", "size Bolt"), maybe(0.15, "2 Bolt"), maybe(0.1, "Bolt")),
                    *(maybe(0.2, time(3)), stores, batch, batch and maybe(0.7, time())),
                    maybe(0.3, 5),
                ]
            )
    steps.append(["Buy", "Order", time(), *[None] * 6, "5 Bolt"])
    disturbances = [
        [
            *(name, rng.choice(["failure", "setup"]), time(9), time()),
            rng.choice(["uptime", "busy", "stream"]),
            rng.choice(["resume", "restart", "scrap", "finish"]),
        ]
        for name in rng.choices("ABCD", k=rng.randint(0, 3))
    ]
    disturbances += [[name, None, "changeover", time(0.5)] for name in "AB" if rng.random() < 0.3]
    return dict(
        Settings={"Run length": 120, "Replications": 1, "Seed": seed},
        Resources=[
            [
                *("Resource", "Count", "Discipline", "Preempt", "Queue limit", "Shift"),
                *("Takes from", "Fixed cost", "Busy cost"),
            ],
            *resources,
        ],
        Shifts="""Shift|From|To|Count|Repeats every|At end
            Finish|0|6|3|10|finish
            |6|8|1|10|
            Resume|0|6|3|10|resume
            |6|8|1|10|""",
        Stocks="Stock|Initial|Capacity|Unit cost|Holding cost\nBolt|6|12|3|0.1",
        Orders=[
            ["Order", "Process", "Between", "Batch", "Priority", "Attributes", "When"],
            ["X", "Top", time(4), maybe(0.3, 2), 1, "size = discrete(1: 50%, 3: 50%)"],
            ["Y", rng.choice(["Top", "Mid", "Low"]), time(3), None, 2, "size = 2"],
            ["Buy", None, None, None, None, None, "level(Bolt) <= 3"],
        ],
        Steps=[
            [
                *("Process", "Step", "Time", "Resources", "Next", "After", "Runs", "Repeat"),
                *("Consumes", "Produces", "Requires", "Patience", "Stores", "Batch", "Batch wait"),
                "Cost",
            ],
            *steps,
        ],
        Disturbances=[
            ["Resource", "Kind", "Between", "Duration", "Clock", "Interrupted"],
            *disturbances,
        ],
    )
