"""The route by the dispatch model: through every hour of a year, or on typical periods with several hubs."""

from functools import cached_property

import numpy as np

from dhncore.analyses.route import Route, Solved
from dhncore.optimize.dispatch.coarse import CoarseYear
from dhncore.optimize.dispatch.linear import LastBasis
from dhncore.optimize.dispatch.relaxed import RelaxedByTheHour, RelaxedDispatch
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.operation.foresight import DayAhead, PerfectForesight
from dhncore.optimize.operation.hub_limits import HubLimits
from dhncore.optimize.operation.network import FixedNetwork, Network
from dhncore.optimize.operation.periods import operate_periods
from dhncore.optimize.operation.simulated_network import SimulatedNetwork
from dhncore.optimize.operation.windows import Windows
from dhncore.optimize.operation.year import operate
from dhncore.physics.baseline import baseline
from dhncore.physics.calibration import case_of
from dhncore.physics.case import Case
from dhncore.study.design import Design


class DispatchRoute(Route):
    """With perfect foresight or a day ahead, as the study asks."""

    def __init__(self, case: Case, name: str, monitor: Monitor) -> None:
        super().__init__(case, name, monitor)
        if case.timeline.steps_an_hour > 1:
            hourly = case_of(case.study.changed({"time.step_minutes": 60}), only=[site.name for site in case.sites])
            by_the_hour = RelaxedDispatch.of(hourly, baseline(hourly))
            self.relaxed = RelaxedByTheHour(case, self.base, self.relaxed.pipes, by_the_hour)

    @cached_property
    def _coarse_basis(self) -> LastBasis:
        return LastBasis()

    @cached_property
    def windows(self) -> Windows:
        """The year as its foresight sees it."""
        return Windows(self.relaxed, DayAhead(self.relaxed) if self.day_ahead else PerfectForesight(self.relaxed))

    @cached_property
    def _hub_limits(self) -> HubLimits:
        return HubLimits(self.relaxed)

    def network(self, design: Design) -> Network:
        """For one run of a design."""
        if self.case.central:
            return FixedNetwork(self.relaxed, design)
        return SimulatedNetwork(self.relaxed, design, self._hub_limits)

    def estimate_eur(self, design: Design) -> float:
        """Audited years correct it, so the relaxed year in coarse steps will do."""
        if not self.case.timeline.unbroken:
            return super().estimate_eur(design)
        model, _, schedule = CoarseYear(self.relaxed, self.relaxed.problem).solve(design, self._coarse_basis)
        return model.problem.yearly_cost_eur(schedule) if schedule.feasible else np.inf

    def solve(self, design: Design, free_sizes: bool = False) -> Solved:
        """The sizes are always those of the design."""
        self._require_pressure(design)
        if self.case.central and not (design.tanks or self.case.settings.links_hours):
            return self._as_relaxed(design)
        if not self.day_ahead or self._needs_a_tank:
            self._require_relaxed_feasible(design)
        network = self.network(design)
        if not self.case.timeline.unbroken:
            assert isinstance(network, SimulatedNetwork)
            return self._audited(design, network, operate_periods(self.relaxed, design, network, self.monitor), "HiGHS")
        size = f"{design.volume_m3:,.0f} m³" if design.tanks else "no tank"
        built = [f"{name} of {heat_mw:.3g} MW" for name, heat_mw in design.built_mw.items() if heat_mw]
        self.monitor.say(f"Running the year with {', '.join([*built, size])}")
        run = operate(self.windows, design, network, self.monitor)
        return self._audited(
            design, network, run, f"HiGHS, {'a day ahead' if self.day_ahead else 'with perfect foresight'}"
        )

    @cached_property
    def _needs_a_tank(self) -> bool:
        """Whether in some step the producers cannot make the need, or must make more."""
        problem = self.relaxed.problem
        too_little = problem.deliverable_mw(problem.limit_mw) < problem.need_mw
        too_much = problem.floor_mw.sum(axis=0) - problem.cooler_mw > problem.need_mw
        return bool((too_little | too_much).any())

    def bound_eur(self, design: Design) -> float | None:
        """With perfect foresight at the plant. The relaxed year knows hours only, so no price may differ within one."""
        timeline = self.case.timeline
        by_the_hour = not np.ptp(self.case.steps.price.reshape(-1, timeline.steps_an_hour), axis=1).any()
        is_bound = timeline.unbroken and self.case.central and by_the_hour and not self.day_ahead
        if is_bound and self.relaxed.feasible(design):
            return self.relaxed.yearly_cost_eur(design)
        return None
