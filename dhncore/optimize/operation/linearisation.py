"""The two-zone tank in heat alone: the bounds on its state of charge, at the temperatures that the simulator found.

    low  = e − ρ·cp · (hot volume − least hot volume) · (T_hot − T_return)
    high = e + ρ·cp · (largest hot volume − hot volume) · (T_supply − T_cold)

Each is exact where the tank is at that end. The return and the supply are their means over the window.
"""

import numpy as np

from dhncore.optimize.dispatch.problem import StorageBounds
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.operation.network import Network
from dhncore.physics.laws import Value
from dhncore.physics.simulator import Trace
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

# Of the tank's volume, kept free at either end. It takes up what one correction of the bounds leaves of their error.
_CLEARANCE = 5e-4


class Linearisation:
    """Bounds for one of a network's tanks, in any window."""

    def __init__(self, relaxed: RelaxedDispatch, network: Network, tank: int) -> None:
        self.case = relaxed.case
        self.base = relaxed.base
        self.network = network
        self.tank = tank
        self.vessel = network.simulators[tank].vessel
        self.ambient_c = network.simulators[tank].ambient_c
        self.volume = self.vessel.volume
        self.charge_c = network.connection(tank).charge_c
        self.return_c = self.base.return_c
        self.rho_cp = self.case.rho_cp
        self.hours = self.case.timeline.hours
        self.ends_m3 = self.volume * np.array(self.case.hot_share_bounds)
        self.empty_m3 = self.case.settings.storage.min_hot_share * self.volume
        self.full_m3 = self.case.settings.storage.max_hot_share * self.volume

    def content_mwh(self, zones: Zones) -> Value:
        """The state of charge of some zones."""
        return self.rho_cp * zones.content(self.volume)

    def standing(self, window: slice, zones: Zones) -> StorageBounds:
        """Around a tank that stands still."""
        return self._bounds(window, zones, zones, *self._idle(window, zones))

    def around(self, window: slice, trace: Trace, stored_mw: Array) -> StorageBounds:
        """Around the `trace` of the first steps, in which the producers made `stored_mw` more than the need.

        After those, the tank stands still.
        """
        count = window.stop - window.start
        traced = len(stored_mw)
        content_mwh = self.content_mwh(Zones(*trace.after))
        gained_mwh = content_mwh - self.content_mwh(Zones(*trace.before))
        # Taken from the trace, the loss also holds what the tank's work changed in the network's need.
        loss_mw = stored_mw - gained_mwh / self.hours[window][:traced]
        columns = [loss_mw, content_mwh, *trace.before[1:]]
        if traced < count:
            idle = self._idle(slice(window.start + traced, window.stop), trace.closing)
            columns = list(np.concatenate([columns, idle], axis=1))
        after = Zones(*trace.after[:, np.minimum(np.arange(count), traced - 1)])
        return self._bounds(window, Zones(*trace.before[:, 0].tolist()), after, *columns)

    def _idle(self, hours: slice, zones: Zones) -> tuple[Array, Array, Array, Array]:
        """An idle tank's loss and state of charge, and its zones' temperatures once filled up, or emptied."""
        hot_loss, cold_loss = self.vessel.losses(zones, self.ambient_c[hours])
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
        opening_m3 = opening.hot_m3
        opening_mwh = self.content_mwh(opening)
        flow = self.base.flow[window]
        return_c = flow @ self.return_c[window] / flow.sum()
        supply_c = self.charge_c[window].sum() / len(flow)
        gives = self.rho_cp * np.maximum(after.hot_c - return_c, 0)
        takes = self.rho_cp * np.maximum(supply_c - after.cold_c, 0)
        # A tank that opens the window within its clearance need not move out of it.
        clearance_m3 = _CLEARANCE * self.volume
        inwards = [[min(clearance_m3, opening_m3 - self.empty_m3)], [-min(clearance_m3, self.full_m3 - opening_m3)]]
        move_m3 = self.ends_m3[:, window] + inwards - after.hot_m3
        low, high = content_mwh + move_m3 * np.where(move_m3 > 0, takes, gives)
        other_loss_mw = loss_mw - self.vessel.wall * np.concatenate([[opening_mwh], content_mwh[:-1]])
        return StorageBounds(low, high, other_loss_mw, *self.network.exchange(self.tank, window, hot_c, cold_c))


def tightened(bounds: StorageBounds, other: StorageBounds, steps: Array) -> StorageBounds:
    """`bounds`, but no wider than `other` in some steps."""
    low = np.where(steps, np.maximum(bounds.low_mwh, other.low_mwh), bounds.low_mwh)
    high = np.where(steps, np.minimum(bounds.high_mwh, other.high_mwh), bounds.high_mwh)
    most = np.where(steps, np.minimum(bounds.max_discharge_mw, other.max_discharge_mw), bounds.max_discharge_mw)
    most_in = np.where(steps, np.minimum(bounds.max_charge_mw, other.max_charge_mw), bounds.max_charge_mw)
    return bounds._replace(low_mwh=np.minimum(low, high), high_mwh=high, max_discharge_mw=most, max_charge_mw=most_in)
