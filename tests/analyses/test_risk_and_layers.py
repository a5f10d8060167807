from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dhncore
from dhncore import analyses
from dhncore.analyses.risk import _shortlist, draw_futures, in_future, tail_mean
from dhncore.physics.laws import heat_per_m3_k
from dhncore.physics.layers import LayeredTank
from dhncore.physics.tank import Vessel, Zones
from dhncore.study.futures import Risk
from dhncore.study.settings import Storage, Water
from dhncore.study.sources import SeriesSource
from tests.cases import command_json, hourly, one_day

IDEAL = {"storage.conduction_w_per_m_k": 0, "storage.mixing_depth_m": 0}
RHO_CP = heat_per_m3_k(Water())


def layered(zones, storage):
    return LayeredTank(Vessel.of(1000.0, storage, RHO_CP), zones, storage, RHO_CP)


@given(st.lists(st.tuples(st.floats(-1500, 1500), st.floats(30, 95)), max_size=25), st.floats(0, 3), st.floats(0, 5))
def test_the_layered_tank_conserves_energy_and_volume(moves, depth, conduction):
    tank = layered(
        Zones(400, 90, 55),
        Storage(height_to_diameter=3, mixing_depth_m=depth, conduction_w_per_m_k=conduction),
    )
    expected = tank.content
    for amount, inflow_c in moves:
        if abs(amount) > 1e-3:
            expected += abs(amount) * inflow_c - tank.push(abs(amount), inflow_c, amount > 0) - tank.rest(5.0, 1.0)
    assert (tank.content, tank.sizes.sum()) == pytest.approx((expected, 1000), rel=1e-9)
    assert (np.diff(tank.temperature_c) <= 1e-9).all()


def test_moving_the_thermocline_does_not_smear_it():
    tank = layered(
        Zones(100, 90, 55),
        Storage(height_to_diameter=3, mixing_depth_m=0, conduction_w_per_m_k=0, u_w_per_m2_k=0),
    )
    for charging in ([True] * 21 + [False] * 21) * 10:
        tank.push(37.3, 90 if charging else 55, charging)
        tank.rest(5.0, 1.0)
    assert tank.warmer_than(55.001) == pytest.approx(tank.warmer_than(89.999)) == pytest.approx(100)


def test_conduction_spreads_a_step_as_the_error_function_does():
    tank = layered(Zones(500, 90, 50), Storage(height_to_diameter=3, u_w_per_m2_k=0))
    for _ in range(500):
        tank.rest(5.0, 2.0)
    area, spread = np.pi / 4 * (4000 / 3 / np.pi) ** (2 / 3), np.sqrt(0.8 / (983 * 4185) * 3.6e6 / np.pi)
    assert tank.sizes[25:] @ (tank.temperature_c[25:] - 50) == pytest.approx(40 * area * spread, rel=0.03)


@pytest.mark.parametrize("view", [{}, {"time.mode": "full_year"}])
def test_without_conduction_and_mixing_the_two_zone_saving_remains(view):
    ideal, real, poor = (
        analyses.check_layers(hourly(view | changes)) for changes in (IDEAL, {}, {"storage.mixing_depth_m": 4})
    )
    assert ideal.remaining_share == pytest.approx(1, abs=0.02)
    assert ideal.remaining_share > real.remaining_share > poor.remaining_share
    assert max(one.balance_error for one in (ideal, real, poor)) < 1e-7


@pytest.mark.parametrize("view", [{}, {"time.mode": "full_year"}, {"storage.site": "J", "time.days": 1}])
def test_one_future_gives_the_plain_optimum(view):
    study = hourly(view | {"risk.futures": [{"name": "As is"}]})
    plain = dhncore.size(study)
    for choice in analyses.size_under_risk(study).choices.values():
        assert (choice.volume_m3, choice.mean_npv_eur) == pytest.approx((plain.volume_m3, plain.saving_eur))


@pytest.mark.slow
def test_the_three_rules_agree_with_a_search_by_brute_force():
    futures = [
        {"name": "Flat", "price_variability": 0.1, "capex_factor": 2},
        {"name": "As is", "weight": 2},
        {"name": "Wild", "price_variability": 2, "demand_factor": 1.2},
        {"name": "Calm", "price_variability": 0.5},
    ]
    study, sizes = hourly({"risk.futures": futures}), list(range(0, 2100, 150))
    found = analyses.size_under_risk(study)
    npv = np.array(
        [
            [one.saving_eur for _, one in analyses.scan_sizes(in_future(study, future), sizes).solved]
            for future in found.futures
        ]
    )
    average, cautious, regret = found.choices.values()
    assert average.mean_npv_eur >= 0.995 * (np.array([0.2, 0.4, 0.2, 0.2]) @ npv).max()
    assert cautious.tail_npv_eur >= npv.min(axis=0).max() - 2000
    assert regret.worst_regret_eur <= 1.03 * (npv.max(axis=1, keepdims=True) - npv).max(axis=0).min()
    assert cautious.volume_m3 < regret.volume_m3
    assert (average.chance_of_loss, cautious.chance_of_loss) == pytest.approx((0.2, 0))


def test_the_tail_mean_splits_a_future_at_the_edge():
    assert tail_mean(np.array([[10.0], [-20], [0]]), np.array([0.5, 0.1, 0.4]), 0.2) == pytest.approx([-10])


def test_draws_are_seeded_and_cover_their_range():
    drawn = draw_futures(Risk())
    assert drawn == draw_futures(Risk()) != draw_futures(Risk(seed=2))
    assert np.histogram([future.capex_factor for future in drawn], 5, (0.9, 1.6))[0].tolist() == [2] * 5


def test_a_future_may_have_other_prices_and_an_impossible_one_is_named():
    source, study = SeriesSource(file="flat.csv"), hourly()
    study = replace(study, series=replace(study.series, extra={source.key: np.full(study.series.hours, 60.0)}))
    futures = [
        {"name": "As is"},
        {"name": "Flat", "prices": {"file": "flat.csv"}},
        {"name": "Boom", "demand_factor": 9},
    ]
    found = analyses.size_under_risk(study.changed({"risk.futures": futures}))
    assert found.best_m3[0] > found.best_m3[1] == 0
    assert list(found.left_out) == ["Boom"]


def test_where_a_future_needs_a_tank_every_choice_serves_it():
    found = analyses.size_under_risk(
        one_day({"plant.max_heat_mw": 3.9, "risk.futures": [{"name": "A"}, {"name": "B", "demand_factor": 1.25}]})
    )
    assert min(choice.volume_m3 for choice in found.choices.values()) >= found.reference_m3 > 0


@pytest.mark.parametrize(("name", "key"), [("risk", "choices"), ("layers", "remaining_share")])
@pytest.mark.slow
def test_both_are_commands(tmp_path, name, key):
    dhncore.save_study(one_day({"risk.draws": 2}), tmp_path / "day.dhn")
    assert command_json(name, tmp_path / "day.dhn")[key]


@pytest.mark.parametrize(("resolution", "columns"), [(0.1, [0, 1, 3]), (1.5, [0, 3]), (20, [1])])
def test_rules_share_a_size_only_where_the_estimates_cannot_tell_the_difference(resolution, columns):
    scores = np.array([[10, 9, 5, 0], [9.5, 10, 5, 0], [0, 4, 9, 10]])
    assert sorted(_shortlist(scores, resolution)) == columns
