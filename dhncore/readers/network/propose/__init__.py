"""All the guessing about a network's layers: their roles, their coordinate system, and their fields and units."""

from dhncore.readers.network.propose.steps import propose

__all__ = ["propose"]
