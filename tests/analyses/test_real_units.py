"""Units as their makers state them, the production temperature, the grid connection, and tanks of two types."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dhncore
from dhncore import analyses
from dhncore.analyses.sensitivity import as_one_point
from dhncore.optimize.dispatch import model
from dhncore.study.settings import Settings
from tests.cases import AHEAD, BOILER, ENGINE, TYPICAL, YEAR, case_of, hourly, one_day, passed

TANK = {"storage.volume_m3": 600}
SMALL_ENGINE = ENGINE | {"max_heat_mw": 1.5, "min_heat_mw": 1, "start_eur": 30, "min_down_h": 2}
SHEET = [
    {"source_c": -10, "heat_mw": 12, "power_mw": 5.0},
    {"source_c": 0, "heat_mw": 16, "power_mw": 5.5},
    {"source_c": 16, "heat_mw": 21, "power_mw": 6.2},
]
VIEWS = pytest.mark.parametrize("view", [TYPICAL, YEAR, AHEAD], ids=["typical", "perfect", "day-ahead"])


def plant(*producers):
    return {"plant.max_heat_mw": 0, "producers": list(producers)}


@pytest.mark.parametrize(
    "more",
    [{}, {"ramp_mw_per_h": 0.3}, {"bonus_eur_per_mwh": 30, "bonus_hours_a_year": 2000}, {"site": "A"}],
    ids=["plain", "ramp", "bonus hours", "remote"],
)
def test_counted_units_cost_what_listed_ones_do(more):
    engine = SMALL_ENGINE | more
    counted = passed(hourly(AHEAD | TANK | plant(engine | {"count": 3}, BOILER), days=6))
    listed = passed(hourly(AHEAD | TANK | plant(engine, engine, engine, BOILER), days=6))
    assert counted.total_cost_eur == pytest.approx(listed.total_cost_eur, rel=0.01)
    assert counted.without_storage.total_cost_eur == pytest.approx(listed.without_storage.total_cost_eur, rel=0.01)
    assert counted.with_storage.sources[0].on.max() == 3


def test_the_audit_holds_counted_units_to_their_least_hours(monkeypatch):
    monkeypatch.setattr("dhncore.optimize.dispatch.producers.add_least_hours_on", lambda *_: None)
    engine = SMALL_ENGINE | {"count": 3, "start_eur": 0, "min_up_h": 20}
    result = dhncore.size(hourly(AHEAD | TANK | plant(engine, BOILER), days=4))
    assert "Least hours on" in " ".join(result.audit.failures)


def test_an_engine_is_entered_by_its_nameplate():
    settings = Settings.parse({"producers": [{"kind": "engine_chp", "max_power_mw": 2.1}]})
    assert settings.producers[0].max_heat_mw == pytest.approx(2.3)
    assert settings.changed({"producers.0.max_power_mw": 4.2}).producers[0].max_heat_mw == pytest.approx(4.6)
    assert settings.changed({"producers.0.heat_efficiency": 0.42}).producers[0].max_heat_mw == pytest.approx(2.1)
    by_heat = settings.changed({"producers.0.max_heat_mw": 5}).producers[0]
    assert (by_heat.max_heat_mw, by_heat.max_power_mw) == (5, None)


def heat_pump_at(source_c, changes=None, **own):
    pump = {"kind": "heat_pump", "data_sheet": SHEET, "source_c": source_c} | own
    producer = case_of(one_day(plant(pump) | (changes or {}))).producers[0]
    return producer.limit[0], -1 / producer.modes[0].power_mwh[0]


@pytest.mark.parametrize(
    ("source_c", "heat_mw", "power_mw"), [(-15, 10, 5), (-10, 12, 5), (-5, 14, 5.25), (16, 21, 6.2), (30, 21, 6.2)]
)
def test_a_heat_pump_follows_its_data_sheet(source_c, heat_mw, power_mw):
    assert heat_pump_at(source_c) == pytest.approx((heat_mw, heat_mw / power_mw))
    assert heat_pump_at(source_c, max_heat_mw=7, count=2) == pytest.approx((heat_mw * 2 / 3, heat_mw / power_mw))


def test_a_data_sheet_may_go_by_the_supply_too():
    sheet = [
        {"source_c": 10, "supply_c": 80, "heat_mw": 10, "power_mw": 3},
        {"source_c": 10, "supply_c": 100, "heat_mw": 8, "power_mw": 4},
    ]
    assert heat_pump_at(10, data_sheet=sheet) == pytest.approx((9, 9 / 3.5))
    assert heat_pump_at(10, {"plant.production_c": 100}, data_sheet=sheet) == pytest.approx((8, 2))


@VIEWS
def test_a_heat_pumps_source_may_be_a_series(view, tmp_path):
    times = pd.date_range("2024-01-01", periods=24 * 8, freq="h", tz="UTC", name="time")
    hour = np.arange(len(times))
    columns = {"price_eur_per_mwh": 60 + 30 * np.sin(hour / 4), "air_c": np.sin(hour / 4), "heat_kw": 30_000 + hour}
    pd.DataFrame(columns, times).to_csv(tmp_path / "year.csv")
    pd.DataFrame({"River temperature (°C)": np.where(hour < 48, 0.0, 16.0)}, times).to_csv(tmp_path / "river.csv")
    series = "".join(
        f'[series.{name}]\nfile = "year.csv"\ncolumn = "{column}"\n'
        for name, column in zip(("price", "air", "demand"), columns, strict=True)
    )
    (tmp_path / "study.toml").write_text(series)
    pump = {"kind": "heat_pump", "data_sheet": SHEET, "source_series": {"file": "river.csv"}}
    changes = view | TANK | plant(pump, BOILER | {"max_heat_mw": 40}) | {"time.days": 8}
    result = passed(dhncore.load_study(tmp_path / "study.toml", changes))
    assert set(result.with_storage.sources[0].limit_mw.round(6)) == {16, 21}


def test_the_efficiency_at_the_least_load_is_paid_for():
    boiler = BOILER | {"max_heat_mw": 10, "min_heat_mw": 2, "min_load_heat_efficiency": 0.5}
    study = as_one_point(hourly(AHEAD | plant(boiler) | {"storage.volume_m3": 0}, days=2))
    flat = replace(study.series, demand_kw=np.full((1, 48), 6000.0))
    source = passed(replace(study, series=flat)).with_storage.sources[0]
    assert source.fuel_per_heat * source.heat_mw == pytest.approx((2 / 0.5 + 10 / 0.8) / 2, rel=1e-3)


@pytest.mark.parametrize("view", [YEAR, AHEAD], ids=["perfect", "day-ahead"])
def test_a_poor_part_load_makes_an_engine_run_in_full(view):
    def part_load_hours(engine):
        run = passed(hourly(view | TANK | plant(engine, BOILER), days=7)).with_storage
        assert run.total_cost_eur == pytest.approx(run.planned_cost_eur, rel=1e-3)
        return np.sum((run.sources[0].on > 0) & (run.sources[0].heat_mw < 3))

    poor = ENGINE | {"min_load_heat_efficiency": 0.4, "min_load_power_efficiency": 0.25}
    assert part_load_hours(poor) < part_load_hours(ENGINE) / 2


@VIEWS
def test_a_hotter_production_fills_the_tank_as_a_hotter_supply_does(view):
    lossless = {"plant.return_c": 42, "storage.u_w_per_m2_k": 0, "economics.pump_eur_per_kwh": 0}
    producers = plant({"kind": "heat_pump", "max_heat_mw": 7, "source_c": 20}, BOILER)
    study = as_one_point(hourly(view | TANK | lossless | producers, days=7))
    cool, made_hot, sent_hot = (
        passed(study.changed({"plant.supply_c": supply_c, "plant.production_c": production_c}))
        for supply_c, production_c in ((70, None), (70, 94), (94, None))
    )
    assert made_hot.total_cost_eur == pytest.approx(sent_hot.total_cost_eur, rel=5e-4)
    capacity = made_hot.with_storage.tanks[0].capacity_mwh / cool.with_storage.tanks[0].capacity_mwh
    assert capacity == pytest.approx(52 / 28, rel=0.01)


@VIEWS
@pytest.mark.parametrize(
    "more",
    [{}, {"storage.max_c": 95}, {"storage.model": "paper"}],
    ids=["plain", "mixed down", "paper"],
)
def test_on_a_network_a_hotter_production_adds_to_the_saving(view, more):
    study = hourly(view | {"storage.volume_m3": 300, "time.days": 2} | more, days=5)
    hot = passed(study.changed({"plant.production_c": 105}))
    assert hot.with_storage.tanks[0].before[1].max() == pytest.approx(more.get("storage.max_c", 105), abs=1)
    assert hot.saving_eur > passed(study).saving_eur
    assert hot.supply_c.max() == 90


@VIEWS
def test_water_that_has_passed_the_pipes_is_not_stored_at_the_production_temperature(view):
    study = hourly(view | {"storage.volume_m3": 200, "plant.production_c": 105, "time.days": 1}, days=3)
    from_afar = passed(study.changed(plant(ENGINE | {"site": "A"}, BOILER)))
    assert from_afar.with_storage.tanks[0].before[1].max() <= 90.01
    assert "production temperature" in " ".join(from_afar.warnings)
    remote, existing = passed(study.changed({"storage.site": "J", "storage.existing_m3": 200})).with_storage.tanks
    assert remote.before[1].max() <= 105 and existing.before[1].max() > 100


@VIEWS
@pytest.mark.parametrize("site", [None, "J"], ids=["central", "remote"])
def test_the_grid_connection_binds_in_both_directions(view, site):
    producers = plant({"kind": "engine_chp", "max_heat_mw": 4}, {"kind": "electric_boiler", "max_heat_mw": 6}, BOILER)
    limits = {"plant.grid_import_mw": 2, "plant.grid_export_mw": 1.5, "economics.grid_fee_eur_per_mwh": 0}
    result = passed(hourly(view | TANK | producers | limits | {"storage.site": site, "time.days": 2}, days=5))
    fed_mw = sum(source.power_per_heat * source.heat_mw for source in result.with_storage.sources)
    assert (fed_mw.min(), fed_mw.max()) == pytest.approx((-2, 1.5), abs=0.02)


def test_the_audit_checks_the_grid_connection(monkeypatch):
    monkeypatch.setattr(model, "add_grid_limits", lambda *_: [])
    changes = plant({"kind": "engine_chp", "max_heat_mw": 4}, BOILER) | {"plant.grid_export_mw": 1}
    assert "Grid connection" in " ".join(dhncore.size(hourly(AHEAD | TANK | changes, days=3)).audit.failures)


@pytest.mark.parametrize(
    "producer",
    [{"kind": "electric_boiler", "max_heat_mw": 9}, {"kind": "engine_chp", "max_heat_mw": 9}],
    ids=["in", "out"],
)
def test_a_connection_that_is_too_small_is_named(producer):
    with pytest.raises(dhncore.InfeasibleError, match="grid connection"):
        dhncore.size(hourly(AHEAD | plant(producer) | {"plant.grid_import_mw": 1, "plant.grid_export_mw": 1}, days=3))


def test_the_peak_is_covered_by_what_is_left_with_the_largest_unit_out():
    producers = plant(BOILER | {"max_heat_mw": 3, "count": 2}, {"kind": "electric_boiler", "max_heat_mw": 2})
    study = as_one_point(one_day(producers | {"storage.volume_m3": 0}))
    assert passed(study).with_storage.peak_cover == pytest.approx(5 / 3.6, rel=1e-3)
    limited = passed(study.changed({"plant.grid_import_mw": 1}))
    assert limited.with_storage.peak_cover == pytest.approx(3.99 / 3.6, rel=1e-3)


@VIEWS
def test_pressure_vessels_stand_beside_an_open_tank(view):
    hot = {"plant.supply_c": 120, "storage.type": "pressurised", "storage.existing_m3": 300, "storage.volume_m3": 100}
    study = hourly(view | hot | {"time.days": 2}, days=5)
    both = passed(study.changed({"storage.existing_type": "open"}))
    assert both.without_storage.tanks[0].before[1].max() == pytest.approx(98, abs=0.6)
    assert both.with_storage.tanks[0].before[1].max() == pytest.approx((3 * 98 + 120) / 4, abs=0.6)
    assert both.investment_eur == pytest.approx(7570 * 100**0.832)
    assert both.total_cost_eur > passed(study).total_cost_eur
    assert analyses.check_layers(study.changed({"storage.existing_type": "open"})).balance_error < 1e-6


def test_a_further_tank_has_its_own_type_and_price():
    extra = [{"site": "J", "type": "pressurised", "volume_m3": 100}]
    result = passed(one_day({"storage.type": "open", "storage.volume_m3": 200, "storage.extra_tanks": extra}))
    assert [tank.type for tank in result.with_storage.tanks] == ["open", "pressurised"]
    assert result.investment_eur == pytest.approx(7400 * 200**0.73 + 7570 * 100**0.832)


@pytest.mark.parametrize(
    ("producer", "words"),
    [
        ({"kind": "heat_pump", "data_sheet": [SHEET[0] | {"heat_mw": 30}, SHEET[1]]}, "data_sheet: .*does not rise"),
        ({"kind": "heat_pump", "data_sheet": [SHEET[0], SHEET[0]]}, "one row for each source"),
        ({"kind": "heat_pump", "data_sheet": [SHEET[0] | {"power_mw": 20}]}, "swapped"),
        ({"kind": "heat_pump", "data_sheet": [SHEET[0] | {"supply_c": 80}, SHEET[1]]}, "all rows, or in none"),
        ({"kind": "heat_pump", "data_sheet": SHEET, "cop": 3}, "Remove its cop"),
        ({"kind": "heat_pump", "data_sheet": [{"source_c": 0}]}, "heat_mw is missing"),
        ({"kind": "heat_pump", "data_sheet": 3}, "data_sheet"),
        (BOILER | {"data_sheet": SHEET}, "no heat pump"),
        (BOILER | {"max_power_mw": 2}, "does not apply"),
        (BOILER | {"min_load_heat_efficiency": 0.7}, "Give min_heat_mw"),
        (BOILER | {"count": 0}, "count"),
        (ENGINE | {"max_power_mw": 1}, "max_power_mw or max_heat_mw alone"),
        (ENGINE | {"min_load_heat_efficiency": 0.9}, "more than its fuel holds"),
        ({"kind": "engine_chp", "max_power_mw": "much"}, "max_power_mw"),
    ],
)
def test_a_unit_that_cannot_be_is_refused_with_the_remedy(producer, words):
    with pytest.raises(dhncore.InputError, match=words):
        Settings.parse({"producers": [producer]})
