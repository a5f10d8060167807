"""The investor's figures, from yearly cash flows."""

import numpy as np
from scipy.optimize import brentq

from dhncore.study.arrays import Array


def internal_rate(flows: Array) -> float | None:
    """The discount rate at which the flows (year 0 first) are worth nothing, if there is one."""
    years = np.arange(len(flows))

    def net_present_value(rate: float) -> float:
        return float(flows @ (1 + rate) ** -years.astype(float))

    return (
        float(brentq(net_present_value, -0.9, 1000.0))
        if net_present_value(-0.9) > 0 > net_present_value(1000.0)
        else None
    )


def payback_years(flows: Array) -> float | None:
    """When the undiscounted flows first add up to zero, if that is within the lifetime."""
    balance = np.cumsum(flows)
    if flows[0] >= 0:
        return 0.0 if balance[-1] >= 0 else None
    if balance.max() < 0:
        return None
    year = int(np.argmax(balance >= 0))
    return float(year - balance[year] / flows[year])
