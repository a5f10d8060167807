"""What reading a network's files gives: the network, what to draw, and what was repaired."""

from dataclasses import dataclass, field
from typing import Any

from dhncore.errors import InputError
from dhncore.readers.proposal import Notes, Question
from dhncore.study.network import Network, Point
from dhncore.study.sources import NetworkSource


@dataclass(frozen=True)
class NetworkReading:
    """`network` is None while there are `faults`; the rest is filled either way.

    `lines` and `consumers` hold an id, a place, and whether the plant (or else the main part) reaches it. `counts`
    has the consumers, pipes, loops and trench_km that the files draw, and the added service_pipes and service_km.
    """

    network: Network | None
    faults: list[str]
    lines: list[tuple[str, tuple[Point, ...], bool]]
    consumers: list[tuple[str, Point, bool]]
    nodes: dict[str, Point]
    schematic: bool
    options: NetworkSource
    counts: dict[str, float]
    plant: str | None = None  # its node
    notes: list[str] = field(default_factory=list)
    stated: dict[str, dict[str, Any]] = field(default_factory=dict)  # by consumer, even where there are faults
    plant_question: Question | None = None  # which is among the faults too

    @property
    def consumer_names(self) -> dict[str, str | None]:
        """Each consumer's other name, by its id."""
        return {consumer: facts.get("name") for consumer, facts in self.stated.items()}

    @property
    def location(self) -> Point | None:
        """The longitude and latitude of one of its nodes, unless it is a drawing."""
        return None if self.schematic else next(iter(self.nodes.values()), None)

    @property
    def demand(self) -> dict[str, float | None]:
        """The consumers' `peak_kw` and `annual_mwh` together, where the files state any."""
        keys = ("peak_kw", "annual_mwh")
        return {key: round(sum(one.get(key, 0) for one in self.stated.values()), 6) or None for key in keys}

    @property
    def demand_in_words(self) -> str:
        """For a check at a glance."""
        words = {"peak_kw": "peaks of {:,.0f} kW", "annual_mwh": "{:,.0f} MWh a year"}
        return ", ".join(words[key].format(total) for key, total in self.demand.items() if total) or "no demand stated"

    def require(self) -> Network:
        """The network, or an error that lists its faults."""
        if self.plant_question:
            raise self.plant_question
        if self.network is None:
            raise InputError.listing(self.faults)
        return self.network


@dataclass
class Log(Notes):
    """The options, and the notes that gather while reading by them."""

    options: NetworkSource
