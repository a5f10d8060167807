"""Which of a layer's columns holds a quantity, and in which unit."""

import re
from collections.abc import Callable, Iterable
from itertools import dropwhile

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.evidence import CLUE, clearly_best, shown
from dhncore.readers.network.fields import FIELDS, GAS, UNITS, Fields, numbers_in, typical
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.proposal import NetworkProposal
from dhncore.readers.network.vocabulary import QUANTITIES, is_unlike, name_points, split_name, words
from dhncore.readers.numbers import rough_numbers
from dhncore.readers.phrases import some
from dhncore.readers.proposal import Basis, Question
from dhncore.readers.series.units import THOUSANDS, UNIT_COLUMN
from dhncore.study.catalogue import NOMINAL_SIZES, bore_mm, steel_mm

_MEASURED = ("length", "diameter", "peak", "annual")  # where a wrong column gives a wrong answer, and no error
SAMPLED_ROWS = 500
_STANDARD_MM = np.array([size(dn) for dn in NOMINAL_SIZES for size in (float, bore_mm, steel_mm)])
_NO_QUANTITY = re.compile(
    r"\b(\w*id|idx|index|nr|no|[xyz]|lon|lat|\w*(area|year|jahr|height|floor|leng|code|node|point)\w*|m2)\b"
)
_SUBSCRIPTS = ("h", "k", "c", "w", "m")  # before a unit, as in Q_H_kWh, these letters are part of the name
_YEARLY = ("per", "pro", "a", "yr", "year", "jahr", "in")  # words of a unit that leave it as it is


class Columns:
    """One layer's columns: as the options set them, or else judged by their names, units and values."""

    def __init__(self, layer: Layer, proposal: NetworkProposal) -> None:
        self.layer = layer
        self.proposal = proposal
        self.names = layer.columns

    @property
    def fields(self) -> Fields:
        """The layer as it would be parsed by now."""
        return Fields(self.layer, self.proposal.mapping)

    def key(self, table: str, quantity: str) -> str:
        """The option for a quantity's column or unit in this layer."""
        return f"{table}.{quantity}@{self.layer.name}"

    def given(self, quantity: str) -> str | None:
        """The column that the user has set for this layer, or for any that has it. "" stands for none."""
        columns = self.proposal.given.columns
        column = columns.get(f"{quantity}@{self.layer.name}", columns.get(quantity))
        return column if column == "" or column in self.layer.cells.columns else None

    def given_unit(self, quantity: str) -> str | None:
        """The unit that the user has set. One for all layers goes with the column that is set for all."""
        options = self.proposal.given
        for_all = options.units.get(quantity, "") if self.given(quantity) or quantity not in options.columns else ""
        text = options.units.get(f"{quantity}@{self.layer.name}", for_all)
        return next((unit for unit in UNITS[quantity] if unit.lower() == text.lower()), None)

    def chosen(self, quantity: str) -> str | None:
        """The column that has been picked for a quantity."""
        return self.proposal.values.get(self.key("columns", quantity)) or None

    def points(self, quantity: str) -> dict[str, float]:
        """The columns that may hold a quantity, best first, with the evidence of their names, units and values."""
        layer = self.layer
        titled = {f"{name} {layer.units.get(name, '')}".strip(): name for name in self.names}
        points = {titled[title]: score for title, score in name_points(quantity, titled).items()}
        if quantity.endswith("_id"):  # a column such as `building` may hold types, not names
            points = {n: p for n, p in points.items() if 2 * len(set(layer.text(n)) - {""}) >= len(layer.cells)}
        elif not quantity.endswith(("_node", "type", "side", "from", "to")):
            taken = {self.given(other) or self.chosen(other) for other in QUANTITIES if other != quantity}
            points = {name: score for name, score in points.items() if name not in taken}
        if quantity in (*_MEASURED, "houses", "u"):
            points = {name: self._with_values(quantity, name, score) for name, score in points.items()}
        return dict(sorted(((n, p) for n, p in points.items() if p >= CLUE), key=lambda pair: -pair[1]))

    def _with_values(self, quantity: str, column: str, named: float) -> float:
        """Its points with what its values add. A column of words or zeros is no candidate, whatever it is called."""
        values = self.rough(column)
        known = named >= 2 * CLUE
        if quantity == "diameter" and any(re.search(r"\d", cell) for cell in self.layer.text(column)) and known:
            return named + like_diameters(values) * CLUE / 2
        filled = int((np.abs(values) > 0).sum())
        if not filled or (quantity == "length" and self.layer.shapes is not None and not known):
            return 0.0
        if quantity == "peak" and filled <= min(2, len(values) / 4) and re.search("cap|install|leist", column.lower()):
            return CLUE  # what only a row or two have is likelier the plants' capacity
        return named if quantity != "diameter" or like_diameters(values) else named - CLUE

    def rough(self, column: str) -> np.ndarray:
        """Some hundred of a column's filled cells as numbers, with NaN for the rest."""
        cells = self.layer.cells[[column]]
        if (cells[column].head(SAMPLED_ROWS) == "").all():
            cells = cells[cells[column] != ""]
        values = rough_numbers(cells.head(SAMPLED_ROWS).astype("str"))[column].to_numpy()
        return np.pad(values, (0, min(len(self.layer.cells), SAMPLED_ROWS) - len(values)), constant_values=np.nan)

    def numbers(self, cells: pd.Series) -> np.ndarray:
        """A column's exact numbers. A decimal mark that it leaves open is asked for."""
        try:
            return numbers_in(self.layer, cells, self.proposal.values.get("decimal"), signed=True)
        except Question as question:
            return numbers_in(self.layer, cells, self.proposal.ask(question), signed=True)

    def values(self, quantity: str) -> np.ndarray:
        """The exact numbers of the column that has been picked."""
        column = self.chosen(quantity)
        return self.numbers(self.layer.cells[column]) if column else np.full(len(self.layer.cells), np.nan)

    def guess(self, quantity: str) -> str | None:
        """The likeliest column for a quantity, without recording it."""
        if (given := self.given(quantity)) is not None:
            return given or None
        return next(iter(self.points(quantity)), None)

    def pick(self, quantity: str, otherwise: str | None = None, guess: bool = True) -> str | None:
        """Record the column for a quantity. One that is not clear is asked about."""
        key = self.key("columns", quantity)
        if (given := self.given(quantity)) is not None:
            return self.proposal.settle(key, given, Basis.GIVEN) or None
        if column := self.guess(quantity) if guess else None:
            if quantity in _MEASURED:
                self._ask_unless_clear(quantity, column)
            return str(self.proposal.settle(key, column))
        return otherwise and str(self.proposal.settle(key, otherwise, Basis.GUESSED))

    def _ask_unless_clear(self, quantity: str, best: str) -> None:
        """The best column must lead all that do not say the same, in its unit or in another."""
        title = QUANTITIES[quantity].title.lower()
        own = self.rough(best)
        points = {n: p for n, p in self.points(quantity).items() if n == best or not _same(own, self.rough(n))}
        rivals = [self.rough(name) for name in points if name != best and quantity == "diameter"]
        parts = [name for name in points if name != best and split_name(name)[1][:1] == split_name(best)[1][:1] != []]
        if any(like_diameters(one) and not _same(own, one, 0.4) for one in rivals) or not clearly_best(points):
            self.confirm(f"several columns may hold the {title}.", quantity, points, best)
        elif points[best] < 2 * CLUE and quantity != "diameter" and split_name(best)[1]:
            self.confirm(f"little shows that {best!r} is the {title}.", quantity, points, best)
        elif quantity in ("peak", "annual") and parts and not _same(own, np.nansum([*map(self.rough, parts)], axis=0)):
            text = f"which is the {title}? If several are heat, give their sum, as in '{best} + {parts[0]}'."
            self.confirm(text, quantity, points, best)

    def confirm(self, text: str, quantity: str, names: Iterable[str], guess: str | None) -> str | None:
        """Ask which of some columns holds a quantity, with values of each, and go on with the guess."""
        choices = {name: shown(name, self.layer.cells[name].head(50)) for name in names} | {"": "None of these"}
        question = Question(f"{self.layer.where}: {text}", self.key("columns", quantity), choices, guess)
        return self.proposal.ask(question) or None

    def unused(self, quantity: str, fits: Callable[[np.ndarray], bool]) -> list[str]:
        """The columns with no known meaning whose values could be those of a quantity."""
        used = set(map(self.chosen, QUANTITIES))
        others = (self.points(other) for other in _MEASURED if other != quantity)
        used |= {name for points in others for name in points if points[name] >= 2 * CLUE}
        used |= {name for name in self.names if is_unlike(quantity, name)}
        free = [n for n in self.names if n not in used and not _NO_QUANTITY.search(" ".join(words(n)))]
        return [name for name in free[:60] if pd.Series(values := self.rough(name)).nunique() > 1 and fits(values)]

    def stated_unit(self, quantity: str, column: str | None = None) -> str | None:
        """The unit in the column's name, in the row below it, or behind its numbers."""
        column = column or str(self.chosen(quantity))
        name, unit = split_name(column)
        behind = {re.sub(r"^[\d\s.,'+-]+", "", cell) for cell in self.layer.text(column) if cell[:1].isdigit()}
        for marks in (name for name in self.names if re.fullmatch(UNIT_COLUMN, " ".join(words(name)))):
            behind |= set(self.layer.text(marks)) if quantity in ("peak", "annual") and not unit else set()
        in_cells = {u for u in UNITS[quantity] for text in behind if words(text)[:1] == [u.lower()]}
        if len(in_cells) > 1:
            raise InputError(f"{self.layer.where}: {column} mixes {some(sorted(in_cells))}. Write it in one unit.")
        for word in (*map(str.lower, in_cells), *words(self.layer.units.get(column, "")), *unit, name):
            if known := _unit_called(word, quantity):
                return known
        return None

    def unit(self, quantity: str, found: str | None, guess: str, basis: Basis = Basis.STATED) -> str:
        """Record the unit: the user's, or the one that was `found`. With neither, ask."""
        key = self.key("units", quantity)
        column = str(self.chosen(quantity))
        if given := self.given_unit(quantity):
            return str(self.proposal.settle(key, given, Basis.GIVEN))
        example = shown(repr(column), self.layer.cells[column].head(50))
        if found is None:
            text = f"neither name nor values show the unit of the column {example}."
        elif quantity in ("length", "peak", "annual") and self._names_another_unit(quantity, found):
            text = (
                f"the column {example} is in no known unit. Convert it or choose another, unless its header is wrong."
            )
        else:
            return str(self.proposal.settle(key, found, basis))
        return str(
            self.proposal.ask(Question(f"{self.layer.where}: {text}", key, list(UNITS[quantity]), found or guess))
        )

    def _names_another_unit(self, quantity: str, unit: str) -> bool:
        """Such as kWh/m², 1000 kWh, or the m³ of something that may be no gas."""
        column = str(self.chosen(quantity))
        stated = dropwhile(_SUBSCRIPTS.__contains__, split_name(column)[1])
        return bool(
            any(word not in _YEARLY and not _unit_called(word, quantity) for word in stated)
            or (re.search(r"\[.+\]$|\(\D+\)$", column) and not self.stated_unit(quantity))
            or re.search(THOUSANDS, column)
            or (unit == GAS and "gas" not in column.lower())
        )

    def report(self) -> None:
        """Note what is read from where."""
        parts = []
        for quantity in filter(self.chosen, FIELDS[self.layer.role]):
            unit = self.proposal.values.get(self.key("units", quantity))
            parts.append(
                f"{QUANTITIES[quantity].title.lower()} from {self.chosen(quantity)!r}" + f" in {unit}" * bool(unit)
            )
        read = f"{self.layer.where} is read as {self.layer.role} ({len(self.layer.cells):,})"
        self.proposal.note(read + (f", with {', '.join(parts)}." if parts else "."))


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
