"""A layer's rows as pipes: their ends, lengths and bores."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dhncore.errors import InputError
from dhncore.readers.network.columns import UNITS, Columns, like_diameters, optional, typical
from dhncore.readers.network.ends import end_columns
from dhncore.readers.network.heat_loss import heat_losses, twin_pipes
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.parts import EXACT_M, Edge
from dhncore.readers.network.reading import Log
from dhncore.readers.network.vocabulary import NO, YES, side_of, split_name, words
from dhncore.readers.phrases import count
from dhncore.study import catalogue

_NUMBER = r"(\d{1,4}(?:[.,]\d+)?)"
_WALLED = re.compile(rf"{_NUMBER}\s*[x×]\s*(\d\d?(?:[.,]\d+)?)(?![\d.,])(?:\s*/\s*(\d+))?")
_NAMED = re.compile(
    rf"(?:dn|kmr|nw|steel|stahl|^2 ?[x×])[\s_-]*{_NUMBER}(?:\s*/\s*(\d+))?|{_NUMBER}\s*/\s*(\d{{2,4}})",
    re.IGNORECASE,
)


def read_pipes(layer: Layer, log: Log, first: int) -> list[Edge]:
    """An edge for each row, or for each separate line of a row without node ids. They are numbered from `first`."""
    columns = Columns(layer, log)
    pair = end_columns(columns)
    for place, quantity in enumerate(("from", "to")):
        if not columns.pick(quantity, pair and pair[place], guess=False) and layer.shapes is None:
            raise columns.ask(f"which column names the node that each pipe runs {quantity}?", quantity, columns.names)
    ids, starts, ends = columns.text("pipe_id"), *(layer.text(columns.used.get(end)) for end in ("from", "to"))
    shapes = layer.shapes if layer.shapes is not None else np.full(len(ids), None)
    lengths, sides = _lengths(columns, shapes), sides_of(columns)
    bores, series = _bores(columns)
    twin = twin_pipes(columns)
    losses = heat_losses(columns, bores, twin)
    if np.isnan(bores).all():
        columns.warn_of_unused("diameter", like_diameters)
    edges: list[Edge] = []
    for row, shape in enumerate(shapes):
        edge = Edge(ids[row], 0, None, starts[row], ends[row], optional(lengths[row]) or None, optional(bores[row]))
        edge.u, edge.series, edge.side, edge.place = optional(losses[row]), series[row], sides[row], layer.place(row)
        edge.twin, edge.joint, lines = bool(twin[row]), lengths[row] <= EXACT_M, _lines(shape)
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
    columns.report()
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


def _lengths(columns: Columns, shapes: np.ndarray) -> np.ndarray:
    values = columns.numbers("length")
    if "length" not in columns.used:
        return values
    drawn = shapely.length(shapes)
    ratio = typical(values / np.where(drawn > 0, drawn, np.nan))
    guess = columns.stated_unit("length") or (
        "km" if 0.0005 < ratio < 0.002 else None if typical(values) < 0.5 else "m"
    )
    factor = UNITS["length"][columns.unit("length", guess)]
    if ratio * factor < 0.7 or ratio * factor > 1.4:
        columns.log.warn(
            f"{columns.layer.where}: the stated lengths, which count, are typically "
            f"{ratio * factor:.3g} times the drawn "
            "ones. Check their unit."
        )
    return values * factor


def sides_of(columns: Columns) -> list[str | None]:
    """From a column that names both sides, or else from the layer's name."""
    layer = columns.layer

    def read(column: str) -> list[str | None]:
        yes, no = (
            ("return", "supply")
            if "return" in column.lower() and "supply" not in column.lower()
            else ("supply", "return")
        )
        short = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
        short = short if words(column)[:1] == ["is"] or split_name(column)[0].startswith("is") else {}
        short |= {"s": "supply", "v": "supply", "f": "supply", "r": "return"}
        cells = layer.text(column)
        meaning = {cell: short.get(cell.lower()) or side_of(cell) for cell in set(cells)}
        return [meaning[cell] for cell in cells]

    def tells(column: str) -> bool:
        sides = read(column)
        return {"supply", "return"} <= set(sides) and sides.count(None) < 0.2 * len(sides)

    given = "side" in columns.log.options.columns
    guess = columns.guess("side")
    guess = guess if guess and any(read(guess)) else next(filter(tells, [] if given else columns.names[:60]), None)
    column = columns.pick("side", otherwise=guess, guess=False)
    return read(column) if column else [side_of(layer.name)] * len(layer.cells)


def parse_size(text: str) -> tuple[float, int | None] | None:
    """The bore in mm and the insulation series of a name such as "DN 80", "KMR 80/180" or "88.9x3.2"."""
    walled = _WALLED.search(text)
    if walled and 0 < _float(walled[2]) < _float(walled[1]) / 4:
        bore, casing = _float(walled[1]) - 2 * _float(walled[2]), walled[3]
    elif named := _NAMED.search(text):
        size, casing = _float(named[1] or named[3]), named[2] or named[4]
        bore = _of_dn(size) if size in catalogue.NOMINAL_SIZES or "dn" in text.lower() else _of_outer(size)
    else:
        return None
    if bore <= 0:
        return None
    return bore, catalogue.series_of(catalogue.nearest_dn(bore), float(casing)) if casing else None


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def _of_dn(size: float) -> float:
    return catalogue.bore_mm(int(size)) if size in catalogue.NOMINAL_SIZES else size


def _of_outer(size: float) -> float:
    """A standard steel pipe's bore, or else that of a plastic pipe of SDR 11."""
    steel = [dn for dn in catalogue.NOMINAL_SIZES if abs(catalogue.steel_mm(dn) - size) < 1]
    return catalogue.bore_mm(steel[0]) if steel else round(size * 9 / 11, 1)


def _bores(columns: Columns) -> tuple[np.ndarray, list[int | None]]:
    """Bores in mm, with NaN for none, and the insulation series that a name or a column gives."""
    layer = columns.layer
    column = columns.pick("diameter")
    kinds = columns.guess("pipe_type")
    kinds = columns.pick("pipe_type", kinds if any(map(parse_size, set(layer.text(kinds)))) else None, guess=False)
    names = {text: parse_size(text[:100]) for text in {*layer.text(column), *layer.text(kinds)}}
    sizes = [names[own] or names[kind] for own, kind in zip(layer.text(column), layer.text(kinds), strict=True)]
    bores = np.array([size[0] if size else np.nan for size in sizes])
    if column:
        plain = [re.sub(r"^[øØ⌀]\s*", "", c) if isinstance(c, str) else c for c in layer.cells[column]]
        cells = pd.Series(["" if names.get(c) else c for c in plain], index=layer.cells.index, dtype=object)
        values = columns.numbers("diameter", cells)
        if (stated := values > 0).any():
            unit = columns.unit("diameter", _diameter_unit(columns, values[stated]))
            convert = {"DN": _of_dn, "outer mm": _of_outer}.get(unit, lambda x: round(x * UNITS["diameter"][unit], 6))
            bores[stated] = [convert(value) for value in values[stated]]
    if (wrong := (bores < 5) | (bores > 3000)).any():
        raise InputError(
            f"{layer.place(int(wrong.argmax()))}: a bore of {bores[wrong][0]:g} mm is no heat pipe's. "
            "Correct it, or set the option units.diameter."
        )
    stated_series = [re.search("[123]", text) for text in columns.text("series")]
    series = [int(own[0]) if own else size and size[1] for own, size in zip(stated_series, sizes, strict=True)]
    return bores, [number or None for number in series]


def _diameter_unit(columns: Columns, values: np.ndarray) -> str | None:
    """The values outweigh a name, since a Shapefile cuts diameter_mm down to diameter_m."""
    name, stated = split_name(columns.used["diameter"])[0], columns.stated_unit("diameter")
    if stated in ("cm", "inch"):
        return stated
    if typical(values) < 1.5:
        return "m"
    if re.match("(outer|outside|aussen)|(d|diameter)(a|o|out|outer)$|od$", name):
        return "outer mm"
    if stated == "DN" or re.search("^dn|dn$|^nominal|^nennw|^nw$", name):
        return "DN"
    if typical(values) < 12 and stated != "mm":
        return None
    inner = re.search("^in|^binnen|bore|^(d|dia|diam|diameter)i(n|nt|nner|nnen)?$", name)
    steel = np.array([catalogue.steel_mm(dn) for dn in catalogue.NOMINAL_SIZES])
    if not inner and np.isin(values, steel).all():
        return "outer mm"
    return "DN" if not stated and not inner and np.isin(values, catalogue.NOMINAL_SIZES).all() else "mm"
