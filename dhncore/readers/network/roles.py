"""What each layer holds: pipes, consumers, the plant or nodes."""

import re

import numpy as np
import shapely

from dhncore.errors import InputError
from dhncore.readers.network.columns import Columns
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.vocabulary import find_column, role_of_name, role_of_value, split_name
from dhncore.readers.phrases import count

ROLES = ("pipes", "consumers", "plant", "nodes", "ignore")
_KIND = re.compile("kind|(node|feature|object|objekt)?(type?|art)|role|category|class|layer")
_LABEL = re.compile("id|name|label|node(id)?")


def assign_roles(layers: list[Layer], log: Log) -> list[Layer]:
    """The layers that count, each with its role. One that mixes kinds of features is split first."""
    for layer in layers:
        _read_wkt(layer)
    parts = [part for layer in layers for part in _split(layer)]
    for layer in parts:
        layer.role = layer.role or _guess(layer, log)
    for layer in sorted(parts, key=lambda part: -len(part.cells)):
        if not layer.role:  # places with nothing to tell them by
            taken = {other.role for other in parts}
            lone = len(layer.cells) == 1 and "plant" not in taken and "consumers" in taken
            layer.role = "plant" if lone else "ignore" if "consumers" in taken else "consumers"
    for layer in parts:
        layer.role = log.options.layers.get(layer.name, layer.role)
        log.offer(f"layers.{layer.name}", f"{layer.name} holds", layer.role, ROLES)
        if layer.role == "ignore":
            log.note(f"{layer.where} ({count(len(layer.cells), 'row')}) is not used.")
    return [layer for layer in parts if layer.role != "ignore"]


def _read_wkt(layer: Layer) -> None:
    """Give a table the shapes that one of its columns has as text."""
    for column in layer.columns if layer.shapes is None else ():
        cells = layer.text(column)
        if re.match(r"(MULTI)?(POINT|LINESTRING|POLYGON)[ ZM]*\(", next(filter(None, cells)), re.IGNORECASE):
            flat = [
                cell if cell and "COLLECTION" not in cell.upper() and "CURVE" not in cell.upper() else None
                for cell in cells
            ]
            layer.shapes = shapely.from_wkt(np.array(flat, dtype=object), on_invalid="ignore")
            for row, shape in enumerate(layer.shapes):
                if shape is None and cells[row]:
                    raise InputError(f"{layer.place(row)}: {column} is not a valid point, line or polygon. Correct it.")
            layer.cells = layer.cells.drop(columns=column)
            return


def _split(layer: Layer) -> list[Layer]:
    if layer.shapes is not None:
        layer.shapes = layer.shapes.copy()
        layer.shapes[shapely.is_empty(layer.shapes)] = None
        if shapely.is_missing(layer.shapes).all():
            layer.shapes = None
    size = len(layer.cells)
    dimension = np.full(size, -1) if layer.shapes is None else shapely.get_dimensions(layer.shapes)
    kinds = np.full(size, "", dtype=object)
    for column in layer.columns:
        name = split_name(column)[0]
        if _KIND.fullmatch(name) or _LABEL.fullmatch(name):
            cells = layer.text(column)
            meaning = {cell: "pipes" if cell.lower() == "pipe" else role_of_value(cell) or "" for cell in set(cells)}
            said = np.array([meaning[cell] for cell in cells], dtype=object)
            if not _KIND.fullmatch(name):  # a name tells only the plant, and only of a place
                said[(said != "plant") | (dimension == 1)] = ""
            elif name != "kind":  # a line of the type "building" is a service pipe
                said[dimension == 1] = ""
            kinds = np.where(kinds == "", said, kinds)
    if layer.shapes is None and "pipes" not in kinds and _links(layer):
        return [layer]
    usual = np.bincount(dimension[dimension >= 0]).argmax() if (dimension >= 0).any() else -1
    dimension[dimension < 0] = usual
    if len(set(dimension)) > 1 and "pipes" in kinds:
        kinds[(kinds == "") & (dimension == 1)] = "pipes"
    labels = np.where(kinds == "", np.array(["points", "lines", "areas", "rows"], dtype=object)[dimension], kinds)
    groups = list(dict.fromkeys(labels))
    parts = [layer.part(f"{layer.name}: {g}", labels == g) for g in groups] if len(groups) > 1 else [layer]
    for part, group in zip(parts, groups, strict=True):
        part.role = group if group in ROLES else "pipes" if group == "lines" and len(groups) > 1 else ""
    return parts


def _links(layer: Layer) -> bool:
    return bool(find_column("from", layer.columns) and find_column("to", layer.columns))


def _guess(layer: Layer, log: Log) -> str:
    """The role, or "" for places that may be anything."""
    columns, named = Columns(layer, log), role_of_name(layer.name.split(": ")[0])
    demand = columns.guess("peak") or columns.guess("annual")
    sized = columns.guess("length") or columns.guess("diameter")
    if layer.shapes is not None and shapely.get_dimensions(layer.shapes).max() == 1:
        return named if named in ("consumers", "plant", "ignore") and not sized else "pipes"
    if layer.shapes is None:
        placed = columns.guess("x") and columns.guess("y")
        if columns.guess("from") and columns.guess("to"):
            return named if named in ("consumers", "plant") and not sized else "pipes"
        if not placed and (named == "pipes" or (columns.guess("length") and not demand)):
            return "pipes"
        if not (placed or demand or named in ("consumers", "plant")):
            return "ignore"
        if (
            placed
            and named in (None, "pipes")
            and columns.guess("node_id")
            and (not demand or columns.guess("consumer_node"))
        ):
            return "nodes"
    if named and named != "pipes" and (named != "plant" or ": " not in layer.name):
        return named
    return "consumers" if demand and (len(layer.cells) > 1 or layer.shapes is None) else ""
