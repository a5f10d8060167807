"""Every parameter of the plant, the tank, the costs and the network."""

import streamlit as st

from dhncore.study.producers import RULE_NAMES
from dhncore.ui import fields, frame, producers, show
from dhncore.views.costs import capex_figure

CURVE = ("economics.capex_linear", "economics.capex_square", "economics.capex_cubic")
FUEL = ("economics.fuel_eur_per_mwh", "economics.co2_eur_per_t", "economics.grid_fee_eur_per_mwh")
LAYERS = ("storage.conduction_w_per_m_k", "storage.mixing_depth_m", "storage.usable_drop_k")

desk = frame.start("parameters", "Changes are saved at once. The arrow beside a value resets it.")
tab = show.tabs("parameters", "Costs", "Tank", "Plant", "More producers", "Network and solver")

if tab["Costs"].open:
    with tab["Costs"]:
        fields.parameters(desk, *fields.section_keys("economics", *CURVE, *FUEL))
        picture, quotes = st.columns([3, 2], gap="large")
        with picture:
            st.markdown("**What a tank costs to build**")
            show.chart(capex_figure(desk.study.settings), "capex")
        with quotes:
            st.markdown("**Your own quotes**")
            st.caption(
                "Add a row for each supplier's price. The curve then runs through them. Delete the rows to go back."
            )
            number = st.column_config.NumberColumn
            columns = {
                "volume_m3": number("Size (m³)", format="localized"),
                "cost_eur": number("Price (€)", format="localized"),
            }
            fields.list_editor(desk, "economics.quotes", columns, dict.fromkeys(columns, "float"))
            if desk.study.settings.economics.quotes and (level := desk.study.settings.economics.capex_factor) != 1:
                st.warning(f"The tank price level of {100 * level:g} % applies to your quotes too.")
        with st.expander("The curve's coefficients, used when there are no quotes"):
            fields.parameters(desk, *CURVE)

if tab["Tank"].open:
    with tab["Tank"]:
        fields.parameters(desk, *fields.section_keys("storage", *LAYERS))
        st.markdown("**Further tanks**")
        st.caption(
            "Each needs a site of its own. All are sized together, on typical days; one that does not pay is left out."
        )
        more = {
            "site": st.column_config.SelectboxColumn("Site", options=list(desk.study.network.sites)),
            "max_volume_m3": st.column_config.NumberColumn("Largest size (m³)", default=6000),
            "volume_m3": st.column_config.NumberColumn("Fixed size (m³)"),
            "max_charge_mw": st.column_config.NumberColumn("Charge limit (MW)"),
            "max_discharge_mw": st.column_config.NumberColumn("Discharge limit (MW)"),
            "max_pressure_bar": st.column_config.NumberColumn("Pump limit (bar)"),
        }
        fields.list_editor(desk, "storage.extra_tanks", more, dict.fromkeys(more, "float") | {"site": "object"})
        with st.expander("For the check with a layered tank, on the Dispatch page"):
            fields.parameters(desk, *LAYERS)

if tab["Plant"].open:
    with tab["Plant"]:
        st.caption(
            "The plant's temperatures, pump, cooler and extraction CHP. If it has no such CHP, set the heat limit "
            "to 0 and add its producers in the next tab."
        )
        fields.parameters(desk, *fields.section_keys("plant", *(f"plant.{name}" for name in RULE_NAMES)))
        producers.rules_editor(desk, "plant")
        producers.outage_editor(desk, "plant.outages")

if tab["More producers"].open:
    with tab["More producers"]:
        fields.parameters(desk, *FUEL)
        producers.producer_editor(desk)

if tab["Network and solver"].open:
    with tab["Network and solver"]:
        fields.parameters(desk, *fields.section_keys("network"), *fields.section_keys("water"))
        with st.expander("Solver"):
            fields.parameters(desk, *fields.section_keys("solver"))
