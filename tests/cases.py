"""Small made-up studies, and a way to run the command line."""

import io
import json
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from contextvars import copy_context
from dataclasses import replace
from datetime import UTC, datetime
from unittest.mock import patch

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dhncore
from dhncore.cli import main
from dhncore.physics.calibration import case_of as case_of
from dhncore.prepare.assembly import with_named_series
from dhncore.prepare.year import Hourly
from dhncore.study.network import Consumer, Network, Pipe
from dhncore.study.series import Periods, Series
from dhncore.study.settings import Settings
from dhncore.study.sources import SeriesSource
from dhncore.study.study import Study

PAPER, TYPICAL = {"storage.type": "paper"}, {"time.mode": "representative"}
YEAR, AHEAD = {"time.mode": "full_year"}, {"time.foresight": "day_ahead"}
# At 30 €/MWh for fuel and 50 €/t for CO2, heat from it costs (30 + 0.2 × 50) / 0.8 = 50 €/MWh.
BOILER = {"kind": "boiler", "max_heat_mw": 9, "heat_efficiency": 0.8, "co2_t_per_mwh": 0.2, "variable_eur_per_mwh": 0}
ENGINE = {"kind": "engine_chp", "max_heat_mw": 4, "min_heat_mw": 2, "start_eur": 100, "min_up_h": 3}
FREE_ENGINE = {"kind": "engine_chp", "max_heat_mw": 4}  # with no on/off decisions
ENGINES = {"plant.max_heat_mw": 0, "producers": [ENGINE, BOILER]}
_START = Settings().changed({"plant.max_heat_mw": 12} | PAPER | TYPICAL)
POSITIONS = {"plant": (4.0, 51.0), "J": (4.01, 51.0), "A": (4.012, 51.002), "B": (4.016, 50.998)}


def pipe(name, start, end, length=500, diameter=150, u=0.3):
    return Pipe(id=name, start=start, end=end, length_m=length, diameter_mm=diameter, u_w_per_m_k=u)


def fork(trunk_mm=200, names=("A", "B"), more=()):
    """A trunk to a junction J, with two consumers behind it."""
    consumers = (
        Consumer(id=names[0], node="A", peak_kw=3000),
        Consumer(id=names[1], node="B", peak_kw=1500, secondary_supply_c=75, secondary_return_c=60),
    )
    pipes = (pipe("trunk", "plant", "J", 1000, trunk_mm), pipe("a", "J", "A"), pipe("b", "B", "J", 700, 125), *more)
    return Network(plant="plant", consumers=consumers, pipes=pipes, positions=POSITIONS)


def one_day(changes=None, network=None, prices=(20, 140, 60, 160), hours=(6, 5, 9, 4), load=(0.4, 0.8, 0.5, 0.7)):
    """A single typical day, with the paper's tank."""
    network, count = network or fork(), len(prices)
    demand = np.outer([consumer.peak_kw for consumer in network.consumers], load)
    periods = Periods(
        np.zeros(count, int),
        np.array(hours, float),
        np.full(count, 365.0),
        np.array(prices, float),
        np.full(count, 8.0),
        demand,
    )
    return Study(_START.changed(changes or {}), network, periods=periods)


def hourly(changes=None, network=None, days=21, seed=1):
    """Some weeks of hours, with a daily swing in price and demand. It starts with the paper's tank, on typical days."""
    network, rng, hour = network or fork(), np.random.default_rng(seed), np.arange(24 * days)
    level = np.repeat(rng.uniform(40, 110, days), 24)
    price = level + 45 * np.sin(hour * np.pi / 12) + rng.normal(0, 8, len(hour))
    load = np.repeat(rng.uniform(0.35, 0.7, days), 24) + 0.2 * np.sin(hour * np.pi / 12 + 1)
    demand = np.outer([consumer.peak_kw for consumer in network.consumers], load)
    series = Series(datetime(2024, 1, 1, tzinfo=UTC), price, 15 - 20 * load, demand)
    return Study(_START.changed(changes or {}), network, series)


def three_years(changes=None, days=7):
    """An engine and a boiler on some days of 2021, 2022 and 2023. In 2022, gas and electricity cost twice as much."""
    study = hourly(AHEAD | YEAR | {"plant.max_heat_mw": 0, "producers": [FREE_ENGINE, BOILER]}, days=days)
    years = []
    for year, level in ((2021, 1), (2022, 2), (2023, 1)):
        series = hourly(days=days, seed=year).series
        start = datetime(year, 1, 1, tzinfo=UTC)
        years.append(replace(series, start_utc=start, price_eur_per_mwh=level * series.price_eur_per_mwh))
    rows = [
        {"year": 2021, "weight": 2, "fuel_eur_per_mwh": 30, "co2_eur_per_t": 50},
        {"year": 2022, "weight": 1, "fuel_eur_per_mwh": 60, "co2_eur_per_t": 80},
        {"year": 2023, "weight": 1, "fuel_eur_per_mwh": 35, "co2_eur_per_t": 85},
    ]
    return replace(study, series=years[0], other_years=tuple(years[1:])).changed({"years": rows} | (changes or {}))


def years_csv(kind, first, last):
    """Calendar years of made-up hours. Each day has its own weather, and the load follows it, less at weekends."""
    hours = pd.date_range("2020-01-01", "2023-12-31 23:00", freq="h", tz="UTC")
    rng = np.random.default_rng(7)
    air_c = 9 - 9 * np.cos(hours.dayofyear / 58) + np.repeat(rng.normal(0, 3, len(hours) // 24), 24)
    swing = np.sin(hours.hour * np.pi / 12)
    columns = {
        "air": ("air [°C]", air_c),
        "demand": ("load [kW]", (2000 + 400 * np.maximum(17 - air_c, 0)) * np.where(hours.weekday < 5, 1, 0.7)),
        "price": ("price [EUR/MWh]", np.where(hours.year == 2022, 240, 100) * (1 + 0.6 * swing)),
    }
    table = pd.DataFrame(dict([columns[kind]]), hours.rename("time"))
    return table.loc[str(first) : str(last)].round(2).to_csv().encode()


def with_series(study, **named):
    """The study with series in place of its constants, such as `fuel=values`."""
    for name, values in named.items():
        hours = Hourly(name, pd.DataFrame(values, study.series.times()))
        study = with_named_series(study, name, SeriesSource(file=f"{name}.csv"), hours)
    return study


def passed(study):
    result = dhncore.size(study)
    assert result.audit.passed, result.audit.failures
    return result


def command(*arguments):
    """Run `dhncore` in this process, which spares seconds of imports. It must end with a status, not an exception."""
    words = ["dhncore", *map(str, arguments)]
    out, errors = io.StringIO(), io.StringIO()
    with patch("sys.argv", words), redirect_stdout(out), redirect_stderr(errors), pytest.raises(SystemExit) as ended:
        copy_context().run(main)
    return subprocess.CompletedProcess(words, ended.value.code, out.getvalue(), errors.getvalue())


def command_json(*arguments):
    done = command(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def junctions(study):
    """Those that lie most between the other nodes first."""
    graph = study.network.trenches()
    between = nx.betweenness_centrality(nx.Graph(graph))
    return sorted((node for node in graph if graph.degree(node) > 2), key=lambda node: -between[node])
