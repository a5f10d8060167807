"""A study of one's own plant, step by step."""

from dhncore.ui import frame
from dhncore.ui.importing.draft import draft_of
from dhncore.ui.importing.finish import finish_step, leave_if_made
from dhncore.ui.importing.plant import producer_step, temperature_step
from dhncore.ui.importing.steps import data_steps, step

desk = frame.start(
    "new",
    "A yearly heat demand, the weather and electricity prices are enough for a first answer. Nothing is taken from the "
    "study that is open.",
    shows_results=True,
    about_the_study=False,
)
leave_if_made()
draft = draft_of(desk, is_new=True)
with step("plant", 1, "The plant"):
    producer_step(draft)
with step("temperatures", 2, "Temperatures, and any tank that you have"):
    temperature_step(draft)
data = data_steps(draft, None, first=3)
with step("finish", 7, "A last check"):
    finish_step(draft, data, {})
