"""What a column's name, unit and values say about the quantity that it holds."""

import re
from collections.abc import Set
from dataclasses import dataclass

import pandas as pd

from dhncore.readers.evidence import CLUE
from dhncore.readers.numbers import rough_numbers
from dhncore.readers.series.names import says, words
from dhncore.readers.series.parse.plausible import ROOM_C
from dhncore.readers.series.units import AIR, air_unit, flow_unit, heat_unit, money
from dhncore.readers.table import Table

_SAMPLED_ROWS = 400
# Dew point, soil and road stay within this much of the air: in their swings, as a share, and in their median.
_APART, _APART_K = 0.8, 10
# A name is one clue among three. A word that is missing here leads to a question, and not to a wrong column.
_NAMES = {
    "price": r"\w*(?:price|preis|prijs|pris|prix|hinta|cena|precio|prezzo)\w*",
    "market": r"spot\w*|belpex|epex|day ahead",
    "side market": r"intraday|imbalance|reserve|[am]?f[cr]r|(?:incl|inkl|with) (?:vat|mwst|ust|moms|btw)|brutto|ttc",
    "fuel": r"\w*gas\w*|fuel|brennstoff\w*|brandstof\w*|ttf",
    "co2": r"co2\w*|co 2|carbon|eua|ets",
    "grid_fee": r"fees?|grid|tariffs?|\w*entgelt\w*|nettarif\w*",
    "temperature": r"\w*temp(?:erat\w*|s)?|t|tt|ta|lampotila\w*",
    "air": r"t2m|tair|tamb|tout|air|dry ?bulb|outdoor|amb|ambient|aussen\w*|luft(?:temp\w*)?",
    "supply": r"supply|vorlauf\w*|vlt|fremlob\w*|aanvoer\w*|framledning\w*|depart",
    "return": r"return|rucklauf\w*|rlt|retur\w*|retour\w*",
    "other temperature": r"dew\w*|tau\w*|wet|soil|boden\w*|ground|apparent|feels|water|indoor|room|sea|surface|min|max",
    "heat": r"heat\w*|\w*wa?e?rme\w*|\w*varme\w*|\w*warmte\w*|chaleur|thermal",
    "load": r"load|demand|power|\w*leistung|\w*bedarf|last|effekt|vermogen|puissance",
    "electricity": r"el|elec\w*|elektri\w*|\w*(?<!massen)(?<!volumen)(?<!warme)strom\w*|pv|cool\w*|kalte\w*",
    "flow": r"flow|volume\w*|massenstrom|durchfluss",
    "other": r"pressure|\w*druck|humidity|status|quality|flag|costs?|kosten"
    r"|wind ?(?:speed|gesch\w*)|\w*radia\w*|\w*strahlung",
}
_OTHER_UNITS = r"m?bar|[hkm]pa|%|m s|w m2|m3|mm"


@dataclass(frozen=True)
class Wanted:
    """A kind of series: the dimension of its unit, the names that speak for it, and those that do not speak against.

    Its median usually lies within `usual`.
    """

    noun: str
    dimension: str
    names: tuple[str, ...]
    harmless: tuple[str, ...] = ()
    usual: tuple[float, float] = (-float("inf"), float("inf"))


_NOT_ITS_OWN = ("fuel", "co2", "grid_fee", "market", "side market", "other temperature", "supply", "return", "air")
WANTED = {
    "price": Wanted("prices", "money", ("price", "market"), ("electricity", "load")),
    "fuel": Wanted("fuel prices", "money", ("fuel", "price"), ("market", "heat")),
    "co2": Wanted("CO2 prices", "money", ("co2", "price"), ("market", "temperature")),  # the t of €/t
    "grid_fee": Wanted("grid fees", "money", ("grid_fee", "price"), ("electricity", "load")),
    "air": Wanted("air temperatures", "temperature", ("air", "temperature"), usual=(-25, 32)),
    "supply": Wanted("supply temperatures", "temperature", ("supply", "temperature"), ("flow", "heat"), (30, 150)),
    "return": Wanted("return temperatures", "temperature", ("return", "temperature"), ("flow", "heat"), (10, 120)),
    "source": Wanted("source temperatures", "temperature", ("temperature",), ("other temperature", "heat"), (-5, 90)),
    "demand": Wanted("heat demand", "heat", ("heat", "load"), _NOT_ITS_OWN),  # a consumer may be called "Gas works"
    "share": Wanted("power", "heat", ("heat", "load"), (*_NOT_ITS_OWN, "electricity")),
}


@dataclass(frozen=True, eq=False)
class Column:
    """A column of numbers. `label` is its header with the unit below it, and `values` are a sample."""

    label: str
    dimension: str | None
    named: set[str]
    values: pd.Series

    @property
    def scale(self) -> tuple[float, float]:
        """Of a temperature: the factor and the offset to °C."""
        return AIR[air_unit(self.label) or ("K" if 240 < self.values.median() < 420 else "°C")]

    @property
    def median(self) -> float:
        """Of a temperature, in °C."""
        return float(self.values.median() * self.scale[0] + self.scale[1])

    @property
    def is_water_temperature(self) -> bool:
        """Whether it is a temperature, and as warm as a network's water."""
        named = self.dimension is None and self.named & {"temperature", "supply", "return"}
        return bool(self.dimension == "temperature" or named) and "air" not in self.named and 20 < self.median < 150

    @property
    def is_room_temperature(self) -> bool:
        """Whether it stays as mild as a heated room."""
        celsius = self.values.quantile([0.02, 0.98]) * self.scale[0] + self.scale[1]
        return bool(celsius.between(*ROOM_C).all())

    @property
    def may_be_a_load(self) -> bool:
        """Whether neither its unit nor its values rule out heat. A consumer may have any name."""
        if self.dimension is not None:
            return self.dimension == "heat"
        return self.values.nunique() > 1 and not self.is_water_temperature

    def may_be_mistaken_for(self, other: "Column") -> bool:
        """Whether its name leaves open what it is the temperature of, and the other's values go with its own."""
        plain = re.fullmatch(r"(?:temp(?:erat\w*|s)?|tt?|ta|lampotila)(?: .*)?", words(self.label))
        apart = other.values - self.values
        alike = apart.std() < _APART * max(self.values.std(), other.values.std()) and abs(apart.median()) < _APART_K
        return bool(other is not self and alike and not plain and "air" not in self.named)

    def against(self, wanted: Wanted) -> set[str]:
        """The other quantities that its name speaks for."""
        others = self.named - {*wanted.names, *wanted.harmless}
        return others & {"electricity"} if self.dimension == "heat" else others  # a consumer may be "Flow Studio [kW]"

    def points(self, wanted: Wanted) -> float | None:
        """The evidence that it holds the wanted quantity. None if its unit or its name rules that out."""
        against = self.against(wanted)
        if self.dimension not in (None, wanted.dimension) or (wanted.dimension == "heat" and against):
            return None
        if wanted.dimension == "heat" and self.dimension is None and self.is_water_temperature:
            return None
        clues = (self.dimension is not None) + len(self.named & {*wanted.names})
        if wanted.dimension == "temperature" and not clues and self.values.nunique() == 1:  # a station's number
            return None
        if wanted.dimension == "money":
            clues += bool(re.search("[km]wh", self.label.lower())) + (money(self.label) in ("EUR", "ct"))
        if against and (not clues or (against & {*WANTED} and wanted.names[0] not in self.named)):
            return None
        indoors = wanted is WANTED["air"] and self.is_room_temperature
        usual = wanted.usual[0] < self.median < wanted.usual[1] and not indoors
        return CLUE * (clues - 2 * len(against)) + (usual - 0.5) * CLUE * (wanted.dimension == "temperature")


def describe(table: Table, names: list[str]) -> dict[str, Column]:
    """Some columns of a table, with their evidence."""
    values = rough_numbers(table.cells[names].iloc[:: 1 + len(table.cells) // _SAMPLED_ROWS])
    columns = {}
    for name in names:
        label = table.label(name)
        named = {quantity for quantity, pattern in _NAMES.items() if says(name, pattern)}
        columns[name] = Column(label, dimension_of(label, named), named, values[name])
    return columns


def dimension_of(label: str, named: Set[str] = frozenset()) -> str | None:
    """What the unit in a label measures. `named` are the quantities that its name speaks for."""
    if money(label) or (named & {"price", "market"} and heat_unit(label)):
        return "money"
    if heat_unit(label) or flow_unit(label):
        return "heat" if heat_unit(label) else "flow"
    # A lone C or K may as well be a building's letter.
    if air_unit(label) and (named & {"temperature", "air"} or re.search(r"°|º|℃|deg|grad|\[", label, re.IGNORECASE)):
        return "temperature"
    if named & {"heat", "load"} and "%" in label:  # a share of the peak
        return None
    return "other" if re.search(rf" (?:{_OTHER_UNITS})$", words(label)) else None
