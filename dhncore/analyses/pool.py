"""Worker processes on this machine. They are kept between sweeps, since starting one takes seconds."""

import atexit
import gc
import math
import multiprocessing
import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor, process_executor

_IDLE_S = 300
_spare: dict[tuple[int, int], ProcessPoolExecutor] = {}
_lock = threading.Lock()


@atexit.register
def _close_spare_pools() -> None:
    """Left to the interpreter's own teardown, loky can print a traceback."""
    while _spare:
        _spare.popitem()[1].shutdown()
    gc.collect()


def _let_memory_grow() -> None:
    """loky would take the years that a worker keeps open for a leak, and replace it."""
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf


def default_workers() -> int:
    """All cores, unless DHNCORE_WORKERS says otherwise."""
    if multiprocessing.current_process().daemon:  # the user's own worker, which may start no others
        return 1
    asked = os.environ.get("DHNCORE_WORKERS", "")
    return max(int(asked), 1) if asked.isdigit() else min(int(cpu_count()), 60)  # Windows can wait on no more


@contextmanager
def local_pool(workers: int, lane: int = 0) -> Iterator[Executor]:
    """A pool for one sweep alone, so that cancelling it kills nobody else's work. Each `lane` gets its last one back.

    loky, unlike multiprocessing, does not import `__main__` again, which Streamlit has replaced.
    """
    with _lock:
        pool = _spare.pop((workers, lane), None)
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = pool or ProcessPoolExecutor(workers, timeout=_IDLE_S, initializer=_let_memory_grow, env=one_thread)
    try:
        yield pool
    except BaseException:
        time.sleep(0.2)  # loky's manager thread fails on a task that was submitted just before a shutdown
        pool.shutdown(wait=False, kill_workers=True)
        raise
    with _lock:
        kept = _spare.setdefault((workers, lane), pool)
    if kept is not pool:
        pool.shutdown(wait=False)
