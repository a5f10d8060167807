"""Widgets that pick a part of a result to look at."""

import streamlit as st

from dhncore.results.operation import Operation
from dhncore.results.result import Result
from dhncore.views.tables import operations


def operation(result: Result) -> Operation:
    """With or without the tank."""
    options = operations(result)
    if len(options) == 1:
        return next(iter(options.values()))
    return options[
        st.segmented_control("Show", list(options), default="With tank", required=True, key="operation") or "With tank"
    ]


def step(result: Result) -> int:
    """One step; at first the one with the highest demand."""
    timeline = result.timeline
    return st.selectbox(
        "When", range(len(timeline)), int(result.demand_mw.argmax()), lambda step: timeline.label(step).capitalize()
    )


def span(result: Result) -> range:
    """All steps, or one typical day's."""
    timeline = result.timeline
    spans = {"All": range(len(timeline))}
    for number, cycle in enumerate(timeline.cycles(), 1):
        spans[f"Number {number}, {timeline.weight[cycle.start] / timeline.hours[cycle.start]:.0f} times a year"] = cycle
    return spans[st.selectbox("Typical day", list(spans), width=280)]
