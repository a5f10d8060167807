"""Running jobs on the screen: what each is doing, and its Cancel button."""

import time
from collections.abc import Callable
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dhncore.ui import jobs
from dhncore.ui.show import plain

_POLL_S = 0.7  # between two looks at the jobs


class _Watched(NamedTuple):
    job: jobs.Job
    place: DeltaGenerator
    key: str
    heading: str = ""
    updates_shown: int | None = None  # None where the page shows nothing of what the job finds


def box(text: str, key: str, cancel: Callable[[], None]) -> None:
    """A line about work that has not ended."""
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(f":material/hourglass_top: {plain(text)}", width="stretch")
        st.button("Cancel", key=f"cancel/{key}", on_click=cancel)


def before_the_page() -> None:
    """No job has a place yet."""
    st.session_state["watched"] = []


def show_here(job: jobs.Job, key: str, updates_shown: int) -> None:
    """Keep a place for a job of this page. The page is drawn anew when the job has found more, or has ended."""
    st.session_state["watched"].append(_Watched(job, st.container(), key, updates_shown=updates_shown))


def after_the_page() -> None:
    """Show the page's jobs in their places, and all others in the sidebar.

    Call this outside any container: Streamlit leaves a fragment's container open for the run that follows it, and
    would draw the next page into it.
    """
    watched: list[_Watched] = st.session_state["watched"]
    on_the_page = {one.job for one in watched}
    for (workspace, key), job in jobs.running().items():
        if job not in on_the_page:
            whose = "" if workspace == st.session_state.get("study") else ", of another study"
            watched.append(_Watched(job, st.sidebar.container(), f"{workspace}/{key}", f"{job.title}{whose}: "))
    if watched:
        _watch(watched)


@st.fragment(run_every=_POLL_S)
def _watch(watched: list[_Watched]) -> None:
    for job, place, key, heading, _ in watched:
        status = "Stopping" if job.cancel.is_set() else job.status
        with place:
            box(f"{heading}{status} ({time.monotonic() - job.began:.0f} s)", key, job.cancel.set)
    if any(not one.job.running or one.updates_shown not in (None, one.job.updates) for one in watched):
        st.rerun()
