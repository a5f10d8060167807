"""One time series: its files or its download, and how they were understood."""

from collections.abc import Callable, Mapping
from datetime import date

import streamlit as st

from dhncore.prepare.assembly import KINDS, SeriesFiles, read_files
from dhncore.readers.downloads import OPEN_ZONES, WEATHER_TERMS, Download, download_prices, download_weather
from dhncore.study.network import Point
from dhncore.study.settings import Settings
from dhncore.study.sources import NAMED_SERIES
from dhncore.ui import show
from dhncore.ui.desk import guarded
from dhncore.ui.importing.draft import Draft, list_notes
from dhncore.views.series import preview, preview_sentence

_HELP = {
    "price": "Day-ahead prices as CSV or Excel, such as an export of ENTSO-E, SMARD or Energinet.",
    "air": "CSV, Excel or EPW, such as an export of Open-Meteo, DWD or KNMI.",
    "share": "CSV or Excel: one column of kW or MW.",
    "demand": "CSV or Excel: a column for each consumer, or one for the whole network. Meter readings will do.",
}
_RATES = "CSV or Excel: a value for each hour, day or month, with its date."
_HELP |= {"fuel": _RATES, "co2": _RATES, "grid_fee": _RATES}
_HELP |= dict.fromkeys(("supply", "return"), "CSV or Excel, such as the plant's hourly log.")
_HELP["source"] = "CSV or Excel: the temperature of a river, of sewage or of waste heat."
_FILES_OF = KINDS | {"share": "heat on offer", "source": "source temperatures"}
_FILES_OF |= {name: f"“{named.title}”" for name, named in NAMED_SERIES.items()}
_TITLES = {"timezone": "Time zone", "stamps": "Time stamps mark the interval's", "decimal": "Decimal mark"}


def series_step(
    draft: Draft, kind: str, section: str | None = None, consumers: Mapping[str, str | None] | None = None
) -> SeriesFiles | None:
    """Take and read a series' files. None if there are none, or they cannot be read yet."""
    section, like = section or f"series.{kind}", "demand" if kind == "share" else kind
    if not (uploads := draft.uploader(section, f"Files of {_FILES_OF[kind]}", _HELP[kind])):
        return None
    options = draft.own(section)
    key = "series.supply" if kind == "source" else f"series.{like}"  # whose options are the same
    found = draft.attempt(
        section,
        (options, consumers),
        lambda: read_files(uploads, kind, Settings.parse({}, {key: options}).value(key), consumers),
    )
    if found is None:
        return None
    reading = found.reading
    guesses = {
        name: (_TITLES.get(name, name.replace("_", " ").capitalize()), getattr(reading.options, name), list(choices))
        for name, choices in reading.choices.items()
    }
    st.success(show.plain(preview_sentence(like, found.hourly)))
    show.chart(preview(like, found.hourly), f"preview/{section}")
    list_notes(found.notes)
    if assumed := {name: guesses.pop(name) for name in reading.assumed if name in guesses}:
        # Left empty, so that choosing the guess itself counts as an answer.
        draft.corrections(
            section,
            {name: (f"{title} (assumed: {guess})", None, choices) for name, (title, guess, choices) in assumed.items()},
        )
    with st.expander("Column, unit and time zone: check and correct"):
        draft.corrections(section, guesses)
    return found


def download_step(draft: Draft, kind: str, place: Point | None) -> None:
    """Fetch some years of prices or weather in place of a file."""

    def fetch(download: Callable[[int], Download]) -> None:
        found = [download(year) for year in range(min(first, last), max(first, last) + 1)]
        draft.forget(f"series.{kind}")
        draft.add(f"series.{kind}", [one.upload for one in found])

    service = "Energy-Charts" if kind == "price" else "Open-Meteo"
    latest = date.today().year - 1
    with st.expander(f"Or download from {service}"), st.container(horizontal=True, vertical_alignment="bottom"):
        first = st.number_input("From year", 2015, latest, latest, key=f"year/{kind}", width=140)
        last = (
            st.number_input("To year", 2015, latest, None, key=f"last/{kind}", placeholder="the same", width=140)
            or first
        )
        if kind == "price":
            zone = st.selectbox("Bidding zone", OPEN_ZONES, None, accept_new_options=True, width=200) or ""
            ready, download = bool(zone), lambda year: download_prices(zone, year)
        else:
            north = st.number_input("Latitude (°)", -90.0, 90.0, place[1] if place else None, width=170)
            east = st.number_input("Longitude (°)", -180.0, 180.0, place[0] if place else None, width=170)
            ready, download = None not in (north, east), lambda year: download_weather(north or 0, east or 0, year)
        st.button(
            "Download", key=f"download/{kind}", disabled=not ready, on_click=guarded, args=(lambda: fetch(download),)
        )
        if kind == "air":
            st.caption(WEATHER_TERMS, width="stretch")
