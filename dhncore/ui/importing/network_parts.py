"""The parts of a network's mapping, as the app names them: each layer's rows beside its role and its fields."""

import streamlit as st

from dhncore.readers.network.fields import FIELDS, UNITS
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.proposal import NetworkProposal
from dhncore.readers.network.vocabulary import QUANTITIES, ROLES
from dhncore.ui.importing.mapping import MOST_COLUMNS, YES_OR_NO, MappingForm, Part, named, raw_rows, text_table
from dhncore.ui.importing.series_parts import TEXT_PARTS

_SHOWN_FEATURES = 100
_FORMULA = "Or type a sum or a product, such as heating + hot water, or area * 120."
GENERAL = {
    "crs": Part(
        "Coordinate system",
        "open",
        {"schematic": "A drawing in metres", "EPSG:4326": "Longitude and latitude"},
        "Or type a code such as EPSG:25832.",
    ),
    "insulation_series": Part("Insulation series, where none is given", choices=named([1, 2, 3]), empty="2"),
    "plant_has_demand": Part("The plant's own figure is a demand", choices=YES_OR_NO),
    "house_mwh": Part("MWh a year for each house, where they are counted", "number"),
    **TEXT_PARTS,
}


def layer_parts(layer: Layer, proposal: NetworkProposal) -> tuple[dict[str, Part], dict[str, Part]]:
    """Those of a layer as a whole, and those of its fields."""
    rows = f"rows.{layer.name}"
    whole = {
        f"layers.{layer.name}": Part("The layer holds", choices=named(ROLES)),
        rows: Part("Only the rows with", "open", named(proposal.choices.get(rows, ())), "Type column=value.", "all"),
    }
    if layer.grid is not None:
        whole[f"header_rows.{layer.table}"] = Part(
            "Line of the header", "whole", help="0 if the columns have no names."
        )
    columns = named([*layer.cells.columns, ""])
    fields = {}
    for quantity in FIELDS.get(layer.role, ("consumer_node",) * (layer.role == "service pipes")):
        title = QUANTITIES[quantity].title
        fields[f"columns.{quantity}@{layer.name}"] = Part(
            title, "open", columns, _FORMULA if quantity in ("peak", "annual") else None
        )
        if quantity in UNITS and proposal.values.get(f"columns.{quantity}@{layer.name}"):
            fields[f"units.{quantity}@{layer.name}"] = Part(f"{title}: unit", choices=named(UNITS[quantity]))
    return whole, fields


def all_parts(proposal: NetworkProposal) -> dict[str, Part]:
    """Those of all layers, and the general ones."""
    parts = dict(GENERAL)
    for layer in proposal.layers:
        for group in layer_parts(layer, proposal):
            parts |= group
    return parts


def layers_form(form: MappingForm, proposal: NetworkProposal) -> None:
    """One layer at a time, and what holds for all."""
    layers = {layer.name: layer for layer in proposal.layers}
    raw, settings = st.columns([1, 1], gap="medium")
    with raw:
        name = st.selectbox("Layer", list(layers), key="network/layer") if layers else None
        if layer := layers.get(name or ""):
            st.caption(f"{len(layer.cells):,} rows, as they stand in the file")
            if layer.grid is not None and layer.name == layer.table:
                raw_rows(layer.grid, layer.header_row)
            else:
                text_table(layer.cells.iloc[:_SHOWN_FEATURES, :MOST_COLUMNS].astype("str").rename_axis("Row"))
    with settings:
        used, unused, general = st.tabs(["This layer", "Its further fields", "All layers"])
        whole, fields = layer_parts(layer, proposal) if layer else ({}, {})
        found = {key: part for key, part in fields.items() if key.startswith("units.") or proposal.values.get(key)}
        with used:
            form.grid(whole | found)
        with unused:
            form.grid({key: part for key, part in fields.items() if key not in found})
        with general:
            form.grid(GENERAL)
        form.reset_button()
