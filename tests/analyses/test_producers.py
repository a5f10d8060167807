"""Small cases whose dispatch can be worked out on paper."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import dhncore
from benchmarks import peer_runs
from benchmarks.validation import against_pypsa
from dhncore.analyses.sensitivity import as_one_point
from dhncore.readers.upload import Upload
from dhncore.store.files import open_uploads
from dhncore.views.templates import templates
from tests.cases import AHEAD, BOILER, ENGINE, YEAR, fork, hourly, one_day, passed

PLAIN = {"economics.fuel_eur_per_mwh": 30, "economics.co2_eur_per_t": 50, "economics.grid_fee_eur_per_mwh": 10}
MIX = [{"kind": "engine_chp", "max_heat_mw": 3}, {"kind": "heat_pump", "max_heat_mw": 1}, BOILER]


def beside_a_boiler(producer, changes=None):
    """2.25 MW all day at one point, with prices of 0, 60, 120 and 300 €/MWh."""
    settings = PLAIN | {"plant.max_heat_mw": 0, "storage.volume_m3": 0, "economics.pump_eur_per_kwh": 0}
    producers = [{"max_heat_mw": 1, "variable_eur_per_mwh": 0} | producer, BOILER]
    return as_one_point(
        one_day(
            settings | {"producers": producers} | (changes or {}),
            prices=(0, 60, 120, 300),
            hours=[6] * 4,
            load=[0.5] * 4,
        )
    )


@pytest.mark.parametrize(
    ("producer", "costs"),
    [
        ({"kind": "extraction_chp", "power_loss": 0.25}, [0, 15, 30, 75]),
        (
            {"kind": "engine_chp", "heat_efficiency": 0.5, "power_efficiency": 0.4, "co2_t_per_mwh": 0.2},
            [80, 32, -16, -160],
        ),
        (
            {"kind": "back_pressure_chp", "heat_efficiency": 0.625, "power_efficiency": 0.125, "co2_t_per_mwh": 0.2},
            [64, 52, 40, 4],
        ),
        ({"kind": "electric_boiler", "heat_efficiency": 1}, [10, 70, 130, 310]),
        (
            {"kind": "heat_pump", "source_c": 90 - 363.15 / 8, "carnot_share": 0.5},
            [2.5, 17.5, 32.5, 77.5],
        ),  # a COP of 4
        ({"kind": "heat_pump", "cop": 2}, [5, 35, 65, 155]),
        ({"kind": "waste_heat", "variable_eur_per_mwh": 12}, [12] * 4),
    ],
    ids=lambda value: value["kind"] if isinstance(value, dict) else "",
)
def test_a_producer_runs_when_it_is_cheaper_than_the_boiler(producer, costs):
    run, costs = passed(beside_a_boiler(producer)).with_storage, np.array(costs)
    assert run.sources[0].cost_eur_per_mwh == pytest.approx(costs)
    assert run.sources[0].heat_mw == pytest.approx(1.0 * (costs < 50), abs=1e-6)
    assert run.heat_opex_eur == pytest.approx(12.46221 * 2190 * (np.minimum(costs, 50) + 1.25 * 50).sum(), rel=1e-5)


def test_a_tank_lets_an_engine_earn_in_the_dear_hours_and_spares_the_boiler():
    engine = {
        "kind": "engine_chp",
        "max_heat_mw": 9,
        "heat_efficiency": 0.5,
        "power_efficiency": 0.4,
        "co2_t_per_mwh": 0.2,
    }
    result = passed(beside_a_boiler(engine, {"storage.volume_m3": 2500, "storage.u_w_per_m2_k": 0}))
    assert result.with_storage.sources[0].heat_mw == pytest.approx([0, 0, 0, 9], abs=1e-3)
    mwh = 2.25 * 2190  # a quarter of the year's heat
    extra_fuel = mwh * (4 / 0.5 - 3 / 0.5 - 1 / 0.8)
    expected = [0.8 * mwh * (4 * 300 - 480), -extra_fuel, -0.2 * extra_fuel, 2190]
    names = ("electricity_revenue_gained_eur", "fuel_saved_mwh", "co2_saved_t", "boiler_hours_avoided")
    assert [result.effects[name] for name in names] == pytest.approx(expected, rel=1e-3)


def test_solar_heat_follows_its_series_and_is_curtailed():
    files = templates()
    sun = "time_utc,solar_kw\n" + "".join(
        f"{line.split(',')[0]},{800 * (row % 24 == 12)}\n"
        for row, line in enumerate(files["prices.csv"].decode().splitlines()[1:])
    )
    files["study.toml"] += b'[[producers]]\nkind = "solar"\nmax_heat_mw = 0.6\nseries.file = "sun.csv"\n'
    study = open_uploads([Upload(*item) for item in (files | {"sun.csv": sun.encode()}).items()])[0]["Base"]
    run = passed(study.changed(YEAR | {"storage.volume_m3": 0})).with_storage
    assert run.sources[1].heat_mw == pytest.approx(
        np.minimum(0.6 * (np.arange(8760) % 24 == 12), run.heat_mw), abs=1e-4
    )


@pytest.mark.parametrize("view", [YEAR, AHEAD])
def test_an_outage_is_bridged(view):
    outage = [{"start": "2030-01-05", "end": "2030-01-06"}]
    chp, boiler = passed(
        hourly(view | {"plant.outages": outage, "producers": [BOILER], "storage.volume_m3": 300})
    ).with_storage.sources
    assert chp.heat_mw[96:144].max() < 1e-6 < chp.heat_mw[72:96].max()
    assert boiler.heat_mw[96:144].sum() > 50


@pytest.mark.parametrize(
    "view",
    [
        {},
        {"solver.route": "joint"},
        YEAR,
        AHEAD,
        {"producers.1.site": "B"},
        {"producers.0.site": "J", "storage.site": "A"},
    ],
)
def test_several_producers_on_every_route(view):
    assert passed(hourly({"plant.max_heat_mw": 0, "producers": MIX, "time.days": 2} | view)).saving_eur > 0


def test_a_producer_beyond_a_bottleneck_relieves_it():
    study = one_day({"producers": [BOILER | {"site": "J"}], "storage.volume_m3": 0}, fork(trunk_mm=100))
    run = passed(study).with_storage
    assert run.sources[1].heat_mw[1] > 0.3
    assert run.head_bar.max() == pytest.approx(15, abs=0.03)


def test_a_ramp_counts_from_the_middle_of_one_step_to_the_next():
    heat = passed(one_day({"plant.ramp_mw_per_h": 0.3})).with_storage.heat_mw
    slopes = np.abs(np.roll(heat, -1) - heat) / [5.5, 7, 6.5, 5]
    assert slopes.max() == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize("view", [{}, YEAR, AHEAD])
def test_tightening_a_ramp_never_lowers_the_cost(view):
    costs = [
        passed(hourly(view | {"plant.ramp_mw_per_h": ramp, "storage.volume_m3": 1200})).total_cost_eur
        for ramp in (None, 4, 1, 0.3, 0.1)
    ]
    assert all(looser <= tighter * (1 + 1e-5) for looser, tighter in pairwise(costs)), costs
    assert costs[-1] > 1.05 * costs[0]


@pytest.mark.parametrize("view", [{}, {"storage.site": "J"}, YEAR, AHEAD])
def test_the_tanks_rates_are_limited(view):
    heat = passed(hourly(view | {"storage.max_charge_mw": 2, "storage.max_discharge_mw": 1.5})).with_storage.tank_mw
    assert (heat.min(), heat.max()) == pytest.approx((-2, 1.5), abs=0.01)


@pytest.mark.parametrize("view", [{}, {"solver.route": "joint"}, YEAR, AHEAD])
def test_the_supply_follows_a_heating_curve(view):
    result = passed(hourly(view | {"plant.supply_c": 105, "plant.summer_supply_c": 85}))
    assert result.supply_c == pytest.approx(105 - (result.air_c + 5))
    assert result.saving_eur > 0


def test_unnamed_producers_of_one_kind_are_numbered():
    producers = [BOILER, ENGINE, BOILER | {"name": "Boiler 2"}, BOILER]
    names = [one.name for one in hourly({"producers": producers}).settings.producers]
    assert names == ["Boiler 1", "Engine CHP", "Boiler 2", "Boiler 3"]


@pytest.mark.parametrize("view", [YEAR, AHEAD])
def test_the_plants_own_chp_has_rules_like_any_producer(view):
    rules = {"plant.max_heat_mw": None, "plant.min_heat_mw": 5, "plant.start_eur": 50, "storage.volume_m3": 800}
    heat = passed(hourly(view | rules, days=7)).with_storage.heat_mw
    assert heat.min() == 0 and heat[heat > 0].min() > 4.99


def test_a_start_cost_with_no_least_load_gets_a_warning():
    study = hourly(AHEAD | {"producers": [BOILER | {"start_eur": 50}], "storage.volume_m3": 0}, days=3)
    assert "Boiler has no least load" in " ".join(passed(study).warnings)


@pytest.mark.parametrize("view", [{}, AHEAD])
def test_a_network_is_calibrated_to_the_measured_return(view):
    result = passed(hourly(view | {"plant.return_c": 45, "storage.volume_m3": 0}))
    run, weight = result.with_storage, result.timeline.weight
    spread_k = run.produced_mwh / (run.sources[0].flow_m3_per_h @ weight) * 3.6e9 / 983 / 4185
    assert 90 - spread_k == pytest.approx(45, abs=0.1)


def test_the_business_case_adds_up():
    fixed = {"storage.volume_m3": 500}
    plain = passed(one_day(fixed))
    rich = passed(
        one_day(
            fixed | {"economics.subsidy_share": 0.3, "economics.upkeep_share": 0.01, "economics.price_growth": 0.02}
        )
    )
    price, earned = -plain.cash_flows[0], plain.cash_flows[1]
    assert rich.cash_flows[[0, 1, 20]] == pytest.approx(
        [-0.7 * price, earned - 0.01 * price, earned * 1.02**19 - 0.01 * price], rel=1e-4
    )
    assert rich.cash_flows @ 1.05 ** -np.arange(21.0) == pytest.approx(rich.saving_eur)
    assert passed(one_day({"economics.subsidy_share": 0.3})).volume_m3 >= 0.999 * passed(one_day()).volume_m3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: hourly({"producers": [{"kind": "solar", "max_heat_mw": 1}]}), "needs a series"),
        (lambda: hourly({"producers": [BOILER | {"name": "Old"}] * 2}), "same name"),
        (lambda: hourly({"producers": [ENGINE | {"min_heat_mw": 5}]}), "least load of 5 MW is above"),
        (lambda: hourly({"plant.min_heat_mw": 13}), "least load of 13 MW is above"),
        (lambda: hourly({"plant.return_c": 89}), "at least 2 K below the supply"),
        (lambda: hourly({"plant.return_c": 87.9}), "cannot be matched"),
        (lambda: hourly({"producers": [{"kind": "boiler"}]}), "max_heat_mw is missing"),
        (
            lambda: replace(one_day({"plant.outages": [{"start": "2024-01-01", "end": "2024-01-02"}]})),
            "given typical days",
        ),
    ],
)
def test_impossible_producers_are_refused(make, words):
    with pytest.raises(dhncore.InputError, match=words):
        dhncore.size(make())


@pytest.mark.skipif(not peer_runs.installed(), reason="The peers are not installed: run python -m benchmarks.peer_runs")
@pytest.mark.slow
def test_pypsa_agrees_on_a_linear_study():
    found = against_pypsa()
    assert found["ours_eur"] == pytest.approx(found["pypsa_eur"], rel=0.005)
    assert found["ours_mwh"] == pytest.approx(found["pypsa_mwh"], rel=0.1)
