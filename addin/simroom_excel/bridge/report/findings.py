"""What stands out in a run, in sentences."""

from collections import Counter
from collections.abc import Mapping

from simroom.petri.analysis import Analysis
from simroom.study.verification import Verdict
from simroom_excel.bridge.report.figures import shown
from simroom_excel.bridge.report.measures import Estimates, largest, mean
from simroom_excel.bridge.report.sheets import Note, Style

_NAMED = 4
_START_UP = (
    "The run shows start-up bias, which is no fault of the model. For long-run figures, lengthen it"
    " or its warm-up."
)


def findings(
    orders: Mapping[str, Estimates],
    servers: Mapping[str, Estimates],
    analysis: Analysis | None,
    verdicts: list[Verdict],
    time_unit: str,
) -> list[Note]:
    sentences = [_load(servers, time_unit), _headroom(analysis), _losses(orders)]
    notes = [Note(sentence) for sentence in sentences if sentence]
    if verdicts:
        notes.append(
            Note(
                _check(verdicts, "utilization" if servers else "figure"),
                any(each.verdict == "differs" for each in verdicts),
            )
        )
    if any("start-up bias" in each.reason for each in verdicts):
        notes.append(Note(_START_UP))
    return notes


def _load(servers: Mapping[str, Estimates], time_unit: str) -> str:
    sentences = []
    for name, estimates in largest(servers, "utilization", 1).items():
        if share := mean(estimates, "utilization"):
            sentences.append(f"Utilization is highest for {name}: {shown(share, Style.PERCENT)}.")
    for name, estimates in largest(servers, "wait", 1).items():
        if wait := mean(estimates, "wait"):
            sentences.append(f"Work waits longest for {name}: {shown(wait)} {time_unit} a visit.")
    return " ".join(sentences)


def _headroom(analysis: Analysis | None) -> str:
    if analysis is None or not analysis.bottleneck or not analysis.headroom:
        return ""
    if analysis.headroom > 1:
        growth = shown(analysis.headroom - 1, Style.PERCENT)
        return f"By the analysis, {growth} more arrivals would fill {analysis.bottleneck}."
    share = shown(analysis.headroom, Style.PERCENT)
    return f"By the analysis, {analysis.bottleneck} can carry only {share} of the present arrivals."


def _losses(orders: Mapping[str, Estimates]) -> str:
    for name, estimates in largest(orders, "lost", 1).items():
        lost, arrived = mean(estimates, "lost"), mean(estimates, "arrived")
        if lost and arrived:
            share = shown(lost / arrived, Style.PERCENT)
            return f"{share} of the arrivals of {name} are lost."
    return ""


def _check(verdicts: list[Verdict], noun: str) -> str:
    counts = Counter(each.verdict for each in verdicts)
    if counts["not applicable"] == len(verdicts):
        return "Not checked against theory: the steady-state analysis does not apply to this model."
    if counts["agrees"] == len(verdicts):
        return f"Checked against theory: every simulated {noun} agrees with the analysis."
    verb = "agrees" if counts["agrees"] == 1 else "agree"
    parts = [f"{counts['agrees']} of {len(verdicts)} {noun}s {verb} with the analysis"]
    for verdict in ("differs", "inconclusive", "not applicable"):
        if names := [each.name for each in verdicts if each.verdict == verdict]:
            more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
            words = "it differs" if verdict == "differs" else f"the check is {verdict}"
            parts.append(f"{words} for {', '.join(names[:_NAMED])}{more}")
    return f"Checked against theory: {'; '.join(parts)}."
