"""Holds seeded random timelines against solving every one of their years.

python -m benchmarks.random_lifetimes [--count 20] [--first 0]
"""

import argparse
import sys
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import investment
from dhncore.analyses import Runner
from dhncore.periods.milestones import ModelYear, study_in
from dhncore.physics.assets import yearly_worth
from dhncore.study.study import Study
from dhncore.study.years import published_prices

TOTAL_TOLERANCE = 0.003
SAVING_TOLERANCE = 0.02


def random_lifetime(seed: int) -> Study:
    """An engine, a heat pump and a boiler on one of five real years, with growth and changes of plant."""
    rng = np.random.default_rng([seed, 3])
    year = int(rng.integers(2019, 2024))
    years = int(rng.integers(10, 31))
    changes: dict[str, Any] = {
        "years": [{"year": year, **published_prices(year, "net")}],
        "economics.years": years,
        "economics.discount_rate": rng.uniform(0.02, 0.08),
        "network.demand_growth": rng.uniform(-0.015, 0.02),
        "producers.0.to_year": int(rng.integers(3, years + 5)),
        "producers.1.from_year": int(rng.integers(1, years)),
        "storage.volume_m3": rng.uniform(300, 4000),
    }
    for price in ("gas", "co2", "power", "fee"):
        if rng.random() < 0.5:
            changes[f"economics.{price}_growth"] = rng.uniform(-0.02, 0.04)
    if rng.random() < 0.4:
        changes["economics.gas_growth"] = None
        changes["timeline"] = [
            {"year": int(rng.integers(2, years)), "supply_c": 75, "gas_factor": rng.uniform(0.7, 1.6)}
        ]
    return investment("timeline", changes)


def errors(seed: int) -> tuple[float, float, str]:
    """How far off the total cost and the tank's saving on running costs are, and a line about it."""
    study = random_lifetime(seed)
    runner = Runner(workers=1)
    result = runner.audited(study)
    yearly_eur = []
    for year in range(1, study.settings.economics.years + 1):
        alone = runner.audited(study_in(study, ModelYear(year, year, (), study.settings.years[0].year)))
        runs = filter(None, (alone.with_storage, alone.without_storage))
        yearly_eur.append([run.books.solved[0].accounts.cost_eur().sum() for run in runs])
    with_tank_eur, with_none_eur = yearly_worth(study.settings.economics) @ yearly_eur
    owning_eur = result.with_storage.owning_eur
    total = result.total_cost_eur / (with_tank_eur + owning_eur) - 1
    saving = ((result.saving_eur or 0.0) + owning_eur) / (with_none_eur - with_tank_eur) - 1
    solved = f"{len(result.solved_years)} of {len(yearly_eur)} years solved"
    return total, saving, f"{seed:4d} {solved}: the total is {total:+.3%} off, and the saving {saving:+.2%}"


def main() -> None:
    """Run the sweep on all cores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    tasks = map(delayed(errors), range(options.first, options.first + options.count))
    passed = 0
    for total, saving, line in Parallel(-1, return_as="generator_unordered")(tasks):
        passed += abs(total) <= TOTAL_TOLERANCE and abs(saving) <= SAVING_TOLERANCE
        print(line, flush=True)
    print(f"{passed} of {options.count} passed")
    sys.exit(passed < options.count)


if __name__ == "__main__":
    main()
