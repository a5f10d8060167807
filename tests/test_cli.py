import pytest

import dhncore
from tests.cases import AHEAD, ENGINES, command, command_json, hourly, one_day

KEYS = {
    *("volume_m3", "total_cost_eur", "heat_opex_eur", "plant_pump_opex_eur", "storage_pump_opex_eur"),
    *("storage_capex_eur", "lcoh_ct_per_kwh", "demand_mwh", "loss_share", "peak_heat_mw"),
}


@pytest.fixture
def saved(tmp_path):
    dhncore.save_study(one_day(), tmp_path / "day.dhn")
    return tmp_path / "day.dhn"


def test_size_prints_one_json_object(saved):
    found = command_json("size", saved, "--set", "storage.volume_m3=300", "--set", "storage.model=paper")
    assert found.keys() >= KEYS | {"saving_eur", "warnings"}
    assert found["without_storage"].keys() >= KEYS
    assert found["volume_m3"] == 300
    assert found["audit"]["passed"] is True


def test_size_shows_starts_and_writes_the_dispatch_model(tmp_path):
    dhncore.save_study(hourly(AHEAD | ENGINES | {"storage.volume_m3": 300}, days=3), tmp_path / "engine.dhn")
    done = command("size", tmp_path / "engine.dhn", "--lp", tmp_path / "model.lp")
    assert (done.returncode, "Starts" in done.stdout) == (0, True)
    assert "least_load_0_Engine_CHP(71)" in (tmp_path / "model.lp").read_text()


def test_the_demo_is_called_synthetic():
    done = command("size", "demo")
    assert done.returncode == 0
    assert all(words in done.stdout for words in ("Synthetic", "Build a tank", "Audit passed"))


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ("plant.supply_c=hot", 2, "plant.supply_c"),
        ("nonsense", 2, "KEY=VALUE"),
        ("plant.max_heat_mw=1", 3, "too small"),
    ],
)
def test_failures_end_with_a_message_and_a_status(saved, change, status, words):
    done = command("size", saved, "--set", change, "--json")
    assert (done.returncode, done.stdout) == (status, "")
    assert words in done.stderr


def test_every_public_name_exists():
    assert all(getattr(dhncore, name) for name in dhncore.__all__)
