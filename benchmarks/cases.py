"""The studies that benchmarks and validation share. Public data is read from DHNCORE_REFERENCE_DATA."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import dhncore
from dhncore.prepare.assembly import assemble, series_of
from dhncore.readers.network import read_network
from dhncore.readers.upload import Upload
from dhncore.study.network import Network
from dhncore.study.sources import NetworkSource
from dhncore.study.study import Study
from dhncore.synthetic.town import make_town, town_demand


def reference() -> Path:
    """The folder of public data."""
    if not (folder := os.environ.get("DHNCORE_REFERENCE_DATA")):
        raise SystemExit("Set DHNCORE_REFERENCE_DATA to the folder that holds studies/coast30 and data/.")
    return Path(folder)


def coast30(name: str, changes: Mapping[str, Any] | None = None) -> Study:
    """One of coast30's study files."""
    return dhncore.load_study(reference() / "studies" / "coast30" / f"{name}.toml", changes)


def public_network(*files: str, **options: Any) -> Network:
    """A network under data/networks."""
    uploads = [Upload.from_path(reference() / "data" / "networks" / name) for name in files]
    return read_network(uploads, NetworkSource(**options)).require()


def on_coast30s_year(network: Network, changes: Mapping[str, Any]) -> Study:
    """A network with standard demand profiles, under coast30's prices and weather."""
    year = coast30("clustered")
    series = {kind: one for kind, one in series_of(year).items() if kind != "demand"}
    return assemble(year.settings.changed(changes), network, series)


def large_town(consumers: int) -> Study:
    """A synthetic town of any size under coast30's prices and weather."""
    study, town = coast30("full_year", {"plant.max_heat_mw": consumers / 1.5}), make_town(1, consumers)
    assert study.series is not None
    demand = town_demand(town, study.series.times(), study.series.air_c, np.random.default_rng(1))
    return replace(study, network=town, series=replace(study.series, demand_kw=demand))
