"""Sizes the tank."""

import threading
import time
from dataclasses import replace
from functools import partial

from dhncore.analyses.cautions import peak_hour, price_warnings, warnings
from dhncore.analyses.hub_search import HubCycleSearch, HubYearSearch
from dhncore.analyses.phased_search import PhasedSearch, phases_of
from dhncore.analyses.remote_search import RemoteSearch
from dhncore.analyses.search import Search, choose_route
from dhncore.analyses.typical_search import TypicalSearch
from dhncore.analyses.year_search import YearSearch
from dhncore.errors import HeatShortageError, SolveError
from dhncore.optimize.monitor import Monitor, Progress
from dhncore.physics.calibration import case_of
from dhncore.physics.case import require_rising_capex
from dhncore.physics.costs import present_value
from dhncore.results.operation import Operation
from dhncore.results.result import Result
from dhncore.study.study import Study


def size(
    study: Study, *, progress: Progress | None = None, cancel: threading.Event | None = None, rounded: bool = False
) -> Result:
    """Find the tank with the lowest lifetime cost, or assess the size that the study fixes, and compare with no tank.

    `progress` is called with a short text at each stage; setting `cancel` stops the run with `Cancelled`.
    With `rounded`, a year is searched more briefly, for a round size.
    Raises `InfeasibleError` if no operation meets the demand, and `SolveError` if the solver finds none.
    """
    began = time.perf_counter()
    search = start_search(study, Monitor(progress, cancel))
    search.rounded = rounded and search.case.timeline.unbroken
    try:
        return conclude(search, search.best(), began)
    except SolveError:
        if search.route != "joint" or study.settings.solver.route != "auto" or study.settings.storage.extra_tanks:
            raise
    fast = size(study.changed({"solver.route": "fast"}), progress=progress, cancel=cancel)
    return replace(
        fast,
        settings=fast.settings.changed({"solver.route": "auto"}),
        warnings=(*fast.warnings, "The joint optimisation did not converge, so this result is the dispatch model's."),
        seconds=time.perf_counter() - began,
    )


def dispatch_lp(study: Study, volume_m3: float) -> str:
    """The dispatch model on all the study's steps, with one volume added at the plant, as the text of an LP file."""
    return start_search(study, Monitor()).relaxed.lp_text(study.settings.storage.existing_m3 + volume_m3)


def start_search(study: Study, monitor: Monitor) -> Search:
    """Put the study on its steps and simulate its network."""
    if len(phases_of(study)) > 1:
        return PhasedSearch(study, partial(_search_of_one_phase, monitor=monitor))
    return _search_of_one_phase(study, monitor)


def _search_of_one_phase(study: Study, monitor: Monitor) -> Search:
    monitor.say("Preparing the time steps")
    case = case_of(study)
    if case.central:
        return YearSearch(case, monitor) if case.timeline.unbroken else TypicalSearch(case, monitor)
    if choose_route(case) == "joint":
        return RemoteSearch(case, monitor)
    return HubYearSearch(case, monitor) if case.timeline.unbroken else HubCycleSearch(case, monitor)


def conclude(search: Search, best: Operation, began: float) -> Result:
    """The result for an operation that a search has found."""
    case = search.case
    result = Result(
        settings=case.settings,
        route=search.route,
        timeline=case.timeline,
        price_eur_per_mwh=case.steps.price,
        air_c=case.steps.air_c,
        supply_c=case.set_c,
        demand_mw=case.steps.demand_mw.sum(axis=0),
        with_storage=best,
        without_storage=search.no_tank if isinstance(search.no_tank, Operation) else None,
        peak_hour=peak_hour(case.study),
        warnings=(),
        seconds=0.0,
        estimates=tuple(sorted(search.estimates.items())),
        relaxed_bound_eur=search.bound_eur(best.volume_m3),
        is_estimate=case.study.series is not None and case.timeline.start_utc is None,
        lacks_heat=isinstance(search.no_tank, HeatShortageError),
    )
    told = (*warnings(search, result), *price_warnings(case.settings, best))
    return replace(result, warnings=told, seconds=time.perf_counter() - began)


def reappraised(result: Result, study: Study) -> Result:
    """The result of fixed sizes, for a study that differs from its own in money settings only."""
    require_rising_capex(study)
    before, settings, bound = result.with_storage, study.settings, result.relaxed_bound_eur
    best, outdated = before.appraised(settings), set(price_warnings(result.settings, before))
    if bound is not None:  # which lies below the running cost by the same sum each year
        years_now, years_before = (present_value(one.economics, growing=True) for one in (settings, result.settings))
        bound = best.total_cost_eur - (before.total_cost_eur - bound) * years_now / years_before
    return replace(
        result,
        settings=settings,
        with_storage=best,
        without_storage=result.without_storage and result.without_storage.appraised(settings),
        warnings=(*(text for text in result.warnings if text not in outdated), *price_warnings(settings, best)),
        relaxed_bound_eur=bound,
    )
