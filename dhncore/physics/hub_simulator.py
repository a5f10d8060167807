"""Carries out a tank's part of a schedule on a network with several hubs, step by step. It takes no decisions."""

import numpy as np

from dhncore.physics.hub_network import HubNetwork
from dhncore.physics.simulator import Trace
from dhncore.physics.tank import Vessel, Zones
from dhncore.study.arrays import Array
from dhncore.study.settings import LEAST_SPREAD_K

_LEVEL_LEEWAY = 5e-4  # of the tank: how far past a bound a simulated flow may take it. The audit allows twice that.
_LEAST_STRETCH = 0.05  # of the flow at the plant, so that an outdated response is tried and corrected


class HubSimulator:
    """One of the network's tanks, of a size above zero. Its water is sent out as it is, with no reheating."""

    def __init__(self, network: HubNetwork, tank: int, volume: float) -> None:
        case, self.network, self.tank = network.case, network, tank
        self.rho_cp, self.vessel = case.rho_cp, Vessel.of(volume, case.settings.storage, case.rho_cp)
        hot_m3 = (volume * share for share in case.hot_share_bounds)
        self._steps = np.array(
            [
                *network.limits.flow[:, tank],
                network.base.return_c,
                case.set_c,
                case.tank_ambient_c,
                case.timeline.hours,
                *hot_m3,
            ]
        )

    def run(self, steps: Array, tank_mw: Array, zones: Zones) -> Trace:
        """Spare the producers `tank_mw`, as far as the tank's level and the pipes allow. The rest is the imbalance.

        A step keeps the flow that the network was last simulated with, if that is close enough to the right one.
        """
        network, vessel, rho_cp, log = self.network, self.vessel, self.rho_cp, list[float]()
        simulated = np.where(network.works[steps], network.tank_flow[self.tank, steps], 0.0)
        response, leeway_m3 = network.response_to(self.tank, steps, tank_mw), _LEVEL_LEEWAY * vessel.volume
        leeway_mw = network.leeway_mw(steps) / len(network.tank_hubs)
        rows = np.vstack([tank_mw, leeway_mw, simulated, *response[:4], self._steps[:, steps]]).T.tolist()
        for row in rows:  # plain floats are ten times faster one at a time
            heat, leeway, last_flow, asked, extra, supply_c, return_c, *fixed = row
            most_drawn, most_fed, plant_return_c, set_c, ambient_c, hours, least_m3, most_m3 = fixed
            hot_m3, hot_c, cold_c = zones
            mw_per_flow = rho_cp * max(hot_c - plant_return_c if heat > 0 else set_c - cold_c, LEAST_SPREAD_K)
            stretch = 1 + extra * min(heat / asked, 1.0) / heat if heat * asked > 0 else 1.0
            wanted = max(stretch, _LEAST_STRETCH) * heat / mw_per_flow

            stored = vessel.mixed_down(supply_c, cold_c) if supply_c > vessel.max_c and hot_m3 < most_m3 else 1.0
            lowest, highest = (hot_m3 - most_m3) / hours / stored, (hot_m3 - least_m3) / hours
            # A tank that is a hair past a bound is left there, and not pumped back through cold pipes.
            lowest, highest = lowest * (abs(lowest) * hours > leeway_m3), highest * (abs(highest) * hours > leeway_m3)
            outflow = max(min(max(wanted, -most_drawn), most_fed, highest), lowest)
            spared = heat
            if outflow != wanted:
                spared = outflow * mw_per_flow
                spared -= extra * min(abs(spared / (asked + extra or 1.0)), 1.0) * (outflow * asked > 0)
            within = lowest - leeway_m3 / hours <= last_flow <= highest + leeway_m3 / hours
            if within and outflow * last_flow > 0 and abs(outflow - last_flow) * mw_per_flow <= leeway:
                outflow = last_flow

            log += (outflow, heat - spared, hot_m3, hot_c, cold_c)
            zones = vessel.advance(zones, outflow, supply_c, return_c, ambient_c, hours)
        table = np.array([*log, 0, 0, *zones]).reshape(-1, 5).T
        return Trace(table[0, :-1], np.zeros(len(steps), dtype=int), table[1, :-1], table[2:])
