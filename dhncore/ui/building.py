"""Whether a producer could be built, and at what price."""

import streamlit as st

from dhncore.study.build import USUAL_EUR_PER_KW
from dhncore.study.producers import Producer
from dhncore.ui import editors, fields
from dhncore.ui.binding import bound
from dhncore.ui.desk import Desk
from dhncore.ui.editors import Number
from dhncore.ui.show import plain
from dhncore.views import style
from dhncore.views.package_words import price_source

_FIELDS = ("eur_per_kw", "fixed_eur", "size_mw", "upkeep_share", "lifetime_years", "subsidy_share", "price_factor")


def could_be_built(desk: Desk, key: str, producer: Producer) -> None:
    """The tick. A kind with no usual price starts from a placeholder."""
    start = {} if producer.build_preset else {"eur_per_kw": USUAL_EUR_PER_KW}
    binding = bound(
        f"{key}.build", producer.build is not None, lambda on: desk.set({f"{key}.build": start if on else None})
    )
    help = "It does not stand yet. Its size is chosen together with the tank, from nothing up to its heat limit."
    st.checkbox("Could be built", help=help, **binding)


def price_settings(desk: Desk, key: str, producer: Producer) -> None:
    """For a producer that could be built."""
    assert producer.build is not None
    st.caption(plain(f"Its size is chosen up to its heat limit. {price_source(producer)}"))
    is_placeholder = producer.build_preset is None and producer.build.eur_per_kw == USUAL_EUR_PER_KW
    if is_placeholder:
        price = style.number(USUAL_EUR_PER_KW, 0, "€/kW")
        st.warning(f"No usual price is known for it, and {price} is a placeholder. Enter your own.")
    with st.expander("Your own price, quoted units, or a fixed size", is_placeholder, key=f"building/{key}"):
        fields.parameters(desk, *(f"{key}.build.{name}" for name in _FIELDS))
        st.caption("With quotes, only a quoted unit is built. Leave the price per kW empty then.")
        columns = {"heat_mw": Number("Heat of a unit (MW)"), "cost_eur": Number("Its price (€)")}
        editors.list_editor(desk, f"{key}.build.quotes", columns)
