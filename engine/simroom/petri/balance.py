"""Conservation of flow, Sifakis's equation 1: what leaves a node is what came into it."""

from collections.abc import Iterator, Sequence

import numpy as np

from simroom.petri.figures import NOTHING, Figure, unknown
from simroom.petri.laws import Array

Edges = Sequence[Sequence[tuple[int, Figure]]]  # for each node: where its flow goes, and the share

_DENSE = 300
_ENDLESS = 1e11  # passes of a loop; only rounding keeps a closed loop from infinity


def components(successors: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    """The strongly connected components, each before those that it leads to (Kosaraju)."""
    finished: list[int] = []
    seen = [False] * len(successors)
    predecessors: list[list[int]] = [[] for _ in successors]
    for root in range(len(successors)):
        for target in successors[root]:
            predecessors[target].append(root)
        path = [] if seen[root] else [(root, iter(successors[root]))]
        seen[root] = True
        while path:
            following = next((each for each in path[-1][1] if not seen[each]), None)
            if following is None:
                finished.append(path.pop()[0])
            else:
                seen[following] = True
                path.append((following, iter(successors[following])))
    for root in reversed(finished):
        if seen[root]:
            seen[root] = False
            members = [root]
            for member in members:
                for each in predecessors[member]:
                    if seen[each]:
                        seen[each] = False
                        members.append(each)
            yield members


def balance(edges: Edges, entering: Sequence[Figure], endless: str) -> list[Figure]:
    """The flow through each node. `endless` is the reason given where a loop never lets go."""
    flows = list(entering)
    for members in components([[target for target, _ in out] for out in edges]):
        position = {node: index for index, node in enumerate(members)}
        inner = [
            (position[node], position[target], share)
            for node in members
            for target, share in edges[node]
            if target in position
        ]
        if inner:
            solved = _loop(inner, [flows[node] for node in members], endless)
            for node, flow in zip(members, solved, strict=True):
                flows[node] = flow
        for node in members:
            for target, share in edges[node]:
                if target not in position:
                    flows[target] += flows[node] * share
    return flows


def _loop(
    edges: list[tuple[int, int, Figure]], entering: list[Figure], endless: str
) -> list[Figure]:
    if not any(entering):
        return [NOTHING] * len(entering)
    worst = max([*entering, *(share for _, _, share in edges)], key=lambda each: each.error)
    values = np.array([each.value for each in entering])
    flows = _solve(edges, values)
    if not (flows.min() >= -1e-12 * flows.max() and flows.max() <= _ENDLESS * values.sum()):
        return [unknown(endless)] * len(entering)
    flows = np.maximum(flows, 0.0)
    if not worst.is_known:
        return [unknown(worst.reason, flow) for flow in flows.tolist()]
    errors = np.array([each.error for each in entering])
    for origin, target, share in edges:
        errors[target] += flows[origin] * share.error
    errors = np.nan_to_num(np.abs(_solve(edges, errors)), nan=np.inf)
    pairs = zip(flows.tolist(), errors.tolist(), strict=True)
    return [Figure(flow, error, worst.reason) for flow, error in pairs]


def _solve(edges: list[tuple[int, int, Figure]], entering: Array) -> Array:
    size = len(entering)
    if not entering.any():
        return entering
    rows = [target for _, target, _ in edges] + list(range(size))
    columns = [origin for origin, _, _ in edges] + list(range(size))
    entries = np.array([-share.value for _, _, share in edges] + [1.0] * size)
    try:
        if size <= _DENSE:
            matrix = np.zeros((size, size))
            np.add.at(matrix, (rows, columns), entries)
            return np.linalg.solve(matrix, entering)
        from scipy.sparse import csc_array  # late: SciPy is slow to import
        from scipy.sparse.linalg import splu

        return splu(csc_array((entries, (rows, columns)), shape=(size, size))).solve(entering)
    except (np.linalg.LinAlgError, RuntimeError):  # singular
        return np.full(size, np.nan)
