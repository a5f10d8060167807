"""Sliders for a meeting. Each changes the study, and the years that are solved answer at once."""

from typing import NamedTuple

import streamlit as st

from dhncore.analyses.assessment import Assessment
from dhncore.analyses.candidates import round_sizes
from dhncore.analyses.sweeps import VOLUME
from dhncore.study.build import MOST_CANDIDATES
from dhncore.study.settings import parameter_of
from dhncore.ui.binding import bound
from dhncore.ui.desk import Desk
from dhncore.ui.fields import scaled
from dhncore.ui.show import plain
from dhncore.views import style
from dhncore.views.labels import scale_of


class _Slider(NamedTuple):
    """In the unit that is shown. A study's own value beyond the ends widens them."""

    title: str
    low: float
    high: float
    step: float
    layout: str


_SLIDERS = {
    "economics.capex_factor": _Slider("Tank price", 50, 300, 10, "%g %%"),
    "economics.discount_rate": _Slider("Discount rate", 0, 12, 0.5, "%g %%"),
    "economics.years": _Slider("Lifetime", 5, 50, 1, "%g years"),
    "economics.subsidy_share": _Slider("Tank subsidy", 0, 80, 5, "%g %%"),
}


def sliders(desk: Desk, assessment: Assessment | None) -> None:
    """The money settings and the size, in a row. The size waits for a result."""
    with st.container(border=True, key="what_if"):
        _sliders(desk, assessment)


def _sliders(desk: Desk, assessment: Assessment | None) -> None:
    *columns, last = st.columns([*[1] * len(_SLIDERS), 1.5], gap="medium")
    for column, (key, slider) in zip(columns, _SLIDERS.items(), strict=True):
        with column:
            _money(desk, key, slider)
    if assessment and not desk.study.settings.storage.extra_tanks:
        with last:
            _size(desk, assessment)
    candidates = [(index, one) for index, one in enumerate(desk.study.settings.producers) if one.build]
    columns = st.columns(MOST_CANDIDATES, gap="medium") if candidates else []
    for column, (index, producer) in zip(columns, candidates, strict=False):
        with column:
            slider = _SLIDERS["economics.capex_factor"]._replace(title=f"{plain(producer.name)}: price")
            _money(desk, f"producers.{index}.build.price_factor", slider)


def _money(desk: Desk, key: str, slider: _Slider) -> None:
    parameter = parameter_of(key)
    assert parameter is not None
    scale = scale_of(key)
    now = scaled(desk.study.settings.value(key), scale)
    ends = min(float(slider.low), now), max(float(slider.high), now)
    binding = bound(f"what_if/{key}", now, lambda new: desk.set({key: parameter.kind(new / scale)}))
    st.slider(slider.title, *ends, step=float(slider.step), format=slider.layout, help=parameter.help, **binding)


def _size(desk: Desk, assessment: Assessment) -> None:
    fixed = desk.study.settings.storage.volume_m3
    now = round(assessment.result.volume_m3 if fixed is None else fixed, 3)
    sizes = sorted({now, *round_sizes(desk.study)})
    if len(sizes) > 1:
        # Each list of sizes has a slider of its own, so that a position never comes to mean another size.
        binding = bound(f"what_if/size#{sizes}", now, lambda size: desk.set({VOLUME: size}))
        help = "Moving this fixes the size, on every page. A size that has not been run yet takes a moment."
        st.select_slider("Tank size", sizes, format_func=style.volume, help=help, **binding)
    if fixed is not None:
        st.button("Back to the best size", icon=":material/undo:", on_click=desk.set, args=({VOLUME: None},))
