"""The CHP bonus and the peak fee in the Pyomo model. The paper has neither."""

import numpy as np

from dhncore.optimize.nlp.builder import Builder, values
from dhncore.study.arrays import Array
from dhncore.study.series import HOURS_A_YEAR


def add_tariffs(builder: Builder, heat_mw: Array) -> None:
    """paid ≤ the allowance, paid ≤ Σ weight · heat at prices above zero;    peak ≥ Σ bought · heat in each step"""
    case, tariffs, scale = builder.case, builder.case.tariffs, builder.heat_scale
    within, yearly_scale = builder.family("tariffs"), scale * HOURS_A_YEAR
    for index in np.flatnonzero(tariffs.bonus_eur_per_mwh).tolist():
        eligible_mwh = heat_mw[index] @ (case.timeline.weight * tariffs.eligible)
        # With no lower bound, it leaves IPOPT room where the producer does not run.
        paid = builder.variables(
            f"bonus{index}", values(eligible_mwh), -np.inf, tariffs.allowance_mwh[index], yearly_scale
        ).item()
        within((eligible_mwh - paid) / yearly_scale >= 0)
        builder.costs.append(-case.lifetime_years * float(tariffs.bonus_eur_per_mwh[index]) * paid)
    if tariffs.peak_fee_eur_per_mw:
        bought_mw = (tariffs.bought_mwh * heat_mw).sum(axis=0)
        peak = builder.variables("peak_purchase", values(bought_mw).max(), scale=scale).item()
        for purchase in bought_mw:
            within((peak - purchase) / scale >= 0)
        builder.costs.append(case.lifetime_years * tariffs.peak_fee_eur_per_mw * peak)
