"""How the plant and the tank are run, step by step."""

import streamlit as st

from dhncore.ui import frame, pickers, runs, show
from dhncore.views import dispatch, tables

desk = frame.start(
    "dispatch", "The tank charges when heat is cheap to make, and discharges when it is dear.", shows_results=True
)
assessment = runs.required_assessment(desk).value
assert assessment is not None
result = assessment.result
if not result.audit.passed:
    st.error(tables.recommendation(result), icon=":material/error:")

with st.container(horizontal=True, gap="medium"):
    run, span = pickers.operation(result), pickers.span(result)
show.chart(dispatch.dispatch_figure(result, run, span), "dispatch")

st.subheader("A year's heat", anchor=False)
left, right = st.columns([3, 2], gap="large")
with left:
    show.chart(dispatch.energy_figure(result, run), "energy")
with right:
    show.table(tables.energy_table(result))
