"""The parts of a network's mapping, in the order in which they depend on each other."""

import re

import numpy as np

from dhncore.errors import InputError
from dhncore.readers.network.fields import UNITS
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.projection import Plane
from dhncore.readers.network.proposal import TABLES, NetworkProposal
from dhncore.readers.network.propose.columns import Columns
from dhncore.readers.network.propose.pipes import propose_pipes
from dhncore.readers.network.propose.positions import propose_plane
from dhncore.readers.network.propose.roles import propose_roles, without_other_lines
from dhncore.readers.network.propose.sites import propose_sites
from dhncore.readers.network.tools.thermos import WHICH_NETWORK
from dhncore.readers.network.vocabulary import QUANTITIES
from dhncore.readers.phrases import some
from dhncore.readers.proposal import Basis, Question

_CONSTANT = re.compile(r"-?\d+(\.\d+)?")


def propose(loaded: list[Layer], proposal: NetworkProposal) -> tuple[list[Layer], Plane]:
    """Fill the proposal. Returns the layers that count, each with one kind of feature, and their plane."""
    proposal.layers = loaded
    for layer in loaded:
        _work_out_formulas(Columns(layer, proposal))
        if layer.header_row is not None:
            proposal.offer(f"header_rows.{layer.table}", layer.header_row, Basis.GUESSED)
    layers = propose_roles(loaded, proposal)
    _require_known_options(loaded + proposal.layers + layers, proposal)
    plane = propose_plane(layers, proposal)
    layers = without_other_lines(layers, proposal)
    for layer in layers:
        if layer.role == "pipes":
            propose_pipes(Columns(layer, proposal))
    propose_sites(layers, proposal)
    for layer in layers:
        Columns(layer, proposal).report()
    return layers, plane


def _work_out_formulas(columns: Columns) -> None:
    """A column may be set as a sum, such as "heating + hot water", or a product, such as "area * 120"."""
    cells = columns.layer.cells

    def factor(name: str) -> np.ndarray:
        return columns.numbers(cells[name]) if name in cells else np.full(len(cells), float(name))

    for formula in set(columns.proposal.given.columns.values()) - set(cells):
        terms = [term.split(" * ") for term in formula.split(" + ")]
        names = [name for term in terms for name in term if name in cells or not _CONSTANT.fullmatch(name)]
        if names and all(name in cells for name in names):
            products = np.array([np.prod([factor(name) for name in term], axis=0) for term in terms])
            cells[formula] = np.where(np.isnan(products).all(axis=0), "", np.nansum(products, axis=0).astype(object))


def _require_known_options(layers: list[Layer], proposal: NetworkProposal) -> None:
    """Refuse options that name a quantity, a unit or a column that does not exist, and point out unknown layers."""
    options = proposal.given
    present = list(dict.fromkeys(str(column) for layer in layers for column in layer.cells.columns))
    own = {layer.name: list(layer.cells.columns) for layer in layers}
    for key, column in options.columns.items():
        quantity, _, name = key.partition("@")
        if quantity not in QUANTITIES:
            raise InputError(f"columns.{quantity} is not a known option. Use one of: {', '.join(QUANTITIES)}.")
        if column and column not in own.get(name, present):
            text = f"There is no column {column!r}, which is set for {QUANTITIES[quantity].title.lower()}."
            raise Question(text, f"columns.{key}", own.get(name, present))
    for key, unit in options.units.items():
        if (quantity := key.partition("@")[0]) not in UNITS:
            raise InputError(f"units.{quantity} is not a known option. Use one of: {', '.join(UNITS)}.")
        if unit.lower() not in map(str.lower, UNITS[quantity]):
            raise Question(f"{unit!r} is not a known unit.", f"units.{key}", list(UNITS[quantity]))
    names = {*own, *(layer.table for layer in layers), WHICH_NETWORK, ""}
    named = {
        f"{table}.{key}": key.partition("@")[2] if table in ("columns", "units") else key
        for table in TABLES
        for key in getattr(options, table)
    }
    if unknown := [key for key, name in named.items() if name not in names]:
        proposal.warn(f"The options {some(unknown)} name no layer, and do nothing. The layers are {some(own, 12)}.")
