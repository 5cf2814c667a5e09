"""The rules of merges and diverges.

Each answers one question for a flow: how much would it get if its other end set no limit, given
what its rivals can use? A merge answers with the flow's `room`, and a diverge with its `offer`.
"""

from __future__ import annotations

from simroom.fluid.network import SAME, Flow, Store


def room_for(flow: Flow, store: Store, intake: float) -> float:
    return _portion(flow, store.inflows, intake, True)


def offer_to(flow: Flow, store: Store, supply: float) -> float:
    if not store.has_splits:
        return _portion(flow, store.outflows, supply, False)
    if flow is not store.overflow:
        return flow.split * _split_outflow(store, supply, flow)
    rest = supply
    for other in store.outflows:
        if other is not flow:
            rest -= min(other.split * supply, other.room)
    return rest if rest > SAME * supply else 0.0


def outflow(store: Store, supply: float) -> float:
    """How much of the supply the branches have room for."""
    if store.has_splits:
        return _split_outflow(store, supply, None)
    room = 0.0
    for flow in store.outflows:
        room += flow.room
    return min(supply, room)


def _portion(flow: Flow, rivals: list[Flow], total: float, merge: bool) -> float:
    """Lower ranks are served first. Equals share, and pass on what they cannot use."""
    if len(rivals) == 1:
        return total
    rank = flow.merge_rank if merge else flow.diverge_rank
    share = flow.merge_share if merge else flow.diverge_share
    level = 0.0  # the rate for each unit of share; it rises as rivals turn out to need less
    while True:
        rest, shares = total, share
        for rival in rivals:
            if rival is flow:
                continue
            if merge:
                its_rank, its_share, need = rival.merge_rank, rival.merge_share, rival.offer
            else:
                its_rank, its_share, need = rival.diverge_rank, rival.diverge_share, rival.room
            if its_rank < rank or (its_rank == rank and need <= level * its_share):
                rest -= need
            elif its_rank == rank:
                shares += its_share
        if rest <= SAME * total:
            return level * share
        if shares == share:
            return rest
        if rest / shares <= level:
            return rest * share / shares
        level = rest / shares


def _split_outflow(store: Store, supply: float, unhindered: Flow | None) -> float:
    """The most that can leave in fixed parts, if one branch is taken to have room for anything."""
    overflow = store.overflow
    total = supply
    if overflow is None:
        for flow in store.outflows:
            if flow is not unhindered and flow.split * total > flow.room:
                total = flow.room / flow.split
        return total
    # What overflows is convex in the total, so Newton's steps from above end in a few.
    while True:
        slope, taken = overflow.split, 0.0
        for flow in store.outflows:
            if flow is not overflow and flow is not unhindered and flow.split * total > flow.room:
                slope += flow.split
                taken += flow.room
        if slope == 0.0 or (overflow.room + taken) / slope >= total:
            return total
        total = (overflow.room + taken) / slope
