import pytest

import dhncore
from benchmarks import cases
from benchmarks.random_studies import verdict
from dhncore import analyses
from dhncore.analyses.assessment import recommended
from dhncore.analyses.candidates import round_sizes
from dhncore.analyses.snapshot import snapshot
from tests.cases import AHEAD, command_json, fork, hourly, junctions, one_day, passed, pipe

LOOP = [pipe("tie", "A", "B", 900, 100)]


@pytest.mark.parametrize("model", ["periodic", "paper"])
def test_a_tank_one_metre_from_the_plant_costs_the_same_as_one_at_it(model):
    study = one_day({"solver.route": "joint", "storage.model": model}, fork(more=[pipe("stub", "plant", "T", 1, 300)]))
    central, remote = passed(study), passed(study.changed({"storage.site": "T"}))
    assert remote.total_cost_eur == pytest.approx(central.total_cost_eur, rel=0.001)
    assert remote.with_storage.tanks[0].site == "T"


def test_sites_share_their_no_tank_case_only_within_one_study(tmp_path):
    runner = analyses.Runner(cache=tmp_path)
    runner.size(one_day({"storage.site": "A"}))
    assert runner.known(one_day({"storage.site": "B", "storage.volume_m3": 0}))
    here = runner.size(one_day({"storage.site": "B"})).without_storage
    dearer = runner.size(one_day({"storage.site": "A", "economics.price_factor": 2})).without_storage
    assert dearer.total_cost_eur > 1.5 * here.total_cost_eur


def test_a_remote_tank_feeds_upstream_too():
    study = one_day({"storage.site": "A"})
    run = passed(study).with_storage
    assert run.heat_mw[3] == pytest.approx(0, abs=1e-3)
    assert snapshot(study, run, 3).pipes["signed_flow_m3_per_h"][1] < -10


def test_behind_a_narrow_trunk_the_remote_site_wins():
    study = one_day(network=fork(trunk_mm=110), prices=(60, 70, 65, 75), load=(0.3, 1, 0.3, 0.5))
    found = analyses.rank_sites(study, ["J"])
    best, plant = found.candidates
    assert (best.site, plant.figures) == ("J", None)
    assert "Pipe trunk" in found.bottleneck
    assert best.peak_head_bar <= 15.01
    roomy = analyses.rank_sites(study.changed({"plant.max_pressure_bar": 40}), ["J"])
    assert [one.site for one in roomy.candidates if one.figures] == ["J", "plant"]
    assert not roomy.bottleneck


@pytest.mark.parametrize("route", ["fast", "joint"])
def test_a_tank_that_pays_by_its_saving_in_pumping_is_found(route):
    changes = {"plant.max_pressure_bar": 40, "storage.site": "J", "solver.route": route}
    study = one_day(changes, fork(trunk_mm=110), prices=(60, 70, 65, 75), load=(0.3, 1, 0.3, 0.5))
    assert passed(study).total_cost_eur < 1.001 * passed(study.changed({"storage.volume_m3": 280})).total_cost_eur


def test_what_limits_a_site_is_named():
    spur = fork(more=[pipe("thin", "J", "T", 1500, 60, u=0.6)])
    limits = " ".join(
        next(one for one in analyses.rank_sites(one_day(network=spur), ["T"]).candidates if one.site == "T").limits
    )
    assert "Pipe thin (60 mm) limits" in limits
    assert "arrives" in limits


def test_a_tanks_own_pump_limit_holds():
    tank = passed(one_day({"storage.site": "A", "storage.max_pressure_bar": 1.5})).with_storage.tanks[0]
    assert tank.pressure_bar.max() == pytest.approx(1.5, abs=0.02)


def test_several_tanks_each_keep_to_their_own_limit():
    alone = one_day({"storage.max_volume_m3": 150})
    both = passed(alone.changed({"storage.extra_tanks": [{"site": "J", "max_volume_m3": 200}]}))
    assert [tank.volume_m3 for tank in both.with_storage.tanks] == pytest.approx([150, 200], abs=0.5)
    assert both.total_cost_eur < 0.95 * passed(alone).total_cost_eur


@pytest.mark.parametrize(
    "changes",
    [{"solver.route": "joint"}, {"storage.site": "B"}, {"time.mode": "full_year"}, {"time.foresight": "day_ahead"}],
)
def test_a_meshed_network_is_sized_on_every_route(changes):
    assert passed(hourly(changes, fork(more=LOOP))).saving_eur > 0


@pytest.mark.parametrize(
    "changes", [{"storage.extra_tanks": [{"site": "J"}]}, {"storage.site": "J", "solver.route": "joint"}]
)
def test_remote_tanks_are_sized_jointly_on_typical_days_and_say_so(changes):
    result = passed(hourly(changes | {"time.mode": "full_year"}))
    assert len(result.timeline) == 15
    assert "estimate on typical days" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"storage.site": "AA"}, "Did you mean A"), ({"storage.extra_tanks": [{"site": "plant"}]}, "same site")],
)
def test_a_wrong_site_is_refused(changes, words):
    with pytest.raises(dhncore.InputError, match=words):
        one_day(changes)


@pytest.mark.parametrize("seed", [1, 6, 16])
@pytest.mark.slow
def test_random_meshed_studies(seed):
    good, line = verdict(seed, "auto", remote=True)
    assert good, line


@pytest.mark.parametrize("study", [cases.verbier, cases.topotherm])
@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.slow
def test_real_meshed_networks_are_sized(reference, study, remote):
    central = study({"time.days": 2, "time.segments": 4})
    assert central.network.loops >= 6
    assert passed(central.changed({"storage.site": junctions(central)[0] if remote else None})).volume_m3 > 20


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--typical-days"]])
def test_sites_is_a_command(tmp_path, flags):
    dhncore.save_study(hourly(days=7), tmp_path / "week.dhn")
    found = command_json("sites", tmp_path / "week.dhn", "--site", "J", *flags)
    assert {one["site"] for one in found["candidates"]} == {"J", "plant"}
    assert found["on_the_year"] == (not flags)


def test_on_the_year_each_site_has_a_round_size_and_the_saving_that_assess_gives_it():
    study = hourly(AHEAD, fork(more=[pipe("thin", "J", "T", 200, 60)]), days=7)
    found = analyses.rank_sites(study, ["J", "T"])
    assert found.on_the_year and found.candidates[-1].site == "T"
    assert "Pipe thin (60 mm) limits" in " ".join(found.candidates[-1].limits)
    for one in found.candidates:
        own = recommended(study.changed({"storage.site": one.site}), analyses.Runner())
        assert round(one.figures.volume_m3, 3) in round_sizes(study)
        assert one.figures.total_cost_eur == pytest.approx(own.total_cost_eur, rel=0.003 * (one.site != "plant"))


def test_screening_ranks_junctions_as_sizing_does():
    study = hourly(AHEAD, fork(more=[pipe("thin", "A", "B", 3000, 40)]), days=7)
    extra = analyses.screen_sites(study).extra_cost
    solved = [one.site for one in analyses.rank_sites(study, ["A", "B"]).candidates]
    assert solved == sorted(solved, key=extra.get) == ["plant", "A", "B"]


def test_screening_finds_the_junctions_behind_a_bottleneck():
    found = analyses.screen_sites(dhncore.load_demo("ring"))
    assert found.extra_cost["plant"] is None and found.extra_cost[found.best[0]] == 0
    assert found.extra_cost["J1"] is None  # before the narrow pipe, where only the typical days' lower peak is served


def test_where_the_joint_route_does_not_converge_the_dispatch_model_answers_and_says_so(monkeypatch):
    def stuck(*_):
        raise dhncore.SolveError("The solver did not converge.")

    monkeypatch.setattr("dhncore.analyses.nonlinear_route.NonlinearRoute._away_from_the_plant", stuck)
    result = passed(study := one_day({"storage.site": "A"}))
    assert result.route == "fast" and result.settings == study.settings
    assert "joint optimisation did not converge" in " ".join(result.warnings)
    with pytest.raises(dhncore.SolveError):
        dhncore.size(study.changed({"solver.route": "joint"}))
