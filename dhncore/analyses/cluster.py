"""A Dask cluster in place of this machine's cores."""

import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from dhncore.errors import InputError

AT_ONCE = 64  # cases handed to the scheduler at a time; it queues those that no worker is free for


@contextmanager
def cluster_pool(address: str) -> Iterator[Executor]:
    """The workers of a running scheduler. It gives a dead worker's cases to the others by itself."""
    with _connected(address) as client:
        yield client.get_executor(pure=False)


@contextmanager
def cluster_lanes(address: str) -> Iterator[list[Executor]]:
    """One for each worker, which keeps to that one for as long as it lives."""
    with _connected(address) as client:
        yield [client.get_executor(pure=False, workers=[one], allow_other_workers=True) for one in client.nthreads()]


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A cluster needs Dask. Install it with: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start one with `dask worker {address}`."
            ) from None
        warnings.filterwarnings("ignore", "Sending large graph")  # a study carries its year of data
        yield client
