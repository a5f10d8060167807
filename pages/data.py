"""Other files for the open study."""

import streamlit as st

from dhncore.errors import InputError
from dhncore.prepare.revision import needs_a_plant
from dhncore.ui import frame, opening, show
from dhncore.ui.importing.draft import draft_of, list_notes
from dhncore.ui.importing.finish import finish_step, leave_if_made
from dhncore.ui.importing.plant import producer_step, temperature_step
from dhncore.ui.importing.steps import data_steps, step
from dhncore.views.templates import template_archive

desk = frame.start(
    "data", "Drop in your files as they are. Whatever you leave out is kept from the open study.", shows_results=True
)
leave_if_made()
draft = draft_of(desk)
if "network" in desk.study.settings.synthetic:
    st.page_link(
        "pages/new.py",
        label="This network is made up. For your own plant, start a new study.",
        icon=":material/add_circle:",
    )
with st.expander("Open a saved study, a recent one or a demo"):
    opening.open_study(desk)
if desk.study.notes:
    with st.expander("How the open study's data were read"):
        list_notes(desk.study.notes)

data = data_steps(draft, desk.study, first=1)
if asks := needs_a_plant(desk.study, data):
    with step("plant", 5, "The plant"):
        producer_step(draft)
        temperature_step(draft)
with step("finish", 5 + asks, "A last check"):
    try:
        scenarios = desk.space.studies()
    except InputError as error:
        st.error(show.plain(str(error)), icon=":material/error:")
    else:
        finish_step(draft, data, scenarios, desk.scenario, desk.rename)

help = "A tiny made-up study in the plainest formats, to fill with your own data."
st.download_button(
    "Templates", template_archive, "dhncore_templates.zip", help=help, on_click="ignore", icon=":material/download:"
)
