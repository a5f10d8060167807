"""Says why a study cannot be run: which consumer, pipe or limit, when, and what to change."""

import math

import numpy as np

from dhncore.errors import HeatShortageError, InfeasibleError, InputError, PumpLimitError
from dhncore.physics.baseline import Baseline, coldest_usable
from dhncore.physics.case import Case
from dhncore.physics.pipe_limits import plant_alone_use
from dhncore.physics.simulation import Boundary, NetworkState, simulate_steps
from dhncore.physics.supply_levels import too_cool_to_stand_in
from dhncore.readers.phrases import some
from dhncore.study.arrays import Array
from dhncore.study.network import Pipe
from dhncore.study.settings import LEAST_SPREAD_K, MAIN_PRODUCER

_LEAST_MARGIN_K = 0.05


def require_warm_supply(case: Case) -> None:
    """No flow serves a consumer whose own circuit needs more than the plant supplies."""
    needed, who = coldest_usable(case)
    step = int(np.argmax(needed - case.set_c))
    if needed[step] + _LEAST_MARGIN_K >= case.set_c[step]:
        consumer = case.study.network.consumers[who[step]]
        whom, remedy = f"consumer {consumer.id}", "lower the consumer's own (secondary_supply_c)"
        if not case.study.network.pipes:
            whom = "the buildings"
            remedy = "give the measured return temperature (plant.return_c), so that no building need be assumed"
        raise InfeasibleError(
            f"The supply is too cold for {whom}: on {case.timeline.label(step)} the plant supplies "
            f"{case.set_c[step]:.1f} °C, and the substation needs more than {needed[step]:.1f} °C to give its building "
            f"{consumer.secondary_supply_c + case.building_shift_k[step]:.3g} °C. Raise the supply "
            "temperature (plant.supply_c) a few degrees above "
            f"that, or {remedy}."
        )


def require_usable_tank(case: Case, base: Baseline) -> None:
    """A tank that may not be hotter than the return can hold nothing."""
    max_c, warmest_c = case.settings.storage.max_c, float(base.return_c.max())
    if max_c is not None and max_c < warmest_c + LEAST_SPREAD_K and any(site.sizes[1] for site in case.sites):
        raise InputError(
            f"The tank may hold water of {max_c:g} °C at most, but on "
            f"{case.timeline.label(int(base.return_c.argmax()))} "
            f"the network returns {warmest_c:.0f} °C. Raise storage.max_c, or choose another type of tank."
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


def pressure_fault(case: Case, base: Baseline) -> InfeasibleError | None:
    """Why the plant alone cannot pump the least flow, if it cannot."""
    head, limit = base.network.head_bar, float(case.max_bar[0])
    step = int(head.argmax())
    if head[step] <= limit and base.network.shortfall_k.max() < 0.05:
        return None
    if head[step] <= limit:
        step = int(base.network.shortfall_k.argmax())
        name = case.study.network.consumers[base.network.coldest[step]].id
        return InfeasibleError(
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
        return PumpLimitError(f"{text} Raise {key}.max_pressure_bar.")
    pipe, loss = found
    margin_k = case.set_c[step] - coldest_usable(case)[0][step]
    cold = (
        f" The supply is only {margin_k:.1f} K above what a consumer needs, which drives the flow up."
        if margin_k < 3
        else ""
    )
    return PumpLimitError(
        f"{text} Pipe {pipe.id} ({pipe.diameter_mm:g} mm, {pipe.length_m:,.0f} m) is the narrowest point and loses "
        f"{loss:,.1f} bar.{cold} Widen it, raise the supply temperature "
        f"(plant.supply_c), or raise {key}.max_pressure_bar."
    )


def pipe_fault(
    case: Case, base: Baseline, feed_limit_mw: Array, unmet_mw: Array, volume: float
) -> InfeasibleError | None:
    """Why a schedule with several hubs fails, if the cause lies in the pipes between them."""
    worst, nodes = int(np.abs(unmet_mw).argmax()), [case.topology.nodes[node] for node in case.topology.hubs]
    when, remote = case.timeline.label(worst), [one for one in case.producers if one.hub]
    for hub in {one.hub for one in remote}:
        forced = [one for one in remote if one.hub == hub and one.floor[worst]]
        most_mw = min(feed_limit_mw[hub, worst], base.need_mw[worst])
        if unmet_mw[worst] < 0 and (floor_mw := sum(one.floor[worst] for one in forced)) > most_mw:
            return InfeasibleError(
                f"The network cannot take the must-run heat of {some([one.name for one in forced])} at {nodes[hub]}: "
                f"on {when} that is {floor_mw:.2f} MW, and it takes {most_mw:.2f} MW from there. The plant's "
                "cooler is of no use to it. Lower its least load, or switch off must_run."
            )
    at_hubs = np.array([sum(one.limit[worst] for one in case.producers if one.hub == hub) for hub in range(len(nodes))])
    tanks = [f"a tank of {volume - case.existing_m3:,.0f} m³ at {site.name}" for site in case.sites if site.hub]
    if base.network.head_bar[worst] > case.max_bar[0] or (tanks and plant_alone_use(case, base)[worst] > 1):
        units = some([*tanks, *(one.name for one in remote)])
        fault = pressure_fault(case, base) or PumpLimitError(
            "The tank's pump limit is too low. Raise storage.max_pressure_bar."
        )
        return type(fault)(f"{fault} No way was found for {units} to relieve this on {when}.")
    held_back = at_hubs > feed_limit_mw[:, worst]
    if held_back.any() and np.minimum(at_hubs, feed_limit_mw[:, worst]).sum() < base.need_mw[worst]:
        hub = int(held_back.argmax())
        return HeatShortageError(
            f"The pipes at {nodes[hub]} are too narrow: on {when} the network needs {base.need_mw[worst]:.2f} MW, and "
            f"they take only {feed_limit_mw[hub, worst]:.2f} MW of the {at_hubs[hub]:.2f} MW that could be made there. "
            "Widen them, raise plant.max_pressure_bar, or add a producer at the plant."
        )
    return None


def heat_fault(case: Case, base: Baseline, unmet_mw: Array, volume: float) -> InfeasibleError:
    """Why a schedule leaves heat missing, or (where `unmet_mw` is negative) has heat that it cannot place."""
    timeline, producers, worst = case.timeline, case.producers, int(np.abs(unmet_mw).argmax())
    helped = f", even with a tank of {volume:,.0f} m³" if volume else ""
    tank = ", or allow a larger or faster tank" if volume else ""
    limit_mw, floor_mw = case.heat_limit_mw, np.sum([one.floor for one in producers], axis=0)
    lacking_mw, surplus_mw = base.need_mw - limit_mw, floor_mw - case.settings.plant.cooler_mw - base.need_mw
    same_period = timeline.period == timeline.period[worst]
    fault = HeatShortageError if unmet_mw[worst] > 0 else InfeasibleError

    forced_mw = case.grid.within(np.array([one.floor for one in producers])).sum(axis=0)
    if unmet_mw[worst] < 0 and forced_mw[worst] < floor_mw[worst]:
        return InfeasibleError(
            f"The grid connection is too small for what must run: on {timeline.label(worst)} that is "
            f"{some([one.name for one in producers if one.floor[worst]])}. Raise plant.grid_import_mw or "
            "plant.grid_export_mw, or lower the least load."
        )
    if unmet_mw[worst] < 0 < surplus_mw[same_period].max():
        step = int(np.where(same_period, surplus_mw, -np.inf).argmax())
        return InfeasibleError(
            f"There is more must-run heat than the network can take{helped}: on {timeline.label(step)} it needs "
            f"{base.need_mw[step]:.2f} MW, and {some([one.name for one in producers if one.floor[step]])} must "
            f"give {floor_mw[step]:.2f} MW. Give the plant a cooler of {_rounded_up(surplus_mw.max()):g} MW more "
            f"(plant.cooler_mw), or lower the least load{tank}."
        )
    if unmet_mw[worst] < 0 or lacking_mw[same_period].max() <= 0:
        ramped = [one for one in producers if one.rules.ramp_mw_per_h is not None]
        switched = [one for one in producers if timeline.unbroken and one.rules.decides]
        if switched:
            what = "is missing" if unmet_mw[worst] > 0 else "has nowhere to go"
            return fault(
                f"No way was found to keep the operating rules of {some([one.name for one in switched])}{helped}: "
                f"on {timeline.label(worst)} the network needs {base.need_mw[worst]:.2f} MW, and "
                f"{abs(unmet_mw[worst]):.2g} MW {what}. Lower a least load (min_heat_mw) or the least hours on or off"
                f"{', raise a ramp limit' if ramped else ''}, or add a boiler with no least load or a cooler{tank}."
            )
        if ramped:
            first = ramped[0]
            key = "plant.ramp_mw_per_h" if first.name == MAIN_PRODUCER else f"the ramp_mw_per_h of {first.name}"
            return fault(
                f"The ramp limit of {first.rules.ramp_mw_per_h:g} MW/h is too tight{helped}: on "
                f"{timeline.label(worst)} the need for heat changes faster than the plant may follow. "
                f"Raise {key}{tank}."
            )
    key = "a producer's heat limit" if case.settings.producers else "plant.max_heat_mw"
    step = int(np.where(same_period, lacking_mw, -np.inf).argmax())
    if limit_mw[step] < sum(one.limit[step] for one in producers):
        key = "the grid connection (plant.grid_import_mw, plant.grid_export_mw), or another producer's heat limit"
    if volume and too_cool_to_stand_in(case, base)[step]:
        tank = (
            f". A tank of {case.settings.storage.max_c:g} °C cannot stand in for it at a supply of "
            f"{case.set_c[step]:.0f} °C, but a hotter type could"
        )
    return fault(
        f"The plant is too small{helped}: on {timeline.label(step)} the network needs {base.need_mw[step]:.2f} MW "
        f"with its losses, and the heat limit is {limit_mw[step]:.4g} MW. Raise {key} (an extra "
        f"{_rounded_up(lacking_mw.max()):g} MW covers these steps with no tank"
        f"{'' if timeline.start_utc else '; the real peak hour needs more'}){tank}."
    )


def _rounded_up(heat_mw: float) -> float:
    return math.ceil(100 * max(heat_mw, 0.01)) / 100
