"""The producers in the Pyomo model. On/off decisions are relaxed: each runs anywhere from its floor to its limit."""

from typing import NamedTuple

import numpy as np

from dhncore.optimize.nlp.builder import Builder, Guess, Nodes
from dhncore.physics.producers import HeatProducer
from dhncore.study.arrays import Array


class ProducerVariables(NamedTuple):
    """Each producer's flow and heat, and the heat that the cooler dumps."""

    flow: Array
    heat_mw: Array
    dumped_mw: Array


def add_producers(builder: Builder, nodes: Nodes, guess: Guess) -> ProducerVariables:
    """heat = ρ·cp · flow · (T_supply − T_return) + extra,    cost = heat cost · heat + pump price · flow · Δp / η

    The paper's equations 20 and 5. Its producer is an extraction CHP, and makes no extra heat for a cooler or
    to reheat a tank's discharge. The tanks must be added first.
    """
    case, set_c = builder.case, builder.case.set_c.tolist()
    in_service = np.array([producer.limit > 0 for producer in case.producers])
    most_flow = np.where(in_service, np.inf, 0.0)
    flows = builder.variables("producer_flow", guess.producer_flow, 0.0, most_flow, builder.flow_scale)
    (extra, dumped), heat = _add_extra_heat(builder, in_service), np.empty(flows.shape, dtype=object)
    for index, producer in enumerate(case.producers):
        node = case.topology.hubs[producer.hub]
        for step, (flow, cost) in enumerate(zip(flows[index], producer.cost.tolist(), strict=True)):
            heat[index, step] = case.rho_cp * flow * (set_c[step] - nodes.return_c[node, step]) + extra[index, step]
            nodes.into_supply[node, step].append((flow, set_c[step]))
            hourly = cost * heat[index, step] + case.pumping(flow, nodes.bar[node, step])
            builder.costs.append(builder.objective_weight[step] * hourly)
        _add_heat_limits(builder, f"producer{index}_", producer, heat[index])
        _add_ramp(builder, f"producer{index}_", producer, heat[index])
    _add_grid_limits(builder, heat)
    return ProducerVariables(flows, heat, dumped)


def _add_grid_limits(builder: Builder, heat_mw: Array) -> None:
    """−import limit ≤ Σ electricity fed · heat ≤ export limit"""
    grid = builder.case.grid
    if not grid.is_limited:
        return
    within = builder.family("grid_connection")
    scale = builder.heat_scale
    least, most = (limit / scale if np.isfinite(limit) else None for limit in (-grid.import_mw, grid.export_mw))
    in_service = np.array([producer.limit > 0 for producer in builder.case.producers]) & (grid.fed_mwh != 0)
    for step in np.flatnonzero(in_service.any(axis=0)).tolist():
        within((least, heat_mw[:, step] @ grid.fed_mwh[:, step] / scale, most))


def _add_extra_heat(builder: Builder, in_service: Array) -> tuple[Array, Array]:
    """dumped = Σ extra − reheating, over the producers at the plant,    0 ≤ dumped ≤ the cooler's size"""
    case, cooler_mw, scale = builder.case, builder.case.settings.plant.cooler_mw, builder.heat_scale
    at_plant = np.array([[producer.hub == 0] for producer in case.producers])
    needed = np.array([cooler_mw > 0 or step in builder.reheat_mw for step in builder.steps])
    most_mw = np.where(in_service & at_plant & needed, np.inf, 0.0)
    # Water that is hotter than the supply is mixed down, which spares the producers some of their own flow's heat.
    least_mw = -most_mw if case.study.production_c else 0.0
    extra = builder.variables("extra_heat", np.zeros(most_mw.shape), least_mw, most_mw, scale)
    dumped, within_size = extra.sum(axis=0), builder.family("cooler")
    for step in builder.steps:
        if step in builder.reheat_mw or most_mw[:, step].any():
            dumped[step] = dumped[step] - builder.reheat_mw.get(step, 0.0)
            within_size((0.0, dumped[step] / scale, cooler_mw / scale))
    return extra, dumped


def _add_heat_limits(builder: Builder, name: str, producer: HeatProducer, heat: Array) -> None:
    """must-run floor ≤ heat ≤ limit"""
    within, scale = builder.family(name + "heat_limit"), builder.heat_scale
    for step, (floor, limit) in enumerate(zip(producer.floor.tolist(), producer.limit.tolist(), strict=True)):
        has_floor = floor > 0 or (limit > 0 and builder.case.study.production_c is not None)
        if has_floor or 0 < limit < np.inf:
            least = floor / scale if has_floor else None
            within((least, heat[step] / scale, limit / scale if limit < np.inf else None))


def _add_ramp(builder: Builder, name: str, producer: HeatProducer, heat: Array) -> None:
    """|heat(t+1) − heat(t)| ≤ ramp · the hours between the middles of the two steps, around each period."""
    if (ramp := producer.rules.ramp_mw_per_h) is None:
        return
    within, timeline, scale = builder.family(name + "ramp_limit"), builder.case.timeline, builder.heat_scale
    for step, following in enumerate(timeline.following.tolist()):
        allowed = producer.rules.count * ramp * float(timeline.spacing[step]) / scale
        if following != step and (producer.limit[step] > 0 or producer.limit[following] > 0):
            within((-allowed, (heat[following] - heat[step]) / scale, allowed))
