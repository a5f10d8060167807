"""The two-zone tank in heat alone: the bounds on its state of charge, at the temperatures that the simulator found.

    low  = e − ρ·cp · (hot volume − least hot volume) · (T_hot − T_return)
    high = e + ρ·cp · (largest hot volume − hot volume) · (T_supply − T_cold)

Each is exact where the tank is at that end. The return and the supply are their means over the window.
"""

from abc import ABC, abstractmethod

import numpy as np

from dhncore.optimize.dispatch.problem import StorageBounds, charging_cost
from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.hub_simulator import HubSimulator
from dhncore.physics.simulator import Simulator, Trace
from dhncore.physics.supply_levels import SupplyLevels
from dhncore.physics.tank import Vessel, Zones
from dhncore.study.arrays import Array

# Of the tank's volume, kept free at either end. It takes up what one correction of the bounds leaves of their error.
_CLEARANCE = 5e-4
_IGNORED_COOLING_K = 0.5  # of a remote tank: to make up for less, the plant would send a trickle through cold pipes


class Linearisation(ABC):
    """Bounds for one tank, in any window. It stores water at `charge_c`, and is refilled at `return_c`.

    A further `margin` may be set: a share of its volume that is kept free at either end, and of its rates.
    """

    margin = 0.0

    def __init__(self, case: Case, base: Baseline, vessel: Vessel, charge_c: Array, return_c: Array) -> None:
        self.case, self.base, self.vessel, self.charge_c, self.return_c = case, base, vessel, charge_c, return_c
        self.rho_cp, self.volume, self.hours, storage = (
            case.rho_cp,
            vessel.volume,
            case.timeline.hours,
            case.settings.storage,
        )
        self.ends_m3 = self.volume * np.array(case.hot_share_bounds)
        self.empty_m3, self.full_m3 = storage.min_hot_share * self.volume, storage.max_hot_share * self.volume

    @abstractmethod
    def _exchange(self, window: slice, hot_c: Array, cold_c: Array) -> tuple[Array, Array, Array]:
        """The most of the load that the tank can cover, the cost of pumping a MWh into it, and the most it can take."""

    def standing(self, window: slice, zones: Zones) -> StorageBounds:
        """Around a tank that stands still."""
        return self._bounds(window, zones, zones, *self._idle(window, zones))

    def around(self, window: slice, trace: Trace, stored_mw: Array) -> StorageBounds:
        """Around the `trace` of the first steps, in which the producers made `stored_mw` more than the need.

        After those, the tank stands still.
        """
        count, traced = window.stop - window.start, len(stored_mw)
        content_mwh = self.rho_cp * Zones(*trace.zones).content(self.volume)
        # Taken from the trace, the loss also holds what the tank's work changed in the network's need.
        loss_mw = stored_mw - (content_mwh[1:] - content_mwh[:-1]) / self.hours[window][:traced]
        columns = [loss_mw, content_mwh[1:], *trace.zones[1:, :-1]]
        if traced < count:
            idle = self._idle(slice(window.start + traced, window.stop), Zones(*trace.zones[:, -1].tolist()))
            columns = list(np.concatenate([columns, idle], axis=1))
        after = Zones(*trace.zones[:, np.minimum(np.arange(1, count + 1), traced)])
        return self._bounds(window, Zones(*trace.zones[:, 0].tolist()), after, *columns)

    def _idle(self, hours: slice, zones: Zones) -> tuple[Array, Array, Array, Array]:
        """An idle tank's loss and state of charge, and its zones' temperatures once filled up, or emptied."""
        hot_loss, cold_loss = self.vessel.losses(zones, self.case.tank_ambient_c[hours])
        loss_mw = self.rho_cp * (hot_loss + cold_loss)
        filled = zones.hot_m3 / self.full_m3
        hot_c = filled * zones.hot_c + (1 - filled) * self.charge_c[hours]
        cold_c = (1 - filled) * zones.cold_c + filled * self.return_c[hours]
        hot_c[0], cold_c[0] = zones.hot_c, zones.cold_c
        return loss_mw, self.rho_cp * zones.content(self.volume) - (self.hours[hours] * loss_mw).cumsum(), hot_c, cold_c

    def _bounds(
        self,
        window: slice,
        opening: Zones,
        after: Zones,
        loss_mw: Array,
        content_mwh: Array,
        hot_c: Array,
        cold_c: Array,
    ) -> StorageBounds:
        opening_m3, opening_mwh = opening.hot_m3, self.rho_cp * opening.content(self.volume)
        flow = self.base.flow[window]
        return_c, supply_c = (
            flow @ self.return_c[window] / flow.sum(),
            self.charge_c[window].sum() / len(flow),
        )
        gives = self.rho_cp * np.maximum(after.hot_c - return_c, 0)
        takes = self.rho_cp * np.maximum(supply_c - after.cold_c, 0)
        # A tank that opens the window within its clearance need not move out of it.
        clearance_m3 = (_CLEARANCE + self.margin) * self.volume
        inwards = [[min(clearance_m3, opening_m3 - self.empty_m3)], [-min(clearance_m3, self.full_m3 - opening_m3)]]
        move_m3 = self.ends_m3[:, window] + inwards - after.hot_m3
        low, high = content_mwh + move_m3 * np.where(move_m3 > 0, takes, gives)
        other_loss_mw = loss_mw - self.vessel.wall * np.concatenate([[opening_mwh], content_mwh[:-1]])
        return StorageBounds(low, high, other_loss_mw, *self._exchange(window, hot_c, cold_c))


class PlantLinearisation(Linearisation):
    """With every unit at the plant."""

    def __init__(self, simulator: Simulator) -> None:
        self.levels = levels = simulator.levels
        super().__init__(levels.case, levels[0], simulator.vessel, levels.case.charge_c, levels[0].return_c)

    def _exchange(self, window: slice, hot_c: Array, cold_c: Array) -> tuple[Array, Array, Array]:
        eur_per_mwh = charging_cost(self.case, self.base, cold_c, window)
        return self.levels.most_from_tank_mw(hot_c, window), eur_per_mwh, np.full(len(hot_c), np.inf)


class HubLinearisation(Linearisation):
    """With several hubs. The temperatures at the site and the pumping are those of charging and discharging in full.

    In a year, a tank that is cooler than the supply covers no more of the load than it would at the plant, except at
    a bottleneck. Nothing reheats its water, so a site would otherwise win just by ignoring the heating curve.
    """

    def __init__(self, simulator: HubSimulator, levels: SupplyLevels) -> None:
        self.network, self.tank, self.levels = simulator.network, simulator.tank, levels
        self.trial = self.network.trials[self.tank]
        super().__init__(
            self.network.case, self.network.base, simulator.vessel, self.trial.charge_c, self.trial.return_c
        )

    def _exchange(self, window: slice, hot_c: Array, cold_c: Array) -> tuple[Array, Array, Array]:
        most_in_mw, most_mw = self.network.most_exchanged_mw(self.tank, hot_c, cold_c, window)
        if self.case.timeline.unbroken:
            # Slower water than the trial's cools more on its way, which is not the tank's fault.
            ignored_k = _IGNORED_COOLING_K + 2 * (self.case.charge_c[window] - self.charge_c[window])
            as_at_plant_mw = self.levels.most_from_tank_mw(hot_c, window, ignored_k)
            cool = (as_at_plant_mw < self.base.need_mw[window]) & self.network.limits.plant_alone_works[window]
            most_mw = np.where(cool, np.minimum(most_mw, as_at_plant_mw), most_mw)
        return (1 - self.margin) * most_mw, self.trial.charging_eur_per_mwh[window], (1 - self.margin) * most_in_mw


def tightened(bounds: StorageBounds, other: StorageBounds, steps: Array) -> StorageBounds:
    """`bounds`, but no wider than `other` in some steps."""
    low = np.where(steps, np.maximum(bounds.low_mwh, other.low_mwh), bounds.low_mwh)
    high = np.where(steps, np.minimum(bounds.high_mwh, other.high_mwh), bounds.high_mwh)
    most = np.where(steps, np.minimum(bounds.max_discharge_mw, other.max_discharge_mw), bounds.max_discharge_mw)
    most_in = np.where(steps, np.minimum(bounds.max_charge_mw, other.max_charge_mw), bounds.max_charge_mw)
    return bounds._replace(low_mwh=np.minimum(low, high), high_mwh=high, max_discharge_mw=most, max_charge_mw=most_in)
