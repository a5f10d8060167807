"""Ties a widget to a value that is kept elsewhere, so that only the user's hand changes that value.

Streamlit sends a value from the session state to the browser just once. A busy browser can miss it, and then reports
what it does show as the user's choice. So the value is the widget's default, which every run sends, and a widget whose
value has changed behind it is replaced by a new one.
"""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from dhncore.ui.desk import Desk, guarded


def entered(key: str) -> Any:
    """For a callback: what a widget holds. At `st.session_state[key]`, the next click would break the callback off."""
    return st.session_state.to_dict()[key]


def bound(
    name: str,
    value: Any,
    on_change: Callable[[Any], object],
    among: Sequence[Any] | None = None,
    clearable: bool = False,
) -> dict[str, Any]:
    """A widget's arguments that make it show `value`, and report what the user makes of it.

    `among` holds the options of a selectbox, radio or multiselect. A field is `clearable` only with no default, so it
    is sent its value in every run, and is replaced after a change, lest a value still on its way undo that change.
    """
    editions = st.session_state.setdefault("editions", {})

    def replace_widget() -> None:
        editions[name] = editions.get(name, 0) + 1

    def widget_key() -> str:
        return f"{name}#{editions.get(name, 0)}"

    if st.session_state.get(widget_key(), value) != value:
        replace_widget()
    key = widget_key()
    if clearable and value is not None:
        st.session_state[key] = value

    def changed() -> None:
        """Streamlit also calls this when the browser repeats the untouched value of a widget that has since gone."""
        nonlocal value
        new = entered(key)
        if new == value:
            return
        value = new
        on_change(new)
        if clearable:
            replace_widget()

    return {"key": key, "on_change": changed} | _default(None if clearable else value, among)


def _default(value: Any, among: Sequence[Any] | None) -> dict[str, Any]:
    """As the kind of widget takes it."""
    if among is None:
        return {"value": value}
    if isinstance(value, list):
        return {"options": among, "default": value}
    return {"options": among, "index": among.index(value) if value in among else None}


def remembered(desk: Desk, name: str, default: Any, among: Sequence[Any] | None = None) -> dict[str, Any]:
    """`bound` for a choice that is no input of the study, but should outlast a refresh."""
    value = desk.state.choices.get(name, default)
    if among is not None and isinstance(value, list):
        value = [item for item in value if item in among]
    elif among is not None and value not in among:
        value = default
    return bound(f"choice/{name}", value, lambda new: guarded(lambda: desk.space.remember_choice(name, new)), among)
