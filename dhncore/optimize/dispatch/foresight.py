"""What is known when a window of the year is planned: its prices, and the value of the heat that it leaves stored.

Demand and weather are always taken as known.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Protocol

import numpy as np

from dhncore.optimize.dispatch.pacing import Pacing, Reviews, guided_terms
from dhncore.optimize.dispatch.problem import DispatchProblem
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.periods.steps import Timeline
from dhncore.study.arrays import Array

# The European day-ahead market publishes tomorrow's prices at about 12:55 on this clock, up to this clock's midnight.
MARKET_TIMEZONE = "Europe/Brussels"
PUBLICATION_HOUR = 13


def planning_hours(timeline: Timeline) -> list[range]:
    """The steps that each plan commits: from one publication to the next."""
    clock = timeline.times().tz_convert(MARKET_TIMEZONE)
    publications = np.flatnonzero((clock.hour == PUBLICATION_HOUR) & (clock.minute == 0)).tolist()
    return [range(first, end) for first, end in pairwise(sorted({0, *publications, len(timeline)}))]


def published_until(timeline: Timeline) -> Array:
    """For each step, the first step whose price is not yet known when it begins."""
    clock = timeline.times().tz_convert(MARKET_TIMEZONE).tz_localize(None)
    day = np.asarray((clock.normalize() - clock[0].normalize()).days)
    return np.asarray(np.searchsorted(day, day + (clock.hour >= PUBLICATION_HOUR), side="right"))


def _percentiles(values: Array, ranks: tuple[float, ...]) -> Array:
    """As `np.percentile`, whose overhead would be a twentieth of a year's run."""
    return np.asarray(np.interp(np.multiply(ranks, (len(values) - 1) / 100), np.arange(len(values)), np.sort(values)))


class Foresight(Protocol):
    """One way to look ahead from the hours that a plan commits."""

    def horizon(self, committed: range) -> int:
        """The step up to which it pays to plan."""

    def prices(self, window: slice) -> Array:
        """The electricity prices in a window, as known or expected at its start."""

    def pacing(self, volume: float) -> Pacing:
        """For one year's run: what bonus hours are worth in each window, and the peak purchase that it may use."""

    def terminal_value(self, window: slice, volume: float, usable_mwh: float) -> tuple[Array, Array]:
        """Edges, as shares of the tank's usable heat, and the €/MWh below, between and above them."""

    def opening_share(self, volume: float, backed_up: bool) -> float:
        """How full the tank is when the year begins, for a plant that can or cannot balance every hour without it."""


@dataclass(frozen=True)
class StoredHeatRule:
    """How day-ahead operation values what it leaves in the tank. docs/year.md compares the candidates.

    The plan runs on for `forecast_hours` past the published prices, at each hour of the day's mean price over the last
    `memory_days`. What is left then fills equal bands of the tank, which are worth these `percentiles` of the cost of
    heat over those days.
    """

    forecast_hours: int = 24
    memory_days: int = 14
    percentiles: tuple[float, ...] = (90, 70, 50, 30, 10)


class DayAhead:
    """Prices are known as far as they are published. Beyond that they are expected to be like the last days'."""

    def __init__(self, relaxed: RelaxedDispatch, rule: StoredHeatRule | None = None) -> None:
        case, problem = relaxed.case, relaxed.problem
        self.relaxed, self.case, self.rule = relaxed, case, rule or StoredHeatRule()
        self.a_day = problem.steps_in(24)
        self.published_until, self.marginal_cost = published_until(case.timeline).tolist(), merit_order_cost(problem)
        self.need_to_come_mwh = np.append(np.cumsum((problem.need_mw * problem.hours)[::-1])[::-1], 0.0)
        self._values: dict[int, Array] = {}

    def horizon(self, committed: range) -> int:
        """The published hours, and the forecast ones."""
        return int(self.published_until[committed.start] + self.rule.forecast_hours * self.case.timeline.steps_an_hour)

    def prices(self, window: slice) -> Array:
        """The published ones, and then the forecast."""
        known, price = self.published_until[window.start], self.case.steps.price
        if window.stop <= known:
            return price[window]
        days = min(known // self.a_day, self.rule.memory_days)
        recent = (
            price[known - self.a_day * days : known].reshape(days, -1).mean(axis=0) if days else price[:known].mean()
        )
        return np.concatenate([price[window.start : known], np.resize(recent, window.stop - known)])

    def pacing(self, volume: float) -> Pacing:
        """By reviews of the days so far."""
        return Reviews(self.relaxed, volume).terms

    def terminal_value(self, window: slice, volume: float, usable_mwh: float) -> tuple[Array, Array]:
        """Stored heat is worth what it would cost to make again, as far as the rest of the year can use it."""
        known, bands = self.published_until[window.start], len(self.rule.percentiles)
        if known not in self._values:
            recent = self.marginal_cost[max(known - self.a_day * self.rule.memory_days, 0) : known]
            self._values[known] = _percentiles(recent, self.rule.percentiles) if bands else np.zeros(1)
        edges, values = np.arange(1, bands) / bands, self._values[known]
        if self.need_to_come_mwh[window.stop] >= usable_mwh:
            return edges, values
        useful = self.need_to_come_mwh[window.stop] / usable_mwh
        below = int(np.searchsorted(edges, useful))
        return np.insert(edges, below, useful), np.concatenate([values[: below + 1], np.minimum(values[below:], 0)])

    def opening_share(self, volume: float, backed_up: bool) -> float:
        """Empty; or half full where the first hours may need heat or room in the tank."""
        return 0.0 if backed_up else 0.5


class PerfectForesight:
    """All prices are known. The relaxed year says how full each window should leave the tank, and at what value."""

    # Past the committed hours. Where rules tie the hours together, that is further than a day-ahead plan sees with its
    # forecast. Where none do, the relaxed year says nearly all that there is to know.
    LINKED_LOOK_AHEAD_H, FREE_LOOK_AHEAD_H = 48, 12

    def __init__(self, relaxed: RelaxedDispatch) -> None:
        self.relaxed = relaxed
        # Leaving more or less than the relaxed year does costs a part of the usual swing in the cost of heat.
        self.spread = 0.25 * float(merit_order_cost(relaxed.problem).std())
        linked = relaxed.case.settings.links_hours
        self.look_ahead = relaxed.problem.steps_in(self.LINKED_LOOK_AHEAD_H if linked else self.FREE_LOOK_AHEAD_H)
        self._shares: dict[float, Array] = {}

    def horizon(self, committed: range) -> int:
        """A little past the committed hours."""
        return committed.stop + self.look_ahead

    def prices(self, window: slice) -> Array:
        """As they will be."""
        return self.relaxed.case.steps.price[window]

    def pacing(self, volume: float) -> Pacing:
        """As in the relaxed year."""
        return partial(guided_terms, self.relaxed, volume)

    def terminal_value(self, window: slice, volume: float, usable_mwh: float) -> tuple[Array, Array]:
        """The relaxed year's marginal value, a little more below its state of charge and a little less above."""
        last = window.stop - 1
        value = self.relaxed.value_of_stored_heat(volume)[last]
        return self._filled(volume)[last : last + 1], np.array([value + self.spread, value - self.spread])

    def opening_share(self, volume: float, backed_up: bool) -> float:
        """As the relaxed year ends."""
        return float(self._filled(volume)[-1])

    def _filled(self, volume: float) -> Array:
        if volume not in self._shares:
            low, high, *_ = self.relaxed.bounds(volume)
            content_mwh = self.relaxed.schedule(volume).content_mwh.sum(axis=0)
            self._shares[volume] = (content_mwh - low) / np.maximum(high - low, 1e-9)
        return self._shares[volume]


def merit_order_cost(problem: DispatchProblem) -> Array:
    """What one more MWh costs in each step with no tank: the cost of the producer that would make it."""
    order = np.argsort(problem.cost_eur_per_mwh, axis=0)
    spare_mw = np.take_along_axis(problem.limit_mw - problem.floor_mw, order, axis=0)
    exhausted = np.cumsum(spare_mw, axis=0) < problem.need_mw - problem.floor_mw.sum(axis=0)
    marginal = order[exhausted[:-1].sum(axis=0), np.arange(len(problem))]
    return np.asarray(problem.cost_eur_per_mwh[marginal, np.arange(len(problem))])
