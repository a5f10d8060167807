"""How the plant and the tank are run, step by step."""

import streamlit as st

from dhncore.analyses.assessment import held_size, views_of
from dhncore.analyses.layer_check import LayerCheck, check_layers
from dhncore.ui import frame, pickers, runs, show
from dhncore.views import business, dispatch, findings, lifetime, series, style, tables

desk = frame.start(
    "dispatch",
    "The tank charges when heat costs little to make, and discharges when it costs most.",
    shows_results=True,
)
sized = runs.required_assessment(desk)
assessment = sized.value
assert assessment is not None

with st.container(horizontal=True, gap="medium"):
    view = pickers.view(assessment)
    result = view.result
    run, span = pickers.operation(result), pickers.span(result)
if not result.audit.passed:
    st.error(tables.recommendation(result), icon=":material/error:")
elif result is not assessment.result:
    st.caption(f"On this view the tank holds {style.volume(result.volume_m3)}. The recommendation rests on another.")
if which := lifetime.hours_sentence(result):
    st.caption(which)
show.chart(dispatch.dispatch_figure(result, run, span), "dispatch")
if run.tanks and result.timeline.start_utc is not None:
    st.subheader("The tank's level through the year", anchor=False)
    show.chart(series.level_map(result), "level")

st.subheader("A year's heat", anchor=False)
left, right = st.columns([3, 2], gap="large")
with left:
    show.chart(dispatch.energy_figure(result, run), "energy")
with right:
    show.table(tables.energy_table(result))
if business.shows_producers(result):
    st.subheader("The producers", anchor=False)
    if result.on_off_relaxed:
        st.caption("On typical days a producer may run at any load. Least loads and starts count on the whole year.")
    show.table(business.producer_table(result))

if result.volume_m3 and not sized.stale:
    st.subheader("A check with a layered tank", anchor=False)
    st.caption("The model keeps hot and cold water perfectly apart. In a real tank they mix and conduct a little.")
    at_size = views_of(desk.study)[view.name].changed(held_size(result))
    check = runs.Run(desk, "layers", LayerCheck, check_layers, title="The layered tank", study=at_size, view=view.name)
    check.stale = False  # an earlier check is not shown, so there is nothing to mark
    check.controls("Run the layered tank")
    if check.fresh and check.value is not None:
        show.section(findings.layer_section(check.value, span), "layers")
