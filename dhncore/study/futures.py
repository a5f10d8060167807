"""Futures that differ from the data, for sizing under uncertainty."""

from typing import Self

from pydantic import Field, model_validator

from dhncore.study.fields import Frozen, param
from dhncore.study.prices import FUEL_TITLES, FuelLevels, factor_name
from dhncore.study.sources import SeriesSource
from dhncore.study.years import YearsPrices

# A future's factors, and the setting of the study that each multiplies.
FACTORS = {
    "price_variability": "economics.price_variability",
    "price_factor": "economics.price_factor",
    "demand_factor": "network.demand_factor",
    "capex_factor": "economics.capex_factor",
    "fuel_factor": "economics.fuel_factor",
}
FUEL_FACTORS = {factor_name(fuel): f"economics.{factor_name(fuel)}" for fuel in FUEL_TITLES}


class Future(FuelLevels, YearsPrices):
    """One way that the whole lifetime may go. `prices` is another year's, in place of the study's own.

    They bring the published gas and CO2 price of their `year`, unless the future has its own.
    """

    name: str = Field(min_length=1, max_length=80)
    weight: float = Field(default=1.0, gt=0, le=1e6)
    price_variability: float = Field(default=1.0, ge=0, le=5)
    price_factor: float = Field(default=1.0, ge=0, le=10)
    demand_factor: float = Field(default=1.0, ge=0.01, le=10)
    capex_factor: float = Field(default=1.0, ge=0, le=20)
    prices: SeriesSource | None = None
    year: int | None = Field(default=None, ge=1950, le=2200)
    fuel_factor: float = Field(default=1.0, ge=0, le=10)


class Risk(Frozen):
    """The futures as listed, or else drawn evenly from the ranges. None of this bears on an ordinary sizing."""

    futures: tuple[Future, ...] = Field(default=(), max_length=200)
    draws: int = param(
        10, "Outlooks to draw", "How many equally likely outlooks are drawn, if none are listed.", "", 1, 200
    )
    seed: int = param(1, "Seed", "The same seed draws the same outlooks.", "", 0, 1_000_000)
    tail_share: float = param(
        0.2, "Worst share", "The cautious size does best in this worst share of outlooks (CVaR).", "%", 0.01, 1
    )
    price_variability_low: float = param(0.5, "Price variability from", "Against the study's.", "%", 0, 5)
    price_factor_low: float = param(0.7, "Electricity price level from", "Against the study's.", "%", 0, 10)
    demand_factor_low: float = param(0.85, "Heat demand from", "Against the study's.", "%", 0.01, 10)
    capex_factor_low: float = param(0.9, "Tank price from", "Against the study's.", "%", 0, 20)
    fuel_factor_low: float = param(0.7, "Each fuel's price from", "Against the study's.", "%", 0, 10)
    price_variability_high: float = param(1.4, "Price variability to", "Against the study's.", "%", 0, 5)
    price_factor_high: float = param(1.3, "Electricity price level to", "Against the study's.", "%", 0, 10)
    demand_factor_high: float = param(1.15, "Heat demand to", "Against the study's.", "%", 0.01, 10)
    capex_factor_high: float = param(1.6, "Tank price to", "Against the study's.", "%", 0, 20)
    fuel_factor_high: float = param(1.5, "Each fuel's price to", "Against the study's.", "%", 0, 10)

    def range_of(self, factor: str) -> tuple[float, float]:
        """The ends of a factor's range, in order."""
        ends = getattr(self, f"{factor}_low"), getattr(self, f"{factor}_high")
        return min(ends), max(ends)

    @model_validator(mode="after")
    def _named_apart(self) -> Self:
        if len({future.name for future in self.futures}) < len(self.futures):
            raise ValueError("two outlooks have the same name. Give each its own.")
        return self
