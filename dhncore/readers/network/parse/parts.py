"""The pipes and places that the files draw, and the graph that is built of them. Shapes are in metres."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from networkx.utils import UnionFind
from shapely.ops import substring

from dhncore.study.network import Point

EXACT_M = 0.01  # places this close are the same place


@dataclass
class Edge:
    """A pipe. `drawn` numbers the line or row that it is a piece of, and is None for an added service pipe."""

    id: str
    drawn: int | None
    line: Any = None
    start: str = ""
    end: str = ""
    length_m: float | None = None
    bore_mm: float | None = None
    u: float | None = None
    series: int | None = None
    side: str | None = None
    place: str = ""
    twin: bool = False
    joint: bool = False  # its stated length is next to nothing

    @property
    def metres(self) -> float:
        """The stated length, or else the drawn one."""
        return self.length_m or max(self.line.length if self.line is not None else 0.0, EXACT_M)


@dataclass
class Site:
    """A consumer or a plant. `nodes` are those that its row names, and `node` the one that it is joined to."""

    id: str
    shape: Any = None
    nodes: tuple[str, ...] = ()
    facts: dict[str, Any] = field(default_factory=dict)
    node: str = ""
    named: bool = True
    series_peak_kw: float | None = None  # in the demand file
    feeds: bool = False  # a node whose figure has the other sign than the loads'


class Names:
    """Hands out names that are not yet taken."""

    def __init__(self, taken: Any = ()) -> None:
        self.taken: set[str] = set(taken)
        self.last: dict[str, int] = {}

    def numbered(self, stem: str) -> str:
        """The stem with the next free number."""
        while True:
            self.last[stem] = self.last.get(stem, 0) + 1
            if (name := f"{stem}{self.last[stem]}") not in self.taken:
                self.taken.add(name)
                return name

    def like(self, name: str) -> str:
        """The name itself, or if that is taken, with a number."""
        if name in self.taken:
            self.last.setdefault(f"{name}-", 1)
            return self.numbered(f"{name}-")
        self.taken.add(name)
        return name


@dataclass
class Graph:
    """Edges between named nodes, and where the nodes are."""

    edges: list[Edge]
    at: dict[str, Point]
    names: Names
    by_ids: bool = False
    merged: dict[str, str] = field(default_factory=dict)

    def now(self, node: str) -> str:
        """The node that a node has been merged into, or else itself."""
        while node in self.merged:
            node = self.merged[node]
        return node

    def merge(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Make the second node of each pair part of the first. A pipe between the two goes."""
        for kept, gone in pairs:
            if (kept := self.now(kept)) != (gone := self.now(gone)):
                self.merged[gone] = kept
                self.at.pop(gone, None)
        for edge in self.edges:
            edge.start, edge.end = self.now(edge.start), self.now(edge.end)
        self.edges = [edge for edge in self.edges if edge.start != edge.end]

    def degrees(self) -> Counter[str]:
        """How many pipes end at each node."""
        return degrees_of(self.edges)

    def parts(self) -> list[set[str]]:
        """The nodes of each part that hangs together."""
        joined = UnionFind()
        for edge in self.edges:
            joined.union(edge.start, edge.end)
        return list(joined.to_sets())

    def cut(self, cuts: list[tuple[int, float]]) -> list[str]:
        """Split edges at (edge, metres along it), and return the node at each place. Pieces share a stated length."""
        nodes, pieces = [""] * len(cuts), list[Edge]()
        wanted: dict[int, list[tuple[float, int]]] = {}
        for number, (index, along) in enumerate(cuts):
            wanted.setdefault(index, []).append((along, number))
        for index, edge in enumerate(self.edges):
            stops = [(0.0, edge.start)]
            for along, number in sorted(wanted.get(index, ())):
                if edge.line.length - along <= EXACT_M:
                    nodes[number] = edge.end
                    continue
                if along - stops[-1][0] > EXACT_M:
                    stops.append((along, self.names.numbered("N")))
                    self.at[stops[-1][1]] = edge.line.interpolate(along).coords[0]
                nodes[number] = stops[-1][1]
            if len(stops) == 1:
                pieces.append(edge)
                continue
            for (begin, start), (finish, end) in zip(stops, [*stops[1:], (edge.line.length, edge.end)], strict=True):
                length = edge.length_m and edge.length_m * (finish - begin) / edge.line.length
                pieces.append(
                    replace(edge, line=substring(edge.line, begin, finish), start=start, end=end, length_m=length)
                )
        self.edges = pieces
        return nodes


def degrees_of(edges: list[Edge]) -> Counter[str]:
    """How many of the edges end at each node."""
    return Counter(node for edge in edges for node in (edge.start, edge.end))


def shapes_of(things: Any) -> np.ndarray:
    """Geometries as an array, for Shapely's vectorised functions."""
    return np.array(list(things), dtype=object)


def ends_of(edges: list[Edge]) -> np.ndarray:
    """The points at the edges' ends: edge i has 2i and 2i + 1."""
    lines = shapes_of(edge.line for edge in edges)
    return np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]).ravel()
