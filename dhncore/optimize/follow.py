"""Follows a linear plan with the exact two-zone tank and the exact network, as a control room would.

The plan knows heat only. Here each step's flows are set to reach the planned content, as far as the tank's real
level and temperatures and the producers' limits allow.
"""

from dataclasses import dataclass

import numpy as np

from dhncore.optimize.linear import Plan
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.nlp.model import Solution
from dhncore.optimize.planner import Planner, share_out
from dhncore.physics.baseline import Baseline, coldest_usable, shifted
from dhncore.physics.case import Case
from dhncore.physics.replay import Controls
from dhncore.physics.tank import Vessel, Zones
from dhncore.study.arrays import Array

_SETTLED_K = 0.01


@dataclass(frozen=True, eq=False)
class Track:
    """What happened in some steps. `zones` are those before each step, and `end` those after the last."""

    tank_flow: Array
    total_mw: Array
    first_mw: Array
    supply_c: Array
    zones: Array
    end: Zones


def allowed_cooling(case: Case, base: Baseline) -> Array:
    """How far below the plant's temperature a tank may pull the supply.

    At worst flow grows as the inverse of the room above the coldest usable supply, and pump head as flow squared.
    """
    room = case.set_c - coldest_usable(case)[0]
    return np.asarray(room * np.clip(1 - np.sqrt(base.network.head_bar / case.max_bar[0]), 0.0, 0.6))


class Follower:
    """Steps one tank at the plant through the network's conditions in `base`."""

    def __init__(self, planner: Planner, base: Baseline, volume: float, cooling_k: Array) -> None:
        case, task = planner.case, planner.task
        self.case, self.vessel = case, Vessel.of(volume, case.settings.storage, case.rho_cp)
        columns = (base.flow, base.return_c, case.set_c, case.steps.air_c, task.hours, cooling_k)
        limits = (
            task.limit[0],
            task.limit[1:].sum(axis=0),
            task.ramp_mw / (1 - planner.caution),
            task.charge_limit,
            task.discharge_limit,
        )
        self.rows = np.transpose([*columns, *limits]).tolist()

    def run(self, steps: range, heat_mw: Array, content_mwh: Array, zones: Zones, first: float | None) -> Track:
        """Follow planned heat and contents through `steps`. `first` is the first producer's heat before them."""
        storage, vessel, rho_cp = self.case.settings.storage, self.vessel, self.case.rho_cp
        volume, log = vessel.volume, []
        empty, full = storage.min_hot_share * volume, storage.max_hot_share * volume
        for step, planned, others, target in zip(
            steps, heat_mw.sum(axis=0).tolist(), heat_mw[1:].sum(axis=0).tolist(), content_mwh.tolist(), strict=False
        ):
            flow, return_c, set_c, air_c, hours, cooling, limit, spare, ramp, most_in, most_out = self.rows[step]
            hot, hot_c, cold_c = zones
            # MW for each m³/h that the plant heats from the network's return, or from the cold zone; and the tank's.
            lift, refill = rho_cp * max(set_c - return_c, 1e-6), rho_cp * max(set_c - cold_c, 1e-6)
            gives, need = rho_cp * max(hot_c - return_c, 1e-6), lift * flow
            total = 0.0
            if planned > 1e-9:  # a plant that is planned to rest does not start for a rounding error
                gain = (target - rho_cp * zones.content(volume)) / hours + rho_cp * sum(vessel.losses(zones, air_c))
                total = need + (gain if gain > 0 else gain * lift / gives)
            low, high = (0.0, limit) if first is None else (max(first - ramp, 0.0), min(first + ramp, limit))
            total = min(max(total, low), high + spare)
            if total >= need:
                out = -max(min((total - need) / refill, (full - hot) / hours, most_in / refill), 0.0)
                total, supply_c = need - out * refill, set_c
            else:
                out = min((need - total) / lift, (hot - empty) / hours, most_out / gives)
                out = max(min(out, flow * cooling / (set_c - hot_c)) if set_c - hot_c > cooling else out, 0.0)
                total, supply_c = need - out * lift, set_c - out / flow * (set_c - hot_c)
            first = min(max(min(max(total - others, low), high), total - spare), total)
            log.append((out, total, first, supply_c, hot, hot_c, cold_c))
            zones = vessel.advance(zones, out, set_c, return_c, air_c, hours)
        track = np.array(log).T
        return Track(track[0], track[1], track[2], track[3], track[4:], zones)


def start_for(planner: Planner, plan: Plan, volume: float) -> Array:
    """Zones (3, periods) that hold what the plan has in the tank when each period begins."""
    if (fixed := planner.fixed_start(volume)) is not None:
        return fixed
    case, storage = planner.case, planner.case.settings.storage
    ends = [steps[-1] for steps in case.timeline.cycles()]
    hot_c, cold_c = (temperature_c[ends] for temperature_c in planner.zone_temperatures(volume))
    share = (plan.content_mwh[ends] / case.rho_cp / volume - cold_c) / np.maximum(hot_c - cold_c, 1e-6)
    return np.array([volume * np.clip(share, storage.min_hot_share, storage.max_hot_share), hot_c, cold_c])


def follow(
    planner: Planner, plan: Plan, volume: float, monitor: Monitor, start: Array | None = None, rounds: int = 25
) -> tuple[Solution, Array]:
    """The controls that follow a plan, and the zones before each step. Without a `start`, each period ends as it began.

    A discharging tank lowers the supply temperature, which changes the network's flow, so the two are worked out in
    turn, for at most so many `rounds`.
    """
    case, base, count = planner.case, planner.base, len(planner.case.timeline)
    if volume <= 0:
        heat = share_out(case, base.need_mw, plan.heat_mw[0])
        return _solution(case, base, heat, np.zeros((0, count)), np.zeros((0, 3, count)), []), np.zeros((0, 3, count))
    periodic = start is None and planner.fixed_start(volume) is None
    begin = start_for(planner, plan, volume) if start is None else start
    cooling = allowed_cooling(case, base)
    for round_ in range(1, rounds + 1):
        monitor.say("Following the plan")
        follower, tracks = Follower(planner, base, volume, cooling), []
        for period, steps in enumerate(case.timeline.cycles()):
            span, first = slice(steps.start, steps.stop), plan.heat_mw[0, steps[-1]] if start is None else None
            zones = Zones(*begin[:, period].tolist())
            tracks.append(follower.run(steps, plan.heat_mw[:, span], plan.content_mwh[span], zones, first))
        flow, total, first_mw, supply_c, before = (
            np.concatenate([getattr(track, name) for track in tracks], axis=-1)
            for name in ("tank_flow", "total_mw", "first_mw", "supply_c", "zones")
        )
        end = np.array([track.end for track in tracks]).T
        closed = not periodic or np.abs((end - begin) / [[volume / 30], [1], [1]]).max() < 5 * _SETTLED_K or round_ > 3
        if round_ == rounds or (closed and np.abs(supply_c - base.supply_c).max() < _SETTLED_K):
            break
        begin = end if periodic and round_ <= 3 else begin
        base = shifted(case, base, supply_c, _SETTLED_K / 2)
    return _solution(case, base, share_out(case, total, first_mw), flow[None], before[None], [volume]), before[None]


def _solution(
    case: Case, base: Baseline, heat: Array, tank_flow: Array, zones: Array, volumes: list[float]
) -> Solution:
    plant_flow = np.maximum(base.flow - tank_flow.sum(axis=0), 0)
    producer_flow = plant_flow * heat / np.maximum(heat.sum(axis=0), 1e-12)
    hourly = sum(producer.cost * own for producer, own in zip(case.producers, heat, strict=True))
    hourly = hourly + case.pumping(plant_flow + np.abs(tank_flow).sum(axis=0), base.network.head_bar)
    claimed = float(case.objective_weight @ hourly + sum(case.tank_cost(volume) for volume in volumes))
    start = zones[..., [steps[0] for steps in case.timeline.cycles()]]
    return Solution(
        Controls(np.array(volumes), base.consumer_flow, producer_flow, tank_flow, start),
        claimed,
        "linear plan, followed exactly",
    )
