"""The years of data that a study holds, and what changes over its lifetime."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from dhncore.study.fields import Frozen
from dhncore.study.fuels import GROSS_OVER_NET

MOST_DATA_YEARS = 12
# A year's mean price of gas (TTF, €/MWh gross; World Bank) and of CO2 (EU ETS, €/t; Sandbag and DEHSt).
PUBLISHED_MEANS = {
    2019: (14.6, 24.9),
    2020: (9.6, 24.6),
    2021: (47.1, 52.5),
    2022: (132.1, 80.3),
    2023: (41.4, 83.7),
    2024: (34.6, 65.0),
    2025: (36.4, 73.9),
}
TEMPERATURES = ("supply_c", "summer_supply_c", "return_c")
Factor = Annotated[float | None, Field(ge=0.01, le=100)]


def not_of_the_calendar(year: Any) -> Any:
    """A year of the lifetime, as it was given."""
    if isinstance(year, int | float) and year > 1900:
        raise ValueError(f"{year:.0f} is a calendar year. Count the years of the lifetime instead: the first is 1.")
    return year


def published_prices(year: int | None, fuel_basis: str) -> dict[str, Any]:
    """A year's gas and CO2 price as a study states them, if they are known."""
    if year not in PUBLISHED_MEANS:
        return {}
    gas_eur, co2_eur = PUBLISHED_MEANS[year]
    if fuel_basis == "net":
        gas_eur = round(GROSS_OVER_NET * gas_eur, 1)
    return {"fuel_eur_per_mwh": gas_eur, "co2_eur_per_t": co2_eur}


class YearsPrices(Frozen):
    """The gas and CO2 price that go with a year's electricity prices."""

    fuel_eur_per_mwh: float | None = Field(default=None, ge=-200, le=1000)
    co2_eur_per_t: float | None = Field(default=None, ge=0, le=2000)


class DataYear(YearsPrices):
    """A calendar year of the study's series. A price that is left empty is the study's own."""

    year: int = Field(ge=1950, le=2200)
    weight: float = Field(default=1.0, gt=0, le=1e6)


class TimelineRow(Frozen):
    """What holds in a later year of the lifetime, counted from 1.

    A temperature holds from that year on. A factor on the first year's value runs straight from row to row.
    """

    year: int = Field(ge=2, le=100)
    supply_c: float | None = Field(default=None, ge=30, le=150)
    summer_supply_c: float | None = Field(default=None, ge=30, le=150)
    return_c: float | None = Field(default=None, ge=10, le=120)
    demand_factor: Factor = None
    price_factor: Factor = None
    co2_factor: Factor = None
    fee_factor: Factor = None
    gas_factor: Factor = None
    oil_factor: Factor = None
    wood_factor: Factor = None
    straw_factor: Factor = None
    biogas_factor: Factor = None
    waste_factor: Factor = None
    other_fuel_factor: Factor = None

    _counted = field_validator("year", mode="before")(not_of_the_calendar)

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_dump(exclude_none=True, exclude={"year"}):
            raise ValueError(f"nothing changes in year {self.year}. Give it a temperature or a factor, or remove it.")
        return self
