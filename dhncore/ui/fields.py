"""Widgets for the study's parameters, built from their declarations. The study on disk is their only state."""

import copy
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dhncore.errors import IncompleteError, InputError
from dhncore.study.edits import Rows
from dhncore.study.producers import Producer
from dhncore.study.settings import PARAMETERS, Settings, parameter_of
from dhncore.study.study import Study
from dhncore.ui.binding import bound
from dhncore.ui.desk import Desk
from dhncore.ui.show import message, plain
from dhncore.views.labels import scale_of, shown, title_of


def _opened_with(desk: Desk, key: str) -> Any:
    """A parameter's value when the study was opened. A producer added since goes back to its kind's presets."""
    opened = Settings.parse(desk.state.opened)
    if key.startswith("storage.") and key != "storage.type":  # another type of tank has presets of its own
        opened = opened.changed({"storage.type": desk.study.settings.storage.type})
    if not key.startswith("producers."):
        return opened.value(key)
    place, _, name = key.rpartition(".")
    now = desk.study.settings.value(place)
    preset = Producer.model_validate({"kind": now.kind, "max_heat_mw": now.max_heat_mw})
    return getattr(
        next((one for one in opened.producers if (one.name, one.kind) == (now.name, now.kind)), preset), name
    )


def scaled(number: float, scale: float) -> float:
    """In the unit shown. Unrounded, 0.55 would be a hair more than 55 %."""
    return float(f"{number * scale:.12g}")


def parameter(desk: Desk, key: str, options: Sequence[Any] | None = None) -> None:
    """One parameter, with its unit, range and help, and a button that resets it to what the study was opened with."""
    spec, value, scale = parameter_of(key), desk.study.settings.value(key), scale_of(key)
    assert spec is not None
    original = _opened_with(desk, key)
    label, help = title_of(key), plain(spec.help)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        if spec.kind in (int, float) and not spec.choices:
            low, high = (spec.kind(scaled(limit or 0, scale)) for limit in (spec.low, spec.high))
            now = None if value is None else spec.kind(scaled(value, scale))
            binding = bound(
                key, now, lambda new: desk.set({key: None if new is None else new / scale}), clearable=spec.optional
            )
            help += f" From {low:,g} to {high:,g} {spec.unit}."
            step = 1 if spec.kind is int else 10.0 ** (int(f"{abs(now or high / 100):e}".split("e")[1]) - 1)
            layout = "%d" if spec.kind is int else "%g"
            st.number_input(label, low, high, step=step, format=layout, help=help, placeholder="none", **binding)
        elif spec.kind is bool:
            st.toggle(label, help=help, width="stretch", **bound(key, value, lambda new: desk.set({key: new})))
        else:
            options = list(desk.study.network.sites) if key.endswith(".site") else options
            choices = [choice for choice in dict.fromkeys([*(options or spec.choices), value]) if choice is not None]
            st.selectbox(
                label,
                format_func=partial(shown, key),
                help=help,
                placeholder="at the plant" if key.endswith(".site") else "the paper's tank",
                **bound(key, value, lambda new: desk.set({key: new}), choices, clearable=spec.optional),
            )
        st.button(
            "",
            key=f"reset/{key}",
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


def section_keys(section: str, *skipping: str) -> list[str]:
    """The parameters of a section, but for those that have their own place."""
    return [key for key in PARAMETERS if key.startswith(f"{section}.") and key not in skipping]


def cell_editor(
    desk: Desk,
    name: str,
    table: Callable[[Study], pd.DataFrame],
    edit: Callable[[Study, Rows], Study],
    columns: dict[str, Any],
) -> None:
    """A table whose edits are applied at once.

    The widget keeps its own edits, and its place, while the study is as they left it. After any other change, and after
    a refused edit, it starts afresh.
    """
    held = st.session_state.get(f"table/{name}")
    if (
        held is None
        or held["key"] not in st.session_state
        or held["expects"] != (desk.scenario, desk.study.fingerprint)
    ):
        held = st.session_state[f"table/{name}"] = {
            "key": f"editor/{uuid.uuid4().hex}",
            "frame": table(desk.study),
            "done": {},
        }
    held["expects"] = (desk.scenario, desk.study.fingerprint)

    def apply(study: Study) -> Study:
        held["expects"], rows = None, copy.deepcopy(st.session_state[held["key"]]["edited_rows"])
        undone = {
            row: {column: held["frame"][column].iloc[row] for column in cells} for row, cells in held["done"].items()
        }
        wanted = {row: undone.get(row, {}) | rows.get(row, {}) for row in {*undone, *rows}}
        study = edit(study, {row: cells for row, cells in wanted.items() if cells != held["done"].get(row)})
        held.update(done=rows, expects=(desk.scenario, study.fingerprint))
        return study

    st.data_editor(
        held["frame"],
        key=held["key"],
        hide_index=True,
        column_config=columns,
        height=480,
        on_change=desk.edit,
        args=(apply,),
    )


def list_editor(desk: Desk, key: str, columns: dict[str, Any], kinds: dict[str, str]) -> None:
    """A setting that is a list of records, as a table with rows to add and delete. It is saved whenever it is valid."""
    rows = [record.model_dump(mode="json") for record in desk.study.settings.value(key)]
    frame = pd.DataFrame(rows, columns=list(columns)).astype(kinds)
    frame["row"] = pd.Series(range(len(rows)), dtype="float")  # hidden: leads back to the fields that have no column
    config = columns | {"row": None}
    edited = st.data_editor(
        frame, key=f"editor/{key}/{desk.scenario}/{rows}", num_rows="dynamic", hide_index=True, column_config=config
    )
    records = []
    for row in edited.dropna(how="all", subset=list(columns)).to_dict("records"):
        unseen = (
            {} if pd.isna(row["row"]) else {name: v for name, v in rows[int(row["row"])].items() if name not in columns}
        )
        records.append(unseen | {name: row[name] for name in columns if not pd.isna(row[name])})
    try:
        changed = desk.study.changed({key: records}).settings != desk.study.settings
    except InputError as error:
        reason = "fill in the whole row." if isinstance(error, IncompleteError) else message(str(error))
        st.warning(f"Not saved yet: {reason}")
        return
    if changed:
        desk.set({key: records})
        st.rerun()
