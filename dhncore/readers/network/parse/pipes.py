"""A layer's rows as pipes: their ends, lengths and bores."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from dhncore.errors import InputError
from dhncore.readers.network.fields import Fields, optional
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.parse.heat_loss import heat_losses, twin_pipes
from dhncore.readers.network.parse.parts import EXACT_M, Edge
from dhncore.readers.network.parse.sizes import bores_of
from dhncore.readers.network.reading import Log
from dhncore.readers.network.vocabulary import NO, YES, side_of, split_name, words
from dhncore.readers.phrases import count


def read_pipes(layer: Layer, log: Log, first: int) -> list[Edge]:
    """An edge for each row, or for each separate line of a row without node ids. They are numbered from `first`."""
    fields = Fields(layer, log.options)
    ids = fields.text("pipe_id")
    starts, ends = fields.ends()
    if layer.shapes is None and not (fields.column("from") and fields.column("to")):
        log.note(f"{layer.where} is read as one main, in which each row continues the one above it.")
    shapes = layer.shapes if layer.shapes is not None else np.full(len(ids), None)
    lengths = fields.converted("length")
    sides = sides_in(layer, fields.column("side"))
    bores, series = bores_of(fields)
    twin = twin_pipes(layer)
    losses = heat_losses(fields, bores, twin, log)
    edges: list[Edge] = []
    for row, shape in enumerate(shapes):
        edge = Edge(ids[row], 0, None, starts[row], ends[row], optional(lengths[row]) or None, optional(bores[row]))
        edge.u = optional(losses[row])
        edge.series = series[row]
        edge.side = sides[row]
        edge.place = layer.place(row)
        edge.twin = bool(twin[row])
        edge.joint = lengths[row] <= EXACT_M
        lines = _lines(shape)
        if edge.start and edge.end and len(lines) < 2:
            edges.append(replace(edge, line=lines[0] if lines else None))
        elif edge.start and edge.end:
            length = edge.length_m or sum(line.length for line in lines)
            edges.append(replace(edge, line=_chained(lines), length_m=length))
        elif lines:
            total = sum(line.length for line in lines)
            edges += [
                replace(edge, line=x, length_m=edge.length_m and edge.length_m * (x.length / total)) for x in lines
            ]
        elif layer.shapes is None and (edge.start or edge.end or edge.length_m):
            raise InputError(f"{edge.place}: the pipe lacks its start or end node. Fill it in, or remove the row.")
    for number, edge in enumerate(edges, first):
        edge.drawn = number
    if empty := len(ids) - len({edge.place for edge in edges}):
        log.note(f"{layer.where}: left out {count(empty, 'row')} with neither a line of any length nor two nodes.")
    return edges


def _lines(shape: Any) -> list[Any]:
    if isinstance(shape, shapely.LineString):
        return [shape] if shape.length > 0 else []
    parts = shapely.get_parts(shapely.get_parts(shape)) if shape is not None else []
    lines = [part for part in parts if isinstance(part, shapely.LineString) and part.length > 0]
    return list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))) if lines else []


def _chained(lines: list[Any]) -> Any:
    """One path along parts that do not quite touch."""
    points = list(lines[0].coords)
    for line in lines[1:]:
        more = list(line.coords)
        options = [(a, b) for a in (points, points[::-1]) for b in (more, more[::-1])]
        before, after = min(options, key=lambda pair: float(np.hypot(*np.subtract(pair[0][-1], pair[1][0]))))
        points = before + after
    return shapely.LineString(points)


def sides_in(layer: Layer, column: str | None) -> list[str | None]:
    """Each row's side, "supply" or "return": from a column, or with none from the layer's name."""
    if column is None:
        return [side_of(layer.name)] * len(layer.cells)
    short = {"s": "supply", "v": "supply", "f": "supply", "r": "return"}
    if words(column)[:1] == ["is"] or split_name(column)[0].startswith("is"):
        marks_return = "return" in column.lower() and "supply" not in column.lower()
        short |= dict.fromkeys(YES, "return" if marks_return else "supply")
        short |= dict.fromkeys(NO, "supply" if marks_return else "return")
    cells = layer.text(column)
    meaning = {cell: short.get(cell.lower()) or side_of(cell) for cell in set(cells)}
    return [meaning[cell] for cell in cells]
