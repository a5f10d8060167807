"""Sizes seeded random studies, each feasible by construction, and counts those that pass the audit.

python -m benchmarks.random_studies [--count 100] [--route fast|joint] [--meshed]
"""

import argparse
import sys
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from dhncore.analyses.sizing import size, start_search
from dhncore.errors import DhnError
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.planner import Planner
from dhncore.study.series import Series
from dhncore.study.settings import Settings
from dhncore.study.study import Study
from dhncore.synthetic.prices import day_ahead_prices
from dhncore.synthetic.town import make_town, town_demand
from dhncore.synthetic.weather import air_temperature, hours_of_2024


def random_study(seed: int, meshed: bool = False) -> Study:
    """5 to 60 consumers on 1 to 8 days, with idle consumers, negative prices, small tanks and tight heat limits.

    If `meshed`, most have up to three loops, and most have their tank away from the plant.
    """
    rng, times = np.random.default_rng(seed), hours_of_2024()
    town = make_town(seed, int(rng.integers(5, 61)), loops=seed % 4 * meshed, mean_peak_kw=rng.uniform(100, 700))
    air = air_temperature(times, rng)
    demand = town_demand(town, times, air, rng)
    demand[1:][rng.random(len(demand) - 1) < 0.1] = 0
    prices = day_ahead_prices(times, air, rng) - rng.choice([0, 0, 30, 60])
    changes = {
        "name": f"Random study {seed} (synthetic)",
        "time.days": int(rng.integers(1, 9)),
        "time.segments": int(rng.integers(2, 7)),
        "plant.supply_c": rng.uniform(88, 105),
        "storage.model": "paper" if rng.random() < 0.25 else "periodic",
        "storage.volume_m3": float(np.exp(rng.uniform(np.log(10), np.log(4000)))) if rng.random() < 0.5 else None,
        "economics.price_variability": rng.uniform(0.3, 2),
    }
    if seed % 10 == 0:
        changes["storage.volume_m3"] = 10.0
    study = Study(Settings().changed(changes), town, Series(times[0].to_pydatetime(), prices, air, demand))
    study = _with_tight_limits(study, rng)
    if not meshed or seed % 5 == 0:
        return study
    # Narrow pipes may keep a remote tank from helping a plant that is too small, so this plant covers its peak.
    peak = float(start_search(study, Monitor()).base.need_mw.max())
    limit = max(study.settings.plant.max_heat_mw or 0, 1.1 * peak)
    return study.changed({"storage.site": str(rng.choice(list(town.sites))), "plant.max_heat_mw": limit})


def _with_tight_limits(study: Study, rng: np.random.Generator) -> Study:
    """Limits close to what the network needs. A heat limit below the peak is kept if the tank can cover the rest."""
    search = start_search(study, Monitor())
    head = min(float(search.base.network.head_bar.max()) * rng.uniform(1.05, 3), 100)
    peak, volume = float(search.base.need_mw.max()), search.case.sites[0].sizes[1]
    limit = peak * rng.choice([0.9, 1.02, 1.2, 2, 5])
    task = search.planner.task
    planner = Planner(
        search.case, search.base, replace(task, limit=np.full_like(task.limit, 0.98 * limit)), caution=0.1
    )
    limit = limit if planner.feasible(volume) else max(limit, 1.1 * peak)
    return study.changed({"plant.max_pressure_bar": head, "plant.max_heat_mw": limit})


def verdict(seed: int, route: str, meshed: bool = False) -> tuple[bool, str]:
    """Whether a study solved and passed the audit, and a line about it."""
    study = random_study(seed, meshed).changed({"solver.route": route})
    time = study.settings.time
    about = (
        f"{seed:4d} {len(study.network.consumers):3d} consumers {time.days}×{time.segments} "
        f"{study.network.loops} loops, at {study.settings.storage.site}"
    )
    try:
        result = size(study)
    except DhnError as error:
        return False, f"{about} FAILED: {error}"
    outcome = "passed" if result.audit.passed else f"FAILED: {' '.join(result.audit.failures)}"
    return result.audit.passed, f"{about} {result.volume_m3:6.0f} m³ {result.seconds:6.1f} s {outcome}"


def main() -> None:
    """Run the sweep on all cores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--route", choices=["auto", "fast", "joint"], default="auto")
    parser.add_argument("--meshed", action="store_true", help="with loops and remote tanks")
    parser.add_argument("--jobs", type=int, default=-1)
    options, passed = parser.parse_args(), 0
    tasks = (
        delayed(verdict)(seed, options.route, options.meshed)
        for seed in range(options.first, options.first + options.count)
    )
    for good, line in Parallel(options.jobs, return_as="generator_unordered")(tasks):
        passed += good
        print(line, flush=True)
    print(f"{passed} of {options.count} solved and passed the audit")
    sys.exit(passed < options.count)


if __name__ == "__main__":
    main()
