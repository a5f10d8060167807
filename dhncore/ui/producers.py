"""The list of producers, and the series besides the study's main three."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dhncore.prepare.assembly import with_extra_series, with_named_series, with_outlook_prices
from dhncore.prepare.data_years import whole_years
from dhncore.readers.series import Context
from dhncore.study.plants import peak_mw, with_producer
from dhncore.study.producers import KINDS, RULE_NAMES, Producer
from dhncore.study.settings import MAIN_PRODUCER, PARAMETERS
from dhncore.study.sources import NAMED_SERIES, SeriesSource
from dhncore.study.study import Study
from dhncore.ui import building, editors, fields
from dhncore.ui.binding import bound, entered
from dhncore.ui.desk import Desk
from dhncore.ui.editors import Number
from dhncore.ui.importing.draft import draft_of
from dhncore.ui.importing.series import context_of, series_step
from dhncore.ui.show import plain
from dhncore.views.labels import shown

_BASIS = "economics.fuel_basis"
_NO_HOURS = "This study has given typical days, so it cannot take an hourly series."
_COMMON = (
    "max_heat_mw",
    "max_power_mw",
    "min_heat_mw",
    "power_loss",
    "power_efficiency",
    "cop",
    "heat_efficiency",
    "variable_eur_per_mwh",
)
_NEW_SHARE = 0.3  # of the peak demand: the size that an added producer starts with
_ADVICE = {
    "extraction_chp": "For a plant that burns its fuel whatever the price, such as a waste incinerator.",
    "fired_extraction_chp": "For an extraction plant that pays for its fuel, and "
    "stops when its electricity does not pay.",
}


def outage_editor(desk: Desk, key: str) -> None:
    """The days when a producer is out of service."""
    st.caption("Outages, which return every year. Both days count.")
    columns = {"start": st.column_config.DateColumn("First day"), "end": st.column_config.DateColumn("Last day")}
    editors.list_editor(desk, key, columns, dict.fromkeys(columns, "datetime64[ns]"))


def extra_series_step(desk: Desk, section: str, kind: str, button: str, changes: Callable[..., dict[str, Any]]) -> None:
    """Read a further series, and on a button put it into the study with the settings that refer to it.

    `changes` gives those for its source; and for prices, for their year too.
    """
    draft = draft_of(desk)
    if desk.study.series is None:
        st.caption(_NO_HOURS)
    elif (files := series_step(draft, kind, _context(desk), section)) is not None:
        source = files.source.model_dump()
        if kind == "price" and len(years := whole_years(files.hourly, desk.study.settings.time.timezone)) > 1:
            source["year"] = st.selectbox("Which year?", years, key=f"year/{section}", width=200)
        while SeriesSource(**source).key in desk.study.series.extra:  # another file of the same name is in the study
            source["file"] = [f"{name} (new)" for name in source["file"]]

        def with_it(study: Study) -> Study:
            if kind != "price":
                return with_extra_series(study, SeriesSource(**source), files.hourly).changed(changes(source))
            study, year = with_outlook_prices(study, SeriesSource(**source), replace(files.hourly, year=source["year"]))
            return study.changed(changes(source, year))

        def use() -> None:
            desk.edit(with_it)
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
        elif (files := series_step(draft, name, _context(desk), section)) is not None:
            answers = {_BASIS: _asked_basis(section)} if name == "fuel" else {}

            def use() -> None:
                source = files.source
                desk.edit(lambda study: with_named_series(study, name, source, files.hourly).changed(answers))
                draft.forget(section)

            waiting = None in answers.values()
            st.button("Use this series", key=f"use/{section}", type="primary", on_click=use, disabled=waiting)


def _asked_basis(section: str) -> str | None:
    """No file says whether its gas prices are gross or net."""
    basis = PARAMETERS[_BASIS]
    label = "Are this file's prices per MWh gross or net?"
    options = list(basis.choices)
    return st.radio(label, options, None, partial(shown, _BASIS), key=f"basis/{section}", help=basis.help)


def _context(desk: Desk) -> Context:
    return context_of(desk.study.settings, desk.study.settings.time.timezone)


def _settings(desk: Desk, key: str, names: Sequence[str], remove: dict[str, Any]) -> None:
    """A producer's common settings, and the rest folded away."""
    common = [name for name in _COMMON if name in names][:3]
    common += ["count"] if desk.study.settings.value(key).units > 1 else []
    fields.parameters(desk, *(f"{key}.{name}" for name in common))
    if "fuel" in names:
        fuel = ["fuel", "fuel_eur_per_mwh"]
        producer = desk.study.settings.value(key)
        has_own_gas_price = producer.fuel == "gas" and producer.fuel_eur_per_mwh is not None
        columns = st.columns(3, vertical_alignment="bottom")
        for column, name in zip(columns, fuel, strict=False):
            with column:
                fields.parameter(desk, f"{key}.{name}")
        if has_own_gas_price:
            with columns[-1]:
                fields.parameter(desk, _BASIS, place=key)
        common += fuel
    with st.expander("More: efficiencies, costs, operating rules, its years and outages", key=f"more/{key}"):
        fields.parameters(desk, *(f"{key}.{name}" for name in names if name not in common))
        st.caption("Least load, starts and least hours count on the whole year. Typical days leave them out.")
        fields.parameters(desk, *(f"{key}.{name}" for name in RULE_NAMES if name not in names))
        outage_editor(desk, f"{key}.outages")
        st.button(
            "Remove this producer", key=f"remove/{key}", icon=":material/delete:", on_click=desk.set, args=(remove,)
        )


def _producer(desk: Desk, index: int, producer: Producer) -> None:
    key, listed = f"producers.{index}", [one.model_dump(mode="json") for one in desk.study.settings.producers]
    rename = bound(f"{key}.name", producer.name, lambda name: desk.set({f"{key}.name": name}))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.text_input(
            f"**{_title(producer.kind)}**", max_chars=80, help=_ADVICE.get(producer.kind), width=380, **rename
        )
        building.could_be_built(desk, key, producer)
    if producer.build:
        building.price_settings(desk, key, producer)
    _settings(
        desk, key, [*producer.parameter_names, "min_heat_mw"], {"producers": listed[:index] + listed[index + 1 :]}
    )
    if producer.kind == "heat_pump":
        _heat_pump(desk, index, producer)
    if producer.kind in ("solar", "waste_heat"):
        have = (
            f"It comes from {', '.join(producer.series.file)}."
            if producer.series
            else "Solar heat needs one; waste heat without one is constant."
        )
        st.caption(plain(f"The heat on offer in each hour. {have}"))
        extra_series_step(desk, f"offer_{index}", "share", "Use this series", lambda source: {f"{key}.series": source})


def _heat_pump(desk: Desk, index: int, producer: Producer) -> None:
    key = f"producers.{index}"
    with st.expander("Its data sheet, and its source as a series", key=f"sheet/{key}"):
        st.caption(
            "One unit at full load, by the source's temperature. The supply temperature may be left empty. "
            "The sheet is scaled so that its highest heat is the heat limit."
        )
        columns = {
            "source_c": Number("Source (°C)"),
            "supply_c": Number("Supply (°C)"),
            "heat_mw": Number("Heat (MW)"),
            "power_mw": Number("Electricity (MW)"),
        }
        editors.list_editor(desk, f"{key}.data_sheet", columns)
        place = f"{key}.source_series"
        if producer.source_series:
            st.caption(plain(f"The source's temperature comes from {', '.join(producer.source_series.file)}."))
            st.button("Remove this series", key=f"drop/{place}", on_click=desk.set, args=({place: None},))
        else:
            extra_series_step(desk, f"source_{index}", "source", "Use this series", lambda source: {place: source})


def _title(kind: str) -> str:
    return MAIN_PRODUCER if kind == "extraction_chp" else KINDS[kind][0]


def producer_editor(desk: Desk) -> None:
    """All producers in one list: add, change and remove them. The plant's own extraction CHP is one of them."""
    settings = desk.study.settings
    if settings.plant.max_heat_mw != 0:
        with st.container(border=True):
            st.markdown(f"**{MAIN_PRODUCER}**", help=_ADVICE["extraction_chp"])
            _settings(desk, "plant", ["max_heat_mw", "power_loss", "min_heat_mw"], {"plant.max_heat_mw": 0})
    for index, producer in enumerate(settings.producers):
        with st.container(border=True):
            _producer(desk, index, producer)

    def add() -> None:
        kind = entered("new_producer")
        desk.edit(lambda study: with_producer(study, kind, KINDS[kind][0], _NEW_SHARE * peak_mw(study)))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = "Add a producer, with typical values to start from"
        st.selectbox(label, list(KINDS), format_func=_title, key="new_producer", width=380)
        st.button("Add", icon=":material/add:", on_click=add)
