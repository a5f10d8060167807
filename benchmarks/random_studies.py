"""Sizes seeded random studies, each feasible by construction, and counts those that pass.

python -m benchmarks.random_studies [--count 100] [--route fast|joint] [--remote] [--hourly]
    [--combined] [--against-joint]
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.random_plants import with_random_plant
from dhncore.analyses.sizing import size
from dhncore.errors import DhnError
from dhncore.results.result import Result
from dhncore.study.series import QUARTERS, Series
from dhncore.study.settings import Settings
from dhncore.study.study import Study
from dhncore.synthetic.prices import day_ahead_prices
from dhncore.synthetic.town import make_town, town_demand
from dhncore.synthetic.weather import air_temperature, hours_of_2024

FORESIGHT_TOLERANCE = 0.002  # by how much perfect foresight may cost more than day-ahead operation
PLAN_TOLERANCE = 0.01  # by how much a replay's cost may differ from its plan's
MOST_JOINT_CELLS = 700  # consumers × steps; a larger joint model takes minutes
JOINT_TOLERANCE = 0.01  # by how much the dispatch model may cost more than the joint one
QUARTER_HOURS_EVERY = 20
LIFETIME_EVERY = 10
WHOLE_YEAR_EVERY = 20  # of the hourly studies; the others take some weeks, in any season


def random_town(
    seed: int, rng: np.random.Generator, most_consumers: int, loops: int, hours: slice, changes: dict[str, Any]
) -> Study:
    """With idle consumers, negative prices, and a heating curve in half of them."""
    times = hours_of_2024()
    town = make_town(seed, int(rng.integers(5, most_consumers + 1)), loops=loops, mean_peak_kw=rng.uniform(100, 700))
    air = air_temperature(times, rng)
    demand = town_demand(town, times, air, rng)
    demand[1:][rng.random(len(demand) - 1) < 0.1] = 0
    prices = day_ahead_prices(times, air, rng) - rng.choice([0, 0, 30, 60])
    summer_c = rng.uniform(88, 105)
    common = {
        "name": f"Random study {seed} (synthetic)",
        "storage.type": "paper",
        "plant.supply_c": summer_c + rng.uniform(5, 25) * (rng.random() < 0.5),
        "plant.summer_supply_c": summer_c,
        "storage.model": "paper" if rng.random() < 0.25 else "periodic",
        "economics.price_variability": rng.uniform(0.3, 2),
    }
    series = Series(times[hours][0].to_pydatetime(), prices[hours], air[hours], demand[:, hours])
    return Study(Settings().changed(common | changes), town, series)


def _volume(seed: int, rng: np.random.Generator, share_fixed: float) -> float | None:
    if seed % 10 == 0:
        return 10.0
    return float(np.exp(rng.uniform(np.log(10), np.log(4000)))) if rng.random() < share_fixed else None


def random_study(seed: int, remote: bool = False) -> Study:
    """5 to 60 consumers on 1 to 8 typical days, with a random plant.

    If `remote`, most have up to three loops, and most have their tank away from the plant.
    """
    rng = np.random.default_rng(seed)
    changes = {
        "time.mode": "representative",
        "time.days": int(rng.integers(1, 9)),
        "time.segments": int(rng.integers(2, 7)),
        "storage.volume_m3": _volume(seed, rng, 0.5),
    }
    study = random_town(seed, rng, 60, seed % 4 * remote, slice(None), changes)
    if not remote or seed % 5 == 0:
        return with_random_plant(study, rng)
    return _with_remote_tank(study, rng)


def _with_remote_tank(study: Study, rng: np.random.Generator) -> Study:
    """Narrow pipes may keep a remote tank from helping the plant, so this plant must be feasible with no tank."""
    volume = study.settings.storage.volume_m3
    study = with_random_plant(study.changed({"storage.volume_m3": 0}), rng)
    return study.changed({"storage.site": str(rng.choice(list(study.network.sites))), "storage.volume_m3": volume})


def _with_remote_producers(study: Study, rng: np.random.Generator) -> Study:
    """Where a boiler at the plant could serve the network alone, half the others that need not run are moved away."""
    producers, sites = study.settings.producers, list(study.network.sites)
    backup = max((index for index, one in enumerate(producers) if one.kind == "boiler"), default=0)
    moved = [index for index, one in enumerate(producers[:backup]) if not one.must_run and rng.random() < 0.5]
    study = study.changed({f"producers.{index}.site": str(rng.choice(sites)) for index in moved})
    return study.changed({"storage.site": None}) if moved and rng.random() < 0.3 else study


def random_year(seed: int, remote: bool = False) -> Study:
    """5 to 25 consumers and up to two loops, hour by hour, with a random plant.

    If `remote`, the tank or some producers or both stand anywhere in the network.
    """
    rng = np.random.default_rng([seed, 1])
    days = 366 if seed % WHOLE_YEAR_EVERY == WHOLE_YEAR_EVERY - 1 else int(rng.integers(14, 50))
    first = 24 * int(rng.integers(0, 367 - days))
    changes = {
        "time.mode": "full_year",
        "time.timezone": str(rng.choice(["UTC", "Europe/Brussels", "Europe/Helsinki"])),
        "storage.volume_m3": _volume(seed, rng, 0.8),
    }
    study = random_town(seed, rng, 25, seed % 3, slice(first, first + 24 * days), changes)
    study = _with_remote_producers(_with_remote_tank(study, rng), rng) if remote else with_random_plant(study, rng)
    if seed % QUARTER_HOURS_EVERY != 4:
        return study
    assert study.series is not None
    apart = rng.normal(0, 12, (4, study.series.hours))
    extra = study.series.extra | dict(zip(QUARTERS, apart - apart.mean(axis=0), strict=True))
    return replace(study, series=replace(study.series, extra=extra)).changed({"time.step_minutes": 15})


def with_a_lifetime(study: Study, seed: int) -> Study:
    """A second year of data with other prices, and gas that grows dearer. The load stays, so it can still be met."""
    rng = np.random.default_rng([seed, 2])
    series = study.series
    assert series is not None
    prices = rng.uniform(0.5, 2) * np.roll(series.price_eur_per_mwh, 24 * 7)
    earlier = replace(series, start_utc=series.start_utc - timedelta(weeks=52), price_eur_per_mwh=prices)
    years = [{"year": series.year}, {"year": earlier.year, "fuel_eur_per_mwh": rng.uniform(15, 90)}]
    return replace(study, other_years=(earlier,)).changed(
        {"years": years, "economics.gas_growth": rng.uniform(0, 0.01)}
    )


def _faults(result: Result) -> list[str]:
    best = result.with_storage
    off = abs(best.total_cost_eur / (best.planned_cost_eur or np.nan) - 1)
    return result.audit.failures + [f"The replay is {off:.2%} off its plan."] * (not off <= PLAN_TOLERANCE)


def verdict(seed: int, route: str, remote: bool = False) -> tuple[bool, str]:
    """Whether a study on typical days solved and passed the audit, and a line about it."""
    study = random_study(seed, remote).changed({"solver.route": route})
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
    figures = f"{result.volume_m3:6.0f} m³ {result.total_cost_eur:10.0f} € {result.seconds:6.1f} s"
    return result.audit.passed, f"{about} {figures} {outcome}"


def hourly_verdict(seed: int, remote: bool = False) -> tuple[bool, str]:
    """Whether both hourly routes pass the audit and keep to their plans, with perfect foresight the cheaper."""
    study = random_year(seed, remote)
    assert study.series is not None
    about = f"{seed:4d} {study.series.hours // 24:3d} days {len(study.settings.operating_rules)} producers"
    about += f", {sum(one.site is not None for one in study.settings.producers)} remote" * remote
    try:
        perfect, ahead = (size(study.changed({"time.foresight": one})) for one in ("perfect", "day_ahead"))
    except DhnError as error:
        return False, f"{about} FAILED: {error}"
    lead = (ahead.total_cost_eur - perfect.total_cost_eur) / abs(ahead.total_cost_eur)
    faults = [*_faults(perfect), *(f"A day ahead: {fault}" for fault in _faults(ahead))]
    faults += ["Perfect foresight costs more."] * (lead < -FORESIGHT_TOLERANCE)
    outcome = f"FAILED: {' '.join(faults)}" if faults else "passed"
    figures = f"{perfect.volume_m3:5.0f} m³ {perfect.seconds + ahead.seconds:5.1f} s, foresight saves {lead:7.2%}"
    return not faults, f"{about} {figures}, {perfect.gap_to_bound or 0:6.2%} above its bound, {outcome}"


def combined_verdict(seed: int) -> tuple[bool, str]:
    """On the route that a user gets by default, with a third of the studies remote and a tenth on a lifetime."""
    remote = seed % 3 == 0
    study = random_year(seed, remote).changed({"time.mode": None})
    if seed % LIFETIME_EVERY == 2:
        study = with_a_lifetime(study, seed)
    about = f"{seed:5d} {'remote' if remote else 'central'}"
    try:
        result = size(study)
    except DhnError as error:
        return False, f"{about} FAILED: {error}"
    faults = _faults(result)
    if study.settings.storage.volume_m3 is None and (result.saving_eur or 0) < 0:
        faults.append("No tank would have been cheaper.")
    outcome = f"FAILED: {' '.join(faults)}" if faults else "passed"
    return (
        not faults,
        f"{about} {len(result.timeline):5d} steps {result.volume_m3:5.0f} m³ {result.seconds:5.1f} s {outcome}",
    )


def joint_verdict(seed: int) -> tuple[bool | None, str]:
    """Whether the dispatch model is within 1 % of the joint one, with a remote tank. None unless both apply."""
    study = random_study(seed, remote=True)
    about = f"{seed:5d} at {study.settings.storage.site}"
    if study.central:
        return None, f"{about}: not remote"
    time = study.settings.time
    if len(study.network.consumers) * time.days * time.segments > MOST_JOINT_CELLS:
        return None, f"{about}: too large"
    try:
        fast = size(study.changed({"solver.route": "fast"}))
        joint = size(study.changed({"solver.route": "joint", "solver.time_limit_s": 20}))
    except DhnError as error:
        return None, f"{about}: {error}"
    if not (fast.audit.passed and joint.audit.passed):
        return None, f"{about}: an audit failed"
    more = (fast.total_cost_eur - joint.total_cost_eur) / abs(joint.total_cost_eur)
    sizes = f"{fast.volume_m3:.0f} against {joint.volume_m3:.0f} m³"
    if fast.without_storage and joint.without_storage:
        bare_eur = fast.without_storage.total_cost_eur - joint.without_storage.total_cost_eur
        sizes += f", {bare_eur / abs(joint.total_cost_eur):+.2%} with no new tank"
    return (
        more <= JOINT_TOLERANCE,
        f"{about}: {more:+.2%} of {joint.total_cost_eur:,.0f} €, {sizes}, {joint.seconds:.0f} s",
    )


def main() -> None:
    """Run the sweep on all cores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--route", choices=["auto", "fast", "joint"], default="auto")
    parser.add_argument("--remote", action="store_true", help="with loops, and units away from the plant")
    parser.add_argument("--hourly", action="store_true", help="with perfect foresight and a day ahead")
    parser.add_argument("--combined", action="store_true", help="a day ahead, and a third of them remote")
    parser.add_argument("--against-joint", action="store_true", help="remote, by the dispatch model and jointly")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    judge: Callable[[int], tuple[bool | None, str]] = partial(verdict, route=options.route, remote=options.remote)
    if options.hourly:
        judge = partial(hourly_verdict, remote=options.remote)
    elif options.combined or options.against_joint:
        judge = combined_verdict if options.combined else joint_verdict
    tasks = map(delayed(judge), range(options.first, options.first + options.count))
    verdicts = []
    for good, line in Parallel(options.jobs, return_as="generator_unordered")(tasks):
        verdicts += [] if good is None else [good]
        print(line, flush=True)
    print(f"{sum(verdicts)} of {len(verdicts)} passed")
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
