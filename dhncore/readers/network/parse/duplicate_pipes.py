"""Pipes that the files have twice: as duplicates, or as supply and return."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely
from networkx.utils import UnionFind

from dhncore.readers.network.parse.graph import close_pairs, join_by_geometry, join_ends
from dhncore.readers.network.parse.parts import EXACT_M, Edge, Graph, Names, Site, degrees_of, shapes_of
from dhncore.readers.network.reading import Log
from dhncore.readers.phrases import count

_TRENCH_M = 2.0  # lines this close between the same nodes are one trench
_TWIN_M = 10.0  # drawings set supply and return this far apart, for legibility


def without_marked_return(edges: list[Edge], log: Log) -> list[Edge]:
    """The pipes but for those that the files mark as return."""
    kept = [edge for edge in edges if edge.side != "return"]
    if not kept or len(kept) == len(edges):
        return edges
    log.note(f"Left out {count(len(edges) - len(kept), 'return pipe')}: each supply pipe stands for a pair.")
    return kept


def without_copies(edges: list[Edge], log: Log) -> list[Edge]:
    """The lines but for exact copies, in either direction. Of two, one with a diameter stays."""
    kept: dict[bytes, Edge] = {}
    for edge, key in zip(edges, shapely.to_wkb(shapely.normalize(shapes_of(e.line for e in edges))), strict=True):
        if key not in kept or (edge.bore_mm and not kept[key].bore_mm):
            kept[key] = edge
    if len(kept) < len(edges):
        log.note(f"Left out {count(len(edges) - len(kept), 'line')} drawn twice.")
    return list(kept.values())


def drop_duplicates(graph: Graph, log: Log) -> None:
    """Keep one of the pipes that run the same way between the same two nodes."""

    def same(a: Edge, b: Edge) -> bool:
        if abs(a.metres - b.metres) > 0.05 * a.metres + 2 * log.options.snap_m:
            return False
        if graph.by_ids and a.bore_mm and b.bore_mm and a.bore_mm != b.bore_mm:
            return False
        return (
            a.line is None or b.line is None or a.line.hausdorff_distance(b.line) <= max(_TRENCH_M, log.options.snap_m)
        )

    between: dict[frozenset[str], list[Edge]] = defaultdict(list)
    kept = []
    for edge in graph.edges:
        others = between[frozenset((edge.start, edge.end))]
        if not any(same(edge, other) for other in others[:10]):
            others.append(edge)
            kept.append(edge)
    if len(kept) < len(graph.edges):
        log.note(
            f"Left out {count(len(graph.edges) - len(kept), 'pipe')} running beside another between the same nodes."
        )
    graph.edges = kept


def without_exact_twin(edges: list[Edge], sites: list[Site], log: Log) -> list[Edge]:
    """Look for a return side before near misses are closed, which would tie the two sides together."""
    joined = join_by_geometry([replace(edge) for edge in edges], _anchors(sites), EXACT_M, Names(), Log(log.options))
    twin = _twin(joined, sites, log)
    if not twin and len(joined.edges) > len(edges):  # one side may touch the other by chance, like a T-joint
        ends_only = Graph([replace(edge) for edge in edges], {}, Names())
        join_ends(ends_only, EXACT_M)
        twin = _twin(ends_only, sites, log)
    return [edge for edge in edges if edge.drawn not in twin]


def drop_twin(graph: Graph, sites: list[Site], log: Log) -> None:
    """Drop the return side of a network that has both and does not mark them."""
    twin = _beyond_the_consumers(graph, sites, log) or _twin(graph, sites, log)
    graph.edges = [edge for edge in graph.edges if edge.drawn not in twin]


def _beyond_the_consumers(graph: Graph, sites: list[Site], log: Log) -> set[int | None]:
    """The part that most consumers name with their second node, and none with their first, is the return side."""
    named = [list(dict.fromkeys(map(graph.now, site.nodes))) for site in sites if site.nodes]
    for part in graph.parts():
        if 2 * sum(nodes[-1] in part for nodes in named) > len(named) and not any(nodes[0] in part for nodes in named):
            twin = {edge.drawn for edge in graph.edges if edge.start in part}
            log.note(
                f"Left out {count(len(twin), 'pipe')} on the consumers' return side: each other stands for a pair."
            )
            return twin
    return set()


def warn_of_doubles(graph: Graph, log: Log) -> None:
    """Say so if most pipes still have another beside them."""
    lines = shapes_of(edge.line for edge in graph.edges if edge.line is not None and edge.line.length > 4 * _TRENCH_M)
    pairs = (
        close_pairs(shapely.line_interpolate_point(lines, 0.5, normalized=True), lines, _TRENCH_M)
        if len(lines) > 3
        else []
    )
    if (doubled := len({a for _, a, b in pairs if a != b})) > 0.6 * len(lines):
        log.warn(
            f"{doubled:,} pipes have another within {_TRENCH_M:g} m. If those are supply and return, the trench counts "
            "twice: set the column that tells them apart, or raise snap_m."
        )


def _anchors(sites: list[Site]) -> np.ndarray:
    return shapes_of(site.shape for site in sites if site.shape is not None)


def _twin(graph: Graph, sites: list[Site], log: Log) -> set[int | None]:
    """The lines of the side with fewer consumers, if two parts run side by side. They may meet at the consumers."""
    nodes = list(graph.at)
    served = {node for site in sites for node in site.nodes[:1]} if graph.by_ids else set()
    points = shapely.points(np.reshape([graph.at[node] for node in nodes], (-1, 2)))
    served |= {nodes[index] for _, index, _ in close_pairs(points, _anchors(sites), EXACT_M)}
    for apart in (set(), served):
        parts = _parts(graph.edges, apart)
        parts.sort(key=lambda part: (-round(_metres(part), 2), min(edge.drawn or 0 for edge in part)))
        touched = [{node for edge in part for node in (edge.start, edge.end)} & served for part in parts[:2]]
        if len(parts) < 2 or _metres(parts[0] + parts[1]) < 0.6 * _metres(graph.edges):
            continue
        if (not apart or len(touched[0] & touched[1]) > 1) and _side_by_side(parts[0], parts[1]):
            rank = [(-len(touched[side]), _distance(parts[side], sites)) for side in (0, 1)]
            twin = {edge.drawn for edge in parts[rank[0] <= rank[1]]}
            log.note(
                f"Supply and return seem to be drawn separately. Left out the {count(len(twin), 'pipe')} of one side: "
                "each pipe of the other stands for a pair."
            )
            return twin
    return set()


def _parts(edges: list[Edge], apart: set[str]) -> list[list[Edge]]:
    """The pipes that hang together, if none is joined to another at the nodes in `apart`."""
    joined = UnionFind()
    for index, edge in enumerate(edges):
        joined.union(index, *{edge.start, edge.end} - apart)
    parts = defaultdict(list)
    for index, edge in enumerate(edges):
        parts[joined[index]].append(edge)
    return list(parts.values())


def _metres(edges: list[Edge]) -> float:
    return sum(edge.metres for edge in edges)


def _side_by_side(a: list[Edge], b: list[Edge]) -> bool:
    if _metres(b) < 0.8 * _metres(a):
        return False
    mirrored = len(a) > 2 and sorted(degrees_of(a).values()) == sorted(degrees_of(b).values())
    if any(edge.line is None for edge in a + b):
        return mirrored and sorted(edge.metres for edge in a) == sorted(edge.metres for edge in b)
    stated = [sorted(edge.length_m or 0 for edge in side) for side in (a, b)]
    if stated[0] == stated[1] and len(set(stated[0])) > 2:
        return True
    for one, other in ((a, b), (b, a)):
        lines = shapes_of(edge.line for edge in one)
        samples = shapely.line_interpolate_point(lines[:, None], [0.1, 0.5, 0.9], normalized=True).ravel()
        within = min(_TWIN_M * (2 if mirrored else 1), 0.1 * shapely.length(lines).sum())
        near = shapely.STRtree([edge.line for edge in other]).query_nearest(
            samples, max(within, EXACT_M), all_matches=False
        )
        if near.shape[1] < 0.9 * len(samples):
            return False
    return True


def _distance(edges: list[Edge], sites: list[Site]) -> float:
    lines, anchors = [edge.line for edge in edges if edge.line is not None], _anchors(sites)
    if not lines or not len(anchors):
        return 0.0
    return float(shapely.STRtree(lines).query_nearest(anchors, return_distance=True, all_matches=False)[1].sum())
