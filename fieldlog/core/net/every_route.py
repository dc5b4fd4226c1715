"""Every loop of a net, and every route between two known marks; not only the shortest.

Short loops can all pass while the one round them fails, and a sound route between two marks says nothing of
another. But each independent loop doubles the number of routes. So where more than MOST_JOINED of them hang
together by shared sections, only the independent ones are given. Those still go through every section.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from fieldlog.core.net import graph
from fieldlog.core.net.graph import Edge, Route
from fieldlog.core.net.loops import along_chains, shortest_loops

MOST_JOINED = 10
"""Our choice. Ten independent loops make up to 1,023 in all."""

# No mark can have this name.
_ANY_KNOWN_MARK = "\0"


class KnownRoutes(NamedTuple):
    """The routes between known marks."""

    routes: list[Route]
    are_all: bool
    """False where so many hang together that only the independent ones are given."""


def further_loops(edges: Sequence[Edge], independent: Sequence[Route]) -> list[Route]:
    """Give the loops that can be made of the `independent` ones, without those themselves."""
    loops: list[Route] = []
    for cluster in _clusters(independent):
        if 1 < len(cluster) <= MOST_JOINED:
            given = {frozenset(loop.edges) for loop in cluster}
            loops += (loop for loop in _all_loops(edges, cluster) if frozenset(loop.edges) not in given)
    return loops


def has_crowded_cluster(independent: Sequence[Route]) -> bool:
    """Say whether so many of these loops hang together that `further_loops` leaves them alone."""
    return any(len(cluster) > MOST_JOINED for cluster in _clusters(independent))


def routes_between_known(
    edges: Sequence[Edge], lengths: Sequence[float], known: Collection[str]
) -> KnownRoutes:
    """Give each route from one known mark to another that passes no third.

    With all the known marks taken as one mark, such a route is a loop through that mark.
    """
    merged = [
        (_ANY_KNOWN_MARK if start in known else start, _ANY_KNOWN_MARK if end in known else end)
        for start, end in edges
    ]
    independent = shortest_loops(merged, lengths)
    routes = []
    for loop in (*independent, *further_loops(merged, independent)):
        if _ANY_KNOWN_MARK in loop.marks:
            route = _opened_at_known_marks(loop, edges, known)
            if route.start != route.end:
                routes.append(route)
    return KnownRoutes(routes, are_all=not has_crowded_cluster(independent))


def _clusters(loops: Sequence[Route]) -> list[list[Route]]:
    """Sort loops into the groups that hang together by shared edges."""
    # It is enough to join each loop to the first one that goes over each of its edges.
    first_loop_over: dict[int, int] = {}
    joined = defaultdict(set)
    for number, loop in enumerate(loops):
        for other in {first_loop_over.setdefault(edge, number) for edge in loop.edges}:
            joined[number].add(other)
            joined[other].add(number)
    unsorted = set(range(len(loops)))
    clusters = []
    for first in range(len(loops)):
        if first not in unsorted:
            continue
        unsorted.remove(first)
        members = [first]
        for member in members:
            neighbours = joined[member] & unsorted
            unsorted -= neighbours
            members += sorted(neighbours)
        clusters.append([loops[member] for member in members])
    return clusters


def _all_loops(edges: Sequence[Edge], cluster: Sequence[Route]) -> Iterator[Route]:
    """Give each loop over a cluster's edges that passes no mark twice. The search goes chain by chain."""
    numbers = sorted({edge for loop in cluster for edge in loop.edges})
    chains = [
        Route(chain.marks, tuple(numbers[edge] for edge in chain.edges))
        for chain in graph.chains([edges[number] for number in numbers])
    ]
    neighbours = graph.neighbours_of((chain.start, chain.end) for chain in chains)
    # Each loop is found once: from the chain in it that has the lowest number.
    for first, chain in enumerate(chains):
        walks = [Route((chain.start, chain.end), (first,))]
        while walks:
            walk = walks.pop()
            if walk.end == walk.start:
                yield along_chains(walk, chains)
                continue
            for junction, number in neighbours[walk.end]:
                if number > first and junction not in walk.marks[1:]:
                    walks.append(Route((*walk.marks, junction), (*walk.edges, number)))


def _opened_at_known_marks(loop: Route, edges: Sequence[Edge], known: Collection[str]) -> Route:
    """Turn a loop through the merged known mark into the route between the two real ones."""
    turn = loop.marks.index(_ANY_KNOWN_MARK)
    numbers = loop.edges[turn:] + loop.edges[:turn]
    start, end = edges[numbers[0]]
    marks = [start if start in known else end]
    for number in numbers:
        start, end = edges[number]
        marks.append(end if start == marks[-1] else start)
    return Route(tuple(marks), numbers)
