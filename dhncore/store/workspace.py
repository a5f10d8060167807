"""A study being worked on in the app. Every change is on disk before it shows."""

import contextlib
import json
import re
import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from dhncore.errors import InputError
from dhncore.periods.clustering import with_clustering
from dhncore.store.disk import write_atomically
from dhncore.store.document import (
    Document,
    Part,
    Scenario,
    decode,
    encode,
    package_versions,
    parse_document,
    parts_of,
    scenario_of,
    study_of,
)
from dhncore.study.fields import Frozen
from dhncore.study.study import Study, hash_of

MOST_SCENARIOS = 100
_SPARED_S = 24 * 3600  # new data, whose study another process may be about to save
_LOCK_WAIT_S = 120  # for another process to finish its edit; the longest, on a large network, take a few seconds
_editing = threading.RLock()


class Shown(Frozen):
    """The last result of one analysis: its key in the cache, the fingerprint of its inputs, and the view it ran on."""

    key: str
    fingerprint: str
    view: str = ""


class State(Document):
    """A document with what only the app needs: last results by scenario, the settings to reset to, and choices."""

    shown: dict[str, dict[str, Shown]] = {}
    opened: dict[str, Any] = {}
    choices: dict[str, Any] = {}
    edited: bool = False


@lru_cache(maxsize=32)
def _part(path: Path) -> Part:
    return decode(path.name, path.read_bytes())


@lru_cache(maxsize=32)
def _study(folder: Path, entry: str) -> Study:
    return study_of(Scenario.model_validate_json(entry), lambda name: _part(folder / name))


class Workspace:
    """One study's scenarios, under an id that the app keeps in its URL."""

    def __init__(self, home: Path, id: str) -> None:
        if not re.fullmatch(r"[0-9a-f]{12}", id):
            raise InputError("The address names no study. Open one from the list of recent studies.")
        self.home, self.id, self.path = home, id, home / "studies" / f"{id}.json"

    @classmethod
    def create(cls, home: Path, studies: Mapping[str, Study], active: str, edited: bool = False) -> "Workspace":
        """A new workspace with the given scenarios."""
        space = cls(home, uuid.uuid4().hex[:12])
        scenarios: tuple[Scenario, ...] = ()
        for name, study in studies.items():
            scenarios += (space._stored(name, study, on_disk={part for one in scenarios for part in one.parts}),)
        opened = studies[active].settings.model_dump(mode="json")
        space._write(State(active=active, scenarios=scenarios, opened=opened, edited=edited))
        return space

    @classmethod
    def recent(cls, home: Path, most: int = 8) -> list[tuple[str, str]]:
        """The id and a label of the studies last worked on. A demo that was only looked at does not count."""
        found = []
        for changed, path in sorted(((p.stat().st_mtime, p) for p in home.glob("studies/*.json")), reverse=True):
            when = f"{datetime.fromtimestamp(changed):%d %b %H:%M}"
            try:
                state = cls(home, path.stem).state()
            except InputError:
                found.append((path.stem, f"Cannot be opened: {path.name}, {when}"))
            else:
                if state.edited:
                    found.append((path.stem, f"{state.scenario().settings.get('name')}, {when}"))
            if len(found) == most:
                break
        return found

    @staticmethod
    def prune(home: Path) -> None:
        """Delete the data that no study names any more. A document counts even if this release cannot read it."""
        with _editing, contextlib.suppress(OSError):  # if one cannot be read at all, nothing is deleted
            named = b"".join(path.read_bytes() for path in home.glob("studies/*"))
            used = set(re.findall(rb"[0-9a-f]{32}\.\w+\.\w+", named))
            for path in home.glob("data/*"):
                if path.name.encode() not in used and time.time() - path.stat().st_mtime > _SPARED_S:
                    path.unlink()

    def state(self) -> State:
        """The document as it is on disk now."""
        if not self.path.exists():
            raise InputError("The study in this address is not on this computer.")
        try:
            with _editing:
                tree = parse_document(self.path.read_bytes(), "This study")
            stored_hash = tree.pop("hash", None)  # format 1 has none
            if stored_hash not in (None, hash_of(json.dumps(tree))):
                raise ValueError("it has changed")
            return State.model_validate(tree)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError(f"The study in {self.path} is damaged. Open a downloaded copy of it.") from None

    def study(self, scenario: Scenario) -> Study:
        """A scenario's inputs."""
        try:
            return _study(self.home / "data", scenario.model_dump_json())
        except (OSError, ValueError) as error:
            raise InputError(
                f"The data of {scenario.settings.get('name')}, scenario {scenario.name}, are damaged ({error}). "
                "Open a downloaded copy of the study, which also mends this one."
            ) from None

    def studies(self) -> dict[str, Study]:
        """Every scenario's inputs, by name."""
        return {scenario.name: self.study(scenario) for scenario in self.state().scenarios}

    @contextlib.contextmanager
    def _locked(self) -> Iterator[State]:
        """The document, which no other thread or process changes until the block ends."""
        with _editing, FileLock(self.home / "locks" / f"{self.id}.lock", timeout=_LOCK_WAIT_S):
            yield self.state()

    def edit(self, name: str, change: Callable[[Study], Study]) -> None:
        """Apply a change to a scenario as it is on disk. If the change raises, nothing is altered."""
        with self._locked() as state:
            old = state.scenario(name)
            new = self._stored(name, change(self.study(old)), on_disk=old.parts)
            self._update(state, scenarios=tuple(new if one is old else one for one in state.scenarios), edited=True)

    def activate(self, name: str) -> None:
        """Work on another scenario."""
        with self._locked() as state:
            self._update(state, active=state.scenario(name).name)

    def copy_scenario(self, source: str, name: str, keep: bool = True) -> None:
        """Duplicate a scenario under a new name, or rename it if it is not to be kept."""
        name = name.strip()
        with self._locked() as state:
            if not 0 < len(name) <= 80 or any(one.name == name for one in state.scenarios):
                raise InputError("A scenario needs a name of its own, of 1 to 80 characters. Type another.")
            if keep and len(state.scenarios) >= MOST_SCENARIOS:
                raise InputError(f"A study holds at most {MOST_SCENARIOS} scenarios. Delete one first.")
            old = state.scenario(source)
            new = old.model_copy(update={"name": name})
            scenarios = (
                (*state.scenarios, new) if keep else tuple(new if one is old else one for one in state.scenarios)
            )
            shown = state.shown | {name: state.shown.get(old.name, {})}
            self._update(state, scenarios=scenarios, shown=shown, active=name, edited=True)

    def delete_scenario(self, name: str) -> None:
        """Remove a scenario, unless it is the only one."""
        with self._locked() as state:
            doomed = state.scenario(name)
            if not (rest := tuple(one for one in state.scenarios if one is not doomed)):
                raise InputError("The only scenario cannot be deleted.")
            self._update(state, scenarios=rest, active=rest[0].name if state.active == name else state.active)

    def remember_result(self, scenario: str, analysis: str, shown: Shown) -> None:
        """Note which result a scenario's analysis last gave. On a full disk it is shown all the same."""
        with contextlib.suppress(OSError), self._locked() as state:
            self._update(state, shown=state.shown | {scenario: state.shown.get(scenario, {}) | {analysis: shown}})

    def remember_choice(self, name: str, value: Any) -> None:
        """Note a choice on a page that is no input of the study, such as the parameter to sweep."""
        with self._locked() as state:
            self._update(state, choices=state.choices | {name: value})

    def _stored(self, name: str, study: Study, on_disk: Collection[str] = ()) -> Scenario:
        """Data that is new to the scenario is written even if its file is there, which mends a damaged one."""
        study = with_clustering(study)
        for part_name, part in parts_of(study):
            if part_name not in on_disk:
                write_atomically(self.home / "data" / part_name, encode(part))
        return scenario_of(name, study)

    def _update(self, state: State, **changes: Any) -> None:
        self._write(state.model_copy(update=changes))

    def _write(self, state: State) -> None:
        tree = state.model_copy(update={"packages": package_versions()}).model_dump(mode="json")
        write_atomically(self.path, json.dumps(tree | {"hash": hash_of(json.dumps(tree))}).encode())
