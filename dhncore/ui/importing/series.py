"""One time series: its files or its download, and how they were understood."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, cast

import streamlit as st

from dhncore.errors import DhnError, InputError
from dhncore.prepare.assembly import KINDS
from dhncore.prepare.series_files import SeriesFiles, joined_files
from dhncore.readers.downloads import OPEN_ZONES, WEATHER_TERMS, Download, download_prices, download_weather
from dhncore.readers.series import Context, SeriesAttempt, attempt_series
from dhncore.readers.series.log import Kind
from dhncore.readers.upload import Upload
from dhncore.study.network import Point
from dhncore.study.settings import Settings
from dhncore.study.sources import NAMED_SERIES
from dhncore.ui import show
from dhncore.ui.desk import guarded
from dhncore.ui.importing.draft import Draft, list_notes
from dhncore.ui.importing.mapping import MappingForm, raw_rows
from dhncore.ui.importing.series_parts import series_parts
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


def context_of(settings: Settings, timezone: str | None, consumers: Mapping[str, str | None] | None = None) -> Context:
    """What a study tells its files. UTC is the zone of a study that has none."""
    economics = settings.economics
    return Context(consumers or {}, None if timezone == "UTC" else timezone, economics.currency, economics.to_one_euro)


def series_step(draft: Draft, kind: str, context: Context, section: str | None = None) -> SeriesFiles | None:
    """Take and read a series' files. None if there are none, or they cannot be read yet."""
    section = section or f"series.{kind}"
    if not (uploads := draft.uploader(section, f"Files of {_FILES_OF[kind]}", _HELP[kind])):
        return None
    options = draft.own(section)
    attempts, found = draft.once(section, (uploads, options, context), lambda: _read(uploads, kind, options, context))  # type: ignore[misc]
    open_ = {question.key: question for one in reversed(attempts) for question in one.proposal.questions}
    shown = next((one for one in attempts if one.proposal.questions or one.proposal.fault), attempts[0])
    parts = series_parts(shown.proposal)
    form = MappingForm(draft, section, shown.proposal)
    form.questions(list(open_.values()), {key: part for tab in parts.values() for key, part in tab.items()})
    if isinstance(found, DhnError):
        st.error(show.message(str(found)), icon=":material/error:")
    elif found:
        _show_result(found, "demand" if kind == "share" else kind, section, context, bool(open_))
    unfolded = draft.stays_open(section, bool(open_) or not isinstance(found, SeriesFiles))
    with st.expander("The file, and how it is read", unfolded):
        raw, settings = st.columns([1, 1], gap="medium")
        with raw:
            if shown.grid is not None:
                st.caption(show.plain(f"{shown.grid.name}, as it stands"))
                raw_rows(shown.grid, shown.proposal.values.get("header_row"))
        with settings:
            for tab, group in zip(st.tabs(list(parts)), parts.values(), strict=True):
                with tab:
                    form.grid(group)
            form.reset_button()
    if open_ or not isinstance(found, SeriesFiles):
        return None
    list_notes(found.notes)
    return found


def _read(
    uploads: list[Upload], kind: str, given: dict[str, Any], context: Context
) -> tuple[list[SeriesAttempt], SeriesFiles | DhnError | None]:
    """Each file's attempt; and their series by the best guesses, or what keeps them from being one."""
    key = "series.demand" if kind == "demand" else "series.price"  # whose options all others have
    fault = None
    try:
        options = Settings.parse({}, {key: given}).value(key)
    except InputError as error:  # the form is still needed, to mend what was typed
        options = Settings.parse({}, {key: {"file": given["file"]}}).value(key)
        fault = error
    attempts = [attempt_series(upload, cast(Kind, kind), options, context) for upload in uploads]
    readings = [one.reading for one in attempts if one.reading]
    if fault or len(readings) < len(attempts):
        return attempts, fault or next((one.proposal.fault for one in attempts if one.proposal.fault), None)
    try:
        return attempts, joined_files([upload.name for upload in uploads], readings, kind, options)
    except InputError as error:
        return attempts, error


def _show_result(found: SeriesFiles, kind: str, section: str, context: Context, is_open: bool) -> None:
    zone = context.timezone or found.local_timezone or "UTC"
    sentence = show.plain(preview_sentence(kind, found.hourly, zone))
    if is_open:
        st.info(f"Read so, it gives: {sentence}")
    else:
        st.success(sentence)
    show.chart(preview(kind, found.hourly, zone), f"preview/{section}")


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
