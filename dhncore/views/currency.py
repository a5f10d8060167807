"""The currency that money is shown and entered in. Like a locale, it is set once for a page, a file or a command."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from dhncore.study.economics import Economics

_HEAT_PRICE = "ct/kWh"  # other currencies have other cents, and their heat is priced by the MWh
_EUROS = ("EUR", 1.0)
_current: ContextVar[tuple[str, float]] = ContextVar("currency", default=_EUROS)


def use(economics: Economics) -> None:
    """For all that this thread shows from now on."""
    _current.set((economics.currency, economics.to_one_euro))


@contextmanager
def using(economics: Economics) -> Iterator[None]:
    """For what is shown within a block."""
    before = _current.get()
    use(economics)
    try:
        yield
    finally:
        _current.set(before)


def of(euros: Any) -> Any:
    """A number or an array of euros, in the currency."""
    return euros * _current.get()[1]


def unit(text: str) -> str:
    """A unit such as k€ or €/MWh, or a title of the program's own that has one, in the currency."""
    code = _current.get()[0]
    return text if code == "EUR" else text.replace(_HEAT_PRICE, f"{code}/MWh").replace("€", code)


def scale(text: str) -> float:
    """What a figure in such a unit is multiplied by. It is 1 for a unit that is no money."""
    code, rate = _current.get()
    if _HEAT_PRICE in text and code != "EUR":
        return 10 * rate
    return rate if "€" in text else 1.0


def rate_sentence() -> str:
    """Nothing, in euros."""
    code, rate = _current.get()
    return "" if code == "EUR" else f"Money is in {code}, at {rate:g} to one euro."
