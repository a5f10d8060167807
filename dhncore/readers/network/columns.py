"""Which column holds a quantity, in which unit, and its numbers."""

import re

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.vocabulary import QUANTITIES, find_columns, split_name, words
from dhncore.readers.phrases import some
from dhncore.readers.table import parse_numbers
from dhncore.readers.upload import Question

GAS = "m3 gas"
_THICKNESS = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
# Factors to m, mm, kW and MWh.
UNITS: dict[str, dict[str, float]] = {
    "length": {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mm": 0.001},
    "diameter": _THICKNESS | {"inch": 25.4, "DN": 1.0, "outer mm": 1.0},
    "insulation": _THICKNESS,
    "wall": _THICKNESS,
    "peak": {"kW": 1.0, "W": 0.001, "MW": 1000.0},
    "annual": {"kWh": 0.001, "MWh": 1.0, "GWh": 1000.0, "GJ": 1 / 3.6, GAS: 0.01},
}


def require_known_options(log: Log, layers: list[Layer]) -> None:
    """Refuse options that name a quantity, a unit or a column that does not exist."""
    present = list(dict.fromkeys(str(column) for layer in layers for column in layer.cells.columns))
    for quantity, column in log.options.columns.items():
        if quantity not in QUANTITIES:
            raise InputError(f"columns.{quantity} is not a known option. Use one of: {', '.join(QUANTITIES)}.")
        if column and column not in present:
            text = f"No file has the column {column!r}, which is set for {QUANTITIES[quantity].title.lower()}."
            raise Question(text, f"columns.{quantity}", {name: name for name in present})
    for quantity, unit in log.options.units.items():
        if quantity not in UNITS:
            raise InputError(f"units.{quantity} is not a known option. Use one of: {', '.join(UNITS)}.")
        if unit.lower() not in map(str.lower, UNITS[quantity]):
            raise Question(f"{unit!r} is not a known unit.", f"units.{quantity}", {u: u for u in UNITS[quantity]})


class Columns:
    """One layer's columns: as the options set them, or else guessed from their names."""

    def __init__(self, layer: Layer, log: Log) -> None:
        self.layer, self.log, self.names = layer, log, layer.columns
        self.used: dict[str, str] = {}
        self.units: dict[str, str] = {}

    def guess(self, quantity: str) -> str | None:
        """The column for a quantity, without recording it."""
        given = self.log.options.columns.get(quantity)
        if given == "" or given in self.layer.cells.columns:
            return given or None
        taken = {column for other, column in self.log.options.columns.items() if other != quantity}
        titled = {f"{name} {self.layer.units.get(name, '')}".strip(): name for name in self.names}
        found = [titled[title] for title in find_columns(quantity, titled)]
        if quantity.endswith("_id"):  # a column such as `building` may hold types, not names
            filled = {name: [cell for cell in self.layer.text(name) if cell] for name in found}
            found = [name for name in found if 2 * len(set(filled[name])) >= len(self.layer.cells)]
        elif not quantity.endswith(("_node", "type", "side", "from", "to")):
            found = [name for name in found if name not in taken]
        return next(iter(found), None)

    def pick(self, quantity: str, otherwise: str | None = None, guess: bool = True) -> str | None:
        """The column for a quantity, recorded as a choice that the user can change."""
        given = self.log.options.columns.get(quantity)
        column = self.guess(quantity) if guess or given is not None else None
        column = column or (otherwise if given != "" else None)
        self.log.offer(f"columns.{quantity}", QUANTITIES[quantity].title, column, ["", *self.names])
        if column:
            self.used[quantity] = column
        return column

    def text(self, quantity: str) -> list[str]:
        """A quantity's cells as text."""
        return self.layer.text(self.pick(quantity))

    def numbers(self, quantity: str, cells: pd.Series | None = None) -> np.ndarray:
        """A quantity's numbers as written, with NaN for empty cells. `cells` stands in for its column."""
        column = self.used.get(quantity) or (self.pick(quantity) if cells is None else None)
        values = np.full(len(self.layer.cells), np.nan)
        if cells is None and column is None:
            return values
        cells = self.layer.cells[column] if cells is None else cells
        written = np.array([isinstance(cell, str) for cell in cells], dtype=bool)
        values[~written] = cells[~written].to_numpy(dtype=float)
        if (cells[written] != "").any():
            values[written] = self._parsed(cells[written].astype("str").rename(column))
        wrong = np.isinf(values) | ((values < 0) & (quantity not in ("x", "y")))
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"{self.layer.place(row)}: {column} is {values[row]:g}, which it cannot "
                f"be. Correct it or leave it empty."
            )
        return values

    def _parsed(self, cells: pd.Series) -> np.ndarray:
        """Where a column does not show its decimal mark, the layer's other columns may."""
        try:
            return np.asarray(parse_numbers(cells, self.layer.where, self.log.options.decimal), dtype=float)
        except Question:
            shown = re.compile(r"-?(?:0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,})|\d{4,}([.,])\d+)")
            found = (shown.fullmatch(cell) for cell in self.layer.cells.to_numpy().ravel() if isinstance(cell, str))
            marks = {"".join(match.groups("")) for match in found if match}
            if len(marks) != 1:
                raise
            return np.asarray(parse_numbers(cells, self.layer.where, marks.pop()), dtype=float)

    def stated_unit(self, quantity: str) -> str | None:
        """The unit in the column's name, in the row below it, or behind its numbers."""
        column = self.used[quantity]
        name, unit = split_name(column)
        behind = {re.sub(r"^[\d\s.,'+-]+", "", cell) for cell in self.layer.text(column) if cell[:1].isdigit()}
        in_cells = {u for u in UNITS[quantity] for text in behind if words(text)[:1] == [u.lower()]}
        if len(in_cells) > 1:
            raise InputError(f"{self.layer.where}: {column} mixes {some(sorted(in_cells))}. Write it in one unit.")
        for word in (*map(str.lower, in_cells), *words(self.layer.units.get(column, "")), *unit, name):
            for known in UNITS[quantity]:
                if re.fullmatch(f"{known.split()[0].lower()}(th|a)?", word):
                    return known
        return None

    def unit(self, quantity: str, guess: str | None) -> str:
        """The unit that the options set, or else the guess. With neither, ask."""
        options, column, known = self.log.options, self.used[quantity], UNITS[quantity]
        applies = options.columns.get(quantity, column) == column
        given = options.units.get(quantity, "").lower() if applies else ""
        unit = next((name for name in known if name.lower() == given), guess)
        if unit is None:
            text = f"{self.layer.where}: the unit of the column {column!r} cannot be told from its name or its values."
            raise Question(text, f"units.{quantity}", {name: name for name in known})
        self.log.offer(f"units.{quantity}", f"Unit of {QUANTITIES[quantity].title.lower()}", unit, known)
        self.units[quantity] = unit
        return unit

    def report(self) -> None:
        """Note what was read from where."""
        parts = [
            f"{QUANTITIES[quantity].title.lower()} from {column!r}"
            + (f" in {self.units[quantity]}" if quantity in self.units else "")
            for quantity, column in self.used.items()
        ]
        read = f"{self.layer.where} is read as {self.layer.role} ({len(self.layer.cells):,})"
        self.log.note(read + (f", with {', '.join(parts)}." if parts else "."))


def typical(values: np.ndarray) -> float:
    """The median of the positive values, or NaN."""
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else float("nan")


def optional(value: float) -> float | None:
    """None for NaN."""
    return None if np.isnan(value) else float(value)
