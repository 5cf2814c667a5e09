"""Seeded random conveyor networks, with loops and every kind of junction."""

import random

CONVEYOR_COLUMNS = [
    *("Conveyor", "Length", "Speed", "Density", "Accumulating", "Merge"),
    *("Urgent at", "Urgent until"),
]
FLOW_COLUMNS = [
    *("Flow", "From", "To", "Max rate", "Share", "Priority", "Slice", "Split", "Overflow"),
    *("On", "Off", "Batch", "Between"),
]


def random_network(seed, run_length=150, controlled=False):
    rng = random.Random(seed)

    def number(low, high):
        # Round numbers make ties, and ties are where the faults are.
        value = rng.uniform(low, high)
        return max(round(value * 2) / 2, 0.5) if seed % 2 else value

    def sometimes(chance, value):
        return value if rng.random() < chance else None

    names = [f"N{index}" for index in range(rng.randint(2, 7))]
    belts = [name for name in names if rng.random() < 0.6]
    ends = [(None, names[0]), (names[-1], None)]
    for index, name in enumerate(names):
        if index:
            ends.append((rng.choice([None, *names[:index], *names[:index]]), name))
        if index < len(names) - 1 and (rng.random() < 0.4 or all(o != name for o, _ in ends)):
            ends.append((name, rng.choice([None, *names[index + 1 :], *names[index + 1 :]])))
    ends += [(rng.choice(names), rng.choice(names)) for _ in range(rng.randint(0, 3))]
    rules = {name: rng.choice(["share", "share", "priority", "time slice"]) for name in names}
    splitting = {name for name in names if rng.random() < 0.5}
    flows, overflowing = [], set()
    for index, (origin, target) in enumerate(ends):
        is_bounded = origin in belts or target in belts or (origin and not target)
        pauses = rng.random() < 0.3
        trucks = origin is None and rng.random() < 0.2
        overflow = origin not in overflowing and rng.random() < 0.15
        overflowing |= {origin} if overflow else set()
        flows.append(
            [
                *(f"F{index}", origin, target, sometimes(0.6 if is_bounded else 1, number(0.3, 4))),
                *(rng.randint(1, 4), rng.randint(1, 3), number(5, 20)),
                rng.randint(1, 4) if origin in splitting else None,
                "yes" if overflow else None,
                rng.choice([number(10, 40), "exponential(30)"]) if pauses else None,
                number(5, 30) if pauses else None,
                *((number(10, 60), number(20, 60)) if trucks else (None, None)),
            ]
        )
    conveyors = [CONVEYOR_COLUMNS]
    for name in belts:
        accumulating = rng.random() < 0.75
        size = [number(5, 40), number(0.5, 3), number(0.5, 2)]
        urgent = sometimes(0.2 * accumulating, 0.75)
        urgency = [urgent, 0.5 if urgent and seed % 3 else None]
        conveyors.append([name, *size, "yes" if accumulating else "no", rules[name], *urgency])
    buffers = [["Buffer", "Capacity", "Initial", "Merge"]]
    for name in names:
        if name not in belts:
            capacity = rng.choice([None, 0, number(2, 30), number(2, 30)])
            buffers.append([name, capacity, sometimes(0.3, (capacity or 0) / 2), rules[name]])
    subjects = belts + [flow[0] for flow in flows]
    changes = [
        [run_length * index / 5, rng.choice(subjects), sometimes(0.7, number(0.5, 3)) or 0]
        for index in range(1, rng.randint(1, 5))
    ]
    sensors = [["Sensor", "Conveyor", "Kind", "Position"]]
    arcs = [["From", "To", "Weight", "Kind"]]
    for name in names if controlled else ():
        flow, kind = rng.choice(flows)[0], rng.choice(["normal", "inhibit", "inhibit"])
        if name in belts:
            kinds = ["detection", "empty", "accumulation"]
            accumulates = conveyors[1 + belts.index(name)][4] == "yes"
            position = f"{rng.choice([0, 30, 80, 100])}%"
            sensors.append([f"S{name}", name, rng.choice(kinds[: 2 + accumulates]), position])
            arcs.append([f"S{name}", flow, None, kind])
        else:
            arcs.append([name, flow, number(2, 12), kind])
    return {
        "Sensors": sensors,
        "Arcs": arcs,
        "Settings": {"Run length": run_length, "Replications": 1, "Seed": seed},
        "Conveyors": conveyors,
        "Buffers": buffers,
        "Flows": [FLOW_COLUMNS, *flows],
        "Changes": [["Time", "Name", "Value"], *changes],
    }
