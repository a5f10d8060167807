"""The whole network as one customer of the plant, for the fast route.

At least flow, each step's heat, temperature spread and pump head depend only on the supply temperature, which a
discharging tank moves. Two simulations give each as a line. The flow follows from heat and spread, so that the model
finds no saving in the lines' own error: lines for flow and return would promise less heat on both sides of the centre.
"""

from dataclasses import dataclass

import numpy as np

from dhncore.optimize.nlp.builder import Builder, Nodes
from dhncore.physics.baseline import Baseline, coldest_usable, shifted
from dhncore.physics.case import Case
from dhncore.study.arrays import Array

_LARGEST_MARGIN_K = 20.0  # above the coldest usable supply; with more, the network responds much the same
_PROBE = 0.01  # of that margin: how far the second simulation lies from the first
_TRUSTED_DROP = 0.4  # of that margin; the flow grows without bound at its end
_LEAST_HEAD_THAT_BINDS = 0.25  # of the pump limit: a trusted drop cannot quadruple the head


@dataclass(frozen=True, eq=False)
class Response:
    """The network at two supply temperatures, and the range in which the lines between them are trusted."""

    centre: Baseline
    probe: Baseline
    lowest_c: Array
    highest_c: Array

    @classmethod
    def around(cls, case: Case, centre: Baseline, move_limit_k: Array) -> "Response":
        """Linearise the network around a baseline, for no more than `move_limit_k` either way."""
        margin_k = np.minimum(centre.supply_c - coldest_usable(case)[0], _LARGEST_MARGIN_K)
        probe = shifted(case, centre, centre.supply_c - _PROBE * margin_k)
        lowest_c = centre.supply_c - np.minimum(_TRUSTED_DROP * margin_k, move_limit_k)
        return cls(centre, probe, lowest_c, np.minimum(centre.supply_c + move_limit_k, case.set_c.max() + 0.5))


def add_response(builder: Builder, response: Response) -> Nodes:
    """The plant's node, with the network drawing from it: flow = heat / (ρ·cp · spread), and Δp ≤ its limit.

    This stands for the paper's network equations with its constraints 2 and 3.
    """
    case, centre, probe = builder.case, response.centre, response.probe
    supply_c = builder.variables("supply_c", centre.supply_c[None], response.lowest_c, response.highest_c)
    return_c = builder.variables("return_c", centre.return_c[None], builder.coldest_c, case.set_c.max() + 0.5)
    shift = (supply_c[0] - centre.supply_c) / (probe.supply_c - centre.supply_c)

    def line(at_centre: Array, at_probe: Array) -> Array:
        return np.asarray(at_centre + (at_probe - at_centre) * shift)

    heat_mw = line(centre.need_mw, probe.need_mw)
    spread_k = line(centre.supply_c - centre.return_c, probe.supply_c - probe.return_c)
    head = line(centre.network.head_bar, probe.network.head_bar)
    nodes, within_limit = Nodes(supply_c, return_c, head[None]), builder.family("pressure_limit")
    for step in builder.steps:
        flow = heat_mw[step] / case.rho_cp / spread_k[step]
        nodes.into_return[0, step].append((flow, supply_c[0, step] - spread_k[step]))
        if centre.network.head_bar[step] > _LEAST_HEAD_THAT_BINDS * case.max_bar[0]:
            within_limit(head[step] <= float(case.max_bar[0]))
    return nodes
