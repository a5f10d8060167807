"""Producers besides the plant's extraction CHP. Each kind comes with presets, so that a name and a size are enough."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from dhncore.study.fields import Frozen, param, parameters
from dhncore.study.sources import SeriesSource

Kind = Literal[
    "engine_chp", "back_pressure_chp", "extraction_chp", "boiler", "electric_boiler", "heat_pump", "solar", "waste_heat"
]
_FUEL = ("fuel_eur_per_mwh", "co2_t_per_mwh")
# Each kind's title, its presets, and the further parameters that bear on it.
KINDS: dict[str, tuple[str, dict[str, float], tuple[str, ...]]] = {
    "engine_chp": ("Engine CHP", {"heat_efficiency": 0.46, "power_efficiency": 0.42, "variable_eur_per_mwh": 7}, _FUEL),
    "back_pressure_chp": (
        "Back-pressure CHP",
        {"heat_efficiency": 0.62, "power_efficiency": 0.26, "variable_eur_per_mwh": 2},
        _FUEL,
    ),
    "extraction_chp": ("Second extraction CHP", {}, ("power_loss",)),
    "boiler": ("Boiler", {"heat_efficiency": 0.92, "variable_eur_per_mwh": 1}, _FUEL),
    "electric_boiler": ("Electric boiler", {"heat_efficiency": 0.99, "variable_eur_per_mwh": 0.5}, ()),
    "heat_pump": ("Heat pump", {"variable_eur_per_mwh": 2}, ("carnot_share", "source_c")),
    "solar": ("Solar heat", {}, ()),
    "waste_heat": ("Waste heat", {}, ()),
}


class Outage(Frozen):
    """Days out of service, both included. They return every year, so the dates' years do not matter."""

    start: date
    end: date

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not 0 <= (self.end - self.start).days < 366:
            raise ValueError(f"an outage from {self.start} to {self.end} must end after it starts, and within a year.")
        return self


class Producer(Frozen):
    """A source of heat that can run at any level from nothing to its limit."""

    name: str = Field(min_length=1, max_length=80)
    kind: Kind
    max_heat_mw: float = param(..., "Heat limit", "The most heat that it can give.", "MW", 0, 5000)
    site: str | None = param(None, "Site", "The node or consumer where it stands. Empty means at the plant.")
    heat_efficiency: float = param(
        1.0, "Heat efficiency", "Heat out for each unit of fuel or electricity in.", "%", 0.05, 1.2
    )
    power_efficiency: float = param(
        0.0, "Electrical efficiency", "A CHP's electricity out for each unit of fuel in.", "%", 0, 0.7
    )
    power_loss: float = param(0.2, "Electricity lost per unit of heat", "For an extraction CHP.", "MWh/MWh", 0, 1)
    carnot_share: float = param(0.5, "Share of the ideal COP", "A heat pump's COP over Carnot's.", "%", 0.1, 0.9)
    source_c: float | None = param(
        None, "Source temperature", "A heat pump's source. Empty means the air.", "°C", -20, 90
    )
    fuel_eur_per_mwh: float | None = param(
        None, "Own fuel price", "Empty means the study's fuel price.", "€/MWh", -200, 1000
    )
    co2_t_per_mwh: float = param(0.202, "CO2 in the fuel", "0.202 for natural gas, 0 for biomass.", "t/MWh", 0, 1)
    variable_eur_per_mwh: float = param(
        0.0, "Other cost of heat", "Upkeep, or the price of bought heat.", "€/MWh", -500, 1000
    )
    outages: tuple[Outage, ...] = ()
    series: SeriesSource | None = None  # the heat on offer in each hour

    @model_validator(mode="before")
    @classmethod
    def _presets(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(kind := given.get("kind"), str) and kind in KINDS:
            return {"name": KINDS[kind][0], **KINDS[kind][1], **given}
        return given

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.heat_efficiency + self.power_efficiency > 1.2:
            raise ValueError(
                f"{self.name} would give more heat and electricity than its fuel holds. Lower an efficiency."
            )
        return self

    @property
    def parameter_names(self) -> list[str]:
        """The parameters that bear on a producer of this kind."""
        _, presets, further = KINDS[self.kind]
        return list(dict.fromkeys(["max_heat_mw", "site", *presets, *further, "variable_eur_per_mwh"]))


PRODUCER_PARAMETERS = {parameter.key: parameter for parameter in parameters(Producer)}
