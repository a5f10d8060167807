"""The years of data, growth, and the timeline."""

import streamlit as st

from dhncore.study.prices import PRICE_TITLES, factor_name
from dhncore.study.years import published_prices
from dhncore.ui import editors, fields
from dhncore.ui.binding import bound
from dhncore.ui.desk import Desk
from dhncore.ui.editors import Number


def data_years(desk: Desk) -> None:
    """Those that the study holds, to choose from and to weigh."""
    settings = desk.study.settings
    held = sorted((series.year for series in desk.study.all_years), reverse=True)
    st.markdown("**Years of data**")
    if len(held) < 2 and not settings.years:
        st.caption("One year stands for the whole lifetime. For several, give electricity prices that cover them.")
        st.page_link("pages/data.py", label="Your data", icon=":material/upload_file:")
        return
    rows = {row.year: row.model_dump() for row in settings.years}

    def choose(years: list[int]) -> None:
        basis = settings.economics.fuel_basis
        desk.set({"years": [rows.get(year, {"year": year, **published_prices(year, basis)}) for year in years]})

    help = "What is built is chosen on all of them. Charts by the hour show the first."
    st.multiselect("In use", help=help, **bound("years", list(rows), choose, held))
    st.caption(
        "Each year of the lifetime costs their weighted mean. The prices that are filled in are published means (TTF "
        "and EU ETS), with no transport or tax. An empty one is the study's own."
    )
    columns = {
        "year": Number("Year", is_year=True),
        "weight": Number("Weight", default=1),
        "fuel_eur_per_mwh": Number(f"Gas, {settings.economics.fuel_basis} (€/MWh)"),
        "co2_eur_per_t": Number("CO2 (€/t)"),
    }
    editors.list_editor(desk, "years", columns)


def timeline(desk: Desk) -> None:
    """Growth rates, and a table by the year, for what the study pays."""
    settings = desk.study.settings
    prices = [
        price
        for price in PRICE_TITLES
        if price in settings.prices_paid
        or settings.timeline_of(factor_name(price))
        or settings.value(f"economics.{price}_growth") is not None
    ]
    st.markdown("**Growth**")
    rates = (f"economics.{price}_growth" for price in prices)
    fields.parameters(desk, "network.demand_growth", "economics.price_growth", *rates)
    st.markdown("**Later years**")
    st.caption(
        "Add a row for a year of the lifetime, from 2, and fill in what changes. A temperature holds from then on. A "
        "factor on the first year's value, such as 1.5, runs straight from row to row, in place of a growth rate. A "
        "producer's first and last year are with that producer."
    )
    columns = {
        "year": Number("Year"),
        "supply_c": Number("Supply (°C)"),
        "summer_supply_c": Number("Summer (°C)"),
        "return_c": Number("Return (°C)"),
        "demand_factor": Number("Demand (×)"),
    }
    columns |= {factor_name(price): Number(f"{PRICE_TITLES[price]} (×)") for price in prices}
    editors.list_editor(desk, "timeline", dict(columns))
