"""Widgets that pick a part of a result to look at."""

from datetime import date

import numpy as np
import streamlit as st

from dhncore.analyses.assessment import Assessment, View, views_of
from dhncore.results.operation import Operation
from dhncore.results.result import Result
from dhncore.study.study import Study
from dhncore.ui.binding import remembered
from dhncore.ui.desk import Desk
from dhncore.views.basis import VIEW_NAMES
from dhncore.views.dispatch import busiest_week
from dhncore.views.tables import operations

_ZOOM_DAYS = {"Year": 400, "Month": 31, "Week": 7, "Day": 1}


def view(assessment: Assessment) -> View:
    """One of the views; at first the one behind the recommendation."""
    views = {VIEW_NAMES[view.name]: view for view in assessment.views}
    return views[st.selectbox("View", list(views), width=250)] if len(views) > 1 else assessment.views[0]


def operation(result: Result) -> Operation:
    """With or without the tank."""
    options = operations(result)
    if len(options) == 1:
        return next(iter(options.values()))
    first = next(iter(options))
    return options[
        st.segmented_control("Show", list(options), default=first, required=True, key=f"operation/{first}") or first
    ]


def _day(result: Result, label: str, step: int, disabled: bool = False) -> int:
    """The first step of a calendar day; at first that of a step's."""
    days = result.timeline.times().date
    chosen: date = st.date_input(label, days[step], days[0], days[-1], disabled=disabled, width=150)
    return int(np.argmax(days >= chosen))


def step(result: Result) -> int:
    """One step; at first the one with the highest demand."""
    timeline, peak = result.timeline, int(result.demand_mw.argmax())
    if timeline.start_utc is None:
        return st.selectbox("When", range(len(timeline)), peak, lambda step: timeline.label(step).capitalize())
    first, hours = _day(result, "When", peak), timeline.times().hour
    hour = st.slider("Hour", 0, 23, int(hours[peak]))
    return first + int(np.abs(hours[first : first + 24 * timeline.steps_an_hour] - hour).argmin())


def span(result: Result) -> range:
    """A stretch of the year; or all typical days, or one."""
    timeline = result.timeline
    if timeline.start_utc is not None:
        zoom = st.segmented_control("Zoom", list(_ZOOM_DAYS), default="Week", required=True, key="zoom") or "Week"
        steps = min(24 * timeline.steps_an_hour * _ZOOM_DAYS[zoom], len(timeline))
        first = min(_day(result, "From", busiest_week(result).start, disabled=zoom == "Year"), len(timeline) - steps)
        return range(first, first + steps)
    spans = {"All": range(len(timeline))}
    for number, cycle in enumerate(timeline.cycles(), 1):
        spans[f"Number {number}, {timeline.weight[cycle.start] / timeline.hours[cycle.start]:.0f} times a year"] = cycle
    return spans[st.selectbox("Typical day", list(spans), width=280)]


def view_to_run(desk: Desk) -> tuple[str, Study]:
    """The view for an analysis of many sizings, and the study on it; at first the one behind the recommendation."""
    studies = views_of(desk.study)
    choice = remembered(desk, "view", next(iter(studies)), list(studies))
    help = "Typical days are quickest. The recommendation rests on the first choice."
    name = st.selectbox("Run on", format_func=VIEW_NAMES.__getitem__, help=help, width=280, **choice)
    return name, studies[name]
