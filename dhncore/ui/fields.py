"""Widgets for the study's parameters, built from their declarations. The study on disk is their only state."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from dhncore.study.build import Build
from dhncore.study.economics import USUAL_RATES
from dhncore.study.fuels import FUELS
from dhncore.study.producers import Producer
from dhncore.study.settings import PARAMETERS, Settings, parameter_of
from dhncore.study.tank_types import BUILT_TYPES
from dhncore.ui.binding import bound, entered
from dhncore.ui.desk import Desk
from dhncore.ui.show import plain
from dhncore.views import currency
from dhncore.views.labels import scale_of, shown, title_of


def _opened_with(desk: Desk, key: str) -> Any:
    """A parameter's value when the study was opened. A producer added since goes back to its kind's presets."""
    opened = Settings.parse(desk.state.opened)
    if key != "storage.type":  # another type of tank has presets of its own
        opened = opened.changed({"storage.type": desk.study.settings.storage.type})
    if not key.startswith("producers."):
        return opened.value(key)
    _, index, name = key.split(".", 2)
    now = desk.study.settings.producers[int(index)]
    preset = Producer.model_validate({"kind": now.kind, "max_heat_mw": now.max_heat_mw})
    then = next((one for one in opened.producers if (one.name, one.kind) == (now.name, now.kind)), preset)
    if name.startswith("build."):
        return getattr(then.build or Build(), name.removeprefix("build."))
    if now.fuel and now.fuel != then.fuel and name in FUELS[now.fuel]:  # and so has another fuel
        return FUELS[now.fuel][name]
    return getattr(then, name)


def scaled(number: float, scale: float) -> float:
    """In the unit shown. Unrounded, 0.55 would be a hair more than 55 %."""
    return float(f"{number * scale:.12g}")


def parameter(desk: Desk, key: str, options: Sequence[Any] | None = None, place: str = "") -> None:
    """One parameter, with its unit, range and help, and a button that resets it to what the study was opened with.

    A parameter that a page shows more than once needs a `place` for each.
    """
    spec, value, scale = parameter_of(key), desk.study.settings.value(key), scale_of(key)
    assert spec is not None
    original = _opened_with(desk, key)
    label, help = title_of(key), plain(spec.help)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        if spec.kind in (int, float) and not spec.choices:
            low, high = (spec.kind(scaled(limit or 0, scale)) for limit in (spec.low, spec.high))
            now = None if value is None else spec.kind(scaled(value, scale))
            binding = bound(
                place + key,
                now,
                lambda new: desk.set({key: None if new is None else new / scale}),
                clearable=spec.optional,
            )
            help += f" From {low:,g} to {high:,g} {currency.unit(spec.unit)}."
            step = 1 if spec.kind is int else 10.0 ** (int(f"{abs(now or high / 100):e}".split("e")[1]) - 1)
            layout = "%d" if spec.kind is int else "%g"
            st.number_input(label, low, high, step=step, format=layout, help=help, placeholder="none", **binding)
        elif spec.kind is bool:
            st.toggle(label, help=help, width="stretch", **bound(place + key, value, lambda new: desk.set({key: new})))
        else:
            options = list(desk.study.network.sites) if key.endswith(".site") else options
            choices = [choice for choice in dict.fromkeys([*(options or spec.choices), value]) if choice is not None]
            st.selectbox(
                label,
                format_func=partial(shown, key),
                help=help,
                placeholder="at the plant" if key.endswith(".site") else "not named",
                **bound(place + key, value, lambda new: desk.set({key: new}), choices, clearable=spec.optional),
            )
        st.button(
            "",
            key=f"reset/{place}{key}",
            icon=":material/undo:",
            type="tertiary",
            help=f"Reset to {plain(shown(key, original))}",
            disabled=value == original,
            on_click=desk.set,
            args=({key: original},),
        )


def parameters(desk: Desk, *keys: str, columns: int = 3) -> None:
    """Parameters in rows."""
    for first in range(0, len(keys), columns):
        for column, key in zip(
            st.columns(columns, vertical_alignment="bottom"), keys[first : first + columns], strict=False
        ):
            with column:
                parameter(desk, key)


def other_tank_types(desk: Desk) -> None:
    """Those that may be built in place of the study's own."""
    key = "storage.other_types"
    storage = desk.study.settings.storage
    options = list(dict.fromkeys([*(name for name in BUILT_TYPES if name != storage.type), *storage.other_types]))
    binding = bound(key, list(storage.other_types), lambda names: desk.set({key: names}), options)
    label = "Other types that may be built"
    help = "The recommendation then chooses the type too."
    st.multiselect(label, format_func=partial(shown, key), help=help, placeholder="None", width=520, **binding)


def currency_form(desk: Desk) -> None:
    """The currency and its rate are set together, since one that has no usual rate needs both."""
    economics = desk.study.settings.economics
    code, rate = (PARAMETERS[f"economics.{name}"] for name in ("currency", "exchange_rate"))
    codes = list(dict.fromkeys([*USUAL_RATES, economics.currency]))
    place = f"currency/{economics.currency}/{economics.exchange_rate}"

    def use() -> None:
        changes = {code.key: entered(f"{place}/code")}
        typed = entered(f"{place}/rate")
        desk.set(changes if typed is None else changes | {rate.key: typed})

    with st.form(place, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        index = codes.index(economics.currency)
        st.selectbox(code.title, codes, index, key=f"{place}/code", help=code.help, accept_new_options=True, width=160)
        limits = float(rate.low or 0), float(rate.high or 0)
        look: dict[str, Any] = {"format": "%g", "placeholder": "the usual rate", "help": rate.help, "width": 240}
        st.number_input("Its units to one euro", *limits, None, key=f"{place}/rate", **look)
        st.form_submit_button("Use this currency", on_click=use)
        st.caption(currency.rate_sentence(), width="stretch")


def section_keys(section: str, *skipping: str) -> list[str]:
    """The parameters of a section, but for those that have their own place."""
    return [key for key in PARAMETERS if key.startswith(f"{section}.") and key not in skipping]
