"""The words by which columns, layers and values are recognised, in English, German, Dutch, French and Danish."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import get_args

from dhncore.readers.evidence import CLUE
from dhncore.readers.text import fold
from dhncore.study.sources import Role


@dataclass(frozen=True)
class Quantity:
    """`names` are patterns for a column's squeezed name without its unit, the most telling first.

    A weaker clue is a word of the name that fits `hint`, or a unit that fits `unit`. A word in `unlike` undoes those.
    """

    title: str
    names: tuple[str, ...]
    hint: str = ""
    unit: str = ""
    unlike: str = ""


_NODE = "(node|knoten|junction|knoop|noeud|knude|point|punkt)(id|nr|no|name)?"
_IDS = ("id", "name|naam|nom|navn|bezeichnung|label", "nr|no|number|nummer|code|key|objid|osmid")
_TAG = "(id|nr|no|name|nummer|number)?"
_ROW_IDS = "fid|objectid|gid"
_HEAT = "(heat|heating|thermal|wa?e?rme|heiz|warmte|varme)?"
_OUT, _BACK = "(supply|flow|vorlauf|vl|aanvoer)", "(return|rue?cklauf|rl|retour)"
_TEMP = "(t|temp|temperature?)"
_HEAT_HINT = r"\w*(heat|wa?e?rme|warmte|varme)\w*|q[hs]?|qext|th|thermal|demand|load"
_NOT_HEAT = (
    r"(ref|res|sim|calc|spe[cz]|ele[ck]|strom|cool|kalte)\w*|mean|avg|min|el|pv\d*|grid\d*|qc|\w*(loss|verlust)\w*"
)
_SECONDARY = "(secondary|sec|sekundae?r|building)?"

QUANTITIES = {
    "pipe_id": Quantity("Pipe name", ("id", f"(pipe|line|edge|road|leitungs?|rohr|trasse|leiding){_TAG}", *_IDS[1:])),
    "from": Quantity(
        "Start node",
        (
            f"(from|start|begin|beginning|inlet|source|von|anfangs?|van|fra|upstream)({_NODE}|id)?",
            f"{_NODE}(from|start|1|a|von)|u|fnode|anfnam|n1",
        ),
    ),
    "to": Quantity(
        "End node",
        (
            f"(to|end|ending|outlet|target|nach|bis|ende|naar|til|downstream)({_NODE}|id)?",
            f"{_NODE}(to|end|2|b|nach)|v|tnode|endnam|n2",
        ),
    ),
    "length": Quantity(
        "Pipe length",
        ("(pipe|trench|route|rohr|trassen|leitungs)?(length|lae?nge|lengte|longueur|laengde)", "len|l|rorl|distance"),
        r"\w*(length|lae?nge)|leng?",
        "k?m",
        r"[xyzdh]|\w*(dia|thick|rough|height|elev|depth|width)\w*",
    ),
    "diameter": Quantity(
        "Pipe diameter",
        (
            "(pipe)?(inner|internal|inside|innen|binnen)(d|dia.*|durchm.*)|(d|dia|diam|diameter)(i|in|int|inner|innen)|bore",
            "(pipe|rohr)?(diamet(er|re)?|durchmes.*|diam|dia)|d",
            "dn|nominal(d.*|size)?|nennweite(dn)?|nw|(pipe)?(size|dimension|dim)(dn)?|diameterdn",
            "(outer|outside|aussen)(d|dia.*|durchm.*)|(d|diameter)(a|o|out|outer)|od",
        ),
        r"dn|\w*(diam|durchm|nennw)\w*",
        "mm",
        r"\w*(casing|jacket|mantel|ins[ou]l|dae?mm|wall|wand|thick|rough|rauh?)\w*|k|ins|t",
    ),
    "pipe_type": Quantity("Pipe type name", ("(pipe|rohr|std)(type?|name)|material|product", "type?")),
    "u": Quantity(
        "Heat loss per metre of one pipe",
        ("(pipe)?u(value|val|wert|waarde|pipe)?|(heat)?(loss|transfer)(coef.*|factor)|(heat)?loss|k(value|wert)|htc",),
        unlike=r"lambda\w*|\w*(conduct|leitf|ins[ou]l|dae?mm|soil|ground|boden)\w*|ins",
    ),
    "insulation": Quantity(
        "Insulation thickness", ("insulation(t.*)?|[ts]ins|insthick.*|dae?mm(ung|sta.*|dicke)|isolierdicke",)
    ),
    "wall": Quantity("Wall thickness", ("wall(t.*)?|tint|twall|wand(sta.*|dicke)",)),
    "conductivity": Quantity("Insulation conductivity", ("(lambda|k)ins.*|(insulation)?conductivity|lambda",)),
    "series": Quantity("Insulation series", ("(insulation|dae?mm)?(series?|reihe)",)),
    "side": Quantity(
        "Supply or return",
        ("side|issupply|isreturn|vlrl|supplyreturn", "seite|strang|direction|richtung|circuit|function|funktion"),
    ),
    "consumer_id": Quantity(
        "Consumer name",
        (
            f"(consumer|customer|sub|substation|building|house|sink|kunden?|gebae?ude|hast|abnehmer){_TAG}",
            *_IDS,
            _NODE,
            _ROW_IDS,
        ),
    ),
    "consumer_name": Quantity(
        "Consumer's other name", (f"(building|consumer|customer)?({_IDS[1]})", "address|adresse")
    ),
    "consumer_node": Quantity(
        "Consumer's node", (f"(supply|inlet|from|connection|anschluss)?{_NODE}|from",), "node|knoten|junction|fork"
    ),
    "peak": Quantity(
        "Peak demand",
        (
            f"(peak|max|design|nominal|contract(ed)?|connect(ed|ion)|installed){_HEAT}(load|power|demand|capacity)?",
            "(anschluss|spitzen|heiz|nenn|wa?e?rme)(l|le|lei.*|last|w|wert)|[pq](max|peak|nom|design)|piek.*",
            f"{_HEAT}(load|power|capacity|leistung|vermogen|puissance|effekt)|[pq](heat|th)(max|peak|nom)",
        ),
        _HEAT_HINT,
        r"[km]?w(th|p)?|([mg]j|gcal)/[hs]",
        _NOT_HEAT,
    ),
    "annual": Quantity(
        "Annual demand",
        (
            f"(annual|yearly){_HEAT}(d.*|cons.*|energy|use|gas.*)?|jahres(wa?e?rm.*|verb.*|bed.*|arb.*)|jaarverb.*",
            f"{_HEAT}(demand|consumption|consumptio|energy|bedarf|verbrauch|verbruik|forbrug|consommation)|wa?e?rmebeda?r?",
            "gas(use|consumption|demand|verbrauch|verbruik)?|heat",
        ),
        _HEAT_HINT,
        r"[kmg]wh(th|a|yr)?|[mgt]j|gcal",
        _NOT_HEAT,
    ),
    "houses": Quantity(
        "Number of houses",
        ("(n|no|num|number|anzahl|aantal)?(of)?(houses|households|dwellings|homes|hauser|wohneinheiten|woningen)",),
    ),
    "full_load_hours": Quantity("Full-load hours", (r"flh\d?|fullload.*|voll(last|benutz).*|vbh|vollasturen",)),
    "building_type": Quantity(
        "Building type",
        ("building(t|ty|type|use)|gebae?ude(t.*|art)|gebouwtype", "use|usage|nutzung.*|sector|type?|category|building"),
    ),
    "secondary_supply": Quantity(
        "Building's supply temperature",
        (f"secondary({_OUT}{_TEMP}?)?|{_SECONDARY}({_OUT}{_TEMP}|{_TEMP}{_OUT})|supply|vlt(max)?",),
    ),
    "secondary_return": Quantity(
        "Building's return temperature",
        (f"secondary{_BACK}{_TEMP}?|secondar1|{_SECONDARY}({_BACK}{_TEMP}|{_TEMP}{_BACK})|return|rlt(max)?",),
    ),
    "plant_id": Quantity("Plant name", (f"(plant|hs|source|producer|station|erzeuger){_TAG}", *_IDS, _NODE)),
    "plant_node": Quantity("Plant's node", (f"(supply|outlet|to)?{_NODE}|to",)),
    "node_id": Quantity("Node name", (_NODE, *_IDS)),
    "x": Quantity(
        "East coordinate",
        (
            "x(pos.*|[ck]oord.*)?|lon|lng|long|longitude|east(ing)?|rechtswert|(pos|position|[ck]oord|[ck]oordinate|utm)x",
        ),
    ),
    "position": Quantity("Position, both in one cell", ("pos|position|location|[ck]oord\\w*|xy|latlon|lonlat",)),
    "y": Quantity(
        "North coordinate",
        ("y(pos.*|[ck]oord.*)?|lat|latitude|north(ing)?|hochwert|(pos|position|[ck]oord|[ck]oordinate|utm)y",),
    ),
}

# Searched for in a layer's name. The first word decides, except that "house connections" are pipes.
_LAYER_WORDS = {
    "pipes": "pipe|leitung|rohr|trasse|leiding|ledning|conduite|canalis|edge|road|street|connections|vorlauf|cklauf",
    "plant": "plant|source|producer|heatingstation|erzeug|heizwerk|zentrale|kraftwerk|centrale|chaufferie|chp|bhkw",
    "consumers": "consumer|customer|sink|substation|building|house|demand|kunde|abnehmer|verbraucher|gebae?ude|hast"
    "|haus|exchanger|gebouw|afnemer|klant|forbruger|batiment",
    "nodes": "node|junction|fork|knoten|knoop|noeud|knude",
    "ignore": "valve|schieber|armatur|manhole|schacht|boundary|parcel|flurst",
}
# A feature's whole value in a column such as `kind`.
_VALUE_WORDS = {
    "plant": "(heat|heating|power|chp|main)?(plant|source|producer|prod|centrale?)|heatingstation|chp|bhkw|chaufferie"
    "|(wa?e?rme)?erzeuger|heiz(kraft)?werk|(heiz|energie)zentrale|energycent(er|re)|boilerhouse|varmevaerk"
    "|(heat)?(generat(or|ion)|production|supplier)|heatsupply|einspeisung",
    "consumers": "consumer|customer|sink|substation|building|kunde|abnehmer|verbraucher|hast|afnemer|forbruger",
    "nodes": "node|junction|fork|tee|knoten|abzweig|valve",
}
_SIDE_WORDS = {
    "supply": "supply|flow|feed|forward|vorlauf|vl|aanvoer|aller|frem|fremloe?b",
    "return": "return|rue?cklauf|rl|retour|retur",
}
_UNIT_WORDS = re.compile(
    r"mm|cm|m|km|ft|yd|mi|inch|[kmg]?wh?(th|a|p|yr)?|([mgt]j|gcal)(/[hs])?|(k|mm)?btu|therms?|m3|m2[ka]?"
    r"|per|pro|a|yr|year|jahr|k|mk|c|degc|h|deg"
)
_PER_METRE_AND_KELVIN = re.compile(r"\bw ?(per )?m2? ?(per )?(k|c|degc)$")
_SPELT_OUT = {"feet": "ft", "yards": "yd", "miles": "mi", "inches": "inch", "metres": "m"}
ROLES: tuple[str, ...] = get_args(Role)
KIND = re.compile("kind|(node|feature|object|objekt)?(type?|art)|role|category|class|layer")
YES, NO = ("true", "wahr", "yes", "ja", "1"), ("false", "falsch", "no", "nein", "0")


def words(text: str) -> list[str]:
    """Lower-case words without accents."""
    return re.findall(r"[a-z0-9]+", fold(text[:200]))


@lru_cache(maxsize=20_000)
def split_name(column: str) -> tuple[str, list[str]]:
    """A column's squeezed name, and the words of the unit at its end."""
    name, unit = (
        re.sub(
            r"\b([mg]j|gcal) (?:per )?([hs])$", r"\1/\2", " ".join(words(re.sub(r"[\[(]in[\])]$", " inch", column)))
        ).split(),
        list[str](),
    )
    name[1:] = [_SPELT_OUT.get(word, word) for word in name[1:]]
    while len(name) > 1 and (_UNIT_WORDS.fullmatch(name[-1]) or (unit and name[-1] == "in" and len(name) > 2)):
        if name[-1] == "a" and len(name) == 2 and name[0] in ("node", "d"):
            break
        unit.insert(0, name.pop())
    return "".join(name), unit


def find_column(quantity: str, columns: Iterable[str]) -> str | None:
    """The column whose name best fits a quantity."""
    return next(iter(find_columns(quantity, columns)), None)


def find_columns(quantity: str, columns: Iterable[str]) -> list[str]:
    """All columns whose names or units fit a quantity, best first."""
    points = name_points(quantity, columns)
    return sorted((column for column in points if points[column] >= CLUE), key=lambda column: -points[column])


def name_points(quantity: str, columns: Iterable[str]) -> dict[str, float]:
    """What each column's name and unit say for a quantity. Those that they rule out, or do not speak for, are left out.

    The least telling name is worth a hint with a unit. Each more telling one outweighs the one below with a unit.
    """
    wanted, named = QUANTITIES[quantity], {column: split_name(column) for column in columns}
    has_v, points = "v" in map(str.lower, named), {}
    other_unit = QUANTITIES[{"peak": "annual", "annual": "peak"}.get(quantity, "x")].unit
    for column, (name, unit) in named.items():
        forms = (name, split_name(column.rpartition("/")[2])[0] if "/" in column and not unit[1:] else name)
        ranks = [rank for rank, pattern in enumerate(wanted.names[::-1]) if _any(pattern, forms)]
        has_unit = _any(wanted.unit, unit) or (name[:1] != "w" and _any(wanted.unit, [name]))
        has_unit |= quantity == "u" and bool(_PER_METRE_AND_KELVIN.search(" ".join(words(column))))
        if _any(other_unit, unit) or (not ranks and _any(wanted.unlike, (name, *words(column)))):
            continue
        # A bare u beside a v names a node, and a loss in W/m is no coefficient.
        if quantity == "u" and ((column.lower() == "u" and has_v) or not (has_unit or _per_kelvin(unit))):
            continue
        if (quantity == "from" and name == "u" and (unit or not has_v)) or (quantity == "to" and unit):
            continue
        hinted = _any(wanted.hint, words(column)) and (has_unit or not other_unit)
        if clues := (2 * max(ranks) + 2 if ranks else hinted) + has_unit:
            points[column] = CLUE * clues
    return points


def is_unlike(quantity: str, column: str) -> bool:
    """Whether a word of a column's name speaks against a quantity, as "electricity" does against heat."""
    return _any(QUANTITIES[quantity].unlike, words(column))


def _any(pattern: str, texts: Iterable[str]) -> bool:
    return bool(pattern) and any(re.fullmatch(pattern, text) for text in texts)


def _per_kelvin(unit: list[str]) -> bool:
    return (
        not unit or unit[-1] in ("k", "mk", "m2k") or unit == ["w", "per", "m"]
    )  # the last as a Shapefile cuts it off


def role_of_name(name: str) -> str | None:
    """What a layer's name says that it holds."""
    squeezed = "".join(words(name))
    found = {role: match.start() for role, pattern in _LAYER_WORDS.items() if (match := re.search(pattern, squeezed))}
    return "pipes" if "pipes" in found else min(found, key=found.__getitem__, default=None)


def role_of_value(value: str) -> str | None:
    """What a value such as "Plant 1" says that its feature is."""
    squeezed = "".join(words(value)).rstrip("0123456789")
    return next((role for role, pattern in _VALUE_WORDS.items() if re.fullmatch(pattern, squeezed)), None)


def side_of(text: str) -> str | None:
    """ "supply" or "return", if the text names one and not the other."""
    sides = [
        side
        for side, pattern in _SIDE_WORDS.items()
        if any(re.fullmatch(f"({pattern})(leitung(en)?|pipes?|lines?)?", word) for word in words(text))
    ]
    return sides[0] if len(sides) == 1 else None
