"""Says why a study cannot be run: which consumer, pipe or limit, when, and what to change."""

import math

import numpy as np

from dhncore.errors import InfeasibleError
from dhncore.optimize.linear import Plan
from dhncore.physics.baseline import Baseline, coldest_usable
from dhncore.physics.case import Case
from dhncore.physics.simulation import Boundary, NetworkState, simulate_steps
from dhncore.study.network import Pipe

_LEAST_ROOM_K = 0.05


def require_warm_supply(case: Case) -> None:
    """No flow serves a consumer whose own circuit needs more than the plant supplies."""
    needed, who = coldest_usable(case)
    step = int(np.argmax(needed - case.set_c))
    if needed[step] + _LEAST_ROOM_K >= case.set_c[step]:
        consumer = case.study.network.consumers[who[step]]
        raise InfeasibleError(
            f"The supply is too cold for consumer {consumer.id}: on {case.timeline.label(step)} the plant supplies "
            f"{case.set_c[step]:.1f} °C, and the substation needs more than {needed[step]:.1f} °C to give its building "
            f"{consumer.secondary_supply_c:g} °C. Raise the supply temperature (plant.supply_c) a few degrees above "
            "that, or lower the consumer's own (secondary_supply_c)."
        )


def critical_path(case: Case, state: NetworkState, node: int, column: int = 0) -> list[int]:
    """The edges that carry most of a node's water, from where it is fed to the node."""
    topology, flow = case.topology, state.flow[:, column]
    path: list[int] = []
    while len(path) < len(flow):
        arriving = np.where(topology.head == node, flow, 0.0) - np.where(topology.tail == node, flow, 0.0)
        if not len(flow) or arriving.max() <= 1e-9:
            break
        edge = int(arriving.argmax())
        path.append(edge)
        node = topology.tail[edge] if topology.head[edge] == node else topology.head[edge]
    return path[::-1]


def worst_pipe(case: Case, state: NetworkState, node: int, column: int = 0) -> tuple[Pipe, float] | None:
    """The pipe that loses most pressure on the way to a node, and that loss there and back."""
    on_path = np.isin(case.topology.pipe_edge, critical_path(case, state, node, column))
    if not on_path.any():
        return None
    losses = np.abs(state.pipe_bar[:, column]) * on_path
    return case.study.network.pipes[case.topology.pipe[losses.argmax()]], 2 * float(losses.max())


def pressure_fault(case: Case, base: Baseline) -> str | None:
    """Why the plant alone cannot pump the least flow, if it cannot."""
    head, limit = base.network.head_bar, float(case.max_bar[0])
    step = int(head.argmax())
    if head[step] <= limit and base.network.shortfall_k.max() < 0.05:
        return None
    if head[step] <= limit:
        step = int(base.network.shortfall_k.argmax())
        name = case.study.network.consumers[base.network.coldest[step]].id
        return (
            f"The supply arrives too cold at consumer {name} on {case.timeline.label(step)}, at any flow. "
            "Raise the supply temperature (plant.supply_c), or check the heat loss of the pipes that lead there."
        )
    key = "plant" if limit == case.settings.plant.max_pressure_bar else "storage"
    state = simulate_steps(
        case, base.consumer_flow, Boundary.plant_alone(case.topology, case.set_c), slice(step, step + 1)
    )
    index = int(state.drop_bar[case.topology.consumer_node, 0].argmax())
    text = (
        f"The pump limit of {limit:g} bar is too low: on {case.timeline.label(step)}, consumer "
        f"{case.study.network.consumers[index].id} needs {head[step]:,.1f} bar at the plant."
    )
    if (found := worst_pipe(case, state, case.topology.consumer_node[index])) is None:
        return f"{text} Raise {key}.max_pressure_bar."
    pipe, loss = found
    room = case.set_c[step] - coldest_usable(case)[0][step]
    cold = (
        f" The supply is only {room:.1f} K above what a consumer needs, which drives the flow up." if room < 3 else ""
    )
    return (
        f"{text} Pipe {pipe.id} ({pipe.diameter_mm:g} mm, {pipe.length_m:,.0f} m) is the narrowest point and loses "
        f"{loss:,.1f} bar.{cold} Widen it, raise the supply temperature "
        f"(plant.supply_c), or raise {key}.max_pressure_bar."
    )


def heat_fault(case: Case, base: Baseline, plan: Plan, volume: float) -> str:
    """Why a plan leaves demand unmet."""
    limit = sum(producer.limit for producer in case.producers) + np.zeros(len(case.timeline))
    helped = f", even with a tank of {volume:,.0f} m³" if volume else ""
    tank = ", or allow a larger or faster tank" if volume else ""
    ramp, beyond = case.producers[0].ramp_mw_per_h, base.need_mw - limit
    if ramp is not None and beyond.max() <= 0:
        when = case.timeline.label(int(np.abs(plan.unmet_mw).argmax()))
        return (
            f"The ramp limit of {ramp:g} MW/h is too tight{helped}: on {when} the need for heat changes faster than "
            f"the plant may follow. Raise plant.ramp_mw_per_h{tank}."
        )
    key = "a producer's heat limit" if case.settings.producers else "plant.max_heat_mw"
    short = case.timeline.period == case.timeline.period[plan.unmet_mw.argmax()]
    step = int(np.where(short, beyond, -np.inf).argmax())
    return (
        f"The plant is too small{helped}: on {case.timeline.label(step)} the network needs {base.need_mw[step]:.2f} MW "
        f"with its losses, and the heat limit is {limit[step]:.4g} MW. Raise {key} (an extra "
        f"{math.ceil(100 * max(beyond.max(), 0.01)) / 100:g} MW covers these steps with no tank"
        f"{'' if case.timeline.start_utc else '; the real peak hour needs more'}){tank}."
    )
