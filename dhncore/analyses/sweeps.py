"""Sweeps over sizes, over the time resolution, and over any numeric parameters."""

import itertools
import math
from collections.abc import Mapping, Sequence

from dhncore.analyses.runner import Runner
from dhncore.errors import InputError
from dhncore.results.sweep import Sweep
from dhncore.study.edits import yearly_mwh
from dhncore.study.study import Study
from dhncore.study.tank_types import BUILT_TYPES, OPEN_TANK_MAX_C

MOST_POINTS = 2500
VOLUME = "storage.volume_m3"
TYPICAL: dict[str, object] = {"time.mode": "representative", "time.foresight": "perfect"}


def sweep(study: Study, values: Mapping[str, Sequence[float]], *, runner: Runner | None = None) -> Sweep:
    """Size the tank for every combination of the given settings' values: `{"plant.supply_c": [85, 90, 95]}`."""
    count = math.prod(map(len, values.values()))
    if not values or not 0 < count <= MOST_POINTS:
        raise InputError(f"A sweep needs 1 to {MOST_POINTS:,} points, and this one has {count if values else 0:,}.")
    for key in values:
        try:
            study.settings.value(key)
        except (AttributeError, IndexError, TypeError):
            study.changed({key: values[key][0]})  # raises, with the nearest known key
    changes = [dict(zip(values, combination, strict=True)) for combination in itertools.product(*values.values())]
    return (runner or Runner()).sweep(study, changes)


def sizes_around(study: Study, best_m3: float) -> list[float]:
    """Round sizes from none to the limit, closer together around a best one."""
    largest = max(study.largest_m3(), best_m3)
    middle = best_m3 or min(float(yearly_mwh(study).sum()) / 40, largest / 3)  # about four hours of mean demand
    sizes = {float(f"{middle * factor:.2g}") for factor in (0.1, 0.25, 0.45, 0.7, 1.4, 2, 3)}
    return sorted({0.0, largest, *(size for size in sizes if size < 0.9 * largest)})


def require_one_tank(study: Study) -> None:
    """For analyses that hold or vary the size of the tank."""
    if study.settings.storage.extra_tanks:
        raise InputError("This analysis is for a study with one tank. Remove the further tanks (storage.extra_tanks).")


def scan_sizes(study: Study, volumes: Sequence[float] | None = None, *, runner: Runner | None = None) -> Sweep:
    """The cost and its parts at each of some fixed sizes; by default from none to the limit, and at the best."""
    runner = runner or Runner()
    require_one_tank(study)
    if volumes is not None:
        return sweep(study, {VOLUME: volumes}, runner=runner)
    best = runner.size(study.changed({VOLUME: None})).volume_m3
    return runner.sweep(study, [{VOLUME: None}, *({VOLUME: size} for size in sizes_around(study, best))])


def compare_tank_types(study: Study, *, runner: Runner | None = None) -> Sweep:
    """The best tank of each type, at its own price and presets. Quotes are for one type, so they are left out."""
    require_one_tank(study)
    return (runner or Runner()).sweep(for_any_type(study), [{"storage.type": name} for name in BUILT_TYPES])


def for_any_type(study: Study) -> Study:
    """The study with nothing that holds for one type of new tank alone. An existing tank keeps its own."""
    storage = study.settings.storage
    existing_type = (storage.existing_type or storage.type) if storage.existing_m3 else None
    return study.changed({"economics.quotes": [], "storage.other_types": [], "storage.existing_type": existing_type})


def type_is_in_question(study: Study) -> bool:
    """Whether one real tank is to be sized, for water that is at times too hot for an open one."""
    storage = study.settings.storage
    if storage.type == "paper" or storage.volume_m3 is not None or storage.extra_tanks or storage.other_types:
        return False
    plant = study.settings.plant
    if (study.production_c or 0) > OPEN_TANK_MAX_C:
        return True
    if study.settings.series.supply is not None:
        return bool(study.named_series("supply").max() > OPEN_TANK_MAX_C)
    return max(plant.supply_c, plant.summer_supply_c or 0) > OPEN_TANK_MAX_C


def resolution(
    study: Study,
    days: Sequence[int] = (1, 2, 3, 4, 6, 8, 12, 16),
    segments: Sequence[int] = (3, 5, 8, 12),
    *,
    runner: Runner | None = None,
) -> Sweep:
    """The best size and its cost of heat against the number of typical days and of segments."""
    if study.series is None or study.periods is not None:
        raise InputError("This study's typical days are given in a file. To vary them it needs hourly series instead.")
    typical = study.changed(TYPICAL | {VOLUME: None})
    return sweep(typical, {"time.days": days, "time.segments": segments}, runner=runner)
