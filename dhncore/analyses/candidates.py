"""The designs that a study chooses among."""

from collections.abc import Mapping

import numpy as np

from dhncore.errors import InputError
from dhncore.physics.investment import own_share_eur
from dhncore.study.design import Design
from dhncore.study.plants import peak_mw
from dhncore.study.producers import Producer
from dhncore.study.study import Study

_SMALLEST_HOURS = 0.2  # of the mean demand; a smaller tank is a piece of pipe
_LEAST_RANGE = 20  # the largest size over the smallest
_FINE_STEP = 1.02
_SMALLEST_UNIT = 0.01  # of the peak demand, or of a producer's largest size if that is less
_UNIT_STEPS = [*range(100, 200, 2), *range(200, 500, 5), *range(500, 1000, 10)]  # each within 2.5 % of the last
# Each is about a quarter above the last. A cost that is 1 % above the best is usually two or three steps away.
_ROUND = [
    step * 10.0**power / 100 for power in range(1, 6) for step in (100, 125, 150, 200, 250, 300, 400, 500, 600, 800)
]


# In a package, the producers' sizes hang on the tank's, which makes its optimum sharper.
_HALF_ROUND = [
    step * 10.0**power / 100 for power in range(1, 6) for step in (110, 140, 175, 225, 275, 350, 450, 550, 700, 900)
]


def _smallest_m3(study: Study, largest_m3: float) -> float:
    return min(_SMALLEST_HOURS * study.hourly_m3, largest_m3 / _LEAST_RANGE)


def round_sizes(study: Study) -> list[float]:
    """The sizes that may be recommended, from 0 to the study's limit."""
    largest = study.largest_m3()
    smallest = _smallest_m3(study, largest)
    sizes = [*_ROUND, *_HALF_ROUND] if study.settings.candidates else _ROUND
    return sorted({0.0, largest, *(size for size in sizes if smallest <= size < 0.9 * largest and size % 1 == 0)})


def _fine_sizes(study: Study, largest_m3: float) -> list[float]:
    count = int(np.log(largest_m3 / _smallest_m3(study, largest_m3)) / np.log(_FINE_STEP))
    below = (float(f"{largest_m3 / _FINE_STEP**step:.3g}") for step in range(1, count + 1))
    return sorted({0.0, largest_m3, *below})


def tank_sizes(study: Study, rounded: bool) -> list[float]:
    """Those that the first tank may have, whatever they cost."""
    if (fixed_m3 := study.settings.storage.volume_m3) is not None:
        return [fixed_m3]
    largest_m3 = study.largest_m3()
    if not largest_m3:
        return [0.0]
    return round_sizes(study) if rounded else _fine_sizes(study, largest_m3)


def producer_sizes(study: Study, producer: Producer) -> list[float]:
    """Those that a producer may be built at, with all its units together."""
    build = producer.build
    assert build is not None
    if build.size_mw is not None:
        return [producer.count * build.size_mw]
    largest_mw = producer.max_heat_mw
    unit_mw = [quote.heat_mw for quote in build.quotes]
    if not unit_mw:
        smallest_mw = _SMALLEST_UNIT * min(largest_mw, peak_mw(study) / producer.count)
        steps = (step / 10**power for power in range(6, -2, -1) for step in _UNIT_STEPS)
        unit_mw = [*(size for size in steps if smallest_mw <= size < largest_mw), largest_mw]
    return [0.0, *(round(producer.count * size, 9) for size in unit_mw)]


def is_affordable(study: Study, design: Design) -> bool:
    """Whether it keeps to the budget."""
    budget_eur = study.settings.economics.budget_eur
    return budget_eur is None or own_share_eur(design, study.settings) <= budget_eur


def require_affordable(study: Study, least: Design) -> None:
    """For the least that the study allows."""
    if not is_affordable(study, least):
        economics = study.settings.economics
        raise InputError(
            f"The sizes that the study fixes cost {economics.written(own_share_eur(least, study.settings))}, and the "
            f"budget is {economics.written(economics.budget_eur or 0)}. Raise economics.budget_eur, or fix smaller "
            "sizes."
        )


def candidates(study: Study, rounded: bool, built_mw: Mapping[str, float] | None = None) -> list[list[Design]]:
    """Series of designs with the same producers, each from the least tanks that the study allows up to its limits.

    A concave investment favours one large tank over two small ones, so several are tried together and each alone.
    """
    fixed = {site: tank.volume_m3 for site, tank in study.tanks.items() if tank.volume_m3 is not None}
    limits = {site: study.largest_m3(tank) for site, tank in study.tanks.items() if site not in fixed}
    limits = {site: largest for site, largest in limits.items() if largest > 0}
    least = Design.of(study, fixed, built_mw)
    require_affordable(study, least)
    if not limits:
        return [[least]]

    series = []
    for sites in dict.fromkeys([tuple(limits), *((site,) for site in limits)]):
        in_all_m3 = sum(limits[site] for site in sites)

        def design(size: float, sites: tuple[str, ...] = sites, in_all_m3: float = in_all_m3) -> Design:
            return Design.of(study, fixed | {site: size * (limits[site] / in_all_m3) for site in sites}, built_mw)

        sizes = _fine_sizes(study, in_all_m3)
        if study.settings.economics.budget_eur is not None:
            sizes = [size for size in sizes if is_affordable(study, design(size))]
        if rounded and len(study.tanks) == 1:  # the largest stays, where a budget ends between two round ones
            sizes = [*(size for size in round_sizes(study) if size < sizes[-1]), sizes[-1]]
        series.append([design(size) for size in sizes])
    return series
