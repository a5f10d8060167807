"""Analyses on threads of their own, since a rerun of the page would kill work done in its script."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from dhncore.analyses.runner import Runner
from dhncore.errors import Cancelled, DhnError
from dhncore.store.cache import Cache

JobName = tuple[str, str]  # the workspace's id, and the result's key


@dataclass(eq=False)
class Job:
    """A running or ended analysis. `slot` is the scenario and analysis it was started for."""

    slot: tuple[str, str]
    status: str = "Starting"
    partial: Any = None
    updates: int = 0
    error: str = ""
    running: bool = True
    began: float = field(default_factory=time.monotonic)
    cancel: threading.Event = field(default_factory=threading.Event)

    def say(self, status: str) -> None:
        """Note the stage."""
        self.status = status

    def show(self, partial: Any) -> None:
        """Note the result so far."""
        self.partial, self.updates = partial, self.updates + 1


_jobs: dict[JobName, Job] = {}
_lock = threading.Lock()


def find(name: JobName) -> Job | None:
    """The job that runs, failed or was cancelled under a name."""
    return _jobs.get(name)


def start(
    name: JobName, slot: tuple[str, str], work: Callable[[Runner], object], cache: Cache, done: Callable[[], None]
) -> None:
    """Start a job unless it is running, and stop the one for earlier inputs that it replaces."""
    with _lock:
        if name in _jobs and _jobs[name].running:
            return
        for other, job in _jobs.items():
            if other[0] == name[0] and job.slot == slot:
                job.cancel.set()
        job = _jobs[name] = Job(slot)
    threading.Thread(target=_work, args=(name, job, work, cache, done), daemon=True).start()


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
        done()
        with _lock:
            del _jobs[name]
    except Cancelled:
        job.partial = None
    except DhnError as error:
        job.partial, job.error = None, str(error)
    except Exception as error:
        job.partial = None
        if threading.main_thread().is_alive():  # else the app is being closed, which ends every run
            logging.getLogger(__name__).exception("An analysis failed")
        job.error = f"An unexpected error ended the run: {type(error).__name__}: {error}. Your inputs are safe."
    finally:
        job.running = False
