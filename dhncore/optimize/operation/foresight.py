"""What is known when a window of the year is planned: its prices, and the value of the heat that it leaves stored.

Demand and weather are always taken as known.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.dispatch.tariffs import BonusBands, TariffTerms, YearToDate
from dhncore.optimize.operation.year_plan import Budget
from dhncore.periods.steps import Timeline
from dhncore.study.arrays import Array
from dhncore.study.design import Design

# The European day-ahead market publishes tomorrow's prices at about 12:55 on this clock, up to this clock's midnight.
MARKET_TIMEZONE = "Europe/Brussels"
PUBLICATION_HOUR = 13
# Around a seasonal store's planned level: the edges of its bands, in its usual swings from that level, and how much
# more each band's heat is worth than planned, in the usual swings of the cost of heat.
_LEVEL_EDGES = np.array([-3.0, -1.0, 0.0, 1.0, 3.0])
_LEVEL_VALUES = np.array([0.5, 0.2, 0.05, -0.05, -0.2, -0.5])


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

    def tariff_terms(self, window: slice, design: Design, so_far: YearToDate) -> TariffTerms:
        """What bonus hours are worth in a window, and the peak purchase that it may use."""

    def terminal_value(self, window: slice, design: Design, usable_mwh: float) -> tuple[Array, Array]:
        """Edges, as shares of the tank's usable heat, and the €/MWh below, between and above them."""

    def opening_share(self, design: Design, backed_up: bool) -> float:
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
    """Prices are known as far as they are published. Beyond that they are expected to be like the last days'.

    Decisions that span the year follow the budget's plan.
    """

    def __init__(self, relaxed: RelaxedDispatch, rule: StoredHeatRule | None = None) -> None:
        problem = relaxed.problem
        self.relaxed = relaxed
        self.case = relaxed.case
        self.rule = rule or StoredHeatRule()
        self.budget = Budget(relaxed)
        self.a_day = problem.steps_in(24)
        self.published_until = published_until(self.case.timeline).tolist()
        self.marginal_cost = problem.merit_order_cost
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

    def tariff_terms(self, window: slice, design: Design, so_far: YearToDate) -> TariffTerms:
        """By the year's plan, where a limit holds for the year."""
        problem = self.relaxed.problem
        if not problem.tariffs.span_the_year:
            return TariffTerms.of_a_whole_year(problem.tariffs)
        return self.budget.plan(design).terms(problem, window, so_far)

    def terminal_value(self, window: slice, design: Design, usable_mwh: float) -> tuple[Array, Array]:
        """By the year's plan for a seasonal store, and otherwise by the last days."""
        if self.budget.is_seasonal(design):
            return self._planned_value(window, design, usable_mwh)
        return self._recent_value(window, usable_mwh)

    def _planned_value(self, window: slice, design: Design, usable_mwh: float) -> tuple[Array, Array]:
        """The plan's value at the plan's level: more below it and less above, which draws the store back to it."""
        plan = self.budget.plan(design)
        last = window.stop - 1
        a_days_need = 24 * float(self.relaxed.problem.need_mw.mean()) / usable_mwh
        band = max(plan.level_swing[last], a_days_need)
        edges = plan.level[last] + band * _LEVEL_EDGES
        values = plan.stored_eur_per_mwh[last] + self.budget.cost_swing_eur_per_mwh * _LEVEL_VALUES
        return edges, values

    def _recent_value(self, window: slice, usable_mwh: float) -> tuple[Array, Array]:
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

    def opening_share(self, design: Design, backed_up: bool) -> float:
        """A seasonal store as planned. Otherwise empty, or half full where the first hours may need heat or room."""
        if self.budget.is_seasonal(design):
            return float(self.budget.plan(design).level[-1])
        return 0.0 if backed_up else 0.5


class PerfectForesight:
    """All prices are known. The relaxed year says how full each window should leave the tank, and at what value."""

    # Past the committed hours. Where rules tie the hours together, that is further than a day-ahead plan sees with its
    # forecast. Where none do, the relaxed year says nearly all that there is to know.
    LINKED_LOOK_AHEAD_H, FREE_LOOK_AHEAD_H = 48, 12

    def __init__(self, relaxed: RelaxedDispatch) -> None:
        self.relaxed = relaxed
        # Leaving more or less than the relaxed year does costs a part of the usual swing in the cost of heat.
        self.spread = 0.25 * float(relaxed.problem.merit_order_cost.std())
        linked = relaxed.case.settings.links_hours
        self.look_ahead = relaxed.problem.steps_in(self.LINKED_LOOK_AHEAD_H if linked else self.FREE_LOOK_AHEAD_H)
        self._shares: dict[Design, Array] = {}

    def horizon(self, committed: range) -> int:
        """A little past the committed hours."""
        return committed.stop + self.look_ahead

    def prices(self, window: slice) -> Array:
        """As they will be."""
        return self.relaxed.case.steps.price[window]

    def tariff_terms(self, window: slice, design: Design, so_far: YearToDate) -> TariffTerms:
        """The relaxed year's peak, and its use of the bonus hours at its marginal value."""
        problem = self.relaxed.problem
        if not problem.tariffs.span_the_year:
            return TariffTerms.of_a_whole_year(problem.tariffs)
        heat_mw = self.relaxed.schedule(design).heat_mw
        guided_mwh = problem.tariffs.eligible_mwh(heat_mw[:, : window.stop], problem.weight)
        bands = {}
        for index, (bonus, left_mwh) in so_far.allowances(problem.tariffs).items():
            marginal = self.relaxed.marginal_bonus(design)[index] if window.stop < len(problem) else bonus
            spread = min(marginal, bonus - marginal) / 2  # which draws the year back to the relaxed one's course
            due_mwh = np.clip(guided_mwh[index] - so_far.eligible_mwh[index], 0.0, left_mwh)
            bands[index] = BonusBands(np.array([due_mwh, left_mwh - due_mwh]), marginal + np.array([spread, -spread]))
        return TariffTerms(bands, max(so_far.peak_mw, problem.tariffs.peak_mw(heat_mw)))

    def terminal_value(self, window: slice, design: Design, usable_mwh: float) -> tuple[Array, Array]:
        """The relaxed year's marginal value, a little more below its state of charge and a little less above."""
        last = window.stop - 1
        value = self.relaxed.value_of_stored_heat(design)[last]
        return self._filled(design)[last : last + 1], np.array([value + self.spread, value - self.spread])

    def opening_share(self, design: Design, backed_up: bool) -> float:
        """As the relaxed year ends."""
        return float(self._filled(design)[-1])

    def _filled(self, design: Design) -> Array:
        if design not in self._shares:
            _, bounds = self.relaxed.tanks(design)
            low = sum(own.low_mwh for own in bounds)
            high = sum(own.high_mwh for own in bounds)
            content_mwh = self.relaxed.schedule(design).content_mwh.sum(axis=0)
            self._shares[design] = (content_mwh - low) / np.maximum(high - low, 1e-9)
        return self._shares[design]
