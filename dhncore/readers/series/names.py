"""Finding a column, a bidding zone, a station or a consumer by what a user calls it."""

import re
from collections.abc import Mapping
from functools import lru_cache

from dhncore.readers.text import fold

ALL = "all"  # as an option: every row, or every column or consumer that may hold heat
_COUNTRIES = {
    "at": "austria|osterreich|oesterreich",
    "be": "belgium|belgien|belgie|belgique",
    "ch": "switzerland|schweiz",
    "cz": "czech republic|czechia|tschechien",
    "de": "de lu|germany luxembourg|deutschland luxemburg|germany|deutschland|ger",
    "dk": "denmark|danemark|daenemark|danmark",
    "ee": "estonia|estland",
    "es": "spain|spanien",
    "fi": "finland|finnland",
    "fr": "france|frankreich",
    "hu": "hungary|ungarn",
    "itnorth": "it north|it nord|italien nord|northern italy|italy north",
    "lt": "lithuania|litauen",
    "lv": "latvia|lettland",
    "nl": "netherlands|niederlande|nederland",
    "no": "norway|norwegen|norge",
    "pl": "poland|polen",
    "pt": "portugal",
    "se": "sweden|schweden|sverige",
    "si": "slovenia|slowenien",
    "sk": "slovakia|slowakei",
}


@lru_cache(maxsize=20_000)
def words(header: str) -> str:
    """A header as lower-case words: `SpotPriceEUR` and `spot_price_eur` both give `spot price eur`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)
    return " ".join(re.findall(r"[^\W_]+|[€$£°%]", fold(spaced)))


def says(header: str, pattern: str) -> bool:
    """Whether whole words of the header match the pattern."""
    return re.search(rf"(?<!\S)(?:{pattern})(?!\S)", words(header)) is not None


def zone_code(name: str) -> str | None:
    """`dk1` for `DK1`, `BZN|DK1` and `Dänemark 1 [€/MWh]`; None if the name is not that of a zone."""
    text = re.sub(r"\b(bzn|price|preis|spot|day ahead|eur|mwh)\b|€", "", words(name.partition("[")[0])).strip()
    for code, names in _COUNTRIES.items():
        if match := re.fullmatch(rf"(?:{names}|{code}) ?(\d?)", text):
            return code + match[1]
    return None


def matching(wanted: str, names: list[str]) -> list[str]:
    """The names that fit best: the same name, the same zone, whole words, or any part."""
    text, code, phrase = fold(wanted), zone_code(wanted), words(wanted)
    for fits in (
        lambda name: name == wanted,
        lambda name: fold(name) == text,
        lambda name: code is not None and zone_code(name) == code,
        lambda name: bool(phrase) and f" {phrase} " in f" {words(name)} ",
        lambda name: code is None and bool(text) and text in fold(name),
    ):
        if fitting := [name for name in names if fits(name)]:
            return fitting
    return []


def _loose(name: str) -> str:
    """A name without case, spacing, a unit in brackets, or what a spreadsheet does to a number."""
    bare = re.sub(r"\s*[\[(][kM]?Wh?[\])]$|[ _][kM]Wh?$", "", name.strip(), flags=re.IGNORECASE)
    return re.sub(r"[\s_]+|^0+(?=\d+$)|(?<=\d)\.0$", "", bare.casefold())


def match_consumers(consumers: Mapping[str, str | None], columns: list[str]) -> dict[str, str]:
    """The column of each consumer that has one, by its id or its other name. A match must be the only one."""
    matched: dict[str, str] = {}
    for form in (str, _loose):
        for names in ({one: one for one in consumers}, consumers):
            taken, sides = set(matched.values()), dict[str, tuple[list[str], list[str]]]()
            for one, name in names.items():
                if name and one not in matched:
                    sides.setdefault(form(name), ([], []))[0].append(one)
            for column in (column for column in columns if column not in taken):
                sides.setdefault(form(column), ([], []))[1].append(column)
            matched |= {own[0]: theirs[0] for own, theirs in sides.values() if len(own) == len(theirs) == 1}
    return matched
