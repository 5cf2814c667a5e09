"""What happened in a run, spell by spell."""

from tests.support import book


def once(run_length):
    return {"Run length": run_length, "Replications": 1}


def history(**tables):
    case = book(**tables).case()
    spells = []
    case.simulator.log(case.settings, 0, spells.append)
    return spells


def ends(**tables):
    return [spell.end for spell in history(**tables)]


def timeline(**tables):
    """Each spell of work on a resource as `Job 1 Cut Saw 0-4`, by its start."""
    spells = sorted(history(**tables), key=lambda spell: (spell.start, spell.number))
    return [
        f"{s.order} {s.number} {s.step.split('/')[1]} {'+'.join(s.resources)} {s.start:g}-{s.end:g}"
        for s in spells
        if s.resources
    ]
