"""The steps that take a network, a demand, prices and the weather."""

from typing import Any

import streamlit as st

from dhncore.prepare.local_time import zone_at
from dhncore.prepare.revision import YEARLY_MWH, NewData
from dhncore.prepare.series_files import SeriesFiles
from dhncore.readers.series import Context
from dhncore.study.study import Study
from dhncore.ui.importing.draft import Draft
from dhncore.ui.importing.network import network_look, network_step
from dhncore.ui.importing.series import context_of, download_step, series_step

_TITLES = {"demand": "Heat demand", "price": "Electricity prices", "air": "Air temperature", "network": "Network"}


def step(name: str, number: int, title: str) -> Any:
    """A box with a numbered heading."""
    box = st.container(border=True, key=f"step_{name}")
    box.subheader(f"{number}. {title}", anchor=False)
    return box


def _context(draft: Draft, old: Study | None, one_point: bool) -> Context:
    """The consumers and the clock: of the new network, or else of the study that stays. A demo's clock is no guide."""
    look = network_look(draft) if "network" in draft.files and not one_point else None
    stays = old is not None and "network" not in draft.files and not one_point
    consumers = look.consumer_names if look else old.network.consumer_names if old and stays else None
    own = old.settings.time.timezone if old and (stays or "network" not in old.settings.synthetic) else None
    timezone = draft.answers.get("time.timezone") or zone_at(look.location if look else None) or own
    return context_of(old.settings if old else draft.remembered, timezone, consumers)


def data_steps(draft: Draft, old: Study | None, first: int) -> NewData:
    """Read whatever files there are, for a new study or for one that replaces parts of `old`."""
    boxes = {name: step(name, number, title) for number, (name, title) in enumerate(_TITLES.items(), first)}
    with boxes["network"]:
        if old is None:
            st.caption("Optional. Without one, all demand sits beside the plant, and the pipes are left out.")
            one_point = "network" not in draft.files
        else:
            one_point = st.toggle(
                "Leave out the network: put all demand at one point", **draft.binding("one_point", False)
            )
    context = _context(draft, old, one_point)
    found: dict[str, SeriesFiles | None] = {}
    with boxes["demand"]:  # read before the network: its peaks size the pipes that have no diameter
        st.caption(
            "A year of hourly load. Not needed if the network's files give each consumer's yearly or peak demand."
        )
        found["demand"] = demand = series_step(draft, "demand", context)
        if one_point and "series.demand" not in draft.files:
            help = "It is spread over the year by a standard profile and the weather, and marked as synthetic."
            binding = draft.binding(YEARLY_MWH, None, clearable=True)
            st.number_input(
                "Or just the yearly heat demand (MWh)",
                1.0,
                5e7,
                step=1000.0,
                format="%.0f",
                help=help,
                width=300,
                **binding,
            )
    with boxes["network"]:
        peaks = demand.hourly.values.max().to_dict() if demand else None
        reading = None if old is not None and one_point else network_step(draft, peaks)
    network = reading.network if reading else None if one_point or old is None else old.network
    for kind in ("price", "air"):
        with boxes[kind]:
            if kind == "air" and old is None:
                st.caption("Optional with an hourly load and no network, heat pump or heating curve.")
            found[kind] = series_step(draft, kind, context)
            download_step(draft, kind, network.location if network else None)
    unread = [kind for kind, files in found.items() if f"series.{kind}" in draft.files and not files]
    waiting = bool(unread) or ("network" in draft.files and not one_point and not network)
    return NewData(reading, {kind: files for kind, files in found.items() if files}, one_point, waiting)
