"""What a board reads first, after the decision: the main risks, and the inputs that were assumed."""

from collections.abc import Iterator

import numpy as np

from dhncore.analyses.risk import RiskResult
from dhncore.analyses.sensitivity import Tornado
from dhncore.physics.investment import in_tanks
from dhncore.results.result import Result
from dhncore.study.relevance import bears_on
from dhncore.study.settings import PARAMETERS
from dhncore.study.study import Study
from dhncore.views import currency, style
from dhncore.views.inputs import has_preset_efficiencies
from dhncore.views.labels import shown
from dhncore.views.lifetime import data_sentence, timeline_sentence
from dhncore.views.risk import losses

_MAIN_FIGURES = (
    "economics.discount_rate",
    "economics.years",
    "economics.fuel_eur_per_mwh",
    "economics.fuel_basis",
    "economics.co2_eur_per_t",
    "economics.grid_fee_eur_per_mwh",
    "plant.power_loss",
)


def plant_sentence(result: Result) -> str:
    """What the tank is for, so that a reader can tell whether this is their plant."""
    run, (low_c, high_c) = result.with_storage, np.round([result.supply_c.min(), result.supply_c.max()])
    producers = [
        one.name + (f" ({one.limit_mw.max():,.4g} MW)" if np.isfinite(one.limit_mw).all() else "")
        for one in run.sources
        if one.limit_mw.any()
    ]
    supply = f"{low_c:.0f} to " * bool(low_c < high_c) + f"{high_c:.0f} °C"
    return f"The network delivers {run.demand_mwh:,.0f} MWh a year at {supply}, from: {', '.join(producers)}."


def main_risks(result: Result, outlooks: RiskResult | None = None, tornado: Tornado | None = None) -> Iterator[str]:
    """What could undo the saving, and by how much it would have to move."""
    best = result.with_storage
    saving = result.saving_eur
    if result.volume_m3 and saving is not None and saving > 0:
        its_saving = "Its own value" if result.settings.candidates else "The saving"
        earned = saving + in_tanks(best.design, result.settings).owning_eur
        yield (
            "The tank lives on the gap between high and low electricity prices, which may narrow. "
            f"{its_saving} is gone if its earnings fall by {style.percent(saving / earned, 0)}."
        )
    package = result.package
    if any(result.built_mw.values()) and package.npv_eur is not None and package.npv_eur > 0:
        yield (
            "The package lives on the gap between what its heat and today's heat cost. Its saving is gone if that "
            f"narrows by {style.percent(package.npv_eur / (package.npv_eur + best.owning_eur), 0)}."
        )
    if result.settings.candidates and package.peak_cover < 1:
        yield f"With its largest unit out, the plant covers {style.percent(package.peak_cover, 0)} of the peak hour."
    if outlooks and (average := outlooks.choices["average"]).volume_m3:
        yield (
            f"Under other prices and demand, {style.volume(average.volume_m3)} is best on average. It saves from "
            f"{style.money(min(average.npv_eur))} to {style.money(max(average.npv_eur))}, and loses money in "
            f"{losses(outlooks, average)}."
        )
    moved = (
        [(one.saving_eur, changes) for changes, one in tornado.sweep.solved if one.saving_eur is not None]
        if tornado
        else []
    )
    if tornado and moved:
        lowest, changes = min(moved, key=lambda pair: pair[0])
        title = PARAMETERS[next(iter(changes))].title.lower()
        swing = style.percent(tornado.swing, 0)
        yield f"Of all inputs, an error of {swing} in the {title} hurts most: it leaves {style.money(lowest)}."


def assumptions(study: Study, result: Result) -> Iterator[str]:
    """The years, and the inputs that weigh most as far as they are the program's and not the user's."""
    settings = study.settings
    yield f"{data_sentence(result)} {timeline_sentence(result)}".strip()
    if residual_eur := result.with_storage.residual_eur:
        yield f"What is left of the investment at the end is credited: {style.money(residual_eur)} today."
    level = settings.economics.capex_factor
    share = f"{100 * level:g} % of " * (level != 1)
    if not settings.economics.quotes:
        origin = "what built projects usually cost" if settings.storage.kind.curve else "a figure from the literature"
        yield f"The tank's price is {share}{origin}, and not a supplier's quote."
    elif share:
        yield f"The tank's price is {share}what the quotes give."
    builds = {name: one.build for name, one in settings.candidates.items() if one.build}
    if usual := [name for name, build in builds.items() if build.eur_per_kw is None and not build.quotes]:
        yield f"Catalogue prices, and no supplier's quote, for: {', '.join(usual)}."
    if not settings.return_is_measured:
        yield "The return temperature, which sets how much heat the tank holds, is estimated and not measured."
    if not study.network.pipes:
        yield "The pipes are left out: all demand sits beside the plant."
    if typical := [one.name for one in settings.producers if has_preset_efficiencies(one)]:
        yield f"Typical efficiencies for: {', '.join(typical)}."
    specs = [PARAMETERS[key] for key in _MAIN_FIGURES if bears_on(study, key)]
    standard = [spec for spec in specs if settings.value(spec.key) == spec.default]
    if standard:
        yield "Standard values. " + " ".join(
            f"{one.title}: {shown(one.key, one.default)} {currency.unit(one.unit)}".rstrip() + "." for one in standard
        )
