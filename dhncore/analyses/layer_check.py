"""Replays a dispatch through a layered tank, and says how much of the saving remains."""

from dataclasses import dataclass

import numpy as np

from dhncore.analyses.runner import Runner
from dhncore.errors import InputError
from dhncore.optimize.monitor import Monitor
from dhncore.periods.steps import Timeline
from dhncore.physics.assets import present_value
from dhncore.physics.laws import heat_per_m3_k
from dhncore.physics.layers import LayeredTank
from dhncore.physics.tank import Zones, surroundings_c, vessel_at
from dhncore.results.operation import Operation, TankRun
from dhncore.results.result import Result
from dhncore.study.arrays import Array
from dhncore.study.study import Study

HEIGHTS = 40
_REPEATS = 12  # of a typical period, for its thermocline to settle


@dataclass(frozen=True, eq=False)
class LayerCheck:
    """`profile_c` is the first tank's temperature after each step, at `HEIGHTS` heights from the bottom up.

    `balance_error` is the heat that the layered tank gained or lost unaccounted, as a share of what it gave.
    """

    timeline: Timeline
    height_m: float
    profile_c: Array
    extra_cost_eur: float
    saving_eur: float | None
    discharge_kept: float
    balance_error: float

    @property
    def remaining_share(self) -> float | None:
        """The share of a positive net saving that remains."""
        return 1 - self.extra_cost_eur / self.saving_eur if self.saving_eur and self.saving_eur > 0 else None


def _replay(result: Result, tank: TankRun, monitor: Monitor) -> tuple[Array, Array, Array, float]:
    """The layered tank's heat in each step, its profile, its gain over each cycle, and its balance error (MW, MWh).

    It gets the same flows, but a discharge stops when the water at the top is too cool to send out.
    """
    storage = result.settings.with_tank_type(tank.type).storage
    timeline = result.timeline
    rho_cp = heat_per_m3_k(result.settings.water)
    given, profile, gains, error = np.zeros(len(timeline)), np.zeros((HEIGHTS, len(timeline))), [], 0.0
    usable = np.minimum(result.supply_c, tank.before[1]) - storage.usable_drop_k
    vessel = vessel_at(result.settings, tank.type, tank.volume_m3, tank.existing_m3, tank.production_c)
    ambient_c = surroundings_c(vessel, result.settings, result.air_c, timeline.weight)
    for cycle in timeline.cycles():
        layers = LayeredTank(vessel, Zones(*tank.before[:, cycle.start]), storage, rho_cp)
        for _ in range(1 if timeline.start_utc is not None else _REPEATS):
            opening, lost = layers.content, 0.0
            for step in cycle:
                monitor.say()
                pieces, given[step] = int(np.ceil(timeline.hours[step])), 0.0
                hours = timeline.hours[step] / pieces
                for _ in range(pieces):
                    amount = tank.flow_m3_per_h[step] * hours
                    inflow_c = tank.return_c[step] if amount > 0 else tank.supply_c[step]
                    if amount < 0:
                        amount *= vessel.stored_m3(inflow_c, tank.before[2, step])
                        inflow_c = vessel.stored_c(inflow_c)
                    moved = min(amount, layers.warmer_than(usable[step])) if amount > 0 else -amount
                    given[step] += layers.push(moved, inflow_c, from_top=amount < 0) - moved * inflow_c
                    lost += layers.rest(ambient_c[step], hours)
                profile[:, step] = layers.profile(HEIGHTS)
            error += abs(layers.content - opening + lost + given[cycle.start : cycle.stop].sum())
        gains.append(layers.content - opening)
    return rho_cp * given / timeline.hours, profile, rho_cp * np.array(gains), rho_cp * error


def _marginal_cost(run: Operation, more: Array) -> Array:
    """More heat comes from the cheapest producer with room, and less is taken from the dearest that runs."""
    cost, heat, limit = (
        np.array([getattr(s, name) for s in run.sources]) for name in ("cost_eur_per_mwh", "heat_mw", "limit_mw")
    )
    up = np.where(heat < 0.999 * limit, cost, cost.max(axis=0)).min(axis=0)
    down = np.where(heat > 1e-3, cost, cost.min(axis=0)).max(axis=0)
    return np.where(more, up, down)


def check_layers(study: Study, *, runner: Runner | None = None) -> LayerCheck:
    """Size the study, and run its tanks' flows through layered tanks. The producers make up what those do not give."""
    runner = runner or Runner()
    result, monitor = runner.audited(study), Monitor(runner.progress, runner.cancel)
    run, timeline = result.with_storage, result.timeline
    if not run.volume_m3:
        raise InputError("No tank pays in this study, so there is none to check. Fix a size (storage.volume_m3) first.")
    monitor.say("Running the layered tank")
    replays = [_replay(result, tank, monitor) for tank in run.tanks]
    given, gained = np.sum([replay[0] for replay in replays], axis=0), np.sum([replay[2] for replay in replays], axis=0)
    short = run.tank_mw - given
    cost = _marginal_cost(run, short > 0)
    # What a cycle leaves in the tank, more or less than the two-zone tank did, counts at the cycle's mean cost.
    gained -= np.bincount(timeline.period, sum(-tank.heat_mw - tank.loss_mw for tank in run.tanks) * timeline.hours)
    short -= (gained / np.bincount(timeline.period, timeline.hours))[timeline.period]
    discharged = float(np.maximum(run.tank_mw, 0) @ timeline.weight) + 1e-9
    return LayerCheck(
        timeline=timeline,
        height_m=run.tanks[0].height_m,
        profile_c=replays[0][1],
        extra_cost_eur=present_value(result.settings.economics, growing=True) * float((short * cost) @ timeline.weight),
        saving_eur=result.saving_eur,
        discharge_kept=float(np.maximum(given, 0) @ timeline.weight) / discharged,
        balance_error=sum(replay[3] for replay in replays) / (float(np.abs(given) @ timeline.hours) + 1e-9),
    )
