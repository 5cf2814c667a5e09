"""The sheets of the steady-state analysis and of the verdicts."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from simroom.petri.analysis import Algebra, Analysis, Prediction, Weights
from simroom.study.verification import Verdict
from simroom_excel.bridge.report.sheets import (
    Block,
    Chart,
    Content,
    Facts,
    Grid,
    Note,
    Plot,
    Sheet,
    Style,
)

_TEXT, _NUMBER, _PERCENT = Style.TEXT, Style.NUMBER, Style.PERCENT
_CHARTED = 20  # resources
_SERIES = 8
_MATRIX = 60  # transitions; a wider incidence matrix is listed entry by entry
_SHOWN_LOADS = 40  # in a terminal
_METHOD = 'By timed Petri nets, after Barad, "Timed Petri Nets as a Verification Tool".'
_VERDICTS = (
    "Agrees: chance, the stated tolerance and any small start-up bias explain the gap."
    " Differs: they cannot. Inconclusive: the run cannot tell. Not applicable: the method's"
    " assumptions fail. The test allows for the number of figures compared."
)

_Measures = dict[str, Prediction]


def analysis_sheets(
    analysis: Analysis, verdicts: list[Verdict], time_unit: str, source: str = "Simulated"
) -> list[Sheet]:
    sheets = []
    if verdicts:
        blocks = [*verdict_blocks(verdicts, source), Note(_VERDICTS)]
        sheets.append(Sheet("Verification", "Simulation beside the analysis", blocks, _METHOD))
    blocks = [*_findings(analysis), *_tables(analysis, time_unit), *_chart(analysis)]
    blocks += _loads(analysis, time_unit)
    subtitle = f"Long-run means, with no simulation. {_METHOD}"
    sheets.append(Sheet("Analysis", "Steady-state analysis", blocks, subtitle))
    if analysis.algebra:
        blocks = [*_invariants(analysis.algebra), _incidence(analysis.algebra)]
        sheets.append(Sheet("Invariants", "The structure of the net", blocks))
    return sheets


def analysis_summary(analysis: Analysis, time_unit: str) -> list[Block]:
    blocks = [*_tables(analysis, time_unit)]
    if len(analysis.loads) <= _SHOWN_LOADS:
        blocks += _loads(analysis, time_unit)
    elif analysis.loads:
        blocks.append(Note("For the parts of each load, add --out FILE or --json."))
    if analysis.algebra:
        blocks += _invariants(analysis.algebra)
    return blocks + _findings(analysis)


def verdict_blocks(verdicts: Sequence[Verdict], source: str = "Simulated") -> list[Block]:
    is_net = verdicts[0].kind in ("place", "transition") if verdicts else False
    style = _NUMBER if is_net else _PERCENT
    columns = [("Rate or tokens of" if is_net else "Utilization of", _TEXT), ("Analysis", style)]
    columns += [("Tolerance", _PERCENT), (source, style), ("±", style), ("Gap", style)]
    rows: list[list[Content]] = [
        [
            each.name,
            each.tpn,
            each.tolerance or None,
            each.mean,
            each.half_width,
            None if each.tpn is None or each.mean is None else round(each.mean - each.tpn, 12),
            each.verdict,
        ]
        for each in verdicts
    ]
    counts = Counter(each.verdict for each in verdicts)
    tally = ", ".join(f"{verdict} {count:,}" for verdict, count in counts.most_common())
    differing = [(each.name, each.reason) for each in verdicts if each.verdict == "differs"]
    others = [(each.name, each.reason) for each in verdicts if each.verdict != "differs"]
    return [
        _grid([*columns, ("Verdict", Style.VERDICT)], rows, "", optional=(2,)),
        Note(f"Verdicts: {tally}."),
        *_remarks(differing, warning=True),
        *_remarks(others),
    ]


def _remarks(reasons: Iterable[tuple[str, str]], warning: bool = False) -> list[Block]:
    """One note for each reason, naming all that it holds for."""
    named: dict[str, list[str]] = defaultdict(list)
    for name, reason in reasons:
        if reason:
            named[reason].append(name)
    return [Note(f"{_listed(names)}: {reason}", warning) for reason, names in named.items()]


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _SERIES:,} more" if len(names) > _SERIES else ""
    return ", ".join(names[:_SERIES]) + more


def _grid(
    columns: list[tuple[str, Style]], rows: list[list[Content]], title: str, optional: Iterable[int]
) -> Grid:
    """The `optional` columns are hidden if they hold nothing."""
    hidden = frozenset(index for index in optional if not any(row[index] for row in rows))
    return Grid(columns, rows, title, hidden=hidden)


def _by_name(analysis: Analysis, *kinds: str) -> dict[str, _Measures]:
    found: dict[str, _Measures] = defaultdict(dict)
    for each in analysis.predictions:
        if each.key.kind in kinds:
            found[each.key.name][each.key.measure] = each
    return found


def _basis(prediction: Prediction) -> str:
    return f"±{100 * prediction.tolerance:.2g}%" if prediction.tolerance else prediction.basis


def _table(
    subjects: dict[str, _Measures],
    title: str,
    noun: str,
    measures: dict[str, tuple[str, Style]],
    explain: bool = True,
) -> Iterator[Block]:
    """The first measure is the main one: its basis is stated, and any doubt explained."""
    if not subjects:
        return
    main = next(iter(measures))
    rows: list[list[Content]] = [
        [name, *(own[m].value if m in own else None for m in measures), _basis(own[main])]
        for name, own in subjects.items()
    ]
    columns = [(noun, _TEXT), *measures.values(), ("Basis", _TEXT)]
    if "load" in measures:  # worth a column only where it is not the utilization
        for row in rows:
            row[-2] = None if row[-2] == row[1] else row[-2]
    yield _grid(columns, rows, title, range(2, len(columns) - 1))
    if explain:
        yield from _remarks((name, own[main].reason) for name, own in subjects.items())


def _tables(analysis: Analysis, time_unit: str) -> Iterator[Block]:
    per = f"per {time_unit.removesuffix('s')}"

    def shares(*measures: str) -> dict[str, tuple[str, Style]]:
        return {m: (m.replace("setup", "set-up").capitalize(), _PERCENT) for m in measures}

    offered = {"load": ("Offered load", _PERCENT)}
    measures = shares("utilization", "working", "setup", "down") | offered
    yield from _table(_by_name(analysis, "resource", "pool"), "Resources", "Resource", measures)
    measures = shares("utilization", "loaded", "empty", "setup", "down")
    measures["utilization_barad"] = ("By equation 7", _PERCENT)
    measures["utilization_markov"] = ("By Markov chain", _PERCENT)
    measures |= {z: (z, _NUMBER) for z in ("z4", "z5", "z7")} | offered
    yield from _table(_by_name(analysis, "vehicle"), "Vehicles", "Vehicle", measures)
    measures = {"throughput": (f"Finished {per}", _NUMBER)}
    measures["max_throughput"] = ("At the most, in this mix", _NUMBER)
    yield from _table(_by_name(analysis, "order"), "Orders", "Order", measures, explain=False)
    measures = {"rate": (f"Firings {per}", _NUMBER), "max_rate": ("At the most", _NUMBER)}
    yield from _table(_by_name(analysis, "transition"), "Transitions", "Transition", measures)
    measures = {"tokens": ("Mean tokens", _NUMBER)} | shares("utilization")
    yield from _table(_by_name(analysis, "place"), "Places", "Place", measures)


def _findings(analysis: Analysis) -> list[Block]:
    facts: list[tuple[str, Content, Style]] = []
    if analysis.bottleneck:
        facts.append(("Bottleneck", analysis.bottleneck, _TEXT))
    if analysis.headroom is not None:
        facts.append(("Greatest load, as a share of today's arrivals", analysis.headroom, _PERCENT))
    notes = list(analysis.notes)
    headroom = _by_name(analysis, "system").get("System", {}).get("headroom")
    if headroom and headroom.basis != "exact":
        verb = "not known" if headroom.value is None else f"good to {_basis(headroom)}"
        notes.append(f"The greatest load is {verb}. {headroom.reason}")
    return [*([Facts(facts)] if facts else []), *map(Note, notes)]


def _loads(analysis: Analysis, time_unit: str) -> list[Block]:
    columns = [(name, _TEXT) for name in ("Resource", "Part", "Order", "Step or cause")]
    columns += [(f"Visits per {time_unit.removesuffix('s')}", _NUMBER)]
    columns += [(f"{time_unit.capitalize()} each", _NUMBER), ("Load", _PERCENT)]
    rows: list[list[Content]] = [
        [each.resource, each.part, each.order, each.step, each.rate, each.time, each.utilization]
        for each in analysis.loads
    ]
    return [Grid(columns, rows, "The parts of each load, if every order arrives")] if rows else []


def _chart(analysis: Analysis) -> list[Block]:
    parts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    totals: dict[str, float] = defaultdict(float)
    known = {
        each.key.name for each in analysis.predictions if each.key.measure == "load" and each.value
    }
    for each in analysis.loads:
        if each.resource in known:
            series = each.order if each.part in ("working", "loaded") else f"({each.part})"
            parts[series][each.resource] += each.utilization
            totals[each.resource] += each.utilization
    busiest = sorted(totals, key=lambda name: -totals[name])[:_CHARTED]
    ranked = sorted(parts, key=lambda series: -sum(parts[series].values()))
    for series in ranked[_SERIES - 1 :] if len(ranked) > _SERIES else ():
        for name, value in parts.pop(series).items():
            parts["(other)"][name] += value
    plots = [
        Plot(s, list(busiest), [own.get(name) for name in busiest]) for s, own in parts.items()
    ]
    return [Chart("stacked bar", "Load, by order", plots, y_style=_PERCENT)] if plots else []


def _sum(weights: Weights) -> str:
    return " + ".join(
        name if weight == 1 else f"{weight} {name}" for name, weight in weights.items()
    )


def _invariants(algebra: Algebra) -> Iterator[Block]:
    for invariants, kind, meaning in (
        (algebra.p_invariants, "P", "Tokens whose sum never changes"),
        (algebra.t_invariants, "T", "Firings that bring the marking back"),
    ):
        if invariants:
            rows: list[list[Content]] = [[_sum(each)] for each in invariants]
            yield Grid([(meaning, _TEXT)], rows, f"Minimal {kind}-invariants")
        else:
            count = "too many to list" if invariants is None else "none"
            yield Note(f"Minimal {kind}-invariants: {count}.")


def _incidence(algebra: Algebra) -> Grid:
    whole = all(value == int(value) for value in algebra.incidence.values())
    style = Style.WHOLE if whole else _NUMBER
    rows: list[list[Content]]
    if len(algebra.transitions) > _MATRIX:
        columns = [("Place", _TEXT), ("Transition", _TEXT), ("Entry", style)]
        rows = [[*pair, value] for pair, value in algebra.incidence.items()]
    else:
        columns = [("Place", _TEXT), *((name, style) for name in algebra.transitions)]
        rows = [
            [p, *(algebra.incidence.get((p, t)) for t in algebra.transitions)]
            for p in algebra.places
        ]
    return Grid(columns, rows, "Incidence matrix")
