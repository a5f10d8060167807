"""The fields of the layers of consumers, plants and nodes, and wherever the demand is given."""

import re

import numpy as np

from dhncore.readers.network.fields import DEMANDS, GAS, typical
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.parse.plant import CAPACITY_SHARE
from dhncore.readers.network.parse.spelling import loosely
from dhncore.readers.network.proposal import NetworkProposal
from dhncore.readers.network.propose.columns import Columns
from dhncore.readers.network.propose.pipes import propose_side
from dhncore.readers.network.propose.rows import propose_rows
from dhncore.readers.network.vocabulary import side_of, split_name
from dhncore.readers.proposal import Basis, Question

_KINDS = {"consumers": "consumer", "plant": "plant", "nodes": "node"}
_EITHER = re.compile("(heat|heating|thermal)?(demand|load)|q|heat")  # names that a peak and a year's heat both have
_PEAKS_KW = (5, 3000)  # a typical consumer's, outside which the figures may as well be MW or W
_LEAST_KWH = 5000  # a small house's year; a typical consumer takes fewer MWh, and fewer GJ
_HOUSE_MWH = 15  # about what a single house takes in a year, with hot water


def propose_sites(layers: list[Layer], proposal: NetworkProposal) -> None:
    """The demand is the consumers'; with no layer of those, the nodes'; and where neither have any, the pipes'."""
    by_role = {role: [Columns(x, proposal) for x in layers if x.role == role] for role in (*_KINDS, "pipes")}
    for role, kind in _KINDS.items():
        for columns in by_role[role]:
            _propose_names(columns, kind)
    for columns in by_role["plant"]:
        _find_plants_node(columns, {node for pipes in by_role["pipes"] for end in pipes.fields.ends() for node in end})
    served = by_role["consumers"] or by_role["nodes"]
    for columns in served:
        if columns.layer.role == "nodes":
            propose_rows(columns.layer, proposal)
        _propose_demand(columns)
        _propose_building(columns)
    has_demand = any(columns.chosen(quantity) for columns in served for quantity in DEMANDS)
    for columns in by_role["pipes"]:
        if any(map(columns.given, DEMANDS)) or not (has_demand or (served and proposal.has_series)):
            _propose_demand(columns)
    has_demand = any(columns.chosen(quantity) for columns in served + by_role["pipes"] for quantity in DEMANDS)
    for columns in served if not (has_demand or proposal.has_series) else ():
        _ask_about_figures(columns)
    _propose_plants_figure(served, by_role["plant"], proposal)


def _propose_names(columns: Columns, kind: str) -> None:
    layer = columns.layer
    first = layer.cells.columns[0] if layer.is_table and layer.shapes is None else None
    columns.pick(f"{kind}_id", otherwise=None if first in map(columns.guess, DEMANDS) else first)
    if kind != "node":
        columns.pick(f"{kind}_node")
        propose_side(columns)
    if kind == "consumer" and columns.guess("consumer_name") != columns.chosen("consumer_id"):
        columns.pick("consumer_name")


def _find_plants_node(columns: Columns, nodes: set[str]) -> None:
    """A plant with no place may give its node's number in any column. Small numbers match by chance, so it is asked."""
    layer = columns.layer
    if layer.shapes is not None or columns.chosen("plant_node") or columns.given("plant_node") is not None:
        return
    if columns.proposal.given.plant or nodes.issuperset(layer.text(columns.chosen("plant_id"))):
        return
    numbered = set(filter(str.isdigit, nodes))
    if names := [name for name in columns.names[:60] if numbered.issuperset(layer.text(name))]:
        likeliest = next((name for name in names if side_of(name) == "supply"), names[-1])
        columns.confirm("which column names the node that the plant feeds?", "plant_node", names, likeliest)


def _propose_demand(columns: Columns) -> None:
    if either := _peak_or_annual(columns):
        text = f"{either!r} has no unit. Is it the peak load? If not, it is read as the heat of a year."
        is_peak = _PEAKS_KW[0] <= typical(np.abs(columns.rough(either))) < _PEAKS_KW[1] or "load" in either.lower()
        if columns.given_unit("peak") or columns.given_unit("annual") or columns.given("peak") == "":
            is_peak = bool(columns.given_unit("peak")) and columns.given("peak") != ""
        else:
            columns.confirm(text, "peak", [either], either if is_peak else "")
        columns.pick("peak" if is_peak else "annual", either, guess=False)
    else:
        columns.pick("peak")
        columns.pick("annual")
    _propose_demand_units(columns, bool(either))
    _propose_houses(columns)
    on_pipes = columns.layer.role == "pipes"
    for quantity in (one for one in ("peak", "annual") if on_pipes and columns.chosen(one) and not columns.given(one)):
        column = str(columns.chosen(quantity))
        columns.confirm(
            f"no consumer has a demand. Is {column!r} the demand along each pipe?", quantity, [column], column
        )


def _propose_demand_units(columns: Columns, is_vague: bool) -> None:
    """Values show the unit only of a column whose name says what it is, and not of one that `is_vague`."""
    peak, annual = (np.abs(columns.values(quantity)) for quantity in ("peak", "annual"))
    peak_kw = peak
    if (peak > 0).any():
        plausible = "kW" if _PEAKS_KW[0] <= typical(peak) < _PEAKS_KW[1] and not is_vague else None
        guess = "W" if typical(peak) >= _PEAKS_KW[1] else "MW" if typical(peak) < 1 else "kW"
        stated = columns.stated_unit("peak")
        columns.unit("peak", stated or plausible, guess, Basis.STATED if stated else Basis.GUESSED)
        peak_kw = np.abs(columns.fields.converted("peak", signed=True))
    if (annual > 0).any():
        is_gas = "gas" in split_name(str(columns.chosen("annual")))[0]
        hours = np.nan if is_gas else typical(annual) / typical(peak_kw)
        shown = "kWh" if 400 < hours < 8760 else "MWh" if 0.4 < hours < 4 else None
        guess = GAS if is_gas else "kWh" if typical(annual) > 2000 else "MWh"
        found = columns.stated_unit("annual") or shown
        in_kwh = typical(annual) > _LEAST_KWH and not (is_gas or is_vague)
        columns.unit("annual", found or ("kWh" if in_kwh else None), guess, Basis.STATED if found else Basis.GUESSED)


def _peak_or_annual(columns: Columns) -> str | None:
    """The layer's only column of demand, if neither its name nor a unit says which of the two it is."""
    found = {columns.guess("peak"), columns.guess("annual")} - {None}
    if len(found) != 1 or columns.given("peak") or columns.given("annual"):
        return None
    column = str(found.pop())
    has_unit = columns.stated_unit("peak", column) or columns.stated_unit("annual", column) or split_name(column)[1]
    return column if _EITHER.fullmatch(split_name(column.rpartition("/")[2])[0]) and not has_unit else None


def _propose_houses(columns: Columns) -> None:
    """A count of houses stands in for a demand, or multiplies one that is given for each house."""
    proposal = columns.proposal
    demand = columns.chosen("peak") or columns.chosen("annual")
    houses = columns.guess("houses")
    if demand and houses and columns.given("houses") is None:
        text = (
            f"is {demand!r} the demand of each house, to be multiplied by their number? If it is the sum, choose none."
        )
        columns.confirm(text, "houses", [houses], houses if re.search(r"(?i)(per|pro|je)[\W_]", demand) else "")
    elif columns.pick("houses") and not demand and proposal.given.house_mwh is None:
        if proposal.has_series:  # which the houses only share out
            proposal.settle("house_mwh", _HOUSE_MWH, Basis.GUESSED)
        else:
            text = f"{columns.layer.where} counts houses in {houses!r}. How many MWh of heat does each take in a year?"
            proposal.ask(Question(text, "house_mwh", (), _HOUSE_MWH))


def _propose_building(columns: Columns) -> None:
    for quantity in ("full_load_hours", "building_type", "secondary_supply", "secondary_return"):
        if columns.pick(quantity) and quantity != "building_type":
            columns.values(quantity)  # which asks for its decimal mark, if need be
    supply, back = (columns.chosen(quantity) for quantity in ("secondary_supply", "secondary_return"))
    is_cut = str(back).lower() == "secondar_1"  # a Shapefile's cut names do not say which is which
    if is_cut and typical(columns.values("secondary_supply")) < typical(columns.values("secondary_return")):
        columns.proposal.settle(columns.key("columns", "secondary_supply"), back)
        columns.proposal.settle(columns.key("columns", "secondary_return"), supply)


def _ask_about_figures(columns: Columns) -> None:
    """With no demand at all, a study is refused. So any column that could give one is asked about."""
    is_set = columns.given("peak") is not None or columns.given("annual") is not None
    if not is_set and (names := columns.unused("peak", lambda values: bool(np.nanmin(values) >= 0))):
        columns.confirm("no column is named as the demand. Is one of these the peak load?", "peak", names, names[0])
        _propose_demand_units(columns, True)


def _propose_plants_figure(served: list[Columns], plants: list[Columns], proposal: NetworkProposal) -> None:
    """The plant may have a row among the consumers, with its capacity where they have their demand."""
    if proposal.given.plant_has_demand is not None:
        return
    marked = [
        cell for one in plants for name in ("plant_id", "plant_node") for cell in one.layer.text(one.chosen(name))
    ]
    if proposal.given.plant in [name for name in marked if name.isdigit()]:  # a consumer may have the same number
        return
    names = {
        loosely(name)
        for name in [proposal.given.plant or "", *marked]
        if not name.isdigit() or name == proposal.given.plant
    } - {""}
    for columns in served:
        kind = _KINDS[columns.layer.role]
        figures = np.nan_to_num(columns.values("peak" if columns.chosen("peak") else "annual"))
        figures *= columns.layer.rows_with(proposal.values.get(f"rows.{columns.layer.name}"))
        own = np.array([loosely(cell) in names for cell in columns.layer.text(columns.chosen(f"{kind}_id"))])
        if not (figure := figures[own].sum()) > 0:
            continue
        large = figure >= CAPACITY_SHARE * figures[~own].clip(0).sum()
        if large == (kind == "node"):
            proposal.settle("plant_has_demand", not large, Basis.GUESSED)
        else:
            text = f"{columns.layer.where}: the plant's own row has the figure {figure:g}. Is that a demand for heat?"
            choices = {"false": "No, it is the plant's capacity", "true": "Yes, a building takes heat there"}
            proposal.ask(Question(text, "plant_has_demand", choices, not large))
