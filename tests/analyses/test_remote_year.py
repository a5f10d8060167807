"""Tanks and producers away from the plant, by the dispatch model."""

from dataclasses import replace

import numpy as np
import pytest

import dhncore
from benchmarks.random_studies import hourly_verdict, random_year
from dhncore import analyses
from dhncore.analyses.assessment import recommended
from dhncore.analyses.routing import open_route
from dhncore.analyses.snapshot import snapshot
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.operation import simulated_network
from dhncore.optimize.operation.hub_limits import HubLimits
from dhncore.physics.idle_pipes import rewarming_eur_per_h, rewarming_mw
from dhncore.physics.simulation import Boundary, simulate_steps
from dhncore.study.series import Series
from tests.cases import AHEAD, BOILER, ENGINE, ENGINES, YEAR, case_of, fork, hourly, junctions, one_day, passed, pipe

STUB = fork(more=[pipe("stub", "plant", "T", 1, 300)])
TANK = {"storage.volume_m3": 800}
WASTE_HEAT = {"kind": "waste_heat", "max_heat_mw": 1}


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [
        (AHEAD, 0.003),
        (YEAR, 0.003),
        (AHEAD | ENGINES | TANK, 0.003),
        (AHEAD | TANK | {"storage.existing_m3": 500}, 0.01),  # two vessels lose a quarter more heat than one
    ],
    ids=["day-ahead", "perfect", "engine", "existing tank"],
)
def test_a_tank_one_metre_from_the_plant_costs_the_same_as_one_at_it(changes, tolerance):
    study = hourly(changes, STUB, days=14)
    central, remote = passed(study), passed(study.changed({"storage.site": "T"}))
    assert remote.timeline.unbroken and not remote.is_estimate
    assert remote.total_cost_eur == pytest.approx(central.total_cost_eur, rel=tolerance)


def test_a_site_does_not_win_by_ignoring_the_heating_curve():
    study = hourly(AHEAD | TANK | {"plant.supply_c": 110, "plant.summer_supply_c": 85}, STUB, days=14)
    central, remote = passed(study), passed(study.changed({"storage.site": "T"}))
    assert remote.total_cost_eur == pytest.approx(central.total_cost_eur, rel=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"storage.site": "A"},
        {"storage.site": "J", "storage.model": "paper"},
        {"storage.site": "B", "producers": [WASTE_HEAT | {"site": "A"}]},
        {"storage.site": "B", "producers": [WASTE_HEAT | {"site": "A"}], "storage.volume_m3": 1100},
    ],
    ids=["periodic", "paper", "with a producer", "with a producer and at the pump limit"],
)
def test_on_typical_days_the_route_is_near_the_joint_optimum(changes):
    fast, joint = (passed(one_day(changes | {"solver.route": route})) for route in ("fast", "joint"))
    assert (fast.route, joint.route) == ("fast", "joint")
    assert fast.total_cost_eur == pytest.approx(joint.total_cost_eur, rel=0.01)


@pytest.mark.slow
def test_so_it_is_on_coast30(coast30):
    for site in junctions(coast30())[:3]:
        fast, joint = (passed(coast30(changes={"storage.site": site, "solver.route": r})) for r in ("fast", "joint"))
        assert fast.total_cost_eur < 1.01 * joint.total_cost_eur


def test_a_remote_engine_keeps_its_rules_and_charges_the_tank_at_the_plant():
    producers = [ENGINE | {"site": "A"}, BOILER]
    result = passed(study := hourly(AHEAD | TANK | {"plant.max_heat_mw": 0, "producers": producers}, days=7))
    engine, boiler = result.with_storage.sources
    assert engine.starts > 0 and engine.heat_mw[engine.on > 0].min() > 1.99
    step = int(np.argmin(result.with_storage.tank_mw * (boiler.heat_mw == 0)))
    drawn = result.with_storage.tanks[0].flow_m3_per_h[step]
    trunk = snapshot(study, result.with_storage, step).pipes["signed_flow_m3_per_h"][0]
    assert drawn < -1 and trunk == pytest.approx(drawn)


@pytest.mark.parametrize(
    "changes",
    [
        {"time.step_minutes": 15},
        {"time.cycle": "day", "time.foresight": "perfect"} | YEAR,
        {"storage.max_discharge_mw": 1, "storage.max_charge_mw": 1},
    ],
    ids=["quarter-hours", "daily cycles", "rate limits"],
)
def test_a_remote_tank_combines_with(changes):
    result = passed(hourly(AHEAD | TANK | changes | {"storage.site": "B"}, days=5))
    assert result.timeline.unbroken and result.saving_eur > 0


@pytest.mark.parametrize(("trunk_mm", "spur_mm", "least", "most"), [(400, 50, 1.0, 1.02), (150, 400, 1.3, 3.0)])
def test_a_remote_producer_relieves_the_trunk_but_not_the_tanks_own_spur(trunk_mm, spur_mm, least, most):
    network = fork(trunk_mm, more=[pipe("spur", "J", "T", 500, spur_mm)])
    changes = AHEAD | {"storage.site": "T", "plant.max_heat_mw": 50, "producers": [BOILER | {"site": "J"}]}
    limits = HubLimits(open_route(hourly(changes, network, days=2), Monitor()).relaxed)
    assert least <= np.median(limits.most_drawn[0] / limits.sure_draw[0]) <= most


NARROW = AHEAD | {"plant.max_pressure_bar": 9}


@pytest.mark.parametrize(
    "changes",
    [
        {"storage.site": "J"},
        {"storage.site": "J", "storage.existing_m3": 3000},
        {"producers": [BOILER | {"site": "J"}]},
    ],
    ids=["a tank", "beside a large one at the plant", "a boiler"],
)
def test_behind_a_narrow_trunk_a_remote_unit_serves_every_hour(changes):
    study = hourly(NARROW | TANK, fork(trunk_mm=125), days=7)
    with pytest.raises(dhncore.InfeasibleError, match="Pipe trunk"):
        dhncore.size(study)
    assert passed(study.changed(changes)).with_storage.head_bar.max() <= 9.02


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            NARROW | {"storage.site": "J", "storage.volume_m3": 2},
            "Pipe trunk.*No way was found for a tank of 2 m³ at J",
        ),
        (
            AHEAD
            | {
                "producers": [{"kind": "waste_heat", "max_heat_mw": 9, "min_heat_mw": 8, "must_run": True, "site": "B"}]
            },
            "cannot take the must-run heat of Waste heat at B",
        ),
        (AHEAD | {"plant.max_heat_mw": 1, "storage.site": "J"}, "plant is too small"),
    ],
    ids=["too small a tank", "must-run heat", "too small a plant"],
)
def test_what_cannot_be_run_says_why(changes, words):
    with pytest.raises(dhncore.InfeasibleError, match=words):
        dhncore.size(hourly(changes, fork(trunk_mm=125 if "plant.max_pressure_bar" in changes else 200), days=7))


def test_day_ahead_uses_no_price_before_it_is_published():
    study = hourly(AHEAD | TANK | {"storage.site": "A"}, days=7)
    prices = study.series.price_eur_per_mwh.copy()
    prices[120:] = prices[120:][::-1] * 2
    other = replace(study, series=replace(study.series, price_eur_per_mwh=prices))
    one, two = (passed(each).with_storage.heat_mw[:84] for each in (study, other))
    assert one == pytest.approx(two, abs=0.01)


def test_an_idle_trunk_goes_on_losing_heat_as_its_water_cools():
    case = case_of(hourly(AHEAD | {"storage.site": "J"}, days=2))
    flow, idle = np.full((2, 48), 50.0), np.arange(48) >= 24
    boundary = Boundary.plant_alone(case.topology, case.set_c)
    boundary.feed[1], boundary.feed_c[1] = 100.0 * idle, 90.0
    warm_mw = simulate_steps(case, flow, boundary, slice(None)).edge_loss_mw[0, 23]
    # 1 km of DN 200 holds 31.4 m³, or 35.9 kWh/K, and loses 0.3 kW/K.
    cooled = np.exp(-(np.arange(24) + 0.5) * 0.3 / 35.9)
    assert rewarming_mw(case, flow, boundary) == pytest.approx(
        np.r_[np.zeros(24), warm_mw * cooled], rel=0.002, abs=1e-9
    )


def test_rewarming_costs_what_the_dearest_running_producer_does():
    case = case_of(one_day({"storage.site": "B", "producers": [WASTE_HEAT]}))
    plant, waste = (producer.cost for producer in case.producers)
    producer_mw = np.array([[5, 0, 0.5, 0], [1, 0, 1, 1]])
    assert (plant > waste).all()
    assert rewarming_eur_per_h(case, np.ones(4), producer_mw) == pytest.approx([plant[0], plant[2], plant[2], waste[3]])


@pytest.mark.parametrize("changes", [AHEAD, {"solver.route": "joint"}], ids=["year", "joint"])
def test_a_remote_tank_gets_no_credit_for_the_trunk_that_it_idles(changes):
    study = hourly(changes | TANK, days=7)
    central, remote = passed(study).with_storage, passed(study.changed({"storage.site": "J"})).with_storage
    assert remote.network_loss_mwh - remote.rewarming_mwh < 0.95 * central.network_loss_mwh
    assert remote.network_loss_mwh == pytest.approx(central.network_loss_mwh, rel=0.03)


@pytest.mark.slow
def test_the_ring_demo_is_recommended_on_the_year_with_every_hour_served():
    result = recommended(dhncore.load_demo("ring"), analyses.Runner(workers=2))
    assert result.settings.time.foresight == "day_ahead" and len(result.timeline) == 8784
    assert result.audit.passed and result.with_storage.tanks[0].site == "J3" and result.without_storage is None
    assert not any("peak hour" in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", [2, 6, 12, 21, 33, 36])
@pytest.mark.slow
def test_random_years(seed):
    good, line = hourly_verdict(seed, remote=True)
    assert good, line


def test_a_step_that_does_not_settle_fails_and_is_not_hidden(monkeypatch):
    monkeypatch.setattr(simulated_network, "_MOST_SIMULATIONS", 0)
    assert not dhncore.size(hourly(AHEAD | TANK | {"storage.site": "A"}, days=3)).audit.passed


def test_a_tank_on_a_thin_spur_is_not_talked_down_to_a_trickle():
    spur = fork(more=[pipe("thin", "J", "T", 900, 80, u=0.6)])
    study = one_day({"storage.site": "T", "storage.volume_m3": 200, "storage.max_c": 80}, spur)
    fast, joint = (passed(study.changed({"solver.route": route})) for route in ("fast", "joint"))
    assert fast.total_cost_eur < 1.01 * joint.total_cost_eur


@pytest.mark.slow
def test_a_tank_beside_a_remote_engine_is_not_blamed_for_the_engines_feed():
    passed(random_year(3120, remote=True).changed(AHEAD | {"storage.volume_m3": 10}))


def test_a_cool_tank_that_feeds_alone_is_slowed_until_the_plant_joins_in():
    study = random_year(3159, remote=True).changed(AHEAD | {"storage.volume_m3": 21})
    year, july = study.series, slice(24 * 180, 24 * 194)
    extra = {name: values[july] for name, values in year.extra.items()}
    start = year.times()[july.start].to_pydatetime()
    series = Series(start, year.price_eur_per_mwh[july], year.air_c[july], year.demand_kw[:, july], extra)
    passed(replace(study, series=series))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4089, 6201], ids=["charging", "discharging"])
def test_a_trickling_tank_is_not_blamed_for_a_remote_producers_pump(seed):
    passed(random_year(seed, remote=True).changed(AHEAD))


@pytest.mark.slow
def test_the_refill_at_the_end_does_not_count_on_an_engine_that_cannot_run():
    passed(random_year(6162, remote=True).changed(AHEAD | {"storage.volume_m3": 3000}))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [8010, 8100])
def test_a_small_remote_tank_stands_still_where_a_tight_ramp_cannot_rely_on_it(seed):
    passed(random_year(seed, remote=True).changed(AHEAD))
