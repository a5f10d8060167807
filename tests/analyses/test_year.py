import os
import subprocess
import sys
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster

import dhncore
from dhncore import analyses
from dhncore.periods.steps import make_steps
from tests.cases import AHEAD, YEAR, fork, hourly, one_day


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fixed", "volume", "cost"),
    [(None, 6000, 3_417_788), (1435, 1435, 3_666_500), (2500, 2500, 3_496_023), (4000, 4000, 3_445_177)],
)
def test_the_full_year_matches_the_reference(coast30, fixed, volume, cost):
    result = dhncore.size(coast30("full_year", {"storage.volume_m3": fixed}))
    assert result.audit.passed
    assert (result.volume_m3, result.total_cost_eur) == pytest.approx((volume, cost), rel=0.01)
    assert result.without_storage.total_cost_eur == pytest.approx(5_031_536, rel=0.01)


@pytest.mark.slow
def test_a_year_of_daily_cycles_matches_the_reference(coast30):
    result = dhncore.size(coast30("full_year", {"time.cycle": "day"}))
    assert result.audit.passed
    assert result.volume_m3 == pytest.approx(1526, rel=0.05)
    assert result.total_cost_eur == pytest.approx(3_779_471, rel=0.01)


@pytest.mark.parametrize("model", ["periodic", "paper"])
def test_day_ahead_lies_between_perfect_foresight_and_no_tank(demo, model):
    perfect, ahead = (
        dhncore.size(demo.changed(view | {"storage.volume_m3": 3000, "storage.model": model})) for view in (YEAR, AHEAD)
    )
    assert perfect.audit.passed and ahead.audit.passed
    assert perfect.total_cost_eur < ahead.total_cost_eur < ahead.without_storage.total_cost_eur


@pytest.mark.parametrize("view", [YEAR, AHEAD])
@pytest.mark.parametrize("price_factor", [1, 0])
def test_a_plant_too_small_for_the_peak_is_helped_by_the_tank(view, price_factor):
    result = dhncore.size(hourly(view | {"plant.max_heat_mw": 3.5, "economics.price_factor": price_factor}, days=60))
    assert result.audit.passed, result.audit.failures
    assert result.without_storage is None
    assert result.with_storage.peak_heat_mw <= 3.51 < result.demand_mw.max()


def test_longer_periods_carry_heat_across_days():
    day, week = (
        dhncore.size(hourly({"time.period_days": days, "time.days": 21 // days, "time.segments": 8 * days}))
        for days in (1, 7)
    )
    assert week.audit.passed
    assert np.bincount(week.timeline.period, week.timeline.hours) == pytest.approx(168)
    assert week.saving_eur > 1.05 * day.saving_eur


@pytest.mark.parametrize(
    ("study", "words"),
    [(one_day(YEAR), "needs hourly data"), (hourly(YEAR | {"solver.route": "joint"}), "typical days only")],
)
def test_what_the_year_cannot_do_is_refused(study, words):
    with pytest.raises(dhncore.InputError, match=words):
        dhncore.size(study)


def test_the_recommendation_is_day_ahead_and_the_typical_days_tank_is_checked_on_the_year():
    found = analyses.assess(hourly(days=10))
    assert [view.name for view in found.views] == ["day_ahead", "typical", "perfect"]
    assert found.views[0].at(found.view("typical").result.volume_m3)
    assert all(view.at(found.result.volume_m3) for view in found.views)
    assert found.result.total_cost_eur <= 1.002 * min(figures.total_cost_eur for figures in found.views[0].figures)


def test_a_year_that_typical_days_hide_as_infeasible_is_reported():
    found = analyses.assess(hourly({"plant.max_pressure_bar": 2.2, "time.days": 1, "time.segments": 2}, fork()))
    assert [view.name for view in found.views] == ["typical"]
    assert "pump limit" in found.failures["day_ahead"]


@pytest.mark.slow
def test_a_dask_sweep_equals_the_local_one_though_a_worker_is_killed():
    values = {"plant.supply_c": [60, *range(85, 96)]}
    with LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as cluster:
        address = cluster.scheduler_address
        start = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
        ]
        workers = [
            subprocess.Popen([*start, "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"], env=os.environ)
            for _ in range(2)
        ]
        try:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=120)
            runner = analyses.Runner(
                scheduler=address, partial=lambda sweep: len(sweep.solved) == 2 and workers[0].kill()
            )
            found = analyses.sweep(one_day(), values, runner=runner)
            time.sleep(0.2)
            assert [worker.poll() is None for worker in workers] == [False, True]
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert found == analyses.sweep(one_day(), values)


def test_a_peak_day_that_cannot_close_its_own_cycle_does_not_block_the_year():
    study = hourly({"time.days": 10}, days=10)
    hardest_day = dhncore.size(study).without_storage.heat_mw
    limit = (
        0.99 * np.bincount(make_steps(study).timeline.period, hardest_day * make_steps(study).timeline.hours).max() / 24
    )
    found = analyses.assess(study.changed({"plant.max_heat_mw": limit}))
    assert (found.views[0].name, list(found.failures)) == ("day_ahead", ["typical"])
