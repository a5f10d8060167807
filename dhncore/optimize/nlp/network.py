"""Every pipe and substation in the Pyomo model."""

import numpy as np
import pyomo.environ as pyo

from dhncore.optimize.nlp.builder import Builder, Nodes
from dhncore.physics.case import Case
from dhncore.physics.laws import Value, heat_kept, pressure_loss, supply_margin_needed
from dhncore.physics.simulation import NetworkState
from dhncore.study.arrays import Array

_STALL = 1e-4  # of a pipe's typical flow


def add_nodes(builder: Builder, state: NetworkState) -> Nodes:
    """Each node's temperatures and pressure difference, started from a simulation.

    Δp ≤ the pump's limit at each producer and tank (the paper's equations 3 and 17), and Δp ≥ the valves' where served.
    """
    case, topology = builder.case, builder.case.topology
    valve = case.settings.network.valve_bar
    coldest, hottest = builder.coldest_c, case.set_c.max() + 0.5
    low, high = np.full((len(topology.nodes), 1), -np.inf), np.full((len(topology.nodes), 1), np.inf)
    low[case.served], high[list(topology.hubs), 0] = valve, case.max_bar
    head = state.drop_bar[case.served].max(axis=0) + valve
    return Nodes(
        builder.variables("supply_c", state.supply_c, coldest, hottest),
        builder.variables("return_c", state.return_c, coldest, hottest),
        builder.variables("node_bar", head - state.drop_bar, low, high),
    )


def add_substations(builder: Builder, nodes: Nodes, consumer_flow: Array) -> Array:
    """Exchanger and bypass as one flow: the return is the same whatever the split. Returns those flows.

    T_return = T_supply − Q / (ρ·cp·q) meets the demand exactly (the paper's equation 2), and the ε-NTU relation
    T_supply − θ · φ((Q / (ρ·cp·q) − the building's spread) / θ) ≥ the building's supply says that an exchanger can.
    """
    case, (hot, cold) = builder.case, builder.case.building_c
    flows = builder.variables("consumer_flow", consumer_flow, case.min_flow, np.inf, _typical(consumer_flow)[:, None])
    shift_k = case.building_shift_k.tolist()
    warm_enough, gaps = builder.family("substation"), case.gap_k(case.steps.demand_mw)
    for consumer, node in enumerate(case.topology.consumer_node.tolist()):
        building_c, spread = float(hot[consumer, 0]), float(hot[consumer, 0] - cold[consumer, 0])
        for step, demand in enumerate(case.steps.demand_mw[consumer].tolist()):
            flow, supply_c = flows[consumer, step], nodes.supply_c[node, step]
            drop_k = demand / case.rho_cp / flow
            nodes.into_return[node, step].append((flow, supply_c - drop_k))
            if demand > 0:
                warm_enough(
                    supply_c - supply_margin_needed(drop_k, spread, float(gaps[consumer, step]), pyo)
                    >= building_c + shift_k[step]
                )
    return flows


def add_pipes(builder: Builder, nodes: Nodes, state: NetworkState, consumer_flows: Array) -> None:
    """Heat and pressure loss in every edge, then the nodes' balances: the model equations of the paper's problem 1.

    T_out = T_ground + (T_in − T_ground) · exp(−U·L / (ρ·cp·q)),    Δp(tail) − Δp(head) = 2 · Darcy–Weisbach loss
    """
    case, topology = builder.case, builder.case.topology
    ground, scales, momentum = case.ground_c.tolist(), _typical(state.flow), builder.family("pressure_loss")
    scales[topology.core_edges] = np.maximum(scales[topology.core_edges], 0.02 * builder.flow_scale)
    least = topology.at_nodes @ case.min_flow[:, 0]
    for node, parent in reversed(topology.branches):
        least[parent] += least[node]
    branching, users = set(topology.tail.tolist()), np.bincount(topology.consumer_node, minlength=len(topology.nodes))
    friction, outlet = np.transpose(topology.friction), _outlet(case)

    def carry(upper: int, lower: int, step: int, flow: Value, kept: Value) -> None:
        """Supply water runs from `upper` to `lower`, and return water back."""
        around = ground[step]
        nodes.into_supply[lower, step].append((flow, around + (nodes.supply_c[upper, step] - around) * kept))
        nodes.into_return[upper, step].append((flow, around + (nodes.return_c[lower, step] - around) * kept))

    for edge, (tail, head, loss_coefficient) in enumerate(
        zip(topology.tail.tolist(), topology.head.tolist(), topology.loss_coefficient.tolist(), strict=True)
    ):
        name, start, scale, backward = f"edge{edge}_", state.flow[edge], float(scales[edge]), None
        if head < topology.core:
            forward = builder.variables(name + "forward", np.maximum(start, 0), 0.0, np.inf, scale)
            if edge not in outlet:
                backward = builder.variables(name + "backward", np.maximum(-start, 0), 0.0, np.inf, scale)
                builder.reversible_pipes += builder.pairs(name + "forward", name + "backward")
        elif head not in branching and users[head] == 1:
            forward = consumer_flows[int(np.flatnonzero(topology.consumer_node == head)[0])]
        else:
            forward = builder.variables(name + "flow", start, least[head] / 2, np.inf, scale)
        pipes = _joined(friction[topology.pipe_edge == edge])
        for step in builder.steps:
            flow = forward[step]
            carry(
                tail,
                head,
                step,
                flow,
                heat_kept(loss_coefficient, _moving(flow, scale) if head < topology.core else flow, pyo),
            )
            if backward is not None:
                carry(
                    head, tail, step, backward[step], heat_kept(loss_coefficient, _moving(backward[step], scale), pyo)
                )
                builder.one_way(step, flow, backward[step], scale, weight=1.0)
                flow = flow - backward[step]
            loss = sum(pressure_loss(flow, *terms, xp=pyo) for terms in pipes)
            momentum(nodes.bar[tail, step] - nodes.bar[head, step] == 2 * loss)

    through = np.zeros(len(topology.nodes))
    np.maximum.at(through, np.concatenate([topology.tail, topology.head]), np.concatenate([scales, scales]))
    through[list(topology.hubs)] = builder.flow_scale
    can_idle = (np.arange(len(topology.nodes)) < topology.core) & (least == 0) & (topology.core > 1)
    builder.balance(nodes, through, trickle=np.where(can_idle, 1e-7 * through, 0.0))


def _moving(flow: Value, scale: float) -> Value:
    """A flow that can stop, kept just above zero for the cooling law, and unchanged to first order elsewhere."""
    return pyo.sqrt(flow**2 + (_STALL * scale) ** 2)


def _outlet(case: Case) -> set[int]:
    """The edges that leave the plant before the first fork, consumer or tank. Nothing could flow back through them."""
    topology, edges, node = case.topology, set[int](), 0
    takers = {*topology.consumer_node.tolist(), *(topology.hubs[site.hub] for site in case.sites)}
    while (
        node not in takers
        and len(onward := set(np.flatnonzero((topology.tail == node) | (topology.head == node)).tolist()) - edges) == 1
    ):
        edges |= onward
        node = int(topology.head[onward.pop()])
    return edges


def _typical(flows: Array) -> Array:
    return np.maximum(np.abs(flows).mean(axis=1), 1e-6)


def _joined(pipes: Array) -> list[tuple[float, float, float]]:
    """Pipes in series, with those of one bore and roughness taken as one."""
    viscous: dict[tuple[float, float], float] = {}
    for reynolds, own, rough in pipes.tolist():
        viscous[reynolds, rough] = viscous.get((reynolds, rough), 0.0) + own
    return [(reynolds, total, rough) for (reynolds, rough), total in viscous.items()]
