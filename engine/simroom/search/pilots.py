"""One automatic warm-up for all designs, or their measures would cover different times."""

from collections.abc import Iterable
from contextlib import suppress

from simroom.errors import SimroomError
from simroom.model.simulator import SYSTEM, Case, Key, Replication
from simroom.search.checkpoint import fingerprint
from simroom.search.ledger import Ledger, Trial
from simroom.study.warm_up import settle
from simroom.study.workers import Progress

_SHARE = Key("system", SYSTEM, "warm_up_share")
_PILOTS = Key("system", SYSTEM, "pilots")


def choose_warm_up(
    ledger: Ledger, trials: Iterable[Trial], until: int, progress: Progress
) -> list[str]:
    """Sets the ledger's warm-up from the first design that runs. Gives the warnings."""
    for trial in trials:
        if trial.is_sound and ledger.spent < until:
            with suppress(SimroomError):
                choice = _piloted(ledger, ledger.problem.case(trial.design), progress)
                ledger.warm_up_share = choice.measures[_SHARE] or 0.0
                which = "base" if trial.design == ledger.problem.base else "first"
                return [f"Warm-up of the {which} design: {text}" for text in choice.warnings]
    ledger.warm_up_share = 0.5  # the most that the rule ever picks
    return ["No warm-up could be chosen, so it is half of the run length."]


def _piloted(ledger: Ledger, case: Case, progress: Progress) -> Replication:
    """The choice, in the shape of a replication so that the checkpoint can keep it."""
    checkpoint, before = ledger.checkpoint, ledger.spent
    if checkpoint and (saved := checkpoint.recall(fingerprint(case), 0, (_SHARE, _PILOTS))):
        pilots = int(saved.measures[_PILOTS] or 0)
        ledger.spent += pilots
        ledger.recalled += pilots
        return saved

    def count(label: str, done: int, total: int) -> None:
        ledger.spent = before + total
        progress(label, before + done, ledger.budget)

    settled, warnings = settle(case, ledger.workers, count)
    share = settled.settings.warm_up / settled.settings.run_length
    choice = Replication({_SHARE: share, _PILOTS: ledger.spent - before}, tuple(warnings))
    if checkpoint:
        checkpoint.save(fingerprint(case), 0, choice, (_SHARE, _PILOTS))
    return choice
