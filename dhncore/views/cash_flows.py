"""The cash flows, and what a lender reads from them."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dhncore.physics.assets import discount_factors
from dhncore.results.accounts import COSTS
from dhncore.results.cash_flows import CashFlows
from dhncore.views import currency, style

LINES = {
    "investment": "Investment",
    "subsidy": "Subsidy",
    "fuel_eur": "Fuel saved",
    "co2_eur": "CO2 saved",
    "power_bought_eur": "Power purchases saved",
    "fees_eur": "Fees saved",
    "starts_eur": "Starts saved",
    "other_eur": "Other costs saved",
    "power_sold_eur": "Power sales gained",
    "bonus_eur": "Bonus gained",
    "pump_eur": "Pumping saved",
    "saving": "Saving in all",
    "upkeep": "Upkeep",
    "renewal": "Bought again",
    "residual": "Left at the end",
    "before_tax": "Cash flow before tax",
    "depreciation": "Depreciation",
    "tax": "Tax",
    "closing_tax": "Tax on what is left",
    "after_tax": "Cash flow after tax",
    "drawn": "Loan drawn",
    "interest": "Interest",
    "repayment": "Repayment",
    "paid_off": "Rest of the loan",
    "tax_shield": "Tax saved by interest",
    "equity": "Cash flow to equity",
    "owed": "Still owed",
    "cover": "Debt service cover",
}
_PROJECT = ("investment", "subsidy", "saving", "upkeep", "renewal", "residual", "before_tax")
_TAX = ("before_tax", "depreciation", "tax", "closing_tax", "after_tax")
_LOAN = ("drawn", "interest", "repayment", "paid_off", "tax_shield", "equity", "owed", "cover")


def money_basis(flows: CashFlows) -> str:
    """Real or nominal, and what is off."""
    finance = flows.settings.finance
    text = "The cash flows are real: in today's money."
    if finance.inflation:
        text = (
            f"The cash flows are nominal, with {style.percent(finance.inflation)} of inflation a year, and so are the "
            "project's and the equity's return. The NPVs and the discount rate are real."
        )
    if finance.loan_share:
        text += (
            f" {style.percent(finance.loan_share, 0)} of the investment is borrowed, at "
            f"{style.percent(finance.loan_rate)} over {finance.loan_years} years."
        )
    if finance.tax_rate:
        text += f" Tax is {style.percent(finance.tax_rate)}, with depreciation over {finance.depreciation_years} years."
    if off := [name for name, share in (("loan", finance.loan_share), ("tax", finance.tax_rate)) if not share]:
        text += f" There is no {' and no '.join(off)}."
    return f"{text} {currency.rate_sentence()}".strip()


def lender_figures(flows: CashFlows) -> dict[str, str]:
    """Those beyond the key figures. Each shows once what it needs has been entered."""
    finance = flows.settings.finance
    figures = {}
    if finance.tax_rate:
        figures["NPV after tax"] = style.money(flows.npv_after_tax_eur)
    if finance.tax_rate or finance.inflation:
        figures["Project IRR"] = style.percent(flows.project_irr)
    if finance.loan_share:
        figures["Equity IRR"] = style.percent(flows.equity_irr)
        figures["Lowest debt service cover"] = style.number(flows.lowest_cover, 2)
    change_eur = flows.household_change_eur
    return figures | {"A household's yearly bill": ("+" if change_eur > 0 else "") + style.number(change_eur, 0, "€")}


def household_sentence(flows: CashFlows) -> str:
    """What the consumers would notice."""
    change = flows.heat_price_change_eur_per_mwh
    bill = style.number(abs(flows.household_change_eur), 0, "€")
    return (
        f"Passed on in full, the net saving {'raises' if change > 0 else 'lowers'} the price of heat by "
        f"{style.number(abs(change), 2, '€/MWh')}: {bill} a year for a household of "
        f"{flows.settings.finance.household_mwh:g} MWh."
    )


def _table(flows: CashFlows, names: tuple[str, ...]) -> pd.DataFrame:
    """In thousands. A line that is nothing throughout is left out."""
    columns = {"Year": [str(year) for year in range(len(flows.real_eur))]}
    for name in names:
        line = flows.table[name]
        if name == "cover":
            columns[LINES[name]] = [style.number(None if np.isnan(cell) else cell, 2) for cell in line]
        elif (np.abs(line) >= 0.5).any():
            columns[LINES[name]] = [style.figure(cell / 1e3 if abs(cell) >= 0.5 else None, "€", 1) for cell in line]
    return pd.DataFrame(columns)


def cash_flow_tables(flows: CashFlows) -> dict[str, pd.DataFrame]:
    """By their titles: the project, each saving, and the tax and the loan if there are any."""
    finance = flows.settings.finance
    parts = {"The project": _PROJECT, "Where the saving comes from": (*COSTS, "saving")}
    parts |= {"Tax": _TAX} if finance.tax_rate else {}
    parts |= {"The loan": _LOAN} if finance.loan_share else {}
    return {currency.unit(f"{title}, in k€"): _table(flows, names) for title, names in parts.items()}


def cash_flow_figure(flows: CashFlows) -> go.Figure:
    """The cash flows before tax as bars, and their discounted sum, which ends at the net saving."""
    thousands = currency.of(flows.table["before_tax"]) / 1e3
    discounted = currency.of(flows.real_eur * discount_factors(flows.settings.economics)) / 1e3
    colours = np.where(thousands < 0, style.TANK, style.SAVING)
    figure = go.Figure(go.Bar(y=thousands, name=LINES["before_tax"], marker_color=colours))
    figure.add_scatter(y=discounted.cumsum(), name="Sum so far, discounted", line_color=style.TOTAL)
    axes = {"xaxis_title": "Year", "yaxis_title": currency.unit("k€"), "yaxis_tickformat": ",.0f"}
    return style.finish(figure, 320, hovermode="x unified", **axes)
