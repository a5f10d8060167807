"""Pipes joined into a graph, by their node ids or by where their ends lie."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import shapely
from networkx.utils import UnionFind

from dhncore.errors import InputError
from dhncore.readers.network.parse.parts import EXACT_M, Edge, Graph, Names, ends_of, shapes_of
from dhncore.readers.network.reading import Log
from dhncore.readers.phrases import count
from dhncore.study.network import Point

_MOST_PAIRS = 3_000_000


def join_by_ids(edges: list[Edge], known: dict[str, Point], names: Names, log: Log) -> Graph:
    """Turn each line to run from its start to its end, and draw the pipes that have none."""
    if rings := sum(edge.start == edge.end for edge in edges):
        tell = log.warn if rings > len(edges) / 10 else log.note
        tell(f"Left out {count(rings, 'pipe')} whose start and end are the same node.")
    edges = [edge for edge in edges if edge.start != edge.end]
    tips: dict[str, list[tuple[int, Point]]] = defaultdict(list)
    drawn = [(index, edge, edge.line.coords[0], edge.line.coords[-1]) for index, edge in enumerate(edges) if edge.line]
    for index, edge, first, last in drawn:
        for node in (edge.start, edge.end):
            tips[node] += [(index, first), (index, last)]

    def miss(node: str, point: Point, index: int) -> float:
        others = [known[node]] if node in known else [tip for other, tip in tips[node][:12] if other != index]
        return min((math.dist(point, other) for other in others), default=0.0)

    joints = [edge for edge in edges if edge.joint and edge.line is None]
    at = {node: known[node] for edge in edges for node in (edge.start, edge.end) if node in known}
    for index, edge, first, last in drawn:
        if miss(edge.start, last, index) + miss(edge.end, first, index) < miss(edge.start, first, index) + miss(
            edge.end, last, index
        ):
            edge.line, first, last = edge.line.reverse(), last, first
        at.setdefault(edge.start, first)
        at.setdefault(edge.end, last)
    for edge in edges:
        if edge.line is None and edge.start in at and edge.end in at:
            edge.line = shapely.LineString([at[edge.start], at[edge.end]])
    names.taken |= {node for edge in edges for node in (edge.start, edge.end)}
    graph = Graph(edges, at, names, by_ids=True)
    if joints:
        log.note(f"The two nodes of {count(len(joints), 'pipe')} with no length count as one.")
        graph.merge((edge.start, edge.end) for edge in joints)
    if lengthless := next((edge for edge in graph.edges if edge.line is None and not edge.length_m), None):
        raise InputError(
            f"{lengthless.place}: the pipe has no length, and its nodes have no positions. Give its length, or set "
            "the option columns.length."
        )
    return graph


def join_by_geometry(edges: list[Edge], anchors: np.ndarray, snap_m: float, names: Names, log: Log) -> Graph:
    """Join ends that meet, and ends that meet a line. `anchors` are the consumers' and plants' shapes."""
    graph = Graph(edges, {}, names)
    snap_m = max(snap_m, EXACT_M)
    if gaps := join_ends(graph, snap_m):
        log.note(f"Closed {count(len(gaps), 'gap')} of up to {max(gaps):.2f} m between pipe ends.")
    if tees := _join_tees(graph, anchors, snap_m):
        log.note(f"Made {count(tees, 'T-joint')} where a pipe ends on the side of another.")
    graph.cut([(index, edge.line.length / 2) for index, edge in enumerate(graph.edges) if edge.start == edge.end])
    graph.edges = [edge for edge in graph.edges if edge.start != edge.end]
    return graph


def close_pairs(shapes: np.ndarray, others: np.ndarray, within: float) -> Iterator[tuple[float, int, int]]:
    """Distance, index into `shapes` and index into `others`, closest first."""
    tree, found = shapely.STRtree(others), [np.empty((2, 0), dtype=int)]
    total = 0
    for start in range(0, len(shapes), 100):
        found.append(tree.query(shapes[start : start + 100], "dwithin", within) + np.array([[start], [0]]))
        if (total := total + found[-1].shape[1]) > _MOST_PAIRS:
            raise InputError(
                f"Too many pipes lie within {within:g} m of each other. Check the coordinate system, or lower snap_m."
            )
    a, b = np.hstack(found)
    distance = shapely.distance(shapes[a], others[b])
    order = np.lexsort((b, a, distance))
    return zip(distance[order].tolist(), a[order].tolist(), b[order].tolist(), strict=True)


def join_ends(graph: Graph, snap_m: float) -> list[float]:
    """Closest first, and never the two ends of a short pipe or of a run of them. Returns the gaps closed."""
    ends, same, near, gaps = ends_of(graph.edges), UnionFind(), UnionFind(), []
    for index, edge in enumerate(graph.edges):
        if edge.line.length <= 2 * snap_m:
            near.union(2 * index, 2 * index + 1)
    for distance, a, b in close_pairs(ends, ends, snap_m):
        if a < b and same[a] != same[b] and (near[a] != near[b] or distance < EXACT_M / 10):
            same.union(a, b)
            near.union(a, b)
            gaps += [distance] if distance > EXACT_M else []
    named: dict[int, str] = {}
    for number, (x, y) in enumerate(shapely.get_coordinates(ends).tolist()):
        if same[number] not in named:
            named[same[number]] = graph.names.numbered("N")
            graph.at[named[same[number]]] = (x, y)
        setattr(graph.edges[number // 2], "end" if number % 2 else "start", named[same[number]])
    return gaps


def _join_tees(graph: Graph, anchors: np.ndarray, snap_m: float) -> int:
    """A loose end joins the line that it meets.

    A junction, or an end at a consumer, may lie on a line by chance, so it joins only what is not yet connected.
    """
    edges, ends, parts = graph.edges, ends_of(graph.edges), UnionFind()
    owners = [node for edge in edges for node in (edge.start, edge.end)]
    degree = Counter(owners)
    for edge in edges:
        parts.union(edge.start, edge.end)
    served = {owners[end] for _, end, _ in close_pairs(ends, anchors, snap_m)}
    loose = {
        node
        for end, node in enumerate(owners)
        if degree[node] == 1 and node not in served and edges[end // 2].line.length > 2 * snap_m
    }
    stubs = {frozenset((edge.start, edge.end)) for edge in edges if edge.line.length <= 2 * snap_m}
    pairs = close_pairs(ends, shapes_of(edge.line for edge in edges), snap_m)
    joints: dict[str, tuple[int, float]] = {}
    for _, end, index in sorted(pairs, key=lambda pair: (owners[pair[1]] not in loose, owners[pair[1]] in served)):
        node, edge = owners[end], edges[index]
        if (
            node in joints
            or node in (edge.start, edge.end)
            or {frozenset((node, n)) for n in (edge.start, edge.end)} & stubs
        ):
            continue
        if node in loose or parts[node] != parts[edge.start]:
            parts.union(node, edge.start)
            joints[node] = (index, edge.line.project(ends[end]))
    merged = UnionFind()
    for node, target in zip(joints, graph.cut(list(joints.values())), strict=True):
        merged.union(node, target)
    first = {node: min(group) for group in merged.to_sets() for node in group}
    for edge in graph.edges:
        edge.start, edge.end = first.get(edge.start, edge.start), first.get(edge.end, edge.end)
    return len(joints)
