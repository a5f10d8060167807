from dhncore.readers.geojson import network_to_geojson
from dhncore.readers.network import read_network
from dhncore.readers.upload import Upload
from dhncore.study.sources import NetworkSource
from dhncore.ui.importing.draft import Draft
from dhncore.ui.importing.finish import combine
from tests.cases import fork, hourly

OWN = {"producers": [{"kind": "boiler", "max_heat_mw": 2}], "storage.volume_m3": 300}


def with_network(study, network):
    reading = read_network([Upload("net.geojson", network_to_geojson(network).encode())], NetworkSource())
    return combine(study, Draft(study.settings, answers={"name": "New", "plant.supply_c": 90}), reading, {}, False)


def test_a_corrected_network_keeps_the_measured_demand_and_the_settings():
    old = hourly(OWN)
    new = with_network(old, fork(trunk_mm=250))
    assert new.network.pipes[0].diameter_mm == 250
    assert (new.series.demand_kw == old.series.demand_kw).all()
    assert (new.settings.producers, new.settings.storage) == (old.settings.producers, old.settings.storage)


def test_ones_own_network_takes_nothing_of_a_demos_plant_or_demand():
    new = with_network(hourly(OWN | {"synthetic": ["network", "price", "demand"]}), fork(names=("Mill", "School")))
    assert (new.settings.producers, new.settings.storage.volume_m3) == ((), None)
    assert new.settings.synthetic == ("price", "demand")
    assert "standard profiles" in " ".join(new.notes)
