"""Reads a study's TOML file and the files that it names."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.geojson import network_from_geojson
from dhncore.readers.tables import hours_of, numbers, read_table
from dhncore.study.network import Network
from dhncore.study.series import Periods, Series
from dhncore.study.settings import Settings
from dhncore.study.study import Study

FORMAT_VERSION = 1


def parse_settings(text: str, where: str, changes: Mapping[str, Any] | None = None) -> Settings:
    """The settings in a study file's text."""
    try:
        tree = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{where} is not valid TOML: {error}. Correct that place; text needs quotes.") from None
    version = tree.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{where} has format_version {version!r}, and this dhncore reads version {FORMAT_VERSION}. "
            "Update dhncore, or correct the number."
        )
    return Settings.parse(tree, changes, where)


def read_study_file(path: Path, changes: Mapping[str, Any] | None = None) -> Study:
    """The study that a TOML file describes. Its paths are relative to the file."""
    try:
        settings = parse_settings(path.read_text(encoding="utf-8-sig"), path.name, changes)
        name = settings.network.file[0]
        network = network_from_geojson(json.loads((path.parent / name).read_text(encoding="utf-8-sig")), name)
    except (OSError, UnicodeError, json.JSONDecodeError, IndexError) as error:
        raise InputError(f"{path.name} or its network cannot be read ({error}). Check the paths.") from None
    given = settings.time.periods_file
    periods = read_periods(path.parent / given, network) if given else None
    return Study(settings, network, _series(path.parent, settings, network), periods)


def _series(folder: Path, settings: Settings, network: Network) -> Series | None:
    price, air, demand = settings.series.price, settings.series.air, settings.series.demand
    if not (price and air and demand):
        return None
    values, times = [], []
    for source, columns in ((price, [price.column]), (air, [air.column]), (demand, [c.id for c in network.consumers])):
        table = read_table(folder / source.file)
        times.append(hours_of(table, source.file))
        values.append(numbers(table, [str(name) for name in columns], source.file))
        if not times[-1].equals(times[0]):
            raise InputError(f"{source.file} and {price.file} cover different hours. Give both the same year.")
    factor = {"W": 1e-3, "kW": 1.0, "MW": 1e3}[demand.unit or "kW"]
    return Series(times[0][0].to_pydatetime(), values[0][0], values[1][0], values[2] * factor)


def read_periods(path: Path, network: Network) -> Periods:
    """Typical periods given as they are: a row for each segment, with a column of kW for each consumer."""
    table = read_table(path)
    names = ["day", "segment", "hours", "weight_days", "price_eur_per_mwh", "air_c"]
    values = numbers(table, names + [consumer.id for consumer in network.consumers], path.name)
    order = np.lexsort((values[1], values[0]))
    day, segment, hours, weight, price, air = values[:6, order]
    same_day = np.diff(day) == 0
    for wrong, cause in (
        (same_day & (np.diff(segment) == 0), "this day and segment came before. Remove one of the two"),
        (same_day & (np.diff(weight) != 0), "weight_days differs within the day. Give all its segments one weight"),
    ):
        if wrong.any():
            raise InputError(f"{path.name}, line {order[wrong.argmax() + 1] + 2}: {cause}.")
    try:
        return Periods(pd.factorize(day)[0], hours, weight, price, air, values[6:, order])
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
