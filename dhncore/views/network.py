"""The network as tables, as a profile along its critical path, and as a drawing that prints."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pydeck as pdk
import shapely
from plotly.colors import hex_to_rgb
from plotly.subplots import make_subplots

from dhncore.analyses.snapshot import Snapshot
from dhncore.readers.network import NetworkReading
from dhncore.readers.network.layer import Layer
from dhncore.results.operation import Operation
from dhncore.study.edits import yearly_mwh
from dhncore.study.study import Study
from dhncore.views import maps, style

# What a solved network can be coloured by: a snapshot's column, with its title and unit.
PIPE_QUANTITIES = {
    "supply_c": ("Supply temperature", "°C"),
    "return_c": ("Return temperature", "°C"),
    "pressure_bar": ("Pressure difference", "bar"),
    "gradient_pa_per_m": ("Pressure loss", "Pa/m"),
    "flow_m3_per_h": ("Flow", "m³/h"),
    "loss_w_per_m": ("Heat loss", "W/m"),
}
ROLE_COLOURS = {"plant": style.HEAT, "consumers": style.DEMAND, "pipes": style.TANK, "ignore": style.PRICE}
COLUMN_TITLES = {
    "annual_mwh": "Demand (MWh a year)",
    "peak_kw": "Substation size (kW)",
    "secondary_supply_c": "Building's supply (°C)",
    "secondary_return_c": "Building's return (°C)",
    "length_m": "Length (m)",
    "diameter_mm": "Inner diameter (mm)",
    "u_w_per_m_k": "Heat loss of one pipe (W/m/K)",
}


def consumer_table(study: Study) -> pd.DataFrame:
    """A row for each consumer."""
    fields = {"id", "secondary_supply_c", "secondary_return_c"}
    table = pd.DataFrame([consumer.model_dump(include=fields) for consumer in study.network.consumers])
    table.insert(1, "peak_kw", study.peak_kw)
    table.insert(1, "annual_mwh", yearly_mwh(study))
    return table


def pipe_table(study: Study) -> pd.DataFrame:
    """A row for each pipe."""
    columns = ["id", "start", "end", "length_m", "diameter_mm", "u_w_per_m_k"]
    return pd.DataFrame([pipe.model_dump(include=set(columns)) for pipe in study.network.pipes], columns=columns)


def summary(study: Study) -> str:
    """The network in a sentence."""
    network, heat = (
        study.network,
        f"{yearly_mwh(study).sum() * study.settings.network.demand_factor / 1000:,.1f} GWh of heat a year",
    )
    if not network.pipes:
        return f"All demand is at one point beside the plant, with no pipes: {heat}."
    loops = {0: "no loops", 1: "one loop"}.get(network.loops, f"{network.loops} loops")
    return f"{len(network.consumers):,} consumers, {network.trench_km:,.1f} km of trench with {loops}, {heat}."


def consumer_details(study: Study, state: Snapshot) -> dict[str, str]:
    """A line for each consumer's tooltip."""
    return {
        consumer.id: f"\nNow {row.demand_kw:,.0f} kW, {row.supply_c:.1f}/{row.return_c:.1f} "
        f"°C, {row.pressure_bar:.2f} bar"
        for consumer, row in zip(study.network.consumers, state.consumers.itertuples(), strict=True)
    }


def tank_markers(study: Study, run: Operation) -> list[maps.Marker]:
    """A dot for each tank, drawn larger than the plant's so that it shows around it."""
    network = study.network
    return [
        maps.Marker(
            tank.site, network.positions[node], f"Tank at {tank.site}\n{style.volume(tank.volume_m3)}", style.TANK, 16
        )
        for tank in run.tanks
        if (node := network.sites.get(tank.site, "")) in network.positions
    ]


def producer_markers(study: Study, run: Operation) -> list[maps.Marker]:
    """A dot for each producer away from the plant."""
    network = study.network
    return [
        maps.Marker(source.site, network.positions[source.site], f"Producer {source.name}", style.HEAT, 9)
        for source in run.sources
        if source.site != network.plant and source.site in network.positions
    ]


def profile_figure(state: Snapshot) -> go.Figure:
    """Pressure and temperatures on the way to the consumer with the least pressure."""
    figure, profile = make_subplots(1, 2, horizontal_spacing=0.1), state.profile
    names = [style.literal(name) for name in profile["node"]]
    lines = (("pressure_bar", style.PUMP, 1), ("supply_c", style.SUPPLY, 2), ("return_c", style.RETURN, 2))
    for column, colour, panel in lines:
        title, unit = PIPE_QUANTITIES[column]
        look = {
            "mode": "lines+markers",
            "line_color": colour,
            "hovertemplate": f"%{{text}}: %{{y:.2f}} {unit}<extra></extra>",
        }
        figure.add_scatter(
            x=profile["distance_m"] / 1000, y=profile[column], name=title, text=names, row=1, col=panel, **look
        )
    figure.update_xaxes(title_text=f"Distance from {names[0]} (km)")
    titles = {"yaxis_title": "Pressure difference (bar)", "yaxis2_title": "Temperature (°C)"}
    return style.finish(figure, 340, yaxis_rangemode="tozero", **titles)


def plan_figure(study: Study, run: Operation) -> go.Figure:
    """The network as a plain drawing, for reports, which must print and work offline."""
    network, figure = study.network, go.Figure()
    widest = max((pipe.diameter_mm for pipe in network.pipes), default=1.0)
    for width in range(1, 6):
        pipes = [pipe for pipe in network.pipes if math.ceil(5 * pipe.diameter_mm / widest) == width]
        x, y = np.reshape([xy for pipe in pipes for xy in (*maps.route_of(network, pipe), (np.nan, np.nan))], (-1, 2)).T
        figure.add_scatter(
            x=x, y=y, mode="lines", line={"color": style.SUPPLY, "width": width}, hoverinfo="skip", showlegend=False
        )
    markers = tank_markers(study, run) + maps.base_markers(network, study.peak_kw) + producer_markers(study, run)
    for name, colour in (("Tank", style.TANK), ("Consumers", style.DEMAND), ("Plant", style.HEAT)):
        if dots := [marker for marker in markers if marker.colour == colour]:
            (x, y), texts = (
                np.transpose([dot.position for dot in dots]),
                [style.literal(dot.text).replace("\n", "<br>") for dot in dots],
            )
            look = {"color": colour, "size": [1.6 * dot.radius for dot in dots], "opacity": 1}
            figure.add_scatter(x=x, y=y, name=name, mode="markers", marker=look, text=texts, hoverinfo="text")
    latitude = 0.0 if network.schematic or not markers else markers[0].position[1]
    shape = {"visible": False, "scaleanchor": "x", "scaleratio": 1 / math.cos(math.radians(latitude))}
    return style.finish(figure, 420, xaxis_visible=False, yaxis=shape)


def reading_map(reading: NetworkReading, plant: str | None, with_nodes: bool, background: str | None) -> pdk.Deck:
    """A network as read, with what is not connected in a warning colour. Nodes show for choosing the plant."""
    lines = [
        {
            "path": path,
            "colour": hex_to_rgb(style.TANK if joined else style.PRICE),
            "width": 3 if joined else 5,
            "text": f"Pipe {id}",
        }
        for id, path, joined in reading.lines
    ]
    markers = [
        maps.Marker(
            id,
            at,
            f"Consumer {id}" + ("" if joined else "\nNot connected"),
            style.DEMAND if joined else style.PRICE,
            4 if joined else 7,
        )
        for id, at, joined in reading.consumers
    ]
    if with_nodes:
        markers += [
            maps.Marker(id, at, f"Node {id}\nClick to put the plant here", style.TANK, 5)
            for id, at in reading.nodes.items()
        ]
    if plant is not None and plant in reading.nodes:
        markers.append(maps.Marker(plant, reading.nodes[plant], f"Plant ({plant})", style.HEAT, 11))
    return maps.draw(lines, markers, reading.schematic, background)


def layers_map(layers: list[Layer]) -> pdk.Deck:
    """Layers that make no network yet, as they are drawn, in the colours of their roles."""
    lines = []
    markers = []
    for layer in (layer for layer in layers if layer.shapes is not None):
        colour = ROLE_COLOURS.get(layer.role, ROLE_COLOURS["ignore"])
        for shape in shapely.get_parts(layer.shapes):
            points = shapely.get_coordinates(shape)
            if not (len(points) and np.isfinite(points).all()):
                continue
            if shape.geom_type == "LineString":
                lines.append({"path": points, "colour": hex_to_rgb(colour), "width": 3, "text": f"Layer {layer.name}"})
            else:
                markers.append(maps.Marker("", tuple(points.mean(axis=0)), f"Layer {layer.name}", colour, 5))
    return maps.draw(lines, markers, True, None)
