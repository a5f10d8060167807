"""The one seam through which analyses get their sizings: cached, on all cores, and proof against a failed point."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dhncore.analyses.cluster import AT_ONCE, cluster_pool
from dhncore.analyses.crew import Crew
from dhncore.analyses.memo import Memo
from dhncore.analyses.pool import default_workers, local_pool
from dhncore.analyses.sizing import known_sizing, size_with
from dhncore.errors import Cancelled, DhnError, PumpLimitError, SolveError
from dhncore.optimize.monitor import Monitor, Progress
from dhncore.periods.clustering import with_clustering
from dhncore.results.result import Result
from dhncore.results.sweep import Figures, Point, Sweep
from dhncore.study.study import Study

Changes = Mapping[str, Any]
Job = list[tuple[Any, Study]]  # studies with their names
_MOST_SIZES_A_JOB = 20  # each holds some megabytes until the job ends
_GRACE_S = 2.0
_JOBS_A_WORKER = 3  # with fewer, the last job leaves the other workers idle for long


class Failure(str):
    """Why a study has no result, in words. `lost` marks a fault of the computer's, so that trying again may help."""

    lost = False
    pump_limit = False

    @classmethod
    def of(cls, error: DhnError) -> "Failure":
        """The study's own fault."""
        failure = cls(error)
        failure.pump_limit = isinstance(error, PumpLimitError)
        return failure

    @classmethod
    def loss(cls, how: str) -> "Failure":
        """No fault of the study's."""
        failure = cls(f"This case was lost{how}")
        failure.lost = True
        return failure


Outcome = Result | Failure


def attempt(memo: Memo, study: Study, monitor: Monitor, brief: bool) -> Outcome:
    """Size a study. One point's failure must not end a sweep."""
    try:
        return size_with(memo, study, monitor, brief)
    except Cancelled:
        raise
    except DhnError as error:
        return Failure.of(error)
    except Exception as error:
        return Failure.loss(f" to an unexpected error: {type(error).__name__}: {error}")


def as_point(changes: Changes, outcome: Outcome) -> Point:
    """A result counts only if it passed the audit."""
    if isinstance(outcome, str):
        return Point(dict(changes), error=str(outcome))
    if not outcome.audit.passed:
        return Point(dict(changes), error=" ".join(["The result failed its audit.", *outcome.audit.failures]))
    return Point(dict(changes), Figures.of(outcome))


@dataclass(frozen=True, kw_only=True)
class Runner:
    """How an analysis is run.

    progress: called with a short text at each stage.
    cancel: set it to stop the run with `Cancelled`.
    partial: called with the unfinished result each time that a point comes in.
    cache: a folder where solved designs are kept, so that a repeated or interrupted analysis skips them.
    workers: how many processes to use; by default one for each core.
    scheduler: a Dask scheduler's address, to use its workers instead. By default DHNCORE_SCHEDULER, if that is set.
    lost: it is set when a case is lost to a failure of the computer, so that running again may add it.
    rounded: whether a tank of free size is searched briefly for a round size.
    """

    progress: Progress | None = None
    cancel: threading.Event | None = None
    partial: Callable[[Any], None] | None = None
    cache: Path | None = None
    workers: int | None = None
    scheduler: str | None = None
    lost: threading.Event | None = None
    rounded: bool = False

    def size(self, study: Study) -> Result:
        """One sizing, with its own progress. Raises as `dhncore.size` does."""
        with self.crew() as crew:
            return size_with(Memo(self.cache, crew=crew), study, Monitor(self.progress, self.cancel), self.rounded)

    def crew(self) -> Crew:
        """For the years of one sizing."""
        return Crew(self.workers, self.scheduler)

    def audited(self, study: Study) -> Result:
        """`size`, but a failed audit raises `SolveError`."""
        result = self.size(study)
        if error := as_point({}, result).error:
            raise SolveError(error)
        return result

    def show(self, unfinished: object) -> None:
        """Hand over a result so far."""
        if self.partial:
            self.partial(unfinished)

    def sweep(self, study: Study, changes: Sequence[Changes], so_far: Callable[[Sweep], object] = lambda s: s) -> Sweep:
        """Size the study with each set of changes. `so_far` makes an analysis's result of an unfinished sweep."""
        points, studies = [Point(dict(change)) for change in changes], {}
        for index, change in enumerate(changes):
            try:
                studies[index] = study.changed(change)
            except DhnError as error:
                points[index] = as_point(change, Failure.of(error))
        for index, outcome in self.outcomes(studies):
            points[index] = as_point(changes[index], outcome)
            self.show(so_far(Sweep(tuple(points))))
        return Sweep(tuple(points))

    def outcomes(self, studies: Mapping[Any, Study]) -> Iterator[tuple[Any, Outcome]]:
        """Each study's name and outcome, as they come in."""
        monitor = Monitor(self.progress, self.cancel)
        waiting = []
        for name, study in studies.items():
            if (known := self.known(study)) is not None:
                yield name, known
            else:
                waiting.append((name, study))
        monitor.say(f"Solved 0 of {len(waiting)} cases" if waiting else "")
        for done, (name, outcome) in enumerate(self._solve(waiting, monitor), 1):
            if isinstance(outcome, Failure) and outcome.lost and self.lost:
                self.lost.set()
            yield name, outcome
            if progress := self.progress:
                progress(f"Solved {done} of {len(waiting)} cases")

    def known(self, study: Study) -> Result | None:
        """The study's result, if it needs no solve."""
        try:
            found = known_sizing(Memo(self.cache), study, self.rounded) if self.cache else None
        except DhnError:
            return None
        return found.result if found and found.ended else None

    def _solve(self, cases: Job, monitor: Monitor) -> Iterator[tuple[Any, Outcome]]:
        workers = self.workers or default_workers()
        if cases and (address := self.scheduler or os.environ.get("DHNCORE_SCHEDULER")):
            yield from self._run_on(cluster_pool(address), AT_ONCE, [[case] for case in cases], [], monitor)
            return
        if workers == 1 or len(cases) <= 1:
            for job in _in_jobs(cases, 1):
                memo = Memo(self.cache)
                for name, study in job:
                    monitor.say()
                    yield name, attempt(memo, study, Monitor(cancel=self.cancel), self.rounded)
            return
        # A dying worker takes its pool with it. The cases that were under way are then tried one at a time.
        jobs = _in_jobs(cases, _JOBS_A_WORKER * workers)
        suspects: Job = []
        while jobs or suspects:
            alone = bool(suspects)
            batch = [[suspects.pop()]] if alone else jobs
            lost: list[Job] = []
            try:
                yield from self._run_on(local_pool(workers), workers + 1, batch, lost, monitor)
            except BrokenExecutor:
                if alone:
                    yield lost[0][0][0], Failure.loss(": its worker process died, perhaps for lack of memory.")
                else:
                    suspects = [case for job in lost for case in job]

    def _run_on(
        self,
        pool: AbstractContextManager[Executor],
        width: int,
        queue: list[Job],
        under_way: list[Job],
        monitor: Monitor,
    ) -> Iterator[tuple[Any, Outcome]]:
        """Work through a queue, `width` jobs at a time. `under_way` holds those taken from it and not yet finished."""
        with pool as executor:
            futures: dict[Future[tuple[list[Outcome], dict[str, Any]]], Job] = {}
            while queue or futures:
                # Short cases are let finish, since killing the workers would cost the next run seconds.
                if monitor.cancelled and not wait(futures, timeout=_GRACE_S).not_done:
                    break
                monitor.say()
                while queue and len(futures) < width:
                    under_way.append(job := queue.pop(0))
                    ready = [study if study.runs_a_year else with_clustering(study) for _, study in job]
                    futures[executor.submit(_attempt_each, ready, self.cache, self.rounded)] = job
                for future in wait(futures, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    if isinstance(error := future.exception(), BrokenExecutor):
                        raise error
                    under_way.remove(job := futures.pop(future))
                    loss = Failure.loss(f": no worker could finish it: {error!r}")
                    outcomes, solved = ([loss] * len(job), {}) if error else future.result()
                    for key, record in solved.items():
                        Memo(self.cache).put(key, record)
                    yield from zip((name for name, _ in job), outcomes, strict=True)
        monitor.say()


def _in_jobs(cases: Job, wanted: int) -> list[Job]:
    """Studies that are run alike share a baseline and the year with no tank, which one job solves only once.

    So they stay together, as far as that leaves the `wanted` number of jobs.
    """
    families = dict[str, dict[float | None, Job]]()
    for name, study in cases:
        by_size = families.setdefault(study.operation_fingerprint, {})
        by_size.setdefault(study.settings.storage.volume_m3, []).append((name, study))
    jobs = []
    for by_size in families.values():
        sizes = list(by_size.values())
        width = min(math.ceil(len(sizes) * len(families) / wanted), _MOST_SIZES_A_JOB)
        jobs += [
            [case for size in sizes[first : first + width] for case in size] for first in range(0, len(sizes), width)
        ]
    return jobs


def _attempt_each(studies: list[Study], cache: Path | None, brief: bool) -> tuple[list[Outcome], dict[str, Any]]:
    """In a worker: the outcomes, and what was solved for them if that is to be kept."""
    memo = Memo(cache, writes=False)
    outcomes = [attempt(memo, study, Monitor(), brief) for study in studies]
    return outcomes, memo.new if cache else {}
