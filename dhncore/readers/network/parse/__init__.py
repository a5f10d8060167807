"""Layers and a whole mapping into a network. Faults in the drawing are repaired here, and no field is guessed."""

from dhncore.readers.network.parse.steps import parse

__all__ = ["parse"]
