"""Matches a network to the return temperature that is measured at its plant."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from dhncore.errors import InputError
from dhncore.periods.steps import hourly_steps, make_steps
from dhncore.physics.baseline import baseline, coldest_usable
from dhncore.physics.case import Case, build_case
from dhncore.study.study import Study

_SAMPLED_HOURS = 700  # enough to know a year's mean return to a tenth of a kelvin
_TOLERANCE_K = 0.01
_COLDEST_BUILDING_C = 10.0  # cold tap water
_LEAST_MARGIN_K = 0.5  # between the supply and what the buildings need; the flow grows without bound at none


def case_of(study: Study) -> Case:
    """The study on the steps that its time settings ask for, calibrated."""
    return calibrated(build_case(study, make_steps(study)))


def calibrated(case: Case) -> Case:
    """Shift all buildings' temperatures alike, until the year's flow-weighted mean return is the measured one."""
    study, measured_c = case.study, case.settings.plant.return_c
    if measured_c is None or not study.network.pipes:
        return case
    steps = make_steps(study) if study.series is None else hourly_steps(study)
    # A stride that shares no factor with 24 meets every hour of the day.
    stride = next(n for n in (13, 11, 7, 5, 1) if n == 1 or len(steps.timeline) >= n * _SAMPLED_HOURS * 0.9)
    sample = build_case(study, steps.at(np.arange(0, len(steps.timeline), stride)))

    def error_k(shift_k: float) -> float:
        base = baseline(replace(sample, building_shift_k=shift_k))
        return float(np.average(base.return_c, weights=base.flow * sample.timeline.weight)) - measured_c

    year = build_case(study, steps)
    lowest = _COLDEST_BUILDING_C - float(year.building_c[1].min())
    highest = max(float((year.set_c - coldest_usable(year)[0]).min()) - _LEAST_MARGIN_K, lowest)
    low_error, high_error = error_k(lowest), error_k(highest)
    if not low_error <= 0 <= high_error:
        raise InputError(
            f"A return of {measured_c:g} °C cannot be matched: whatever the buildings' temperatures, this network "
            f"returns {measured_c + low_error:.0f} to {measured_c + high_error:.0f} °C. Check plant.return_c, the "
            "supply temperature and the pipes' heat loss."
        )
    return replace(case, building_shift_k=float(brentq(error_k, lowest, highest, xtol=_TOLERANCE_K)))
