from dataclasses import replace

import pytest

from dhncore import InputError
from dhncore.study.network import Network
from dhncore.study.settings import Settings
from dhncore.study.study import digest
from tests.cases import fork, hourly, one_day


@pytest.mark.parametrize(
    ("key", "remedy"),
    [
        ("storage.volume", "Did you mean volume_m3"),
        ("plant.discount_rate", "It belongs under economics"),
        ("plant.max_heat_kw", "Remove it"),
        ("storage.min_volume_m3", "Remove it"),
        ("economics.tax", "Remove it"),
    ],
)
def test_only_a_slip_of_the_pen_gets_another_key_offered(key, remedy):
    with pytest.raises(InputError, match=remedy):
        Settings.parse({}, {key: 1})


def test_all_faults_are_reported_together_with_a_remedy():
    with pytest.raises(InputError) as caught:
        Settings.parse(
            {"plant": {"suply_c": 90}, "storage": {"volume_m3": -1}, "time": {"timezone": "Mars"}}, where="s.toml"
        )
    text = str(caught.value)
    assert "3 problems" in text
    assert "s.toml: plant.suply_c is not a known key. Did you mean supply_c?" in text
    assert "storage.volume_m3 is '-1'" in text
    assert "Europe/Brussels" in text


@pytest.mark.parametrize("changes", [{"plant.supply_c": float("nan")}, {"plant.supply_c.x": 1}, {"network.file": "x"}])
def test_impossible_changes_are_refused(changes):
    with pytest.raises(InputError):
        one_day().changed(changes)


def test_the_fingerprint_follows_the_problem_not_the_name():
    assert one_day().fingerprint == one_day({"name": "Other", "plant.supply_c": 90}).fingerprint
    assert len({s.fingerprint for s in (one_day(), one_day({"plant.supply_c": 91}), one_day(prices=(1, 2, 3, 4)))}) == 3


def test_a_consumer_without_a_path_is_named():
    with pytest.raises(InputError, match=r"net\.geojson: consumer School has no path"):
        Network.build("net.geojson", [{"id": "School", "node": "far"}], [], plant="plant")


def test_a_consumer_named_like_the_plant_does_not_move_the_tank():
    assert one_day(network=fork(names=("plant", "B"))).central


def test_a_futures_prices_leave_the_fingerprint_alone():
    study = hourly()
    more = replace(study, series=replace(study.series, extra={"other": study.series.air_c}))
    assert more.fingerprint == study.fingerprint
    assert digest(more.series) != digest(study.series)
