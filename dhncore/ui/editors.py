"""Tables that edit the study.

Numbers are edited as text, since the table's own number cells drop a decimal comma and misread a thousands mark.
"""

import copy
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from dhncore.errors import IncompleteError, InputError
from dhncore.readers.typed import as_typed, typed_number
from dhncore.study.edits import Rows
from dhncore.study.study import Study
from dhncore.ui.binding import entered
from dhncore.ui.desk import Desk
from dhncore.ui.show import message
from dhncore.views import currency

_SHOWN_DIGITS = 6  # in a table of which only the edited cells are read


@dataclass(frozen=True)
class Number:
    """A column of numbers. A new row starts with the `default`. A title in euros puts it into the currency."""

    title: str
    default: float | None = None
    required: bool = False
    is_year: bool = False

    def shown(self, cell: float | None, digits: int = 12) -> str | None:
        """A stored number as it is typed."""
        text = as_typed(None if cell is None else cell * currency.scale(self.title), digits)
        return text and text.replace(" ", "") if self.is_year else text


def _config(columns: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: st.column_config.TextColumn(
            currency.unit(one.title), default=as_typed(one.default), required=one.required, alignment="right"
        )
        if isinstance(one, Number)
        else one
        for name, one in columns.items()
    }


def _as_text(frame: pd.DataFrame, columns: Mapping[str, Any], digits: int = 12) -> pd.DataFrame:
    numbers = [name for name in frame if isinstance(columns.get(name), Number)]
    texts = {
        name: pd.Series([columns[name].shown(cell, digits) for cell in frame[name]], frame.index, "str")
        for name in numbers
    }
    return frame.assign(**texts)


def _understood(cells: Mapping[str, Any], columns: Mapping[str, Any], row: int) -> dict[str, Any]:
    """A row's cells, with the numbers read."""
    understood = dict(cells)
    for name, cell in cells.items():
        if isinstance(column := columns.get(name), Number):
            number = typed_number(cell, f"Row {row + 1}, {currency.unit(column.title)}")
            understood[name] = number and number / currency.scale(column.title)
    return understood


def cell_editor(
    desk: Desk,
    name: str,
    table: Callable[[Study], pd.DataFrame],
    edit: Callable[[Study, Rows], Study],
    columns: dict[str, Any],
) -> None:
    """A table whose edits are applied at once, each with a line that says what was understood.

    The widget keeps its own edits, and its place, while the study is as they left it. After any other change, and after
    a refused edit, it starts afresh.
    """
    held = st.session_state.get(f"table/{name}")
    if (
        held is None
        or held["key"] not in st.session_state
        or held["expects"] != (desk.scenario, desk.study.fingerprint)
    ):
        frame = table(desk.study)
        held = st.session_state[f"table/{name}"] = {
            "key": f"editor/{uuid.uuid4().hex}",
            "frame": frame,
            "shown": _as_text(frame, columns, _SHOWN_DIGITS),
            "done": {},
            "saved": "",
        }
    held["expects"] = (desk.scenario, desk.study.fingerprint)

    def apply(study: Study) -> Study:
        held["expects"] = None
        typed = copy.deepcopy(entered(held["key"])["edited_rows"])
        rows = {row: _understood(cells, columns, row) for row, cells in typed.items()}
        undone = {
            row: {column: held["frame"][column].iloc[row] for column in cells} for row, cells in held["done"].items()
        }
        wanted = {row: undone.get(row, {}) | rows.get(row, {}) for row in {*undone, *rows}}
        changed = {row: cells for row, cells in wanted.items() if cells != held["done"].get(row)}
        study = edit(study, changed)
        held.update(done=rows, expects=(desk.scenario, study.fingerprint), saved=_saved(changed, columns))
        return study

    st.data_editor(
        held["shown"],
        key=held["key"],
        hide_index=True,
        column_config=_config(columns),
        height=480,
        on_change=desk.edit,
        args=(apply,),
    )
    st.caption(message(held["saved"]))


def _saved(rows: Rows, columns: Mapping[str, Any], most: int = 5) -> str:
    numbers = [
        f"row {row + 1}, {columns[name].title}: {as_typed(cell) or 'empty'}"
        for row, cells in rows.items()
        for name, cell in cells.items()
        if isinstance(columns.get(name), Number)
    ]
    more = f"; and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"Saved as {'; '.join(numbers[:most])}{more}." if numbers else ""


def list_editor(desk: Desk, key: str, columns: dict[str, Any], kinds: Mapping[str, str] | None = None) -> None:
    """A setting that is a list of records, as a table with rows to add and delete.

    It is saved whenever it is valid, and then shows the numbers as they were understood. `kinds` are the pandas types
    of the columns that hold neither numbers nor text.
    """
    rows = [record.model_dump(mode="json") for record in desk.study.settings.value(key)]
    frame = _as_text(pd.DataFrame(rows, columns=list(columns)).astype(kinds or {}), columns)
    frame["row"] = pd.Series(range(len(rows)), dtype="float")  # hidden: leads back to the fields that have no column
    config = _config(columns) | {"row": None}
    edited = st.data_editor(
        frame,
        key=f"editor/{key}/{desk.scenario}/{rows}/{currency.of(1)}/{list(columns)}",
        num_rows="dynamic",
        hide_index=True,
        column_config=config,
    )
    try:
        records = []
        for place, row in enumerate(edited.dropna(how="all", subset=list(columns)).to_dict("records")):
            stored = {} if pd.isna(row["row"]) else rows[int(row["row"])]
            unseen = {name: value for name, value in stored.items() if name not in columns}
            cells = _understood({name: row[name] for name in columns}, columns, place)
            numbers = (name for name in stored if isinstance(columns.get(name), Number))
            cells |= {name: stored[name] for name in numbers if row[name] == columns[name].shown(stored[name])}
            records.append(unseen | {name: cell for name, cell in cells.items() if not pd.isna(cell)})
        changed = desk.study.changed({key: records}).settings != desk.study.settings
    except InputError as error:
        reason = "fill in the whole row." if isinstance(error, IncompleteError) else message(str(error))
        st.warning(f"Not saved yet: {reason}")
        return
    if changed:
        desk.set({key: records})
        st.rerun()
