"""Solves a model in which pipes can carry water either way.

Such a pipe has a forward and a backward flow, of which one must be zero. Left to a penalty alone, IPOPT wanders, and
at negative prices it leaves both running to lose heat. So the directions are held in every run that counts. Between
those runs, pipes that have come to a stop are let go, to see whether they would turn.
"""

from functools import partial
from typing import Any

import numpy as np

from dhncore.optimize.nlp.ipopt import Answer, Compiled
from dhncore.study.arrays import Array

Pairs = list[tuple[Any, Any]]
_STOPPED = 2e-3  # of a pipe's typical flow
_BOTH_WAYS = 1e-3  # of a tank's
_ROUNDS = 4
_WORTH_ANOTHER = 5e-4  # of the cost


def _gains(before: Answer, after: Answer) -> bool:
    return before.objective - after.objective > _WORTH_ANOTHER * abs(after.objective)


def _places(compiled: Compiled, pairs: Pairs) -> Array:
    """Where each pair's two variables stand in the solver's vector: (2, pairs)."""
    place = {id(variable): index for index, variable in enumerate(compiled.variables)}
    return np.array([(place[id(one)], place[id(other)]) for one, other in pairs], dtype=int).reshape(-1, 2).T


def _against(places: Array, x: Array) -> Array:
    """Each pair's variable that runs against its net flow."""
    forward, backward = places
    return np.asarray(np.where(x[backward] > x[forward] + _STOPPED / 10, forward, backward))


def solve_with_reversal(compiled: Compiled, pipes: Pairs, tanks: Pairs) -> Answer:
    """The best answer in which no pipe's or tank's pair of flows runs both ways.

    For a tank the penalty is nearly always enough, so it is held only where that has failed.
    """
    pipe_places, tank_places = _places(compiled, pipes), _places(compiled, tanks)
    best = _with_pipes_held(compiled, pipe_places)
    if best.converged and best.x[tank_places].min(axis=0).max(initial=0.0) > _BOTH_WAYS:
        held = compiled.run(best.x, _against(np.hstack([pipe_places, tank_places]), best.x))
        return held if held.converged else best
    return best


def _with_pipes_held(compiled: Compiled, places: Array) -> Answer:
    if not places.size:
        return compiled.run(compiled.start)
    (forward, backward), against = places, partial(_against, places)
    closed = against(compiled.start)
    best = compiled.run(compiled.start, closed)
    for _ in range(_ROUNDS):
        if best.converged:
            moving = np.maximum(best.x[forward], best.x[backward]) > _STOPPED
            if moving.all():
                break
            loose = compiled.run(best.x, closed[moving])
        else:  # the start's directions may be the reason
            loose = compiled.run(compiled.start)
        if not loose.converged or (best.converged and not _gains(best, loose)):
            break
        before, closed = best, against(loose.x)
        held = compiled.run(loose.x, closed)
        if not held.converged or (before.converged and held.objective > before.objective):
            break
        best = held
        if before.converged and not _gains(before, best):
            break
    return best
