"""Sizing under uncertainty, as sentences, tables and figures."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dhncore.analyses.risk import Choice, RiskResult
from dhncore.study.futures import FACTORS
from dhncore.study.prices import FUEL_TITLES, factor_name
from dhncore.views import currency, style
from dhncore.views.costs import SIZE_AXIS

RULE_NAMES = {"average": "Best on average", "cautious": "Cautious", "least_regret": "Least regret"}
FACTOR_TITLES = dict(
    zip(FACTORS, ("Price variability", "Price level", "Heat demand", "Tank price", "All fuels"), strict=True)
) | {factor_name(fuel): title for fuel, title in FUEL_TITLES.items()}
_ENOUGH = 100  # outlooks, for a chance that is good to some percentage points
_SYMBOLS = {"average": "star", "cautious": "diamond", "least_regret": "square"}


def losses(found: RiskResult, choice: Choice) -> str:
    """In how many outlooks a size loses money. It takes many of them to call that a chance."""
    text = f"{sum(npv < 0 for npv in choice.npv_eur)} of {len(found.futures)} outlooks"
    share = style.percent(choice.chance_of_loss, 0)
    if choice.chance_of_loss and len(set(found.weights)) > 1:
        return f"{text}, which have {share} of the weight"
    return f"{text}, a chance of about {share}" if choice.chance_of_loss and len(found.futures) >= _ENOUGH else text


def risk_sentences(found: RiskResult) -> list[str]:
    """The answer, and what it leaves out."""
    average, cautious = found.choices["average"], found.choices["cautious"]
    lines = [
        f"Over all outlooks, {style.volume(average.volume_m3)} is best on average: it saves "
        f"{style.money(average.mean_npv_eur)} net, from {style.money(min(average.npv_eur))} to "
        f"{style.money(max(average.npv_eur))}, "
        f"and loses money in {losses(found, average)}. "
        f"If the worst {style.percent(found.tail_share, 0)} of outlooks matter most, build "
        f"{style.volume(cautious.volume_m3)}."
    ]
    if found.reference_m3:
        lines.append(
            f"Some outlooks cannot be run without a tank, so savings are measured against "
            f"{style.volume(found.reference_m3)}."
        )
    if found.left_out:
        name, reason = next(iter(found.left_out.items()))
        lines.append(
            f"Left out because they cannot be solved, so that the risk is understated: "
            f"{', '.join(found.left_out)}. {name}: {reason}"
        )
    return lines


def choice_table(found: RiskResult) -> pd.DataFrame:
    """The three rules side by side."""
    rows = [
        {
            "Rule": RULE_NAMES[rule],
            "Size": style.volume(one.volume_m3),
            "Mean net saving": style.money(one.mean_npv_eur),
            f"Mean of the worst {100 * found.tail_share:g} %": style.money(one.tail_npv_eur),
            "Largest regret": style.money(one.worst_regret_eur),
            "Loses money in": losses(found, one),
        }
        for rule, one in found.choices.items()
    ]
    return pd.DataFrame(rows)


def future_table(found: RiskResult) -> pd.DataFrame:
    """A row for each future, in numbers."""
    columns = {
        "Outlook": [future.name for future in found.futures],
        "Weight (%)": np.round(100 * np.array(found.weights), 1),
    }
    columns |= {
        f"{title} (%)": [round(100 * getattr(one, name)) for one in found.futures]
        for name, title in FACTOR_TITLES.items()
        if any(getattr(one, name) != 1 for one in found.futures)
    }
    columns["Its own best size (m³)"] = [round(size) for size in found.best_m3]
    columns |= {
        currency.unit(f"NPV at {style.volume(one.volume_m3)} (k€)"): [
            round(currency.of(npv) / 1e3) for npv in one.npv_eur
        ]
        for one in found.choices.values()
    }
    return pd.DataFrame(columns)


def risk_figure(found: RiskResult) -> go.Figure:
    """Each future's NPV against the size, their mean, and the audited values at the three choices."""
    sizes, figure = np.array(found.sizes_m3), go.Figure()
    near = sizes <= (3 * max(found.best_m3) or np.inf)
    sizes, curves = sizes[near], currency.of(np.array(found.curves_eur))[:, near] / 1e3
    for index, (future, curve) in enumerate(zip(found.futures, curves, strict=True)):
        line = {"color": style.faint(style.SAVING, 0.35), "width": 1}
        look = {
            "legendgroup": "futures",
            "showlegend": not index,
            "hovertemplate": style.literal(future.name) + "<extra></extra>",
        }
        figure.add_scatter(x=sizes, y=curve, name="Each outlook (estimate)", mode="lines", line=line, **look)
    mean = np.array(found.weights) @ curves
    figure.add_scatter(
        x=sizes,
        y=mean,
        name="Their mean",
        mode="lines",
        line={"color": style.SAVING, "width": 3},
        yhoverformat=",.0f",
    )
    for index, (rule, one) in enumerate(found.choices.items()):
        marker = {"color": style.category((0, 5, 4)[index]), "size": 11 - 2 * index, "symbol": _SYMBOLS[rule]}
        x, y = [one.volume_m3] * len(one.npv_eur), currency.of(np.array(one.npv_eur)) / 1e3
        figure.add_scatter(x=x, y=y, name=RULE_NAMES[rule], mode="markers", marker=marker, yhoverformat=",.0f")
    figure.add_hline(0, line={"color": style.DEMAND, "width": 1})
    return style.finish(
        figure, 420, yaxis_title=currency.unit("Net saving, NPV (k€)"), yaxis_tickformat=",", **SIZE_AXIS
    )
