"""How a plan of a few days keeps limits that hold for the year: the bonus's full-load hours, and the peak purchase."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import DispatchProblem, Schedule, StorageBounds
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.dispatch.tariffs import BonusBands, TariffTerms
from dhncore.study.arrays import Array

# The days on which a day-ahead year is reviewed: soon, while little is known, and then every four weeks.
_REVIEW_DAYS = np.array([3, 7, 14, *range(28, 400, 28)])
_FIRST_PEAK_REVIEW_DAY = 28  # a peak cannot be taken back, and one cheap week is too little to judge it by


class YearToDate(NamedTuple):
    """Each producer's heat so far that counts for its bonus, and the highest hourly purchase."""

    eligible_mwh: Array
    peak_mw: float = 0.0

    def after(self, window: DispatchProblem, committed: Schedule) -> "YearToDate":
        """Once the first hours of a window have been run."""
        tariffs = window.tariffs
        if not tariffs.apply:
            return self
        eligible_mwh = self.eligible_mwh + tariffs.eligible_mwh(committed.heat_mw, window.weight)
        return YearToDate(eligible_mwh, max(self.peak_mw, tariffs.peak_mw(committed.heat_mw)))


Pacing = Callable[[slice, YearToDate], TariffTerms]


def _allowances(problem: DispatchProblem, so_far: YearToDate) -> dict[int, tuple[float, float]]:
    """For each producer with a bonus: that, and the heat for which it is still paid."""
    tariffs = problem.tariffs
    left_mwh = np.maximum(tariffs.allowance_mwh - so_far.eligible_mwh, 0)
    return {i: (tariffs.bonus_eur_per_mwh[i], left_mwh[i]) for i in np.flatnonzero(tariffs.bonus_eur_per_mwh).tolist()}


def guided_terms(relaxed: RelaxedDispatch, volume: float, window: slice, so_far: YearToDate) -> TariffTerms:
    """With perfect foresight: the relaxed year's peak, and its use of the bonus hours at its marginal value."""
    problem, heat_mw, bands = relaxed.problem, relaxed.schedule(volume).heat_mw, {}
    guided_mwh = problem.tariffs.eligible_mwh(heat_mw[:, : window.stop], problem.weight)
    for index, (bonus, left_mwh) in _allowances(problem, so_far).items():
        marginal = relaxed.marginal_bonus(volume)[index] if window.stop < len(problem) else bonus
        spread = min(marginal, bonus - marginal) / 2  # which draws the year back to the relaxed one's course
        due_mwh = np.clip(guided_mwh[index] - so_far.eligible_mwh[index], 0.0, left_mwh)
        bands[index] = BonusBands(np.array([due_mwh, left_mwh - due_mwh]), marginal + np.array([spread, -spread]))
    return TariffTerms(bands, max(so_far.peak_mw, problem.tariffs.peak_mw(heat_mw)))


class _Review(NamedTuple):
    peak_mw: float
    marginal_bonus: dict[int, float]


class Reviews:
    """The terms of one day-ahead year, which uses no unpublished price.

    At each review the days so far are optimised with hindsight, as if they were repeated until they had supplied the
    heat that is still to come. Until the next, their peak may be used, and a bonus hour is worth what their last was.
    """

    def __init__(self, relaxed: RelaxedDispatch, volume: float) -> None:
        self.relaxed, self.problem, self.volume = relaxed, relaxed.problem, volume
        self._reviews: dict[int, _Review] = {}

    def terms(self, window: slice, so_far: YearToDate) -> TariffTerms:
        """Before the first review a bonus hour is worth half the bonus, and in the year's last window all of it."""
        problem, bands = self.problem, {}
        day = int(_REVIEW_DAYS[window.start // problem.steps_in(24) >= _REVIEW_DAYS].max(initial=0))
        limited = np.isfinite(problem.tariffs.allowance_mwh) & (problem.tariffs.bonus_eur_per_mwh > 0)
        peak_is_due = problem.tariffs.peak_fee_eur_per_mw > 0 and day >= _FIRST_PEAK_REVIEW_DAY
        review = self._review(day, so_far) if day and (limited.any() or peak_is_due) else _Review(0.0, {})
        for index, (bonus, left_mwh) in _allowances(problem, so_far).items():
            saved_for_later = limited[index] and window.stop < len(problem)
            value = review.marginal_bonus.get(index, bonus / 2) if saved_for_later else bonus
            bands[index] = BonusBands(np.array([left_mwh]), np.array([value]))
        return TariffTerms(bands, max(so_far.peak_mw, review.peak_mw * peak_is_due))

    def _review(self, day: int, so_far: YearToDate) -> _Review:
        if day not in self._reviews:
            problem, now = self.problem, self.problem.steps_in(24 * day)
            hours_to_come = problem.need_mw[now:] @ problem.weight[now:] / problem.need_mw[:now].mean()
            past = problem.standing_for(slice(0, now), float(hours_to_come))
            left = {
                i: BonusBands(np.array([mwh]), np.array([eur]))
                for i, (eur, mwh) in _allowances(problem, so_far).items()
            }
            units, bounds = self.relaxed.tanks(self.volume)
            model = DispatchModel(past, units, tariffs=TariffTerms(left, so_far.peak_mw))
            schedule = model.solve([StorageBounds(*(values[:now] for values in own)) for own in bounds])
            self._reviews[day] = _Review(past.tariffs.peak_mw(schedule.heat_mw), model.marginal_bonus())
        return self._reviews[day]
