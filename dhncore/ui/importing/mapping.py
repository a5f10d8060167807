"""A mapping's parts as widgets. Each shows what is proposed and on what grounds, until the user sets it."""

import html
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import pandas as pd
import streamlit as st

from dhncore.readers.cells import Grid
from dhncore.readers.phrases import some
from dhncore.readers.proposal import Basis, Proposal, Question
from dhncore.readers.series.names import ALL
from dhncore.ui.binding import bound
from dhncore.ui.importing.draft import Draft
from dhncore.ui.show import message, plain

MOST_COLUMNS = 40  # of a file's rows that are shown
_SHOWN_ROWS = 60
_LONGEST_CELL = 60  # characters
_MOST_CHIPS = 12
Widget = Literal["choice", "open", "several", "whole", "number"]
YES_OR_NO = {True: "Yes", False: "No"}


@dataclass(frozen=True)
class Part:
    """How an option is shown. `choices` are labels by value; an `open` choice also takes what is typed."""

    title: str
    widget: Widget = "choice"
    choices: Mapping[Any, str] | None = None
    help: str | None = None
    empty: str = "none"


def named(values: Any) -> dict[Any, str]:
    """Choices that are their own labels. The empty one stands for none."""
    return {value: str(value) or "none" for value in values}


class MappingForm:
    """The widgets for one section's proposal."""

    def __init__(self, draft: Draft, section: str, proposal: Proposal) -> None:
        self.draft = draft
        self.section = section
        self.proposal = proposal
        self._refused = draft.refused.setdefault(section, set())

    def questions(self, open_: list[Question], parts: Mapping[str, Part]) -> None:
        """Ask what is open, each with its best guess filled in. An answered question stays, to be changed."""
        draft = self.draft
        now = {f"{self.section}.{question.key}": question for question in open_}
        for key in self._asked():
            if key not in draft.answers or key in self._refused:
                del draft.questions[key]
        self._refused.clear()
        self._refused.update(key for key in now if key in draft.answers)
        draft.questions |= now
        if known := {key: draft.last_time.pop(key) for key in now if key in draft.last_time}:
            draft.answers.update(known)
            st.rerun()
        files = draft.files[self.section]
        only_file = f"{files[0].name}: " if len(files) == 1 else ""
        for key in self._asked():
            question = draft.questions[key]
            part = parts.get(question.key) or Part("", "open")
            is_flag = isinstance(question.guess, bool)
            choices = {key == "true": label for key, label in question.choices.items()} if is_flag else question.choices
            own = {value: label for value, label in (part.choices or {}).items() if value not in choices}
            offered = (dict(choices) if part.widget != "whole" else {}) | own
            shown = Part(question.text, part.widget, offered, empty="not yet answered")
            text = question.text.removeprefix(only_file)
            label = ":orange[:material/help:] " * (key in now) + message(
                text[:1].upper() + text[1:] if text != question.text else text
            )
            self._widget(key, label, shown, question.guess if key in now else draft.answers[key])
        if guesses := {key: question.guess for key, question in now.items() if question.guess is not None}:
            st.button(
                "Yes, read it so",
                key=f"confirm/{self.section}",
                type="primary",
                icon=":material/check:",
                on_click=draft.answers.update,
                args=(guesses,),
            )
        if not now:
            self._offer_last_time(parts)

    def _offer_last_time(self, parts: Mapping[str, Part]) -> None:
        """Say where a file is read in another way than the one of its name before, and offer that way."""
        own = {key: self.draft.last_time.get(f"{self.section}.{key}") for key in parts}
        now = {key: list(value) if isinstance(value, tuple) else value for key, value in self.proposal.values.items()}
        other = {key: value for key, value in own.items() if value is not None and value != now.get(key)}
        if not other:
            return
        listed = some(f"{parts[key].title.lower()} {value}" for key, value in other.items())
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(plain(f"This is read by what it states. The file before it was read with: {listed}."))
            answers = {f"{self.section}.{key}": value for key, value in other.items()}
            st.button("Read it as before", key=f"before/{self.section}", on_click=self._take, args=(answers,))

    def _take(self, answers: dict[str, Any]) -> None:
        self.draft.answers.update({key: self.draft.last_time.pop(key) for key in answers})

    def reset_button(self) -> None:
        """Back to what is proposed."""
        label = "Back to what is proposed"
        st.button(label, key=f"reset/{self.section}", on_click=self.draft.start_over, args=(self.section,))

    def _asked(self) -> list[str]:
        return [key for key, one in self.draft.questions.items() if key == f"{self.section}.{one.key}"]

    def grid(self, parts: Mapping[str, Part], columns: int = 2) -> None:
        """Some parts, row by row."""
        keys = [key for key in parts if f"{self.section}.{key}" not in self.draft.questions]
        for start in range(0, len(keys), columns):
            for place, key in zip(st.columns(columns, vertical_alignment="bottom"), keys[start:], strict=False):
                with place:
                    self.part(key, parts[key])

    def part(self, key: str, part: Part) -> None:
        """One part, unless it stands among the questions."""
        if (full := f"{self.section}.{key}") in self.draft.questions:
            return
        value = self.draft.answers.get(full, self.proposal.values.get(key))
        basis = self.proposal.basis.get(key) if value is not None else None
        colour = "orange" if basis == Basis.GUESSED else "gray"
        self._widget(full, plain(part.title) + f" :{colour}[· {basis}]" * bool(basis), part, value)

    def _widget(self, key: str, label: str, part: Part, value: Any) -> None:
        answer = partial(self.draft.answer, key)
        if part.widget in ("whole", "number"):
            kind = int if part.widget == "whole" else float
            binding = bound(f"answer/{key}", None if value is None else kind(value), answer, clearable=True)
            style = "%d" if kind is int else "%g"
            st.number_input(label, min_value=kind(0), format=style, help=part.help, placeholder=part.empty, **binding)
            return
        choices = dict(part.choices or {})
        first, *further = value if isinstance(value, list | tuple) else [value]
        empty = part.empty
        if len(further) >= _MOST_CHIPS and key not in self.draft.answers:
            empty = f"{1 + len(further):,} of them"
            first = None
        options = list(dict.fromkeys([*choices, *([] if first is None else [first, *further])]))
        st.selectbox(
            label,
            format_func=lambda one: choices.get(one, str(one)),
            accept_new_options=part.widget != "choice",
            help=part.help,
            placeholder=empty,
            **bound(f"answer/{key}", first, answer, options, clearable=True),
        )
        others = [one for one in options if one not in (first, ALL)]
        if part.widget == "several" and first not in (None, ALL) and others:
            binding = bound(f"added/{key}", further, lambda more: answer([first, *more]), others)
            st.multiselect("Add these to it", placeholder="none", **binding)


def raw_rows(grid: Grid, header_row: int | None) -> None:
    """A file's first rows as they stand, from a little above the header, and its last."""
    start = max(int(grid.lines[grid.used].searchsorted(header_row or 0)) - 5, 0)
    rows = pd.unique(pd.Series([*grid.used[start : start + _SHOWN_ROWS], *grid.used[-3:]]))
    frame = grid.shown(rows, MOST_COLUMNS)
    frame.columns = [f"column {number + 1}" for number in frame.columns]
    text_table(frame.rename_axis("Line"), header_row)


def text_table(frame: pd.DataFrame, marked: int | None = None) -> None:
    """Users' cells as plain text, with one row in bold."""

    def row(tag: str, number: Any, cells: Any) -> str:
        inner = "".join(f"<{tag}>{html.escape(str(cell)[:_LONGEST_CELL])}</{tag}>" for cell in cells)
        return f"<tr{' class=marked' if number == marked else ''}><th>{number}</th>{inner}</tr>"

    body = "".join(row("td", number, cells) for number, *cells in frame.itertuples())
    st.html(
        f'<div class="dhn-raw" tabindex="0"><table>{row("th", frame.index.name, frame.columns)}{body}</table></div>'
    )
