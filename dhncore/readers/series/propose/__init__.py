"""All the guessing about a series' file: a value for each part of the mapping, and a question where it is open."""

from dhncore.readers.series.propose.proposal import Context, SeriesProposal
from dhncore.readers.series.propose.steps import propose

__all__ = ["Context", "SeriesProposal", "propose"]
