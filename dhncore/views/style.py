"""One colour for each quantity, one look for each figure, and numbers as a planner writes them."""

import html
import re
from typing import Any

import plotly.graph_objects as go

from dhncore.views import currency

# From Okabe and Ito's colour-blind safe palette, and greys that show on light and dark alike.
PRICE = "#E69F00"
HEAT = "#D55E00"
TANK = "#0072B2"
DISCHARGE = "#56B4E9"
LOSS = "#CC79A7"
SAVING = "#009E73"
PUMP = "#B8A800"
DEMAND = "#8A8F98"
AIR = "#44AA99"
TOTAL = "#6F6AB8"
SUPPLY = "#CC3311"
RETURN = "#3388CC"
# For things that are merely different: producers after the first, scenarios, typical days.
CATEGORIES = (
    "#882255",
    "#117733",
    "#DDCC77",
    "#AA4499",
    "#999933",
    "#6699CC",
    "#997700",
    "#EE99AA",
    "#44AA99",
    "#555599",
)


def category(index: int) -> str:
    """The colour of the index-th thing in a list."""
    return CATEGORIES[index % len(CATEGORIES)]


def faint(colour: str, opacity: float = 0.35) -> str:
    """A see-through form of a colour, for areas."""
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:7], 16)},{opacity})"


def literal(text: str) -> str:
    """Users' text for a Plotly label, which would otherwise be read as HTML, a template or a formula."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def finish(figure: go.Figure, height: int = 380, **layout: Any) -> go.Figure:
    """The look that all figures share."""
    legend = {"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0, "font_size": 14, "traceorder": "normal"}
    margin = {"l": 10, "r": 10, "t": 40, "b": 10}
    figure.update_layout(
        {"height": height, "font_size": 14, "legend": legend, "margin": margin, "template": "none"} | layout
    )
    axes = {
        "automargin": True,
        "title_font_size": 14,
        "tickfont_size": 13,
        "gridcolor": faint(DEMAND, 0.2),
        "zeroline": False,
    }
    return figure.update_xaxes(**axes).update_yaxes(**axes)


def number(value: float | None, digits: int = 0, unit: str = "") -> str:
    """A number with thousands marks and a unit, or a dash if there is none. Money is turned into the currency."""
    return "–" if value is None else f"{figure(value, unit, digits)} {currency.unit(unit)}".strip()


def figure(value: float | None, title: str, digits: int = 0) -> str:
    """A number alone, for a cell under a title that has its unit."""
    if value is None:
        return "–"
    return f"{round(value * currency.scale(title), digits) + 0.0:,.{digits}f}".replace("-", "−")


def unbroken(text: str) -> str:
    """Text in which no line ends between a number and its unit."""
    return re.sub(r"(?<=\d) (?=m³|[kM]?(?:€|[A-Z]{3}\b)|%|°C)", "\N{NO-BREAK SPACE}", text)


def money(value: float | None) -> str:
    """Euros in the currency, to about three figures."""
    shown = abs(currency.of(value or 0))
    if value is None or shown < 999.5:
        return number(value, 0, "€")
    if shown < 999_500:
        return number(value / 1e3, int(shown < 1e4), "k€")
    return number(value / 1e6, 2, "M€")


def heat_price(ct_per_kwh: float | None) -> str:
    """In cents a kWh, or in another currency's whole units a MWh."""
    return number(ct_per_kwh, 2 if currency.scale("ct/kWh") == 1 else 0, "ct/kWh")


def percent(share: float | None, digits: int = 1) -> str:
    """A fraction as a percentage."""
    return number(None if share is None else 100 * share, digits, "%")


def volume(m3: float) -> str:
    """A tank's size."""
    return number(m3, 0, "m³")
