"""The last step: shows the study that the files make, and opens it once the user has confirmed it."""

from collections.abc import Callable, Mapping

import streamlit as st

from dhncore.errors import DhnError
from dhncore.prepare.assembly import ASSEMBLY, KINDS
from dhncore.prepare.last_check import assumptions
from dhncore.prepare.losses import LOSSES
from dhncore.prepare.revision import (
    DATA_YEARS,
    JOINT_QUESTIONS,
    LOSS_SHARE,
    PLANT,
    YEARLY_MWH,
    NewData,
    combine,
    combine_scenarios,
    kept_series,
    needs_a_plant,
    timezone_for,
    years_on_offer,
)
from dhncore.readers.proposal import Question
from dhncore.store.files import FIRST_SCENARIO
from dhncore.study.notes import part_of
from dhncore.study.study import Study
from dhncore.ui import show
from dhncore.ui.binding import bound
from dhncore.ui.desk import open_new, surely
from dhncore.ui.importing.draft import Draft, list_notes
from dhncore.ui.importing.series_parts import all_zones
from dhncore.views import intake


def finish_step(
    draft: Draft,
    data: NewData,
    scenarios: Mapping[str, Study],
    active: str = FIRST_SCENARIO,
    rename: Callable[[str], None] | None = None,
) -> None:
    """The result opens as a new study, with every scenario of the one before. That stays among the recent studies."""
    old = scenarios.get(active)
    _ask_for_the_rest(draft, old, data)

    has_new_data = bool(draft.files or data.one_point or draft.answers.keys() & {LOSS_SHARE, "time.timezone"})
    if old and rename and not has_new_data:
        name = draft.answers.get("name", "").strip()
        st.button("Save the name", disabled=name in ("", old.settings.name), on_click=rename, args=(name,))
        return
    answers = {"name": _name_for(old, data)} | draft.answers

    def combined() -> tuple[dict[str, Study], list[str]]:
        made = (
            {active: combine(None, data, answers)}
            if old is None
            else combine_scenarios(scenarios, active, data, answers)
        )
        return made, assumptions(made[active])

    studies = None
    kept = draft.once("kept", (old, data), lambda: list(kept_series(old, data)))
    if isinstance(kept, DhnError):
        st.error(show.message(str(kept)), icon=":material/error:")
        return
    if missing := _missing(draft, old, data, kept):
        st.info(missing, icon=":material/arrow_upward:")
    else:
        inputs = (tuple(scenarios.items()), active, data, answers)
        studies = _checked(draft, draft.once("study", inputs, combined), active, data)
    agreed = studies is not None and (old is None or _agrees_to_keep(old, data, kept))

    def make() -> None:
        if studies and (draft.files or draft.answers):
            open_new(studies, active)
            draft.clear()
        st.session_state["made"] = True

    st.button("Make the study and size the tank", type="primary", disabled=not agreed, on_click=surely(make))


def leave_if_made() -> None:
    """Go on to the result of a study that was just made."""
    if st.session_state.pop("made", False):
        st.switch_page("pages/overview.py", query_params={"study": st.session_state["study"]})


def _name_for(old: Study | None, data: NewData) -> str:
    """A user's own network does not go by the name of a made-up one."""
    return "My network" if old is None or needs_a_plant(old, data) else old.settings.name


def _ask_for_the_rest(draft: Draft, old: Study | None, data: NewData) -> None:
    name, zone, losses = st.columns(3, vertical_alignment="bottom")
    is_own = old is not None and "network" not in old.settings.synthetic
    name.text_input("Name of the study", max_chars=200, **draft.binding("name", _name_for(old, data)))
    help = "Where days begin and end. It is taken from the files or the map, where they show it."
    zone.selectbox("Time zone", help=help, **draft.binding("time.timezone", timezone_for(old, data), all_zones()))
    if not data.one_point:
        with losses:
            _ask_for_the_loss(draft, old.settings.network.measured_loss_share if old and is_own else None)
    if years := years_on_offer(data, draft.answers.get("time.timezone") or timezone_for(old, data)):
        if not set(draft.answers.get(DATA_YEARS, ())) <= set(years):  # they were chosen of another file
            del draft.answers[DATA_YEARS]
        help = "What is built is chosen on all of them. Each takes as long to solve as one."
        st.multiselect("Years of data", help=help, **draft.binding(DATA_YEARS, years, years))


def _ask_for_the_loss(draft: Draft, known: float | None) -> None:
    """An emptied field is an answer too: it takes the measured share out of the study."""

    def answered(percent: float | None) -> None:
        draft.answers[LOSS_SHARE] = percent and percent / 100

    share = draft.answers.get(LOSS_SHARE, known)
    binding = bound(f"answer/{LOSS_SHARE}", share and round(100 * share, 10), answered, clearable=True)
    help = "The share of the produced heat that the pipes lose in a year. Their heat loss is scaled to match."
    st.number_input(
        "Measured network loss (%)", 0.1, 69.0, step=1.0, format="%g", help=help, placeholder="not known", **binding
    )


def _missing(draft: Draft, old: Study | None, data: NewData, kept: list[str]) -> str:
    """What the user has yet to do."""
    if data.waiting:
        return "Answer the questions above, or mend what is marked, to go on."
    have, wanted = {*data.files, *kept}, []
    wanted += ["what makes your heat"] * (needs_a_plant(old, data) and not draft.answers.get(PLANT))
    wanted += ["the heat demand"] * (data.one_point and "demand" not in have and not draft.answers.get(YEARLY_MWH))
    if old is None:
        wanted += ["electricity prices"] * ("price" not in have)
        wanted += ["the air temperature"] * ("air" not in have and not (data.one_point and "demand" in have))
    return f"Still needed: {', '.join(wanted)}." if wanted else ""


def _agrees_to_keep(old: Study, data: NewData, kept: list[str]) -> bool:
    """Say what stays of the open study. What is made up stays only if the user says so."""
    parts = {"network": "network"} if not data.new_place else {}
    parts |= {kind: KINDS[kind] for kind in kept if kind in KINDS}
    plant = [] if needs_a_plant(old, data) else ["plant, tank and costs"]
    made_up = [title for part, title in parts.items() if part in old.settings.synthetic]
    made_up += plant * ("network" in old.settings.synthetic)
    if real := [title for title in [*parts.values(), *plant] if title not in made_up]:
        st.caption(show.plain(f"Kept from {old.settings.name}: {', '.join(real)}."))
    return not made_up or st.checkbox(
        f"Keep the made-up {', '.join(made_up)}. Results are then no guide to a real tank."
    )


def _checked(
    draft: Draft, outcome: tuple[dict[str, Study], list[str]] | DhnError, active: str, data: NewData
) -> dict[str, Study] | None:
    """Show the study that the files make, for the user to confirm; or else what keeps them from making one."""
    if isinstance(outcome, Question):
        draft.questions[outcome.key] = outcome
    for key in JOINT_QUESTIONS:
        if key in draft.questions:
            draft.ask(key, draft.questions[key])
    if isinstance(outcome, DhnError):
        if not isinstance(outcome, Question):
            st.error(show.message(str(outcome)), icon=":material/error:")
        return None
    st.markdown("**Is this your network?** If a figure surprises you, check the columns and units above.")
    studies, assumed = outcome
    study = studies[active]
    figures = intake.key_figures(study)
    for column, (title, figure) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(title, figure)
    show.chart(intake.demand_chart(study), "intake")
    if too_small := intake.plant_warning(study):
        st.warning(too_small, icon=":material/warning:")
    told = {note for files in data.files.values() for note in files.notes}
    own = (note for note in study.notes if part_of(note) in (*KINDS, ASSEMBLY, LOSSES, "plant") and note not in told)
    list_notes([*assumed, *own])
    if study.settings.years:
        st.caption("Each year has its published mean prices, where those are known. Change them under Lifetime.")
        show.table(intake.years_table(study))
    if len(studies) > 1:
        st.caption(show.plain(f"The new data go into every scenario: {', '.join(studies)}."))
    return studies
