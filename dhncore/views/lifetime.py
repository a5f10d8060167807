"""The years of data and the timeline, as sentences, tables and a figure."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dhncore.periods.milestones import demand_levels, price_levels
from dhncore.physics.assets import Investment
from dhncore.results.result import Result
from dhncore.results.spread import by_data_year, exposures_eur, worst_data_year
from dhncore.study.prices import PRICE_TITLES
from dhncore.views import currency, style
from dhncore.views.dispatch import source_colour

_PRICE_SWING = 0.1  # within it, little is gained by running the plant in another way
_INVESTMENT_SWING = 0.3
_WORST = "\N{NO-BREAK SPACE}(worst)"


def _listed(items: list[int]) -> str:
    return " and ".join(filter(None, [", ".join(map(str, items[:-1])), str(items[-1])]))


def data_sentence(result: Result) -> str:
    """Which years of data stand for the lifetime, and what the worst of them gives."""
    settings = result.settings
    if len(settings.years) < 2:
        return f"One year of data stands for all {settings.economics.years} years."
    text = f"Each year costs the weighted mean of {_listed(sorted(row.year for row in settings.years))}."
    if result.financing and (worst := worst_data_year(result)):
        text += f" If all were like the worst, {worst.year}, the net saving would be {style.money(worst.npv_eur)}."
    return text


def changes(result: Result) -> list[str]:
    """What is different in later years, each as a phrase."""
    settings = result.settings
    years = settings.economics.years
    levels = {"the demand": demand_levels(settings)}
    levels |= {_price_name(price): price_levels(settings, price) for price in settings.prices_paid}
    phrases = [
        f"{name} is {style.percent(level[-1], 0)} of today's in year {years}"
        for name, level in levels.items()
        if np.ptp(level) > 1e-9
    ]
    for year, supply_c in settings.timeline_of("supply_c").items():
        phrases += [f"the supply is {supply_c:g} °C from year {year}"] if year <= years else []
    yearly = result.with_storage.books.yearly
    for name, rules in settings.operating_rules.items():
        if result.built_mw.get(name) == 0:
            continue
        last = min(rules.to_year or years, years)
        if rules.first_year > years:
            phrases.append(f"{name} comes only after the last year")
        elif rules.first_year > 1 or last < years:
            phrases.append(f"{name} runs in years {rules.first_year} to {last}")
        paid = np.flatnonzero(yearly["bonus_eur"][yearly.rows.index(name)])
        if len(paid) and paid[-1] + 1 < last:
            phrases.append(f"the bonus of {name} ends in year {paid[-1] + 1}")
    return phrases


def _price_name(price: str) -> str:
    return (
        "the level of fees" if price == "fee" else f"the price of {PRICE_TITLES[price].lower().replace('co2', 'CO2')}"
    )


def timeline_sentence(result: Result) -> str:
    """What changes, and which years were solved. Nothing, if every year is like the first."""
    if not (phrases := changes(result)):
        return ""
    text = f"Over the lifetime, {'; '.join(phrases)}."
    if len(solved := result.solved_years) > 1:
        text += f" Years {_listed(solved)} were solved; each other year is like one of them, or lies between two."
    return text


def hours_sentence(result: Result) -> str:
    """Which year the figures by the hour are those of, if there are several."""
    first, *others = result.with_storage.books.solved
    data = f", with the data of {first.when.data_year}" if first.when.data_year else ""
    return f"The hours are those of the first year{data}." if others else ""


def data_years_table(result: Result) -> pd.DataFrame:
    """A row for each. It is empty where the study lists fewer than two."""
    prices = {row.year: row for row in result.settings.years}
    worst = worst_data_year(result) if result.financing else None
    moves = bool(changes(result))
    rows = [
        {
            "Data year": f"{one.year}{_WORST if one == worst else ''}",
            "Weight": style.percent(one.weight, 0),
            currency.unit("Gas (€/MWh)"): style.figure(prices[one.year].fuel_eur_per_mwh, "€", 1),
            currency.unit("CO2 (€/t)"): style.figure(prices[one.year].co2_eur_per_t, "€"),
            "Year 1's cost as today" if moves else "Running cost as today": style.money(one.running_cost_as_today_eur),
            "With the investment": style.money(one.running_cost_eur),
            "Mean yearly saving" if moves else "Yearly saving": style.money(one.saving_eur),
            "NPV if all years were so": style.money(one.npv_eur),
        }
        for one in by_data_year(result)
    ]
    return pd.DataFrame(rows if len(rows) > 1 else [])


def range_table(result: Result) -> pd.DataFrame:
    """The net saving over the data years, the investment and each price. It is empty where nothing is compared."""
    if (flows := result.financing) is None or result.as_today is None:
        return pd.DataFrame()
    ends = {}
    if worst := worst_data_year(result):
        best = max(by_data_year(result), key=lambda one: one.npv_eur or 0.0)
        ends[f"Every year is like {worst.year} (the worst) or {best.year} (the best)"] = worst.npv_eur, best.npv_eur
    unsubsidised = (asset._replace(subsidy_eur=0.0).today(result.settings.economics) for asset in flows.assets)
    moves_eur = {
        f"The investment is {_swing(_INVESTMENT_SWING)}": -_INVESTMENT_SWING * Investment.total(unsubsidised).owning_eur
    }
    for price, exposure_eur in exposures_eur(result, result.as_today).items():
        name = _price_name(price)
        moves_eur[f"{name[0].upper()}{name[1:]} is {_swing(_PRICE_SWING)} *"] = _PRICE_SWING * exposure_eur
    ends |= {title: (flows.npv_eur - move, flows.npv_eur + move) for title, move in moves_eur.items()}
    rows = [(title, *map(style.money, pair)) for title, pair in ends.items()]
    return pd.DataFrame(rows, columns=["The net saving (NPV)", "If lower", "If higher"])


RANGE_NOTE = "* An estimate, with every hour run as it is."


def _swing(share: float) -> str:
    return f"{style.percent(share, 0)} lower or higher"


def heat_by_year_figure(result: Result) -> go.Figure:
    """Who makes the heat in each year of the lifetime."""
    yearly = result.with_storage.books.yearly
    years = np.arange(result.settings.economics.years) + 1
    figure = go.Figure()
    for index, (name, heat_mwh) in enumerate(zip(yearly.rows[:-1], yearly["heat_mwh"], strict=False)):
        if heat_mwh.any():
            figure.add_bar(x=years, y=heat_mwh, name=style.literal(name), marker_color=source_colour(index))
    axes = {"xaxis_title": "Year", "yaxis_title": "Heat (MWh)", "yaxis_tickformat": ",.0f", "showlegend": True}
    return style.finish(figure, 300, barmode="stack", hovermode="x unified", **axes)


def yearly_table(result: Result) -> pd.DataFrame:
    """The heat, the running cost and the CO2 of each year, as today and with the investment."""
    settings = result.settings
    runs = {"as today": result.as_today, "after": result.with_storage}
    books = {name: run.books.yearly for name, run in runs.items() if run}
    years = np.arange(settings.economics.years) + 1
    columns = {"Heat delivered (MWh)": books["after"]["delivered_mwh"].sum(axis=0)}
    columns |= {f"Running cost {name} (k€)": one.cost_eur().sum(axis=0) / 1e3 for name, one in books.items()}
    columns |= {f"CO2 on site {name} (t)": one["co2_t"].sum(axis=0) for name, one in books.items()}
    grid = settings.finance.grid_co2_t_per_mwh
    columns |= {f"With the grid's {name} (t)": one.co2_with_grid_t(grid) for name, one in books.items()}
    solved = result.solved_years
    cells = {currency.unit(title): [style.figure(cell, title) for cell in line] for title, line in columns.items()}
    return pd.DataFrame(
        {"Year (●\N{NO-BREAK SPACE}solved)": [f"{year}{' ●' if year in solved else ''}" for year in years], **cells}
    )
