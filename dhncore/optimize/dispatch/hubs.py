"""The pipes in the dispatch model, where a tank or a producer stands away from the plant."""

from collections.abc import Sequence
from typing import NamedTuple

from dhncore.optimize.dispatch.linear import LinearProgram, Term
from dhncore.optimize.dispatch.problem import PENALTY_EUR_PER_MWH, DispatchProblem
from dhncore.study.arrays import Array


class FeedLimit(NamedTuple):
    """One hub's constraints, and their slack: must-run heat that the pipes cannot take."""

    constraints: Array
    overflow: Array


def add_feed_limits(
    program: LinearProgram, problem: DispatchProblem, fed: Sequence[tuple[int, Term]]
) -> dict[int, FeedLimit]:
    """Σ q(t) + d(t) − c(t) − cooler(t) − overflow(t) ≤ what the pipes take from a hub, over the units at that hub

    `fed` holds each of those terms with its hub.
    """
    limits = {}
    for hub, limit_mw in enumerate(problem.feed_limit_mw):
        if terms := [term for place, term in fed if place == hub]:
            cost = 2 * problem.objective_weight * PENALTY_EUR_PER_MWH
            overflow = program.variables(f"overflow hub {hub}", len(problem), cost=cost)
            constraints = program.constraints(f"feed limit hub {hub}", [*terms, (-1, overflow)], upper=limit_mw)
            limits[hub] = FeedLimit(constraints, overflow)
    return limits


def add_cooler_supply(program: LinearProgram, problem: DispatchProblem, heat: Sequence[Array], cooler: Array) -> None:
    """cooler(t) ≤ Σ q(t), over the producers at the plant: the cooler takes no heat out of the network."""
    at_plant = [(1, one) for one, hub in zip(heat, problem.hubs, strict=True) if not hub]
    program.constraints("cooler supply", [*at_plant, (-1, cooler)], lower=0)
