"""A study's designs over its whole lifetime: each is run in every phase of it, and appraised.

What decides a design's hours is kept apart from money, so a design that has been solved serves any prices of the tank.
"""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from dhncore.analyses.cautions import peak_hour, price_warnings, warnings
from dhncore.analyses.memo import Memo
from dhncore.analyses.route import Route, Solved
from dhncore.analyses.routing import choose_route, open_route
from dhncore.errors import HeatShortageError, InfeasibleError, PumpLimitError
from dhncore.optimize.dispatch.tangents import Tangent
from dhncore.optimize.monitor import Monitor
from dhncore.physics.case import require_rising_capex
from dhncore.physics.costs import present_value
from dhncore.physics.investment import in_all
from dhncore.results.appraisal import phase_worth
from dhncore.results.audit import Audit
from dhncore.results.operation import Operation
from dhncore.results.result import PeakHour, Result
from dhncore.store.cache import design_key
from dhncore.study.design import Design, ProducerDesign
from dhncore.study.study import Study
from dhncore.study.tank_types import TankTypeName

_FAULTS = {kind.__name__: kind for kind in (InfeasibleError, HeatShortageError, PumpLimitError)}


class NotSolved(Exception):
    """Something was asked for that only a solve can give."""


@dataclass(frozen=True)
class Estimate:
    """A year's running cost in each phase. It is empty for a design that cannot meet the need."""

    yearly_eur: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Answer:
    """A design's result; or else the kind of `InfeasibleError` that it ends in, and its text."""

    result: Result | None = None
    error: str = ""
    text: str = ""


def phases_of(study: Study) -> dict[int, Study]:
    """The study as it is in each span of years in which the same bonuses are paid, by the span's first year."""
    ends = study.settings.bonus_ends
    phases = {}
    for first, _ in pairwise(sorted({0, study.settings.economics.years, *ends.values()})):
        expired = {f"producers.{index}.bonus_years": 0 for index, years in ends.items() if years <= first}
        phases[first] = study.changed(expired) if expired else study
    return phases


class Lifetime:
    """Unless it `solves`, it answers from the memo alone, and raises `NotSolved` where that is not enough."""

    def __init__(self, study: Study, monitor: Monitor, memo: Memo, solves: bool = True) -> None:
        require_rising_capex(study)
        self.study = study
        self.monitor = monitor
        self.memo = memo
        self.solves = solves
        self.route = choose_route(study)
        self.phases = phases_of(study)
        self.worth = phase_worth(list(self.phases), study.settings.economics)
        self._answers: dict[str, Result] = {}
        self._own_routes: dict[tuple[str, ...], list[Route]] = {}
        self._built_routes: dict[tuple[object, ...], list[Route]] = {}
        self._peak_hours: dict[tuple[ProducerDesign, ...], PeakHour | None] = {}

    @property
    def moves_sizes(self) -> bool:
        """Whether a solve can find the best sizes near a design. None can for several phases, or within a budget."""
        return self.route.nonlinear and len(self.phases) == 1 and self.study.settings.economics.budget_eur is None

    def of_type(self, name: TankTypeName) -> "Lifetime":
        """The same with a new tank of some type."""
        changes = self.study.settings.type_changes(name)
        return Lifetime(self.study.changed(changes), self.monitor, self.memo, self.solves) if changes else self

    def tangents(self, design: Design) -> tuple[Tangent, ...]:
        """Those of the relaxed year, in each phase."""
        routes = self._open_routes(design)
        self.monitor.say("Weighing the packages")
        return tuple(route.tangents.at(design) for route in routes)

    def estimate_eur(self, design: Design) -> float:
        """A design's running cost over the lifetime, by linear programs alone."""
        key = design_key("estimate", self._any_foresight, design)
        if (estimate := self.memo.get(key, Estimate)) is None:
            routes = self._routes(design)
            self.monitor.say(f"Trying {design.new_m3:,.0f} m³")
            yearly_eur = tuple(route.estimate_eur(design) for route in routes)
            estimate = Estimate(yearly_eur if np.isfinite(yearly_eur).all() else ())
            self.memo.put(key, estimate)
        return float(self.worth @ estimate.yearly_eur) if estimate.yearly_eur else np.inf

    @cached_property
    def _any_foresight(self) -> Study:
        """The study as day-ahead operation and perfect foresight share it: their estimates and routes are the same."""
        has_both = self.study.runs_unbroken and not self.study.settings.time.daily_cycles
        return (
            self.study.changed({"time.mode": None, "time.foresight": "day_ahead", "time.cycle": "year"})
            if has_both
            else self.study
        )

    def is_solved(self, design: Design) -> bool:
        """Whether `solve` has its answer already."""
        return self.memo.get(self._key(design, free_sizes=False), Answer) is not None

    def solve(self, design: Design, free_sizes: bool = False) -> Result:
        """A design's audited result, beside that with nothing built. Raises `InfeasibleError` if there is none."""
        key = self._key(design, free_sizes)
        if (answer := self.memo.get(key, Answer)) is None:
            try:
                answer = Answer(self._solved(design, free_sizes))
            except InfeasibleError as error:
                answer = Answer(error=type(error).__name__, text=str(error))
            self.memo.put(key, answer)
        if answer.result is None:
            raise _FAULTS[answer.error](answer.text)
        if key not in self._answers:
            self._answers[key] = reappraised(answer.result, self.study)
        return self._answers[key]

    def _key(self, design: Design, free_sizes: bool) -> str:
        money = self.study.fingerprint if free_sizes else ""
        return design_key(f"solve {self.route.name} {money}", self.study, design)

    def _routes(self, design: Design) -> list[Route]:
        """One for each phase, with the design's producers. Only the last producers' are kept."""
        routes = self._open_routes(design)
        if not design.producers:
            return routes
        key = (id(routes), design.producers)
        if key not in self._built_routes:
            self._built_routes = {key: [route.with_producers(design.built_mw) for route in routes]}
        return self._built_routes[key]

    def _open_routes(self, design: Design) -> list[Route]:
        """With all units at the plant, the design with nothing built shares the others'."""
        if not self.solves:
            raise NotSolved
        sites = tuple(self.study.tanks) if self.study.central else design.new_sites
        if sites not in self._own_routes:
            study = self._any_foresight
            free = self.moves_sizes and study.settings.storage.volume_m3 is None
            shared = self.memo.routes((study.any_size_fingerprint, free))
            if sites not in shared:
                shared[sites] = [open_route(phase, self.monitor, sites) for phase in phases_of(study).values()]
            day_ahead = self.study.settings.time.day_ahead
            self._own_routes[sites] = [route.for_run(self.monitor, day_ahead) for route in shared[sites]]
        return self._own_routes[sites]

    def _solved(self, design: Design, free_sizes: bool) -> Result:
        began = time.perf_counter()
        routes = self._routes(design)
        solved = self._of_all_phases(design, [route.solve(design, free_sizes) for route in routes])
        solved = self._or_a_day_ahead(design, solved)
        without = self._as_it_stands(design) if design.builds else solved.operation
        # Where the plant runs as it stands, a failure with more is the planning's own: the audit must show it.
        if solved.fault and not (design.builds and isinstance(without, Operation)):
            raise solved.fault

        case = routes[0].case
        result = Result(
            settings=self.study.settings,
            route=self.route.name,
            timeline=case.timeline,
            price_eur_per_mwh=case.steps.price,
            air_c=case.steps.air_c,
            supply_c=case.set_c,
            demand_mw=case.steps.demand_mw.sum(axis=0),
            with_storage=solved.operation,
            without_storage=without if isinstance(without, Operation) else None,
            peak_hour=self._peak_hour(design),
            warnings=(),
            seconds=time.perf_counter() - began,
            estimates=(),
            relaxed_bound_eur=self._bound_eur(routes, design),
            is_estimate=self.study.series is not None and case.timeline.start_utc is None,
            lacks_heat=isinstance(without, HeatShortageError),
        )
        told = (*warnings(routes[0], result, without), *price_warnings(result.settings, solved.operation))
        return replace(result, warnings=told)

    def _peak_hour(self, design: Design) -> PeakHour | None:
        if design.producers not in self._peak_hours:
            self._peak_hours[design.producers] = peak_hour(self.study.as_built(design.built_mw))
        return self._peak_hours[design.producers]

    def _as_it_stands(self, design: Design) -> Operation | InfeasibleError:
        try:
            return self.solve(design.as_it_stands()).with_storage
        except InfeasibleError as error:
            return error

    def _of_all_phases(self, design: Design, phases: list[Solved]) -> Solved:
        """The first phase's steps, with the costs and the checks of all."""
        first = replace(phases[0].operation, built_mw=design.built_mw)
        checks = first.audit.checks
        yearly = [first.yearly[0]]
        for year, (operation, _) in zip(list(self.phases)[1:], phases[1:], strict=True):
            yearly.append(replace(operation.yearly[0], first_year=year))
            checks += tuple(replace(one, name=f"{one.name}, from year {year + 1}") for one in operation.audit.checks)
        fault = next((one.fault for one in phases if one.fault), None)
        return Solved(replace(first.appraised(self.study.settings, yearly), audit=Audit(checks)), fault)

    def _or_a_day_ahead(self, design: Design, solved: Solved) -> Solved:
        """Where rules tie the hours together, or pipes lie between the units, a rolling horizon need not find the
        optimum, so that knowing less can happen to do better. Whoever knows all prices may still run that year.
        """
        if self._day_ahead is None:
            return solved
        try:
            other = self._day_ahead.solve(design).with_storage
        except InfeasibleError:
            return solved
        own = solved.operation
        is_better = solved.fault or not own.audit.passed or other.total_cost_eur < own.total_cost_eur
        return Solved(other) if other.audit.passed and is_better else solved

    @cached_property
    def _day_ahead(self) -> "Lifetime | None":
        study = self.study
        view = study.settings.time
        inexact = study.settings.links_hours or not study.central
        if not (study.runs_unbroken and inexact) or view.day_ahead or view.daily_cycles:
            return None
        return Lifetime(self._any_foresight, self.monitor, self.memo)

    def _bound_eur(self, routes: list[Route], design: Design) -> float | None:
        bounds = [route.bound_eur(design) for route in routes]
        if None in bounds:
            return None
        return float(self.worth @ np.array(bounds) + in_all(design, self.study.settings).owning_eur)


def reappraised(result: Result, study: Study) -> Result:
    """A design's result, for a study that differs from its own in money settings and size limits only."""
    settings = study.settings
    before = result.with_storage
    best = before.appraised(settings)
    outdated = set(price_warnings(result.settings, before))
    bound = result.relaxed_bound_eur
    if bound is not None:  # which lies below the running cost by the same sum each year
        years_now = present_value(settings.economics, growing=True)
        years_before = present_value(result.settings.economics, growing=True)
        bound = best.total_cost_eur - (before.total_cost_eur - bound) * years_now / years_before
    return replace(
        result,
        settings=settings,
        with_storage=best,
        without_storage=result.without_storage and result.without_storage.appraised(settings),
        warnings=(*(text for text in result.warnings if text not in outdated), *price_warnings(settings, best)),
        relaxed_bound_eur=bound,
    )
