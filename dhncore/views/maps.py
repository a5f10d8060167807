"""The network on a pydeck map. It draws with or without the background map, which needs the internet."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pydeck as pdk
from plotly.colors import hex_to_rgb, sample_colorscale

from dhncore.study.arrays import Array
from dhncore.study.network import Network, Pipe, Point
from dhncore.views import style

_SCALE = sample_colorscale("Viridis", np.linspace(0.2, 0.94, 33).tolist(), colortype="tuple")
_SHADES = [[round(255 * part) for part in colour] for colour in _SCALE]


@dataclass(frozen=True, eq=False)
class Colouring:
    """A value for each pipe in the network's order, or for each dot. Those without one (NaN) are grey.

    The highest value is the brightest, unless the scale is `reversed`.
    """

    title: str
    unit: str
    values: Array
    reversed: bool = False

    @property
    def scale(self) -> list[list[int]]:
        """The colours from the lowest value to the highest."""
        return _SHADES[::-1] if self.reversed else _SHADES

    @property
    def range(self) -> tuple[float, float]:
        """The values at the two ends of the colour scale."""
        known = self.values[np.isfinite(self.values)]
        return (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)

    def shades(self) -> list[list[int]]:
        """Each one's colour."""
        low, high = self.range
        places = (self.values - low) / (high - low or 1) * (len(_SHADES) - 1)
        return [self.scale[round(place)] if math.isfinite(place) else [150, 150, 150] for place in places.tolist()]


@dataclass(frozen=True)
class Marker:
    """A dot on the map. `id` comes back when it is clicked; `label` is a number to draw on it."""

    id: str
    position: Point
    text: str
    colour: str
    radius: float
    label: str = ""


def by_diameter(network: Network) -> Colouring:
    """Pipes by their bore."""
    return Colouring("Inner diameter", "mm", np.array([pipe.diameter_mm for pipe in network.pipes]))


def route_of(network: Network, pipe: Pipe) -> Sequence[Point]:
    """Where a pipe runs: as drawn, or straight between its ends."""
    return pipe.path or [network.positions[end] for end in (pipe.start, pipe.end) if end in network.positions]


def base_markers(network: Network, peak_kw: Array, details: Mapping[str, str] | None = None) -> list[Marker]:
    """The consumers, sized by their peak, and the plant."""
    scale = (7 if len(peak_kw) < 200 else 3) / math.sqrt(peak_kw.max())
    markers = [
        Marker(
            consumer.id,
            network.positions[consumer.node],
            f"Consumer {consumer.id}\nPeak {peak:,.0f} kW, "
            f"{consumer.secondary_supply_c:g}/{consumer.secondary_return_c:g} °C"
            + (details or {}).get(consumer.id, ""),
            style.DEMAND,
            (3 if len(peak_kw) < 200 else 1.5) + scale * math.sqrt(peak),
        )
        for consumer, peak in zip(network.consumers, peak_kw.tolist(), strict=True)
        if consumer.node in network.positions
    ]
    if network.plant in network.positions:
        markers.append(
            Marker(network.plant, network.positions[network.plant], f"Plant ({network.plant})", style.HEAT, 11)
        )
    return markers


def network_map(
    network: Network, colouring: Colouring, markers: Iterable[Marker], background: str | None, width_px: int = 620
) -> pdk.Deck:
    """Pipes coloured by a quantity and drawn as wide as their bore. `background` is a map style's address."""
    widest = max((pipe.diameter_mm for pipe in network.pipes), default=1.0)
    lines = []
    for pipe, value, shade in zip(network.pipes, colouring.values.tolist(), colouring.shades(), strict=True):
        text = f"Pipe {pipe.id}\n{pipe.length_m:,.0f} m, {pipe.diameter_mm:,.0f} mm"
        if colouring.unit != "mm":
            text += f"\n{colouring.title}: " + (f"{value:,.2f} {colouring.unit}" if math.isfinite(value) else "no flow")
        lines.append(
            {"path": route_of(network, pipe), "colour": shade, "width": 2 + 6 * pipe.diameter_mm / widest, "text": text}
        )
    return draw(lines, list(markers), network.schematic, background, width_px)


def draw(
    lines: list[dict[str, Any]], markers: list[Marker], schematic: bool, background: str | None, width_px: int = 620
) -> pdk.Deck:
    """A map fitted to lines (path, colour, width, text) and markers.

    Tooltips are plain text. Each begins with our own words, since deck.gl evaluates a string that begins with @@.
    """
    lines = [line for line in lines if len(line["path"]) > 1]
    points = np.array(
        [*(point for line in lines for point in line["path"]), *(m.position for m in markers)] or [(0, 0)]
    )
    middle, extent = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    # Drawing coordinates are shrunk onto a patch of the equator, where the map does not distort them.
    origin, scale = (middle, 0.02 / (extent.max() or 1)) if schematic else (np.zeros(2), 1.0)

    def place(where: Any) -> Any:
        return np.round((np.asarray(where) - origin) * scale, 7).tolist()

    (longitude, latitude), (wide, high) = place(middle), np.maximum(extent * scale, 1e-3)
    zoom = math.log2(min(width_px / wide, 440 * math.cos(math.radians(latitude)) / high) * 360 / 512)
    dots = [
        {
            "id": f"#{m.id}",
            "at": place(m.position),
            "text": m.text,
            "colour": hex_to_rgb(m.colour),
            "radius": m.radius,
            "label": m.label,
        }
        for m in markers
    ]
    pixels, common = pdk.types.String("pixels"), {"pickable": True, "auto_highlight": True}
    layers = [
        pdk.Layer(
            "PathLayer",
            [line | {"path": place(line["path"])} for line in lines],
            id="pipes",
            get_path="path",
            get_color="colour",
            get_width="width",
            width_units=pixels,
            cap_rounded=True,
            joint_rounded=True,
            **common,
        ),
        pdk.Layer(
            "ScatterplotLayer",
            dots,
            id="places",
            get_position="at",
            get_fill_color="colour",
            get_radius="radius",
            radius_units=pixels,
            stroked=True,
            get_line_color=[255, 255, 255],
            line_width_units=pixels,
            get_line_width=1,
            **common,
        ),
    ]
    if labelled := [dot for dot in dots if dot["label"]]:
        text = {"get_text": "label", "get_size": 14, "get_color": [255, 255, 255], "font_weight": 700}
        layers.append(
            pdk.Layer(
                "TextLayer",
                labelled,
                id="labels",
                get_position="at",
                font_family=pdk.types.String("sans-serif"),
                **text,
            )
        )
    # With no provider and the style left at pydeck's default, Streamlit loads no background; `map_style=None` would.
    ground: dict[str, Any] = {"map_provider": None} if schematic or not background else {"map_style": background}
    view = pdk.ViewState(longitude=longitude, latitude=latitude, zoom=min(zoom, 18))
    return pdk.Deck(layers, initial_view_state=view, tooltip={"text": "{text}"}, **ground)


def legend_html(colouring: Colouring | None, dots: Mapping[str, str]) -> str:
    """The key to a map: the colour scale, and what each dot stands for. It holds none of the user's text."""
    parts = [
        f'<span><span style="color:{colour};font-size:1.3em">●</span> {name}</span>' for name, colour in dots.items()
    ]
    if colouring is not None and len(colouring.values):
        (low, high), stops = colouring.range, ",".join(f"rgb({r},{g},{b})" for r, g, b in colouring.scale[::4])
        digits = 0 if high - low > 20 else 1 if high - low > 2 else 2
        bar = (
            f"<span "
            f'style="display:inline-block;width:9em;height:.7em;background:linear-gradient(90deg,{stops})"></span>'
        )
        parts.insert(
            0, f"<span><b>{colouring.title}</b> {low:,.{digits}f} {bar} {high:,.{digits}f} {colouring.unit}</span>"
        )
    return f'<div style="display:flex;flex-wrap:wrap;gap:.3em 1.5em;align-items:center">{"".join(parts)}</div>'
