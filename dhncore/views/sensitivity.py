"""Figures, tables and sentences of the sensitivity studies."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from dhncore.analyses.sensitivity import VARIABILITY, OnePoint, Tornado, Variability
from dhncore.results.sweep import Figures, Point, Sweep
from dhncore.study.settings import PARAMETERS
from dhncore.views import currency, style
from dhncore.views.labels import axis_title, scale_of, shown

# A figure's field: its title, what it is divided by, its digits and its colour.
METRICS = {
    "volume_m3": ("Tank size (m³)", 1, 0, style.TANK),
    "saving_eur": ("Net saving (k€)", 1e3, 0, style.SAVING),
    "total_cost_eur": ("Total cost (k€)", 1e3, 0, style.TOTAL),
    "lcoh_ct_per_kwh": ("Cost of heat (ct/kWh)", 1, 3, style.TOTAL),
}


def _value(figures: Figures | None, metric: str) -> float | None:
    value = None if figures is None else getattr(figures, metric)
    return None if value is None else float(value * currency.scale(METRICS[metric][0]) / METRICS[metric][1])


def figures_row(figures: Figures | None) -> dict[str, str]:
    """The metrics as a table's cells."""
    return {
        currency.unit(title): style.number(_value(figures, metric), digits)
        for metric, (title, _, digits, _) in METRICS.items()
    }


def _audit(point: Point) -> str:
    return "passed" if point.figures else f"Failed: {point.error}" if point.error else "waiting"


def sweep_table(sweep: Sweep) -> pd.DataFrame:
    """A row for each point."""
    rows = [
        {axis_title(key): shown(key, point.changes[key]) if key in point.changes else "" for key in sweep.keys}
        | figures_row(point.figures)
        | {"Audit": _audit(point)}
        for point in sweep.points
    ]
    return pd.DataFrame(rows)


def _pair(metrics: tuple[str, ...], x_title: str) -> go.Figure:
    figure = make_subplots(1, len(metrics), horizontal_spacing=0.12).update_xaxes(title_text=x_title)
    for column, metric in enumerate(metrics, 1):
        zero = "tozero" if metric in ("volume_m3", "saving_eur") else "normal"
        figure.update_yaxes(
            title_text=currency.unit(METRICS[metric][0]), rangemode=zero, tickformat=",", row=1, col=column
        )
    return figure


def sweep_figure(sweep: Sweep, metrics: tuple[str, ...] = ("volume_m3", "saving_eur")) -> go.Figure:
    """Metrics against the first setting, with a line for each value of the second."""
    first, *rest = sweep.keys
    figure = _pair(metrics, axis_title(first))
    groups = list(dict.fromkeys(point.changes[rest[0]] for point in sweep.points)) if rest else [None]
    for index, group in enumerate(groups):
        points = [point for point in sweep.points if not rest or point.changes[rest[0]] == group]
        name = f"{axis_title(rest[0])}: {shown(rest[0], group)}" if rest else ""
        for column, metric in enumerate(metrics, 1):
            figure.add_scatter(
                x=[point.changes[first] * scale_of(first) for point in points],
                y=[_value(point.figures, metric) for point in points],
                name=name,
                mode="lines+markers",
                marker={"symbol": index, "size": 8},
                line_color=style.category(index) if rest else METRICS[metric][3],
                legendgroup=name,
                showlegend=bool(rest) and column == 1,
                row=1,
                col=column,
            )
    return style.finish(figure)


def variability_figure(found: Variability) -> go.Figure:
    """Saving and best size against the price's variability."""
    figure = _pair(("saving_eur", "volume_m3"), axis_title(VARIABILITY))
    lines = (
        (found.resized, "saving_eur", "Saving with the best tank for each", "solid", 1),
        (found.kept, "saving_eur", f"Saving with a tank of {style.volume(found.volume_m3)}", "dash", 1),
        (found.resized, "volume_m3", "Best size", "solid", 2),
    )
    for sweep, metric, name, dash, column in lines:
        x, y = [100 * p.changes[VARIABILITY] for p in sweep.points], [_value(p.figures, metric) for p in sweep.points]
        figure.add_scatter(
            x=x,
            y=y,
            name=name,
            mode="lines+markers",
            line={"color": METRICS[metric][3], "dash": dash},
            row=1,
            col=column,
        )
    if found.break_even is not None:
        marker = {"color": style.PRICE, "size": 14, "symbol": "diamond"}
        figure.add_scatter(x=[100 * found.break_even], y=[0], name="Break-even", mode="markers", marker=marker)
    return style.finish(figure)


def variability_sentence(found: Variability) -> str:
    """Where the tank stops paying."""
    tank, savings = f"The tank of {style.volume(found.volume_m3)}", [one.saving_eur for _, one in found.kept.solved]
    if not found.volume_m3:
        return "No tank pays at the study's own prices. The chart shows from which variability one would."
    if found.break_even is not None:
        return (
            f"{tank} breaks even if prices swing {style.percent(found.break_even, 0)} as "
            f"much within a day as in the data."
        )
    if savings and all(saving is not None and saving >= 0 for saving in savings):
        return f"{tank} pays at every variability tried."
    return f"{tank} has no break-even in this range."


def one_point_table(found: OnePoint) -> pd.DataFrame:
    """The three cases side by side."""
    cases = {
        "Sized on the full network": found.full,
        "Sized at one point, as that model sees it": found.simplified,
        "Sized at one point, run on the full network": found.simplified_on_network,
    }
    return pd.DataFrame([{"Case": name} | figures_row(figures) for name, figures in cases.items()])


def one_point_sentence(found: OnePoint) -> str:
    """What the simpler model's error costs."""
    sizes = f"{style.volume(found.simplified.volume_m3)} in place of {style.volume(found.full.volume_m3)}"
    if found.error_eur is None:
        return f"Leaving out the network gives {sizes}, and the real network cannot be run with that."
    return (
        f"Leaving out the network gives {sizes}. Building that would cost {style.money(max(found.error_eur, 0))} more."
    )


def base_sentence(base: Figures) -> str:
    """What an analysis starts from."""
    tank = f"a tank of {style.volume(base.volume_m3)}" if base.volume_m3 else "no new tank"
    if base.saving_eur is None:
        return f"The base case is {tank}, at a total cost of {style.money(base.total_cost_eur)}."
    return f"The base case is {tank}, with a net saving of {style.money(base.saving_eur)}."


def _tornado_metric(found: Tornado) -> str:
    return "total_cost_eur" if found.base.saving_eur is None else "saving_eur"


def tornado_table(found: Tornado) -> pd.DataFrame:
    """The base case, and a row for each parameter's lower and higher value."""
    metric = _tornado_metric(found)
    base = _value(found.base, metric) or 0.0
    rows = [["Base case", "", style.number(base, 0), "", "passed"]]
    for point in found.sweep.points:
        ((key, setting),) = point.changes.items()
        value = _value(point.figures, metric)
        change = style.number(None if value is None else value - base, 0)
        rows.append([axis_title(key), shown(key, setting), style.number(value, 0), change, _audit(point)])
    titles = ["Parameter", "Value", currency.unit(METRICS[metric][0]), currency.unit("Change (k€)"), "Audit"]
    return pd.DataFrame(rows, columns=titles)


def tornado_figure(found: Tornado) -> go.Figure:
    """The saving with each parameter lowered and raised, the widest swing on top."""
    metric = _tornado_metric(found)
    base, points = _value(found.base, metric) or 0.0, found.sweep.points
    ends = np.array([_value(point.figures, metric) for point in points], dtype=float).reshape(-1, 2)
    order = np.argsort(np.abs(np.nan_to_num(ends - base)).sum(axis=1))
    keys = [next(iter(point.changes)) for point in points[::2]]
    figure = go.Figure()
    for side, (word, colour) in enumerate((("lower", style.category(0)), ("higher", style.category(5)))):
        figure.add_bar(
            y=[PARAMETERS[keys[row]].title for row in order],
            x=ends[order, side] - base,
            base=base,
            customdata=ends[order, side],
            hovertemplate=currency.unit("%{customdata:,.0f} k€"),
            name=f"Parameter {100 * found.swing:.0f} % {word}",
            orientation="h",
            marker_color=colour,
        )
    figure.add_vline(base, line={"color": style.TOTAL, "width": 1})
    return style.finish(
        figure,
        130 + 32 * len(keys),
        barmode="overlay",
        xaxis_title=currency.unit(METRICS[metric][0]),
        xaxis_tickformat=",",
    )
