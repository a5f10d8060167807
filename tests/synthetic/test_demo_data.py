"""The committed demos are what the generator makes, and have the traits that the docs state."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from dhncore.errors import InputError
from dhncore.readers.geojson import network_from_geojson
from dhncore.study.network import Network
from dhncore.study.settings import Settings
from dhncore.synthetic.demos import DEMOS
from dhncore.synthetic.town import make_town, town_demand
from dhncore.synthetic.weather import TIMEZONE, air_temperature, hours_of_2024

DATA = Path(__file__).parents[2] / "data"
TOWN = DATA / "town"


def read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, parse_dates=True).tz_convert(TIMEZONE)


def read_network(folder: Path) -> Network:
    return network_from_geojson(json.loads((folder / "network.geojson").read_text(encoding="utf-8")), folder.name)


@pytest.mark.parametrize("name", DEMOS)
def test_the_generator_reproduces_the_committed_files(name, tmp_path):
    DEMOS[name].write(tmp_path)
    assert (tmp_path / "study.toml").read_text() == (DATA / name / "study.toml").read_text()
    if DEMOS[name].files_of:
        return
    assert DEMOS[name].summed_times or read_network(tmp_path) == read_network(DATA / name)
    for file, last_digit in (("price_and_weather.csv", 0.1), ("demand_kw.csv", 1)):
        made, committed = read_table(tmp_path / file), read_table(DATA / name / file)
        pd.testing.assert_frame_equal(made, committed, check_exact=False, rtol=0, atol=1.01 * last_digit)


@pytest.mark.parametrize("name", DEMOS)
def test_each_demo_says_that_it_is_synthetic(name):
    tables = tomllib.loads((DATA / name / "study.toml").read_text(encoding="utf-8"))
    assert tables.pop("format_version") == 1
    assert set(Settings.parse(tables).synthetic) == {"network", "price", "air", "demand"}


def test_prices_have_belgiums_statistics():
    price = read_table(TOWN / "price_and_weather.csv").price_eur_per_mwh
    days = price.resample("D")
    assert len(price) == 8784
    assert price.mean() == pytest.approx(70.3, abs=0.1)
    assert price.std() == pytest.approx(43, abs=1.5)
    assert (price < 0).sum() == pytest.approx(400, abs=15)
    assert (days.max() - days.min()).mean() == pytest.approx(92, abs=1)
    assert days.mean().std() == pytest.approx(32, abs=0.5)
    summer = price["2024-06":"2024-08"]
    by_hour = summer.groupby(summer.index.hour).mean()
    assert 12 <= by_hour.idxmin() <= 15
    assert 19 <= by_hour.idxmax() <= 21
    assert price[price.index.dayofweek >= 5].mean() < price.mean() - 10


def test_the_weather_is_temperate():
    air = read_table(TOWN / "price_and_weather.csv").air_c
    assert 10.5 < air.mean() < 12.5
    assert -10 < air.min() < -3
    assert 28 < air.max() < 37


def test_the_town_has_the_papers_traits():
    town, demand = read_network(TOWN), read_table(TOWN / "demand_kw.csv")
    air = read_table(TOWN / "price_and_weather.csv").air_c
    assert list(demand) == [consumer.id for consumer in town.consumers]
    assert list(demand.max()) == [consumer.peak_kw for consumer in town.consumers]
    assert (len(town.consumers), town.loops) == (30, 0)
    assert {consumer.building_type for consumer in town.consumers} == {"industry", "office", "hospital", "flats"}
    total_mw = demand.sum(axis=1) / 1000
    assert total_mw.max() == pytest.approx(13.4, abs=0.1)
    assert total_mw.sum() == pytest.approx(19_400, abs=10)
    loss_mw = sum(pipe.u_w_per_m_k * pipe.length_m for pipe in town.pipes) * (86 + 55 - 2 * air) / 1e6
    assert loss_mw.sum() / (loss_mw + total_mw).sum() == pytest.approx(0.25, abs=0.015)
    assert (loss_mw + total_mw).max() < 20


@pytest.mark.parametrize(("consumers", "loops"), [(1, 0), (5, 0), (5, 2), (30, 0), (60, 5), (300, 10)])
@pytest.mark.parametrize("seed", range(3))
def test_any_town_is_connected_and_its_pipes_meet_only_at_their_ends(seed, consumers, loops):
    town = make_town(seed, consumers, loops)
    assert (len(town.consumers), town.loops, town.faults()) == (consumers, loops, [])
    assert shapely.MultiLineString([pipe.path for pipe in town.pipes]).is_simple
    assert all((p.path[0], p.path[-1]) == (town.positions[p.start], town.positions[p.end]) for p in town.pipes)


def test_the_seed_fixes_the_town_and_loops_leave_its_buildings_in_place():
    radial, meshed = make_town(7, 20), make_town(7, 20, loops=2)
    assert radial == make_town(7, 20) != make_town(8, 20)
    assert radial.consumers == meshed.consumers
    assert all(radial.positions[c.node] == meshed.positions[c.node] for c in radial.consumers)


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="at least one consumer"):
        make_town(0, 0)
    with pytest.raises(InputError, match="room for"):
        make_town(0, 5, loops=500)
    times, rng = hours_of_2024(), np.random.default_rng(0)
    with pytest.raises(InputError, match="does not suit"):
        town_demand(make_town(0, 5), times, air_temperature(times, rng), rng, total_mwh=1e6)
