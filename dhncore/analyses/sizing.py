"""Sizes the tank."""

import threading
import time
from dataclasses import replace
from functools import partial

from dhncore.analyses.cautions import peak_hour, warnings
from dhncore.analyses.phased_search import PhasedSearch, phases_of
from dhncore.analyses.remote_search import RemoteSearch
from dhncore.analyses.search import Search
from dhncore.analyses.typical_search import TypicalSearch
from dhncore.analyses.year_search import YearSearch
from dhncore.optimize.monitor import Monitor, Progress
from dhncore.physics.calibration import case_of
from dhncore.results.operation import Operation
from dhncore.results.result import Result
from dhncore.study.study import Study


def size(study: Study, *, progress: Progress | None = None, cancel: threading.Event | None = None) -> Result:
    """Find the tank with the lowest lifetime cost, or assess the size that the study fixes, and compare with no tank.

    `progress` is called with a short text at each stage; setting `cancel` stops the run with `Cancelled`.
    Raises `InfeasibleError` if no operation meets the demand, and `SolveError` if the solver finds none.
    """
    began = time.perf_counter()
    search = start_search(study, Monitor(progress, cancel))
    return conclude(search, search.best(), began)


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
    if not case.central:
        return RemoteSearch(case, monitor)
    return YearSearch(case, monitor) if case.timeline.unbroken else TypicalSearch(case, monitor)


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
    )
    return replace(result, warnings=tuple(warnings(search, result)), seconds=time.perf_counter() - began)
