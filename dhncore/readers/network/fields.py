"""A layer's fields by their meaning, as a mapping names them, and the units that they may be in."""

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.network.layer import Layer
from dhncore.readers.numbers import decimal_mark, parse_numbers
from dhncore.readers.series.units import ENERGY, POWER
from dhncore.study.sources import NetworkSource

GAS = "m3 gas"
PER_PIPE = "W/mK per pipe"
PER_TRENCH = "W/mK per trench"
PER_CASING = "W/mK per casing"  # of one pipe, or of both pipes of a twin
PER_AREA = "W/m2K"
X_FIRST = "x, y"
Y_FIRST = "latitude, longitude"
_THICKNESS = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
# Factors to m, mm, kW and MWh.
UNITS: dict[str, dict[str, float]] = {
    "length": {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344, "cm": 0.01, "mm": 0.001},
    "diameter": _THICKNESS | {"inch": 25.4, "DN": 1.0, "outer mm": 1.0},
    "insulation": _THICKNESS,
    "wall": _THICKNESS,
    "u": {PER_PIPE: 1.0, PER_TRENCH: 0.5, PER_CASING: 1.0, PER_AREA: 1.0},
    "peak": POWER,
    "annual": {unit: kwh / 1000 for unit, kwh in ENERGY.items()} | {"TJ": 1000 / 3.6, GAS: 0.01},
    "position": {X_FIRST: 1.0, Y_FIRST: 1.0},
}
DEMANDS = ("peak", "annual", "houses")
_PLACE = ("x", "y", "position")
_OF_A_CONSUMER = (*DEMANDS, "full_load_hours", "building_type", "secondary_supply", "secondary_return")
# What a layer in each role can have.
FIELDS = {
    "pipes": (
        *("pipe_id", "from", "to", "length", "diameter", "pipe_type", "series", "side"),
        *("u", "insulation", "wall", "conductivity", *DEMANDS),
    ),
    "consumers": ("consumer_id", "consumer_name", "consumer_node", *_PLACE, *_OF_A_CONSUMER, "side"),
    "plant": ("plant_id", "plant_node", *_PLACE, "side"),
    "nodes": ("node_id", *_PLACE, *_OF_A_CONSUMER),
}


class Fields:
    """One layer under a mapping."""

    def __init__(self, layer: Layer, mapping: NetworkSource) -> None:
        self.layer = layer
        self.mapping = mapping

    def column(self, quantity: str) -> str | None:
        """The column that holds a quantity, if one does."""
        return self.mapping.columns.get(f"{quantity}@{self.layer.name}") or None

    def unit(self, quantity: str) -> str:
        """The unit of a quantity that has values."""
        return self.mapping.units[f"{quantity}@{self.layer.name}"]

    def text(self, quantity: str) -> list[str]:
        """A quantity's cells as text."""
        return self.layer.text(self.column(quantity))

    def ends(self) -> tuple[list[str], list[str]]:
        """The nodes that each pipe runs from and to. A table that does not name them lists one main, in order."""
        starts = self.text("from")
        ends = self.text("to")
        if self.layer.shapes is None and not self.column("to"):
            ends = [*starts[1:], "end"] if self.column("from") else [str(row + 1) for row in range(len(ends))]
        if self.layer.shapes is None and not self.column("from"):
            starts = ["start", *ends[:-1]]
        return starts, ends

    def numbers(self, quantity: str, signed: bool = False) -> np.ndarray:
        """A quantity's numbers as written, with NaN for empty cells."""
        if (column := self.column(quantity)) is None:
            return np.full(len(self.layer.cells), np.nan)
        return numbers_in(self.layer, self.layer.cells[column], self.mapping.decimal, signed)

    def converted(self, quantity: str, signed: bool = False) -> np.ndarray:
        """A quantity in m, mm, kW or MWh."""
        values = self.numbers(quantity, signed)
        return values * UNITS[quantity][self.unit(quantity)] if (np.abs(values) > 0).any() else values


def numbers_in(layer: Layer, cells: pd.Series, decimal: str | None, signed: bool = False) -> np.ndarray:
    """A column's numbers, which a format may hold as such or as text. Text has the decimal mark that it shows."""
    values = np.full(len(cells), np.nan)
    written = np.array([isinstance(cell, str) for cell in cells], dtype=bool)
    values[~written] = cells[~written].to_numpy(dtype=float)
    if (cells[written] != "").any():
        text = cells[written].astype("str")
        others = layer.cells.head(500).map(lambda cell: cell if isinstance(cell, str) else "")
        separator = layer.grid.separator if layer.grid else None
        mark = decimal or decimal_mark(text.to_frame(), layer.where, others, separator)
        values[written] = parse_numbers(text, layer.where, mark)
    if (wrong := np.isinf(values) | ((values < 0) & (not signed))).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{layer.place(row)}: {cells.name} is {values[row]:g}, which it cannot be. Correct it or leave it empty."
        )
    return values


def typical(values: np.ndarray) -> float:
    """The median of the positive values, or NaN."""
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else float("nan")


def optional(value: float) -> float | None:
    """None for NaN."""
    return None if np.isnan(value) else float(value)
