"""The alternatives side by side."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from dhncore.results.alternatives import Alternative
from dhncore.results.result import Result
from dhncore.study.settings import Settings
from dhncore.study.tank_types import TANK_TYPES
from dhncore.views import style
from dhncore.views.dispatch import source_colour
from dhncore.views.package_words import megawatts

_COLUMNS = 7  # fit an A4 page
TODAY = "As today"
WITHOUT_TANK = "Best with no new tank"
WITH_TANK = "Best with a new tank"
COVER = "Peak covered with the largest unit out"


def titled_alternatives(result: Result) -> dict[str, Alternative]:
    """As today, the best with no new tank, and the best with one, as far as they can be run; then the others."""
    alternatives = result.alternatives
    no_tank = result.without_storage
    found = {
        TODAY: (one for one in alternatives if not one.builds),
        WITHOUT_TANK: (
            one for one in alternatives if no_tank and not one.volume_m3 and one.built_mw == no_tank.built_mw
        ),
        WITH_TANK: (one for one in alternatives if one.volume_m3),
    }
    main = {title: first for title, each in found.items() if (first := next(each, None))}
    others = [one for one in alternatives if one not in main.values()]
    return main | {f"Alternative {number}": one for number, one in enumerate(others, 1)}


def _figures(one: Alternative, settings: Settings) -> dict[str, str]:
    sizes = {
        f"New: {name}": megawatts(heat_mw, settings.candidates[name]) if heat_mw else "–"
        for name, heat_mw in one.built_mw.items()
    }
    sizes["New tank"] = style.volume(one.volume_m3) if one.volume_m3 else "–"
    if settings.storage.other_types:
        sizes["Its type"] = TANK_TYPES[one.tank_type].title if one.tank_type else "–"
    heat = {f"Heat from {name} (MWh a year)": style.number(mwh) for name, mwh in one.heat_mwh_by_producer.items()}
    return sizes | {
        "Investment": style.money(one.investment_eur if one.builds else None),
        "Yearly saving, after upkeep": style.money(one.yearly_saving_eur),
        "Net saving against today (NPV)": style.money(one.npv_eur if one.builds else None),
        "Payback": style.number(one.payback_years, 1, "years"),
        f"Cost over {settings.economics.years} years": style.money(one.total_cost_eur),
        "Heat price (LCOH)": style.heat_price(one.lcoh_ct_per_kwh),
        "CO2 on site (t a year)": style.number(one.co2_t),
        "CO2 with the grid's (t a year)": style.number(one.co2_with_grid_t),
        COVER: style.percent(one.peak_cover, 0),
        **heat,
    }


def alternatives_tables(result: Result) -> list[pd.DataFrame]:
    """A column for each, in as many tables as a page needs."""
    recommended = result.package
    columns = {}
    for title, one in titled_alternatives(result).items():
        is_recommended = title != TODAY and one.combination == recommended.combination and result.audit.passed
        columns[f"{title} ★" if is_recommended else title] = _figures(one, result.settings)
    table = pd.DataFrame(columns).rename_axis("Package (★ recommended)")
    return [table.iloc[:, first : first + _COLUMNS].reset_index() for first in range(0, len(columns), _COLUMNS)]


def alternatives_data(result: Result) -> pd.DataFrame:
    """A row for each, with numbers as numbers."""
    rows = []
    for title, one in titled_alternatives(result).items():
        rows.append(
            {
                "Package": title,
                **{f"New: {name} (MW)": heat_mw for name, heat_mw in one.built_mw.items()},
                "New tank (m³)": one.volume_m3,
                "Its type": one.tank_type,
                "Investment, before subsidy (€)": one.investment_eur,
                "Yearly saving, after upkeep (€)": one.yearly_saving_eur,
                "Net saving against today, NPV (€)": one.npv_eur,
                "Payback (years)": one.payback_years,
                "Total cost (€)": one.total_cost_eur,
                "Heat price, LCOH (ct/kWh)": one.lcoh_ct_per_kwh,
                "CO2 on site (t a year)": one.co2_t,
                "CO2 with the grid's (t a year)": one.co2_with_grid_t,
                f"{COVER} (%)": 100 * one.peak_cover,
                **{f"Heat from {name} (MWh a year)": mwh for name, mwh in one.heat_mwh_by_producer.items()},
            }
        )
    return pd.DataFrame(rows)


def heat_figure(alternatives: Mapping[str, Alternative]) -> go.Figure:
    """Who makes the heat in each."""
    figure = go.Figure()
    for index, name in enumerate(next(iter(alternatives.values())).heat_mwh_by_producer):
        figure.add_bar(
            y=list(alternatives),
            x=[one.heat_mwh_by_producer[name] for one in alternatives.values()],
            name=style.literal(name),
            orientation="h",
            marker_color=source_colour(index),
        )
    axes = {"xaxis_title": "Heat (MWh a year)", "xaxis_tickformat": ",.0f", "yaxis_autorange": "reversed"}
    return style.finish(figure, 130 + 32 * len(alternatives), barmode="stack", **axes)
