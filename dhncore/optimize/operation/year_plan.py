"""The control room's budget plan: what a day's plan is told of the decisions that span the year.

These are the peak purchase, the worth of a bonus hour, and the level of a seasonal store. They come from the relaxed
year on budget prices, which are like the study's own but tell nothing of a given day.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from dhncore.optimize.dispatch.coarse import STEP_H, CoarseYear
from dhncore.optimize.dispatch.problem import DispatchProblem
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.dispatch.tariffs import BonusBands, TariffTerms, YearToDate
from dhncore.periods.steps import Timeline
from dhncore.study.arrays import Array
from dhncore.study.design import Design

SEASONAL_DAYS = 5  # a store that holds the mean need for longer has a planned level
_SMOOTHED_DAYS = 15  # long enough that no one budget day shows in the planned level or value
_SHUFFLE_SEED = 0  # any seed serves; a fixed one gives every run the same plan
# The bonus hours left, over those that the plan has yet to use, at which one is worth nothing, the plan's value, and
# the whole bonus.
_HOURS_LEFT_RATIOS = (0.5, 1.0, 1.5)


def budget_prices(timeline: Timeline, price: Array) -> Array:
    """Each month's days in a random order. They are sorted first, so their true order leaves no trace."""
    a_day = 24 * timeline.steps_an_hour
    whole = len(price) // a_day * a_day
    days = price[:whole].reshape(-1, a_day)
    noon = timeline.times()[a_day // 2 : whole : a_day]
    month = np.asarray(12 * noon.year + noon.month)
    rng = np.random.default_rng(_SHUFFLE_SEED)
    shuffled = np.empty_like(days)
    for one in np.unique(month):
        own = days[month == one]
        shuffled[month == one] = rng.permutation(own[np.lexsort(own.T)])
    return np.resize(shuffled, len(price))


@dataclass(frozen=True, eq=False)
class YearPlan:
    """Arrays have a column for each of the year's steps.

    `bonus_heat_to_come_mwh` is each producer's heat that counts for its bonus, from that step on. `level` is the
    store's state of charge as a share of its usable heat, `level_swing` how far it usually strays from that, and
    `stored_eur_per_mwh` what its heat is worth.
    """

    peak_mw: float
    marginal_bonus: dict[int, float]
    bonus_heat_to_come_mwh: Array
    level: Array
    level_swing: Array
    stored_eur_per_mwh: Array

    def terms(self, problem: DispatchProblem, window: slice, so_far: YearToDate) -> TariffTerms:
        """The planned peak is paid anyway. A bonus hour is worth more if the year has used fewer than planned."""
        bands = {}
        for index, (bonus, left_mwh) in so_far.allowances(problem.tariffs).items():
            value = bonus
            if window.stop < len(problem):
                planned_mwh = max(self.bonus_heat_to_come_mwh[index, window.start], 1e-9)
                values = (0.0, self.marginal_bonus[index], bonus)
                value = float(np.interp(left_mwh / planned_mwh, _HOURS_LEFT_RATIOS, values))
            bands[index] = BonusBands(np.array([left_mwh]), np.array([value]))
        return TariffTerms(bands, max(so_far.peak_mw, self.peak_mw))


class Budget:
    """The year plans of one case, for any design."""

    def __init__(self, relaxed: RelaxedDispatch) -> None:
        self.relaxed = relaxed
        self._plans: dict[Design, YearPlan] = {}
        self._capacity_mwh = cache(lambda design: sum(unit.capacity_mwh for unit in relaxed.tanks(design)[0]))

    @cached_property
    def coarse(self) -> CoarseYear:
        """The year at the budget's prices."""
        case = self.relaxed.case
        price = budget_prices(case.timeline, case.steps.price)
        return CoarseYear(self.relaxed, self.relaxed.problem.window(slice(None), case.producers, price))

    @cached_property
    def cost_swing_eur_per_mwh(self) -> float:
        """The standard deviation of the cost of heat."""
        return float(self.coarse.year.merit_order_cost.std())

    def is_seasonal(self, design: Design) -> bool:
        """Whether the tanks hold heat for longer than the last weeks' prices can judge."""
        mean_need_mw = float(self.relaxed.problem.need_mw.mean())
        return self._capacity_mwh(design) > 24 * SEASONAL_DAYS * mean_need_mw

    def plan(self, design: Design) -> YearPlan:
        """The plan for one design."""
        if design not in self._plans:
            self._plans[design] = self._solve(design)
        return self._plans[design]

    def _solve(self, design: Design) -> YearPlan:
        model, bounds, schedule = self.coarse.solve(design)
        by_step = self.coarse.by_step
        tariffs = model.problem.tariffs

        low_mwh = sum(own.low_mwh for own in bounds)
        high_mwh = sum(own.high_mwh for own in bounds)
        level = (schedule.content_mwh.sum(axis=0) - low_mwh) / np.maximum(high_mwh - low_mwh, 1e-9)
        smooth_level = _smoothed(level)
        variance = _smoothed((level - smooth_level) ** 2)
        bonus_heat_mwh = by_step(schedule.heat_mw * tariffs.eligible) * self.relaxed.problem.weight
        return YearPlan(
            peak_mw=tariffs.peak_mw(schedule.heat_mw),
            marginal_bonus=model.marginal_bonus(),
            bonus_heat_to_come_mwh=np.cumsum(bonus_heat_mwh[:, ::-1], axis=1)[:, ::-1],
            level=by_step(smooth_level),
            level_swing=by_step(np.sqrt(np.maximum(variance, 0))),
            stored_eur_per_mwh=by_step(_smoothed(model.value_of_stored_heat())),
        )


def _smoothed(values: Array) -> Array:
    return np.asarray(uniform_filter1d(values, 24 * _SMOOTHED_DAYS // STEP_H, mode="wrap"))
