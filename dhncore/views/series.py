"""Figures of the year's data, and of the typical days that stand for it."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from dhncore.periods.steps import Steps, Timeline
from dhncore.prepare.year import Hourly
from dhncore.results.result import Result
from dhncore.study.arrays import Array
from dhncore.views import currency, style
from dhncore.views.dispatch import label_time, stairs, step_edges

# Each quantity's title, unit and colour.
QUANTITIES = {
    "price": ("Electricity price", "€/MWh", style.PRICE),
    "demand": ("Heat demand", "MW", style.DEMAND),
    "air": ("Air temperature", "°C", style.AIR),
}
_FURTHER = {
    "fuel": ("€/MWh", style.PRICE),
    "co2": ("€/t", style.PRICE),
    "grid_fee": ("€/MWh", style.PRICE),
    "supply": ("°C", style.SUPPLY),
    "return": ("°C", style.RETURN),
    "source": ("°C", style.AIR),
}
_LOOKS = {kind: (unit, colour) for kind, (_, unit, colour) in QUANTITIES.items()} | _FURTHER


def values_of(steps: Steps) -> dict[str, Array]:
    """The three quantities in each step, as they are shown."""
    return {"price": currency.of(steps.price), "demand": steps.demand_mw.sum(axis=0), "air": steps.air_c}


def lines(steps: Steps) -> go.Figure:
    """Price, demand and air temperature, one above the other."""
    span, figure = range(len(steps.timeline)), make_subplots(3, 1, shared_xaxes=True, vertical_spacing=0.04)
    edges = step_edges(steps.timeline, span)
    for row, (name, values) in enumerate(values_of(steps).items(), 1):
        title, unit, colour = QUANTITIES[name]
        figure.add_trace(stairs(edges, values, title, colour), row, 1)
        figure.update_yaxes(title_text=currency.unit(unit), row=row, col=1)
    label_time(figure, steps.timeline, span, 3)
    return style.finish(figure, 500, hovermode="x unified")


def heat_map(timeline: Timeline, values: Array, title: str, limits: tuple[float, float] | None = None) -> go.Figure:
    """Hourly values by day and hour. By default the colours leave out the most extreme 1 %."""
    times = timeline.times().tz_localize(None)
    table = pd.Series(values).groupby([times.hour, times.normalize()]).mean().unstack()
    low, high = limits or np.percentile(values, [0.5, 99.5])
    cells = go.Heatmap(
        x=table.columns,
        y=table.index,
        z=table.to_numpy(dtype=np.float32),
        zmin=low,
        zmax=high,
        colorscale="Viridis",
        colorbar={"title": {"text": title, "side": "right"}, "thickness": 14},
        hovertemplate="%{x|%d %b}, %{y}:00<br>%{z:,.1f}<extra></extra>",
    )
    return style.finish(go.Figure(cells), 340, xaxis_title="Day", yaxis_title="Hour of the day (h)", yaxis_dtick=6)


def level_map(result: Result) -> go.Figure:
    """The tanks' level by day and hour, for a result on real hours."""
    hot = np.sum([tank.after[0] for tank in result.with_storage.tanks], axis=0)
    return heat_map(
        result.timeline,
        100 * hot / sum(tank.volume_m3 for tank in result.with_storage.tanks),
        "Level (% hot)",
        (0, 100),
    )


def calendar(year: Timeline, typical: Timeline) -> go.Figure:
    """Which typical period stands for each day of the year."""
    assert typical.step_of_hour is not None
    times = year.times().tz_localize(None)
    noon = np.flatnonzero(times.hour == 12)
    days, count = times[noon], int(typical.period.max()) + 1
    frame = pd.DataFrame(
        {"month": days.to_period("M"), "day": days.day, "period": typical.period[typical.step_of_hour[noon]] + 1}
    )
    table = frame.pivot(index="month", columns="day", values="period")
    scale = [(edge / count, style.faint(style.category(i), 0.55)) for i in range(count) for edge in (i, i + 1)]
    cells = go.Heatmap(
        x=table.columns,
        y=table.index.strftime("%b %Y"),
        z=table.to_numpy(),
        text=table.map(lambda period: f"{period:.0f}", na_action="ignore").fillna("").to_numpy(),
        texttemplate="%{text}",
        textfont={"size": 13, "color": "#111111"},
        zmin=0.5,
        zmax=count + 0.5,
        colorscale=scale,
        showscale=False,
        xgap=2,
        ygap=2,
        hoverongaps=False,
        hovertemplate="%{x} %{y}: typical period %{z}<extra></extra>",
    )
    axes = {"yaxis": {"autorange": "reversed", "type": "category", "showgrid": False}, "xaxis_showgrid": False}
    return style.finish(go.Figure(cells), 420, xaxis_title="Day of the month", plot_bgcolor="white", **axes)


def duration_curves(year: Steps, typical: Steps) -> go.Figure:
    """Each quantity sorted from its highest hour down: the real year against the typical days."""
    figure = make_subplots(1, 3, horizontal_spacing=0.09).update_xaxes(title_text="Hours a year (h)", tickformat=",")
    for steps, name, line in (
        (year, "Real hours", {"width": 3}),
        (typical, "Typical days", {"dash": "dot", "color": style.TOTAL}),
    ):
        for column, (quantity, values) in enumerate(values_of(steps).items(), 1):
            title, unit, colour = QUANTITIES[quantity]
            order = np.argsort(-values)
            edges = np.concatenate([[0.0], np.cumsum(steps.timeline.weight[order])]).astype(np.float32)
            figure.add_trace(
                stairs(edges, values[order], name, colour, line=line, legendgroup=name, showlegend=column == 1),
                1,
                column,
            )
            figure.update_yaxes(title_text=currency.unit(f"{title} ({unit})"), row=1, col=column)
    return style.finish(figure)


def error_table(year: Steps, typical: Steps) -> pd.DataFrame:
    """How far the typical days are from the real hours."""
    few, rows = values_of(typical), []
    for name, real in values_of(year).items():
        title, unit, _ = QUANTITIES[name]
        error = typical.timeline.error[name] * currency.scale(unit)
        rows.append(
            {
                "Quantity": currency.unit(f"{title} ({unit})"),
                "Typical error (RMS)": style.number(error, 2),
                "Variation kept": style.percent(1 - error**2 / real.var(), 0) if real.var() > 1e-12 else "–",
                "Real range": f"{style.number(real.min(), 1)} to {style.number(real.max(), 1)}",
                "Range on typical days": f"{style.number(few[name].min(), 1)} to {style.number(few[name].max(), 1)}",
            }
        )
    return pd.DataFrame(rows)


def _total(kind: str, series: Hourly) -> pd.Series:
    return series.values.sum(axis=1) * (0.001 if kind == "demand" else currency.scale(_LOOKS[kind][0]))


def preview(kind: str, series: Hourly, timezone: str) -> go.Figure:
    """A series as read from its files, small, on a local clock."""
    unit, colour = _LOOKS[kind]
    total = _total(kind, series).tz_convert(timezone)
    line = go.Scatter(x=total.index.tz_localize(None), y=total.to_numpy(np.float32), line={"color": colour, "width": 1})
    return style.finish(go.Figure(line), 170, yaxis_title=currency.unit(unit), margin_t=5)


def preview_sentence(kind: str, series: Hourly, timezone: str) -> str:
    """What was read, to check at a glance."""
    total, unit, count = _total(kind, series), _LOOKS[kind][0], series.values.shape[1]
    digits = 2 if kind == "demand" else 1
    if kind == "demand" and total.max() < 1:  # such as one building's
        total = total * 1000
        unit = "kW"
        digits = 1
    low, mean, high = (style.number(value, digits) for value in (total.min(), total.mean(), total.max()))
    first, last = total.index[[0, -1]].tz_convert(timezone)
    span = f"{first.day} {first:%b %Y %H:%M %Z} to {last.day} {last:%b %Y}"
    when = (f", {span}" if series.dated else "") + (f", {count:,} columns" if count > 1 else "")
    return f"{len(total):,} hours{when}. From {low} to {high} {currency.unit(unit)}, {mean} on average."
