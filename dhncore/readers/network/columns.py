"""Which column holds a quantity, in which unit, and its numbers."""

import re
from collections.abc import Callable, Iterable
from itertools import dropwhile

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.evidence import CLUE, clearly_best, shown
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.vocabulary import QUANTITIES, name_points, split_name, words
from dhncore.readers.numbers import rough_numbers
from dhncore.readers.phrases import some
from dhncore.readers.series.units import ENERGY, POWER, THOUSANDS
from dhncore.readers.table import parse_numbers
from dhncore.readers.upload import Question
from dhncore.study.catalogue import NOMINAL_SIZES, bore_mm, steel_mm

GAS = "m3 gas"
PER_PIPE, PER_TRENCH, PER_AREA = "W/mK per pipe", "W/mK per trench", "W/m2K"
_MEASURED = ("length", "diameter", "peak", "annual")  # where a wrong column gives a wrong answer, and no error
_SAMPLED_ROWS = 500
_STANDARD_MM = np.array([size(dn) for dn in NOMINAL_SIZES for size in (float, bore_mm, steel_mm)])
_NO_QUANTITY = re.compile(
    r"\b(\w*id|idx|index|nr|no|[xyz]|lon|lat|\w*(area|year|jahr|height|floor|leng|code|node|point)\w*|m2)\b"
)
_THICKNESS = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
# Factors to m, mm, kW and MWh.
UNITS: dict[str, dict[str, float]] = {
    "length": {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344, "cm": 0.01, "mm": 0.001},
    "diameter": _THICKNESS | {"inch": 25.4, "DN": 1.0, "outer mm": 1.0},
    "insulation": _THICKNESS,
    "wall": _THICKNESS,
    "u": {PER_PIPE: 1.0, PER_TRENCH: 0.5, PER_AREA: 1.0},
    "peak": POWER,
    "annual": {unit: kwh / 1000 for unit, kwh in ENERGY.items()} | {"TJ": 1000 / 3.6, GAS: 0.01},
}
_SUBSCRIPTS = ("h", "k", "c", "w", "m")  # before a unit, as in Q_H_kWh, these letters are part of the name
_YEARLY = ("per", "pro", "a", "yr", "year", "jahr", "in")  # words of a unit that leave it as it is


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
    """One layer's columns: as the options set them, or else judged by their names, units and values."""

    def __init__(self, layer: Layer, log: Log) -> None:
        self.layer, self.log, self.names = layer, log, layer.columns
        self.used: dict[str, str] = {}
        self.units: dict[str, str] = {}

    def points(self, quantity: str) -> dict[str, float]:
        """The columns that may hold a quantity, best first, with the evidence of their names, units and values."""
        layer, options = self.layer, self.log.options
        titled = {f"{name} {layer.units.get(name, '')}".strip(): name for name in self.names}
        points = {titled[title]: score for title, score in name_points(quantity, titled).items()}
        if quantity.endswith("_id"):  # a column such as `building` may hold types, not names
            points = {n: p for n, p in points.items() if 2 * len(set(layer.text(n)) - {""}) >= len(layer.cells)}
        elif not quantity.endswith(("_node", "type", "side", "from", "to")):
            taken = {column for other, column in options.columns.items() if other != quantity}
            points = {name: score for name, score in points.items() if name not in taken}
        if quantity in _MEASURED:
            points = {name: score + self._fit(quantity, name, score) for name, score in points.items()}
        return dict(sorted(((n, p) for n, p in points.items() if p >= CLUE), key=lambda pair: -pair[1]))

    def _fit(self, quantity: str, column: str, named: float) -> float:
        """What its values add. A column of words or zeros is no candidate, whatever it is called."""
        values, known = self.rough(column), named >= 2 * CLUE
        if quantity == "diameter" and any(re.search(r"\d", cell) for cell in self.layer.text(column)) and known:
            return like_diameters(values) * CLUE / 2
        if not (np.abs(values) > 0).any() or (quantity == "length" and self.layer.shapes is not None and not known):
            return -named
        return 0.0 if quantity != "diameter" or like_diameters(values) else -CLUE

    def rough(self, column: str) -> np.ndarray:
        """A column's first rows as numbers, with NaN for the rest."""
        return np.asarray(rough_numbers(self.layer.cells[[column]].head(_SAMPLED_ROWS).astype("str"))[column])

    def guess(self, quantity: str) -> str | None:
        """The likeliest column for a quantity, without recording it."""
        given = self.log.options.columns.get(quantity)
        if given == "" or given in self.layer.cells.columns:
            return given or None
        return next(iter(self.points(quantity)), None)

    def pick(self, quantity: str, otherwise: str | None = None, guess: bool = True) -> str | None:
        """The column for a quantity, recorded as a choice that the user can change."""
        given = self.log.options.columns.get(quantity)
        column = self.guess(quantity) if guess or given in self.layer.cells.columns else None
        if column and column != given and quantity in _MEASURED:
            self._require_clear(quantity, column)
        column = column or (otherwise if given != "" else None)
        self.log.offer(f"columns.{quantity}", QUANTITIES[quantity].title, column, ["", *self.names])
        if column:
            self.used[quantity] = column
        return column

    def _require_clear(self, quantity: str, best: str) -> None:
        """Ask, unless the best column leads all that do not say the same, in its unit or in another."""
        title, own = QUANTITIES[quantity].title.lower(), self.rough(best)
        points = {n: p for n, p in self.points(quantity).items() if n == best or not _same(own, self.rough(n))}
        rivals = [self.rough(name) for name in points if name != best and quantity == "diameter"]
        odd = any(like_diameters(one) and not _same(own, one, 0.4) for one in rivals)
        if odd or not clearly_best(points):
            raise self.ask(f"several columns may hold the {title}.", quantity, points)
        if points[best] < 2 * CLUE and quantity != "diameter" and split_name(best)[1]:
            self.log.warn(
                f"{self.layer.where}: little shows that {best!r} is the {title}, as which it is read. If it is not, "
                f"set the option columns.{quantity}."
            )
        parts = [name for name in points if name != best and split_name(name)[1][:1] == split_name(best)[1][:1] != []]
        if quantity in ("peak", "annual") and parts and not _same(own, np.nansum([*map(self.rough, parts)], axis=0)):
            self.log.warn(
                f"{self.layer.where}: {best!r} is read as the {title}, without {some(map(repr, parts), 4)}. If that is "
                f"heat too, such as hot water, add them up in the file. If not, set the option columns.{quantity}."
            )

    def ask(self, text: str, quantity: str, names: Iterable[str]) -> Question:
        """Which of some columns holds a quantity, with values of each."""
        choices = {name: shown(name, self.layer.cells[name].head(50)) for name in names}
        return Question(f"{self.layer.where}: {text}", f"columns.{quantity}", choices)

    def warn_of_unused(self, quantity: str, fits: Callable[[np.ndarray], bool]) -> None:
        """Where no column is known to hold a quantity, point out those whose values could."""
        if quantity in self.used or quantity in self.log.options.columns:
            return
        free = [n for n in self.names if n not in self.used.values() and not _NO_QUANTITY.search(" ".join(words(n)))]
        if names := [
            name for name in free[:60] if pd.Series(values := self.rough(name)).nunique() > 1 and fits(values)
        ]:
            self.log.warn(
                f"{self.layer.where}: no column is read as {QUANTITIES[quantity].title.lower()}, but "
                f"{some(map(repr, names), 4)} could be. If so, set the option columns.{quantity}."
            )

    def text(self, quantity: str) -> list[str]:
        """A quantity's cells as text."""
        return self.layer.text(self.pick(quantity))

    def numbers(self, quantity: str, cells: pd.Series | None = None, signed: bool = False) -> np.ndarray:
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
        wrong = np.isinf(values) | ((values < 0) & (quantity not in ("x", "y")) & (not signed))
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
            if known := _unit_called(word, quantity):
                return known
        return None

    def _check_header(self, quantity: str, unit: str) -> None:
        """Ask where the header names another unit, such as kWh/m². Warn where it may."""
        column, where = self.used[quantity], self.layer.where
        stated = dropwhile(_SUBSCRIPTS.__contains__, split_name(column)[1])
        if any(word not in _YEARLY and not _unit_called(word, quantity) for word in stated):
            raise Question(
                f"{where}: {column!r} is in no known unit of {QUANTITIES[quantity].title.lower()}. Convert it, or "
                f"choose another column with the option columns.{quantity}, unless its header is wrong.",
                f"units.{quantity}",
                {name: name for name in UNITS[quantity]},
            )
        unknown = re.search(r"\[.+\]$|\(\D+\)$", column) and not self.stated_unit(quantity)
        if unknown or re.search(THOUSANDS, column) or (unit == GAS and "gas" not in column.lower()):
            self.log.warn(f"{where}: {column!r} is read in {unit}. If that is wrong, set the option units.{quantity}.")

    def unit(self, quantity: str, guess: str | None) -> str:
        """The unit that the options set, or else the guess. With neither, ask."""
        options, column, known = self.log.options, self.used[quantity], UNITS[quantity]
        applies = options.columns.get(quantity, column) == column
        given = options.units.get(quantity, "").lower() if applies else ""
        unit = next((name for name in known if name.lower() == given), guess)
        if unit and not given and quantity in ("length", "peak", "annual"):
            self._check_header(quantity, unit)
        if unit is None:
            example = shown(repr(column), self.layer.cells[column].head(50))
            text = f"{self.layer.where}: neither name nor values show the unit of the column {example}."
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


def _unit_called(word: str, quantity: str) -> str | None:
    fitting = (unit for unit in UNITS[quantity] if re.fullmatch(f"{unit.split()[0].lower()}(th|a|p|yr)?", word))
    return next(fitting, None)


def like_diameters(values: np.ndarray) -> bool:
    """Whether nearly all are nominal sizes, or bores or outer diameters of standard pipes, in mm or in m."""
    mm = values[values > 0] * (1000 if typical(values) < 1 else 1)
    return bool(len(mm)) and bool((np.abs(mm[:, None] - _STANDARD_MM).min(axis=1) < 0.11).mean() > 0.8)


def _same(one: np.ndarray, other: np.ndarray, share: float = 0.02) -> bool:
    """Whether two columns differ by no more than a share, and a factor of a thousand."""
    both = (one > 0) & (other > 0)
    return bool(both.any()) and any(np.allclose(one[both], other[both] * k, rtol=share) for k in (1, 1e3, 1e-3))


def typical(values: np.ndarray) -> float:
    """The median of the positive values, or NaN."""
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else float("nan")


def optional(value: float) -> float | None:
    """None for NaN."""
    return None if np.isnan(value) else float(value)
