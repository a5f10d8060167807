"""Which rows of a layer count: not the pipes that are unbuilt or out of service, nor the sources among the loads."""

import re
from collections import Counter

import numpy as np

from dhncore.readers.network.layer import Layer
from dhncore.readers.network.proposal import NetworkProposal
from dhncore.readers.network.propose.columns import Columns
from dhncore.readers.network.vocabulary import KIND, NO, YES, side_of, words
from dhncore.readers.phrases import count, some
from dhncore.readers.proposal import Question

ALL = "all"
_IN_USE = re.compile(
    "(is|solution)?(inservice|active|aktiv|included|built|inbetrieb|enabled|inuse|connected|angeschlossen|aangesloten)"
)
_STATUS = re.compile(
    r"\w*status\w*|state|statut|etat|(is)?(existing|bestand|planned|geplant)|(life|betriebs)(cycle|zustand)"
)
_NOT_IN_USE = re.compile(
    r"plann\w*|\w*planung|geplan\w*|planlagt|propos\w*|candidate|projek?t\w*|future|unbuilt|notbuilt|abandon\w*|inactive"
    r"|(outof|notin)(service|use)|au(ss|s)erbetrieb|stillgelegt|decommission\w*|removed|buitengebruik|horsservice|nedlagt"
)
_FIGURES = {"pipes": ("diameter",), "consumers": ("peak", "annual")}
_MOST_VALUES = 8  # a column with more is no flag


def propose_rows(layer: Layer, proposal: NetworkProposal) -> np.ndarray:
    """As the option `rows` says, or else as a flag does. Where a flag's meaning is open, the user is asked."""
    key = f"rows.{layer.name}"
    flags = {name: values for name in layer.columns if 1 < len(values := Counter(layer.text(name))) <= _MOST_VALUES}
    offered = [ALL, *(f"{name}={value}" for name, values in flags.items() for value in values)]
    proposal.choices[key] = offered
    try:
        choice = proposal.given.rows.get(layer.name) or _by_flags(layer, flags, key, proposal)
    except Question as question:
        choice = proposal.ask(question)
    if not (keep := layer.rows_with(choice)).any():
        raise Question(f"{layer.where} has no row with {choice}.", key, offered, ALL)
    if choice != ALL:
        proposal.settle(key, choice)
        proposal.note(f"{layer.where}: only the rows with {choice} count, and {count((~keep).sum(), 'other')} not.")
    return keep


def _by_flags(layer: Layer, flags: dict[str, Counter[str]], key: str, proposal: NetworkProposal) -> str:
    for column, values in flags.items():
        name = "".join(words(column))
        on = [value for value in values if value.lower() in YES]
        if _IN_USE.fullmatch(name) and on and all(value.lower() in (*YES, *NO) for value in values):
            return f"{column}={','.join(on)}"
        in_use = [value for value in values if not _NOT_IN_USE.fullmatch("".join(words(value)))]
        if layer.role != "pipes" and KIND.fullmatch(name):
            _require_one_kind(Columns(layer, proposal), column, values, key)
        if ": " in layer.name and KIND.fullmatch(name):
            _require_figures_of_each_kind(Columns(layer, proposal), column, values, key)
        is_flag = _IN_USE.fullmatch(name) or (_STATUS.fullmatch(name) and layer.role == "pipes")
        if layer.role != "nodes" and (is_flag or 0 < len(in_use) < len(values)):
            text = f"{layer.where}: {column!r} may mark what is not built or not in service. Which rows count?"
            raise _ask(text, key, column, values, in_use if len(in_use) < len(values) else [])
    if layer.role == "consumers":
        _require_one_row_each(Columns(layer, proposal), flags, key)
    return ALL


def _require_one_row_each(columns: Columns, flags: dict[str, Counter[str]], key: str) -> None:
    """Consumers that come once for each year or scenario would be added up."""
    layer = columns.layer
    ids = layer.text(columns.guess("consumer_id"))
    if not all(ids) or len(set(ids)) > 0.6 * len(ids):
        return
    for column, values in flags.items():
        tells_apart = len(set(zip(ids, layer.text(column), strict=True))) == len(ids) > len(values)
        if tells_apart and not any(map(side_of, values)) and column != columns.guess("side"):
            text = f"{layer.where}: each consumer has a row for each {column!r}. Which rows count?"
            raise _ask(text, key, column, values, [max(values)])


def _require_one_kind(columns: Columns, column: str, values: Counter[str], key: str) -> None:
    """A code may tell sources from loads, though both have a figure. Among mixed features, it tells what each is."""
    layer, demand = columns.layer, columns.guess("peak") or columns.guess("annual")
    loaded = Counter(value for value, kw in zip(layer.text(column), layer.text(demand), strict=True) if kw.strip("0.,"))
    if layer.role == "nodes" and len(loaded) > 1 and all(value.isdigit() for value in values):
        raise _ask(f"{layer.where}: which nodes are consumers, and not sources?", key, column, loaded, [])
    if layer.role == "consumers" and ": " in layer.name and not (layer.sure or demand):
        raise _ask(f"{layer.where}: which of these are consumers?", key, column, values, [])


def _require_figures_of_each_kind(columns: Columns, column: str, values: Counter[str], key: str) -> None:
    """Among mixed features, a kind that has no size or demand at all may be something else: a cable, or a park."""
    layer = columns.layer
    figures = [columns.guess(quantity) for quantity in _FIGURES.get(layer.role, ())]
    kinds = layer.text(column)
    stated = {kind for name in figures for kind, cell in zip(kinds, layer.text(name), strict=True) if cell}
    if stated and (others := [value for value in values if value not in stated]):
        text = f"{layer.where}: those with {column} {some(map(repr, others))} may be no {layer.role}. Which rows count?"
        raise _ask(text, key, column, values, [value for value in values if value in stated])


def _ask(text: str, key: str, column: str, values: Counter[str], likely: list[str]) -> Question:
    groups = [*[likely] * bool(likely), *([value] for value, _ in values.most_common())]
    rows = {f"{column}={','.join(group)}": sum(values[value] for value in group) for group in groups}
    choices = {one: f"{one}: {count(n, 'row')}" for one, n in (rows | {ALL: values.total()}).items()}
    return Question(text, key, choices, next(iter(choices)))
