"""Every parameter of the plant, the tank, the costs and the network."""

import streamlit as st

from dhncore.analyses import compare_tank_types
from dhncore.results.sweep import Sweep
from dhncore.study.futures import FUEL_FACTORS
from dhncore.study.prices import PRICE_TITLES
from dhncore.study.producers import OF_THE_PLANTS_CHP
from dhncore.study.relevance import bears_on
from dhncore.study.tank_types import TANK_TYPES
from dhncore.ui import editors, fields, frame, lifetime, pickers, producers, runs, show
from dhncore.ui.editors import Number
from dhncore.views.findings import tank_types_section
from dhncore.views.tank_price import capex_figure, price_basis

CURVE = ("economics.capex_linear", "economics.capex_square", "economics.capex_cubic")
FUEL = ("economics.fuel_eur_per_mwh", "economics.fuel_basis", "economics.fuel_factor", "economics.co2_eur_per_t")
FEES = ("economics.grid_fee_eur_per_mwh", "economics.peak_fee_eur_per_kw")
LEVELS = (*FUEL_FACTORS.values(), "economics.co2_factor", "economics.fee_factor")
GROWTH = ("economics.price_growth", *(f"economics.{price}_growth" for price in PRICE_TITLES))
CURRENCY = ("economics.currency", "economics.exchange_rate")
LAYERS = ("storage.conduction_w_per_m_k", "storage.mixing_depth_m", "storage.usable_drop_k")
TANK_FIRST = ("storage.type", "storage.existing_m3", "storage.existing_type", "storage.max_c")

desk = frame.start("parameters", "Changes are saved at once. The arrow beside a value resets it.")
tab = show.tabs(
    "parameters",
    "Producers",
    "Temperatures and pump",
    "Tank",
    "Costs",
    "Fuel and fees",
    "Lifetime",
    "Network and solver",
)

if tab["Costs"].open:
    with tab["Costs"]:
        fields.currency_form(desk)
        fields.parameters(desk, *fields.section_keys("economics", *CURVE, *FUEL, *FEES, *LEVELS, *GROWTH, *CURRENCY))
        picture, quotes = st.columns([3, 2], gap="large")
        with picture:
            st.markdown("**What a tank costs to build**")
            st.caption(show.plain(price_basis(desk.study.settings)))
            show.chart(capex_figure(desk.study), "capex")
        with quotes:
            st.markdown("**Your own quotes**")
            st.caption(
                "Add a row for each supplier's price, and the curve runs through them. A further row for 0 m³ is the "
                "fixed cost of building at all. Delete the rows to go back."
            )
            columns = {
                "volume_m3": Number("Size (m³)"),
                "cost_eur": Number("Price (€)"),
            }
            editors.list_editor(desk, "economics.quotes", columns)
            if desk.study.settings.economics.quotes and (level := desk.study.settings.economics.capex_factor) != 1:
                st.warning(f"The tank price level of {100 * level:g} % applies to your quotes too.")
        if desk.study.settings.storage.type == "paper":
            with st.expander("The coefficients of the paper's curve, used with no quotes"):
                fields.parameters(desk, *CURVE)

if tab["Tank"].open:
    with tab["Tank"]:
        fields.parameters(desk, *TANK_FIRST, *fields.section_keys("storage", *TANK_FIRST, *LAYERS))
        st.markdown("**Open tank, pressure vessels or pit?**")
        fields.other_tank_types(desk)
        view, study = pickers.view_to_run(desk)
        types = runs.Run(
            desk,
            "tank-types",
            Sweep,
            compare_tank_types,
            title="The types of tank",
            study=study,
            view=view,
            rounded=view != "day_ahead",
        )
        types.controls("Compare the types")
        if types.value is not None:
            show.section(tank_types_section(types.value), "tank_types")
        st.markdown("**Further tanks**")
        st.caption(
            "Each needs a site of its own. All are sized together, on typical days; one that does not pay is left out."
        )
        more = {
            "site": st.column_config.SelectboxColumn("Site", options=list(desk.study.network.sites)),
            "type": st.column_config.SelectboxColumn("Type", options=list(TANK_TYPES), help="Empty means as above."),
            "max_volume_m3": Number("Largest size (m³)", default=6000),
            "volume_m3": Number("Fixed size (m³)"),
            "max_charge_mw": Number("Charge limit (MW)"),
            "max_discharge_mw": Number("Discharge limit (MW)"),
            "max_pressure_bar": Number("Pump limit (bar)"),
        }
        editors.list_editor(desk, "storage.extra_tanks", more)
        with st.expander("For the check with a layered tank, on the Dispatch page"):
            fields.parameters(desk, *LAYERS)

if tab["Temperatures and pump"].open:
    with tab["Temperatures and pump"]:
        fields.parameters(desk, *fields.section_keys("plant", *(f"plant.{name}" for name in OF_THE_PLANTS_CHP)))
        for name in ("supply", "return"):
            producers.named_series_step(desk, name)

if tab["Producers"].open:
    with tab["Producers"]:
        producers.producer_editor(desk)

if tab["Fuel and fees"].open:
    with tab["Fuel and fees"]:
        st.caption("For producers that burn fuel or buy electricity.")
        fields.parameters(desk, *FUEL, *FEES, *(key for key in LEVELS if bears_on(desk.study, key)))
        if any(row.fuel_eur_per_mwh is not None for row in desk.study.settings.years):
            st.info("The years of data have their own gas and CO2 prices, under Lifetime. Those come first.")
        for name in ("fuel", "co2", "grid_fee"):
            producers.named_series_step(desk, name)
        st.markdown("**Grid fees by time of use**")
        st.caption(
            f"Each row's fee replaces the one above in its hours, on the clock of {desk.study.settings.time.timezone}. "
            "Where rows overlap, the later one holds."
        )
        periods = {
            "eur_per_mwh": Number("Fee (€/MWh)"),
            "from_hour": Number("From hour", default=0),
            "to_hour": Number("Until hour", default=24),
            "days": st.column_config.SelectboxColumn("Days", options=["all", "weekdays", "weekends"], default="all"),
            "from_month": Number("First month", default=1),
            "to_month": Number("Last month", default=12),
        }
        editors.list_editor(desk, "economics.time_of_use_fees", periods)

if tab["Lifetime"].open:
    with tab["Lifetime"]:
        lifetime.data_years(desk)
        lifetime.timeline(desk)

if tab["Network and solver"].open:
    with tab["Network and solver"]:
        fields.parameters(desk, *fields.section_keys("network", "network.demand_growth"), *fields.section_keys("water"))
        fields.parameters(desk, "time.step_minutes")
        with st.expander("Solver"):
            fields.parameters(desk, *fields.section_keys("solver"))
