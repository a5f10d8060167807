"""What a tank costs, beside what built ones have cost, and at which of those prices it pays."""

import math

import numpy as np
import plotly.graph_objects as go

from dhncore.physics.costs import capex, has_papers_curve
from dhncore.results.result import Result
from dhncore.results.verdict import price_verdict, usual_price
from dhncore.study.settings import Settings
from dhncore.study.study import Study
from dhncore.study.tank_types import (
    BUILT_TYPES,
    DEAREST_PRICE_FACTOR,
    PAPER_FITTED_UP_TO_M3,
    TANK_TYPES,
    USUAL_PRICE_RANGE,
    built_tanks,
)
from dhncore.views import currency, style
from dhncore.views.costs import SIZE_AXIS, millions

# The marker of each type of built project, and the type whose colour it takes.
_PROJECT_LOOKS = {
    "open": ("circle", "open"),
    "two-zone": ("circle-open", "open"),
    "pressurised": ("square", "pressurised"),
    "pit": ("triangle-down", "pit"),
}


def verdict_sentences(result: Result) -> str:
    """At which of the prices that built projects have had the tank pays, and what to do about it."""
    verdict = price_verdict(result)
    if verdict is None or not result.audit.passed:
        return ""
    if not verdict.break_even_eur:
        return (
            "This tank would not pay even if it were free." if result.volume_m3 else "No size would pay even if free."
        )

    low, high = USUAL_PRICE_RANGE
    factor = math.floor(10 * verdict.factor) / 10  # rounded down, so that it does pay there
    usual = f"the usual price of {style.money(verdict.usual_eur)}"
    tank = "This tank" if result.volume_m3 else f"The size that comes nearest, {style.volume(verdict.volume_m3)},"
    if factor > low:
        text = f"{tank} pays at {low:g} to {factor:g} times {usual}."
    else:
        text = f"{tank} pays only below {verdict.factor:.2f} times {usual}."
    text += f" Most built tanks have cost {low:g} to {high:g} times their usual price, and a few up to "
    text += f"{DEAREST_PRICE_FACTOR:g} times."

    limit = style.money(verdict.break_even_eur)
    if result.settings.economics.quotes:
        return f"{text} Your quotes give {style.money(verdict.price_eur)}, against a break-even of {limit}."
    return f"{text} Ask a supplier for a quote for the whole project: it must be below {limit}."


def price_basis(settings: Settings) -> str:
    """Where the tank's price comes from."""
    kind = settings.storage.kind
    level = settings.economics.capex_factor
    scaled = f" It is scaled to {100 * level:g} %." if level != 1 else ""
    if settings.economics.quotes:
        return f"The tank's price follows the quotes in the study.{scaled}"
    if kind.curve is not None:
        return (
            f"The price of this type ({kind.title.lower()}) is for the whole project, with foundation, pumps, pipes, "
            f"controls and planning. It is at the prices of 2025, from {kind.source}.{scaled}"
        )
    if not has_papers_curve(settings):
        return f"The tank's price follows your own coefficients.{scaled}"
    return (
        f"The tank's price is the paper's curve, from {kind.source}, and far below what whole projects have cost. Past "
        f"{PAPER_FITTED_UP_TO_M3:,.0f} m³ its price per m³ stays as it is.{scaled}"
    )


def capex_figure(study: Study, result: Result | None = None) -> go.Figure:
    """The investment curve in use, beside each type's, the user's quotes, built projects and a result's break-even.

    Both axes are logarithmic, since the projects span a factor of a thousand.
    """
    settings = result.settings if result else study.settings
    projects = built_tanks()
    sizes = np.geomspace(100, 1.2 * projects["volume_m3"].max(), 200)
    colours = {name: style.category(index + 3) for index, name in enumerate(BUILT_TYPES)}
    figure = go.Figure()

    low, high = USUAL_PRICE_RANGE
    usual = millions([usual_price(size, settings) for size in sizes])
    figure.add_scatter(
        x=[*sizes, *sizes[::-1]],
        y=[*low * usual, *high * usual[::-1]],
        name=f"{low:g} to {high:g} times the usual price",
        fill="toself",
        fillcolor=style.faint(style.TANK, 0.13),
        mode="none",
        hoverinfo="skip",
    )
    for name in BUILT_TYPES:
        prices = capex(sizes, Settings.parse({"storage": {"type": name}}))
        line = {"color": style.faint(colours[name], 0.8), "dash": "dot", "width": 1.5}
        figure.add_scatter(x=sizes, y=millions(prices), name=TANK_TYPES[name].title, line=line)
    figure.add_scatter(
        x=sizes, y=millions(capex(sizes, settings)), name="In use", line={"color": style.TANK, "width": 3}
    )
    for name, (symbol, like) in _PROJECT_LOOKS.items():
        built = projects[projects["type"] == name]
        figure.add_scatter(
            x=built["volume_m3"],
            y=millions(built["cost_2025_eur"]),
            hovertext=built["name"],
            name=f"Built: {name}",
            mode="markers",
            marker={"color": colours[like], "size": 8, "symbol": symbol},
        )

    quotes = [(quote.volume_m3, quote.cost_eur) for quote in settings.economics.quotes if quote.volume_m3]
    _mark(figure, "Quotes", quotes, style.TANK, "diamond")
    if result is not None and (verdict := price_verdict(result)) and verdict.break_even_eur:
        _mark(figure, "Break-even", [(verdict.volume_m3, verdict.break_even_eur)], style.SAVING, "star")
    figure.update_xaxes(type="log", tickvals=[100, 300, 1000, 3000, 10_000, 30_000, 100_000])
    figure.update_yaxes(
        type="log", tickvals=[0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000], tickformat="~g", hoverformat=",.2f"
    )
    return style.finish(figure, 460, yaxis_title=currency.unit("Investment (M€)"), **SIZE_AXIS)


def _mark(figure: go.Figure, name: str, points: list[tuple[float, float]], colour: str, symbol: str) -> None:
    if points:
        sizes, prices = np.transpose(points)
        marker = {"color": colour, "size": 14, "symbol": symbol}
        figure.add_scatter(x=sizes, y=millions(prices), name=name, mode="markers", marker=marker)
