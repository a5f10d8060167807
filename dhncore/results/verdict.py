"""How far a tank's price may stray from what built ones usually cost, before it stops paying."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dhncore.physics.costs import capex, curve_price, ownership
from dhncore.results.finance import break_even_price
from dhncore.study.settings import Settings
from dhncore.study.tank_types import TANK_TYPES

if TYPE_CHECKING:
    from dhncore.results.result import Result


@dataclass(frozen=True)
class PriceVerdict:
    """A tank's price in the study, its usual price, and the most that it may cost: all before subsidy."""

    volume_m3: float
    price_eur: float
    usual_eur: float
    break_even_eur: float

    @property
    def factor(self) -> float:
        """The tank pays up to so many times the usual price."""
        return self.break_even_eur / self.usual_eur


def usual_price(volume_m3: float, settings: Settings) -> float:
    """What built projects of the study's type have cost. The paper's tank would be built as an open one."""
    curve = settings.storage.kind.curve or TANK_TYPES["open"].curve
    assert curve is not None
    return float(curve_price(volume_m3, curve))


def price_verdict(result: "Result") -> PriceVerdict | None:
    """That of the result's tank. With none, that of the size tried whose price would have to fall least."""
    settings = result.settings
    if result.volume_m3:
        if (break_even_eur := result.break_even_investment_eur) is None:
            return None
        new = [tank for tank in result.with_storage.tanks if tank.new_m3 > 0]
        usual_eur = sum(usual_price(tank.new_m3, settings.with_tank_type(tank.type)) for tank in new)
        return PriceVerdict(result.volume_m3, result.investment_eur, usual_eur, break_even_eur)

    totals = dict(result.estimates)
    no_tank_eur = totals.pop(0.0, result.total_cost_eur)
    verdicts = []
    for size, total_eur in totals.items():
        earned_eur = no_tank_eur - total_eur + float(ownership(size, settings))
        break_even_eur = break_even_price(earned_eur, size, settings)
        price_eur = float(capex(size, settings))
        if price_eur and np.isfinite(break_even_eur):
            verdicts.append(PriceVerdict(size, price_eur, usual_price(size, settings), break_even_eur))
    return max(verdicts, key=lambda one: one.break_even_eur / one.price_eur, default=None)
