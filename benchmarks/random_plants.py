"""Seeded random plants for a study, with their tanks, tariffs, rules and limits, each feasible by construction."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from dhncore.analyses.routing import open_route
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.monitor import Monitor
from dhncore.periods.steps import hourly_steps
from dhncore.physics.baseline import baseline
from dhncore.physics.case import build_case
from dhncore.physics.supply_levels import too_cool_to_stand_in
from dhncore.prepare.assembly import with_named_series
from dhncore.prepare.year import Hourly
from dhncore.study.design import Design, TankDesign
from dhncore.study.producers import SELLS_POWER
from dhncore.study.sources import SeriesSource
from dhncore.study.study import Study
from dhncore.study.tank_types import BUILT_TYPES

Changes = dict[str, Any]
# A plant counts as feasible if its relaxed dispatch is, with only these shares of its tank, limits and ramps.
_TANK_MARGIN, _LIMIT_MARGIN, _RAMP_MARGIN = 0.75, 0.97, 0.85
_KINDS = (
    "engine_chp",
    "engine_chp",
    "fired_extraction_chp",
    "back_pressure_chp",
    "heat_pump",
    "electric_boiler",
    "boiler",
    "extraction_chp",
)


def with_random_plant(study: Study, rng: np.random.Generator) -> Study:
    """The paper's plant made awkward, a mix of producers with a backup, or engines with none."""
    study = _with_random_tank_and_temperatures(study, rng)
    base = open_route(study, Monitor()).base
    peak = float(base.need_mw.max())
    changes = (_extraction, _extraction, _mix, _mix, _mix, _no_backup)[rng.integers(6)](study, rng, peak)
    if rng.random() < 0.4:
        changes |= _outage(study, rng, changes)
    for key in ("max_charge_mw", "max_discharge_mw"):
        if rng.random() < 0.3:
            changes[f"storage.{key}"] = peak * rng.uniform(0.3, 1.2)
    changes["plant.max_pressure_bar"] = min(float(base.network.head_bar.max()) * rng.uniform(1.05, 3), 100)
    study = _with_random_tariffs(study.changed(changes), rng)
    if _feasible(study):
        return study
    backup = {"kind": "boiler", "name": "Backup", "max_heat_mw": 1.05 * peak}
    forced = sum(one.min_heat_mw for one in study.settings.producers if one.must_run)
    producers = [one.model_dump() for one in study.settings.producers]
    return study.changed({"producers": [*producers, backup], "plant.cooler_mw": forced})


def _with_series(study: Study, name: str, values: np.ndarray) -> Study:
    assert study.series is not None
    hourly = Hourly(name, pd.DataFrame(values, study.series.times()))
    return with_named_series(study, name, SeriesSource(file=(f"{name}.csv",)), hourly)


def _with_random_tank_and_temperatures(study: Study, rng: np.random.Generator) -> Study:
    """A type, an existing tank or a temperature limit; a logged supply; and a return a little below the assumed one."""
    assert study.series is not None
    changes: Changes = {}
    if rng.random() < 0.3:
        changes["storage.type"] = str(rng.choice(BUILT_TYPES))
    elif rng.random() < 0.2:
        changes["storage.max_c"] = rng.uniform(88, 100)
    if rng.random() < 0.2:
        changes["storage.existing_m3"] = rng.uniform(20, 1000)
    if rng.random() < 0.2:
        changes |= {"economics.subsidy_eur_per_m3": 250, "economics.subsidy_max_share": 0.3}
    case = build_case(study, hourly_steps(study))
    swing_k = np.sin(np.arange(study.series.hours) / 17) + rng.normal(0, 0.3, study.series.hours)
    if rng.random() < 0.15:
        study = _with_series(study, "supply", case.set_c + 1 + swing_k)
    if (draw := rng.random()) < 0.25:
        base = baseline(case)
        return_c = float(np.average(base.return_c, weights=base.flow)) - rng.uniform(2, 8)
        study = (
            _with_series(study, "return", return_c + swing_k)
            if draw < 0.1
            else study.changed({"plant.return_c": return_c})
        )
    return study.changed(changes)


def _with_random_tariffs(study: Study, rng: np.random.Generator) -> Study:
    """Daily prices of fuel and CO2, fees by the hour and on the peak, and a bonus with its limits."""
    assert study.series is not None
    changes: Changes = {}
    for name, mean in (("fuel", 35), ("co2", 70), ("grid_fee", 20)):
        if rng.random() < 0.2:
            study = _with_series(study, name, np.repeat(mean * rng.uniform(0.6, 1.4, study.series.hours // 24), 24))
    if rng.random() < 0.2:
        changes["economics.time_of_use_fees"] = [
            {"from_hour": 17, "to_hour": 21, "days": "weekdays", "eur_per_mwh": 80}
        ]
    if rng.random() < 0.35:
        changes["economics.peak_fee_eur_per_kw"] = rng.uniform(5, 60)
    for index, producer in enumerate(study.settings.producers):
        if producer.kind in SELLS_POWER and rng.random() < 0.35:
            changes[f"producers.{index}.bonus_eur_per_mwh"] = rng.uniform(10, 60)
            changes[f"producers.{index}.bonus_hours_a_year"] = rng.uniform(1000, 5000) if rng.random() < 0.7 else None
            changes[f"producers.{index}.bonus_years"] = int(rng.integers(3, 15)) if rng.random() < 0.3 else None
    return study.changed(changes)


def _extraction(study: Study, rng: np.random.Generator, peak: float) -> Changes:
    ramp = peak * float(np.exp(rng.uniform(np.log(0.03), np.log(0.6)))) if rng.random() < 0.7 else None
    return {"plant.max_heat_mw": peak * rng.choice([0.85, 0.93, 1.02, 1.3, 2, 4]), "plant.ramp_mw_per_h": ramp}


def _switching(rng: np.random.Generator, kind: str, size: float) -> Changes:
    rules = {
        "min_heat_mw": size * rng.uniform(0.2, 0.8),
        "start_eur": size * rng.choice([0, 10, 30, 100]),
        "min_up_h": int(rng.choice([0, 2, 3, 6, 12])),
        "min_down_h": int(rng.choice([0, 0, 2, 6])),
        "ramp_mw_per_h": size * rng.uniform(0.1, 0.6) if rng.random() < 0.25 else None,
    }
    return {"kind": kind, "max_heat_mw": size} | rules


def _mix(study: Study, rng: np.random.Generator, peak: float) -> Changes:
    producers = []
    for _ in range(rng.integers(1, 4)):
        kind, size = str(rng.choice(_KINDS)), peak * rng.uniform(0.15, 0.7)
        producers.append(_switching(rng, kind, size) if rng.random() < 0.8 else {"kind": kind, "max_heat_mw": size})
    producers.append({"kind": "boiler", "max_heat_mw": 1.05 * peak})
    cooler = peak * rng.uniform(0.05, 0.4) if rng.random() < 0.3 else 0.0
    if rng.random() < 0.3:
        least = peak * rng.uniform(0.05, 0.3)
        producers.append({"kind": "waste_heat", "max_heat_mw": 1.4 * least, "min_heat_mw": least, "must_run": True})
    return {"plant.max_heat_mw": 0, "producers": producers, "plant.cooler_mw": cooler}


def _no_backup(study: Study, rng: np.random.Generator, peak: float) -> Changes:
    """The cooler takes their least loads, so they could simply stay on. A start must cover the first hour."""
    count = int(rng.integers(1, 3))
    engines = [_switching(rng, "engine_chp", 1.1 * peak / count) | {"ramp_mw_per_h": None} for _ in range(count)]
    return {"plant.max_heat_mw": 0, "producers": engines, "plant.cooler_mw": sum(e["min_heat_mw"] for e in engines)}


def _outage(study: Study, rng: np.random.Generator, changes: Changes) -> Changes:
    assert study.series is not None
    first = (study.series.start_utc + timedelta(hours=int(rng.integers(72, study.series.hours - 96)))).date()
    outages = [{"start": first, "end": first + timedelta(days=int(rng.integers(0, 3)))}]
    if "producers" not in changes:
        return {"plant.outages": outages}
    return {"producers": [changes["producers"][0] | {"outages": outages}, *changes["producers"][1:]]}


def _feasible(study: Study) -> bool:
    route = open_route(study, Monitor())
    if too_cool_to_stand_in(route.case, route.base).any():
        return False
    problem = route.relaxed.problem
    rules = [
        one.model_copy(update={"ramp_mw_per_h": one.ramp_mw_per_h and _RAMP_MARGIN * one.ramp_mw_per_h})
        for one in problem.rules
    ]
    limit = np.maximum(_LIMIT_MARGIN * problem.limit_mw, problem.floor_mw)
    tighter = RelaxedDispatch(route.case, route.base, route.relaxed.pipes)
    tighter.problem = replace(problem, rules=tuple(rules), limit_mw=limit)
    site = route.case.sites[0]
    tank = TankDesign(site.name, study.settings.storage.type, _TANK_MARGIN * site.sizes[1])
    return tighter.feasible(Design((tank,) if tank.volume_m3 else ()))
