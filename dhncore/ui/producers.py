"""The producers besides the extraction CHP, and the series besides the study's main three."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from dhncore.prepare.assembly import SeriesFiles, with_extra_series, with_named_series
from dhncore.study.producers import KINDS, RULE_NAMES, Producer
from dhncore.study.sources import NAMED_SERIES, SeriesSource
from dhncore.ui import fields
from dhncore.ui.desk import Desk
from dhncore.ui.importing.draft import Draft, draft_of
from dhncore.ui.importing.series import series_step
from dhncore.ui.show import plain

_NO_HOURS = "This study has given typical days, so it cannot take an hourly series."
_ADVICE = {
    "extraction_chp": "For a plant that burns its fuel whatever the price, such as a waste incinerator.",
    "fired_extraction_chp": "For an extraction plant that pays for its fuel, and "
    "stops when its electricity does not pay.",
}


def outage_editor(desk: Desk, key: str) -> None:
    """The days when a producer is out of service."""
    st.caption("Outages, which return every year. Both days count.")
    columns = {"start": st.column_config.DateColumn("First day"), "end": st.column_config.DateColumn("Last day")}
    fields.list_editor(desk, key, columns, dict.fromkeys(columns, "datetime64[ns]"))


def rules_editor(desk: Desk, key: str) -> None:
    """A producer's operating rules, folded away."""
    with st.expander("Operating rules: least load, starts, must-run and ramp"):
        st.caption("Least load, starts and least hours count on the whole year. Typical days leave them out.")
        fields.parameters(desk, *(f"{key}.{name}" for name in RULE_NAMES))


def extra_series_step(
    desk: Desk, section: str, kind: str, button: str, changes: Callable[[dict[str, Any]], dict[str, Any]]
) -> None:
    """Read a further series, and on a button put it into the study with the settings that refer to it."""
    draft = draft_of(desk)
    if desk.study.series is None:
        st.caption(_NO_HOURS)
    elif (files := series_step(draft, kind, section)) is not None:
        source = _source_of(draft, section, files).model_dump()
        while SeriesSource(**source).key in desk.study.series.extra:  # another file of the same name is in the study
            source["file"] = [f"{name} (new)" for name in source["file"]]

        def use() -> None:
            desk.edit(
                lambda study: with_extra_series(study, SeriesSource(**source), files.hourly).changed(changes(source))
            )
            draft.forget(section)

        st.button(button, key=f"use/{section}", type="primary", on_click=use)


def named_series_step(desk: Desk, name: str) -> None:
    """A series in place of a constant, folded away: add, replace or remove it."""
    named, draft, section = NAMED_SERIES[name], draft_of(desk), f"named_{name}"
    source = desk.study.settings.series.named.get(name)
    state = f"in use, in place of the number ({', '.join(source.file)})" if source else "none"
    with st.expander(plain(f"{named.title} as a series: {state}"), key=f"expander/{section}"):
        if source:
            st.button(
                "Use the number again",
                key=f"drop/{section}",
                on_click=desk.edit,
                args=(partial(with_named_series, name=name, source=None),),
            )
        if desk.study.series is None:
            st.caption(_NO_HOURS)
        elif (files := series_step(draft, name, section)) is not None:

            def use() -> None:
                desk.edit(lambda study: with_named_series(study, name, _source_of(draft, section, files), files.hourly))
                draft.forget(section)

            st.button("Use this series", key=f"use/{section}", type="primary", on_click=use)


def _source_of(draft: Draft, section: str, files: SeriesFiles) -> SeriesSource:
    options = files.reading.options.model_dump(include=set(SeriesSource.model_fields))
    return SeriesSource(**options | {"file": draft.own(section)["file"]})


def _producer(desk: Desk, index: int, producer: Producer, others: list[dict[str, Any]]) -> None:
    key = f"producers.{index}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            "Name",
            max_chars=80,
            **fields.bound(f"{key}.name", producer.name, lambda name: desk.set({f"{key}.name": name})),
        )
        st.button(
            "Remove", key=f"remove/{key}", icon=":material/delete:", on_click=desk.set, args=({"producers": others},)
        )
    fields.parameters(desk, *(f"{key}.{name}" for name in producer.parameter_names))
    rules_editor(desk, key)
    if producer.kind in ("solar", "waste_heat"):
        have = (
            f"It comes from {', '.join(producer.series.file)}."
            if producer.series
            else "Solar heat needs one; waste heat without one is constant."
        )
        st.caption(plain(f"The heat on offer in each hour. {have}"))
        extra_series_step(desk, f"offer_{index}", "share", "Use this series", lambda source: {f"{key}.series": source})
    outage_editor(desk, f"{key}.outages")


def producer_editor(desk: Desk) -> None:
    """Add, change and remove producers."""
    producers = desk.study.settings.producers
    listed = [producer.model_dump(mode="json") for producer in producers]

    def add() -> None:
        kind, taken = st.session_state["new_producer"], {producer.name for producer in producers}
        title = KINDS[kind][0]
        name = next(name for name in (title, *(f"{title} {number}" for number in range(2, 30))) if name not in taken)
        size = float(f"{desk.study.peak_kw.sum() * desk.study.settings.network.demand_factor / 4000:.2g}")
        desk.set({"producers": [*listed, {"kind": kind, "name": name, "max_heat_mw": size}]})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = "Add a producer, with typical values to start from"
        st.selectbox(label, list(KINDS), format_func=lambda kind: KINDS[kind][0], key="new_producer", width=380)
        st.button("Add", icon=":material/add:", on_click=add)
    for index, producer in enumerate(producers):
        with st.container(border=True):
            st.markdown(f"**{KINDS[producer.kind][0]}**")
            if advice := _ADVICE.get(producer.kind):
                st.caption(advice)
            _producer(desk, index, producer, listed[:index] + listed[index + 1 :])
