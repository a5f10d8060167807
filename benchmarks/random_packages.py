"""Holds the package search against a grid of audited years, on seeded random packages.

    python -m benchmarks.random_packages --count 30 --first 0

The grid knows nothing of the search. It spans every size from nothing to its limit, and is then refined four times
around its own best point.
"""

import argparse
import sys
from itertools import product
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.random_studies import random_town
from dhncore import DhnError, size
from dhncore.analyses.candidates import is_affordable
from dhncore.analyses.lifetime import Lifetime
from dhncore.analyses.memo import Memo
from dhncore.optimize.monitor import Monitor
from dhncore.study.design import Design
from dhncore.study.plants import peak_mw
from dhncore.study.study import Study

TOLERANCE = 0.005
DAYS = 10
_REFINEMENTS = 4
_SHEET = [(-10, 12, 5.0), (0, 16, 5.5), (16, 21, 6.2)]


def _candidates(rng: np.random.Generator, peak: float) -> list[dict[str, Any]]:
    def own_price(low: float, high: float) -> dict[str, float]:
        fixed_eur = peak * rng.choice([0, rng.uniform(1e4, 1e5)])
        return {} if rng.random() < 0.4 else {"eur_per_kw": rng.uniform(low, high), "fixed_eur": fixed_eur}

    sheet = [{"source_c": source, "heat_mw": heat, "power_mw": power} for source, heat, power in _SHEET]
    offered: list[dict[str, Any]] = [
        {"kind": "heat_pump", "max_heat_mw": 1.3 * peak, "build": own_price(500, 1500)}
        | ({"data_sheet": sheet} if rng.random() < 0.5 else {"source_c": rng.uniform(5, 30)}),
        {"kind": "electric_boiler", "max_heat_mw": 3 * peak, "build": own_price(80, 300)},
        {"kind": "engine_chp", "max_heat_mw": peak, "count": int(rng.integers(1, 3)), "build": own_price(500, 1200)},
        {"kind": "boiler", "name": "Wood", "fuel": "wood", "max_heat_mw": peak, "build": own_price(500, 2500)},
    ]
    chosen = [offered[index] for index in sorted(rng.choice(len(offered), rng.choice([2, 2, 3]), replace=False))]
    if rng.random() < 0.4:
        one = chosen[0]
        one |= {"min_heat_mw": rng.uniform(0.2, 0.6) * one["max_heat_mw"], "start_eur": 20 * one["max_heat_mw"]}
    return chosen


def random_package(seed: int) -> Study:
    """A gas-fired town with two or three candidates and a tank. Some have fees, a budget or a grid limit."""
    rng = np.random.default_rng([seed, 2])
    first = 24 * int(rng.integers(0, 366 - DAYS))
    changes = {"storage.type": str(rng.choice(["open", "paper"])), "storage.model": "periodic"}
    study = random_town(seed, rng, 12, 0, slice(first, first + 24 * DAYS), changes)
    peak = 1.3 * peak_mw(study)
    plant = {
        "plant.max_heat_mw": 0,
        "plant.max_pressure_bar": 40,
        "storage.max_volume_m3": round(72 * study.hourly_m3),
        "producers": [{"kind": "boiler", "name": "Gas", "max_heat_mw": 10 * peak}, *_candidates(rng, peak)],
        "economics.fuel_eur_per_mwh": rng.uniform(25, 55),
        "economics.grid_fee_eur_per_mwh": rng.uniform(0, 30),
    }
    sometimes = {
        "economics.peak_fee_eur_per_kw": rng.uniform(5, 60),
        "economics.budget_eur": peak * rng.uniform(2e5, 8e5),
        "plant.grid_import_mw": peak * rng.uniform(0.2, 1),
    }
    return study.changed(plant | {key: value for key, value in sometimes.items() if rng.random() < 0.25})


def grid_best(study: Study) -> tuple[float, Design]:
    """The cheapest audited design on the grid. Its points are even in the roots of the sizes."""
    lifetime = Lifetime(study, Monitor(), Memo())
    candidates = study.settings.candidates
    largest = np.array([*(one.count * one.max_heat_mw for one in candidates.values()), study.largest_m3()])
    found: dict[tuple[float, ...], tuple[float, Design]] = {}

    def visit(lines: list[Any]) -> tuple[float, ...]:
        for point in set(product(*lines)) - set(found):
            *heat_mw, new_m3 = np.square(point) * largest
            design = Design.of(study, {study.network.plant: new_m3}, dict(zip(candidates, heat_mw, strict=True)))
            found[point] = (np.inf, design)
            if is_affordable(study, design) and (run := lifetime.solve(design).with_storage).audit.passed:
                found[point] = (run.total_cost_eur, design)
        return min(found, key=lambda point: found[point][0])

    step = 1 / 4 if len(largest) < 4 else 1 / 3
    best = visit([np.arange(0, 1.001, step).round(6)] * len(largest))
    for _ in range(_REFINEMENTS):
        step /= 2
        best = visit([np.clip([at - step, at, at + step], 0, 1).round(6) for at in best])
    return found[best]


def verdict(seed: int) -> tuple[bool, str]:
    """Whether the search's package passes its audit, and costs hardly more than the grid's."""
    study = random_package(seed)
    try:
        result = size(study)
        grid_eur, design = grid_best(study)
    except DhnError as error:
        return False, f"{seed:5d} FAILED: {error}"
    more = (result.total_cost_eur - grid_eur) / abs(grid_eur)
    good = result.audit.passed and more <= TOLERANCE
    ours, theirs = (np.round([*one.built_mw.values(), one.new_m3], 2) for one in (result.with_storage.design, design))
    return (
        good,
        f"{seed:5d} {more:+.2%} of {grid_eur:,.0f} €, {ours} against {theirs}, {'passed' if good else 'FAILED'}",
    )


def main() -> None:
    """Run the sweep on all cores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    tasks = map(delayed(verdict), range(options.first, options.first + options.count))
    verdicts = []
    for good, line in Parallel(options.jobs, return_as="generator_unordered")(tasks):
        verdicts.append(good)
        print(line, flush=True)
    print(f"{sum(verdicts)} of {len(verdicts)} passed")
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
