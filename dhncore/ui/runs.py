"""An analysis on a page: its result (fresh, unfinished or out of date), its button and its progress."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, TypeVar

import streamlit as st

from dhncore.analyses.assessment import Assessment, assess, held_size, known_assessment, with_package_of
from dhncore.analyses.runner import Runner
from dhncore.store.cache import key_for
from dhncore.store.workspace import Shown
from dhncore.study.plants import with_backup_boiler
from dhncore.study.study import Study
from dhncore.ui import jobs, progress
from dhncore.ui.desk import Desk
from dhncore.ui.page_end import PageEnd
from dhncore.ui.show import message
from dhncore.views.basis import basis_warning

T = TypeVar("T")
_OUT_OF_DATE = "**Out of date.** The inputs have changed since these results were made."


class Run(Generic[T]):
    """`function(study, *arguments)` for one scenario. `value` is the best there is to show.

    Other pages show it under its `title` while it runs. With `rounded`, tanks have round sizes on any view, as they
    have on the Overview.
    """

    def __init__(
        self,
        desk: Desk,
        analysis: str,
        kind: type[T],
        function: Callable[..., T],
        *arguments: Any,
        title: str,
        study: Study | None = None,
        view: str = "",
        scenario: str | None = None,
        rounded: bool = False,
    ) -> None:
        self.title = title
        self.rounded = rounded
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
        if not self.fresh and self.earlier is None:
            self.earlier = jobs.found_before((desk.space.id, self.shown.key), self.slot)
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
        title = self.title + f" ({self.slot[0]})" * (len(self.desk.state.scenarios) > 1)
        name = (self.desk.space.id, self.shown.key)
        self.job = jobs.start(name, jobs.Job(self.slot, title), self._work, self.desk.cache, self._remember)
        self.running = True

    def _work(self, runner: Runner) -> T:
        return self.function(self.study, *self.arguments, runner=replace(runner, rounded=self.rounded))

    def _remember(self) -> None:
        self.desk.space.remember_result(*self.slot, self.shown)

    def controls(self, label: str, again: str = "", after: "Run[Any] | None" = None) -> None:
        """Whatever fits now: progress with a Cancel button, an error, a warning that it is stale, the button.

        A click is only noted. The run starts here, on the inputs as they are by then, and `after` another has ended.
        """
        key = "/".join((self.desk.space.id, *self.slot))
        asked_for: set[str] = st.session_state.setdefault("asked for", set())
        waits = key in asked_for and after is not None and after.running
        if key in asked_for and not waits:
            if not self.fresh:
                self.start()
            asked_for.discard(key)
        with st.container():
            if self.stale:
                st.warning(_OUT_OF_DATE, icon=":material/history:")
            if waits:
                progress.box("Waiting for the run above", key, lambda: asked_for.discard(key))
            elif self.job is not None and self.running and not self.fresh:
                progress.show_here(self.job, key, self.updates)
            elif not self.fresh:
                label = again if again and self.stale else label
                st.button(label, key=f"start/{key}", type="primary", on_click=asked_for.add, args=(key,))
                if self.job is not None and self.job.error:
                    st.error(message(self.job.error), icon=":material/error:")
                elif self.job is not None:
                    st.info("The run was cancelled.")


def assessment(desk: Desk, scenario: str | None = None) -> Run[Assessment]:
    """The run behind the recommendation. Until it has ended, the sizes that are solved answer as far as they can."""
    run = Run(desk, "assess", Assessment, assess, title="The recommendation", scenario=scenario)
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


def required_assessment(desk: Desk, inputs: Callable[[Assessment | None], None] = lambda _: None) -> Run[Assessment]:
    """For pages that show results, and wait for the first. Their `inputs` are drawn with or without one.

    While only the comparisons are being solved, progress shows in the sidebar, so that no slider moves under a hand.
    """
    run = kept_up_to_date(desk, even_the_first=True)
    inputs(run.value)
    top = st.container()
    with st.sidebar if run.running and run.current and run.current.rests_on_its_basis else top:
        run.controls("Size the tank", again="Update results")
        if run.job is not None and run.job.lacks_heat:
            offer_backup_boiler(desk)
        if run.job is not None and run.job.error:
            st.page_link(
                "pages/parameters.py", label="Change the plant, its temperatures or the tank", icon=":material/tune:"
            )
    if run.value is None:
        raise PageEnd
    faded = '[data-testid="stMain"] :is(h3, [data-testid="stMetric"], .js-plotly-plot) { opacity: .4; }'
    st.html(f"<style>{faded if run.stale else ''}</style>")
    return run


def doubts(assessment: Assessment) -> None:
    """What must be read with the recommendation's figures: a lesser basis than the year, and a failed audit."""
    if warning := basis_warning(assessment):
        st.warning(message(warning), icon=":material/info:")
    for failure in assessment.result.audit.failures:
        st.error(message(failure), icon=":material/error:")


def as_recommended(desk: Desk, study: Study) -> Study:
    """A view of the study, with the recommended tank and producers: the base case of every what-if. Waits for that."""
    run = required_assessment(desk)
    if run.current is None or run.current.provisional:
        st.caption("This starts from the recommendation, and is offered once that is final.")
        raise PageEnd
    return with_package_of(study, run.current.result).changed(held_size(run.current.result))


def offer_backup_boiler(desk: Desk) -> None:
    """Where the producers cannot meet the demand with no tank, there is nothing to compare a tank with."""
    help = "A gas boiler that could meet the demand alone. The tank's saving is then stated against running that."
    st.button("Add a backup boiler", icon=":material/add:", help=help, on_click=desk.edit, args=(with_backup_boiler,))
