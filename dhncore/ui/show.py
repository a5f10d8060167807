"""Puts text, figures, tables and maps on a page. Users' text must pass through `plain` before any Markdown."""

import html
import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import pydeck as pdk
import streamlit as st

from dhncore.ui.binding import entered
from dhncore.views.findings import Section
from dhncore.views.labels import in_words
from dhncore.views.style import unbroken
from dhncore.views.tables import prose_columns

# OpenFreeMap needs no key, and allows commercial use with this credit.
_STREET_MAPS = {
    "light": "https://tiles.openfreemap.org/styles/positron",
    "dark": "https://tiles.openfreemap.org/styles/dark",
}
_STREET_MAP_CREDIT = (
    "[OpenFreeMap](https://openfreemap.org) © [OpenMapTiles](https://www.openmaptiles.org/), "
    "data from [OpenStreetMap](https://www.openstreetmap.org/copyright)"
)


def plain(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", unbroken(text)).replace("\n", "  \n")


def message(text: str) -> str:
    """An error or a warning in the app's own words, for Markdown."""
    return plain(in_words(text))


def chart(figure: go.Figure, key: str) -> None:
    """A figure in the page's light or dark theme."""
    figure.update_layout(template="streamlit", modebar_orientation="v")  # upright, it leaves the legend free
    st.plotly_chart(
        figure, key=f"chart/{key}", config={"displaylogo": False, "modeBarButtonsToRemove": ["lasso2d", "select2d"]}
    )


def table(frame: pd.DataFrame) -> None:
    """A table of text, in the page's own type. Unlike `st.table`, this reads no Markdown in the cells."""
    marks = [" class=prose" if prose else "" for prose in prose_columns(frame)]

    def row(tag: str, cells: Any) -> str:
        inner = (f"<{tag}{mark}>{html.escape(str(cell))}</{tag}>" for cell, mark in zip(cells, marks, strict=True))
        return f"<tr>{''.join(inner)}</tr>"

    body = "".join(row("td", cells) for cells in frame.itertuples(index=False))
    st.html(f'<div class="dhn-table"><table>{row("th", frame.columns)}{body}</table></div>')


def section(found: Section, key: str) -> None:
    """An analysis's sentences, figures and tables, with its points behind an expander."""
    for index, block in enumerate(found.blocks):
        if isinstance(block, go.Figure):
            chart(block, f"{key}/{index}")
        elif isinstance(block, pd.DataFrame):
            table(block)
        elif block:
            st.markdown(plain(block))
    if found.points is not None:
        with st.expander("All cases"):
            table(found.points)


def tabs(key: str, *labels: str) -> dict[str, Any]:
    """Tabs by label. Only the open one needs filling: check its `open`."""
    return dict(zip(labels, st.tabs(labels, key=f"tabs/{key}", on_change="rerun"), strict=True))


def map_background(schematic: bool) -> str | None:
    """A switch for the background map, and the address of its style. It is off until the user turns it on."""
    help = "Loads from OpenFreeMap, which then sees which area you look at. The network draws without it."
    if schematic or not st.toggle("Street map", False, key="street_map", persist_state="session", help=help):
        return None
    st.caption(_STREET_MAP_CREDIT)
    return _STREET_MAPS["dark" if st.context.theme.type == "dark" else "light"]


def clickable_map(deck: pdk.Deck, key: str, clicked: Callable[[str], object]) -> None:
    """A map that reports the id of a marker when it is clicked."""

    def selected() -> None:
        for marker in entered(f"map/{key}").selection.objects.get("places", []):
            clicked(marker["id"].removeprefix("#"))

    st.pydeck_chart(deck, key=f"map/{key}", on_select=selected)


def figures(values: Mapping[str, str], help: Mapping[str, str]) -> None:
    """Key figures side by side, on as many lines as they need."""
    with st.container(horizontal=True, gap="medium"):
        for name, value in values.items():
            st.metric(name, value, help=help.get(name), width="content")
