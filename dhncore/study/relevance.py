"""Which settings bear on a study's result."""

from dhncore.study.economics import PAPER_COEFFICIENTS
from dhncore.study.prices import PRICE_TITLES, factor_name
from dhncore.study.producers import OF_THE_PLANTS_CHP
from dhncore.study.sources import NAMED_SERIES
from dhncore.study.study import Study

_LAYERED_CHECK = ("storage.conduction_w_per_m_k", "storage.mixing_depth_m", "storage.usable_drop_k")
_PRICE_OF = {name: price for price in PRICE_TITLES for name in (factor_name(price), f"{price}_growth")}


def bears_on(study: Study, key: str) -> bool:
    """Whether the study has what a setting is for, and nothing in its place."""
    settings, producers = study.settings, study.settings.producers
    economics, (section, _, name) = settings.economics, key.partition(".")
    if key in (NAMED_SERIES[series].replaces for series in settings.series.named) or key in _LAYERED_CHECK:
        return False
    if section == "plant" and name in OF_THE_PLANTS_CHP:
        return settings.plant.max_heat_mw != 0
    if key == "storage.existing_type":
        return settings.storage.existing_m3 > 0
    if key in ("plant.curve_cold_c", "plant.curve_warm_c"):
        return settings.plant.summer_supply_c is not None
    if key in ("network.loss_factor", "network.ground_c", "network.roughness_mm"):
        return bool(study.network.pipes)
    if key in ("finance.loan_rate", "finance.loan_years"):
        return settings.finance.loan_share > 0
    if key == "finance.depreciation_years":
        return settings.finance.tax_rate > 0
    if section != "economics":
        return section not in ("risk", "solver")
    if name in _PRICE_OF:
        return _PRICE_OF[name] in settings.prices_paid
    if settings.years and all(getattr(row, name, None) is not None for row in settings.years):
        return False
    if name in ("fuel_eur_per_mwh", "fuel_basis", "fuel_factor", "co2_eur_per_t"):
        return any(one.burns_fuel for one in producers)
    if name in ("grid_fee_eur_per_mwh", "peak_fee_eur_per_kw", "time_of_use_fees"):
        return any(one.buys_power for one in producers)
    if name in PAPER_COEFFICIENTS:
        return settings.storage.type == "paper" and not economics.quotes
    return name not in ("subsidy_max_share", "subsidy_max_eur") or economics.subsidy_eur_per_m3 > 0
