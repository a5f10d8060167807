"""The search on every hour of a year, by the dispatch model on a rolling horizon."""

from functools import partial

import numpy as np

from dhncore.analyses.recall import recalled
from dhncore.analyses.search import Search
from dhncore.analyses.size_search import SMOOTH, SPARING, SizeSearch
from dhncore.errors import InfeasibleError
from dhncore.optimize.dispatch.foresight import DayAhead, Foresight, PerfectForesight
from dhncore.optimize.dispatch.horizon import Horizon, YearRun
from dhncore.optimize.dispatch.problem import DispatchProblem
from dhncore.optimize.dispatch.relaxed import RelaxedByTheHour, RelaxedDispatch
from dhncore.optimize.dispatch.rolling import RollingHorizon
from dhncore.optimize.monitor import Monitor
from dhncore.physics.baseline import baseline
from dhncore.physics.calibration import case_of
from dhncore.physics.case import Case
from dhncore.results.operation import Operation


class YearSearch(Search):
    """With perfect foresight or a day ahead, as the study asks.

    Where rules tie the hours together, or pipes lie between the units, a rolling horizon need not reach the optimum, so
    that knowing less can happen to do better. Whoever knows all prices may still run the day-ahead schedule, and
    perfect foresight therefore takes the cheaper of the two that passes the audit.
    """

    def __init__(self, case: Case, monitor: Monitor, route: str | None = None) -> None:
        super().__init__(case, monitor, route)
        self.perfect = not case.settings.time.day_ahead
        self.links_hours = case.settings.links_hours
        self.effort = SPARING if self.links_hours else SMOOTH
        inexact = self.links_hours or not case.central
        self.foresights = ["perfect", *["day_ahead"] * inexact] if self.perfect else ["day_ahead"]
        if case.timeline.steps_an_hour > 1:
            hourly = case_of(case.study.changed({"time.step_minutes": 60}))
            base, problem = baseline(hourly), self.relaxed.problem
            by_the_hour = RelaxedDispatch(hourly, base, DispatchProblem.of(hourly, base, problem.has_pipes))
            self.relaxed = RelaxedByTheHour(case, self.base, problem, by_the_hour)
        self._horizons: dict[str, Horizon] = {}
        self._years: dict[tuple[str, float], YearRun] = {}

    @property
    def relaxed_sees_every_price(self) -> bool:
        """Whether no price differs within an hour. The relaxed year knows hours only."""
        return not np.ptp(self.case.steps.price.reshape(-1, self.case.timeline.steps_an_hour), axis=1).any()

    def _horizon(self, foresight: str) -> Horizon:
        if foresight not in self._horizons:
            relaxed = self.relaxed
            known = PerfectForesight(relaxed) if foresight == "perfect" else DayAhead(relaxed)
            self._horizons[foresight] = self._new_horizon(known)
        return self._horizons[foresight]

    def _new_horizon(self, foresight: Foresight) -> Horizon:
        return RollingHorizon(self.relaxed, foresight, self.monitor)

    def _year(self, foresight: str, volume: float) -> YearRun:
        if self.case.central and not (volume or self.links_hours):  # no hour depends on another
            schedule = self.relaxed.schedule(0.0)
            return YearRun(
                schedule, self.relaxed.controls(schedule, 0.0, []), schedule.unmet_mw * (not schedule.feasible)
            )
        if (foresight, volume) not in self._years:
            self.monitor.say(f"Running the year with {volume:,.0f} m³" if volume else "Running the year with no tank")
            self._years[foresight, volume] = self._horizon(foresight).run(volume)
        return self._years[foresight, volume]

    def _running_eur(self, volume: float, foresight: str | None = None) -> float:
        """The cost of the year as it is run. For a plant that can follow any plan, a quicker estimate stands in."""
        foresight, needs_tank = foresight or self.foresights[0], isinstance(self.no_tank, InfeasibleError)
        if volume and not (self.links_hours or needs_tank):
            if self.perfect and self.relaxed_sees_every_price:
                return self.relaxed.running_cost_eur(volume)
            return self.case.lifetime_years * self._horizon(foresight).estimate_eur(volume)
        # Where the plant runs without a tank, a failure with one is the planning's own: the audit must show it.
        if needs_tank and not (volume and self.relaxed.feasible(volume) and self._year(foresight, volume).feasible):
            return np.inf
        return self.relaxed.lifetime_cost_eur(self._year(foresight, volume).schedule)

    def _promising_sizes(self, largest: float) -> list[float]:
        sizes = super()._promising_sizes(largest)
        for foresight in [] if self.rounded else self.foresights[1:]:
            other = SizeSearch(self.case, self.base, partial(self._running_eur, foresight=foresight), self.monitor)
            sizes += other.minima(largest, self.effort)[:1]
        return list(dict.fromkeys(sizes))

    def _without_tank(self) -> Operation:
        if self.perfect:  # the next relaxed year starts from this one's basis, whether or not the rest is recalled
            self.relaxed.schedule(self.case.existing_m3)
        return recalled("no tank", self.any_size, self._as_built)

    def _as_built(self) -> Operation:
        existing_m3 = self.case.existing_m3
        self._require_pressure(self.case.as_built())
        if existing_m3 and self.perfect:
            self._require_relaxed_feasible(existing_m3)
        return self._best_year(existing_m3, must_work=True)

    def _with_tank(self, volume: float, exactly: bool = False) -> Operation:
        needs_tank = isinstance(self.no_tank, InfeasibleError)
        if self.perfect or needs_tank:
            self._require_relaxed_feasible(volume)
        return self._best_year(volume, must_work=needs_tank)

    def _best_year(self, volume: float, must_work: bool) -> Operation:
        """A year that cannot be run as planned either raises `InfeasibleError`, or is left to fail its audit."""
        years = [self._year(foresight, volume) for foresight in self.foresights]
        best, *others = sorted(years, key=lambda one: (not one.feasible, self.relaxed.lifetime_cost_eur(one.schedule)))
        if must_work and not best.feasible:
            raise self._fault(best.imbalance_mw, volume)
        self.monitor.say("Checking the answer")
        status = f"HiGHS, {'with perfect foresight' if self.perfect else 'a day ahead'}"
        cheapest = self._audited(best.schedule, best.controls, status)
        if cheapest.audit.passed:
            return cheapest
        dearer = (self._audited(year.schedule, year.controls, status) for year in others if year.feasible)
        return next((run for run in dearer if run.audit.passed), cheapest)

    def bound_eur(self, volume: float) -> float | None:
        """With perfect foresight."""
        in_all = self.case.existing_m3 + volume
        if not (self.perfect and self.relaxed_sees_every_price and self.relaxed.feasible(in_all)):
            return None
        return self.relaxed.running_cost_eur(in_all) + float(self.case.tank_cost(volume))
