"""Prices, tariffs, discounting and the tank's investment."""

import re
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from dhncore.study.fields import Frozen, param
from dhncore.study.prices import FuelLevels, growth
from dhncore.study.tank_types import UPKEEP_SHARE

PAPER_COEFFICIENTS = ("capex_linear", "capex_square", "capex_cubic")
# Units to one euro. The Danish krone is pegged; the others are assumed, at about their level of 2025.
USUAL_RATES = {"EUR": 1.0, "DKK": 7.46, "SEK": 11.0, "NOK": 11.7, "PLN": 4.25, "CZK": 25.0, "CHF": 0.94, "GBP": 0.85}


class Quote(Frozen):
    """A supplier's price for a tank. One for 0 m³ is the fixed cost of building any tank at all."""

    volume_m3: float = Field(ge=0, le=1e6)
    cost_eur: float = Field(ge=0, le=1e10)

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        if self.volume_m3 and not self.cost_eur:
            raise ValueError(f"the quote for {self.volume_m3:g} m³ costs nothing. Give its price, or remove it.")
        return self


class FeePeriod(Frozen):
    """Local hours in which another grid fee holds: from one hour up to another, in some months, both included.

    Either range may run over midnight or New Year.
    """

    eur_per_mwh: float = Field(ge=0, le=1000)
    from_hour: int = Field(default=0, ge=0, le=23)
    to_hour: int = Field(default=24, ge=0, le=24)
    days: Literal["all", "weekdays", "weekends"] = "all"
    from_month: int = Field(default=1, ge=1, le=12)
    to_month: int = Field(default=12, ge=1, le=12)

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if self.from_hour == self.to_hour:
            raise ValueError(f"a fee from {self.from_hour} to {self.to_hour} h never holds. A whole day is 0 to 24.")
        return self


class Economics(FuelLevels):
    """Prices, discounting and the tank's investment."""

    years: int = param(20, "Lifetime", "Years over which costs are added up.", "years", 1, 100)
    discount_rate: float = param(0.05, "Discount rate", "Yearly, above inflation (real).", "%", 0, 0.5)
    currency: str = param("EUR", "Currency", "In which money is entered and shown. The study's keys stay in euros.")
    exchange_rate: float | None = param(
        None, "Exchange rate", "Units of that currency to one euro. Empty means a usual rate.", "", 1e-3, 1e6
    )
    price_variability: float = param(
        1.0, "Price variability", "Scales each price's distance from its day's mean. 100 % is as given.", "%", 0, 5
    )
    price_factor: float = param(1.0, "Electricity price level", "Scales all wholesale electricity prices.", "%", 0, 10)
    pump_eur_per_kwh: float = param(0.10, "Pump electricity", "Price of the power that pumps use.", "€/kWh", 0, 5)
    pump_efficiency: float = param(0.81, "Pump efficiency", "Hydraulic power over electric power.", "%", 0.1, 1)
    capex_factor: float = param(1.0, "Tank price level", "Scales the whole investment curve.", "%", 0, 20)
    subsidy_share: float = param(0.0, "Subsidy", "The share of the investment that others pay.", "%", 0, 1)
    subsidy_eur_per_m3: float = param(
        0.0, "Subsidy by size", "Paid for each m³ built, besides the share above.", "€/m³", 0, 10_000
    )
    subsidy_max_share: float = param(
        1.0, "Subsidy by size, largest share", "It pays no more than this share of the investment.", "%", 0, 1
    )
    subsidy_max_eur: float | None = param(
        None, "Subsidy by size, largest sum", "It pays no more than this for a tank.", "€", 0, 1e10
    )
    upkeep_share: float = param(
        UPKEEP_SHARE, "Tank upkeep", "Yearly, as a share of the tank's price before subsidy.", "%", 0, 0.2
    )
    budget_eur: float | None = param(
        None, "Budget", "The most that may be invested in all, after subsidies. Empty means no limit.", "€", 0, 1e10
    )
    price_growth: float = param(
        0.0, "Growth of all prices", "Yearly, from the second year, above inflation. Not of upkeep.", "%", -0.2, 0.2
    )
    power_growth: float | None = growth("power")
    co2_growth: float | None = growth("co2")
    fee_growth: float | None = growth("fee")
    gas_growth: float | None = growth("gas")
    oil_growth: float | None = growth("oil")
    wood_growth: float | None = growth("wood")
    straw_growth: float | None = growth("straw")
    biogas_growth: float | None = growth("biogas")
    waste_growth: float | None = growth("waste")
    other_fuel_growth: float | None = growth("other_fuel")
    fuel_eur_per_mwh: float = param(
        35.0, "Fuel price", "Of gas, for producers with no price of their own.", "€/MWh", -200, 1000
    )
    fuel_basis: Literal["net", "gross"] = param(
        "net",
        "Gas prices are per MWh",
        "Gas is traded and billed per MWh gross (upper heating value). Efficiencies are net, and a net MWh costs 1.11 "
        "times as much. This holds for the study's price, its series, and gas producers' own.",
    )
    fuel_factor: float = param(
        1.0, "Fuel price level", "Scales every fuel price: the study's, a series, and producers' own.", "%", 0, 10
    )
    co2_eur_per_t: float = param(70.0, "CO2 price", "On the fuel that is burnt.", "€/t", 0, 2000)
    co2_factor: float = param(1.0, "CO2 price level", "Scales that, a series, and each data year's own.", "%", 0, 100)
    grid_fee_eur_per_mwh: float = param(
        25.0, "Grid fees", "On electricity for heat pumps and electric boilers.", "€/MWh", 0, 1000
    )
    peak_fee_eur_per_kw: float = param(
        0.0, "Peak fee", "Paid each year on the highest hourly purchase of electricity for heat.", "€/kW", 0, 1000
    )
    fee_factor: float = param(1.0, "Fee level", "Scales all grid fees and the peak fee.", "%", 0, 100)
    time_of_use_fees: tuple[FeePeriod, ...] = Field(default=(), max_length=50)
    capex_linear: float = param(349.9, "Investment, V term", "Linear term of the curve.", "€/m³", 0, 100_000)
    capex_square: float = param(-0.03848, "Investment, V² term", "Square term of the curve.", "€/m⁶", -10, 10)
    capex_cubic: float = param(1.557e-6, "Investment, V³ term", "Cubic term of the curve.", "€/m⁹", -0.01, 0.01)
    quotes: tuple[Quote, ...] = ()

    @property
    def to_one_euro(self) -> float:
        """So many units of the currency."""
        return 1.0 if self.currency == "EUR" else self.exchange_rate or USUAL_RATES[self.currency]

    def written(self, amount_eur: float) -> str:
        """A sum in the currency, for a message."""
        return f"{amount_eur * self.to_one_euro:,.0f} {self.currency.replace('EUR', '€')}"

    @field_validator("currency")
    @classmethod
    def _a_code(cls, code: str) -> str:
        if not re.fullmatch("[A-Za-z]{3}", code.strip()):
            raise ValueError(f"{code[:20]!r} is no currency code. Use three letters, such as DKK.")
        return code.strip().upper()

    @model_validator(mode="after")
    def _has_a_rate(self) -> Self:
        if self.exchange_rate is None and self.currency not in USUAL_RATES:
            raise ValueError(f"no rate is known for {self.currency}. Give its units to one euro as exchange_rate.")
        return self

    @field_validator("quotes")
    @classmethod
    def _rising(cls, quotes: tuple[Quote, ...]) -> tuple[Quote, ...]:
        quotes = tuple(sorted(quotes, key=lambda quote: quote.volume_m3))
        if quotes and not quotes[-1].volume_m3:
            raise ValueError("a quote for 0 m³ is only the fixed cost. Add a quote for a tank of some size.")
        for small, large in pairwise(quotes):
            if small.volume_m3 == large.volume_m3 or large.cost_eur < small.cost_eur:
                raise ValueError(
                    f"the quotes for {small.volume_m3:g} and {large.volume_m3:g} m³ conflict. "
                    "Give one quote per size, with no larger tank cheaper than a smaller one."
                )
        return quotes
