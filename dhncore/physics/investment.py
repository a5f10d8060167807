"""What it costs to build and keep a design's tanks and producers."""

from typing import NamedTuple

import numpy as np

from dhncore.physics.costs import capex, keeping, subsidy, upkeep
from dhncore.physics.laws import Value
from dhncore.physics.producers import chp_power_per_heat
from dhncore.study.arrays import Array
from dhncore.study.build import USUAL_LIFETIME_YEARS, USUAL_UPKEEP_SHARE
from dhncore.study.design import Design
from dhncore.study.economics import Economics
from dhncore.study.producers import Producer
from dhncore.study.settings import Settings


class Investment(NamedTuple):
    """A price, what others pay of it, and today's worth of keeping what it buys through the study."""

    price_eur: Value
    subsidy_eur: Value
    upkeep_eur: Value

    @property
    def capex_eur(self) -> Value:
        """What the owner pays at the start."""
        return self.price_eur - self.subsidy_eur

    @property
    def owning_eur(self) -> Value:
        """What the owner pays over the lifetime."""
        return self.capex_eur + self.upkeep_eur


def producer_price(producer: Producer, heat_mw: Value) -> Array:
    """Before subsidy, with all its units together of so many MW."""
    build = producer.build
    assert build is not None
    unit_mw = np.asarray(heat_mw) / producer.count
    if build.quotes:
        unit_eur = np.interp(unit_mw, *np.transpose([(quote.heat_mw, quote.cost_eur) for quote in build.quotes]))
    elif build.eur_per_kw is not None:
        unit_eur = 1000 * build.eur_per_kw * unit_mw
    else:
        assert producer.build_preset is not None
        rated_mw = unit_mw * chp_power_per_heat(producer) if producer.kind == "engine_chp" else unit_mw
        unit_eur = producer.build_preset.unit_eur(rated_mw)
    return np.where(heat_mw > 0, build.price_factor * (build.fixed_eur + producer.count * unit_eur), 0.0)


def upkeep_terms(producer: Producer) -> tuple[float, int]:
    """Its yearly upkeep as a share of its price, and its lifetime: as given, or else as usual for its kind."""
    build = producer.build
    preset = producer.build_preset
    assert build is not None
    share = preset.upkeep_share if preset else USUAL_UPKEEP_SHARE
    years = preset.lifetime_years if preset else USUAL_LIFETIME_YEARS
    return share if build.upkeep_share is None else build.upkeep_share, build.lifetime_years or years


def producer_investment(producer: Producer, heat_mw: Value, economics: Economics) -> Investment:
    """For one size, or for several."""
    assert producer.build is not None
    price_eur = producer_price(producer, heat_mw)
    upkeep_eur = keeping(price_eur, *upkeep_terms(producer), economics)
    return Investment(price_eur, producer.build.subsidy_share * price_eur, upkeep_eur)


def tank_investment(new_m3: Value, settings: Settings) -> Investment:
    """For one size of the study's type, or for several."""
    price_eur = capex(new_m3, settings)
    return Investment(price_eur, subsidy(price_eur, new_m3, settings.economics), upkeep(price_eur, settings))


def in_tanks(design: Design, settings: Settings) -> Investment:
    """Of all a design's new tanks."""
    return _sum([tank_investment(tank.new_m3, settings.with_tank_type(tank.type)) for tank in design.tanks])


def in_producers(design: Design, settings: Settings) -> Investment:
    """Of all its new producers."""
    candidates = settings.candidates
    return _sum(
        [producer_investment(candidates[one.name], one.heat_mw, settings.economics) for one in design.producers]
    )


def in_all(design: Design, settings: Settings) -> Investment:
    """Of everything that it builds."""
    return _sum([in_tanks(design, settings), in_producers(design, settings)])


def _sum(parts: list[Investment]) -> Investment:
    return Investment(*(float(sum(part[field] for part in parts)) for field in range(len(Investment._fields))))
