"""The study that this browser tab works on. It lives on disk; the tab knows only its id, which is in the URL."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from dhncore.errors import DhnError
from dhncore.store.cache import Cache
from dhncore.store.disk import home
from dhncore.store.files import FIRST_SCENARIO, load_demo
from dhncore.store.workspace import State, Workspace
from dhncore.study.study import Study
from dhncore.ui.page_end import PageEnd

demo = st.cache_resource(show_spinner="Opening the demo")(load_demo)


@dataclass(frozen=True, eq=False)
class Desk:
    """The workspace, and its active scenario as it was when this run of the page began."""

    space: Workspace
    state: State
    study: Study

    @property
    def scenario(self) -> str:
        """The active scenario's name."""
        return self.state.scenario().name

    @property
    def cache(self) -> Cache:
        """Where results are kept."""
        return Cache(self.space.home / "results")

    def edit(self, change: Callable[[Study], Study]) -> None:
        """Change the active scenario, from a widget's callback."""
        guarded(lambda: self.space.edit(self.scenario, change))

    def manage(self, action: Callable[..., None], *arguments: Any) -> None:
        """Activate, copy, rename or delete a scenario, from a widget's callback, and go to the one now active."""

        def act() -> None:
            action(*arguments)
            st.session_state[f"scenario/{self.space.id}"] = self.space.state().active

        guarded(act)

    def rename(self, name: str) -> None:
        """Give the study another name, in every scenario."""
        for scenario in self.state.scenarios:
            guarded(partial(self.space.edit, scenario.name, lambda study: study.changed({"name": name})))

    def scenario_now(self) -> str:
        """For a callback: the scenario's name, which an earlier callback of the same click may have changed."""
        return str(st.session_state.get(f"scenario/{self.space.id}", self.scenario))

    def set(self, changes: Mapping[str, Any]) -> None:
        """Change settings of the active scenario, from a widget's callback."""
        self.edit(lambda study: study.changed(changes))


def guarded(action: Callable[[], object]) -> None:
    """Run a callback. If it is refused, the page says why, and nothing has changed."""
    try:
        action()
    except (DhnError, OSError) as error:
        st.session_state["refusal"] = str(error) if isinstance(error, DhnError) else f"Saving failed: {error}."


def surely(action: Callable[..., object], *arguments: Any) -> Callable[[], None]:
    """A callback for slow work, which the next click would break off. It is noted, and tried until it is done."""
    to_do = st.session_state.setdefault("to do", [])
    return lambda: to_do.append(partial(action, *arguments))


def _catch_up() -> None:
    to_do = st.session_state.setdefault("to do", [])
    while to_do:
        try:
            guarded(to_do[0])
        except Exception:  # which a rerun is not: a fault must not come back in every run
            to_do.clear()
            raise
        to_do.pop(0)


def switch_to(workspace: str) -> None:
    """Work on another study in this tab."""
    st.session_state["study"] = st.query_params["study"] = workspace


def open_new(studies: Mapping[str, Study], active: str, edited: bool = True) -> None:
    """Work on a new study in this tab. The one before stays among the recent ones."""
    switch_to(Workspace.create(home(), studies, active, edited).id)


def open_demo(name: str = "town") -> None:
    """Work on a fresh copy of a demo."""
    open_new({FIRST_SCENARIO: demo(name)}, FIRST_SCENARIO, edited=False)


def current() -> Desk:
    """The study in the URL; else the one from before the page switch; else a copy of the demo for this tab alone."""
    if "study" not in st.session_state:
        Cache(home() / "results").trim()
        Workspace.prune(home())
    _catch_up()
    if wanted := st.query_params.get("study") or st.session_state.get("study"):
        try:
            return _desk(wanted)
        except DhnError as error:
            st.session_state["refusal"] = f"{error} The demo is open instead."
    try:
        open_demo()
    except OSError as error:
        st.error(f"Studies are kept in `{home()}`, which cannot be written: {error.strerror}. Free some space there.")
        raise PageEnd from error
    return _desk(st.session_state["study"])


def _desk(id: str) -> Desk:
    space = Workspace(home(), id)
    state = space.state()
    # Two tabs on one study each stay with their own scenario.
    own = st.session_state.get(f"scenario/{id}")
    state = state.model_copy(update={"active": own}) if any(one.name == own for one in state.scenarios) else state
    st.session_state[f"scenario/{id}"] = state.active
    desk = Desk(space, state, space.study(state.scenario()))
    if st.query_params.get("study") != id or st.session_state.get("study") != id:
        switch_to(id)
    return desk
