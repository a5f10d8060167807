"""The search on every hour of a year, by the dispatch model on a rolling horizon."""

from functools import cached_property

import numpy as np

from dhncore.analyses.search import Search
from dhncore.analyses.size_search import SPARING
from dhncore.errors import InfeasibleError
from dhncore.optimize.diagnosis import heat_fault
from dhncore.optimize.dispatch.foresight import DayAhead, PerfectForesight
from dhncore.optimize.dispatch.rolling import RollingHorizon, YearRun
from dhncore.optimize.monitor import Monitor
from dhncore.physics.case import Case
from dhncore.results.operation import Operation


class YearSearch(Search):
    """With perfect foresight or a day ahead, as the study asks."""

    effort = SPARING

    def __init__(self, case: Case, monitor: Monitor, route: str | None = None) -> None:
        super().__init__(case, monitor, route)
        self.perfect, self.links_hours = case.settings.time.foresight == "perfect", case.settings.links_hours
        self._years: dict[float, YearRun] = {}

    @cached_property
    def horizon(self) -> RollingHorizon:
        """The control room."""
        foresight = PerfectForesight(self.relaxed) if self.perfect else DayAhead(self.case, self.relaxed.problem)
        return RollingHorizon(self.relaxed, foresight, self.monitor)

    def _year(self, volume: float) -> YearRun:
        if volume not in self._years:
            self.monitor.say(f"Running the year with {volume:,.0f} m³" if volume else "Running the year with no tank")
            if volume or self.links_hours:
                self._years[volume] = self.horizon.run(volume)
            else:  # no hour depends on another, so there is nothing to foresee
                schedule = self.relaxed.schedule(0.0)
                self._years[volume] = YearRun(schedule, [], schedule.unmet_mw * (not schedule.feasible))
        return self._years[volume]

    def _running_eur(self, volume: float) -> float:
        """The cost of the year as it is run. Where nothing is relaxed and all is known, the relaxed year stands in."""
        needs_tank = isinstance(self.no_tank, InfeasibleError)
        if self.perfect and not self.links_hours and not needs_tank:
            return self.relaxed.running_cost_eur(volume)
        # Where the plant runs without a tank, a failure with one is the planning's own: the audit must show it.
        if needs_tank and not (volume and self.relaxed.feasible(volume) and self._year(volume).feasible):
            return np.inf
        return self.relaxed.lifetime_cost_eur(self._year(volume).schedule)

    def _without_tank(self) -> Operation:
        self._require_pressure(self.case.without_tanks())
        if not (year := self._year(0.0)).feasible:
            raise heat_fault(self.case, self.base, year.imbalance_mw, 0.0)
        return self._audited(year.schedule, 0.0, [], self._status)

    def _with_tank(self, volume: float) -> Operation:
        if self.perfect or isinstance(self.no_tank, InfeasibleError):
            self._require_relaxed_feasible(volume)
        year = self._year(volume)
        if not year.feasible and isinstance(self.no_tank, InfeasibleError):
            raise heat_fault(self.case, self.base, year.imbalance_mw, volume)
        self.monitor.say("Checking the answer")
        return self._audited(year.schedule, volume, year.traces, self._status)

    @property
    def _status(self) -> str:
        return f"HiGHS, {'with perfect foresight' if self.perfect else 'a day ahead'}"

    def bound_eur(self, volume: float) -> float | None:
        """With perfect foresight."""
        if not (self.perfect and self.relaxed.feasible(volume)):
            return None
        return self.relaxed.running_cost_eur(volume) + float(self.case.tank_cost(volume))
