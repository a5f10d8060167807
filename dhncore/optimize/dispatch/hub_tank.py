"""One tank during a pass through the year, on a network with several hubs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dhncore.optimize.dispatch.horizon import Window
from dhncore.optimize.dispatch.linearisation import HubLinearisation
from dhncore.optimize.dispatch.problem import StorageBounds, StorageUnit
from dhncore.optimize.dispatch.reserves import Reserves
from dhncore.physics.hub_simulator import HubSimulator
from dhncore.physics.simulator import Trace
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

# Of a tank's usable heat: a plan is made again if its day now ends with so much more or less than it did. The
# second holds where the day must leave a reserve.
_DRIFT, _DRIFT_BEFORE_A_RESERVE = 0.03, 0.003
_SAME_LEVEL, _SAME_K = 1e-6, 1e-3  # a day that begins so nearly as before is not carried out again


@dataclass(eq=False)
class HubTank:
    """`doubt` is by what share the estimates of its site may err: as much as its pipes lose."""

    volume: float
    unit: StorageUnit
    zones: Zones
    simulator: HubSimulator
    linearisation: HubLinearisation
    reserves: Reserves
    doubt: float

    def with_care(self, bounds: StorageBounds, window: Window) -> StorageBounds:
        """Narrower in the steps that a plan binds but does not commit, since those have not been simulated.

        The doubt is on the heat that can have moved by then, so a large tank behind a narrow pipe can keep the bounds.
        """
        doubt, problem = self.doubt * (np.arange(len(bounds.low_mwh)) >= window.committed), window.problem
        rates_mw = np.array([bounds.max_charge_mw, np.minimum(bounds.max_discharge_mw, problem.need_mw)])
        span_mwh = np.maximum(bounds.high_mwh - bounds.low_mwh, 0)
        taken_mwh, given_mwh = np.minimum((rates_mw * problem.hours).cumsum(axis=1), span_mwh)
        return bounds._replace(
            low_mwh=bounds.low_mwh + doubt * taken_mwh,
            high_mwh=bounds.high_mwh - doubt * given_mwh,
            max_discharge_mw=(1 - doubt) * bounds.max_discharge_mw,
            max_charge_mw=(1 - doubt) * bounds.max_charge_mw,
        )

    def begins(self, trace: Trace) -> bool:
        """Whether a trace began in the state that it is in now."""
        return bool((np.abs(trace.zones[:, 0] - self.zones) <= (_SAME_LEVEL * self.volume, _SAME_K, _SAME_K)).all())

    def closing(self, trace: Trace, stop: int) -> Array:
        """In MWh: its state of charge after a day, and the reserves that the day's window had to keep."""
        reserves = self.reserves
        for_the_end_mwh = max(reserves.above_closing_mwh[stop], -self.unit.capacity_mwh)
        return np.array([self.content_mwh(trace.zones[:, -1]), reserves.heat_mwh[stop], for_the_end_mwh])

    def on_course(self, trace: Trace, stop: int, closing: Array) -> bool:
        """Whether a day ends nearly as it did when its plan was made."""
        exacting = stop == self.reserves.count or self.reserves.held_at(stop)
        drift = _DRIFT_BEFORE_A_RESERVE if exacting else _DRIFT
        return bool(np.abs(self.closing(trace, stop) - closing).max() <= drift * self.unit.capacity_mwh)

    def content_mwh(self, zones: Sequence[float] | Array) -> float:
        """The state of charge of some zones."""
        return float(self.simulator.rho_cp * Zones(*zones).content(self.volume))
