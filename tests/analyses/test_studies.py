import os
import signal
import threading

import psutil
import pytest

import dhncore
from dhncore import analyses
from dhncore.analyses import runner as runner_module
from dhncore.analyses.snapshot import snapshot
from tests.cases import AHEAD, command_json, hourly, one_day

SUPPLY = {"plant.supply_c": [60, 85, 90, 95, 100, 500]}


def test_halved_variability_matches_the_reference(coast30):
    ((_, half),) = analyses.price_variability(coast30(), [0.5]).resized.solved
    assert half.volume_m3 == pytest.approx(504, rel=0.05)
    assert (half.total_cost_eur, half.total_cost_eur + half.saving_eur) == pytest.approx(
        (4_781_693, 4_983_924), rel=0.003
    )


def test_the_one_point_model_matches_the_reference(coast30):
    found = analyses.one_point(coast30())
    assert found.simplified.volume_m3 == pytest.approx(1042, rel=0.05)
    assert found.simplified_on_network.total_cost_eur == pytest.approx(4_205_200, rel=0.003)
    assert found.error_eur > 0


def test_at_the_break_even_the_tank_saves_nothing():
    found = analyses.price_variability(one_day(), [0, 0.5, 1])
    there = dhncore.size(
        one_day({"economics.price_variability": found.break_even, "storage.volume_m3": found.volume_m3})
    )
    assert there.saving_eur == pytest.approx(0, abs=1000)


def test_the_near_best_range_holds_the_sizes_within_one_percent():
    study = hourly(AHEAD | {"network.loss_factor": 8, "economics.capex_factor": 0.5}, days=14)
    view = analyses.assess(study).views[0]
    low, high = view.near_best_m3
    assert low <= view.result.volume_m3 <= high and low < high
    for edge in (low, high):
        assert (
            dhncore.size(study.changed({"storage.volume_m3": edge})).total_cost_eur <= 1.01 * view.result.total_cost_eur
        )


def test_the_tornado_moves_each_parameter_both_ways():
    found = analyses.tornado(one_day(), ["economics.capex_factor", "economics.years", "storage.volume_m3"])
    assert [list(point.changes.values()) for point in found.sweep.points] == [[0.8], [1.2], [16], [24]]
    cheap, dear, short, long = (figures.saving_eur for _, figures in found.sweep.solved)
    assert min(cheap, long) > found.base.saving_eur > max(dear, short)


def test_resolution_needs_a_year():
    assert len(analyses.resolution(hourly(), [1, 2], [3]).solved) == 2
    with pytest.raises(dhncore.InputError, match="given in a file"):
        analyses.resolution(one_day())


def test_a_sweep_fills_in_and_survives_failed_points():
    seen = []
    found = analyses.sweep(
        one_day(), SUPPLY, runner=analyses.Runner(partial=lambda s: seen.append(len(s.solved)), workers=2)
    )
    assert "too cold" in found.points[0].error
    assert "plant.supply_c" in found.points[-1].error
    assert sorted(set(seen) - {0}) == [1, 2, 3, 4]
    assert found == analyses.sweep(one_day(), SUPPLY)


@pytest.mark.slow
def test_a_sweep_survives_a_killed_worker():
    killed = []

    def kill_once(_):
        if not killed:
            living = [child for child in psutil.Process().children() if child.status() != psutil.STATUS_ZOMBIE]
            killed.extend(child for child in living if "popen_loky" in " ".join(child.cmdline()))
            for worker in killed:
                os.kill(worker.pid, signal.SIGTERM)

    values = {"plant.supply_c": list(range(85, 93))}
    assert len(analyses.sweep(one_day(), values, runner=analyses.Runner(partial=kill_once, workers=2)).solved) == 8
    assert killed


def test_an_interrupted_sweep_resumes_and_nothing_is_solved_twice(tmp_path, monkeypatch):
    solved, cancel, values = [], threading.Event(), {"plant.supply_c": [85, 90, 90, 95]}
    size_with = runner_module.size_with

    def counted(memo, study, *how):
        before = len(memo.new)
        result = size_with(memo, study, *how)
        solved.extend([study.settings.plant.supply_c][: len(memo.new) > before])
        return result

    monkeypatch.setattr(runner_module, "size_with", counted)
    with pytest.raises(dhncore.Cancelled):
        analyses.sweep(
            one_day(), values, runner=analyses.Runner(cache=tmp_path, cancel=cancel, partial=lambda _: cancel.set())
        )
    assert solved == [85]
    assert len(analyses.sweep(one_day(), values, runner=analyses.Runner(cache=tmp_path)).solved) == 4
    assert solved == [85, 90, 95]


@pytest.mark.parametrize("route", ["fast", "joint"])
def test_a_snapshot_is_the_state_that_was_audited(route):
    study = one_day({"solver.route": route})
    run = dhncore.size(study).with_storage
    state = snapshot(study, run, 1)
    assert state.pipes["loss_w_per_m"] @ [1000, 500, 700] / 1e6 == pytest.approx(run.network_loss_mw[1], rel=1e-3)
    assert state.profile["pressure_bar"].iloc[[0, -1]].tolist() == pytest.approx([run.head_bar[1], 0.5], abs=0.01)
    assert list(state.pipes["signed_flow_m3_per_h"] > 0) == [True, True, False]


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        (["assess"], "views"),
        (["scan", "--volumes", "0,200"], "points"),
        (["variability", "--factors", "0,1"], "break_even"),
        (["one-point"], "error_eur"),
        (["resolution", "--days", "1", "--segments", "2,3"], "points"),
        (["tornado"], "base"),
        (["sweep", "--vary", "plant.supply_c=85,95"], "points"),
    ],
)
@pytest.mark.slow
def test_each_analysis_is_a_command(tmp_path, arguments, key):
    dhncore.save_study(hourly(days=7), tmp_path / "week.dhn")
    assert command_json(arguments[0], tmp_path / "week.dhn", *arguments[1:])[key]
