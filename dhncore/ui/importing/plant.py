"""What no file says: the study's name, what makes its heat, the temperatures, and an existing tank."""

from functools import partial

import streamlit as st

from dhncore.prepare.revision import GAS_PRICE, PLANT, PLANT_SIZES
from dhncore.study.plants import PLANTS
from dhncore.study.settings import PARAMETERS
from dhncore.ui.importing.draft import Draft
from dhncore.views.labels import shown, title_of

_ASKED = {
    "plant.supply_c": "",
    "plant.summer_supply_c": "the same",
    "plant.return_c": "not known",
    "storage.existing_m3": "",
}


def producer_step(draft: Draft) -> None:
    """Ask for the kind of plant and its size."""
    st.radio(
        "What makes most of your heat?",
        format_func=lambda name: PLANTS[name].title,
        captions=[plant.sentence for plant in PLANTS.values()],
        **draft.binding(PLANT, None, list(PLANTS)),
    )
    main, boiler, _ = st.columns(3)
    for column, key, title, least in (
        (main, PLANT_SIZES[0], "Its heat output (MW)", 0.001),
        (boiler, PLANT_SIZES[1], "Gas boilers beside it (MW)", 0.0),
    ):
        binding = draft.binding(key, None, clearable=True)
        column.number_input(title, least, 5000.0, step=1.0, format="%g", placeholder="usual for your demand", **binding)
    _gas_price(draft)
    st.caption("Further producers, other fuels and efficiencies can be set afterwards, under Plant, tank and costs.")


def _gas_price(draft: Draft) -> None:
    price, basis = (PARAMETERS[key] for key in GAS_PRICE)
    left, right, _ = st.columns(3)
    binding = draft.binding(price.key, price.default)
    left.number_input(
        f"{price.title} ({price.unit})", float(price.low or 0), float(price.high or 0), step=1.0, format="%g", **binding
    )
    binding = draft.binding(basis.key, basis.default, list(basis.choices))
    right.selectbox(basis.title, format_func=partial(shown, basis.key), help=basis.help, **binding)


def temperature_step(draft: Draft) -> None:
    """Ask for the network's temperatures, and for a tank that stands already."""
    for column, (key, if_empty) in zip(
        st.columns(len(_ASKED), vertical_alignment="bottom"), _ASKED.items(), strict=True
    ):
        spec = PARAMETERS[key]
        column.number_input(
            title_of(key),
            float(spec.low or 0),
            float(spec.high or 0),
            step=1.0 if spec.unit == "°C" else 100.0,
            format="%g",
            help=spec.help,
            placeholder=if_empty,
            **draft.binding(key, spec.default, clearable=spec.optional),
        )
