"""The shape of a net, and routes through it.

An edge is the two marks of a section. Edges are given as a list, and each is then known by its number: its
place in that list. Two edges may join the same marks, and an edge may come back to its own mark.
"""

import random
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

Edge = tuple[str, str]
"""The marks at the start and the end of a section."""
Hop = tuple[str, int]
"""A neighbouring mark, and the number of the edge that leads to it."""
Neighbours = dict[str, list[Hop]]
"""Every hop that can be taken from each mark."""
Tree = dict[str, Hop | None]
"""The hop from each mark to its parent, or None at a root. Parents come before their children."""

IN_NO_LOOP = 0
"""What `series_classes` gives for an edge that lies in no loop."""
_BITS_PER_LOOP = 128


class Route(NamedTuple):
    """A walk through the net: the marks in turn, and the number of the edge from each to the next."""

    marks: tuple[str, ...]
    edges: tuple[int, ...]

    @property
    def start(self) -> str:
        return self.marks[0]

    @property
    def end(self) -> str:
        return self.marks[-1]

    def backwards(self) -> "Route":
        """Give the same route, walked from its end to its start."""
        return Route(self.marks[::-1], self.edges[::-1])

    def followed_by(self, onward: "Route") -> "Route":
        """Join on a route that starts where this one ends."""
        return Route(self.marks + onward.marks[1:], self.edges + onward.edges)


def neighbours_of(edges: Iterable[Edge]) -> Neighbours:
    """List the neighbours of each mark, each with the number of the edge that leads to it."""
    neighbours: Neighbours = defaultdict(list)
    for edge, (start, end) in enumerate(edges):
        neighbours[start].append((end, edge))
        neighbours[end].append((start, edge))
    return neighbours


def spanning_tree(neighbours: Neighbours, roots: Iterable[str]) -> Tree:
    """Reach every mark that is joined to one of the roots, each by the fewest edges."""
    tree: Tree = dict.fromkeys(roots)
    queue = list(tree)
    for mark in queue:
        for neighbour, edge in neighbours.get(mark, ()):
            if neighbour not in tree:
                tree[neighbour] = (mark, edge)
                queue.append(neighbour)
    return tree


def connected_parts(neighbours: Neighbours) -> list[Tree]:
    """Give a spanning tree of each part of the net that no edge joins to the rest."""
    reached: set[str] = set()
    trees = []
    for mark in neighbours:
        if mark not in reached:
            tree = spanning_tree(neighbours, [mark])
            trees.append(tree)
            reached.update(tree)
    return trees


def carry_heights(
    edges: Sequence[Edge], dhs_m: Sequence[float], known_m: dict[str, float]
) -> dict[str, float]:
    """Give the unadjusted height, in metres, of every mark that is joined to a known one.

    `dhs_m` has the height difference of each edge. A height is carried by the route of fewest edges.
    """
    return carry_heights_along(spanning_tree(neighbours_of(edges), known_m), edges, dhs_m, known_m)


def carry_heights_along(
    tree: Tree, edges: Sequence[Edge], dhs_m: Sequence[float], roots_m: dict[str, float]
) -> dict[str, float]:
    """Give the unadjusted height, in metres, of every mark of a tree, from the heights of its roots."""
    heights_m = dict(roots_m)
    for mark, hop in tree.items():
        if hop is None:
            continue
        parent, edge = hop
        _start, end = edges[edge]
        if end == mark:
            heights_m[mark] = heights_m[parent] + dhs_m[edge]
        else:
            heights_m[mark] = heights_m[parent] - dhs_m[edge]
    return heights_m


def route_from_root(tree: Tree, mark: str) -> Route:
    """Give the route along a tree from a mark's root down to the mark."""
    marks = [mark]
    edges = []
    while hop := tree[marks[-1]]:
        parent, edge = hop
        marks.append(parent)
        edges.append(edge)
    return Route(tuple(marks), tuple(edges)).backwards()


def route_across(tree: Tree, start: str, edge: int, end: str) -> Route:
    """Give the route from the root of `start` down to it, over the edge to `end`, and up to its root."""
    down = route_from_root(tree, start)
    across = Route((start, end), (edge,))
    up = route_from_root(tree, end).backwards()
    return down.followed_by(across).followed_by(up)


def series_classes(edges: Sequence[Edge]) -> list[int]:
    """Give each edge a number that it shares with the edges that lie in just the same loops.

    Such edges are in series: no closure can tell which of them holds an error. An edge in no loop gets
    IN_NO_LOOP, which is 0.
    """
    tree: Tree = {}
    for part in connected_parts(neighbours_of(edges)):
        tree |= part
    return series_classes_along(tree, edges)


def series_classes_along(tree: Tree, edges: Sequence[Edge]) -> list[int]:
    """Give `series_classes` from a tree that reaches every mark. A route between two roots counts as a loop.

    Each edge outside the tree closes one independent loop, which is given random bits. An edge's number is
    the XOR of the loops that it lies in. For an edge of the tree, those are the loops whose closing edge has
    just one of its ends below it.
    """
    tree_edges = {edge for _parent, edge in filter(None, tree.values())}

    random_bits = random.Random(0).getrandbits
    classes = [IN_NO_LOOP] * len(edges)
    loops_below = dict.fromkeys(tree, IN_NO_LOOP)
    for edge, (start, end) in enumerate(edges):
        if edge not in tree_edges:
            classes[edge] = random_bits(_BITS_PER_LOOP)
            loops_below[start] ^= classes[edge]
            loops_below[end] ^= classes[edge]
    for mark, hop in reversed(tree.items()):
        if hop:
            parent, edge = hop
            classes[edge] = loops_below[mark]
            loops_below[parent] ^= loops_below[mark]
    return classes


def chains(edges: Sequence[Edge], without: Collection[int] = ()) -> list[Route]:
    """Cut the net into the stretches between its junctions and ends, leaving out the edges in `without`.

    A ring that has no junction is one chain.
    """
    neighbours = neighbours_of(edges)
    for edge in without:
        start, end = edges[edge]
        neighbours[start].remove((end, edge))
        neighbours[end].remove((start, edge))
    junctions_and_ends = [mark for mark, hops in neighbours.items() if len(hops) != 2]

    walked: set[int] = set()
    routes = []
    # Once the junctions and ends are done, any mark with an edge left to walk lies on a ring.
    for start in (*junctions_and_ends, *neighbours):
        for mark, edge in neighbours[start]:
            if edge not in walked:
                chain = _follow_chain(neighbours, start, (mark, edge))
                walked.update(chain.edges)
                routes.append(chain)
    return routes


def _follow_chain(neighbours: Neighbours, start: str, first_hop: Hop) -> Route:
    """Take a hop from `start`, and walk on until the net branches, ends, or comes back to `start`."""
    mark, edge = first_hop
    marks = [start, mark]
    edges = [edge]
    while mark != start and len(neighbours[mark]) == 2:
        (one_mark, one_edge), (other_mark, other_edge) = neighbours[mark]
        if one_edge == edge:
            mark, edge = other_mark, other_edge
        else:
            mark, edge = one_mark, one_edge
        marks.append(mark)
        edges.append(edge)
    return Route(tuple(marks), tuple(edges))


class _Nearest(NamedTuple):
    """Which of some listed marks is nearest to a mark, and how far away. A tie goes to the first listed."""

    distance: float
    place_in_list: int


class _Crossing(NamedTuple):
    """An edge on a route between two listed marks, with the length of that whole route."""

    route_length: float
    start: str
    edge: int
    end: str


def routes_between(edges: Sequence[Edge], lengths: Sequence[float], marks: Sequence[str]) -> list[Route]:
    """Give the shortest route between each two of `marks` that are neighbours, from the one listed first.

    Every mark of the net lies in the district of the nearest of `marks`. Two of them are neighbours if an
    edge crosses from the district of one to that of the other.
    """
    nearest, tree = _districts(neighbours_of(edges), lengths, marks)
    crossings: dict[tuple[int, int], list[_Crossing]] = defaultdict(list)
    for edge, ends in enumerate(edges):
        if not all(mark in nearest for mark in ends):
            continue
        start, end = sorted(ends, key=lambda mark: nearest[mark].place_in_list)
        behind, ahead = nearest[start], nearest[end]
        if behind.place_in_list != ahead.place_in_list:
            length = behind.distance + lengths[edge] + ahead.distance
            crossings[behind.place_in_list, ahead.place_in_list].append(_Crossing(length, start, edge, end))

    routes = []
    for pair in sorted(crossings):
        shortest = min(crossings[pair])
        routes.append(route_across(tree, shortest.start, shortest.edge, shortest.end))
    return routes


def _districts(
    neighbours: Neighbours, lengths: Sequence[float], marks: Sequence[str]
) -> tuple[dict[str, _Nearest], Tree]:
    """Find the nearest of `marks` to every mark that they reach, and the tree of shortest routes to them.

    This is Dijkstra's search, from all of `marks` at once.
    """
    tree: Tree = dict.fromkeys(marks)
    nearest = {mark: _Nearest(0.0, place) for place, mark in enumerate(marks)}
    heap = [(0.0, place, mark) for place, mark in enumerate(marks)]
    heapify(heap)
    while heap:
        distance, place, mark = heappop(heap)
        for neighbour, edge in neighbours[mark]:
            onward = distance + lengths[edge]
            if neighbour not in nearest or (onward, place) < nearest[neighbour]:
                nearest[neighbour] = _Nearest(onward, place)
                tree[neighbour] = (mark, edge)
                heappush(heap, (onward, place, neighbour))
    return nearest, tree
