"""A lifetime into the few years that are solved, and the share that each of them has in every other.

The lifetime is cut wherever the plant changes: a producer comes or goes, a temperature is lowered, a bonus ends. Within
each span only the demand and the prices move, so its ends are solved, and as few years between as will do.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from dhncore.errors import InputError
from dhncore.study.arrays import Array
from dhncore.study.prices import PRICE_TITLES, factor_name
from dhncore.study.producers import OperatingRules
from dhncore.study.settings import Settings
from dhncore.study.study import Study
from dhncore.study.years import TEMPERATURES

# As shares, for the demand and for a price: how far a year may lie off the line between two solved ones, and how far
# those should lie apart. Prices may be further off, since every year's quantities are costed at its own.
_OFF_THE_LINE = (0.004, 0.05)
_APART = (0.08, 0.2)
_USUAL_MILESTONES = 7  # with so many, a gap is halved only if it is far too wide
_FAR_TOO_WIDE = 3.0
_USUAL_BONUS_HOURS = 5000.0  # a year: a first guess, which the solved years replace
_NO_TIMELINE = dict.fromkeys(("from_year", "to_year"))


@dataclass(frozen=True)
class ModelYear:
    """A `year` of the lifetime, counted from 1, on one data year. The plant is the same `since` some year.

    `bonuses` names the producers whose bonus is still paid.
    """

    year: int
    since: int
    bonuses: tuple[str, ...]
    data_year: int | None = None


def growth_levels(rate: float, settings: Settings) -> Array:
    """In each year of the lifetime, against the first."""
    return (1 + rate) ** np.arange(float(settings.economics.years))


def _levels(settings: Settings, column: str, rate: float) -> Array:
    if table := settings.timeline_of(column):
        return np.interp(np.arange(settings.economics.years) + 1, [1, *table], [1.0, *table.values()])
    return growth_levels(rate, settings)


def demand_levels(settings: Settings) -> Array:
    """By the timeline, or else by the demand's growth."""
    return _levels(settings, "demand_factor", settings.network.demand_growth)


def price_levels(settings: Settings, price: str) -> Array:
    """By the timeline, by the price's own growth, or else by that of all prices."""
    own = getattr(settings.economics, f"{price}_growth")
    return _levels(settings, factor_name(price), settings.economics.price_growth if own is None else own)


def relative_levels(settings: Settings, price: str) -> Array:
    """A price against all others. Only that changes how a year is run."""
    return np.asarray(price_levels(settings, price) / growth_levels(settings.economics.price_growth, settings))


def first_bonus_ends(settings: Settings) -> dict[str, float]:
    """After how many years of the lifetime each bonus ends. For one with a total of hours, that is a guess."""
    ends = {}
    for one in settings.producers:
        if one.bonus_eur_per_mwh:
            years = math.inf if one.bonus_years is None else one.bonus_years
            if one.bonus_total_hours is not None:
                years = min(years, one.bonus_total_hours / (one.bonus_hours_a_year or _USUAL_BONUS_HOURS))
            ends[one.name] = one.first_year - 1 + years
    return ends


@dataclass(frozen=True, eq=False)
class Milestones:
    """`shares` has a row for each year of the lifetime and a column for each of `years`.

    `weights` are those of the data years.
    """

    years: tuple[ModelYear, ...]
    shares: Array
    weights: dict[int | None, float]

    @classmethod
    def of(cls, settings: Settings, bonus_ends: Mapping[str, float] | None = None) -> "Milestones":
        """A bonus may end within a year, which then has a share in the spans on either side."""
        bonus_ends = first_bonus_ends(settings) if bonus_ends is None else bonus_ends
        count = settings.economics.years
        spans = list(pairwise(_changes(settings, bonus_ends)))
        prices = (relative_levels(settings, price) for price in settings.prices_paid)
        levels = np.column_stack([demand_levels(settings), *prices])
        solved = _to_solve([range(math.floor(start), math.ceil(end)) for start, end in spans], levels)

        years = []
        columns = []
        for (start, end), own in zip(spans, solved, strict=True):
            bonuses = tuple(name for name, last in bonus_ends.items() if start < last)
            years += [ModelYear(index + 1, own[0] + 1, bonuses) for index in own]
            covered = np.diff(np.clip(np.arange(count + 1.0), start, end))
            columns.append(covered[:, None] * _shares(own, levels))
        total = sum(row.weight for row in settings.years)
        weights: dict[int | None, float] = {row.year: row.weight / total for row in settings.years}
        return cls(tuple(years), np.hstack(columns), weights or {None: 1.0})

    @cached_property
    def model_years(self) -> tuple[ModelYear, ...]:
        """Each of `years` on each data year."""
        return tuple(replace(year, data_year=data_year) for year in self.years for data_year in self.weights)

    def worth(self, yearly_worth: Array) -> Array:
        """What each model year counts for, given what each year of the lifetime does."""
        return np.outer(yearly_worth @ self.shares, list(self.weights.values())).ravel()

    def label(self, year: ModelYear) -> str:
        """A model year in words, as far as there are others."""
        when = [f"year {year.year}"] if len(self.years) > 1 or year.year > 1 else []
        data = [f"the data of {year.data_year}"] if len(self.weights) > 1 else []
        return " with ".join(when + data)


def _changes(settings: Settings, bonus_ends: Mapping[str, float]) -> list[float]:
    """The start, the times at which the plant changes, and the end, in years."""
    count = settings.economics.years
    times = [year - 1.0 for name in TEMPERATURES for year in settings.timeline_of(name)]
    for name, rules in settings.operating_rules.items():
        last = rules.to_year or count
        times += [rules.first_year - 1, last, min(bonus_ends.get(name, last), last)]
    return [0.0, *sorted({time for time in times if 0 < time < count}), count]


def _by_column(limits: tuple[float, float], levels: Array) -> Array:
    return np.array([limits[0], *[limits[1]] * (levels.shape[1] - 1)])


def _along(first: int, last: int, levels: Array) -> tuple[Array, Array]:
    """For the years from one to another: how far along the line between those each lies, and how far off it."""
    scaled = levels[first : last + 1] / levels[first : last + 1].mean(axis=0) / _by_column(_OFF_THE_LINE, levels)
    moved = scaled - scaled[0]
    line = moved[-1]
    along = np.clip(moved @ line / max(line @ line, 1e-12), 0, 1)
    return along, np.abs(moved - np.outer(along, line)).max(axis=1)


def _to_solve(spans: list[range], levels: Array) -> list[list[int]]:
    """The years of each span, from 0. The worst gap is split until none is left that matters."""
    solved = [[span[0], span[-1]] if np.ptp(levels[span], axis=0).max() > 1e-9 else [span[0]] for span in spans]
    while True:
        allowed = 1.0 if sum(map(len, solved)) < _USUAL_MILESTONES else _FAR_TOO_WIDE
        splits = []
        for place, own in enumerate(solved):
            for first, last in pairwise(own):
                if last - first < 2:
                    continue
                along, off = _along(first, last, levels)
                width = (np.abs(np.log(levels[last] / levels[first])) / _by_column(_APART, levels)).max()
                splits.append((off.max(), place, first + int(off.argmax())))
                splits.append((width / allowed, place, first + 1 + int(np.abs(along[1:-1] - 0.5).argmin())))
        need, place, year = max(splits, default=(0.0, 0, 0))
        if need <= 1:
            return solved
        solved[place] = sorted([*solved[place], year])


def _shares(solved: list[int], levels: Array) -> Array:
    """Of one span's solved years, in each year of that span."""
    if len(solved) == 1:
        return np.ones((len(levels), 1))
    shares = np.zeros((len(levels), len(solved)))
    for column, (first, last) in enumerate(pairwise(solved)):
        along = _along(first, last, levels)[0]
        along[-1] = 1.0
        shares[first : last + 1, column] = 1 - along
        shares[first : last + 1, column + 1] = along
    return shares


def study_in(study: Study, when: ModelYear) -> Study:
    """The study as if every year were that one. It has no timeline, and one year of data."""
    if when.data_year is not None:
        study = study.in_year(study.series_in(when.data_year))
    settings = study.settings
    changes: dict[str, Any] = _plant_in(settings, when) | _levels_in(settings, when.year) | {"timeline": []}
    try:
        changed = settings.changed(changes)
    except InputError as error:
        raise InputError(f"The timeline or a growth rate leads too far by year {when.year}. Then {error}") from None
    return study if changed == settings else replace(study, settings=changed, other_years=())


def first_year_of(study: Study) -> Study:
    """`study_in` its first year, on its first data year."""
    return study_in(study, Milestones.of(study.settings).model_years[0])


def _plant_in(settings: Settings, when: ModelYear) -> dict[str, Any]:
    producers = []
    for one in settings.producers:
        bonus: dict[str, Any] = dict.fromkeys(("bonus_years", "bonus_total_hours"))
        bonus |= {} if one.name in when.bonuses else {"bonus_eur_per_mwh": 0.0}
        standing = one if one.runs_in(when.year) else one.absent()
        producers.append(standing.model_dump(mode="json") | _NO_TIMELINE | bonus)

    plant: dict[str, Any] = dict(_NO_TIMELINE)
    if not settings.plant.runs_in(when.year):
        plant = OperatingRules().model_dump() | {"max_heat_mw": 0}
    for name in TEMPERATURES:
        if so_far := [value for year, value in settings.timeline_of(name).items() if year <= when.year]:
            plant[name] = so_far[-1]
    summer_c = plant.get("summer_supply_c") or settings.plant.summer_supply_c
    if summer_c and (supply_c := plant.get("supply_c")):
        plant["summer_supply_c"] = min(summer_c, supply_c)
    return {"producers": producers} | {f"plant.{name}": value for name, value in plant.items()}


def _levels_in(settings: Settings, year: int) -> dict[str, Any]:
    factors = {"network.demand_factor": demand_levels(settings)[year - 1]}
    for price in settings.prices_paid:
        factors[f"economics.{factor_name(price)}"] = relative_levels(settings, price)[year - 1]
    factors["economics.pump_eur_per_kwh"] = factors["economics.price_factor"]
    changes: dict[str, Any] = {key: settings.value(key) * round(float(level), 12) for key, level in factors.items()}
    rates = {f"economics.{price}_growth": None for price in PRICE_TITLES}
    return changes | rates | {"network.demand_growth": 0.0}
