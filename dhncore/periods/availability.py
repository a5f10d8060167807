"""The hourly heat limit of producers that have outages or a series."""

import numpy as np

from dhncore.errors import InputError
from dhncore.study.arrays import Array
from dhncore.study.producers import Outage
from dhncore.study.study import Study


def _in_service(study: Study, outages: tuple[Outage, ...]) -> Array:
    assert study.series is not None
    times = study.series.times(study.settings.time.timezone)
    day, working = np.asarray(100 * times.month + times.day), np.ones(len(times))
    for outage in outages:
        first, last = (100 * date.month + date.day for date in (outage.start, outage.end))
        working[(day >= first) & (day <= last) if first <= last else (day >= first) | (day <= last)] = 0
    return working


def hourly_limits(study: Study) -> dict[int, Array]:
    """MW in each hour, by the producer's number: 0 is the plant's extraction CHP, and the others follow."""
    plant, limits = study.settings.plant, {}
    if plant.outages and plant.max_heat_mw is None:
        raise InputError("A plant with outages needs a heat limit. Set plant.max_heat_mw.")
    units = [("The plant", plant.max_heat_mw or 0.0, plant.outages, None, False)]
    units += [(p.name, p.max_heat_mw, p.outages, p.series, p.kind == "solar") for p in study.settings.producers]  # type: ignore[misc]
    for number, (name, most, outages, source, needs_series) in enumerate(units):
        if needs_series and source is None:
            raise InputError(f"{name} needs a series of the heat on offer in each hour. Give it one, or remove it.")
        if not outages and source is None:
            continue
        if study.series is None or (study.periods is not None and not study.runs_a_year):
            raise InputError(
                f"{name} has outages or a series, which given typical days cannot hold. Use hourly series."
            )
        offered = most if source is None else np.minimum(study.extra_series(source) / 1000, most)
        limits[number] = offered * _in_service(study, outages)
    return limits
