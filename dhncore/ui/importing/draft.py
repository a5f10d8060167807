"""Files and answers on their way into a study. The study is untouched until all of it has been read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from dhncore.errors import DhnError
from dhncore.readers.upload import MOST_FILE_MB, Question, Upload
from dhncore.study.notes import warns
from dhncore.study.settings import Settings
from dhncore.ui.binding import bound
from dhncore.ui.desk import Desk, guarded
from dhncore.ui.show import plain

T = TypeVar("T")


@dataclass(eq=False)
class Draft:
    """Uploads by section of the settings (`network`, `series.price`, ...), and the user's answers by dotted key."""

    remembered: Settings
    files: dict[str, list[Upload]] = field(default_factory=dict)
    answers: dict[str, Any] = field(default_factory=dict)
    questions: dict[str, Question] = field(default_factory=dict)
    _readings: dict[str, tuple[object, Any]] = field(default_factory=dict)
    _uploads: int = 0

    def own(self, section: str) -> dict[str, Any]:
        """The answers within a section, nested, with the names of its files."""
        tree: dict[str, Any] = {"file": [upload.name for upload in self.files.get(section, [])]}
        for key, value in self.answers.items():
            if key.startswith(f"{section}."):
                name, _, inner = key.removeprefix(f"{section}.").partition(".")
                tree[name] = tree.get(name, {}) | {inner: value} if inner else value
        return tree

    def forget(self, section: str) -> None:
        """Drop a section's files and answers."""
        for store in (self.files, self.answers, self.questions):
            for key in [key for key in store if f"{key}.".startswith(f"{section}.")]:
                del store[key]

    def add(self, section: str, uploads: list[Upload]) -> None:
        """Add files. If they are named as the study's own were, they are read as those were."""
        names = {upload.name for upload in uploads}
        self.files[section] = [old for old in self.files.get(section, []) if old.name not in names] + uploads
        before = self.remembered.value(section) if section.startswith(("network", "series.")) else None
        if before is not None and set(before.file) == {upload.name for upload in self.files[section]}:
            for name, value in before.model_dump(mode="json", exclude_defaults=True, exclude={"file"}).items():
                for inner, item in value.items() if isinstance(value, dict) else [("", value)]:
                    self.answers.setdefault(f"{section}.{name}.{inner}".rstrip("."), item)

    def uploader(self, section: str, label: str, help: str) -> list[Upload]:
        """A drop zone, and the files taken so far. They are kept here, since a widget forgets on a page switch."""
        key = f"upload/{section}/{self._uploads}"

        def take() -> None:
            self._uploads += 1
            guarded(lambda: self.add(section, [Upload(file.name, file.getvalue()) for file in st.session_state[key]]))

        st.file_uploader(
            label, accept_multiple_files=True, key=key, help=help, on_change=take, max_upload_size=MOST_FILE_MB
        )
        if uploads := self.files.get(section, []):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f":material/draft: {plain(', '.join(upload.name for upload in uploads))}", width="stretch")
                st.button(
                    "Remove", key=f"remove/{section}", icon=":material/close:", on_click=self.forget, args=(section,)
                )
        return uploads

    def once(self, name: str, inputs: object, work: Callable[[], T]) -> T | DhnError:
        """What some work gives or raises. It is done again only when its inputs change."""
        if name not in self._readings or self._readings[name][0] != inputs:
            try:
                with st.spinner("Reading"):
                    self._readings[name] = (inputs, work())
            except DhnError as error:
                self._readings[name] = (inputs, error)
        outcome: T | DhnError = self._readings[name][1]
        return outcome

    def attempt(self, section: str, inputs: object, read: Callable[[], T]) -> T | None:
        """Read a section's files. A question is asked and an error shown; both give None."""
        outcome = self.once(section, (tuple(self.files.get(section, ())), inputs), read)
        if isinstance(outcome, Question):
            self.questions[f"{section}.{outcome.key}"] = outcome
        for key, question in self.questions.items():
            if key == f"{section}.{question.key}":
                self.ask(key, question)
        if isinstance(outcome, DhnError) and not isinstance(outcome, Question):
            st.error(plain(str(outcome)), icon=":material/error:")
        return None if isinstance(outcome, DhnError) else outcome

    def ask(self, key: str, question: Question) -> None:
        """A question, which stays on the page with its answer so that the answer can be changed."""
        answer = self.answers.get(key)
        options = list(dict.fromkeys([*question.choices, *([] if answer is None else [answer])]))
        st.selectbox(
            (":orange[:material/help:] " if answer is None else "") + plain(question.text),
            format_func=lambda value: str(question.choices.get(value, value)),
            placeholder="Choose or type an answer",
            accept_new_options=key.endswith(("crs", "timezone", "rate", "demand.column")) or not question.choices,
            **self.binding(key, answer, options, clearable=True),
        )

    def binding(self, key: str, guess: Any, among: list[Any] | None = None, clearable: bool = False) -> dict[str, Any]:
        """A widget's arguments that make it show the user's answer, or else the guess."""

        def answered(value: Any) -> None:
            self.answers.pop(key, None) if value is None else self.answers.update({key: value})

        return bound(f"answer/{key}", self.answers.get(key, guess), answered, among, clearable)

    def corrections(self, section: str, guesses: Mapping[str, tuple[str, Any, list[Any]]], columns: int = 3) -> None:
        """A selector for each guess, by option: its title, the guess, and what else it could be."""
        shown = {name: guess for name, guess in guesses.items() if f"{section}.{name}" not in self.questions}
        places = st.columns(columns) if shown else []
        for index, (name, (title, guess, choices)) in enumerate(shown.items()):
            key = f"{section}.{name}"
            now = self.answers.get(key, guess)
            options = list(dict.fromkeys([*choices, *([] if now is None else [now])]))
            places[index % columns].selectbox(
                plain(title),
                format_func=lambda value: str(value) or "none",
                placeholder="automatic",
                accept_new_options=name in ("crs", "timezone"),
                **self.binding(key, guess, options, clearable=True),
            )


def draft_of(desk: Desk) -> Draft:
    """This tab's draft for the open study."""
    draft: Draft = st.session_state.setdefault(f"draft/{desk.space.id}", Draft(desk.study.settings))
    return draft


def list_notes(notes: list[str] | tuple[str, ...]) -> None:
    """What was guessed, repaired or filled. Warnings come first, each in a box."""
    for note in filter(warns, notes):
        st.warning(plain(note), icon=":material/warning:")
    st.markdown("\n".join(f"- {plain(note)}" for note in notes if not warns(note)))
