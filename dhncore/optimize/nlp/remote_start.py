"""Start points for tanks and producers away from the plant.

Each tank is planned alone, within what the pipes allow, and simulated as if it stood at the plant.
"""

from dataclasses import replace

import numpy as np

from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.nlp.builder import Guess
from dhncore.optimize.nlp.start import start_point
from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case, Site
from dhncore.physics.least_flow import least_flows
from dhncore.physics.pipe_limits import Pipes
from dhncore.physics.replay import boundary_of
from dhncore.physics.simulation import outline
from dhncore.study.arrays import Array
from dhncore.study.design import Design

_WITHIN = 0.95  # of what the pipes allow, so that the start is inside the limits


def _dispatch_for(case: Case, base: Baseline, site: Site | None) -> RelaxedDispatch:
    alone = replace(case, sites=(site,) if site else ())
    relaxed = RelaxedDispatch(alone, base, Pipes.of(alone, base, _WITHIN))
    problem = relaxed.problem
    if site is not None and site.hub:  # whatever other hubs could add, which the pipes may not carry as well
        from_plant_mw = np.maximum(problem.feed_limit_mw[0] - base.need_mw, 0)
        relaxed.problem = replace(problem, max_charge_mw=np.minimum(problem.max_charge_mw, from_plant_mw))
    return relaxed


def start_from(case: Case, base: Baseline, design: Design) -> Guess:
    """With n tanks, each does 1/n of what one n times its size would do alone; a mean of feasible flows is feasible."""
    count = max(len(design.tanks), 1)
    alone = [
        start_point(
            _dispatch_for(case, base, case.site_of(tank)),
            Design((replace(tank, new_m3=count * tank.volume_m3, existing_m3=0.0),)),
        )
        for tank in design.tanks
    ]
    alone = alone or [start_point(_dispatch_for(case, base, None), design)]
    zones = np.concatenate([guess.zones for guess in alone])
    zones[:, 0] /= count
    return Guess(
        np.array([tank.volume_m3 for tank in design.tanks]),
        np.mean([guess.producer_flow for guess in alone], axis=0),
        np.concatenate([guess.tank_flow for guess in alone]) / count,
        zones,
    )


def settled(case: Case, base: Baseline, guess: Guess) -> tuple[float, Guess, Array]:
    """The largest share of a pump limit used, a guess that the real network can run, and the consumers' flows.

    Water reaches a far tank cooler than it left the plant, and may be too cool to send far again. The tanks' work is
    scaled down until every consumer is served within the pump limits, or else as far as comes closest.
    """
    tried = []
    for share in (1.0, 0.8, 0.6, 0.4, 0.25, 0.12, 0.05, 0.01):
        tried.append(_simulated(case, base, guess, share))
        if tried[-1][0] <= 1.02 or not case.sites:
            break
    return min(tried, key=lambda one: one[0])


def _simulated(case: Case, base: Baseline, guess: Guess, share: float) -> tuple[float, Guess, Array]:
    """The largest share of a pump limit that a scaled guess uses, the guess with its real temperatures, and flows."""
    timeline, flows, zones, consumer_flow = (
        case.timeline,
        share * guess.tank_flow,
        guess.zones.copy(),
        base.consumer_flow,
    )
    volumes = np.array(
        [
            site.existing_m3 + (site.added[0] or share * (volume - site.existing_m3))
            for site, volume in zip(case.sites, guess.volumes, strict=True)
        ]
    )
    zones[:, 0] = (volumes / 2)[:, None] + share * (zones[:, 0] - (guess.volumes / 2)[:, None])
    at_plant = np.array([producer.hub == 0 for producer in case.producers])
    resting = (guess.producer_flow[at_plant].sum(axis=0) < 1e-6) & (flows.sum(axis=0) > 0) & (share == 1)
    for round_ in range(3):
        boundary = boundary_of(case, guess.producer_flow, flows, zones)
        consumer_flow = least_flows(case, boundary, consumer_flow)
        network = outline(case, consumer_flow, boundary)
        flows[:, resting] *= 1 + network.plant_flow[resting] / flows.sum(axis=0)[resting]
        for tank, site in enumerate(case.sites if round_ < 2 else ()):
            for row, sign, temperature_c in ((1, -1, network.supply_c), (2, 1, network.return_c)):
                water = np.maximum(sign * flows[tank], 1e-9) * timeline.hours
                mean = np.bincount(timeline.period, water * temperature_c[site.hub]) / np.bincount(
                    timeline.period, water
                )
                zones[tank, row] = np.minimum(mean[timeline.period], case.settings.storage.max_c or np.inf)
    producer_flow = guess.producer_flow.copy()
    producer_flow[at_plant] += 1e-9
    producer_flow[at_plant] *= np.maximum(network.plant_flow, 0) * ~resting / producer_flow[at_plant].sum(axis=0)
    utilisation = ((network.head_bar - network.drop_bar) / case.max_bar[:, None]).max() + max(
        network.shortfall_k.max(), 0
    )
    return float(utilisation), Guess(volumes, producer_flow, flows, zones), consumer_flow
