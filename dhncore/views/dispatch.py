"""Figures of how plant and tank are run. Every step is drawn at its true length."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from dhncore.analyses.layer_check import LayerCheck
from dhncore.periods.steps import Timeline
from dhncore.results.operation import Operation
from dhncore.results.result import Result
from dhncore.study.arrays import Array
from dhncore.views import currency, style
from dhncore.views.tables import case_names

_DIGITS = 6  # beyond them is rounding noise, to which an idle tank's axis would be scaled


def busiest_week(result: Result) -> range:
    """Of real hours: the seven days in which most heat passes through the tanks, or else those of most demand."""
    timeline = result.timeline
    steps = min(168 * timeline.steps_an_hour, len(timeline))
    tank_mw = np.abs(result.with_storage.tank_mw).round(_DIGITS)
    in_a_week = np.convolve(tank_mw if tank_mw.any() else result.demand_mw, np.ones(steps), "valid")
    first = int(np.where(timeline.times().hour[: len(in_a_week)] == 0, in_a_week, -1).argmax())
    return range(first, first + steps)


def source_colour(index: int) -> str:
    """The colour of a study's index-th producer."""
    return style.category(index) if index else style.HEAT


def step_edges(timeline: Timeline, span: range) -> Any:
    """Where the steps begin, and the last one ends: local times, or hours from the first."""
    if timeline.start_utc is None:
        return np.concatenate([[0.0], np.cumsum(timeline.hours[span.start : span.stop])])
    first = timeline.times()[span.start]
    return pd.date_range(first, periods=len(span) + 1, freq=timeline.step).tz_localize(None).to_numpy()


def stairs(edges: Any, values: Array, name: str, colour: str, **options: Any) -> go.Scatter:
    """A value that holds through each step."""
    line = {"color": colour, "shape": "hv", "width": 2 if len(values) < 1000 else 1} | options.pop("line", {})
    y = np.append(values, values[-1]).round(_DIGITS).astype(np.float32)
    return go.Scatter(x=edges, y=y, name=style.literal(name), mode="lines", line=line, yhoverformat=",.2f", **options)


def label_time(figure: go.Figure, timeline: Timeline, span: range, rows: int) -> None:
    """Title the time axis. Typical days side by side are parted by lines, and say how often they come."""
    cycles = [cycle for cycle in timeline.cycles() if cycle.start in span]
    if timeline.start_utc is not None or len(cycles) == 1:
        title = f"Time ({timeline.timezone})" if timeline.start_utc else "Hours from midnight (h)"
        figure.update_xaxes(title_text=title, row=rows, col=1)
        return
    edges = step_edges(timeline, span)
    middles = [(edges[cycle.start - span.start] + edges[cycle.stop - span.start]) / 2 for cycle in cycles]
    labels = [
        f"{timeline.period[c.start] + 1}<br>×{timeline.weight[c.start] / timeline.hours[c.start]:.0f}" for c in cycles
    ]
    title = f"Typical periods of {edges[len(cycles[0])]:g} h, and how often each comes in a year"
    figure.update_xaxes(showgrid=False, tickvals=middles, ticktext=labels)
    figure.update_xaxes(title_text=title, row=rows, col=1)
    line = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": style.faint(style.DEMAND, 0.6), "width": 1},
    }
    figure.update_layout(shapes=[line | dict.fromkeys(("x0", "x1"), edges[c.start - span.start]) for c in cycles[1:]])


def dispatch_figure(result: Result, run: Operation, span: range | None = None) -> go.Figure:
    """Price; production against demand and losses; the tank's charge and discharge, level and temperatures."""
    timeline = result.timeline
    span = span or range(len(timeline))
    at, edges = slice(span.start, span.stop), step_edges(timeline, span)
    titles = [currency.unit("Price<br>(€/MWh)"), "Heat (MW)"] + ["Tank (MW)", "Level<br>(% hot)", "Zones (°C)"] * bool(
        run.tanks
    )
    heights = [1, 2, 1.3, 1, 1][: len(titles)]
    figure = make_subplots(len(titles), 1, shared_xaxes=True, vertical_spacing=0.025, row_heights=heights)
    traces = [(1, stairs(edges, currency.of(result.price_eur_per_mwh[at]), "Electricity price", style.PRICE))]
    for index, source in enumerate(run.sources):
        colour = source_colour(index)
        look = {"stackgroup": "heat", "fillcolor": style.faint(colour, 0.45), "line": {"width": 0.5}}
        if source.heat_mw.any():
            traces.append((2, stairs(edges, source.heat_mw[at], source.name, colour, **look)))
    traces.append((2, stairs(edges, result.demand_mw[at], "Demand", style.DEMAND)))
    traces.append((2, stairs(edges, run.network_loss_mw[at], "Pipe losses", style.LOSS)))
    if run.cooler_mw is not None:
        traces.append(
            (2, stairs(edges, run.cooler_mw[at], "Dumped in the cooler", style.RETURN, line={"dash": "dash"}))
        )
    if run.volume_m3 and result.without_storage is not None:
        without = result.without_storage.heat_mw[at]
        traces.append(
            (
                2,
                stairs(
                    edges, without, f"Production, {case_names(result)[1].lower()}", style.TOTAL, line={"dash": "dot"}
                ),
            )
        )
    if run.tanks:
        flows = np.array([tank.heat_mw[at] for tank in run.tanks])
        for name, values, colour in (("Charge", np.minimum, style.TANK), ("Discharge", np.maximum, style.DISCHARGE)):
            look = {"fill": "tozeroy", "fillcolor": style.faint(colour, 0.6), "line": {"width": 0.5}}
            traces.append((3, stairs(edges, -values(flows, 0).sum(axis=0), name, colour, **look)))
    for index, tank in enumerate(run.tanks):
        place = style.literal(f" at {tank.site}") if len(run.tanks) > 1 else ""
        quantities = (("Level", 4, style.TANK), ("Hot zone", 5, style.SUPPLY), ("Cold zone", 5, style.RETURN))
        for row, (name, panel, colour) in enumerate(quantities):
            x, y = _through_cycles(timeline, span, edges, tank.before[row], tank.after[row])
            line = {"color": colour, "width": 2 if len(span) < 1000 else 1, "dash": ("solid", "dash", "dot")[index % 3]}
            y = (y if row else 100 * y / tank.volume_m3).astype(np.float32)
            traces.append((panel, go.Scatter(x=x, y=y, name=name + place, mode="lines", line=line, yhoverformat=".1f")))
    figure.add_traces([trace for _, trace in traces], rows=[row for row, _ in traces], cols=1)
    figure.update_layout({f"yaxis{row}_title_text": title for row, title in enumerate(titles, 1)})
    label_time(figure, timeline, span, len(titles))
    return style.finish(figure, 160 + int(90 * sum(heights)), hovermode="x unified")


def _through_cycles(timeline: Timeline, span: range, edges: Any, before: Array, after: Array) -> tuple[Any, Array]:
    """A state at the steps' edges, with a break between periods."""
    places, values = [], []
    for cycle in timeline.cycles():
        first, end = max(cycle.start, span.start), min(cycle.stop, span.stop)
        if first < end:
            places += [*range(first, end + 1), end]
            values += [*before[first:end], after[end - 1], np.nan]
    return edges[np.array(places) - span.start], np.array(values)


def energy_figure(result: Result, run: Operation) -> go.Figure:
    """A year's heat, from the producers to where it ends."""
    made = [(s.name, float(s.heat_mw @ result.timeline.weight), source_colour(i)) for i, s in enumerate(run.sources)]
    used = [("Delivered", run.demand_mwh, style.DEMAND), ("Pipe losses", run.network_loss_mwh, style.LOSS)]
    used.append(("Tank losses", run.tank_loss_mwh, style.TANK))
    if run.cooler_mw is not None:
        used.append(("Dumped in the cooler", float(run.cooler_mw @ result.timeline.weight), style.RETURN))
    figure = go.Figure()
    for side, parts in (("Used", used), ("Produced", made)):
        for name, mwh, colour in parts:
            if mwh > 0:
                bar = {
                    "orientation": "h",
                    "marker_color": colour,
                    "texttemplate": "%{x:,.0f}",
                    "textposition": "inside",
                }
                figure.add_bar(x=[mwh], y=[side], name=style.literal(name), xhoverformat=",.0f", **bar)
    uniform = {"minsize": 12, "mode": "hide"}
    return style.finish(
        figure, 240, barmode="stack", xaxis_title="Heat (MWh a year)", xaxis_tickformat=",", uniformtext=uniform
    )


def layer_figure(found: LayerCheck, span: range | None = None) -> go.Figure:
    """The layered tank's temperature by height and time."""
    span, count = span or range(len(found.timeline)), len(found.profile_c)
    cells = go.Heatmap(
        x=step_edges(found.timeline, span),
        y=(np.arange(count) + 0.5) / count * found.height_m,
        z=found.profile_c[:, span.start : span.stop].astype(np.float32),
        colorscale=[style.RETURN, "#F2F2F2", style.SUPPLY],
        colorbar={"title": {"text": "Temperature (°C)", "side": "right"}, "thickness": 14},
        hovertemplate="%{y:.1f} m: %{z:.1f} °C<extra></extra>",
    )
    figure = make_subplots(1, 1).add_trace(cells)
    label_time(figure, found.timeline, span, 1)
    return style.finish(figure, 340, yaxis_title="Height in the tank (m)")
