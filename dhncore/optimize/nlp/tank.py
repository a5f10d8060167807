"""A two-zone tank in the Pyomo model, in its `periodic` and `paper` forms."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from dhncore.optimize.nlp.builder import Builder, Guess, Nodes
from dhncore.physics.case import DESIGN_SPREAD_K
from dhncore.physics.laws import Value, smaller, softplus
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

SMALLEST_SHARE = 0.02  # of the start volume; a tank that shrinks to it is not worth building
_SOFTPLUS_WIDTH = 2e-4  # of the tank's typical flow
_MIXING_WIDTH_K = 0.02  # over which the start of mixing down is rounded, where the water may arrive cooler
_EULER_MARGIN = 0.01  # a step's outflow may take a zone this far below its least share, and no further


@dataclass(frozen=True, eq=False)
class TankVariables:
    """A tank's volume, its net outflow in each step, and its zones at the start of each period (3, periods).

    `at_rest` names its parts of the model, for leaving it out: its flows are then zero, and the rest does not matter.
    """

    volume: Value
    flow: Array
    start: Array
    cost: Value
    at_rest: dict[str, float | None]


def add_tank(
    builder: Builder, nodes: Nodes, guess: Guess, index: int, cold_start_c: Array, use_softplus: bool
) -> TankVariables:
    """Add one tank. `cold_start_c` is where the paper's form starts its cold zone in each period.

    The numbers in the comments are those of the paper's equations.
    """
    case, storage, name = builder.case, builder.case.settings.storage, f"tank{index}_"
    site, size, paper = case.sites[index], float(guess.volumes[index]), storage.model == "paper"
    node, (smallest, largest) = case.topology.hubs[site.hub], site.sizes
    volume = builder.variables(
        name + "volume",
        size,
        max(smallest, site.existing_m3 + SMALLEST_SHARE * (size - site.existing_m3)),
        largest,
        size,
    ).item()
    vessel = case.vessel(site, volume)
    ambient_c = case.ambient_c(vessel).tolist()
    set_c = case.set_c.tolist()
    added = volume - site.existing_m3
    cost = case.tank_cost(site, added, np if smallest == largest else pyo)  # (19)
    builder.costs.append(cost)
    signed = paper and use_softplus
    scale = min(builder.flow_scale, size / 4)  # a tank fills in about four hours
    charge, discharge = _flows(builder, name, guess.tank_flow[index], scale, signed)

    # The hot volume is the variable, not its share: with a share, the tank can collapse to nothing on the way.
    # These are the zones after each step. The periodic form starts each period where it ends.
    after = guess.zones[index][:, case.timeline.following]
    coldest, hottest = builder.coldest_c, case.hottest_c + 0.01
    hot = builder.variables(name + "hot_m3", after[0], 0.0, np.inf, size)
    temperature_c = builder.variables(name + "zone_c", after[1:], coldest, hottest)
    mass, energy, level, outflow, cycle = (
        builder.family(name + family) for family in ("mass", "energy", "level", "outflow", "cycle")
    )
    within_rate, heat_scale = builder.family(name + "rate"), scale * case.rho_cp * DESIGN_SPREAD_K
    starts = []
    for period, steps in enumerate(case.timeline.cycles()):
        zones = last = Zones(hot[steps[-1]], *temperature_c[:, steps[-1]])
        if paper:
            zones = Zones(volume / 2, vessel.stored_c(set_c[steps[0]]), float(cold_start_c[period]))
            # (16): the heat held at the end of a period is that at its start
            cycle((zones.content(volume) - last.content(volume)) / size == 0)
        starts.append(list(zones))
        for step in steps:
            hours = float(case.timeline.hours[step])
            in_, out, then = charge[step], discharge[step], Zones(hot[step], *temperature_c[:, step])
            supply_c, return_c = nodes.supply_c[node, step], nodes.return_c[node, step]
            stored, stored_c, fed_c = in_, supply_c, zones.hot_c
            if not vessel.stores_as_it_comes(set_c[step]):
                stored_c = (
                    smaller(supply_c, vessel.max_c, _MIXING_WIDTH_K, pyo) if site.hub else vessel.stored_c(set_c[step])
                )
                stored = in_ * (supply_c - zones.cold_c) / (stored_c - zones.cold_c)
                if not site.hub:  # the plant's producers reheat the discharge, or it is mixed down
                    fed_c = set_c[step]
                    builder.reheat_mw[step] = case.rho_cp * out * (fed_c - zones.hot_c)
            hot_m3, hot_content, cold_content = vessel.step(
                zones, stored, out, stored_c, return_c, ambient_c[step], hours
            )
            # (8) to (10): d(hot volume)/dt = charge − discharge, and the cold zone is the rest
            mass((then.hot_m3 - hot_m3) / size == 0)
            # (11) to (14), for each zone: d(volume · T)/dt = inflow · T_in − outflow · T − U·A · (T − T_air) / (ρ·cp)
            energy((then.hot_c * hot_m3 - hot_content) / size == 0)
            energy((then.cold_c * (volume - hot_m3) - cold_content) / size == 0)
            # (15): least share ≤ hot volume / volume ≤ largest share
            level((then.hot_m3 - storage.min_hot_share * volume) / size >= 0)
            level((storage.max_hot_share * volume - then.hot_m3) / size >= 0)
            if not signed:  # with two flows, forward Euler could push more through a zone than it holds
                outflow((zones.hot_m3 - hours * out - (storage.min_hot_share - _EULER_MARGIN) * volume) / size >= 0)
                outflow(((storage.max_hot_share + _EULER_MARGIN) * volume - zones.hot_m3 - hours * stored) / size >= 0)
            rates = (
                (in_, supply_c - zones.cold_c, site.tank.max_charge_mw),
                (out, zones.hot_c - return_c, site.tank.max_discharge_mw),
            )
            for flow, spread, most in rates:
                if most is not None:
                    within_rate(case.rho_cp * flow * spread / heat_scale <= most / heat_scale)
            nodes.into_supply[node, step].append((out, fed_c))
            nodes.into_return[node, step].append((in_, zones.cold_c))
            # (18): the pump moves the flow in either direction against the site's pressure difference
            builder.costs.append(builder.objective_weight[step] * case.pumping(in_ + out, nodes.bar[node, step]))
            zones = then
    parts = [part for part in builder.model.component_map() if part.startswith(name)]
    at_rest = dict.fromkeys(parts) | dict.fromkeys((name + "flow", name + "charge", name + "discharge"), 0.0)
    return TankVariables(volume, discharge - charge, np.array(starts, dtype=object).T, cost, at_rest)


def _flows(builder: Builder, name: str, start: Array, scale: float, signed: bool) -> tuple[Array, Array]:
    """The charging and the discharging flow in each step: the paper's equations 6 and 7, and its min and max."""
    if signed:
        net = builder.variables(name + "flow", start, scale=scale)
        charge, discharge = (
            np.array([softplus(sign * flow, _SOFTPLUS_WIDTH * scale, pyo) for flow in net], dtype=object)
            for sign in (-1, 1)
        )
        return charge, discharge
    charge = builder.variables(name + "charge", np.maximum(-start, 0), 0.0, np.inf, scale)
    discharge = builder.variables(name + "discharge", np.maximum(start, 0), 0.0, np.inf, scale)
    builder.reversible_tanks += builder.pairs(name + "charge", name + "discharge")
    for step in builder.steps:
        builder.one_way(step, charge[step], discharge[step], scale, weight=3 * scale / builder.flow_scale)
    return charge, discharge
