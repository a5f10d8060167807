"""Fits a study to what was measured at the plant: the share of heat lost, and a load that includes those losses."""

from dataclasses import replace

import numpy as np

from dhncore.errors import InputError
from dhncore.periods.steps import hourly_steps, make_steps
from dhncore.physics.baseline import Baseline, baseline
from dhncore.physics.calibration import calibrated
from dhncore.physics.case import Case, build_case
from dhncore.study.settings import PARAMETERS
from dhncore.study.study import Study

LOSSES = "losses"  # the part of the notes on a fit
_FACTOR = "network.loss_factor"
_MOST_ROUNDS = 30  # three to six do
_LEAST_DELIVERED = 0.05  # of the measured load, in hours when the modelled losses alone would exceed it


def _simulated(study: Study) -> tuple[Case, Baseline]:
    case = calibrated(build_case(study, make_steps(study) if study.series is None else hourly_steps(study)))
    return case, baseline(case)


def loss_share(study: Study) -> float:
    """The share of the produced heat that the pipes lose in a year."""
    case, base = _simulated(study)
    return float(base.network.loss_mw @ case.timeline.weight / (base.need_mw @ case.timeline.weight))


def with_losses_in_the_demand(study: Study) -> Study:
    """The study with the pipes' losses added to its consumers' demand, which then adds up to the plant's load."""
    if study.series is None or not study.network.pipes:
        return study
    demand_kw = study.series.demand_kw
    lost_kw = 1000 * _simulated(study)[1].network.loss_mw / study.settings.network.demand_factor
    shares = demand_kw.sum(axis=1) / demand_kw.sum()
    return replace(study, series=replace(study.series, demand_kw=demand_kw + np.outer(shares, lost_kw)))


def fit_losses(study: Study, loss_share: float | None, load_includes_losses: bool) -> tuple[Study, list[str]]:
    """Scale the pipes' heat loss to a measured share, and take the losses out of a load measured at the plant.

    Losses change little with the demand and almost in step with the pipes' coefficients, so a few rounds settle both.
    """
    if not study.network.pipes or not (loss_share or load_includes_losses):
        return study, []
    measured, level = study.series, study.settings.network.demand_factor
    for _ in range(_MOST_ROUNDS):
        case, base = _simulated(study)
        weight, lost = case.timeline.weight, base.network.loss_mw
        delivered, stretch, error = case.steps.demand_mw.sum(axis=0), 1.0, 0.0
        if loss_share:
            produced = (
                measured.demand_kw.sum(axis=0) * level / 1000
                if measured and load_includes_losses
                else delivered / (1 - loss_share)
            )
            stretch = loss_share * float(produced @ weight) / max(float(lost @ weight), 1e-9)
            factor = study.settings.network.loss_factor * stretch
            if factor > (PARAMETERS[_FACTOR].high or np.inf):
                raise InputError(
                    f"To lose {loss_share:.0%} of the heat, the pipes would have to lose "
                    f"{factor:,.0f} times what their "
                    "data say. Check the measured share, the pipe lengths and the demand's unit."
                )
        if measured and load_includes_losses:
            total = measured.demand_kw.sum(axis=0) * level / 1000
            kept = np.maximum(1 - stretch * lost / np.maximum(total, 1e-9), _LEAST_DELIVERED)
            error = float(np.abs(kept * total - delivered) @ weight / (total @ weight))
        if max(abs(stretch - 1), error) < 1e-3:
            break
        if measured and load_includes_losses:
            study = replace(study, series=replace(measured, demand_kw=measured.demand_kw * kept))
        study = study.changed({_FACTOR: factor} if loss_share else {})
    else:
        raise InputError(
            f"The pipes' losses could not be fitted to what was measured: they stay {max(abs(stretch - 1), error):.1%} "
            "off. Check the measured loss share, the load's unit and the pipes' heat loss."
        )

    share, notes = float(lost @ weight / (base.need_mw @ weight)), []
    if loss_share:
        notes.append(
            f"The pipes' heat loss is scaled by {study.settings.network.loss_factor:.2f}, so "
            f"that they lose {share:.1%} of the heat."
        )
    if load_includes_losses:
        notes.append(
            f"The load was measured at the plant, so the pipes' losses ({share:.1%}) are "
            f"taken out of the consumers' demand."
        )
        if floored := int((kept <= _LEAST_DELIVERED).sum()):
            notes.append(
                f"In {floored:,} hours the modelled losses alone reach the measured load. Check "
                f"them, or give the measured share."
            )
    return study, notes
