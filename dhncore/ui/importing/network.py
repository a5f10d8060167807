"""The network's files: how they were understood, the map of what is connected, and the plant's place."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from dhncore.errors import InputError
from dhncore.readers.network import NetworkAttempt, NetworkReading, attempt_network, first_look
from dhncore.readers.upload import Upload
from dhncore.study.settings import Settings
from dhncore.study.sources import NetworkSource
from dhncore.ui import show
from dhncore.ui.importing.draft import Draft, list_notes
from dhncore.ui.importing.mapping import MappingForm
from dhncore.ui.importing.network_parts import all_parts, layers_form
from dhncore.views import maps, style
from dhncore.views.labels import FIELD_TITLES
from dhncore.views.network import ROLE_COLOURS, layers_map, reading_map

HELP = (
    "Pipes, consumers and the plant, in one file or several: GeoJSON, GeoPackage, Shapefile, KML, DXF, a zipped File "
    "Geodatabase, CSV or Excel; or an export of pandapipes, STANET, EPANET, THERMOS, City Energy Analyst or DHNx."
)


def network_look(draft: Draft) -> NetworkReading | None:
    """The network before its demand is read, for its consumers' names and its place."""
    uploads = draft.files["network"]
    options = draft.own("network")
    look = draft.once("first look", (uploads, options), lambda: first_look(uploads, _source(options)))
    return look if isinstance(look, NetworkReading) else None


def _source(options: dict[str, Any]) -> NetworkSource:
    return Settings.parse({"network": options}).network.source


def _attempt(uploads: list[Upload], options: dict[str, Any], peak_kw: Mapping[str, float] | None) -> NetworkAttempt:
    try:
        return attempt_network(uploads, _source(options), peak_kw)
    except InputError as error:  # the form is still needed, to mend what was typed
        proposal = attempt_network(uploads, NetworkSource(), peak_kw).proposal
        proposal.stop(error)
        return NetworkAttempt(proposal)


def network_step(draft: Draft, peak_kw: Mapping[str, float] | None) -> NetworkReading | None:
    """Take and read the network's files. None if there are none, or they cannot be read yet."""
    if not (uploads := draft.uploader("network", "Network files", HELP)):
        return None
    options = draft.own("network")
    attempt = draft.once("network", (uploads, options, peak_kw), lambda: _attempt(uploads, options, peak_kw))
    assert isinstance(attempt, NetworkAttempt)
    proposal = attempt.proposal
    reading = attempt.reading
    form = MappingForm(draft, "network", proposal)
    form.questions(proposal.questions, all_parts(proposal))
    if proposal.fault:
        st.error(show.message(str(proposal.fault)), icon=":material/error:")
    if reading:
        _map_and_repairs(draft, reading, bool(peak_kw), bool(proposal.questions))
    elif any(layer.shapes is not None for layer in proposal.layers):
        st.html(maps.legend_html(None, {role.capitalize(): colour for role, colour in ROLE_COLOURS.items()}))
        show.clickable_map(layers_map(proposal.layers), f"layers/{options['file']}", lambda _: None)
    unfolded = draft.stays_open("network", bool(proposal.questions) or reading is None)
    with st.expander("The layers, and how they are read", unfolded):
        layers_form(form, proposal)
    if reading is None or proposal.questions:
        return None
    list_notes(reading.notes)
    return reading


def _map_and_repairs(draft: Draft, reading: NetworkReading, has_series: bool, is_open: bool) -> None:
    picture, choices = st.columns([3, 1], gap="medium")
    with choices:
        if network := reading.network:
            (st.info if is_open else st.success)(
                f"{len(network.consumers):,} consumers, {network.trench_km:,.2f} km of trench, {network.loops} loops, "
                f"{reading.demand_in_words}"
            )
        plant = reading.plant
        moving = st.toggle("Choose the plant on the map", plant not in reading.nodes, key=f"moving/{plant}")
        nodes = list(dict.fromkeys([*reading.nodes, *filter(None, [plant])]))
        st.selectbox("Plant", **draft.binding("network.plant", plant, nodes, clearable=True))
        if (question := reading.plant_question) and question.guess:
            st.button(
                show.plain(f"Put it at {question.guess}"),
                key="confirm/plant",
                type="primary",
                on_click=draft.answers.update,
                args=({"network.plant": question.guess},),
            )
        snap = draft.binding("network.snap_m", reading.options.snap_m)
        st.number_input(FIELD_TITLES["snap_m"], 0.0, 50.0, step=0.1, format="%g", **snap)
        st.number_input(
            FIELD_TITLES["reach_m"],
            0.0,
            5000.0,
            step=10.0,
            format="%g",
            **draft.binding("network.reach_m", reading.options.reach_m),
        )
        st.toggle(FIELD_TITLES["drop_unconnected"], **draft.binding("network.drop_unconnected", False))
        blank = [not facts.keys() & {"peak_kw", "annual_mwh"} for facts in reading.stated.values()]
        if reading.options.drop_blank_demand or (any(blank) and (has_series or not all(blank))):
            st.toggle(FIELD_TITLES["drop_blank_demand"], **draft.binding("network.drop_blank_demand", False))
        if reading.options.consumers_at_ends or not reading.consumers:
            st.toggle(FIELD_TITLES["consumers_at_ends"], **draft.binding("network.consumers_at_ends", False))
        background = show.map_background(reading.schematic)
    with picture:
        for fault in (
            [reading.plant_question.text, *reading.faults[1:3]] if reading.plant_question else reading.faults[:3]
        ):
            st.warning(show.message(fault), icon=":material/warning:")
        st.html(
            maps.legend_html(
                None, {"Plant": style.HEAT, "Consumer": style.DEMAND, "Pipe": style.TANK, "Not connected": style.PRICE}
            )
        )
        show.clickable_map(
            reading_map(reading, plant, moving, background),
            f"import/{reading.options.file}/{reading.options.crs}",
            lambda node: draft.answers.update({"network.plant": node}) if moving and node in reading.nodes else None,
        )
