"""A study of one's own plant, step by step."""

import streamlit as st

from dhncore.study.settings import Settings
from dhncore.ui import frame
from dhncore.ui.importing.draft import Draft
from dhncore.ui.importing.finish import finish_step
from dhncore.ui.importing.plant import producer_step, temperature_step
from dhncore.ui.importing.steps import data_steps, step

frame.start(
    "new",
    "A yearly heat demand, the weather and electricity prices are enough for a first answer. Nothing is taken from the "
    "study that is open.",
    shows_results=True,
    about_the_study=False,
)
draft = st.session_state.setdefault("draft/new", Draft(Settings()))
with step("plant", 1, "The plant"):
    producer_step(draft)
with step("temperatures", 2, "Temperatures, and any tank that you have"):
    temperature_step(draft)
data = data_steps(draft, None, first=3)
with step("finish", 7, "A last check"):
    finish_step(draft, data, {})
