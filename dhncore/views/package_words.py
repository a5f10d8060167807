"""A package in sentences."""

from dhncore.physics.investment import price_and_subsidy, producer_price, upkeep_terms
from dhncore.results.alternatives import Alternative
from dhncore.results.result import Result
from dhncore.study.producers import Producer
from dhncore.study.settings import Settings
from dhncore.views.style import money, number, percent, volume

_TANKS = {"open": "an open tank", "pressurised": "pressure vessels", "pit": "a pit", "paper": "the paper's tank"}


def megawatts(heat_mw: float, producer: Producer) -> str:
    """A producer's size, by its units."""
    units = f"{producer.count} × " if producer.count > 1 else ""
    return f"{units}{heat_mw / producer.count:,.4g} MW"


def tank_name(alternative: Alternative, settings: Settings) -> str:
    """With its type, where that is chosen."""
    return _TANKS[alternative.tank_type] if alternative.tank_type and settings.storage.other_types else "a tank"


def _when(producer: Producer) -> str:
    return f", from year {producer.first_year}" if producer.first_year > 1 else ""


def parts_of(alternative: Alternative, settings: Settings) -> str:
    """What it builds, as part of a sentence."""
    built = [(settings.candidates[name], heat_mw) for name, heat_mw in alternative.built_mw.items() if heat_mw]
    parts = [f"{producer.name} ({megawatts(heat_mw, producer)}{_when(producer)})" for producer, heat_mw in built]
    if alternative.volume_m3:
        parts.append(f"{tank_name(alternative, settings)} of {volume(alternative.volume_m3)}")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]])) or "nothing"


def package_decision(result: Result) -> str:
    """The recommended package in one sentence."""
    settings = result.settings
    package = result.package
    years = settings.economics.years
    chosen = settings.chooses_producers or settings.storage.volume_m3 is None
    if not package.builds:
        return f"Build nothing: no package pays for itself within {years} years." if chosen else "This is as today."
    opening = f"{'Build' if chosen else 'With'} {parts_of(package, settings)} for {money(package.investment_eur)}"
    if subsidy_eur := round(price_and_subsidy(result.with_storage.design, settings)[1]):
        opening += f" (before a subsidy of {money(subsidy_eur)})"
    opening += ":" if chosen else ","
    if package.npv_eur is None:
        return f"{opening} the network then meets its demand, which as it stands it does not."
    verb = "save" if package.npv_eur >= 0 else "lose"
    return f"{opening} you {verb} {money(abs(package.npv_eur))} net over {years} years, against today."


def tanks_own_value(result: Result) -> str:
    """What the best with a new tank gains over the best with none."""
    settings = result.settings
    with_tank = next((one for one in result.alternatives if one.volume_m3), None)
    without = next((one for one in result.alternatives if not one.volume_m3), None)
    if result.without_storage is None:
        return "With no new tank, nothing that may be built meets the demand." if result.volume_m3 else ""
    if with_tank is None or without is None:
        return ""
    if not settings.chooses_producers and result.saving_eur is not None and result.volume_m3:
        return f"The tank's own value is {money(result.saving_eur)}, against the same producers with no new tank."
    if (value_eur := without.total_cost_eur - with_tank.total_cost_eur) < 0:
        return (
            f"No new tank pays. The best package with one is {parts_of(with_tank, settings)}, and costs "
            f"{money(-value_eur)} more."
        )
    return (
        f"The tank's own value is {money(value_eur)}. With no new tank, it would be best to build "
        f"{parts_of(without, settings)}."
    )


def price_source(producer: Producer) -> str:
    """Where the price of a producer that may be built comes from."""
    build = producer.build
    assert build is not None
    upkeep_share, years = upkeep_terms(producer)
    keeping = f"Its upkeep is {percent(upkeep_share)} a year, and it lasts {years} years."
    if build.quotes:
        return f"{producer.name} is one of your quoted units. {keeping}"
    if build.eur_per_kw is not None or producer.build_preset is None:
        return f"{producer.name} has your own price. {keeping}"
    largest_mw = producer.count * producer.max_heat_mw
    prices = []
    for heat_mw in (largest_mw / 4, largest_mw):
        eur_per_kw = float(producer_price(producer, heat_mw)) / heat_mw / 1000
        prices.append(f"{number(eur_per_kw, 0, '€/kW')} at {megawatts(heat_mw, producer)}")
    return f"{producer.name} costs {' and '.join(prices)}, by {producer.build_preset.source}. {keeping}"
