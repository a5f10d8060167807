"""Matches a case to the return temperature that is measured at its plant."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from dhncore.errors import InputError, SolveError
from dhncore.periods.steps import hourly_steps, make_steps
from dhncore.physics.baseline import baseline, coldest_usable
from dhncore.physics.case import Case, build_case
from dhncore.study.arrays import Array
from dhncore.study.series import HOURS_A_YEAR
from dhncore.study.settings import LEAST_SPREAD_K
from dhncore.study.study import Study

# Of the year's hours, every so many give its mean return to a tenth of a kelvin. A prime meets every hour of the day.
_SAMPLE_STRIDE = 13
_TOLERANCE_K = 0.01
_SERIES_TOLERANCE_K = 0.1  # in the mean, over the steps in which the network can follow a measured series
_MOST_SERIES_ROUNDS = 30  # three to five do
_DAMPING = 0.7  # warmer buildings also take more water, which comes back warmer still
_COLDEST_BUILDING_C = 10.0  # cold tap water
_LEAST_MARGIN_K = 2.0  # between the supply and what the buildings need; the flow grows without bound at none
_MOST_GLITCHES = 0.05  # of the hours: so many of a logged return may lie too close to the supply, and are lowered


def case_of(study: Study, only: Collection[str] | None = None) -> Case:
    """The study on the steps that its time settings ask for, calibrated; with all new tanks or `only` some."""
    return calibrated(build_case(study, make_steps(study), only=only))


def calibrated(case: Case) -> Case:
    """The case with its buildings' temperatures shifted, all alike, so that the water returns as measured.

    A measured series is matched step by step, as far as the network can. A number is matched by the year's
    flow-weighted mean.
    """
    if not case.settings.return_is_measured:
        return case
    measured_c = _measured_c(case)
    if not case.models_substations:
        return replace(case, building_shift_k=measured_c)
    if "return" in case.steps.named:
        return _following(case, measured_c)
    return replace(case, building_shift_k=np.full(len(measured_c), _shift_for_mean(case.study, float(measured_c[0]))))


def _measured_c(case: Case) -> Array:
    named, warmest_c = case.steps.named, case.set_c - LEAST_SPREAD_K
    measured_c = named["return"] if "return" in named else np.full(len(warmest_c), case.settings.plant.return_c)
    too_warm = measured_c > warmest_c
    if too_warm @ case.timeline.weight > HOURS_A_YEAR * _MOST_GLITCHES * bool(named.keys() & {"supply", "return"}):
        step = int(too_warm.argmax())
        raise InputError(
            f"The return must be at least {LEAST_SPREAD_K:g} K below the supply, but on {case.timeline.label(step)} it "
            f"is {measured_c[step]:.1f} °C against {case.set_c[step]:.1f} °C. Correct "
            f"{'series.return' if 'return' in named else 'plant.return_c'}, or the supply temperature."
        )
    return np.asarray(np.minimum(measured_c, warmest_c))


def _shift_range(case: Case) -> tuple[float, Array]:
    """The lowest shift that leaves the buildings usable, and in each step the highest that the supply can serve."""
    lowest = _COLDEST_BUILDING_C - float(case.building_c[1].min())
    return lowest, np.maximum(case.set_c - coldest_usable(case)[0] - _LEAST_MARGIN_K, lowest)


def _following(case: Case, measured_c: Array) -> Case:
    """The return moves about one for one with the buildings' temperatures, so each round adds what is missing."""
    lowest, highest = _shift_range(case)
    shift_k = np.minimum(highest, 0.0)
    for _ in range(_MOST_SERIES_ROUNDS):
        missing_k = measured_c - baseline(replace(case, building_shift_k=shift_k)).return_c
        move_k = np.clip(shift_k + _DAMPING * missing_k, lowest, highest) - shift_k
        shift_k = shift_k + move_k
        if (error_k := np.abs(move_k).mean() / _DAMPING) < _SERIES_TOLERANCE_K:
            return replace(case, building_shift_k=shift_k)
    raise SolveError(
        f"The network could not be matched to the measured return: it stays {error_k:.1f} K off on average. Check "
        "series.return against the supply temperature, or give its mean as plant.return_c."
    )


def _shift_for_mean(study: Study, measured_c: float) -> float:
    year = build_case(study, make_steps(study) if study.series is None else hourly_steps(study))
    stride = _SAMPLE_STRIDE if len(year.timeline) > 300 * _SAMPLE_STRIDE else 1
    sample = year.network_at(np.arange(0, len(year.timeline), stride))

    def error_k(shift_k: float) -> float:
        base = baseline(replace(sample, building_shift_k=np.full(len(sample.timeline), shift_k)))
        return float(np.average(base.return_c, weights=base.flow * sample.timeline.weight)) - measured_c

    lowest, highest = _shift_range(year)
    low_error, high_error = error_k(lowest), error_k(float(highest.min()))
    if not low_error <= 0 <= high_error:
        raise InputError(
            f"A return of {measured_c:g} °C cannot be matched: whatever the buildings' temperatures, this network "
            f"returns {measured_c + low_error:.0f} to {measured_c + high_error:.0f} °C. Check plant.return_c, the "
            "supply temperature and the pipes' heat loss."
        )
    return float(brentq(error_k, lowest, float(highest.min()), xtol=_TOLERANCE_K))
