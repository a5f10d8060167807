"""Shares the years of one lifetime among this process and others. Each keeps to its own, whose routes stay open."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

from dhncore.analyses.cluster import cluster_lanes
from dhncore.analyses.one_year import OpenYears, Year
from dhncore.analyses.pool import default_workers, local_pool
from dhncore.errors import Cancelled, DhnError
from dhncore.optimize.monitor import Monitor
from dhncore.study.design import Design

T = TypeVar("T")
Work = Callable[[OpenYears, Year, Design, Monitor], T]
_POLL_S = 0.1
_in_a_worker = OpenYears()


class Crew(ExitStack):
    """By default one process for each core, or a Dask scheduler's workers. None is started until it has a year."""

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        super().__init__()
        self.workers = workers or default_workers()
        self.scheduler = scheduler or os.environ.get("DHNCORE_SCHEDULER")
        self._own = OpenYears()
        self._lanes: dict[int, Executor] = {}

    @classmethod
    def alone(cls) -> "Crew":
        """For work that is itself one of many."""
        crew = cls(workers=1)
        crew.scheduler = None
        return crew

    def each(
        self, work: Work[T], tasks: Mapping[int, tuple[Year, Design]], monitor: Monitor
    ) -> dict[int, T | DhnError]:
        """What some work gives or raises, for each year by its place in the lifetime."""
        lanes = {place: self._lane(place) for place in tasks}
        futures: dict[int, Future[Any]] = {
            place: lane.submit(partial(_elsewhere, work, *tasks[place])) for place, lane in lanes.items() if lane
        }
        done = {place: _attempt(work, self._own, *tasks[place], monitor) for place in tasks if place not in futures}
        while wait(futures.values(), timeout=_POLL_S).not_done:
            monitor.say()
        try:
            return done | {place: future.result() for place, future in futures.items()}
        except BrokenExecutor:
            raise DhnError(
                "A worker process died, perhaps for lack of memory. Close other programs, or list fewer data years."
            ) from None

    def _lane(self, place: int) -> Executor | None:
        """None stands for this process."""
        if place and self.scheduler and not self._lanes:
            self._lanes = dict(enumerate(self.enter_context(cluster_lanes(self.scheduler)), 1))
        number = place % (len(self._lanes) + 1 if self.scheduler else self.workers)
        if number and number not in self._lanes:
            self._lanes[number] = self.enter_context(local_pool(1, lane=number))
        return self._lanes.get(number)


def _attempt(work: Work[T], years: OpenYears, year: Year, design: Design, monitor: Monitor) -> T | DhnError:
    try:
        return work(years, year, design, monitor)
    except Cancelled:
        raise
    except DhnError as error:
        return error


def _elsewhere(work: Work[T], year: Year, design: Design) -> T | DhnError:
    return _attempt(work, _in_a_worker, year, design, Monitor())
