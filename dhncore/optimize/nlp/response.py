"""The whole network as one customer of the plant, for the fast route.

At least flow, each step's flow, return temperature and pump head depend only on the supply temperature, which a
discharging tank lowers a little. Two simulations give that dependence as a line.
"""

from dataclasses import dataclass

import numpy as np

from dhncore.optimize.nlp.builder import Builder, Nodes
from dhncore.physics.baseline import Baseline, coldest_usable, shifted
from dhncore.physics.case import Case
from dhncore.study.arrays import Array


@dataclass(frozen=True, eq=False)
class Response:
    """The network at two supply temperatures, and the lowest one for which the line between them is trusted."""

    centre: Baseline
    probe: Baseline
    lowest_c: Array

    @classmethod
    def around(cls, case: Case, centre: Baseline) -> "Response":
        """Linearise the network around a baseline."""
        room = np.minimum(centre.supply_c - coldest_usable(case)[0], 20.0)
        return cls(centre, shifted(case, centre, centre.supply_c - 0.01 * room), centre.supply_c - 0.4 * room)


def add_response(builder: Builder, response: Response) -> Nodes:
    """The plant's node, with the network drawing from it."""
    case, centre, probe = builder.case, response.centre, response.probe
    coldest, hottest = builder.coldest_c, case.set_c.max() + 0.5
    supply_c = builder.variables("supply_c", centre.supply_c[None], response.lowest_c, hottest)
    return_c = builder.variables("return_c", centre.return_c[None], coldest, hottest)
    shift = (supply_c[0] - centre.supply_c) / (probe.supply_c - centre.supply_c)
    flow = centre.flow + (probe.flow - centre.flow) * shift
    back_c = centre.return_c + (probe.return_c - centre.return_c) * shift
    head = centre.network.head_bar + (probe.network.head_bar - centre.network.head_bar) * shift
    nodes, within_limit = Nodes(supply_c, return_c, head[None]), builder.family("pressure_limit")
    for step in builder.steps:
        nodes.into_return[0, step].append((flow[step], back_c[step]))
        if centre.network.head_bar[step] > case.max_bar[0] / 4:
            within_limit(head[step] <= float(case.max_bar[0]))
    return nodes
