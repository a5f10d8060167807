"""What users are told about how their data was read."""

from collections.abc import Iterable
from typing import Self


class Note(str):
    """A sentence that goes with one `part` of a study's data, such as "network" or "price", for as long as that stays.
    The part may also be a setting, by its dotted key.

    One that `warns` marks a reading that may be wrong, and is repeated on every result.
    """

    part = ""
    warns = False

    @classmethod
    def of(cls, text: str, part: str = "", warns: bool = False) -> Self:
        """A note with its marks."""
        note = cls(text)
        note.part, note.warns = part, warns
        return note


def warning(text: str) -> Note:
    """A note that warns."""
    return Note.of(text, warns=True)


def warns(note: str) -> bool:
    """Whether a note is a warning."""
    return isinstance(note, Note) and note.warns


def part_of(note: str) -> str:
    """The part of the data that a note goes with; empty if it goes with the study as a whole."""
    return note.part if isinstance(note, Note) else ""


def on_part(part: str, notes: Iterable[str], file: str = "") -> list[str]:
    """Notes as those of one part. Those that do not name the `file` begin with its name."""
    return [Note.of(note if file in note else f"{file}: {note}", part, warns(note)) for note in notes]
