"""The designs that a study chooses among."""

import numpy as np

from dhncore.study.design import Design
from dhncore.study.study import Study

_SMALLEST_HOURS = 0.2  # of the mean demand; a smaller tank is a piece of pipe
_LEAST_RANGE = 20  # the largest size over the smallest
_FINE_STEP = 1.02
# Each is about a quarter above the last. A cost that is 1 % above the best is usually two or three steps away.
_ROUND = [
    step * 10.0**power / 100 for power in range(1, 6) for step in (100, 125, 150, 200, 250, 300, 400, 500, 600, 800)
]


def _smallest_m3(study: Study, largest_m3: float) -> float:
    return min(_SMALLEST_HOURS * study.hourly_m3, largest_m3 / _LEAST_RANGE)


def round_sizes(study: Study) -> list[float]:
    """The sizes that may be recommended, from 0 to the study's limit."""
    largest = study.largest_m3()
    smallest = _smallest_m3(study, largest)
    return sorted({0.0, largest, *(size for size in _ROUND if smallest <= size < 0.9 * largest and size % 1 == 0)})


def _fine_sizes(study: Study, largest_m3: float) -> list[float]:
    count = int(np.log(largest_m3 / _smallest_m3(study, largest_m3)) / np.log(_FINE_STEP))
    below = (float(f"{largest_m3 / _FINE_STEP**step:.3g}") for step in range(1, count + 1))
    return sorted({0.0, largest_m3, *below})


def candidates(study: Study, rounded: bool) -> list[list[Design]]:
    """Series of designs, each from the least that the study allows up to its limits.

    A concave investment favours one large tank over two small ones, so several are tried together and each alone.
    """
    fixed = {site: tank.volume_m3 for site, tank in study.tanks.items() if tank.volume_m3 is not None}
    limits = {site: study.largest_m3(tank) for site, tank in study.tanks.items() if site not in fixed}
    limits = {site: largest for site, largest in limits.items() if largest > 0}
    if not limits:
        return [[Design.of(study, fixed)]]
    if rounded and len(study.tanks) == 1:
        (site,) = limits
        return [[Design.of(study, {site: size}) for size in round_sizes(study)]]

    series = []
    for sites in dict.fromkeys([tuple(limits), *((site,) for site in limits)]):
        in_all = sum(limits[site] for site in sites)
        sizes = [{site: size * (limits[site] / in_all) for site in sites} for size in _fine_sizes(study, in_all)]
        series.append([Design.of(study, fixed | own) for own in sizes])
    return series
