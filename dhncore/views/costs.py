"""Figures of what a tank costs and earns."""

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from dhncore.analyses.assessment import Assessment
from dhncore.physics.investment import in_producers, in_tanks
from dhncore.results.result import Result
from dhncore.results.sweep import Sweep, cost_curve
from dhncore.study.arrays import Array
from dhncore.views import currency, style
from dhncore.views.basis import VIEW_NAMES
from dhncore.views.tables import case_names

_VIEW_LOOKS = {"day_ahead": "solid", "typical": "dash", "perfect": "dot"}
_SIZES_SHOWN = 4  # times the best
SIZE_AXIS = {"xaxis_title": "Tank size (m³)", "xaxis_tickformat": ",", "xaxis_hoverformat": ",.0f"}


def millions(euros: ArrayLike) -> Array:
    """For an axis in millions of the currency."""
    return np.asarray(currency.of(np.asarray(euros)) / 1e6)


def waterfall(result: Result) -> go.Figure:
    """From the cost as today to the cost with what is built."""
    best = result.with_storage
    without = result.as_today
    assert without is not None
    pumps = best.plant_pump_opex_eur + best.storage_pump_opex_eur
    pumps -= without.plant_pump_opex_eur + without.storage_pump_opex_eur
    steps = [
        ("Heat production", best.heat_opex_eur - without.heat_opex_eur, style.HEAT),
        ("Pumping", pumps, style.PUMP),
        ("Tank", in_tanks(best.design, result.settings).owning_eur, style.TANK),
    ]
    with_name, without_name = case_names(result)
    if result.settings.candidates:
        steps.insert(2, ("New producers", in_producers(best.design, result.settings).owning_eur, style.LOSS))
        with_name, without_name = "With package", "As today"
    names, changes, colours = zip(*steps, strict=True)
    levels = without.total_cost_eur + np.cumsum([0, *changes])
    labels = [("+" if change > 0 else "") + style.money(change) for change in changes]
    bars = go.Bar(
        x=[label.replace(" ", "<br>", 1) for label in (without_name, *names, with_name)],
        y=millions([levels[0], *changes, levels[-1]]),
        base=millions([0, *levels[:-1], 0]),
        text=[style.money(levels[0]), *labels, style.money(levels[-1])],
        marker_color=[style.TOTAL, *colours, style.TOTAL],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    years = result.settings.economics.years
    return style.finish(
        go.Figure(bars), 360, yaxis_title=currency.unit(f"Cost over {years} years (M€)"), xaxis_tickangle=0
    )


def cost_against_size(assessment: Assessment) -> go.Figure:
    """Each view's total cost against the size. Dots are solved and audited; the band is within 1 % of the best."""
    figure, settings = go.Figure(), assessment.result.settings
    # The largest size can lie so far beyond the best that it would squeeze the rest into a corner.
    widest = _SIZES_SHOWN * max(view.result.volume_m3 for view in assessment.views)
    widest = max([widest, *(one.volume_m3 for one in assessment.views[0].figures)])
    for view in assessment.views:
        solved = [one for one in view.figures if one.volume_m3 <= widest or not assessment.result.volume_m3]
        sizes, totals = cost_curve(view.total_eur, settings)
        shown = (sizes <= widest) | (not assessment.result.volume_m3)
        name = VIEW_NAMES[view.name]
        basis = view is assessment.views[0]
        sizes, totals = sizes[shown], totals[shown]
        line = {
            "color": style.TOTAL,
            "dash": _VIEW_LOOKS[view.name] if len(assessment.views) > 1 else "solid",
            "width": 3.5 if basis else 2,
        }
        figure.add_scatter(
            x=sizes, y=millions(totals), name=name, mode="lines", line=line, yhoverformat=".3f", legendgroup=name
        )
        dots = {
            "mode": "markers",
            "marker_color": style.TOTAL,
            "showlegend": False,
            "hoverinfo": "skip",
            "legendgroup": name,
        }
        figure.add_scatter(
            x=[one.volume_m3 for one in solved], y=millions([one.total_cost_eur for one in solved]), **dots
        )
    if band := assessment.views[0].near_best_m3:
        figure.add_vrect(x0=band[0], x1=band[1], fillcolor=style.faint(style.SAVING, 0.13), line_width=0, layer="below")
    if (result := assessment.result).audit.passed:
        name = "Recommended" if result.settings.storage.volume_m3 is None else "Chosen size"
        star = {"color": style.SAVING, "size": 17, "symbol": "star"}
        figure.add_scatter(
            x=[result.volume_m3],
            y=millions([result.total_cost_eur]),
            name=name,
            mode="markers",
            marker=star,
            hoverinfo="skip",
        )
    axes = SIZE_AXIS | ({"xaxis_title": "Added size (m³)"} if settings.storage.existing_m3 else {})
    return style.finish(
        figure,
        360,
        yaxis_title=currency.unit(f"Cost over {settings.economics.years} years (M€)"),
        hovermode="x unified",
        **axes,
    )


def cost_parts(scan: Sweep) -> go.Figure:
    """The parts of the cost against the size, stacked."""
    solved, figure = sorted((one for _, one in scan.solved), key=lambda one: one.volume_m3), go.Figure()
    sizes = [one.volume_m3 for one in solved]
    parts = (
        ("Heat production", [one.heat_opex_eur for one in solved], style.HEAT),
        ("Pumping", [one.pump_opex_eur for one in solved], style.PUMP),
        ("New producers", [one.producer_cost_eur for one in solved], style.LOSS),
        ("Tank", [one.tank_cost_eur for one in solved], style.TANK),
    )
    for name, values, colour in parts:
        if name == "New producers" and not any(values):
            continue
        look = {
            "stackgroup": "cost",
            "line": {"color": colour, "width": 1},
            "fillcolor": style.faint(colour, 0.55),
            "mode": "lines",
        }
        figure.add_scatter(x=sizes, y=millions(values), name=name, yhoverformat=".3f", **look)
    totals = millions([one.total_cost_eur for one in solved])
    figure.add_scatter(
        x=sizes, y=totals, name="Total", mode="lines+markers", line_color=style.TOTAL, yhoverformat=".3f"
    )
    return style.finish(
        figure, 400, yaxis_title=currency.unit("Lifetime cost (M€)"), hovermode="x unified", **SIZE_AXIS
    )
