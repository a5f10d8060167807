"""A size that holds when the future differs from the data."""

from typing import Any

import streamlit as st

from dhncore.analyses.risk import RiskResult, size_under_risk
from dhncore.study.futures import FACTORS
from dhncore.study.prices import factor_name
from dhncore.ui import editors, fields, frame, pickers, runs, show
from dhncore.ui.producers import extra_series_step
from dhncore.views import findings
from dhncore.views.risk import FACTOR_TITLES

desk = frame.start(
    "risk",
    "Nobody knows the next twenty years. One tank is sized here for several outlooks at once.",
    shows_results=True,
)
risk = desk.study.settings.risk
own = [future.model_dump(mode="json") for future in risk.futures]

drawing = "Outlooks drawn from ranges" + (" (not used while you list your own)" if own else "")
with st.expander(drawing, expanded=not own):
    fields.parameters(
        desk,
        *(f"risk.{factor}_{end}" for end in ("low", "high") for factor in FACTORS),
        "risk.draws",
        "risk.seed",
        columns=len(FACTORS),
    )
with st.expander("Or list your own outlooks", expanded=bool(own)):
    st.caption("Each factor multiplies the study's own value: 1.2 is 20 % more. Weights need not add up to anything.")
    columns: dict[str, Any] = {"name": "Name", "weight": editors.Number("Weight", default=1)}
    fuels = desk.study.settings.fuels
    used = [name for name in FACTOR_TITLES if any(future[name] != 1 for future in own)]
    names = dict.fromkeys([*(name for name in FACTORS if name != "fuel_factor"), *map(factor_name, fuels), *used])
    columns |= {name: editors.Number(f"{FACTOR_TITLES[name]} (×)", default=1) for name in names}
    if fuels and any(future["prices"] for future in own):
        columns["fuel_eur_per_mwh"] = editors.Number("Own gas price (€/MWh)")
        columns["co2_eur_per_t"] = editors.Number("Own CO2 price (€/t)")
    editors.list_editor(desk, "risk.futures", columns)
    st.caption("Add an outlook with another year's electricity prices. They bring that year's gas and CO2 price.")
    extra_series_step(
        desk,
        "other_prices",
        "price",
        "Add it as an outlook",
        lambda source, year: {
            "risk.futures": [
                *(own or [{"name": "As in the data"}]),
                {"name": f"{len(own) + 1}: {year or source['file'][0]}"[:80], "prices": source, "year": year},
            ]
        },
    )

left, right, _ = st.columns(3, vertical_alignment="bottom")
with left:
    view, study = pickers.view_to_run(desk)
with right:
    fields.parameter(desk, "risk.tail_share")
run = runs.Run(desk, "risk", RiskResult, size_under_risk, risk, title="The outlooks", study=study, view=view)
run.controls("Size for all outlooks")
if run.value is not None:
    show.section(findings.risk_section(run.value), "risk")
