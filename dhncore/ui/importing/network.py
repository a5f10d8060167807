"""The network's files: how they were understood, the map of what is connected, and the plant's place."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from dhncore.readers.network import NetworkReading, consumer_names, read_network
from dhncore.study.settings import Settings
from dhncore.study.sources import NetworkSource
from dhncore.ui import show
from dhncore.ui.importing.draft import Draft, list_notes
from dhncore.views import maps, style
from dhncore.views.network import reading_map

HELP = (
    "Pipes, consumers and the plant, in one file or several: GeoJSON, GeoPackage, Shapefile, KML, DXF, a zipped File "
    "Geodatabase, CSV or Excel; or an export of pandapipes, STANET, EPANET, THERMOS, City Energy Analyst or DHNx."
)


def names_of_consumers(draft: Draft) -> dict[str, str | None]:
    """Those in the network's files, which a demand file's columns are matched to."""
    uploads, options = draft.files["network"], draft.own("network")
    names = draft.once("consumers", (uploads, options), lambda: consumer_names(uploads, _source(options)))
    return names if isinstance(names, dict) else {}


def _source(options: dict[str, Any]) -> NetworkSource:
    return Settings.parse({"network": options}).network.source


def network_step(draft: Draft, peak_kw: Mapping[str, float] | None) -> NetworkReading | None:
    """Take and read the network's files. None if there are none, or they cannot be read yet."""
    if not (uploads := draft.uploader("network", "Network files", HELP)):
        return None
    options = draft.own("network")
    reading = draft.attempt(
        "network",
        (options, peak_kw),
        lambda: read_network(uploads, _source(options), peak_kw),
    )
    if reading is None:
        return None
    picture, choices = st.columns([3, 1], gap="medium")
    with choices:
        if network := reading.network:
            st.success(
                f"{len(network.consumers):,} consumers, {network.trench_km:,.2f} km of trench, {network.loops} loops"
            )
        plant = reading.plant
        moving = st.toggle("Choose the plant on the map", plant not in reading.nodes, key=f"moving/{plant}")
        nodes = list(dict.fromkeys([*reading.nodes, *filter(None, [plant])]))
        st.selectbox("Plant", **draft.binding("network.plant", plant, nodes, clearable=True))
        snap = draft.binding("network.snap_m", reading.options.snap_m)
        st.number_input("Join pipe ends within (m)", 0.0, 50.0, step=0.1, format="%g", **snap)
        st.number_input(
            "Connect consumers within (m)",
            0.0,
            5000.0,
            step=10.0,
            format="%g",
            **draft.binding("network.reach_m", reading.options.reach_m),
        )
        st.toggle("Drop the unconnected", **draft.binding("network.drop_unconnected", False))
        blank = [not facts.keys() & {"peak_kw", "annual_mwh"} for facts in reading.stated.values()]
        if reading.options.drop_blank_demand or (any(blank) and (peak_kw or not all(blank))):
            st.toggle("Drop those with no demand", **draft.binding("network.drop_blank_demand", False))
        if reading.options.consumers_at_ends or not reading.consumers:
            st.toggle("Put a consumer at each end", **draft.binding("network.consumers_at_ends", False))
        background = show.map_background(reading.schematic)
    with picture:
        for fault in reading.faults[:3]:
            st.warning(show.plain(fault), icon=":material/warning:")
        st.html(
            maps.legend_html(
                None, {"Plant": style.HEAT, "Consumer": style.DEMAND, "Pipe": style.TANK, "Not connected": style.PRICE}
            )
        )
        show.clickable_map(
            reading_map(reading, plant, moving, background),
            f"import/{options['file']}/{reading.options.crs}",
            lambda node: draft.answers.update({"network.plant": node}) if moving and node in reading.nodes else None,
        )
    list_notes(reading.notes)
    with st.expander("Columns, units and layers: check and correct"):
        resolved = reading.options.model_dump()
        guesses: dict[str, tuple[str, Any, list[Any]]] = {}
        for key, options_ in reading.choices.items():
            name, _, inner = key.partition(".")
            guesses[key] = (
                reading.titles.get(key, key),
                resolved[name].get(inner) if inner else resolved[name],
                list(options_),
            )
        guesses.setdefault("crs", ("Coordinate system", reading.options.crs, ["schematic", "EPSG:4326"]))
        guesses["insulation_series"] = (
            "Insulation series, where none is given",
            reading.options.insulation_series,
            [1, 2, 3],
        )
        guesses.pop("plant", None)
        draft.corrections("network", guesses, columns=4)
    return reading
