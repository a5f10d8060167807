"""Seeded random plants for a study, with their rules and limits, each feasible by construction."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from dhncore.analyses.sizing import start_search
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.monitor import Monitor
from dhncore.study.study import Study

Changes = dict[str, Any]
# A plant counts as feasible if its relaxed dispatch is, with only these shares of its tank, limits and ramps.
_TANK_MARGIN, _LIMIT_MARGIN, _RAMP_MARGIN = 0.75, 0.97, 0.85
_KINDS = ("engine_chp", "engine_chp", "back_pressure_chp", "heat_pump", "electric_boiler", "boiler", "extraction_chp")


def with_random_plant(study: Study, rng: np.random.Generator, outages: bool = True) -> Study:
    """The paper's plant made awkward, a mix of producers with a backup, or engines with none."""
    base = start_search(study, Monitor()).base
    peak = float(base.need_mw.max())
    changes = (_extraction, _extraction, _mix, _mix, _mix, _no_backup)[rng.integers(6)](study, rng, peak)
    if outages and rng.random() < 0.4:
        changes |= _outage(study, rng, changes)
    for key in ("max_charge_mw", "max_discharge_mw"):
        if rng.random() < 0.3:
            changes[f"storage.{key}"] = peak * rng.uniform(0.3, 1.2)
    changes["plant.max_pressure_bar"] = min(float(base.network.head_bar.max()) * rng.uniform(1.05, 3), 100)
    study = study.changed(changes)
    if _feasible(study):
        return study
    backup = {"kind": "boiler", "name": "Backup", "max_heat_mw": 1.05 * peak}
    forced = sum(one.min_heat_mw for one in study.settings.producers if one.must_run)
    producers = [one.model_dump() for one in study.settings.producers]
    return study.changed({"producers": [*producers, backup], "plant.cooler_mw": forced})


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
    search = start_search(study, Monitor())
    problem = search.relaxed.problem
    rules = [
        one.model_copy(update={"ramp_mw_per_h": one.ramp_mw_per_h and _RAMP_MARGIN * one.ramp_mw_per_h})
        for one in problem.rules
    ]
    limit = np.maximum(_LIMIT_MARGIN * problem.limit_mw, problem.floor_mw)
    tighter = RelaxedDispatch(search.case, search.base, replace(problem, rules=tuple(rules), limit_mw=limit))
    return tighter.feasible(_TANK_MARGIN * search.case.sites[0].sizes[1])
