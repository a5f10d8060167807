"""Files and answers on their way into a study. The study is untouched until all of it has been read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from dhncore.errors import DhnError
from dhncore.prepare.revision import JOINT_QUESTIONS, LOSS_SHARE
from dhncore.readers.proposal import Question
from dhncore.readers.upload import MOST_FILE_MB, Upload
from dhncore.study.notes import warns
from dhncore.study.settings import Settings
from dhncore.ui.binding import bound, entered
from dhncore.ui.desk import Desk, guarded
from dhncore.ui.show import message, plain

T = TypeVar("T")
_MOST_DRAFTS = 16  # each holds its files in memory
# The options that are the user's choice, and that no file can state.
_CHOICES = (
    *(".plant", ".snap_m", ".reach_m", ".insulation_series", ".drop_unconnected", ".drop_blank_demand"),
    *(".consumers_at_ends", ".measured_loss_share"),
)


@dataclass(eq=False)
class Draft:
    """Uploads by section of the settings (`network`, `series.price`, ...), and the user's answers by dotted key."""

    remembered: Settings
    files: dict[str, list[Upload]] = field(default_factory=dict)
    answers: dict[str, Any] = field(default_factory=dict)
    questions: dict[str, Question] = field(default_factory=dict)
    last_time: dict[str, Any] = field(default_factory=dict)  # the mappings of files that were replaced, by dotted key
    refused: dict[str, set[str]] = field(default_factory=dict)  # by section, the answers that raised a question
    _readings: dict[str, tuple[object, Any]] = field(default_factory=dict)
    _unfolded: dict[str, bool] = field(default_factory=dict)
    _uploads: int = 0

    def own(self, section: str) -> dict[str, Any]:
        """The answers within a section, nested, with the names of its files."""
        tree: dict[str, Any] = {"file": [upload.name for upload in self.files.get(section, [])]}
        for key, value in self.answers.items():
            if key.startswith(f"{section}."):
                name, _, inner = key.removeprefix(f"{section}.").partition(".")
                tree[name] = tree.get(name, {}) | {inner: value} if inner else value
        return tree

    def clear(self) -> None:
        """Empty the form, once its study is made."""
        for store in (self.files, self.answers, self.questions, self.last_time, self._readings, self._unfolded):
            store.clear()

    def forget(self, section: str) -> None:
        """Drop a section's files and answers."""
        self.files.pop(section, None)
        self._unfolded.pop(section, None)
        self._ask_anew()
        self.start_over(section)

    def start_over(self, section: str) -> None:
        """Drop a section's questions and answers, and keep its files."""
        for store in (self.answers, self.questions, self.last_time):
            for key in [key for key in store if key.startswith(f"{section}.") and key != LOSS_SHARE]:
                del store[key]

    def add(self, section: str, uploads: list[Upload]) -> None:
        """Add files. How one of the same name was read answers their questions, but overrules nothing in them."""
        names = {upload.name for upload in uploads}
        others = [old for old in self.files.get(section, []) if old.name not in names]
        before = self.remembered.value(section) if section.startswith(("network", "series.")) else None
        last: dict[str, Any] = {}
        if len(others) < len(self.files.get(section, [])):
            last = {key: value for key, value in self.answers.items() if key.startswith(f"{section}.")}
        elif before is not None and set(before.file) == {upload.name for upload in others + uploads}:
            source = before.source if section == "network" else before
            for name, value in source.model_dump(mode="json", exclude_defaults=True, exclude={"file"}).items():
                for inner, item in value.items() if isinstance(value, dict) else [("", value)]:
                    last[f"{section}.{name}.{inner}".rstrip(".")] = item
        if last and not others:
            self.start_over(section)
        self.files[section] = others + uploads
        self._ask_anew()
        for key, value in last.items():
            (self.answers if key.endswith(_CHOICES) else self.last_time).setdefault(key, value)

    def _ask_anew(self) -> None:
        """What was asked about all files together does not hold for others."""
        for key in JOINT_QUESTIONS:
            self.questions.pop(key, None)
            self.answers.pop(key, None)

    def uploader(self, section: str, label: str, help: str) -> list[Upload]:
        """A drop zone, and the files taken so far. They are kept here, since a widget forgets on a page switch."""
        key = f"upload/{section}/{self._uploads}"

        def take() -> None:
            self._uploads += 1
            if files := entered(key):
                guarded(lambda: self.add(section, [Upload(file.name, file.getvalue()) for file in files]))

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

    def ask(self, key: str, question: Question) -> None:
        """A question on the study as a whole, which stays on the page so that its answer can be changed."""
        answer = self.answers.get(key)
        options = list(dict.fromkeys([*question.choices, *([] if answer is None else [answer])]))
        st.selectbox(
            (":orange[:material/help:] " if answer is None else "") + message(question.text),
            format_func=lambda value: str(question.choices.get(value, value)),
            placeholder="Choose an answer",
            **self.binding(key, answer, options, clearable=True),
        )

    def binding(self, key: str, guess: Any, among: list[Any] | None = None, clearable: bool = False) -> dict[str, Any]:
        """A widget's arguments that make it show the user's answer, or else the guess."""
        return bound(f"answer/{key}", self.answers.get(key, guess), partial(self.answer, key), among, clearable)

    def answer(self, key: str, value: Any) -> None:
        """Keep an answer. An emptied widget goes back to what is proposed."""
        self.answers.pop(key, None) if value is None else self.answers.update({key: value})

    def stays_open(self, section: str, needed: bool) -> bool:
        """Whether a section's mapping is unfolded: from when it is first `needed`, until its files are removed."""
        if needed:
            self._unfolded[section] = True
        return section in self._unfolded


@st.cache_resource(max_entries=_MOST_DRAFTS, show_spinner=False)
def _draft(workspace: str, is_new: bool) -> Draft:
    """Kept by the server under the id in the address, so that it outlasts a reload."""
    return Draft(Settings())


def draft_of(desk: Desk, is_new: bool = False) -> Draft:
    """The changes to the open study's data; or the form of a new study, which takes nothing from that."""
    draft = _draft(desk.space.id, is_new)
    if not is_new:
        draft.remembered = desk.study.settings
    return draft


def list_notes(notes: list[str] | tuple[str, ...]) -> None:
    """What was guessed, repaired or filled. Warnings come first, each in a box."""
    for note in filter(warns, notes):
        st.warning(message(note), icon=":material/warning:")
    st.markdown("\n".join(f"- {message(note)}" for note in notes if not warns(note)))
