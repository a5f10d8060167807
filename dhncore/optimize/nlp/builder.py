"""The frame of the Pyomo model that each component adds its variables, constraints and costs to."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from dhncore.physics.case import DESIGN_SPREAD_K, Case
from dhncore.physics.laws import Value
from dhncore.study.arrays import Array


@dataclass(frozen=True, eq=False)
class Guess:
    """The start point of the units: volumes, flows, and the tanks' zones before each step (tanks, 3, steps)."""

    volumes: Array
    producer_flow: Array
    tank_flow: Array
    zones: Array


class Nodes:
    """Each node's variables, and the streams that meet there. Components add streams; `balance` closes them.

    A stream into the supply side is drawn from the return side of the same node, and the other way round.
    """

    def __init__(self, supply_c: Array, return_c: Array, bar: Array) -> None:
        self.supply_c, self.return_c, self.bar = supply_c, return_c, bar
        self.into_supply: dict[tuple[int, int], list[tuple[Value, Value]]] = defaultdict(list)
        self.into_return: dict[tuple[int, int], list[tuple[Value, Value]]] = defaultdict(list)


class Builder:
    """A model under construction. Variables come as arrays of expressions in physical units, scaled inside."""

    def __init__(self, case: Case, flow_scale: float, cost_scale: float) -> None:
        self.case, self.flow_scale, self.cost_scale = case, flow_scale, cost_scale
        self.heat_scale = flow_scale * case.rho_cp * DESIGN_SPREAD_K
        self.steps = range(len(case.timeline))
        self.objective_weight: list[float] = case.objective_weight.tolist()
        self.coldest_c = case.coldest_c - 1  # the lower bound of every temperature, which must never bind
        self.model = pyo.ConcreteModel()
        self.costs: list[Value] = []
        self.penalties: list[Value] = []
        self.reheat_mw: dict[int, Value] = {}  # by step: what the discharge of a cool tank at the plant needs
        # Pairs of variables for opposed flows, of which one must be zero.
        self.reversible_pipes: list[tuple[Any, Any]] = []
        self.reversible_tanks: list[tuple[Any, Any]] = []

    def variables(
        self, name: str, start: Value, low: Value = -np.inf, high: Value = np.inf, scale: Value = 1.0
    ) -> Array:
        """An array of variables shaped like `start`. Where `low` equals `high`, the entry is that number."""
        start, low, high, scale = np.broadcast_arrays(np.asarray(start, dtype=float), low, high, scale)
        block = pyo.Var(range(start.size))
        self.model.add_component(name, block)
        made = np.empty(start.size, dtype=object)
        columns = (part.ravel().tolist() for part in (np.clip(start, low, high), low, high, scale))
        for index, (value, lowest, highest, unit) in enumerate(zip(*columns, strict=True)):
            if lowest >= highest:
                made[index] = highest
                continue
            variable = block[index]
            variable.set_value(value / unit, skip_validation=True)
            variable.bounds = (lowest / unit, highest / unit)
            made[index] = variable if unit == 1 else unit * variable
        return made.reshape(start.shape)

    def family(self, name: str) -> Any:
        """A function that adds constraints under one name. Those that hold between plain numbers are dropped."""
        block = pyo.ConstraintList()
        self.model.add_component(name, block)
        return lambda relation: None if isinstance(relation, bool | np.bool_) else block.add(relation)

    def pairs(self, forward: str, backward: str) -> list[tuple[Any, Any]]:
        """The variables of two arrays, step by step."""
        return list(zip(self.model.component(forward).values(), self.model.component(backward).values(), strict=True))

    def one_way(self, step: int, forward: Value, backward: Value, scale: float, weight: float) -> None:
        """Penalise two opposed flows for running at once. The penalty is zero at any physical solution."""
        self.penalties.append(weight * self.cost_scale * self.objective_weight[step] / scale**2 * forward * backward)

    def balance(self, nodes: Nodes, scales: Array, trickle: Array) -> None:
        """Conserve mass, and mix perfectly, at each node. A `trickle` keeps an idle node's temperature defined."""
        mass, supply, back = (self.family(name) for name in ("node_mass", "supply_mixing", "return_mixing"))
        for node, (scale, least) in enumerate(zip(scales.tolist(), trickle.tolist(), strict=True)):
            for step in self.steps:
                fed, returned = nodes.into_supply[node, step], nodes.into_return[node, step]
                if fed[0][0] is not returned[0][0] or len(fed) + len(returned) > 2:
                    mass((sum(flow for flow, _ in fed) - sum(flow for flow, _ in returned)) / scale == 0)
                for add, streams, mixed in ((supply, fed, nodes.supply_c), (back, returned, nodes.return_c)):
                    own = mixed[node, step]
                    if len(streams) == 1 and not least:
                        add(own == streams[0][1])
                        continue
                    still = least * (float(self.case.ground_c[step]) - own) if least else 0.0
                    add((sum(flow * (temperature_c - own) for flow, temperature_c in streams) + still) / scale == 0)

    def finish(self) -> None:
        """Set the objective, the paper's equation 4, scaled so that a step's typical cost counts about one."""
        unit = self.cost_scale * sum(self.objective_weight) / len(self.objective_weight)
        self.model.cost = pyo.Objective(expr=(sum(self.costs) + sum(self.penalties)) / unit)


def values(expressions: Value) -> Array:
    """The current values of an array of expressions."""
    flat = np.asarray(expressions, dtype=object)
    return np.array([pyo.value(item) for item in flat.ravel()], dtype=float).reshape(flat.shape)
