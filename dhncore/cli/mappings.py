"""What the commands that read a file share: a mapping as flags, and a refusal that prints a command that works."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from dhncore.errors import InputError
from dhncore.readers.phrases import some

if TYPE_CHECKING:
    from dhncore.readers.proposal import Proposal, Question

# The options that are tables in a study file, and the flag that takes each entry as NAME=VALUE.
_TABLES = {"time_parts": "time-part", "header_rows": "header-row", "layers": "layer", "rows": "rows"}
_TABLES |= {"columns": "column", "units": "unit"}
_SWITCHES = ("drop_unconnected", "drop_blank_demand", "consumers_at_ends")  # which take no value


def flag(key: str) -> str:
    """An option as it is typed."""
    if key in _TABLES:
        return f"--{_TABLES[key]}"
    return " ".join(map(_quoted, _words(key, "...")[: 1 + ("." in key)]))


def _words(key: str, value: Any) -> list[str]:
    table, _, name = key.partition(".")
    if name:
        return [f"--{_TABLES[table]}", f"{name}={value}"]
    option = key.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{option}"] if key in _SWITCHES else [f"--{option}", str(value).lower()]
    return [word for one in (value if isinstance(value, tuple) else [value]) for word in (f"--{option}", str(one))]


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w=:./-][\w=:./@-]*", word):
        return word
    return f'"{word}"' if os.name == "nt" else shlex.quote(word)


def refusal(command: Iterable[str], proposal: "Proposal", question: "Question") -> InputError:
    """The open questions, and the command again with their best guesses."""
    given = {key: value for key, value in proposal.values.items() if proposal.is_given(key) and value is not None}
    guesses = {one.key: "..." if one.guess is None else one.guess for one in question.all}
    words = [*command, *(word for key, value in (given | guesses).items() for word in _words(key, value))]
    if proposal.fault:
        return InputError(f"{question.worded(flag)}\nWith the best guesses, this stays to be mended: {proposal.fault}")
    advice = "With the dots filled in" if "..." in guesses.values() else "If the best guesses are right"
    return InputError(f"{question.worded(flag)}\n{advice}, this reads it:\n  dhncore {' '.join(map(_quoted, words))}")


def mapping_of(proposal: "Proposal") -> dict[str, Mapping[str, Any]]:
    """Each part that has a value, with its grounds."""
    parts = {key: value for key, value in proposal.values.items() if value is not None}
    return {key: {"value": value, "basis": proposal.basis[key].value} for key, value in parts.items()}


def print_mapping(mapping: Mapping[str, Mapping[str, Any]]) -> None:
    """A line for each part."""
    for key, part in mapping.items():
        value = some(part["value"]) if isinstance(part["value"], tuple) else part["value"]
        print(f"  {key} = {value} ({part['basis']})")
