"""TOML within limits that no study comes near. Past them, parsing takes gigabytes or overflows the stack."""

import re
import tomllib
from typing import Any

from dhncore.errors import InputError

MOST_LEVELS = 16  # of dotted parts in a key, and of lists and tables within each other
MOST_DIGITS = 30  # of a whole number

_KEY_PART = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+(?:{_KEY_PART})[ \t]*+){{{MOST_LEVELS}}}")


def parse_toml(text: str, where: str) -> dict[str, Any]:
    """The tables in a text. Raises `tomllib.TOMLDecodeError` if it is no TOML, and `InputError` past the limits."""
    if long_key := _LONG_KEY.search(text):
        line = text.count("\n", 0, long_key.start()) + 1
        raise InputError(f"{where}, line {line}: a key has more than {MOST_LEVELS} dotted parts. Correct or remove it.")
    try:
        tree = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except RecursionError:
        raise _too_deep(where) from None
    except ValueError:  # Python's own limit on a number's digits
        raise _too_long(where) from None
    for key, value in tree.items():
        _require_limits(value, f"{where}, under {key[:40]}", level=1)
    return tree


def _require_limits(value: Any, where: str, level: int) -> None:
    if level > MOST_LEVELS:
        raise _too_deep(where)
    if isinstance(value, int) and abs(value) >= 10**MOST_DIGITS:
        raise _too_long(where)
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _require_limits(inner, where, level + 1)


def _too_deep(where: str) -> InputError:
    return InputError(f"{where}: lists or tables lie more than {MOST_LEVELS} deep. Remove the extra brackets.")


def _too_long(where: str) -> InputError:
    return InputError(f"{where}: a number has more than {MOST_DIGITS} digits. Correct it.")
