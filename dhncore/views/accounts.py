"""A year's accounts as tables: in all, by producer and by month, and beside the utility's own."""

import calendar

import numpy as np
import pandas as pd

from dhncore.results.accounts import COSTS, ITEMS, NETWORK, QUANTITIES, Accounts
from dhncore.results.result import Result
from dhncore.study.arrays import Array
from dhncore.views import currency, style

When = tuple[int, int | None]  # a year of the lifetime, and a data year
TODAY = "As today"
AFTER = "With the investment"
NET_COST = "Net running cost (€)"
TITLES = {
    "heat_mwh": "Heat made (MWh)",
    "delivered_mwh": "Heat delivered (MWh)",
    "fuel_mwh": "Fuel (MWh)",
    "power_sold_mwh": "Power sold (MWh)",
    "power_bought_mwh": "Power bought (MWh)",
    "pump_mwh": "Pumping (MWh)",
    "co2_t": "CO2 on site (t)",
    "running_hours": "Running hours",
    "starts": "Starts",
    "bonus_hours": "Bonus hours",
    "fuel_eur": "Fuel (€)",
    "co2_eur": "CO2 (€)",
    "power_bought_eur": "Power bought (€)",
    "fees_eur": "Grid and peak fees (€)",
    "starts_eur": "Starts (€)",
    "other_eur": "Other cost of heat (€)",
    "power_sold_eur": "Power sold (€)",
    "bonus_eur": "CHP bonus (€)",
    "pump_eur": "Pumping (€)",
}
_MOST_COLUMNS = 7  # of figures, on an A4 page


def row_name(row: str) -> str:
    """A producer's name, or that of what is no producer's."""
    return "Network and tank" if row == NETWORK else row


def by_case(result: Result) -> dict[When, dict[str, Accounts]]:
    """The accounts of each year that was solved, as today and with the investment."""
    runs = {TODAY: result.as_today, AFTER: result.with_storage if result.with_storage.design.builds else None}
    found: dict[When, dict[str, Accounts]] = {}
    for case, run in runs.items():
        for solved in run.books.solved if run else ():
            found.setdefault((solved.when.year, solved.when.data_year), {}).setdefault(case, solved.accounts)
    return found


def when_name(when: When) -> str:
    """In words."""
    year, data_year = when
    return f"Year {year}" + (f", with the data of {data_year}" if data_year else "")


def _lines(accounts: Accounts) -> dict[str, Array]:
    """By row and month. Revenues are negative, so that the sums of money add up to the last."""
    lines = {TITLES[item]: COSTS.get(item, 1) * accounts[item] for item in ITEMS}
    return lines | {NET_COST: accounts.cost_eur()}


def _as_text(table: pd.DataFrame, heading: str) -> pd.DataFrame:
    """From a row for each item. Those that are nothing throughout are left out."""
    shown = table[(table.abs() >= 0.5).any(axis=1)]
    rows = [(currency.unit(title), *(style.figure(cell, title) for cell in row)) for title, row in shown.iterrows()]
    return pd.DataFrame(rows, columns=[heading, *table.columns])


def summary_table(cases: dict[str, Accounts], grid_t_per_mwh: float) -> pd.DataFrame:
    """The whole year, in each case."""
    table = pd.DataFrame(
        {case: {title: line.sum() for title, line in _lines(one).items()} for case, one in cases.items()}
    )
    table.loc["CO2 with the grid's (t)"] = [one.co2_with_grid_t(grid_t_per_mwh).sum() for one in cases.values()]
    if len(cases) > 1:
        table["Change"] = table[AFTER] - table[TODAY]
    return _as_text(table, "In the year")


def producer_tables(case: str, accounts: Accounts) -> list[pd.DataFrame]:
    """A column for each producer."""
    table = pd.DataFrame(
        {title: line.sum(axis=1) for title, line in _lines(accounts).items()}, map(row_name, accounts.rows)
    ).T
    table = table.loc[:, table.any()]
    table.insert(table.shape[1], "In all", table.sum(axis=1), allow_duplicates=True)
    starts = range(0, table.shape[1], _MOST_COLUMNS)
    return [_as_text(table.iloc[:, first : first + _MOST_COLUMNS], f"{case}, by producer") for first in starts]


def month_tables(case: str, accounts: Accounts, producer: str | None = None) -> list[pd.DataFrame]:
    """The quantities and the money, of all producers or of one. Given typical days have no months."""
    if accounts.values.shape[-1] == 1:
        return []
    rows = np.array([producer in (None, row) for row in accounts.rows])
    table = pd.DataFrame(
        {title: line[rows].sum(axis=0) for title, line in _lines(accounts).items()}, calendar.month_abbr[1:]
    )
    table.loc["Year"] = table.sum()
    parts = table.T.iloc[: len(QUANTITIES)], table.T.iloc[len(QUANTITIES) :]
    return [
        _as_text(part, case).set_index(case).T.rename_axis(case).reset_index() for part in parts if part.any(axis=None)
    ]


def last_accounts_table(result: Result) -> pd.DataFrame:
    """The plant as it is today, beside the figures that the utility has given. It is empty if there are none."""
    given = result.settings.last_accounts.model_dump(exclude_none=True)
    year = given.pop("year", None)
    first_years = {data_year: cases for (number, data_year), cases in by_case(result).items() if number == 1}
    data_year = year if year in first_years else next(iter(first_years))
    if (today := first_years[data_year].get(TODAY)) is None:
        return pd.DataFrame()
    rows = []
    for item, own in given.items():
        modelled = today.total(item)
        cells = (style.figure(cell, TITLES[item]) for cell in (own, modelled, modelled - own))
        rows.append((currency.unit(TITLES[item]), *cells, style.percent((modelled - own) / abs(own) if own else None)))
    titles = [f"Your accounts{f' of {year}' if year else ''}", f"As today{f', on {data_year}' if data_year else ''}"]
    return pd.DataFrame(rows, columns=["Item", *titles, "Difference", "In per cent"])


def accounts_data(result: Result) -> pd.DataFrame:
    """A row for each solved year, case, producer and month, with numbers as numbers."""
    parts = []
    for (year, data_year), cases in by_case(result).items():
        for case, accounts in cases.items():
            months = calendar.month_abbr[1:] if accounts.values.shape[-1] > 1 else ["Year"]
            levels = [[year], [data_year], [case], list(map(row_name, accounts.rows)), months]
            index = pd.MultiIndex.from_product(levels, names=["Year", "Data year", "Case", "Producer", "Month"])
            parts.append(pd.DataFrame({title: line.ravel() for title, line in _lines(accounts).items()}, index))
    return pd.concat(parts).reset_index()
