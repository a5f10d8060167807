"""What-if studies, each on a button."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from dhncore import analyses
from dhncore.analyses.assessment import views_of
from dhncore.analyses.paper import paper_run
from dhncore.study.settings import PARAMETERS, parameter_of
from dhncore.ui import fields, frame, pickers, runs, show
from dhncore.ui.binding import remembered
from dhncore.views.findings import SECTIONS, scan_section
from dhncore.views.labels import scale_of, title_of


class Analysis(NamedTuple):
    """What a tab runs, its button, and what it answers."""

    name: str
    function: Callable[..., Any]
    button: str
    question: str
    from_the_recommendation: bool = False  # whether that is its base case
    round_sizes: bool = True  # a comparison of methods keeps the exact sizes, which rounding would make alike


STUDIES = {
    "Price swings": Analysis(
        "variability",
        analyses.price_variability,
        "Vary the price swings",
        "A tank lives on the difference between high and low electricity prices. How small may that get?",
        from_the_recommendation=True,
    ),
    "One-point model": Analysis(
        "one_point",
        analyses.one_point,
        "Compare with one point",
        "Most tools put all demand at one point, with no pipes. What would that error cost here?",
        from_the_recommendation=True,
    ),
    "The paper's model": Analysis(
        "paper",
        paper_run,
        "Run the paper's model",
        "Size, plant and every flow in the network optimised together, with Pyomo and IPOPT on a few typical days.",
        round_sizes=False,
    ),
    "Days and segments": Analysis(
        "resolution",
        analyses.resolution,
        "Vary days and segments",
        "How much does the answer depend on how the year is simplified?",
        round_sizes=False,
    ),
    "Tornado": Analysis(
        "tornado",
        analyses.tornado,
        "Draw the tornado",
        "Which inputs move the saving of the recommended tank most? Each is lowered and raised by 20 % in turn.",
        from_the_recommendation=True,
    ),
    "Your own sweep": Analysis(
        "sweep",
        analyses.sweep,
        "Run the sweep",
        "Size the tank anew for a range of any one or two parameters.",
    ),
}

desk = frame.start("sensitivity", "Finished studies go into the report.", shows_results=True)

producers = {
    f"producers.{index}.{name}": one.name
    for index, one in enumerate(desk.study.settings.producers)
    for name in one.parameter_names
}
specs = {
    key: spec
    for key in [*PARAMETERS, *producers]
    if (spec := parameter_of(key)) and not key.startswith(("risk.", "solver.", "finance.", "last_accounts."))
}
numeric = [key for key, spec in specs.items() if spec.kind in (int, float) and not spec.choices]


def named(key: str) -> str:
    """A parameter in the list."""
    return f"{producers[key]}: {title_of(key)}" if key in producers else title_of(key) or "None"


def axis(name: str, options: list[Any], default: str) -> dict[str, list[float]]:
    """A parameter and the values to give it."""
    which, start, end, count = st.columns([3, 1, 1, 1])
    key = which.selectbox(name, format_func=named, **remembered(desk, name, default, options))
    if not key:
        return {}
    spec, scale = specs[key], scale_of(key)
    low, high = float((spec.low or 0) * scale), float((spec.high or 0) * scale)
    now = (desk.study.settings.value(key) or 0) * scale or (low + (high - low) / 100)
    ends = [
        column.number_input(
            label,
            low,
            high,
            format="%g",
            **remembered(desk, f"{name}/{key}/{label}/{scale:g}", float(np.clip(now * factor, low, high))),
        )
        for column, label, factor in ((start, "From", 0.5), (end, "To", 1.5))
    ]
    steps = count.number_input("Values", 2, 25, **remembered(desk, f"{name}/count", 5))
    return {
        key: sorted(
            {
                round(value, 0 if spec.kind is int else 12)
                for value in (np.linspace(ends[0], ends[1], steps) / scale).tolist()
            }
        )
    }


def sizes() -> None:
    """The sizes that the recommendation has solved."""
    st.markdown("What does a smaller or larger tank cost, and why?")
    assessment = runs.required_assessment(desk).value
    assert assessment is not None
    if (scan := pickers.view(assessment).scan).solved:
        show.section(scan_section(scan), "scan")
    else:
        st.info("With several tanks there is no one size to scan.")


def on_a_button(title: str, analysis: Analysis) -> None:
    """An analysis, with its own choices."""
    st.markdown(analysis.question)
    name = analysis.name
    view, study, arguments = "", desk.study, []
    if name == "paper" and study.periods is None:
        fields.parameters(desk, "time.days", "time.segments")
    elif name == "resolution":
        view, study = "typical", views_of(study)["typical"]
    elif name != "paper":
        view, study = pickers.view_to_run(desk)
    if analysis.from_the_recommendation:
        study = runs.as_recommended(desk, study)
    if name == "sweep":
        values = axis("Parameter", numeric, "economics.capex_factor")
        arguments = [values | axis("Second parameter", ["", *(key for key in numeric if key not in values)], "")]
    kind, section = SECTIONS[name]
    rounded = analysis.round_sizes and view != "day_ahead"
    run: runs.Run[Any] = runs.Run(
        desk, name, kind, analysis.function, *arguments, title=title, study=study, view=view, rounded=rounded
    )
    run.controls(analysis.button)
    if run.value is not None:
        show.section(section(run.value), name)


for label, tab in show.tabs("sensitivity", "Size", *STUDIES).items():
    if tab.open:
        with tab:
            on_a_button(label, STUDIES[label]) if label in STUDIES else sizes()
