"""The network on a map, its state in any step, and its consumers and pipes as tables to edit."""

from dataclasses import replace

import streamlit as st

from dhncore.analyses.snapshot import snapshot
from dhncore.study.edits import edit_network
from dhncore.study.study import digest
from dhncore.ui import editors, frame, pickers, runs, show
from dhncore.ui.binding import remembered
from dhncore.views import maps, style
from dhncore.views import network as views

desk = frame.start("network")
study, network = desk.study, desk.study.network
tab = show.tabs("network", "Map", "Consumers", "Pipes")

if tab["Map"].open:
    with tab["Map"]:
        assessment = runs.assessment(desk).current
        picture, choices = st.columns([3, 1], gap="medium")
        colouring, state, markers, dots = (
            maps.by_diameter(network),
            None,
            [],
            {"Plant": style.HEAT, "Consumer": style.DEMAND},
        )
        with choices:
            st.markdown(views.summary(study))
            options = {"diameter": "Pipe diameter"}
            options |= {name: title for name, (title, _) in views.PIPE_QUANTITIES.items() if assessment}
            chosen = st.selectbox(
                "Colour by",
                format_func=options.__getitem__,
                **remembered(desk, "colour", "diameter", list(options)),
            )
            if assessment is None:
                st.caption("Size the tank to colour by temperature, pressure, flow and loss.")
            else:
                step, run = pickers.step(assessment.result), pickers.operation(assessment.result)
                state, markers = (
                    snapshot(replace(study, settings=assessment.result.settings), run, step),
                    views.tank_markers(study, run),
                )
                dots |= {"Tank": style.TANK} if markers else {}
                markers += views.producer_markers(study, run)
                if chosen != "diameter":
                    colouring = maps.Colouring(*views.PIPE_QUANTITIES[chosen], state.pipes[chosen].to_numpy())
            background = show.map_background(network.schematic)
        with picture:
            markers += maps.base_markers(
                network, study.peak_kw, views.consumer_details(study, state) if state else None
            )
            st.html(maps.legend_html(colouring, dots))
            st.pydeck_chart(maps.network_map(network, colouring, markers, background), key=f"map/{digest(network)}")
        if state is not None and network.pipes:
            worst = show.plain(state.profile["node"].iloc[-1])
            st.markdown(f"**The critical path** leads to {worst}, which has the least pressure in this step.")
            show.chart(views.profile_figure(state), "profile")

columns: dict[str, object] = {name: editors.Number(title, required=True) for name, title in views.COLUMN_TITLES.items()}
columns |= {"id": st.column_config.TextColumn("Name", required=True)}
columns |= {
    name: st.column_config.TextColumn(title, disabled=True) for name, title in (("start", "From"), ("end", "To"))
}
HOW = "Double-click a cell to change it; a decimal point and a decimal comma both work."

if tab["Consumers"].open:
    with tab["Consumers"]:
        st.caption(f"{HOW} A new yearly demand scales that consumer's whole series.")
        editors.cell_editor(
            desk, "consumers", views.consumer_table, lambda old, rows: edit_network(old, rows, {}), columns
        )

if tab["Pipes"].open:
    with tab["Pipes"]:
        st.caption(f"{HOW} Each row is a trench with a supply and a return pipe.")
        editors.cell_editor(desk, "pipes", views.pipe_table, lambda old, rows: edit_network(old, {}, rows), columns)
