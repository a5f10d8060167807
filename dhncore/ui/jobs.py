"""Analyses on threads of their own, since a rerun of the page would kill work done in its script."""

import atexit
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from dhncore.analyses.runner import Runner
from dhncore.errors import Cancelled, DhnError, HeatShortageError
from dhncore.store.cache import Cache

JobName = tuple[str, str]  # the workspace's id, and the result's key
_LAST_WAIT_S = 5.0  # for a cancelled job, as the app closes


@dataclass(eq=False)
class Job:
    """A running or ended analysis. `slot` is the scenario and analysis it was started for."""

    slot: tuple[str, str]
    title: str
    earlier: Any = None  # what the job that it replaced had found so far
    status: str = "Starting"
    partial: Any = None
    updates: int = 0
    error: str = ""
    lacks_heat: bool = False  # whether the error is that the producers cannot meet the demand
    ended: threading.Event = field(default_factory=threading.Event)
    began: float = field(default_factory=time.monotonic)
    cancel: threading.Event = field(default_factory=threading.Event)

    @property
    def running(self) -> bool:
        """Whether it has yet to end."""
        return not self.ended.is_set()

    def say(self, status: str) -> None:
        """Note the stage."""
        self.status = status

    def show(self, partial: Any) -> None:
        """Note the result so far."""
        self.partial, self.updates = partial, self.updates + 1


_jobs: dict[JobName, Job] = {}
_lock = threading.Lock()


@atexit.register
def _end_all() -> None:
    """A thread that is inside a solver when the interpreter ends would abort the process."""
    stopped = running().values()
    for job in stopped:
        job.cancel.set()
    for job in stopped:
        job.ended.wait(_LAST_WAIT_S)


def find(name: JobName) -> Job | None:
    """The job that runs, failed or was cancelled under a name."""
    return _jobs.get(name)


def running() -> dict[JobName, Job]:
    """Every job that has yet to end, of any study."""
    return {name: job for name, job in list(_jobs.items()) if job.running}


def _in_slot(workspace: str, slot: tuple[str, str]) -> dict[JobName, Job]:
    return {name: job for name, job in list(_jobs.items()) if name[0] == workspace and job.slot == slot}


def found_before(name: JobName, slot: tuple[str, str]) -> Any:
    """The latest unfinished result in a slot, for other inputs than those of `name`."""
    for other, job in _in_slot(name[0], slot).items():
        return job.earlier if other == name or job.partial is None else job.partial
    return None


def start(name: JobName, job: Job, work: Callable[[Runner], object], cache: Cache, done: Callable[[], None]) -> Job:
    """Start a job unless it is running, and stop the one for earlier inputs that it replaces."""
    with _lock:
        if name in _jobs and _jobs[name].running:
            return _jobs[name]
        job.earlier = found_before(name, job.slot)
        replaced = [_jobs.pop(one) for one in _in_slot(name[0], job.slot)]
        _jobs[name] = job

    def after_the_replaced() -> None:
        for old in replaced:  # which hand their worker processes on
            old.cancel.set()
            old.ended.wait()
        _work(name, job, work, cache, done)

    threading.Thread(target=after_the_replaced, daemon=True).start()
    return job


def _work(name: JobName, job: Job, work: Callable[[Runner], object], cache: Cache, done: Callable[[], None]) -> None:
    try:
        lost = threading.Event()
        value = work(Runner(progress=job.say, cancel=job.cancel, partial=job.show, cache=cache.folder, lost=lost))
        if lost.is_set():
            job.partial, job.error = (
                value,
                "Some cases were lost to a failure of the computer. Run it again to add them.",
            )
            return
        cache.put(name[1], value)
        if not job.cancel.is_set():
            done()
        with _lock:
            if _jobs.get(name) is job:
                del _jobs[name]
    except Cancelled:
        job.partial = None
    except DhnError as error:
        job.partial, job.error, job.lacks_heat = None, str(error), isinstance(error, HeatShortageError)
    except Exception as error:
        job.partial = None
        if threading.main_thread().is_alive():  # else the app is being closed, which ends every run
            logging.getLogger(__name__).exception("An analysis failed")
        job.error = f"An unexpected error ended the run: {type(error).__name__}: {error}. Your inputs are safe."
    finally:
        job.ended.set()
