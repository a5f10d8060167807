"""The fields of a layer of pipes, and their units."""

import re

import numpy as np
import shapely

from dhncore.readers.network.fields import PER_AREA, PER_CASING, PER_PIPE, PER_TRENCH, UNITS, typical
from dhncore.readers.network.parse.heat_loss import twin_pipes
from dhncore.readers.network.parse.pipes import sides_in
from dhncore.readers.network.parse.sizes import bores_of, parse_size, plain_diameters
from dhncore.readers.network.propose.columns import SAMPLED_ROWS, Columns, like_diameters
from dhncore.readers.network.propose.ends import end_columns
from dhncore.readers.network.vocabulary import split_name, words
from dhncore.readers.proposal import Basis
from dhncore.study import catalogue

_AS_DRAWN = 0.1  # the share by which a surveyed length differs from the drawn one
_THINNEST_MM = 10  # of any pipe's insulation
_SHORTEST_M = 3  # a typical pipe below this, with no unit, may as well be in km
_FOAM_W_PER_M_K = (0.01, 0.055)  # an insulation's conductivity; no pipe loses so little
_PIPE_W_PER_M_K = (0.055, 0.8)  # one pipe's heat loss, from a service pipe to a main


def propose_pipes(columns: Columns) -> None:
    """All but the demand, which only counts on pipes where no consumer has any."""
    pair = end_columns(columns)
    for place, quantity in enumerate(("from", "to")):
        column = columns.pick(quantity, pair and pair[place], guess=False)
        if not column and columns.given(quantity) is None and columns.layer.shapes is None:
            text = (
                f"which column names the node that each pipe runs {quantity}? "
                "With none, each row continues the one above it."
            )
            columns.confirm(text, quantity, columns.names, None)
    columns.pick("pipe_id")
    _propose_length(columns)
    propose_side(columns)
    _propose_diameter(columns)
    _propose_heat_loss(columns)


def _propose_length(columns: Columns) -> None:
    layer = columns.layer
    drawn = np.zeros(len(layer.cells)) if layer.shapes is None else shapely.length(layer.shapes)
    if not columns.pick("length") and columns.given("length") is None:
        _find_length(columns, drawn)
    if not ((values := columns.values("length")) > 0).any():
        return
    ratio = typical(values / np.where(drawn > 0, drawn, np.nan))
    shown = next((unit for unit in ("m", "km", "ft") if 0.7 < ratio * UNITS["length"][unit] < 1.4), None)
    if found := columns.stated_unit("length") or shown:
        unit = columns.unit("length", found, found)
    else:
        in_metres = np.isnan(ratio) and typical(values) >= _SHORTEST_M
        unit = columns.unit("length", "m" if in_metres else None, "km" if typical(values) < 1 else "m", Basis.GUESSED)
    if (times := ratio * UNITS["length"][unit]) < 0.7 or times > 1.4:
        columns.proposal.warn(
            f"{layer.where}: the stated lengths, which count, are typically {times:.3g} times the drawn ones. "
            "Check their unit."
        )


def _find_length(columns: Columns, drawn: np.ndarray) -> None:
    """No column is named as the length. One that goes with the drawn lengths is it; in a table, any may be."""

    def goes_with_the_drawing(values: np.ndarray) -> bool:
        ratios = values / drawn[: len(values)]
        return any((np.abs(ratios * factor - 1) < _AS_DRAWN).mean() > 0.8 for factor in (1, 1000))

    if columns.layer.shapes is not None:
        columns.pick("length", next(iter(columns.unused("length", goes_with_the_drawing)), None), guess=False)
    elif names := columns.unused("length", lambda values: bool((values > 0).all()) and not like_diameters(values)):
        columns.confirm("no column is named as the pipes' length. Is it one of these?", "length", names, names[0])


def propose_side(columns: Columns) -> None:
    """The column that tells supply from return: by its name, or by naming both."""

    def tells(column: str) -> bool:
        sides = sides_in(columns.layer, column)
        return {"supply", "return"} <= set(sides) and sides.count(None) < 0.2 * len(sides)

    named = columns.guess("side")
    if not (named and any(sides_in(columns.layer, named))):
        named = next(filter(tells, columns.names[:60]), None)
    columns.pick("side", otherwise=named, guess=False)


def _propose_diameter(columns: Columns) -> None:
    kinds = columns.guess("pipe_type")
    sized = any(parse_size(text[:100]) for text in set(columns.layer.text(kinds)))
    columns.pick("pipe_type", kinds if sized else None, guess=False)
    columns.pick("series")
    column = columns.pick("diameter")
    is_open = not (column or columns.chosen("pipe_type")) and columns.given("diameter") is None
    if is_open and (names := _naming_sizes(columns) + columns.unused("diameter", like_diameters)):
        column = columns.confirm("no column is named as the diameter. Is it one of these?", "diameter", names, names[0])
    if column and ((values := columns.numbers(plain_diameters(columns.layer, column))) > 0).any():
        columns.unit("diameter", _diameter_unit(columns, column, values[values > 0]), "cm")


def _naming_sizes(columns: Columns) -> list[str]:
    """The columns in which most cells are names such as DN80. Two bare numbers, as in 03/2021, are likelier a date."""

    def names_sizes(column: str) -> bool:
        cells = [cell[:100] for cell in columns.layer.text(column)[:SAMPLED_ROWS] if cell]
        return 2 * sum(bool(parse_size(cell) and re.search(r"[^\W\d]|×", cell)) for cell in cells) > len(cells)

    return list(filter(names_sizes, columns.names[:60]))


def _diameter_unit(columns: Columns, column: str, values: np.ndarray) -> str | None:
    """The values outweigh a name, since a Shapefile cuts diameter_mm down to diameter_m."""
    name = split_name(column)[0]
    stated = columns.stated_unit("diameter")
    if stated in ("cm", "inch"):
        return stated
    if typical(values) < 1.5:
        return "m"
    if re.match("(outer|outside|aussen)|(d|diameter)(a|o|out|outer)$|od$", name):
        return "outer mm"
    if stated == "DN" or re.search("^dn|dn$|^nominal|^nennw|^nw$", name):
        return "DN"
    if typical(values) < 12 and stated != "mm":
        return None
    inner = re.search("^in|^binnen|bore|^(d|dia|diam|diameter)i(n|nt|nner|nnen)?$", name)
    steel = np.array([catalogue.steel_mm(dn) for dn in catalogue.NOMINAL_SIZES])
    if not inner and np.isin(values, steel).all():
        return "outer mm"
    return "DN" if not stated and not inner and np.isin(values, catalogue.NOMINAL_SIZES).all() else "mm"


def _propose_heat_loss(columns: Columns) -> None:
    """A stated coefficient, and for pipes that have none their insulation."""
    layer = columns.layer
    foam = None
    candidates = []
    for name in columns.points("u"):
        values = columns.rough(name)
        if _FOAM_W_PER_M_K[0] < typical(values) and np.nanmax(values) < _FOAM_W_PER_M_K[1]:
            foam = foam or name
        else:
            candidates.append(name)
    if columns.given("u") is None and len(candidates) > 1:
        columns.confirm("several columns may hold the pipes' heat loss.", "u", candidates, candidates[0])
    elif columns.given("u") is None and not candidates and (names := _like_heat_losses(columns)):
        columns.confirm("is one of these the pipes' heat loss for each metre and kelvin?", "u", names, names[0])
    else:
        columns.pick("u", next(iter(candidates), None), guess=False)
    if not columns.chosen("u") and (
        flows := [n for n in columns.names if re.search(r"\bw (per )?m$", " ".join(words(n)))]
    ):
        text = f"{flows[0]!r} is in W/m, which holds at one temperature only, and is not used. Give it in W/m/K."
        columns.proposal.warn(f"{layer.where}: {text}")
    if ((losses := columns.values("u")) > 0).any():
        _propose_loss_unit(columns, losses)
    elif foam:
        text = f"{foam!r} is too low for a pipe's heat loss and is taken as the insulation's conductivity."
        columns.proposal.note(f"{layer.where}: {text}")
    if not (insulation := columns.pick("insulation")):
        return
    is_thickness = not 0.4 <= typical(columns.rough(insulation)) < _THINNEST_MM or columns.stated_unit("insulation")
    if not (is_thickness or columns.given("insulation")):  # such as a code for the kind of insulation
        columns.confirm(f"is {insulation!r} the insulation's thickness?", "insulation", [insulation], "")
        return
    columns.pick("conductivity", foam)
    columns.pick("wall")
    for quantity in ("insulation", "wall"):
        if ((values := columns.values(quantity)) > 0).any():
            found = "m" if typical(values) < 0.4 else "cm" if columns.stated_unit(quantity) == "cm" else "mm"
            columns.unit(quantity, found, found)


def _like_heat_losses(columns: Columns) -> list[str]:
    """Columns whose names hint at a coefficient, and whose values fit one."""
    hinted = [
        name for name in columns.names if re.search(r"\b[uk]\b|coef|koef|transf|loss|verlust", " ".join(words(name)))
    ]
    free = [
        name
        for name in hinted
        if not re.search(r"(?i)rough|rauh|press|druck|zeta|fric|mm|\b[km]w", " ".join(words(name)))
    ]
    free = [name for name in free if name not in map(columns.chosen, ("from", "to", "pipe_id", "length", "diameter"))]
    return [name for name in free if _PIPE_W_PER_M_K[0] < typical(columns.rough(name)) < _PIPE_W_PER_M_K[1]]


def _propose_loss_unit(columns: Columns, losses: np.ndarray) -> None:
    """Makers state a twin pipe's loss for both its pipes together, and some models for one. The values show which."""
    column = str(columns.chosen("u"))
    label = " ".join(words(f"{column} {columns.layer.units.get(column, '')}"))
    found: str | None
    if re.search(r"m2|\bsq", label):
        found = PER_AREA
    elif re.search("trench|trasse", label):
        found = PER_TRENCH
    elif _is_that_of_both(columns, losses):
        found = PER_CASING
    else:
        found = PER_PIPE if re.search(r"m ?k\b|per m", label) or typical(losses) < _PIPE_W_PER_M_K[1] else None
    columns.unit("u", found, PER_AREA, Basis.GUESSED if found == PER_PIPE else Basis.STATED)


def _is_that_of_both(columns: Columns, losses: np.ndarray) -> bool:
    if not (twin := twin_pipes(columns.layer)).any():
        return False
    bores = bores_of(columns.fields)[0]
    rows = np.flatnonzero(twin & (losses > 0) & (bores > 0))
    usual = [catalogue.TWIN_LOSS_SHARE * catalogue.heat_loss_w_per_m_k(catalogue.nearest_dn(bores[r]), 2) for r in rows]
    return bool(typical(losses[rows] / usual) > 2**0.5)
