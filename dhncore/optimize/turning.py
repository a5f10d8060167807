"""Solves a model in which pipes can carry water either way.

Such a pipe has a forward and a backward flow, of which one must be zero. Left to a penalty alone, IPOPT wanders, and
at negative prices it leaves both running to lose heat. So the directions are held in every run that counts. Between
those runs, pipes that have come to a stop are let go, to see whether they would turn.
"""

from typing import Any

import numpy as np

from dhncore.optimize.ipopt import Answer, Compiled
from dhncore.study.arrays import Array

_STOPPED = 2e-3  # of a pipe's typical flow
_ROUNDS = 4
_WORTH_ANOTHER = 5e-4  # of the cost


def _gains(before: Answer, after: Answer) -> bool:
    return before.objective - after.objective > _WORTH_ANOTHER * abs(after.objective)


def solve_turning(compiled: Compiled, pairs: list[tuple[Any, Any]]) -> Answer:
    """The best answer in which no pair of (forward, backward) variables runs both ways."""
    if not pairs:
        return compiled.run(compiled.start)
    place = {id(variable): index for index, variable in enumerate(compiled.variables)}
    forward, backward = np.array([(place[id(one)], place[id(other)]) for one, other in pairs]).T

    def against(x: Array) -> Array:
        """Each pair's variable that runs against its net flow."""
        return np.asarray(np.where(x[backward] > x[forward] + _STOPPED / 10, forward, backward))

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
