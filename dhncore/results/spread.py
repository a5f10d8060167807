"""How the answer spreads over the years of data and over prices, from the accounts alone."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from dhncore.physics.assets import discount_factors
from dhncore.results.accounts import Accounts
from dhncore.results.operation import Operation

if TYPE_CHECKING:
    from dhncore.results.result import Result


@dataclass(frozen=True)
class YearOutcome:
    """All that is built against today, on one data year.

    The costs are those of the lifetime's first year. The saving, before upkeep, is the mean of all its years, and the
    NPV is what it would be if they were all like this data year.
    """

    year: int
    weight: float
    running_cost_eur: float
    running_cost_as_today_eur: float | None
    saving_eur: float | None
    npv_eur: float | None


def by_data_year(result: "Result") -> list[YearOutcome]:
    """In the order of the calendar. It is empty where the study lists no years."""
    run = result.with_storage
    today = result.as_today
    discount = discount_factors(result.settings.economics)[1:]
    outcomes = []
    for index, row in enumerate(result.settings.years):
        cost_eur = run.books.lifetimes[index].cost_eur().sum(axis=0)
        against: tuple[float | None, float | None, float | None] = (None, None, None)
        if today is not None:
            today_eur = today.books.lifetimes[index].cost_eur().sum(axis=0)
            saved_eur = today_eur - cost_eur
            against = float(today_eur[0]), float(saved_eur.mean()), float(saved_eur @ discount) - run.owning_eur
        outcomes.append(YearOutcome(row.year, run.books.weights[index], float(cost_eur[0]), *against))
    return sorted(outcomes, key=lambda one: one.year)


def worst_data_year(result: "Result") -> YearOutcome | None:
    """That with the lowest NPV, of several."""
    outcomes = [one for one in by_data_year(result) if one.npv_eur is not None]
    return min(outcomes, key=lambda one: one.npv_eur or 0.0) if len(outcomes) > 1 else None


def exposures_eur(result: "Result", today: Operation) -> dict[str, float]:
    """The part of the NPV that is in step with each price, as long as every hour is run as it is."""
    old = today.books.yearly
    new = result.with_storage.books.yearly.on(old.rows)
    saved = Accounts(old.rows, (old.values - new.values) @ discount_factors(result.settings.economics)[1:, None])
    exposures = dict.fromkeys(result.settings.prices_paid, 0.0)
    exposures["power"] = saved.total("power_bought_eur") - saved.total("power_sold_eur")
    for producer in result.settings.producers:
        if producer.burns_fuel:
            exposures[producer.priced_as] += float(saved["fuel_eur"][saved.rows.index(producer.name), 0])
    totals = {"co2": saved.total("co2_eur"), "fee": saved.total("fees_eur")}
    return {price: totals.get(price, worth_eur) for price, worth_eur in exposures.items()}
