"""A new study at a glance, for its user to confirm that the files were read as meant."""

import pandas as pd
import plotly.graph_objects as go

from dhncore.study.plants import peak_mw
from dhncore.study.series import HOURS_A_YEAR
from dhncore.study.study import Study
from dhncore.views import style


def key_figures(study: Study) -> dict[str, str]:
    """What a planner knows by heart of their own network."""
    assert study.series is not None
    total_mw, network = study.series.demand_kw.sum(axis=0) / 1000, study.network
    mwh = total_mw.mean() * HOURS_A_YEAR
    figures = {"Consumers": f"{len(network.consumers):,}", "Trench": f"{network.trench_km:,.2f} km"}
    return (figures if network.pipes else {}) | {
        "Peak demand": f"{total_mw.max():,.2f} MW",
        "Heat a year": f"{mwh:,.0f} MWh",
        "Full-load hours": f"{mwh / total_mw.max():,.0f} h",
    }


def plant_warning(study: Study) -> str:
    """Where all producers together cannot meet the peak demand."""
    plant, peak = study.settings.plant, peak_mw(study)
    if plant.max_heat_mw is None:
        return ""
    output_mw = plant.max_heat_mw + sum(producer.max_heat_mw for producer in study.settings.producers)
    if output_mw >= peak:
        return ""
    return (
        f"The plant gives {output_mw:,.4g} MW at most, and the peak demand is {peak:,.2f} MW. A tank covers a peak "
        "of some hours, but not a cold week. Check the heat outputs, and count the boilers too."
    )


def years_table(study: Study) -> pd.DataFrame:
    """Each data year's mean prices and its heat."""
    rows = []
    for row in sorted(study.settings.years, key=lambda row: row.year):
        series = study.series_in(row.year)
        own = (row.fuel_eur_per_mwh, "€/MWh"), (row.co2_eur_per_t, "€/t")
        prices = ("the study's" if price is None else style.number(price, 1, unit) for price, unit in own)
        heat = style.number(series.demand_kw.sum(axis=0).mean() * HOURS_A_YEAR / 1000, 0, "MWh")
        rows.append((str(row.year), style.number(series.price_eur_per_mwh.mean(), 1, "€/MWh"), *prices, heat))
    basis = study.settings.economics.fuel_basis
    return pd.DataFrame(rows, columns=["Year", "Electricity", f"Gas, {basis}", "CO2", "Heat"])


def demand_chart(study: Study) -> go.Figure:
    """All consumers' demand in each hour."""
    assert study.series is not None
    hours = study.series.times(study.settings.time.timezone).tz_localize(None)
    line = go.Scatter(x=hours, y=study.series.demand_kw.sum(axis=0) / 1000, line={"color": style.DEMAND, "width": 1})
    title = "Synthetic demand (MW)" if "demand" in study.settings.synthetic else "Heat demand (MW)"
    return style.finish(go.Figure(line), 220, yaxis_title=title, margin_t=5)
