"""What a bank asks for: the cash flows with loan and tax, the years, and the accounts."""

import streamlit as st

from dhncore.ui import fields, frame, runs, show
from dhncore.ui.binding import bound
from dhncore.views import accounts, cash_flows, findings, lifetime, tables

KEY_FIGURES = ("Net saving (NPV)", "Return (IRR)", "Payback")
HELP = {
    "Return (IRR)": "Before tax, and above inflation.",
    "Project IRR": "After tax, with no loan, and with inflation in it.",
    "Equity IRR": "On your own money: after the loan and tax, and with inflation in it.",
    "Lowest debt service cover": "The saving less upkeep and tax, over interest and repayment, in the worst year.",
}
GRID = "finance.grid_co2_t_per_mwh"

desk = frame.start("business_case", "All that is built, against the plant as it is today.", shows_results=True)
assessment = runs.required_assessment(desk).value
assert assessment is not None
result = assessment.result
st.subheader(
    show.plain(("Provisional. " if assessment.provisional else "") + tables.recommendation(result)), anchor=False
)
with st.container():
    runs.doubts(assessment)
tab = show.tabs("business_case", "Cash flows", "Years and range", "Accounts")

if tab["Cash flows"].open:
    with tab["Cash flows"]:
        with st.container(border=True):
            fields.parameters(desk, "economics.discount_rate", *fields.section_keys("finance", GRID), columns=4)
        if (flows := result.financing) is None:
            st.info("There are no cash flows, since nothing is built, or the plant cannot be run as it stands.")
        else:
            figures = {name: tables.key_figures(result)[name] for name in KEY_FIGURES}
            show.figures(figures | cash_flows.lender_figures(flows), HELP)
            st.markdown(show.plain(cash_flows.household_sentence(flows)))
            show.section(findings.cash_flow_section(result), "cash_flows")

if tab["Years and range"].open:
    with tab["Years and range"]:
        if len(spread := lifetime.range_table(result)):
            show.table(spread)
            st.caption(show.plain(f"{lifetime.RANGE_NOTE} The tornado, under Sensitivity, solves each case."))
        if (years := findings.lifetime_section(result)).blocks:
            show.section(years, "years")
        else:
            st.markdown(lifetime.data_sentence(result))
        label = "Years of data, growth and later changes are under Lifetime"
        st.page_link("pages/parameters.py", label=label, icon=":material/tune:")

if tab["Accounts"].open:
    with tab["Accounts"]:
        left, middle, right = st.columns(3, vertical_alignment="bottom")
        when = left.selectbox("Solved year", list(accounts.by_case(result)), format_func=accounts.when_name)
        rows = result.with_storage.books.yearly.rows
        producer = middle.selectbox("The months of", rows, None, accounts.row_name, placeholder="all producers")
        with right:
            fields.parameter(desk, GRID)
        with st.expander("Set your last annual accounts beside the plant as it is today", key="last_accounts"):
            if len(listed := [row.year for row in desk.study.settings.years]) > 1:
                key = "last_accounts.year"
                choice = bound(key, desk.study.settings.value(key), lambda year: desk.set({key: year}), listed)
                st.selectbox("Their year", width=200, **choice)
            fields.parameters(desk, *fields.section_keys("last_accounts"), columns=4)
        show.section(findings.accounts_section(result, when, producer), "accounts")
