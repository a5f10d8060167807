"""Plans, simulates and corrects until the plan can be run. A window of the year and typical periods both do so."""

from typing import Protocol

import numpy as np

from dhncore.optimize.dispatch.problem import Schedule
from dhncore.optimize.operation.network import Run


class Planner(Protocol):
    """A dispatch model of some steps, which knows each tank by its bounds alone."""

    def plan(self) -> Schedule:
        """The cheapest schedule within the bounds as they stand."""

    def simulate(self, schedule: Schedule) -> Run:
        """What that schedule leads to."""

    def accepts(self, schedule: Schedule, run: Run, corrections: int) -> bool:
        """Whether a run will do, after so many corrections."""

    def correct(self, schedule: Schedule, run: Run, corrections: int) -> None:
        """Draw the bounds anew, at the temperatures and with the losses of a run."""


def corrected_run(planner: Planner, most_plans: int) -> Run:
    """The first run that is accepted, or else the one that works for longest. Its `feasible` says whether it works."""
    tried = []
    for corrections in range(most_plans):
        schedule = planner.plan()
        run = planner.simulate(schedule)
        if planner.accepts(schedule, run, corrections):
            return run
        tried.append((_working_steps(run), corrections, schedule))
        if corrections < most_plans - 1:
            planner.correct(schedule, run, corrections)
    # The network keeps the state of its last simulation, and what it has learnt since may spoil an earlier schedule.
    *_, best = max(tried)
    if best is schedule:
        return run
    again = planner.simulate(best)
    return again if _working_steps(again) >= _working_steps(run) else planner.simulate(schedule)


def _working_steps(run: Run) -> int:
    return int(np.append(run.imbalance_mw != 0, True).argmax())
