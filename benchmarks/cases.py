"""The studies that benchmarks and validation share. Public data is read from DHNCORE_REFERENCE_DATA."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dhncore
from dhncore.prepare.assembly import assemble
from dhncore.prepare.kept import series_of
from dhncore.readers.network import read_network
from dhncore.readers.upload import Upload
from dhncore.study.catalogue import buried_u
from dhncore.study.network import Network
from dhncore.study.sources import NetworkSource
from dhncore.study.study import Study
from dhncore.synthetic.town import make_town, town_demand

_PAPER = {"storage.type": "paper"}  # the tank that every reference value is for


def reference() -> Path:
    """The folder of public data."""
    if not (folder := os.environ.get("DHNCORE_REFERENCE_DATA")):
        raise SystemExit("Set DHNCORE_REFERENCE_DATA to the folder that holds studies/coast30 and data/.")
    return Path(folder)


def coast30(name: str, changes: Mapping[str, Any] | None = None) -> Study:
    """One of coast30's study files."""
    return dhncore.load_study(reference() / "studies" / "coast30" / f"{name}.toml", _PAPER | dict(changes or {}))


def plant(name: str, changes: Mapping[str, Any] | None = None) -> Study:
    """One of the one-point studies of real plants' traits, with the paper's tank unless it names a type."""
    path = reference() / "studies" / "plants" / f"{name}.toml"
    names_a_type = "type" in tomllib.loads(path.read_text(encoding="utf-8")).get("storage", {})
    return dhncore.load_study(path, ({} if names_a_type else _PAPER) | dict(changes or {}))


def investment(name: str, changes: Mapping[str, Any] | None = None) -> Study:
    """One of the studies of a package or a lifetime."""
    return dhncore.load_study(reference() / "studies" / "investment" / f"{name}.toml", _PAPER | dict(changes or {}))


def public_network(*files: str, **options: Any) -> Network:
    """A network under data/networks."""
    uploads = [Upload.from_path(reference() / "data" / "networks" / name) for name in files]
    return read_network(uploads, NetworkSource(**options)).require()


def on_coast30s_year(network: Network, changes: Mapping[str, Any]) -> Study:
    """A network with standard demand profiles, under coast30's prices and weather."""
    year = coast30("clustered")
    series = {kind: one for kind, one in series_of(year).items() if kind != "demand"}
    return assemble(year.settings.changed(changes), network, series)


def large_town(consumers: int, loops: int = 0) -> Study:
    """A synthetic town of any size under coast30's prices and weather."""
    study, town = coast30("full_year", {"plant.max_heat_mw": consumers / 1.5}), make_town(1, consumers, loops)
    assert study.series is not None
    demand = town_demand(town, study.series.times(), study.series.air_c, np.random.default_rng(1))
    return replace(study, network=town, series=replace(study.series, demand_kw=demand))


def meshed_town() -> Study:
    """A synthetic town of 40 consumers with three loops, on coast30's typical days."""
    return on_coast30s_year(make_town(4, 40, loops=3), {"plant.max_heat_mw": 40})


def verbier_network() -> Network:
    """Verbier, fed from its main plant, with the benchmark's soil: 2.4 W/m/K, and pipes 0.8 m deep."""
    folder = "opendhn-verbier/network"
    network = public_network(
        *(f"{folder}/{name}.csv" for name in ("nodes", "pipes", "substations", "heating_stations")), plant="HS0"
    )
    rows = pd.read_csv(reference() / "data" / "networks" / folder / "pipes.csv", index_col=0)
    pipes = []
    for pipe in network.pipes:
        row = rows.loc[pipe.id]
        steel = row.d_int + 2 * row.t_int
        u = buried_u(steel, steel + 2 * row.t_ins, steel + 2 * (row.t_ins + row.t_ext), row.lambda_ins, 2.4, 0.8)
        pipes.append(pipe.model_copy(update={"u_w_per_m_k": u}))
    return network.model_copy(update={"pipes": tuple(pipes)})


def verbier(changes: Mapping[str, Any]) -> Study:
    """Verbier with a synthetic year: each substation's peak is taken as twice its measured load, at 60/40 °C."""
    network = verbier_network()
    watts = pd.read_csv(reference() / "data/networks/opendhn-verbier/data/power.csv", index_col=0).iloc[0]
    building = {"secondary_supply_c": 60.0, "secondary_return_c": 40.0}
    consumers = tuple(c.model_copy(update={"peak_kw": float(watts[c.id]) / 500, **building}) for c in network.consumers)
    return on_coast30s_year(
        network.model_copy(update={"consumers": consumers}), {"plant.supply_c": 81, "plant.max_heat_mw": 9, **changes}
    )


def topotherm(changes: Mapping[str, Any]) -> Study:
    """The topotherm district on its road network, with loops."""
    network = public_network(*(f"topotherm-district/{name}.gpkg" for name in ("roads_connnected", "sinks", "source")))
    return on_coast30s_year(network, {"plant.max_heat_mw": 5, **changes})
