"""A layer that mixes pipes, consumers and plants, into parts that each hold one kind of feature."""

import re

import numpy as np
import shapely

from dhncore.errors import InputError
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.parse.plant import CAPACITY_SHARE
from dhncore.readers.network.proposal import NetworkProposal
from dhncore.readers.network.propose.columns import Columns
from dhncore.readers.network.vocabulary import KIND, YES, find_column, role_of_value, split_name
from dhncore.readers.numbers import rough_numbers

_TOLD = ("pipes", "consumers", "plant", "nodes")  # the roles that a column can tell
_CROSSING_SHARE = 0.15  # of a long pipe's length
_LABEL = re.compile("id|name|label|node(id)?")
_PLANT_FLAG = re.compile(
    "is(heat|heating)?(plant|source|producer|supplier)(heating)?|(heat)?(plant|producer)|heatsource"
)


def demand_column(columns: Columns) -> str | None:
    """The likeliest column of any demand."""
    return columns.guess("peak") or columns.guess("annual") or columns.guess("houses")


def read_wkt(layer: Layer) -> None:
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


def _crossings(layer: Layer, dimension: np.ndarray, proposal: NetworkProposal) -> np.ndarray:
    """The lines that may be consumers or plants, drawn from the supply across to the return: short, and unmeasured."""
    if not (dimension == 1).any():
        return np.zeros(len(dimension), bool)
    drawn, stated = np.nan_to_num(shapely.length(layer.shapes)), layer.text(Columns(layer, proposal).guess("length"))
    unmeasured = np.array([not cell.strip("0.,") for cell in stated])
    short = unmeasured if not unmeasured.all() else drawn < _CROSSING_SHARE * np.quantile(drawn, 0.9)
    return np.asarray((dimension == 1) & short)


def split(layer: Layer, proposal: NetworkProposal) -> list[Layer]:
    """The layer's parts, by their shapes and by what a column says that they are. Those have their roles."""
    if layer.shapes is not None:
        layer.shapes = layer.shapes.copy()
        layer.shapes[shapely.is_empty(layer.shapes)] = None
        if shapely.is_missing(layer.shapes).all():
            layer.shapes = None
    size = len(layer.cells)
    dimension = np.full(size, -1) if layer.shapes is None else shapely.get_dimensions(layer.shapes)
    kinds = np.full(size, "", dtype=object)
    crossing = _crossings(layer, dimension, proposal)
    for column in sorted(layer.columns, key=lambda column: bool(_LABEL.fullmatch(split_name(column)[0]))):
        name = split_name(column.rpartition("/")[2])[0]
        if _PLANT_FLAG.fullmatch(name):
            marked = np.array([cell.lower() in YES for cell in layer.text(column)]) & ((dimension != 1) | crossing)
            kinds[marked & (2 * marked.sum() < size)] = "plant"
        elif KIND.fullmatch(name) or _LABEL.fullmatch(name):
            cells = layer.text(column)
            meaning = {cell: "pipes" if cell.lower() == "pipe" else role_of_value(cell) or "" for cell in set(cells)}
            said = np.array([meaning[cell] for cell in cells], dtype=object)
            if not KIND.fullmatch(name):  # of a place, a name tells only the plant
                said[(said != "plant") & ~crossing] = ""
            if name != "kind":  # a line of the type "building" is a service pipe
                said[(dimension == 1) & ~(crossing & np.isin(said, ("plant", "consumers")))] = ""
            kinds = np.where(kinds == "", said, kinds)
    if crossing.any() and (demand := demand_column(Columns(layer, proposal))):
        loaded = np.array([bool(cell.strip("0.,")) for cell in layer.text(demand)])
        kinds[(kinds == "") & loaded & ~(loaded & ~crossing).any()] = "consumers"
    if (
        layer.shapes is None
        and "pipes" not in kinds
        and find_column("from", layer.columns)
        and find_column("to", layer.columns)
    ):
        return [layer]
    usual = np.bincount(dimension[dimension >= 0]).argmax() if (dimension >= 0).any() else -1
    dimension[dimension < 0] = usual
    if len(set(dimension)) > 1 and "pipes" in kinds:
        kinds[(kinds == "") & (dimension == 1)] = "pipes"
    labels = np.where(kinds == "", np.array(["points", "lines", "areas", "rows"], dtype=object)[dimension], kinds)
    groups = list(dict.fromkeys(labels))
    parts = [layer.part(f"{layer.name}: {g}", labels == g) for g in groups] if len(groups) > 1 else [layer]
    for part, group in zip(parts, groups, strict=True):
        if group in _TOLD or (group == "lines" and len(groups) > 1):
            part.holding(group if group in _TOLD else "pipes")
    if len(groups) > 1 and "plant" in groups and (demand := demand_column(Columns(layer, proposal))):
        # Where the consumers have their demand, a plant has its capacity or nothing. A small figure is a consumer's.
        figures = np.nan_to_num(np.abs(rough_numbers(layer.cells[[demand]].astype("str"))[demand].to_numpy()))
        own = figures[labels == "plant"].sum()
        parts[groups.index("plant")].sure = not 0 < own < CAPACITY_SHARE * (figures.sum() - own)
    return parts
