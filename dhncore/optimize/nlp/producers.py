"""The producers in the Pyomo model: heat, its cost and limits, and the pump."""

import numpy as np

from dhncore.optimize.nlp.builder import Builder, Guess, Nodes
from dhncore.study.arrays import Array


def add_producers(builder: Builder, nodes: Nodes, guess: Guess) -> Array:
    """Add every producer, and return their flows."""
    case, timeline = builder.case, builder.case.timeline
    limits = np.array([producer.limit for producer in case.producers])
    flows = builder.variables(
        "producer_flow", guess.producer_flow, 0.0, np.where(limits > 0, np.inf, 0.0), builder.flow_scale
    )
    within_limit, within_ramp = builder.family("heat_limit"), builder.family("ramp_limit")
    scale, set_c = builder.flow_scale * case.rho_cp * 30, case.set_c.tolist()
    for producer, flow in zip(case.producers, flows, strict=True):
        node, heat = case.topology.hubs[producer.hub], []
        for step, (cost, limit) in enumerate(zip(producer.cost.tolist(), producer.limit.tolist(), strict=True)):
            heat.append(case.rho_cp * flow[step] * (set_c[step] - nodes.return_c[node, step]))
            nodes.into_supply[node, step].append((flow[step], set_c[step]))
            builder.costs.append(
                builder.objective_weight[step] * (cost * heat[step] + case.pumping(flow[step], nodes.bar[node, step]))
            )
            if 0 < limit < np.inf:
                within_limit(heat[step] / scale <= limit / scale)
        if producer.ramp_mw_per_h is not None:
            for step, following in enumerate(timeline.following.tolist()):
                allowed = producer.ramp_mw_per_h * float(timeline.spacing[step]) / scale
                if following != step and (producer.limit[step] > 0 or producer.limit[following] > 0):
                    within_ramp((-allowed, (heat[following] - heat[step]) / scale, allowed))
    return flows
