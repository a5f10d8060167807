"""What is paid on the year as a whole: the CHP bonus up to its full-load hours, and the fee on the highest purchase."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dhncore.physics.producers import HeatProducer, chp_power_per_heat
from dhncore.study.arrays import Array
from dhncore.study.economics import Economics


@dataclass(frozen=True, eq=False)
class Tariffs:
    """All in terms of heat. Each producer earns `bonus_eur_per_mwh` on up to `allowance_mwh` a year, in the steps that
    are `eligible`. `bought_mwh` is each producer's purchase of electricity for a MWh of heat, in each step.
    """

    bonus_eur_per_mwh: Array
    allowance_mwh: Array
    eligible: Array
    peak_fee_eur_per_mw: float
    bought_mwh: Array
    steps_an_hour: int = 1

    @classmethod
    def of(cls, producers: Sequence[HeatProducer], economics: Economics, price: Array, steps_an_hour: int) -> "Tariffs":
        """Those of a case's year."""
        listed = [producer.rules for producer in producers]
        bonus = [one.bonus_eur_per_mwh * chp_power_per_heat(one) for one in listed]
        allowance = [
            np.inf if one.bonus_hours_a_year is None else one.bonus_hours_a_year * one.count * one.max_heat_mw
            for one in listed
        ]
        bought = np.array([-producer.modes[0].power_mwh * producer.rules.buys_power for producer in producers])
        peak_fee = 1000 * economics.fee_factor * economics.peak_fee_eur_per_kw if bought.any() else 0.0
        return cls(np.array(bonus), np.array(allowance), price > 0, peak_fee, bought, steps_an_hour)

    @property
    def apply(self) -> bool:
        """Whether there is any bonus or fee."""
        return bool(self.peak_fee_eur_per_mw or self.bonus_eur_per_mwh.any())

    @property
    def span_the_year(self) -> bool:
        """Whether what one day does changes what another pays: by a peak fee, or a bonus for limited hours."""
        limited = (self.bonus_eur_per_mwh > 0) & np.isfinite(self.allowance_mwh)
        return bool(self.peak_fee_eur_per_mw or limited.any())

    def window(self, steps: slice, eligible: Array) -> "Tariffs":
        """Some whole hours, of which those are known or expected to be `eligible`."""
        return replace(self, eligible=eligible, bought_mwh=self.bought_mwh[:, steps])

    def eligible_mwh(self, heat_mw: Array, weight: Array) -> Array:
        """Each producer's heat at prices above zero, in as many of the first steps as `heat_mw` has."""
        return np.asarray(heat_mw @ (weight * self.eligible)[: heat_mw.shape[1]])

    def peak_mw(self, heat_mw: Array) -> float:
        """The highest hourly purchase, in the same steps."""
        bought_mw = (self.bought_mwh[:, : heat_mw.shape[1]] * heat_mw).sum(axis=0)
        return float(bought_mw.reshape(-1, self.steps_an_hour).mean(axis=1).max())

    def bonus_eur(self, heat_mw: Array, weight: Array) -> float:
        """A year's bonus."""
        return float(self.bonus_eur_per_mwh @ np.minimum(self.eligible_mwh(heat_mw, weight), self.allowance_mwh))

    def peak_fee_eur(self, heat_mw: Array) -> float:
        """A year's peak fee."""
        return self.peak_fee_eur_per_mw * self.peak_mw(heat_mw)

    def yearly_eur(self, heat_mw: Array, weight: Array) -> float:
        """What both add to a year's cost."""
        return self.peak_fee_eur(heat_mw) - self.bonus_eur(heat_mw, weight)
