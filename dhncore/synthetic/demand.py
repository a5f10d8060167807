"""Made-up hourly heat demand of a building, from the air temperature and the hours it is in use."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dhncore.study.arrays import Array
from dhncore.synthetic.weather import TIMEZONE, bump, spells


@dataclass(frozen=True)
class Use:
    """How a type of building uses heat. Loads are shares of the space heating at 20 K below the heating limit."""

    heating_limit_c: float
    opens_h: float
    closes_h: float
    weekend: float  # occupancy, against a working day's
    setback: float  # heating when empty, against heating in use
    warm_up: float  # extra heating at opening time
    base_load: float  # hot water and processes, when in use


USES = {
    "industry": Use(14.0, 6.0, 19.0, 0.15, 0.35, 0.55, 0.10),
    "office": Use(14.5, 6.5, 18.0, 0.05, 0.30, 0.70, 0.03),
    "hospital": Use(16.0, 6.5, 21.0, 0.85, 0.70, 0.30, 0.13),
    "flats": Use(15.0, 6.5, 22.0, 1.00, 0.50, 0.45, 0.10),
}


def building_load(building_type: str, times: pd.DatetimeIndex, air: Array, rng: np.random.Generator) -> Array:
    """One building's hourly demand, as a share of its highest. Each call draws another building of the type."""
    use = USES[building_type]
    local = times.tz_convert(TIMEZONE)
    hour = np.asarray(local.hour)
    opens, closes = use.opens_h + rng.normal(0, 0.6), use.closes_h + rng.normal(0, 1)
    attendance = np.where(local.dayofweek < 5, 1.0, use.weekend)
    occupancy = attendance * np.clip(np.minimum(hour - opens + 1, closes - hour + 1) / 1.5, 0, 1)
    warm_up = attendance * use.warm_up * bump(local, opens + 1, 1.3)

    felt = 0.5 * air + 0.5 * pd.Series(air).ewm(halflife=rng.uniform(8, 24)).mean().to_numpy()
    heating = np.logaddexp(0, use.heating_limit_c + rng.normal(0, 0.8) - felt) / 20
    load = heating * (use.setback + (1 - use.setback) * occupancy + warm_up)
    load += use.base_load * (0.35 + 0.65 * occupancy + warm_up)
    load *= np.exp(0.07 * spells(len(times), 1, rng) + 0.05 * spells(len(times), 24, rng))
    return load / load.max()
