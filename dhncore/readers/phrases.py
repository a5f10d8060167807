"""Counts and lists of names, for notes and messages."""

from collections.abc import Iterable


def count(number: int, noun: str) -> str:
    """Such as "1 pipe" and "1,200 pipes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few names."""
    listed = [str(name) for name in names]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")
