"""The cash flows as live formulas on a sheet of inputs, so that a lender can check them and try other terms.

The formulas say what `results/cash_flows.py` does. In one, {name} is a line's cell in the same year, {name_last} that
of the year before, and {name_all} the whole line. Other names are those of the inputs.
"""

from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range_abs, xl_rowcol_to_cell

from dhncore.physics.assets import discount_factors
from dhncore.results.accounts import COSTS
from dhncore.results.cash_flows import CashFlows
from dhncore.study.settings import PARAMETERS
from dhncore.views import currency
from dhncore.views.cash_flows import LINES
from dhncore.views.sheets import Book, Formula

INPUTS = "Inputs"
FLOWS = "Cash flows"
# The settings that are live, by their names in the formulas.
LIVE_KEYS = {
    "discount_rate": "economics.discount_rate",
    "inflation": "finance.inflation",
    "loan_share": "finance.loan_share",
    "loan_rate": "finance.loan_rate",
    "loan_years": "finance.loan_years",
    "tax_rate": "finance.tax_rate",
    "depreciation_years": "finance.depreciation_years",
    "household_mwh": "finance.household_mwh",
}
_SUM = "#,##0"
_SHARE = "0.0%"
_TO_CHANGE = {"font_color": "#0033CC", "bg_color": "#FFFBE6"}
_ASSET_COLUMNS = {
    "prices": ("Price (€)", _SUM),
    "subsidies": ("Subsidy (€)", _SUM),
    "upkeep_shares": ("Upkeep a year", _SHARE),
    "lasts": ("Lasts (years)", "0"),
    "bought_in": ("Bought at the end of year", "0"),
    "last_years": ("Runs until year", "0"),
}
_IN_SERVICE = "({year}>bought_in)*({year}<=last_years)"
_FORMULAS = {
    "price_index": "(1+inflation)^{year}",
    "investment": "-{price_index}*SUMPRODUCT(prices*(bought_in={year})*({year}<study_years))",
    "subsidy": "{price_index}*SUMPRODUCT(subsidies*(bought_in={year})*({year}<study_years))",
    **{item: f"{{price_index}}*{{{item}_given}}" for item in COSTS},
    "saving": f"SUM({{{next(iter(COSTS))}}}:{{{list(COSTS)[-1]}}})",
    "upkeep": f"-{{price_index}}*SUMPRODUCT(prices*upkeep_shares*{_IN_SERVICE})",
    "renewal": "-{price_index}*SUMPRODUCT(prices*({year}>bought_in)*({year}<last_years)*({year}<study_years)"
    "*(MOD({year}-bought_in,lasts)=0))",
    "residual": f"{{price_index}}*({{year}}=study_years)*SUMPRODUCT((prices-subsidies*({{year}}-bought_in<=lasts))"
    f"*{_IN_SERVICE}*MOD(bought_in-{{year}},lasts)/lasts)",
    "before_tax": "{investment}+{subsidy}+{saving}+{upkeep}+{renewal}+{residual}",
    "purchases": "-({investment}+{subsidy}+{renewal})",
    "depreciation": "SUMPRODUCT({purchases_all}*({year_all}<{year})*({year_all}>={year}-depreciation_years))"
    "/depreciation_years",
    "tax": "-tax_rate*({saving}+{upkeep}-{depreciation})",
    "closing_tax": "-tax_rate*({year}=study_years)*({residual}-SUM({purchases_all})+SUM({depreciation_all}))",
    "after_tax": "{before_tax}+{tax}+{closing_tax}",
    "drawn": "-loan_share*({investment}+{subsidy})",
    "service": "PMT(loan_rate,loan_years,-1)"
    "*SUMPRODUCT({drawn_all}*({year_all}<{year})*({year_all}>={year}-loan_years))",
    "interest": "-loan_rate*{owed_last}",
    "repayment": "-{service}-{interest}",
    "owed": "{owed_last}+{drawn}+{repayment}",
    "paid_off": "-({year}=study_years)*{owed}",
    "tax_shield": "-tax_rate*{interest}",
    "equity": "{after_tax}+{drawn}+{interest}+{repayment}+{paid_off}+{tax_shield}",
    "cover": 'IF({service}>0,({saving}+{upkeep}+{tax}+{tax_shield})/{service},"")',
    "discount": "(1+discount_rate)^(-{year})",
    "real": "{before_tax}/{price_index}",
    "balance": "{balance_last}+{real}",
    "made_good": 'IF(AND({balance_last}<0,{balance}>=0),{year}-{balance}/{real},"")',
}
_TITLES = LINES | {
    "price_index": "Price index",
    "purchases": "Purchases, after subsidy",
    "service": "Debt service",
    "discount": "Discount factor",
    "real": "Cash flow before tax, in today's money",
    "balance": "Sum of those so far",
    "made_good": "Time at which that reaches zero",
}
_NO_MONEY = ("price_index", "cover", "discount", "made_good")
_TOTALS = ("saving", "before_tax", "after_tax", "equity")
# Each figure's title, formula and format. {guess} is the rate that dhncore found, as there can be several.
_FIGURES = {
    "npv_eur": ("Net saving, NPV (€)", "SUMPRODUCT({real_all},{discount_all})", _SUM),
    "irr": ("Return, IRR: real, before tax", 'IFERROR(IRR({real_all},{guess}),"none")', _SHARE),
    "payback_years": (
        "Payback (years)",
        'IF(MIN({balance_all})>=0,0,IF(SUM({real_all})>=0,MAX({made_good_all}),"none"))',
        "0.0",
    ),
    "npv_after_tax_eur": ("NPV after tax (€)", "SUMPRODUCT({after_tax_all}/{price_index_all}*{discount_all})", _SUM),
    "project_irr": ("Project IRR: nominal, after tax", 'IFERROR(IRR({after_tax_all},{guess}),"none")', _SHARE),
    "equity_irr": ("Equity IRR: nominal, after tax", 'IFERROR(IRR({equity_all},{guess}),"none")', _SHARE),
    "lowest_cover": ("Lowest debt service cover", 'IF(COUNT({cover_all})>0,MIN({cover_all}),"none")', "0.00"),
    "heat_price_change_eur_per_mwh": (
        "Change in the price of heat (€/MWh)",
        "-{npv_eur}/SUMPRODUCT({heat_all},{discount_all})",
        "0.00",
    ),
    "household_change_eur": (
        "Change in a household's yearly bill (€)",
        "household_mwh*{heat_price_change_eur_per_mwh}",
        _SUM,
    ),
}
_FIGURE_ROWS = {name: row for row, name in enumerate(_FIGURES, 1)}
_YEAR_ROW = len(_FIGURES) + 2
_ROWS = {"year": _YEAR_ROW} | {name: row for row, name in enumerate(_FORMULAS, _YEAR_ROW + 1)}


def live_figure(flows: CashFlows, name: str, times: int = 1) -> Formula:
    """One of the figures, for another sheet."""
    cell = f"'{FLOWS}'!B{_FIGURE_ROWS[name] + 1}"
    value = getattr(flows, name)
    shown = "none" if value is None else times * value * currency.scale(_FIGURES[name][0])
    return Formula(cell if times == 1 else f'IFERROR({times}*{cell},"none")', shown)


def add_live_sheets(book: Book, flows: CashFlows) -> None:
    """The inputs, and the cash flows that follow from them."""
    inputs = book.excel.add_worksheet(INPUTS)
    inputs.set_column(0, 0, 46)
    inputs.set_column(1, max(len(flows.real_eur), len(_ASSET_COLUMNS)), 13)
    row = _write_terms(book, inputs, flows)
    row = _write_assets(book, inputs, flows, row + 2)
    given_rows = _write_savings(book, inputs, flows, row + 2)

    sheet = book.excel.add_worksheet(FLOWS)
    sheet.set_column(0, 0, 46)
    sheet.set_column(1, len(flows.real_eur), 13)
    sheet.freeze_panes(0, 1)
    last = len(flows.real_eur)
    lines = {f"{name}_all": xl_range_abs(row, 1, row, last) for name, row in _ROWS.items()}
    lines["heat_all"] = f"{INPUTS}!{xl_range_abs(given_rows['heat'], 1, given_rows['heat'], last)}"
    _write_figures(book, sheet, flows, lines)
    _write_lines(book, sheet, flows, lines, given_rows)


def _name(book: Book, name: str, first_row: int, column: int, last_row: int) -> None:
    book.excel.define_name(name, f"={INPUTS}!{xl_range_abs(first_row, column, last_row, column)}")


def _write_terms(book: Book, sheet: Any, flows: CashFlows) -> int:
    """Returns the last row, as the next two do."""
    opening = "Change the shaded cells, and the cash flows follow. What is built, and how it is run, stays as it is."
    book.write(sheet, 0, 0, f"{opening} {currency.rate_sentence()}", bold=True)
    for row, (name, key) in enumerate(LIVE_KEYS.items(), 2):
        parameter = PARAMETERS[key]
        is_share = parameter.unit == "%"
        book.write(sheet, row, 0, parameter.title if is_share else f"{parameter.title} ({parameter.unit})")
        book.write(
            sheet, row, 1, flows.settings.value(key), num_format="0.00%" if is_share else "General", **_TO_CHANGE
        )
        book.write(sheet, row, 2, parameter.help, font_color="#5A636D", indent=1)
        _name(book, name, row, 1, row)
    row = len(LIVE_KEYS) + 2
    book.write(sheet, row, 0, "Years in the study")
    book.write(sheet, row, 1, flows.settings.economics.years)
    _name(book, "study_years", row, 1, row)
    return row


def _write_assets(book: Book, sheet: Any, flows: CashFlows, top: int) -> int:
    book.write(sheet, top, 0, "What is built, in today's money", bold=True)
    last = top + len(flows.assets)
    for column, (name, (title, _)) in enumerate(_ASSET_COLUMNS.items(), 1):
        book.write(sheet, top, column, currency.unit(title), bold=True, text_wrap=True, align="right")
        _name(book, name, top + 1, column, last)
    for row, asset in enumerate(flows.assets, top + 1):
        book.write(sheet, row, 0, asset.name)
        sums = currency.of(float(asset.price_eur)), currency.of(float(asset.subsidy_eur))
        cells = (*sums, asset.upkeep_share, asset.lasts_years, asset.first_year - 1, asset.last_year)
        for column, (cell, (_, form)) in enumerate(zip(cells, _ASSET_COLUMNS.values(), strict=True), 1):
            book.write(sheet, row, column, cell, num_format=form, **_TO_CHANGE)
    return last


def _write_savings(book: Book, sheet: Any, flows: CashFlows, top: int) -> dict[str, int]:
    """Returns each line's row."""
    book.write(sheet, top, 0, "From the solved years, in today's money. Year:", bold=True)
    for year in range(len(flows.real_eur)):
        book.write(sheet, top, year + 1, year, bold=True)
    given = {item: (f"{LINES[item]} (€)", saved) for item, saved in flows.savings_eur.items()}
    given["heat"] = ("Heat delivered (MWh)", flows.heat_mwh)
    for row, (title, line) in enumerate(given.values(), top + 1):
        book.write(sheet, row, 0, currency.unit(title))
        for column, cell in enumerate((currency.scale(title) * line).tolist(), 1):
            book.write(sheet, row, column, cell, num_format=_SUM, **_TO_CHANGE)
    return {name: row for row, name in enumerate(given, top + 1)}


def _write_figures(book: Book, sheet: Any, flows: CashFlows, lines: dict[str, str]) -> None:
    book.write(sheet, 0, 0, "All that is built, against the plant as it is today", bold=True)
    cells = {name: xl_rowcol_to_cell(row, 1) for name, row in _FIGURE_ROWS.items()}
    for name, (title, formula, form) in _FIGURES.items():
        text = formula.format(guess=f"{getattr(flows, name) or 0.1:.3f}", **lines, **cells)
        book.write(sheet, _FIGURE_ROWS[name], 0, currency.unit(title))
        value = Formula(text, live_figure(flows, name).value)
        book.write(sheet, _FIGURE_ROWS[name], 1, value, num_format=form, bold=True, align="right")


def _write_lines(book: Book, sheet: Any, flows: CashFlows, lines: dict[str, str], given_rows: dict[str, int]) -> None:
    values = _values(flows)
    book.write(sheet, _YEAR_ROW, 0, "Nominal, in each year's own money. Year:", bold=True, bottom=1)
    for name in _FORMULAS:
        title = _TITLES[name] if name in _NO_MONEY else currency.unit(f"{_TITLES[name]} (€)")
        book.write(sheet, _ROWS[name], 0, title, bold=name in _TOTALS)
    for year in range(len(flows.real_eur)):
        letter = xl_col_to_name(year + 1)
        cells = {name: f"{letter}{row + 1}" for name, row in _ROWS.items()}
        cells |= {f"{name}_last": xl_rowcol_to_cell(row, year) if year else "0" for name, row in _ROWS.items()}
        cells |= {f"{name}_given": f"{INPUTS}!{letter}{row + 1}" for name, row in given_rows.items()}
        book.write(sheet, _YEAR_ROW, year + 1, year, bold=True, bottom=1)
        for name, formula in _FORMULAS.items():
            value = float(values[name][year])
            shown = "" if np.isnan(value) else value if name in _NO_MONEY else currency.of(value)
            look = {"num_format": "0.000" if name in _NO_MONEY else _SUM, "bold": name in _TOTALS}
            book.write(sheet, _ROWS[name], year + 1, Formula(formula.format(**cells, **lines), shown), **look)


def _values(flows: CashFlows) -> dict[str, Any]:
    table = flows.table
    balance = np.cumsum(flows.real_eur)
    made_good = np.full(len(balance), np.nan)
    for year in np.flatnonzero((balance[:-1] < 0) & (balance[1:] >= 0)) + 1:
        made_good[year] = year - balance[year] / flows.real_eur[year]
    return table | {
        "purchases": -(table["investment"] + table["subsidy"] + table["renewal"]),
        "service": -(table["interest"] + table["repayment"]),
        "discount": discount_factors(flows.settings.economics),
        "real": flows.real_eur,
        "balance": balance,
        "made_good": made_good,
    }
