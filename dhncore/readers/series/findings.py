"""The record of one reading: what was decided, what else could be chosen, and what the user is told."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

from dhncore.errors import InputError
from dhncore.readers.text import fold
from dhncore.readers.upload import Question
from dhncore.study.notes import warning
from dhncore.study.sources import SeriesSource

Kind = Literal["price", "air", "demand", "share", "fuel", "co2", "grid_fee", "supply", "return", "source"]


@dataclass
class Findings:
    """Passed through every step of a reading. `options` are the user's; `decided` is what the steps settled on."""

    name: str
    kind: Kind
    options: SeriesSource
    notes: list[str] = field(default_factory=list)
    consumers: Mapping[str, str | None] = field(default_factory=dict)  # the network's, by id, with their other names
    decided: dict[str, Any] = field(default_factory=dict)
    choices: dict[str, list[str]] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)  # by option, the note on it
    irrelevant: bool = False  # the table holds no such series, so another sheet may be meant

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

    def note(self, text: str) -> None:
        """Tell the user, once."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str, key: str | None = None) -> None:
        """Tell the user of a reading that may be wrong, which the option `key` would settle."""
        self.assume(key, warning(text)) if key else self.note(warning(text))

    def decide(self, key: str, value: Any, choices: Iterable[str] = ()) -> None:
        """Record an option's value, and the values that a user could pick in its place."""
        self.decided[key] = value
        if listed := list(choices):
            self.choices[key] = listed if value is None or value in listed else [value, *listed]

    def assume(self, key: str, text: str) -> None:
        """Mark an option as taken without evidence."""
        self.note(text)
        self.assumed[key] = text

    def error(self, text: str, line: Any = None) -> InputError:
        """An error that names the file."""
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {text}")

    def question(self, text: str, key: str, choices: Iterable[str]) -> Question:
        """A question that names the file."""
        labels = choices if isinstance(choices, dict) else {choice: choice for choice in choices}
        return Question(f"{self.name}: {text}", key, labels)


@lru_cache(maxsize=20_000)
def words(header: str) -> str:
    """A header as lower-case words: `SpotPriceEUR` and `spot_price_eur` both give `spot price eur`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)
    return " ".join(re.findall(r"[^\W_]+|[€$£°%]", fold(spaced)))


def says(header: str, pattern: str) -> bool:
    """Whether whole words of the header match the pattern."""
    return re.search(rf"(?<!\S)(?:{pattern})(?!\S)", words(header)) is not None
