"""The one seam through which analyses get their sizings: cached, on all cores, and proof against a failed point."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dhncore.analyses.cluster import AT_ONCE, cluster_pool
from dhncore.analyses.pool import default_workers, local_pool
from dhncore.analyses.sizing import reappraised, size
from dhncore.errors import Cancelled, DhnError, InputError, PumpLimitError, SolveError
from dhncore.optimize.monitor import Monitor, Progress
from dhncore.periods.clustering import with_clustering
from dhncore.results.result import Result
from dhncore.results.sweep import Figures, Point, Sweep
from dhncore.store.cache import Cache, sizing_key
from dhncore.study.study import Study

Changes = Mapping[str, Any]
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


def attempt(study: Study, cancel: threading.Event | None = None, rounded: bool = False) -> Outcome:
    """Size a study. One point's failure must not end a sweep."""
    try:
        return size(study, cancel=cancel, rounded=rounded)
    except Cancelled:
        raise
    except DhnError as error:
        return Failure.of(error)
    except Exception as error:
        return Failure.loss(f" to an unexpected error: {type(error).__name__}: {error}")


def _for_study(result: Result, study: Study) -> Outcome:
    """A result that was solved under the study's own key, though perhaps for other money settings."""
    try:
        return reappraised(result, study)
    except InputError as error:
        return Failure.of(error)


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
    cache: a folder where finished sizings are kept, so that a repeated or interrupted analysis skips them.
    workers: how many processes to use; by default one for each core.
    scheduler: a Dask scheduler's address, to use its workers instead. By default DHNCORE_SCHEDULER, if that is set.
    lost: it is set when a case is lost to a failure of the computer, so that running again may add it.
    rounded: whether a year with a tank of free size is searched briefly for a round size.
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
        """One sizing in this process, with its own progress. Raises as `dhncore.size` does."""
        return self.known(study) or self._keep(
            study, size(study, progress=self.progress, cancel=self.cancel, rounded=self.rounded)
        )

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
        """Each study's name and outcome, as they come in. Studies that are run alike are solved once."""
        monitor, waiting, names = Monitor(self.progress, self.cancel), dict[str, Study](), dict[str, list[Any]]()
        for name, study in studies.items():
            if (known := self.known(study)) is not None:
                yield name, known
            else:
                waiting.setdefault(self._key(study), study)
                names.setdefault(self._key(study), []).append(name)
        total = len(waiting)
        monitor.say(f"Solved 0 of {total} cases" if total else "")
        for done, (study, outcome) in enumerate(self._solve(list(waiting.values()), monitor), 1):
            if isinstance(outcome, Result):
                self._keep(study, outcome)
            elif outcome.lost and self.lost:
                self.lost.set()
            for name in names[self._key(study)]:
                yield name, _for_study(outcome, studies[name]) if isinstance(outcome, Result) else outcome
            if progress := self.progress:
                progress(f"Solved {done} of {total} cases")

    def _solve(self, studies: list[Study], monitor: Monitor) -> Iterator[tuple[Study, Outcome]]:
        workers = self.workers or default_workers()
        if studies and (address := self.scheduler or os.environ.get("DHNCORE_SCHEDULER")):
            yield from _run_on(
                cluster_pool(address), AT_ONCE, [[study] for study in studies], [], monitor, self.rounded
            )
            return
        if workers == 1 or len(studies) <= 1:
            for study in studies:
                monitor.say()
                yield study, attempt(study, self.cancel, self.rounded)
            return
        # A dying worker takes its pool with it. The points that were under way are then tried one at a time.
        jobs, suspects = _in_jobs(studies, workers), list[Study]()
        while jobs or suspects:
            batch, lost = [[suspects.pop()]] if (alone := bool(suspects)) else jobs, list[list[Study]]()
            try:
                yield from _run_on(local_pool(workers), workers + 1, batch, lost, monitor, self.rounded)
            except BrokenExecutor:
                if alone:
                    yield lost[0][0], Failure.loss(": its worker process died, perhaps for lack of memory.")
                else:
                    suspects = [study for job in lost for study in job]

    def known(self, study: Study) -> Result | None:
        """The study's result, if it needs no solve."""
        found = Cache(Path(self.cache)).get(self._key(study), Result) if self.cache else None
        outcome = found and _for_study(found, study)
        return outcome if isinstance(outcome, Result) else None

    def _key(self, study: Study) -> str:
        return sizing_key(study) + "-round" * (self.rounded and study.settings.storage.volume_m3 is None)

    def _keep(self, study: Study, result: Result) -> Result:
        if self.cache:
            Cache(Path(self.cache)).put(self._key(study), result)
        return result


def _in_jobs(studies: list[Study], workers: int) -> list[list[Study]]:
    """The sizes of one study share its baseline and its year with no tank, which a worker then solves only once.

    So they make one job, if that leaves enough jobs to keep every worker busy to the end.
    """
    families = dict[str, list[Study]]()
    for study in studies:
        families.setdefault(study.any_size_fingerprint, []).append(study)
    return list(families.values()) if len(families) >= _JOBS_A_WORKER * workers else [[study] for study in studies]


def _attempt_each(studies: list[Study], rounded: bool) -> list[Outcome]:
    return [attempt(study, rounded=rounded) for study in studies]


def _run_on(
    pool: AbstractContextManager[Executor],
    width: int,
    queue: list[list[Study]],
    under_way: list[list[Study]],
    monitor: Monitor,
    rounded: bool,
) -> Iterator[tuple[Study, Outcome]]:
    """Work through a queue, `width` jobs at a time. `under_way` holds those taken from it and not yet finished."""
    with pool as executor:
        futures: dict[Future[list[Outcome]], list[Study]] = {}
        while queue or futures:
            # Short cases are let finish, since killing the workers would cost the next run seconds.
            if monitor.cancel and monitor.cancel.is_set() and not wait(futures, timeout=_GRACE_S).not_done:
                break
            monitor.say()
            while queue and len(futures) < width:
                under_way.append(job := queue.pop(0))
                ready = [study if study.runs_a_year else with_clustering(study) for study in job]
                futures[executor.submit(_attempt_each, ready, rounded)] = job
            for future in wait(futures, timeout=0.2, return_when=FIRST_COMPLETED).done:
                if isinstance(error := future.exception(), BrokenExecutor):
                    raise error
                under_way.remove(job := futures.pop(future))
                loss = Failure.loss(f": no worker could finish it: {error!r}")
                yield from zip(job, [loss] * len(job) if error else future.result(), strict=True)
    monitor.say()
