"""The recommendation, and why."""

from functools import partial

import streamlit as st

from dhncore.ui import alternatives, frame, runs, show, what_if
from dhncore.views import basis, costs, findings, lifetime, tables, tank_price

HELP = {
    "Investment": "The price of the whole project, before any subsidy.",
    "Break-even price": "The most that this tank may cost, before any subsidy, and still pay for itself.",
    "Net saving (NPV)": "What is saved over the lifetime in today's money, after paying for what is built.",
    "Yearly saving": "By how much the running costs fall in a mean year, after upkeep.",
    "Payback": "Years until the savings, not discounted, have paid for what is built.",
    "Return (IRR)": "The internal rate of return: the interest that the investment earns, above inflation.",
    "Cost of heat (LCOH)": "Lifetime cost of heat production, pumping and what is built, per kWh delivered.",
}

desk = frame.start(
    "overview", "A tank lets the plant make its heat in the hours when that is cheapest.", shows_results=True
)
run = runs.required_assessment(desk, partial(what_if.sliders, desk))
assessment = run.value
assert assessment is not None
result = assessment.result

mark = "Provisional. " if assessment.provisional else ""
st.subheader(show.plain(mark + tables.recommendation(result)), anchor=False)
show.figures(tables.key_figures(result), HELP)
st.markdown(show.plain(" ".join([tables.yearly_saving(result), basis.range_sentence(assessment)])))
if verdict := tank_price.verdict_sentences(result):
    st.info(show.plain(verdict), icon=":material/request_quote:")
with st.container():
    runs.doubts(assessment)
    for warning in result.warnings if assessment.rests_on_its_basis else ():
        if warning not in frame.stored_price_notes(desk):
            st.warning(show.message(warning), icon=":material/warning:")
    if result.lacks_heat:
        runs.offer_backup_boiler(desk)

if len(years := lifetime.data_years_table(result)):
    st.markdown(show.plain(lifetime.data_sentence(result)))
    show.table(years)
if changes := lifetime.timeline_sentence(result):
    st.markdown(show.plain(changes))
alternatives.side_by_side(desk, result, is_current=not run.stale)

has_saving = result.financing is not None
widths = [1, 1] if result.settings.candidates else [3, 2]
columns = st.columns(widths if has_saving else 1, gap="large")
with columns[0]:
    st.markdown("**What each size of tank costs**" if result.settings.candidates else "**What each size costs**")
    show.chart(costs.cost_against_size(assessment), "sizes")
if has_saving:
    with columns[1]:
        st.markdown("**Where the saving comes from**")
        show.chart(costs.waterfall(result), "waterfall")
if result.with_storage.tanks:
    st.markdown(show.plain(" ".join([*tables.tank_shapes(result), tables.return_basis(result)])))
st.markdown("**The tank's price, beside built projects**")
st.caption(show.plain(tank_price.price_basis(result.settings)))
show.chart(tank_price.capex_figure(desk.study, result), "price")
if (types := findings.other_types_section(assessment)).blocks:
    st.markdown(f"**{types.title}**")
    show.section(types, "types")
if not basis.basis_warning(assessment):
    st.markdown(show.message(basis.basis_sentence(assessment)))
if len(assessment.views) > 1:
    show.table(basis.view_table(assessment))
if result.audit.passed:
    st.success(
        "Audit passed: a separate simulation confirms that in every step modelled, demand is met and limits hold.",
        icon=":material/verified:",
    )

st.page_link("pages/business_case.py", label="Cash flows, loan, tax and accounts", icon=":material/account_balance:")
with st.expander("What changes in the first year: electricity, fuel and CO2"):
    show.section(findings.business_section(result), "business")
with st.expander("Costs in detail"):
    st.caption(show.plain(tables.cost_basis(result)))
    show.table(tables.cost_table(result))
with st.expander("Audit and solver"):
    show.table(tables.audit_table(result))
    st.caption(show.plain(tables.solver_line(result)))
