"""A grid and a whole mapping into an hourly series. Faults in the data are repaired here, and nothing is guessed."""

from dhncore.readers.series.parse.steps import Parsed, parse

__all__ = ["Parsed", "parse"]
