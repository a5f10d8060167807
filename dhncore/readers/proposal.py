"""What a reader proposes for a file: each part of the mapping, on what grounds, and the questions that stay open."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from dhncore.errors import InputError
from dhncore.study.notes import warning

_MOST_LISTED = 25  # choices in a message


class Question(InputError):
    """A file can be read in several ways. Setting the option `key` to one of the `choices` (value: label) decides.

    With no choices, the answer is free text. `further` are the other questions that are open with it.
    The message names the options, for those who have no widget to ask them.
    """

    def __init__(
        self,
        text: str,
        key: str,
        choices: Mapping[str, str] | Iterable[str] = (),
        guess: Any = None,
        further: Sequence["Question"] = (),
    ) -> None:
        self.text = text
        self.key = key
        self.choices = dict(choices) if isinstance(choices, Mapping) else {choice: choice for choice in choices}
        self.guess = guess
        self.all = [self, *further]
        super().__init__(self.worded(lambda key: f"the option {key}") + self._as_settings())

    @classmethod
    def of_all(cls, questions: Iterable["Question"], section: str = "") -> "Question":
        """Several questions as one error. `section` is where their options stand in a study file."""
        first, *rest = (cls(one.text, f"{section}.{one.key}".lstrip("."), one.choices, one.guess) for one in questions)
        return cls(first.text, first.key, first.choices, first.guess, rest)

    def worded(self, option: Callable[[str], str]) -> str:
        """All the questions, with each option called what `option` makes of its key."""
        return "\n".join(one._worded(option(one.key)) for one in self.all)

    def _worded(self, option: str) -> str:
        choices = list(self.choices.items())[:_MOST_LISTED]
        listed = ", ".join(value if value.strip(",.") else f'"{value}"' for value, _ in choices) + ", ..." * (
            len(self.choices) > _MOST_LISTED
        )
        labels = [
            label if value and label.startswith(value) else f"{value or 'empty'}: {label}" for value, label in choices
        ]
        lines = "".join(f"\n- {label}" for label in labels if label not in self.choices)
        return f"{self.text} Set {option}" + (f" to one of: {listed}." if listed else ".") + lines

    def _as_settings(self) -> str:
        """The best guesses, as lines of a study file."""
        guessed = [one for one in self.all if one.guess is not None]
        lines = [f"\n{_toml_key(one.key)} = {json.dumps(one.guess, ensure_ascii=False)}" for one in guessed]
        return "\nThe best guess:" + "".join(lines) if lines else ""


def _toml_key(key: str) -> str:
    """A layer's or a field's name may need quotes."""
    for table in ("header_rows.", "layers.", "rows.", "columns.", "units."):
        section, _, name = key.partition(table)
        if name and not name.isidentifier():
            return f"{section}{table}{json.dumps(name, ensure_ascii=False)}"
    return key


class Basis(StrEnum):
    """On what grounds a part of a mapping stands."""

    GIVEN = "set"
    STATED = "from the file"  # which says so, or whose values leave no other reading
    STUDY = "from the study"
    GUESSED = "guessed"  # by a convention that nothing in the file speaks against
    OPEN = "to confirm"


@dataclass
class Notes:
    """What the user is told about a reading."""

    notes: list[str] = field(default_factory=list, kw_only=True)

    def note(self, text: str) -> None:
        """Tell the user, once."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Tell the user that the data may be wrong."""
        self.note(warning(text))


@dataclass
class Proposal(Notes):
    """A mapping's parts by dotted key. An open part holds its best guess, so that the rest can be worked out."""

    values: dict[str, Any] = field(default_factory=dict, kw_only=True)
    basis: dict[str, Basis] = field(default_factory=dict, kw_only=True)
    choices: dict[str, list[str]] = field(default_factory=dict, kw_only=True)
    questions: list[Question] = field(default_factory=list, kw_only=True)
    fault: InputError | None = field(default=None, kw_only=True)
    stopped: bool = field(default=False, kw_only=True)

    def settle(self, key: str, value: Any, basis: Basis = Basis.STATED, choices: Iterable[str] = ()) -> Any:
        """Give a part its value. One that is set or open stays so."""
        self.values[key] = value
        if self.basis.get(key) not in (Basis.GIVEN, Basis.OPEN):
            self.basis[key] = basis
        if listed := list(choices):
            self.choices[key] = listed
        return value

    def ask(self, question: Question) -> Any:
        """Keep a question for the user, and go on with its best guess."""
        if all(question.key != other.key for other in self.questions):
            self.questions.append(question)
        self.values[question.key] = question.guess
        self.basis[question.key] = Basis.OPEN
        return question.guess

    def offer(self, key: str, value: Any, basis: Basis = Basis.STATED, choices: Iterable[str] = ()) -> Any:
        """A part's value: this one, unless it has one already."""
        return self.settle(key, self.values.get(key, value), basis, choices)

    def stop(self, error: InputError) -> None:
        """Give up on a fault, or on a question that the rest depends on."""
        self.stopped = True
        if isinstance(error, Question):
            self.ask(error)
        else:
            self.fault = error

    @property
    def is_whole(self) -> bool:
        """Whether every part has a value, if only a guessed one."""
        return not self.stopped and all(question.guess is not None for question in self.questions)

    def is_given(self, key: str) -> bool:
        """Whether the user has set a part."""
        return self.basis.get(key) == Basis.GIVEN
