"""What it costs to build and keep a design's tanks and producers."""

import numpy as np

from dhncore.physics.assets import Asset, Investment
from dhncore.physics.costs import capex, tank_asset
from dhncore.physics.laws import Value
from dhncore.physics.producers import chp_power_per_heat
from dhncore.study.arrays import Array
from dhncore.study.build import USUAL_LIFETIME_YEARS, USUAL_UPKEEP_SHARE
from dhncore.study.design import Design
from dhncore.study.economics import Economics
from dhncore.study.producers import Producer
from dhncore.study.settings import Settings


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


def producer_asset(producer: Producer, heat_mw: Value, economics: Economics) -> Asset:
    """For one size, or for several."""
    assert producer.build is not None
    price_eur = producer_price(producer, heat_mw)
    subsidy_eur = producer.build.subsidy_share * price_eur
    last_year = producer.to_year or max(economics.years, producer.first_year)
    return Asset(producer.name, price_eur, subsidy_eur, *upkeep_terms(producer), producer.first_year, last_year)


def new_tank(new_m3: Value, settings: Settings) -> Asset:
    """For one size of the study's type, or for several."""
    return tank_asset(capex(new_m3, settings), new_m3, settings)


def _tanks(design: Design, settings: Settings) -> list[Asset]:
    return [new_tank(tank.new_m3, settings.with_tank_type(tank.type)) for tank in design.tanks if tank.new_m3]


def _producers(design: Design, settings: Settings) -> list[Asset]:
    built = (one for one in design.producers if one.heat_mw)
    return [producer_asset(settings.candidates[one.name], one.heat_mw, settings.economics) for one in built]


def assets_of(design: Design, settings: Settings) -> list[Asset]:
    """All that a design buys."""
    return [*_producers(design, settings), *_tanks(design, settings)]


def in_tanks(design: Design, settings: Settings) -> Investment:
    """Today's worth, of all a design's new tanks."""
    return _today(_tanks(design, settings), settings)


def in_producers(design: Design, settings: Settings) -> Investment:
    """Of all its new producers."""
    return _today(_producers(design, settings), settings)


def in_all(design: Design, settings: Settings) -> Investment:
    """Of everything that it builds."""
    return _today(assets_of(design, settings), settings)


def price_and_subsidy(design: Design, settings: Settings) -> tuple[float, float]:
    """Of everything that it builds, whenever that is."""
    assets = assets_of(design, settings)
    return float(sum(one.price_eur for one in assets)), float(sum(one.subsidy_eur for one in assets))


def own_share_eur(design: Design, settings: Settings) -> float:
    """That price less that subsidy, which is what a budget limits."""
    price_eur, subsidy_eur = price_and_subsidy(design, settings)
    return price_eur - subsidy_eur


def _today(assets: list[Asset], settings: Settings) -> Investment:
    return Investment(*map(float, Investment.total(asset.today(settings.economics) for asset in assets)))
