"""What both steps of a series' reading carry along: the file's name, the kind of series, and the notes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from dhncore.errors import InputError
from dhncore.readers.proposal import Notes, Question

Kind = Literal["price", "air", "demand", "share", "fuel", "co2", "grid_fee", "supply", "return", "source"]


@dataclass
class Log(Notes):
    """The notes on one table, which is read as one kind of series."""

    name: str
    kind: Kind

    @property
    def is_heat(self) -> bool:
        """Whether the values are power or energy."""
        return self.kind in ("demand", "share")

    @property
    def is_temperature(self) -> bool:
        """Whether the values are those of the air or of the network's water."""
        return self.kind == "air" or self.is_water

    @property
    def is_water(self) -> bool:
        """Whether the values are the temperatures of the supply, the return or a heat pump's source."""
        return self.kind in ("supply", "return", "source")

    @property
    def is_money(self) -> bool:
        """Whether the values are prices or fees."""
        return self.kind == "price" or self.is_rate

    @property
    def is_rate(self) -> bool:
        """Whether the values are prices or fees that may hold for a day or a month at a time."""
        return self.kind in ("fuel", "co2", "grid_fee")

    def error(self, text: str, line: Any = None) -> InputError:
        """An error that names the file."""
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {text}")

    def question(
        self, text: str, key: str, choices: Mapping[str, str] | Iterable[str] = (), guess: Any = None
    ) -> Question:
        """A question that names the file."""
        return Question(f"{self.name}: {text}", key, choices, guess)
