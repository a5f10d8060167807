import numpy as np
import pytest

import dhncore
from dhncore.prepare.revision import PLANT, YEARLY_MWH, NewData, combine
from dhncore.prepare.series_files import read_files
from dhncore.readers.geojson import network_to_geojson
from dhncore.readers.network import read_network
from dhncore.readers.upload import Upload
from dhncore.study.plants import PLANTS
from dhncore.study.sources import NetworkSource, SeriesSource
from tests.cases import AHEAD, fork, hourly
from tests.readers.test_series import csv, hours

OWN = {"producers": [{"kind": "boiler", "max_heat_mw": 2}], "storage.volume_m3": 300}


def with_network(study, network):
    reading = read_network([Upload("net.geojson", network_to_geojson(network).encode())], NetworkSource())
    return combine(study, NewData(reading, {}), {"name": "New", PLANT: "engine"})


def test_a_corrected_network_keeps_the_measured_demand_and_the_settings():
    old = hourly(OWN)
    new = with_network(old, fork(trunk_mm=250))
    assert new.network.pipes[0].diameter_mm == 250
    assert (new.series.demand_kw == old.series.demand_kw).all()
    assert (new.settings.producers, new.settings.storage) == (old.settings.producers, old.settings.storage)


def test_ones_own_network_takes_nothing_of_a_demos_plant_or_demand():
    new = with_network(hourly(OWN | {"synthetic": ["network", "price", "demand"]}), fork(names=("Mill", "School")))
    assert [producer.name for producer in new.settings.producers] == ["Gas engine CHP", "Gas boiler"]
    assert (new.settings.storage.volume_m3, new.settings.synthetic) == (None, ("price", "demand"))
    assert "standard profiles" in " ".join(new.notes)


@pytest.mark.parametrize("plant", PLANTS)
def test_a_yearly_demand_with_weather_and_prices_gives_each_plant_a_saving_to_state(plant):
    day = np.sin(np.arange(240) * np.pi / 12)
    upload = Upload("f.csv", csv({"time": hours(240), "EUR/MWh": 90 + 80 * day, "air [°C]": 3 + 4 * day}).encode())
    files = {kind: read_files([upload], kind, SeriesSource(file="f.csv")) for kind in ("price", "air")}
    study = combine(None, NewData(None, files, one_point=True), {PLANT: plant, YEARLY_MWH: 20_000, "name": "Mine"})
    result = dhncore.size(study.changed(AHEAD | {"storage.volume_m3": 200}))
    assert result.audit.passed and result.saving_eur is not None
    assert result.with_storage.demand_mwh == pytest.approx(20_000, rel=0.01)
    assert (study.settings.name, study.settings.synthetic) == ("Mine", ("demand",))
