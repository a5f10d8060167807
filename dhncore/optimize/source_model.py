"""The producers in the Pyomo model: heat, its cost and limits, and the pump."""

import numpy as np

from dhncore.optimize.builder import Builder, Guess, Nodes
from dhncore.study.arrays import Array


def add_sources(builder: Builder, nodes: Nodes, guess: Guess) -> Array:
    """Add every producer, and return their flows."""
    case, timeline = builder.case, builder.case.timeline
    limits = np.array([source.limit for source in case.sources])
    flows = builder.variables(
        "source_flow", guess.source_flow, 0.0, np.where(limits > 0, np.inf, 0.0), builder.flow_scale
    )
    within_limit, within_ramp = builder.family("heat_limit"), builder.family("ramp_limit")
    scale, set_c = builder.flow_scale * case.rho_cp * 30, case.set_c.tolist()
    for source, flow in zip(case.sources, flows, strict=True):
        node, heat = case.grid.hubs[source.hub], []
        for step, (cost, limit) in enumerate(zip(source.cost.tolist(), source.limit.tolist(), strict=True)):
            heat.append(case.rho_cp * flow[step] * (set_c[step] - nodes.return_c[node, step]))
            nodes.into_supply[node, step].append((flow[step], set_c[step]))
            builder.costs.append(
                builder.worth[step] * (cost * heat[step] + case.pumping(flow[step], nodes.bar[node, step]))
            )
            if 0 < limit < np.inf:
                within_limit(heat[step] / scale <= limit / scale)
        if source.ramp_mw_per_h is not None:
            for step, following in enumerate(timeline.following.tolist()):
                allowed = source.ramp_mw_per_h * float(timeline.spacing[step]) / scale
                if following != step and (source.limit[step] > 0 or source.limit[following] > 0):
                    within_ramp((-allowed, (heat[following] - heat[step]) / scale, allowed))
    return flows
