"""What is worked out for one year of a lifetime, in this process or in another. It knows nothing of the other years."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dhncore.analyses.cautions import peak_hour, year_warnings
from dhncore.analyses.route import Route
from dhncore.analyses.routing import open_route
from dhncore.errors import HeatShortageError, InfeasibleError, PumpLimitError
from dhncore.optimize.dispatch.tangents import Tangent
from dhncore.optimize.monitor import Monitor
from dhncore.results.accounts import Accounts
from dhncore.results.audit import Audit
from dhncore.results.result import PeakHour, Result
from dhncore.study.design import Design, ProducerDesign
from dhncore.study.study import Study

_FAULTS = {kind.__name__: kind for kind in (InfeasibleError, HeatShortageError, PumpLimitError)}
# An open year takes about 25 bytes for each step and consumer, and the plant as much as a hundred consumers.
_PLANT_AS_CONSUMERS = 100
_MOST_OPEN_CELLS = 40_000_000  # so about a gigabyte
_FEW_CELLS = 2_000_000  # which may stay open for another family, as an assessment goes back and forth between its views


class Year(NamedTuple):
    """A study with no timeline, which leaves its foresight to `day_ahead`. Years of one `family` are open together.

    The steps of a result are kept only `in_full`. With `free_sizes`, a solve finds the best sizes near its design.
    """

    study: Study
    family: str
    day_ahead: bool
    in_full: bool
    free_sizes: bool = False


@dataclass(frozen=True)
class Estimate:
    """A year's running cost. None for a design that cannot meet the need."""

    yearly_eur: float | None


@dataclass(frozen=True)
class Fault:
    """An `InfeasibleError`, to be kept. `missing_mw` is what the producers lack in the hardest step."""

    kind: str
    text: str
    missing_mw: float

    def error(self, opening: str = "") -> InfeasibleError:
        """The error, after some first words."""
        return _FAULTS[self.kind](f"{opening} {self.text}".strip())


@dataclass(frozen=True, eq=False)
class Summary:
    """What the lifetime needs of a year. The plan and the relaxed year lie so far above its running cost."""

    accounts: Accounts
    audit: Audit
    peak_cover: float
    warnings: tuple[str, ...]
    plan_above_eur: float
    bound_above_eur: float | None


@dataclass(frozen=True, eq=False)
class Answer:
    """A year that was run has a `summary`. It has a `fault` too, if some of its steps could not be."""

    summary: Summary | None = None
    result: Result | None = None
    fault: Fault | None = None


@dataclass
class _Opened:
    """A year's route; the same with each foresight; and with the last producers that were built on each of those."""

    route: Route
    views: dict[bool, Route] = field(default_factory=dict)
    built: dict[bool, tuple[tuple[ProducerDesign, ...], Route]] = field(default_factory=dict)

    @property
    def cells(self) -> int:
        consumers, steps = self.route.case.steps.demand_mw.shape
        return int(steps * (consumers + _PLANT_AS_CONSUMERS))


class OpenYears:
    """The routes that are open in one process: the last family's, as far as there is room."""

    def __init__(self) -> None:
        self._family = ""
        self._opened: dict[object, _Opened] = {}
        self._peak_hours: dict[object, PeakHour | None] = {}

    def estimate(self, year: Year, design: Design, monitor: Monitor) -> Estimate:
        """By a linear program alone."""
        route = self._with_producers(year, design, monitor)
        monitor.say(f"Trying {design.new_m3:,.0f} m³")
        yearly_eur = route.estimate_eur(design)
        return Estimate(yearly_eur if np.isfinite(yearly_eur) else None)

    def tangent(self, year: Year, design: Design, monitor: Monitor) -> Tangent:
        """That of the relaxed year."""
        route = self._route(year, design, monitor)
        monitor.say("Weighing the packages")
        return route.tangents.at(design)

    def solve(self, year: Year, design: Design, monitor: Monitor) -> Answer:
        """Run and audit it."""
        route = self._with_producers(year, design, monitor)
        try:
            operation, error = route.solve(design, year.free_sizes)
        except InfeasibleError as refusal:
            return Answer(fault=_fault(refusal, route))

        case = route.case
        result = Result(
            settings=year.study.settings,
            route=route.name,
            timeline=case.timeline,
            price_eur_per_mwh=case.steps.price,
            air_c=case.steps.air_c,
            supply_c=case.set_c,
            demand_mw=case.steps.demand_mw.sum(axis=0),
            with_storage=operation,
            without_storage=None,
            peak_hour=self._peak_hour(year, design),
            warnings=(),
            seconds=0.0,
            estimates=(),
            is_estimate=year.study.series is not None and case.timeline.start_utc is None,
        )
        accounts = operation.books.solved[0].accounts
        bound_eur = route.bound_eur(design)
        summary = Summary(
            accounts=accounts,
            audit=operation.audit,
            peak_cover=operation.peak_cover,
            warnings=tuple(year_warnings(route, result)),
            plan_above_eur=((operation.planned_cost_eur or 0.0) - operation.total_cost_eur) / case.lifetime_years,
            bound_above_eur=None if bound_eur is None else bound_eur - float(accounts.cost_eur().sum()),
        )
        return Answer(summary, result if year.in_full else None, _fault(error, route) if error else None)

    @property
    def _cells(self) -> int:
        return sum(one.cells for one in self._opened.values())

    def _open(self, year: Year, design: Design, monitor: Monitor) -> _Opened:
        """With all units at the plant, the design with nothing built shares the others'.

        The years come round in turn, so it is the newest that makes room: all others are needed sooner.
        """
        if year.family != self._family and self._cells > _FEW_CELLS:
            self._opened.clear()
            self._peak_hours.clear()
        self._family = year.family
        study = year.study
        sites = tuple(study.tanks) if study.central else design.new_sites
        key = (study.any_size_fingerprint, sites)
        if key not in self._opened:
            if self._cells > _MOST_OPEN_CELLS:
                self._opened.popitem()
            self._opened[key] = _Opened(open_route(study, monitor, sites))
        return self._opened[key]

    def _route(self, year: Year, design: Design, monitor: Monitor) -> Route:
        opened = self._open(year, design, monitor)
        if year.day_ahead not in opened.views:
            opened.views[year.day_ahead] = opened.route.with_foresight(year.day_ahead)
        route = opened.views[year.day_ahead]
        route.monitor = monitor
        return route

    def _with_producers(self, year: Year, design: Design, monitor: Monitor) -> Route:
        route = self._route(year, design, monitor)
        if not design.producers:
            return route
        built = self._open(year, design, monitor).built
        if year.day_ahead not in built or built[year.day_ahead][0] != design.producers:
            built[year.day_ahead] = (design.producers, route.with_producers(design.built_mw))
        route = built[year.day_ahead][1]
        route.monitor = monitor
        return route

    def _peak_hour(self, year: Year, design: Design) -> PeakHour | None:
        key = (year.study.any_size_fingerprint, design.producers)
        if key not in self._peak_hours:
            self._peak_hours[key] = peak_hour(year.study.as_built(design.built_mw))
        return self._peak_hours[key]


def _fault(error: InfeasibleError, route: Route) -> Fault:
    lacking_mw = route.base.need_mw - route.case.heat_limit_mw
    missing_mw = float(lacking_mw.max(initial=0.0)) if isinstance(error, HeatShortageError) else 0.0
    return Fault(type(error).__name__, str(error), missing_mw)
