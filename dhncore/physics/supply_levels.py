"""The network at the plant's supply temperature, and at a few below it.

The producers reheat a tank's discharge to the supply temperature. Where that would keep a producer with a least load
running, or none is in service, the plant sends the water out a little cooler instead, as far as the network allows.
"""

import numpy as np

from dhncore.physics.baseline import Baseline, coldest_usable, shifted
from dhncore.physics.case import Case
from dhncore.study.arrays import Array

# Level 0 is the supply temperature itself. Most tanks have cooled by a fraction of a kelvin, so the steps start fine.
DROPS_K = (0.0, 0.25, 0.75, 2.0, 4.0, 8.0)
_MOST_OF_MARGIN = 0.6  # of the way down to the coldest usable supply, where the flow grows without bound
_COOLED_K = 2.0  # by about so much has water cooled that was stored for an outage
_REHEATING_SHARE = 0.25  # of the load: what reheating takes after the largest drop, at a spread of about 30 K


def allowed_drop_k(case: Case, base: Baseline) -> Array:
    """How far the plant may let the supply fall below its set temperature in each step.

    At worst flow grows as the inverse of the margin above the coldest usable supply, and pump head as flow squared.
    """
    share = np.clip(1 - np.sqrt(base.network.head_bar / case.max_bar[0]), 0.0, _MOST_OF_MARGIN)
    drop_k = np.minimum(share * (case.set_c - coldest_usable(case)[0]), DROPS_K[-1])
    modulating_mw = sum(one.limit for one in case.producers if not one.rules.decides)
    return np.where(modulating_mw >= _REHEATING_SHARE * base.need_mw, 0.0, drop_k)


def too_cool_to_stand_in(case: Case, base: Baseline) -> Array:
    """The steps in which the producers cannot even reheat the water of a tank at its temperature limit."""
    hot_c = np.minimum((case.settings.storage.max_c or np.inf) - _COOLED_K, case.set_c)
    from_tank_mw = SupplyLevels(case, base).most_from_tank_mw(hot_c, slice(None))
    return np.asarray(case.heat_limit_mw + from_tank_mw < base.need_mw)


class SupplyLevels:
    """The network's baseline at each level. A level is simulated when it is first asked for."""

    def __init__(self, case: Case, base: Baseline) -> None:
        self.case, self.allowed_drop_k = case, allowed_drop_k(case, base)
        self._baselines = [base]

    def __getitem__(self, level: int) -> Baseline:
        while len(self._baselines) <= level:
            drop_k = np.minimum(DROPS_K[len(self._baselines)], self.allowed_drop_k)
            self._baselines.append(shifted(self.case, self._baselines[-1], self.case.set_c - drop_k))
        return self._baselines[level]

    def without_reheating(self, step: int, tank_mw: float, hot_c: float) -> tuple[int, float, float, float]:
        """The warmest level that a tank's water and the producers' heat make together, or else level 0.

        `tank_mw` is what the producers leave to the tank at level 0. Returns the level, how much more heat the network
        needs there, its flow and its return temperature.
        """
        need_mw = float(self[0].need_mw[step])
        level = 0
        for cooler in range(1, len(DROPS_K)):
            if DROPS_K[cooler - 1] >= self.allowed_drop_k[step]:
                break
            network = self[cooler]
            if self.case.rho_cp * network.flow[step] * (network.supply_c[step] - hot_c) <= need_mw - tank_mw:
                level = cooler
                break
        network = self[level]
        return level, float(network.need_mw[step]) - need_mw, float(network.flow[step]), float(network.return_c[step])

    def most_from_tank_mw(self, hot_c: Array, steps: slice, ignored_k: float | Array = 0.0) -> Array:
        """The most of the load that a tank at `hot_c` can cover.

        All of it, if its water may be sent out as it is, or is cooler by no more than `ignored_k`. Otherwise
        (T_hot − T_return) / (T_supply − T_return) of it.
        """
        base, set_c = self[0], self.case.set_c[steps]
        share = np.clip((hot_c - base.return_c[steps]) / (set_c - base.return_c[steps]), 0.0, 1.0)
        warm_enough = hot_c >= set_c - np.maximum(self.allowed_drop_k[steps], ignored_k)
        return np.asarray(base.need_mw[steps] * np.where(warm_enough, 1.0, share))
