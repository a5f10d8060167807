"""What a study means where it says nothing."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import dhncore
from dhncore.study.settings import Settings
from tests.cases import case_of, command_json, hourly, one_day, with_series

BOILER = {"kind": "boiler", "max_heat_mw": 9, "heat_efficiency": 1, "variable_eur_per_mwh": 0}
UNNAMED = {"time.mode": None}


@pytest.mark.parametrize(
    ("plant", "names"),
    [({}, 1), ({"supply_c": 80}, 1), ({"max_heat_mw": 5}, 2), ({"power_loss": 0.15}, 2), ({"ramp_mw_per_h": 1}, 2)],
)
def test_listed_producers_are_the_whole_plant_unless_a_key_of_its_chp_is_given(plant, names):
    assert len(Settings.parse({"plant": plant, "producers": [BOILER]}).operating_rules) == names


def test_a_producer_that_is_added_leaves_the_chp_that_a_study_has():
    assert len(Settings().changed({"producers": [BOILER]}).operating_rules) == 2


@pytest.mark.parametrize(
    ("time", "year", "day_ahead"),
    [
        ({}, True, True),
        ({"time.days": 2, "time.cycle": "day"}, True, True),
        ({"time.mode": "full_year"}, True, False),
        ({"time.mode": "representative"}, False, False),
        ({"time.foresight": "perfect"}, False, False),
        ({"solver.route": "joint"}, False, True),
        ({"storage.extra_tanks": [{"site": "J"}]}, False, True),
    ],
)
def test_a_year_of_data_is_run_day_ahead_unless_the_study_names_a_time_model(time, year, day_ahead):
    study = hourly(UNNAMED | time, days=7)
    assert (case_of(study).timeline.unbroken, study.settings.time.day_ahead) == (year, day_ahead)
    assert not case_of(study).half_full_at_midnight


def test_given_days_need_no_time_model():
    assert dhncore.size(one_day(UNNAMED)).audit.passed


@pytest.mark.slow
def test_the_demo_pays_at_real_prices_and_has_one_answer_everywhere():
    printed = command_json("size", "demo")
    assessed = dhncore.analyses.assess(dhncore.load_demo()).result
    assert printed["volume_m3"] == pytest.approx(assessed.volume_m3, rel=0.15)
    assert printed["saving_eur"] == pytest.approx(assessed.saving_eur, rel=0.01)
    assert printed["price_verdict"]["pays_up_to_factor"] > 1.3 and assessed.settings.storage.type == "open"


def heat_cost(producer, changes=None, **series):
    study = hourly({"plant.max_heat_mw": 0, "producers": [BOILER | producer]} | (changes or {}), days=7)
    return case_of(with_series(study, **series)).producers[-1].cost.mean()


@pytest.mark.parametrize(
    ("producer", "net", "gross"),
    [
        ({}, 35 + 0.202 * 70, 1.11 * 35 + 0.202 * 70),
        ({"fuel": "gas", "fuel_eur_per_mwh": 40}, 40 + 0.202 * 70, 1.11 * 40 + 0.202 * 70),
        ({"fuel": "wood", "fuel_eur_per_mwh": 25}, 25, 25),
        ({"fuel": "wood"}, 30, 30),
        ({"fuel": "oil", "fuel_eur_per_mwh": 60}, 60 + 0.267 * 70, 60 + 0.267 * 70),
        ({"co2_t_per_mwh": 0.1, "fuel_eur_per_mwh": 25}, 32, 32),
    ],
)
def test_each_fuel_pays_for_its_own_co2_and_only_gas_is_quoted_gross(producer, net, gross):
    assert heat_cost(producer) == pytest.approx(net)
    assert heat_cost(producer, {"economics.fuel_basis": "gross"}) == pytest.approx(gross)


def test_a_gas_series_may_be_gross():
    cost = heat_cost({}, {"economics.fuel_basis": "gross", "economics.co2_eur_per_t": 0}, fuel=np.full(168, 50.0))
    assert cost == pytest.approx(55.5)


def test_an_own_price_alone_is_refused():
    with pytest.raises(dhncore.InputError, match=r"Boiler has a fuel price.*a fuel \(gas, .*co2_t_per_mwh"):
        Settings.parse({"producers": [BOILER | {"fuel_eur_per_mwh": 25}]})


def test_another_fuel_brings_its_presets_and_leaves_an_own_price():
    wood = Settings.parse({"producers": [BOILER]}).changed({"producers.0.fuel": "wood"})
    assert (wood.producers[0].co2_t_per_mwh, wood.producers[0].fuel_eur_per_mwh) == (0, 30)
    assert wood.changed({"producers.0.fuel": "gas"}) == Settings.parse({"producers": [BOILER]})
    oil = wood.changed({"producers.0.fuel_eur_per_mwh": 55}).changed({"producers.0.fuel": "oil"})
    assert (oil.producers[0].co2_t_per_mwh, oil.producers[0].fuel_eur_per_mwh) == (0.267, 55)


@pytest.fixture
def three_years(tmp_path):
    hours = pd.date_range("2021-01-01", "2024-01-01", freq="h", tz="Europe/Berlin", inclusive="left")
    swing = np.sin(np.arange(len(hours)) * np.pi / 12)
    table = {
        "time": hours.tz_convert("UTC"),
        "price [EUR/MWh]": hours.year - 1950 + swing,
        "load [kW]": 900 + 99 * swing,
    }
    pd.DataFrame(table).to_csv(tmp_path / "years.csv", index=False, float_format="%.2f")
    (tmp_path / "study.toml").write_text(
        'time.timezone = "Europe/Berlin"\n'
        'series.price = {file = "years.csv", column = "price"}\nseries.demand = {file = "years.csv", column = "load"}'
    )
    return tmp_path / "study.toml"


@pytest.mark.parametrize("kind", ["price", "demand"])
def test_the_year_that_a_series_names_is_the_one_that_runs(three_years, kind):
    series = dhncore.load_study(three_years, {f"series.{kind}.year": 2022}).series
    assert (series.hours, series.price_eur_per_mwh.mean()) == (8760, pytest.approx(72))
    with pytest.raises(dhncore.InputError, match=r"years\.csv covers .* and not 2019"):
        dhncore.load_study(three_years, {f"series.{kind}.year": 2019})


AFTER_HIGHS = """
import highspy
import dhncore
from tests.cases import AHEAD, hourly
own = highspy.Highs()
own.silent()
own.setOptionValue("threads", 3)
own.addVar(0, 1)
own.run()
assert dhncore.size(hourly(AHEAD | {"storage.volume_m3": 100}, days=2)).audit.passed
"""


def test_a_program_that_has_run_highs_can_still_size():
    assert subprocess.run([sys.executable, "-c", AFTER_HIGHS]).returncode == 0


def test_changing_settings_leaves_the_callers_own_tables_alone():
    listed = [{"kind": "boiler", "max_heat_mw": 5}]
    assert Settings().changed({"producers": listed, "producers.0.max_heat_mw": 7}).producers[0].max_heat_mw == 7
    assert listed == [{"kind": "boiler", "max_heat_mw": 5}]
