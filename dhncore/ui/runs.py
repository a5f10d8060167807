"""An analysis on a page: its result (fresh, unfinished or out of date), its button and its progress."""

import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import streamlit as st

from dhncore.analyses.assessment import Assessment, assess, known_assessment
from dhncore.analyses.runner import Runner
from dhncore.store.cache import key_for
from dhncore.store.workspace import Shown
from dhncore.study.plants import with_backup_boiler
from dhncore.study.study import Study
from dhncore.ui import jobs
from dhncore.ui.desk import Desk
from dhncore.ui.show import message, plain

T = TypeVar("T")


class Run(Generic[T]):
    """`function(study, *arguments)` for one scenario. `value` is the best there is to show."""

    def __init__(
        self,
        desk: Desk,
        analysis: str,
        kind: type[T],
        function: Callable[..., T],
        *arguments: Any,
        study: Study | None = None,
        view: str = "",
        scenario: str | None = None,
    ) -> None:
        self.desk, self.function, self.arguments = desk, function, arguments
        self.slot = (scenario or desk.scenario, analysis)
        own = desk.space.study(desk.state.scenario(self.slot[0]))
        self.study, self.shown = (
            study or own,
            Shown(key=key_for(analysis, study or own, *arguments), fingerprint=own.fingerprint, view=view),
        )
        self.job = jobs.find((desk.space.id, self.shown.key))
        self.running = self.job is not None and self.job.running
        self.updates = self.job.updates if self.job else 0
        self.value: T | None = desk.cache.get(self.shown.key, kind)
        self.fresh, self.stale = self.value is not None, False
        last = desk.state.shown.get(self.slot[0], {}).get(analysis)
        self.earlier: T | None = None if self.fresh or last is None else desk.cache.get(last.key, kind)
        if self.fresh and last != self.shown:
            self._remember()
        elif not self.fresh and self.job and self.job.partial is not None:
            self.value = self.job.partial
        elif not self.fresh:
            self.value, self.stale = self.earlier, self.earlier is not None

    @property
    def current(self) -> T | None:
        """The value, unless it is out of date."""
        return None if self.stale else self.value

    def start(self) -> None:
        """Start the analysis in the background."""
        self.job = jobs.start(
            (self.desk.space.id, self.shown.key), self.slot, self._work, self.desk.cache, self._remember
        )
        self.running = True

    def _work(self, runner: Any) -> T:
        return self.function(self.study, *self.arguments, runner=runner)

    def _remember(self) -> None:
        self.desk.space.remember_result(*self.slot, self.shown)

    def controls(self, label: str, again: str = "Update results") -> None:
        """Whatever fits now: progress with a Cancel button, an error, a warning that it is stale, the button."""
        key = "/".join(self.slot)
        if self.stale:
            st.warning(
                "**Out of date.** The inputs have changed since these results were made.", icon=":material/history:"
            )
        if self.fresh:
            return
        if self.running:
            _watch(self, key)
            return
        st.button(again if self.stale else label, key=f"start/{key}", type="primary", on_click=self.start)
        if self.job is not None and self.job.error:
            st.error(message(self.job.error), icon=":material/error:")
        elif self.job is not None:
            st.info("The run was cancelled.")


@st.fragment(run_every=0.7)
def _watch(run: Run[Any], key: str) -> None:
    job = run.job
    if job is None or not job.running or job.updates != run.updates:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        status = "Stopping" if job.cancel.is_set() else job.status
        st.markdown(f":material/hourglass_top: {plain(status)} ({time.monotonic() - job.began:.0f} s)", width="stretch")
        st.button("Cancel", key=f"cancel/{key}", on_click=job.cancel.set)


def assessment(desk: Desk, scenario: str | None = None) -> Run[Assessment]:
    """The run behind the recommendation. Until it has ended, the sizes that are solved answer as far as they can."""
    run = Run(desk, "assess", Assessment, assess, scenario=scenario)
    if run.fresh or (run.value is not None and not run.stale and run.value.rests_on_its_basis):
        return run
    if known := known_assessment(run.study, Runner(cache=desk.cache.folder)):
        run.value, run.stale = known, False
    elif run.earlier is not None:  # which says more than a first estimate
        run.value, run.stale = run.earlier, True
    return run


def kept_up_to_date(desk: Desk, even_the_first: bool) -> Run[Assessment]:
    """The same, started with no click once the inputs have changed."""
    run = assessment(desk)
    if not run.fresh and run.job is None and (even_the_first or run.value is not None):
        run.start()
    return run


def required_assessment(desk: Desk) -> Run[Assessment]:
    """For pages that show results, and wait for the first.

    While only the comparisons are being solved, progress shows in the sidebar, so that no slider moves under a hand.
    """
    run, top = kept_up_to_date(desk, even_the_first=True), st.container()
    with st.sidebar if run.running and run.current and run.current.rests_on_its_basis else top:
        run.controls("Size the tank")
        if run.job is not None and run.job.lacks_heat:
            offer_backup_boiler(desk)
        if run.job is not None and run.job.error:
            st.page_link(
                "pages/parameters.py", label="Change the plant, its temperatures or the tank", icon=":material/tune:"
            )
    if run.value is None:
        st.stop()
    faded = '[data-testid="stMain"] :is(h3, [data-testid="stMetric"], .js-plotly-plot) { opacity: .4; }'
    st.html(f"<style>{faded if run.stale else ''}</style>")
    return run


def offer_backup_boiler(desk: Desk) -> None:
    """Where the producers cannot meet the demand with no tank, there is nothing to compare a tank with."""
    help = "A gas boiler that could meet the demand alone. The tank's saving is then stated against running that."
    st.button("Add a backup boiler", icon=":material/add:", help=help, on_click=desk.edit, args=(with_backup_boiler,))
