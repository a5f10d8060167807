"""What has been solved: held in memory during a run, and kept in a cache's folder beyond it."""

from pathlib import Path
from typing import Any, TypeVar

from dhncore.analyses.crew import Crew
from dhncore.store.cache import Cache

T = TypeVar("T")


class Memo:
    """`new` holds what this run has added. A worker process does not write, but hands that to whoever sent it.

    The `crew` solves what is missing.
    """

    def __init__(self, folder: Path | None = None, writes: bool = True, crew: Crew | None = None) -> None:
        self.cache = Cache(Path(folder)) if folder else None
        self.writes = writes
        self.new: dict[str, Any] = {}
        self.crew = crew or Crew.alone()

    def get(self, key: str, kind: type[T]) -> T | None:
        """The record under a key, if there is one."""
        return self.new.get(key) or (self.cache.get(key, kind) if self.cache else None)

    def put(self, key: str, record: object) -> None:
        """Keep a record."""
        self.new[key] = record
        if self.cache and self.writes:
            self.cache.put(key, record)
