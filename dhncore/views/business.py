"""The business case: yearly cash flows, and what the tank changes for each producer."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dhncore.results.result import Result
from dhncore.views import style
from dhncore.views.tables import operations

_EFFECTS = {
    "electricity_revenue_gained_eur": "Electricity revenue gained, net of purchases (€)",
    "fuel_saved_mwh": "Fuel saved (MWh)",
    "co2_saved_t": "CO2 saved on site (t)",
    "boiler_hours_avoided": "Boiler hours avoided (h)",
}


def effect_table(result: Result) -> pd.DataFrame:
    """What the tank changes in a year. Fuel shows only where some is burnt."""
    burns = any(np.any(source.fuel_per_heat) for source in result.with_storage.sources)
    rows = [(title, style.number(result.effects.get(name))) for name, title in _EFFECTS.items()]
    rows, best, without = rows if burns else rows[:1], result.with_storage, result.without_storage
    if without is not None and (best.bonus_eur or without.bonus_eur):
        rows.append(("CHP bonus gained, in the first year (€)", style.number(best.bonus_eur - without.bonus_eur)))
    if without is not None and (best.peak_fee_eur or without.peak_fee_eur):
        rows.append(("Peak fee saved (€)", style.number(without.peak_fee_eur - best.peak_fee_eur)))
    return pd.DataFrame(rows, columns=["With the tank, each year", "Change"])


def shows_producers(result: Result) -> bool:
    """Whether there is anything to say of single producers."""
    return len(result.with_storage.sources) > 1 or result.settings.has_on_off_decisions


def producer_table(result: Result) -> pd.DataFrame:
    """Each producer's heat, running hours and starts in a year, with and without the tank."""
    weight, rows = result.timeline.weight, []
    for index, producer in enumerate(result.with_storage.sources):
        for case, run in operations(result).items():
            source = run.sources[index]
            figures = (float(source.heat_mw @ weight), source.running_hours(weight), source.starts)
            rows.append((producer.name, case, *map(style.number, figures)))
    table = pd.DataFrame(rows, columns=["Producer", "Case", "Heat (MWh a year)", "Running hours", "Starts"])
    # Typical days do not follow each other, so they have no starts.
    return table if result.timeline.start_utc else table.drop(columns="Starts")


def cash_flow_table(result: Result) -> pd.DataFrame:
    """Each year's cash flow, and its running sums with and without discounting."""
    flows = result.package_cash_flows
    assert flows is not None
    years = np.arange(len(flows))
    discounted = flows / (1 + result.settings.economics.discount_rate) ** years
    return pd.DataFrame(
        {"year": years, "cash_flow_eur": flows, "sum_eur": flows.cumsum(), "discounted_sum_eur": discounted.cumsum()}
    )


def cash_flow_figure(result: Result) -> go.Figure:
    """The cash flows as bars, and their discounted sum, which ends at the net saving."""
    table = cash_flow_table(result)
    colours = [style.TANK] + [style.SAVING] * (len(table) - 1)
    figure = go.Figure(go.Bar(x=table.year, y=table.cash_flow_eur / 1e3, name="Cash flow", marker_color=colours))
    figure.add_scatter(
        x=table.year, y=table.discounted_sum_eur / 1e3, name="Sum so far, discounted", line_color=style.TOTAL
    )
    return style.finish(
        figure, 320, xaxis_title="Year", yaxis_title="k€", yaxis_tickformat=",.0f", hovermode="x unified"
    )
