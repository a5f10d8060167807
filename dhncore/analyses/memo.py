"""What has been solved: held in memory during a run, and kept in a cache's folder beyond it."""

from pathlib import Path
from typing import Any, TypeVar

from dhncore.analyses.route import Route
from dhncore.store.cache import Cache

T = TypeVar("T")


class Memo:
    """`new` holds what this run has added. A worker process does not write, but hands that to whoever sent it."""

    def __init__(self, folder: Path | None = None, writes: bool = True) -> None:
        self.cache = Cache(Path(folder)) if folder else None
        self.writes = writes
        self.new: dict[str, Any] = {}
        self._routes: dict[object, dict[Any, list[Route]]] = {}

    def get(self, key: str, kind: type[T]) -> T | None:
        """The record under a key, if there is one."""
        return self.new.get(key) or (self.cache.get(key, kind) if self.cache else None)

    def put(self, key: str, record: object) -> None:
        """Keep a record."""
        self.new[key] = record
        if self.cache and self.writes:
            self.cache.put(key, record)

    def routes(self, key: object) -> dict[Any, list[Route]]:
        """The open routes of the studies with one key. Only the last are kept, as a large one takes a gigabyte."""
        if key not in self._routes:
            self._routes = {key: {}}
        return self._routes[key]
