"""A tank that loses no heat can be left idle, so a day-ahead year with one should never cost more than one without.

python -m benchmarks.lossless_tank [--count 200] [--first 0]

The plants are random and synthetic, with the decisions that span a year: peak fees, bonus hours, and summer heat.
"""

import argparse
import sys
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.plants import yearly_eur
from benchmarks.random_studies import random_town
from dhncore.analyses.sizing import size
from dhncore.errors import DhnError
from dhncore.prepare.assembly import with_extra_series
from dhncore.prepare.year import Hourly
from dhncore.study.plants import peak_mw
from dhncore.study.sources import SeriesSource
from dhncore.study.study import Study

TOLERANCE = 0.005  # of the year's cost with no tank
_SUN = SeriesSource(file=("sun.csv",))


def random_plant(seed: int) -> Study:
    """A whole year of a small town, with a boiler and one to four other producers."""
    rng = np.random.default_rng([seed, 2])
    study = random_town(seed, rng, 8, 0, slice(None), {"time.foresight": "day_ahead"})
    peak = peak_mw(study)
    kinds = rng.choice(["engine_chp", "heat_pump", "electric_boiler", "solar", "waste_heat"], rng.integers(1, 5), False)
    producers = [_producer(str(kind), peak, rng) for kind in kinds]
    is_pit = rng.random() < 0.4
    hours_held = rng.uniform(100, 2000) if is_pit else rng.uniform(2, 72)
    changes = {
        "producers": [*producers, {"kind": "boiler", "max_heat_mw": 1.5 * peak}],
        "plant.max_heat_mw": 0,
        "plant.max_pressure_bar": 100,
        "economics.peak_fee_eur_per_kw": rng.uniform(10, 120) if rng.random() < 0.7 else 0,
        "storage.type": "pit" if is_pit else "open",
        "storage.u_w_per_m2_k": 0,
        "storage.volume_m3": round(hours_held * study.hourly_m3),
    }
    return _with_sun(study, peak, rng).changed(changes)


def _producer(kind: str, peak: float, rng: np.random.Generator) -> dict[str, Any]:
    most_mw = peak * rng.uniform(0.15, 0.9)
    producer: dict[str, Any] = {"kind": kind, "max_heat_mw": most_mw}
    if kind == "solar":
        producer |= {"max_heat_mw": 2 * peak, "series": _SUN.model_dump()}
    if kind == "waste_heat":
        producer |= {"max_heat_mw": most_mw / 2, "variable_eur_per_mwh": rng.uniform(0, 15)}
    if kind == "engine_chp" and rng.random() < 0.7:
        producer |= {"bonus_eur_per_mwh": rng.uniform(10, 80), "bonus_hours_a_year": rng.uniform(500, 5000)}
    if kind == "engine_chp" and rng.random() < 0.3:
        producer |= {"min_heat_mw": most_mw * rng.uniform(0.3, 0.6), "start_eur": 25 * most_mw}
    return producer


def _with_sun(study: Study, peak: float, rng: np.random.Generator) -> Study:
    """By day, most in summer, under clouds that change daily."""
    assert study.series is not None
    times = study.series.times()
    daylight = np.maximum(-np.cos(2 * np.pi * times.hour.to_numpy() / 24), 0)
    season = 0.55 - 0.45 * np.cos(2 * np.pi * times.dayofyear.to_numpy() / 366)
    clear = rng.uniform(0.1, 1, 367)[times.dayofyear]
    sun_kw = 1000 * peak * rng.uniform(0.5, 2) * daylight * season * clear
    return with_extra_series(study, _SUN, Hourly("sun", pd.DataFrame(sun_kw, times)))


def verdict(seed: int) -> tuple[bool, str]:
    """Whether the year passes its audit and the tank does no harm, and a line about it."""
    study = random_plant(seed)
    storage = study.settings.storage
    kinds = ", ".join(producer.kind for producer in study.settings.producers[:-1])
    about = f"{seed:5d} {storage.type} of {storage.volume_m3:,.0f} m³ with {kinds}:"
    try:
        result = size(study)
    except DhnError as error:
        return False, f"{about} FAILED: {error}"
    with_tank, without = yearly_eur(result)
    change = (with_tank - without) / abs(without)
    passed = result.audit.passed and change <= TOLERANCE
    outcome = "passed" if passed else f"FAILED {' '.join(result.audit.failures)}"
    return passed, f"{about} {change:+.2%} of {without:,.0f} € a year, {outcome}"


def main() -> None:
    """Run the plants on all cores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    tasks = (delayed(verdict)(seed) for seed in range(options.first, options.first + options.count))
    passed = 0
    for good, line in Parallel(options.jobs, return_as="generator_unordered")(tasks):
        passed += good
        print(line, flush=True)
    print(f"{passed} of {options.count} passed")
    sys.exit(passed < options.count)


if __name__ == "__main__":
    main()
