"""Figures of what a tank costs and earns."""

import numpy as np
import plotly.graph_objects as go

from dhncore.analyses.assessment import Assessment
from dhncore.physics.costs import capex, has_papers_curve
from dhncore.results.result import Result
from dhncore.results.sweep import Sweep, cost_curve
from dhncore.study.settings import Settings
from dhncore.study.study import Study
from dhncore.study.tank_types import BUILT_PROJECTS, FITTED_UP_TO_M3, TANK_TYPES
from dhncore.views import style
from dhncore.views.basis import VIEW_NAMES
from dhncore.views.tables import case_names

_VIEW_LOOKS = {"day_ahead": "solid", "typical": "dash", "perfect": "dot"}
_SIZES_SHOWN = 4  # times the best
SIZE_AXIS = {"xaxis_title": "Tank size (m³)", "xaxis_tickformat": ",", "xaxis_hoverformat": ",.0f"}


def waterfall(result: Result) -> go.Figure:
    """From the cost with no tank to the cost with one."""
    best, without = result.with_storage, result.without_storage
    assert without is not None
    pumps = best.plant_pump_opex_eur + best.storage_pump_opex_eur
    pumps -= without.plant_pump_opex_eur + without.storage_pump_opex_eur
    steps = [
        ("Heat production", best.heat_opex_eur - without.heat_opex_eur, style.HEAT),
        ("Pumping", pumps, style.PUMP),
        ("Tank", best.storage_capex_eur + best.storage_upkeep_eur, style.TANK),
    ]
    with_name, without_name = case_names(result)
    names, changes, colours = zip(*steps, strict=True)
    levels = without.total_cost_eur + np.cumsum([0, *changes])
    labels = [("+" if change > 0 else "") + style.euros(change) for change in changes]
    bars = go.Bar(
        x=[label.replace(" ", "<br>", 1) for label in (without_name, *names, with_name)],
        y=np.array([levels[0], *changes, levels[-1]]) / 1e6,
        base=[0, *levels[:-1] / 1e6, 0],
        text=[style.euros(levels[0]), *labels, style.euros(levels[-1])],
        marker_color=[style.TOTAL, *colours, style.TOTAL],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    years = result.settings.economics.years
    return style.finish(go.Figure(bars), 360, yaxis_title=f"Cost over {years} years (M€)", xaxis_tickangle=0)


def cost_against_size(assessment: Assessment) -> go.Figure:
    """Each view's total cost against the size. Dots are solved and audited; the band is within 1 % of the best."""
    figure, settings = go.Figure(), assessment.result.settings
    # A typed tank's largest size can lie so far beyond the best that it would squeeze the rest into a corner.
    widest = max(_SIZES_SHOWN * max(view.result.volume_m3 for view in assessment.views), FITTED_UP_TO_M3)
    for view in assessment.views:
        solved = [one for one in view.figures if one.volume_m3 <= widest or not assessment.result.volume_m3]
        sizes, totals = cost_curve(view.figures, settings)
        shown = sizes <= max((one.volume_m3 for one in solved), default=0.0) + 1e-3
        name, basis = VIEW_NAMES[view.name], view is assessment.views[0]
        if not basis:  # it has too few sizes to say how the cost falls from no tank to its first
            solved = [one for one in solved if one.volume_m3 or not view.result.volume_m3]
            shown &= sizes >= min((one.volume_m3 for one in solved), default=0.0)
        sizes, totals = sizes[shown], totals[shown]
        line = {
            "color": style.TOTAL,
            "dash": _VIEW_LOOKS[view.name] if len(assessment.views) > 1 else "solid",
            "width": 3.5 if basis else 2,
        }
        figure.add_scatter(
            x=sizes, y=totals / 1e6, name=name, mode="lines", line=line, yhoverformat=".3f", legendgroup=name
        )
        dots = {
            "mode": "markers",
            "marker_color": style.TOTAL,
            "showlegend": False,
            "hoverinfo": "skip",
            "legendgroup": name,
        }
        figure.add_scatter(x=[one.volume_m3 for one in solved], y=[one.total_cost_eur / 1e6 for one in solved], **dots)
    if band := assessment.views[0].near_best_m3:
        figure.add_vrect(x0=band[0], x1=band[1], fillcolor=style.faint(style.SAVING, 0.13), line_width=0, layer="below")
    if (result := assessment.result).audit.passed:
        name = "Recommended" if result.settings.storage.volume_m3 is None else "Chosen size"
        star = {"color": style.SAVING, "size": 17, "symbol": "star"}
        figure.add_scatter(
            x=[result.volume_m3],
            y=[result.total_cost_eur / 1e6],
            name=name,
            mode="markers",
            marker=star,
            hoverinfo="skip",
        )
    axes = SIZE_AXIS | ({"xaxis_title": "Added size (m³)"} if settings.storage.existing_m3 else {})
    return style.finish(
        figure, 360, yaxis_title=f"Cost over {settings.economics.years} years (M€)", hovermode="x unified", **axes
    )


def cost_parts(scan: Sweep) -> go.Figure:
    """The parts of the cost against the size, stacked."""
    solved, figure = sorted((one for _, one in scan.solved), key=lambda one: one.volume_m3), go.Figure()
    sizes = [one.volume_m3 for one in solved]
    parts = (
        ("Heat production", [one.heat_opex_eur for one in solved], style.HEAT),
        ("Pumping", [one.pump_opex_eur for one in solved], style.PUMP),
        ("Tank", [one.total_cost_eur - one.heat_opex_eur - one.pump_opex_eur for one in solved], style.TANK),
    )
    for name, values, colour in parts:
        look = {
            "stackgroup": "cost",
            "line": {"color": colour, "width": 1},
            "fillcolor": style.faint(colour, 0.55),
            "mode": "lines",
        }
        figure.add_scatter(x=sizes, y=np.array(values) / 1e6, name=name, yhoverformat=".3f", **look)
    totals = [one.total_cost_eur / 1e6 for one in solved]
    figure.add_scatter(
        x=sizes, y=totals, name="Total", mode="lines+markers", line_color=style.TOTAL, yhoverformat=".3f"
    )
    return style.finish(figure, 400, yaxis_title="Lifetime cost (M€)", hovermode="x unified", **SIZE_AXIS)


def capex_figure(study: Study, result: Result | None = None) -> go.Figure:
    """The investment curve in use, beside each type's, the user's quotes, built projects and a result's break-even.

    Both axes are logarithmic, since the projects span a factor of three hundred.
    """
    settings, figure = study.settings, go.Figure()
    sizes = np.geomspace(100, max(study.largest_m3(), 1.3 * BUILT_PROJECTS[-1].volume_m3), 200)
    for index, (name, kind) in enumerate(TANK_TYPES.items()):
        line = {"color": style.faint(style.category(index + 3), 0.8), "dash": "dot", "width": 1.5}
        figure.add_scatter(
            x=sizes, y=capex(sizes, Settings.parse({"storage": {"type": name}})) / 1e6, name=kind.title, line=line
        )
    figure.add_scatter(x=sizes, y=capex(sizes, settings) / 1e6, name="In use", line={"color": style.TANK, "width": 3})
    figure.add_scatter(
        x=[project.volume_m3 for project in BUILT_PROJECTS],
        y=[project.cost_eur / 1e6 for project in BUILT_PROJECTS],
        text=[project.place for project in BUILT_PROJECTS],
        hovertext=[project.kind for project in BUILT_PROJECTS],
        name="Built projects (press reports)",
        mode="markers+text",
        textposition=["top center", "top left", "top left", "bottom right", "top left"],
        marker={"color": style.TOTAL, "size": 8},
    )
    points = {"Quotes": [(quote.volume_m3, quote.cost_eur) for quote in settings.economics.quotes if quote.volume_m3]}
    if result is not None and result.break_even_investment_eur:
        points["Break-even"] = [(result.volume_m3, result.break_even_investment_eur)]
    for (name, marks), (colour, symbol) in zip(
        points.items(), [(style.TANK, "diamond"), (style.SAVING, "star")], strict=False
    ):
        if marks:
            x, y = np.transpose(marks)
            figure.add_scatter(
                x=x, y=y / 1e6, name=name, mode="markers", marker={"color": colour, "size": 13, "symbol": symbol}
            )
    figure.update_xaxes(type="log", tickvals=[100, 300, 1000, 3000, 10_000, 30_000, 100_000])
    figure.update_yaxes(type="log", tickvals=[0.03, 0.1, 0.3, 1, 3, 10, 30, 100], tickformat="~g", hoverformat=",.2f")
    return style.finish(figure, 420, yaxis_title="Investment (M€)", **SIZE_AXIS)


def price_basis(settings: Settings) -> str:
    """Where the tank's price comes from."""
    kind, level = settings.storage.kind, settings.economics.capex_factor
    scaled = f" It is scaled to {100 * level:g} %." if level != 1 else ""
    if settings.economics.quotes:
        return f"The tank's price follows the quotes in the study.{scaled}"
    if kind is not None:
        return (
            f"The price of this type ({kind.title.lower()}) has a fixed part of "
            f"{style.euros(kind.fixed_eur)}. It is in "
            f"{kind.price_year} euros, from {kind.source}.{scaled}"
        )
    if not has_papers_curve(settings):
        return f"The tank's price follows your own coefficients.{scaled}"
    return (
        "The tank's price is the paper's curve, with no fixed part, from sources of 2014 to 2021. Past "
        f"{FITTED_UP_TO_M3:,.0f} m³ its price per m³ stays as it is.{scaled}"
    )
