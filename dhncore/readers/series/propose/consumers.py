"""The only grounds on which a demand file's columns or members are added up: the network's consumers, or the user."""

import pandas as pd

from dhncore.readers.phrases import some
from dhncore.readers.series.names import match_consumers
from dhncore.readers.series.propose.loads import totals_among
from dhncore.readers.series.propose.proposal import SeriesProposal


def of_consumers(names: list[str], like_heat: list[str], key: str, proposal: SeriesProposal) -> list[str]:
    """The names that are the network's consumers'. If some have none, those that may be theirs, misspelt, come too.

    The study is then refused, with the names on both sides.
    """
    consumers = proposal.context.consumers
    matched = set(match_consumers(consumers, names).values())
    if not matched:
        return []
    kept = matched | set(like_heat if len(matched) < len(consumers) else ())
    if left := [name for name in names if name not in kept]:
        proposal.note(f"No consumer is called {some(map(repr, left), 4)}. Those values are left out.")
    proposal.matched.add(key)
    return [name for name in names if name in kept]


def without_totals(values: pd.DataFrame, proposal: SeriesProposal) -> list[str]:
    """The columns of a sample that the option `all` adds up."""
    totals = totals_among(values) if values.shape[1] > 1 and len(values) else []
    for name in totals:
        proposal.note(f"{name!r} is a total of the others and was left out, so as not to count them twice.")
    return [name for name in values if name not in totals]
