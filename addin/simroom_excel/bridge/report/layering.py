"""Arranges a directed graph in layers, after Sugiyama, Tagawa and Toda.

Nodes are the numbers from 0. An edge that passes over a layer gets a waypoint there, a node of
its own, so that no line runs through a box.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import pairwise
from statistics import fmean

Edge = tuple[int, int]


@dataclass(frozen=True)
class Layering:
    layers: list[list[int]]  # nodes and waypoints, in order across each layer
    routes: list[list[int]]  # for each edge, from its tail by its waypoints to its head


def layered(count: int, edges: Sequence[Edge]) -> Layering:
    """No edge may join a node to itself."""
    back = _back_edges(count, edges)
    forward = [edge[::-1] if edge in back else edge for edge in edges]
    rank = _ranks(count, forward)
    routes = []
    links: list[Edge] = []
    for edge, (tail, head) in zip(edges, forward, strict=True):
        passed = range(rank[tail] + 1, rank[head])
        route = [tail, *range(len(rank), len(rank) + len(passed)), head]
        rank += passed
        links += pairwise(route)
        routes.append(route[::-1] if edge in back else route)
    layers: list[list[int]] = [[] for _ in range(max(rank) + 1)]
    for node, layer in enumerate(rank):
        layers[layer].append(node)
    _untangle(layers, links)
    return Layering(layers, routes)


def _back_edges(count: int, edges: Sequence[Edge]) -> set[Edge]:
    """Those that close a loop, as seen from the earliest nodes."""
    back: set[Edge] = set()
    seen: set[int] = set()

    def visit(node: int, path: frozenset[int]) -> None:
        seen.add(node)
        for head in sorted(head for tail, head in edges if tail == node):
            if head in path:
                back.add((node, head))
            elif head not in seen:
                visit(head, path | {head})

    for node in range(count):
        if node not in seen:
            visit(node, frozenset({node}))
    return back


def _ranks(count: int, edges: Sequence[Edge]) -> list[int]:
    before = {node: [tail for tail, head in edges if head == node] for node in range(count)}
    rank = [0] * count
    for node in TopologicalSorter(before).static_order():
        rank[node] = max((rank[tail] + 1 for tail in before[node]), default=0)
    return rank


def _untangle(layers: list[list[int]], links: Sequence[Edge]) -> None:
    """Sorts each layer by the mean place of its nodes' neighbours, down, up and down again."""
    before: dict[int, list[int]] = {}
    after: dict[int, list[int]] = {}
    for tail, head in links:
        before.setdefault(head, []).append(tail)
        after.setdefault(tail, []).append(head)
    for sweep, neighbours in ((layers, before), (layers[::-1], after), (layers, before)):
        for fixed, layer in pairwise(sweep):
            place = {node: index for index, node in enumerate(fixed)}
            pull = {
                node: fmean([place[other] for other in neighbours.get(node, ())] or [index])
                for index, node in enumerate(layer)
            }
            layer.sort(key=pull.__getitem__)
