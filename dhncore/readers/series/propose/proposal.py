"""A series' mapping while it is worked out, and what the study around the file adds to that."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dhncore.readers.proposal import Basis, Proposal
from dhncore.readers.series.log import Kind, Log
from dhncore.study.sources import SeriesSource

_PARTS = "time_parts."


@dataclass(frozen=True)
class Context:
    """What the study knows that a file may leave out."""

    consumers: Mapping[str, str | None] = field(default_factory=dict)  # the network's, by id, with their other names
    timezone: str | None = None
    currency: str = "EUR"
    to_one_euro: float = 1.0
    lists_consumers: bool = False  # a study file with no network, whose demand file is the only list of them


@dataclass
class SeriesProposal(Log, Proposal):
    """`values` are exact: a column that the user `gave` as BE is the header Belgien [€/MWh] here."""

    given: SeriesSource
    context: Context
    headers: list[str] = field(default_factory=list)
    matched: set[str] = field(default_factory=set)  # the parts that follow from the network's consumers
    local_timezone: str | None = None  # where the file shows one
    irrelevant: bool = False  # the table holds no such series, so another sheet may be meant

    @classmethod
    def start(cls, name: str, kind: Kind, given: SeriesSource, context: Context) -> "SeriesProposal":
        """With the parts that the user has set."""
        values = given.model_dump(exclude_none=True, exclude={"file", "time_parts"})
        values |= {f"{_PARTS}{part}": column for part, column in given.time_parts.items()}
        return cls(name, kind, given, context, values=values, basis=dict.fromkeys(values, Basis.GIVEN))

    def confirm(self, text: str, key: str, choices: Mapping[str, str] | Iterable[str], guess: Any) -> Any:
        """Ask about a part, and go on with the best guess."""
        return self.ask(self.question(text, key, choices, guess))

    @property
    def mapping(self) -> SeriesSource:
        """What the file is parsed by."""
        parts = {key.removeprefix(_PARTS): name for key, name in self.values.items() if key.startswith(_PARTS)}
        plain = {key: value for key, value in self.values.items() if not key.startswith(_PARTS)}
        return self.given.model_copy(update=plain | {"time_parts": parts})

    @property
    def stored(self) -> SeriesSource:
        """What the study keeps. Columns stay in the user's words, or matched anew, so that next year's file fits."""
        own = {key: getattr(self.given, key) for key in ("column", "zone") if self.is_given(key) or key in self.matched}
        return self.mapping.model_copy(update=own)
