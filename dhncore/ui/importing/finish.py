"""The last step: puts the new files together with what is kept of the open study."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from dhncore.errors import DhnError
from dhncore.prepare.assembly import KINDS, SeriesFiles, assemble, extra_sources, series_of, with_extra_series
from dhncore.prepare.year import Hourly
from dhncore.readers.network import NetworkReading
from dhncore.readers.upload import Question
from dhncore.store.files import FIRST_SCENARIO
from dhncore.study.settings import PARAMETERS
from dhncore.study.sources import NetworkSource
from dhncore.study.study import Study
from dhncore.ui import show
from dhncore.ui.desk import Desk, open_new
from dhncore.ui.importing.draft import Draft
from dhncore.views.labels import title_of

_ESSENTIAL = ("plant.supply_c", "plant.max_heat_mw")
_JOINT_QUESTIONS = ("series.align", "series.demand.includes_losses")


def combine(
    old: Study, draft: Draft, reading: NetworkReading | None, files: Mapping[str, SeriesFiles], one_point: bool
) -> Study:
    """New files replace their parts of the open study. A new network does not inherit the old one's demand."""
    series, network = (
        series_of(old) | {kind: one.hourly for kind, one in files.items()},
        None if one_point else old.network,
    )
    changes: dict[str, Any] = {"series.start": None, "series.align": None}
    notes, replaced = [*draft.credits.values(), *(note for one in files.values() for note in one.notes)], set(files)
    if reading is not None or one_point:
        source = reading.options if reading else NetworkSource()
        changes |= {f"network.{name}": getattr(source, name) for name in NetworkSource.model_fields}
        changes |= {"network.loss_factor": 1.0} | old.settings.all_at_plant()
        replaced.add("network")
    if reading is not None:
        network, notes = reading.require(), [*reading.notes, *notes]
        if "demand" not in files:
            series.pop("demand", None)
            changes["series.demand"] = None
            replaced.add("demand")
    elif "demand" not in files and old.settings.series.demand:
        changes["series.demand.includes_losses"] = False  # they have been taken out already
    for kind, one in files.items():
        changes[f"series.{kind}"] = one.reading.options.model_dump() | {"file": draft.own(f"series.{kind}")["file"]}
        changes |= {"time.timezone": zone} if (zone := one.reading.local_timezone) else {}
    changes["synthetic"] = [part for part in old.settings.synthetic if part not in replaced]
    changes |= {key: draft.answers[key] for key in _JOINT_QUESTIONS if key in draft.answers}
    changes |= {key: draft.answers.get(key) for key in ("name", *_ESSENTIAL, "network.measured_loss_share")}
    kept = [note for note in old.notes if not replaced >= {"network", *KINDS}]
    study = assemble(old.settings.changed(changes | {"time.periods_file": None}), network, series, [*notes, *kept])
    for _, extra in extra_sources(study.settings).values() if old.series else ():
        assert old.series is not None
        values = pd.DataFrame(old.extra_series(extra), old.series.times())
        study = with_extra_series(study, extra, Hourly(", ".join(extra.file), values, dated=not extra.year))
    return study


def finish_step(
    desk: Desk, draft: Draft, reading: NetworkReading | None, files: Mapping[str, SeriesFiles], one_point: bool
) -> None:
    """Ask for what no file says, and open the result as a new study. The open one stays among the recent studies."""
    settings, new_place = desk.study.settings, reading is not None or one_point
    name, *essential, losses = st.columns(4, vertical_alignment="bottom")
    draft.answers["name"] = name.text_input(
        "Name of the study", "My network" if new_place else settings.name, max_chars=200
    )
    for column, key in zip(essential, _ESSENTIAL, strict=True):
        spec = PARAMETERS[key]
        value = spec.default if new_place else settings.value(key)
        limits = float(spec.low or 0), float(spec.high or 0)
        draft.answers[key] = column.number_input(
            title_of(key), *limits, value, 1.0, "%g", help=spec.help, placeholder="none"
        )
    help = "The share of the produced heat that the pipes lose in a year. If given, their heat loss is scaled to match."
    share = losses.number_input(
        "Measured network loss (%)", 0.1, 69.0, None, 1.0, "%g", help=help, placeholder="unknown"
    )
    draft.answers["network.measured_loss_share"] = share and share / 100
    for key in _JOINT_QUESTIONS:
        if key in draft.questions:
            draft.ask(key, draft.questions[key])

    unread = [
        part
        for part in draft.files
        if part.removeprefix("series.") not in {*files, *(["network"] if reading and reading.network else [])}
    ]
    unread = [part for part in unread if not (one_point and part == "network")]
    kept = [title for kind, title in KINDS.items() if kind not in files and not (kind == "demand" and reading)]
    if unread:
        st.caption("Answer the questions above, or mend what is marked, to go on.")
    elif kept or not new_place:
        parts = ", ".join(([] if new_place else ["network"]) + kept)
        st.caption(show.plain(f"Kept from {settings.name}: {parts}."))
    if not st.button(
        "Make the study and size the tank",
        type="primary",
        disabled=bool(unread) or not (draft.files or share or one_point),
    ):
        return
    try:
        with st.spinner("Putting the study together"):
            open_new({FIRST_SCENARIO: combine(desk.study, draft, reading, files, one_point)}, FIRST_SCENARIO)
    except Question as question:
        draft.questions[question.key] = question
        st.rerun()
    except DhnError as error:
        st.error(show.plain(str(error)), icon=":material/error:")
    else:
        st.switch_page("pages/overview.py", query_params={"study": st.session_state["study"]})
