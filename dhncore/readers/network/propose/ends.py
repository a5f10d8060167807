"""Which two columns of a table name its pipes' ends, where their names do not say: those that make a network."""

from collections import Counter
from itertools import combinations

import networkx as nx

from dhncore.readers.evidence import CLUE, clearly_best
from dhncore.readers.network.propose.columns import Columns
from dhncore.readers.network.vocabulary import words

_MOST_COLUMNS = 12
_MOST_BRANCHES = 8  # at one node
_MOST_LOOPS = 0.4  # for each pipe; a street grid has about a third


def end_columns(columns: Columns) -> tuple[str, str] | None:
    """The columns of the start and the end nodes: as set or named, or else the one clear pair among the values."""
    layer = columns.layer
    start, end = map(columns.guess, ("from", "to"))
    if start and end and not (columns.given("from") or columns.given("to")):
        rings = sum(one == other != "" for one, other in zip(layer.text(start), layer.text(end), strict=True))
        start, end = (None, None) if 2 * rings > len(layer.cells) else (start, end)  # such as inlet and outlet heights
    if (start and end) or layer.shapes is not None:
        return (start, end) if start and end else None
    sizes = {columns.guess(quantity) for quantity in ("length", "diameter", "peak", "annual", "x", "y")}
    cells = {name: layer.text(name) for name in columns.names[:60] if name not in sizes and all(layer.text(name))}
    cells = {name: own for name, own in cells.items() if next(n for n in cells if cells[n] == own) == name}
    points, pairs = {}, {}
    for one, other in combinations(list(cells)[:_MOST_COLUMNS], 2):
        if {start, end} - {None} <= {one, other} and _make_a_network(cells[one], cells[other]):
            # In a tree, each node ends one pipe only.
            turned = (
                one == end or other == start or (not (start or end) and len(set(cells[one])) > len(set(cells[other])))
            )
            pairs[f"{one} {other}"] = (other, one) if turned else (one, other)
            points[f"{one} {other}"] = CLUE * (1 + bool(set(words(one)) & set(words(other))))
    best = clearly_best(points) if points else None
    return pairs[best] if best else None


def _make_a_network(starts: list[str], ends: list[str]) -> bool:
    """Whether pipes between these nodes would hang together, as one side or as supply and return."""
    graph = nx.Graph(zip(starts, ends, strict=True))
    parts = nx.number_connected_components(graph)
    sparse = len(starts) - len(graph) + parts <= _MOST_LOOPS * len(starts)
    branching = max(Counter(starts + ends).values()) <= _MOST_BRANCHES and not nx.number_of_selfloops(graph)
    return bool(set(starts) & set(ends)) and parts <= 2 and sparse and branching
