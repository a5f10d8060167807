"""Producers that are chosen together with the tank."""

import io
import threading

import numpy as np
import openpyxl
import pytest

import dhncore
from benchmarks import peer_runs, random_packages
from benchmarks.validation import package_against_pypsa
from dhncore import analyses
from dhncore.analyses.assessment import known_assessment
from dhncore.analyses.one_year import OpenYears
from dhncore.analyses.routing import open_route
from dhncore.optimize.monitor import Monitor
from dhncore.physics.investment import producer_asset, producer_price
from dhncore.store.bundle import pack, unpack
from dhncore.study.design import Design
from dhncore.study.settings import Settings
from dhncore.views.report import html_report
from dhncore.views.tables import recommendation
from dhncore.views.workbook import workbook
from tests.cases import AHEAD, BOILER, PAPER, TYPICAL, YEAR, command, hourly, passed

PUMP = {"kind": "heat_pump", "name": "Pump", "max_heat_mw": 8, "cop": 3, "build": {"eur_per_kw": 900}}
ROD = {"kind": "electric_boiler", "name": "Rod", "max_heat_mw": 12, "build": {"eur_per_kw": 100}}


def town(changes=None, producers=(BOILER, PUMP, ROD), view=AHEAD, days=5):
    plant = {"plant.max_heat_mw": 0, "producers": list(producers), "economics.grid_fee_eur_per_mwh": 5}
    return hourly(view | plant | (changes or {}), days=days)


def priced(producer, heat_mw):
    return float(producer_price(Settings.parse({"producers": [producer]}).producers[0], heat_mw))


@pytest.mark.parametrize(
    ("producer", "heat_mw", "price_eur"),
    [
        ({"kind": "heat_pump"}, 5, 5000 * 1440),
        ({"kind": "heat_pump"}, 20, 20_000 * 1340),
        ({"kind": "heat_pump", "count": 2}, 4, 4000 * 1600),
        ({"kind": "heat_pump", "source_c": 20}, 3, 3000 * 856 * 1.288),
        ({"kind": "electric_boiler"}, 10, 10_000 * 180),
        ({"kind": "electric_boiler"}, 0, 0),
        ({"kind": "boiler"}, 4, 920 * 4000**0.6989),
        ({"kind": "boiler", "fuel": "wood"}, 2, 2000 * 690 * 1.288),
        ({"kind": "engine_chp"}, 4.6, 4200 * 950 * 1.288),
    ],
)
def test_presets_fill_in_the_price(producer, heat_mw, price_eur):
    assert priced(producer | {"max_heat_mw": 20, "build": {}}, heat_mw) == pytest.approx(price_eur)


def test_a_producer_costs_its_price_less_subsidy_its_upkeep_and_its_rebuilding():
    build = {"eur_per_kw": 400, "fixed_eur": 2e5, "upkeep_share": 0.02, "lifetime_years": 15, "subsidy_share": 0.25}
    settings = Settings.parse({"producers": [ROD | {"build": build}]})
    cost = producer_asset(settings.producers[0], 2.0, settings.economics).today(settings.economics)
    assert cost.owning_eur == pytest.approx(750_000 + 20_000 * 12.46221 + 1e6 / 1.05**15 - 2e6 / 3 / 1.05**20, rel=1e-6)


@pytest.mark.parametrize("new_m3", [0, 500])
def test_the_tangents_slopes_are_those_of_the_relaxed_year(new_m3):
    engine = {"kind": "engine_chp", "name": "Engine", "max_heat_mw": 4, "count": 2, "build": {}}
    engine |= {"bonus_eur_per_mwh": 40, "bonus_hours_a_year": 1500}
    waste = {"kind": "waste_heat", "name": "Mill", "max_heat_mw": 2, "min_heat_mw": 1, "must_run": True}
    waste |= {"variable_eur_per_mwh": 60, "build": {"eur_per_kw": 10}}
    study = town({"economics.peak_fee_eur_per_kw": 20}, (BOILER, PUMP, engine, waste), days=20)
    tangents = open_route(study, Monitor()).tangents

    def at(sizes):
        return tangents.at(
            Design.of(study, {"plant": sizes[3]}, dict(zip(("Pump", "Engine", "Mill"), sizes, strict=False)))
        )

    sizes = np.array([1.3, 1.1, 0.6, new_m3])
    steps = np.diag(0.002 * sizes)[: 3 + bool(new_m3)]
    slopes = [(at(sizes + step).yearly_eur - at(sizes - step).yearly_eur) / (2 * step.sum()) for step in steps]
    assert at(sizes).slopes[: len(slopes)] == pytest.approx(slopes, rel=0.03)


@pytest.mark.parametrize("view", [TYPICAL, YEAR, AHEAD], ids=["typical", "perfect", "day-ahead"])
def test_today_the_best_without_a_tank_and_the_best_with_one_are_apart(view):
    study = town({"time.days": 2}, view=view)
    result = passed(study)
    today, without, best = result.as_today, result.without_storage, result.with_storage
    assert today.total_cost_eur > without.total_cost_eur > best.total_cost_eur
    assert (any(today.built_mw.values()), any(without.built_mw.values()), without.volume_m3) == (False, True, 0)
    assert today.total_cost_eur == pytest.approx(
        passed(town({"time.days": 2, "storage.volume_m3": 0}, [BOILER], view)).total_cost_eur
    )
    assert without.total_cost_eur == pytest.approx(passed(study.changed({"storage.volume_m3": 0})).total_cost_eur)

    worth = 1.05 ** -np.arange(21.0)
    assert result.cash_flows @ worth == pytest.approx(result.saving_eur)
    assert result.financing.real_eur @ worth == pytest.approx(today.total_cost_eur - best.total_cost_eur)
    for alternative in result.alternatives[:3]:
        again = passed(study.changed(alternative.changes(study.settings)))
        assert again.total_cost_eur == pytest.approx(alternative.total_cost_eur, rel=1e-4)


def test_a_fixed_cost_is_a_real_yes_or_no():
    study = town(producers=(BOILER, PUMP))
    free = passed(study)
    gain_eur = passed(study.changed({"producers.1.build.size_mw": 0})).total_cost_eur - free.total_cost_eur
    owning = 1 + 0.03 * 12.4622
    just, not_quite = (
        study.changed({"producers.1.build.fixed_eur": share * gain_eur / owning}) for share in (0.9, 1.1)
    )
    assert passed(just).built_mw["Pump"] == pytest.approx(free.built_mw["Pump"], rel=0.1)
    assert passed(not_quite).built_mw["Pump"] == 0


def test_only_a_quoted_unit_is_built():
    quotes = [{"heat_mw": 1, "cost_eur": 1.2e6}, {"heat_mw": 1.7, "cost_eur": 1.3e6}, {"heat_mw": 6, "cost_eur": 9e6}]
    result = passed(town(producers=(BOILER, PUMP | {"count": 2, "build": {"quotes": quotes}})))
    assert result.built_mw == {"Pump": 3.4}
    assert result.with_storage.producer_capex_eur == pytest.approx(2.6e6)
    assert "Pump (2 × 1.7 MW)" in recommendation(result)


def test_a_least_load_scales_with_the_size():
    pump = PUMP | {"min_heat_mw": 4, "start_eur": 80, "build": {"eur_per_kw": 900, "size_mw": 2}}
    built = passed(town({"storage.volume_m3": 300}, (BOILER, pump)))
    standing = PUMP | {"max_heat_mw": 2, "min_heat_mw": 1, "start_eur": 20, "build": None}
    stands = passed(town({"storage.volume_m3": 300}, (BOILER, standing)))
    assert built.with_storage.running_cost_eur == pytest.approx(stands.with_storage.running_cost_eur)


@pytest.mark.parametrize("producers", [(BOILER, PUMP, ROD), (BOILER, PUMP | {"build": None})], ids=["package", "tank"])
@pytest.mark.parametrize("view", [TYPICAL, AHEAD], ids=["typical", "day-ahead"])
def test_a_budget_binds(producers, view):
    study = town({"time.days": 2}, producers, view)
    free = passed(study)
    budget_eur = round(0.55 * free.with_storage.capex_eur)
    limited = passed(study.changed({"economics.budget_eur": budget_eur}))
    assert 0.95 * budget_eur < limited.with_storage.capex_eur <= budget_eur
    assert all(one.investment_eur <= budget_eur for one in limited.alternatives)
    assert limited.total_cost_eur > free.total_cost_eur
    assert "is used up" in " ".join(limited.warnings)


def test_a_grid_limit_makes_the_package_smaller():
    free, limited = (passed(town({"plant.grid_import_mw": limit}, (BOILER, ROD))) for limit in (None, 2))
    assert limited.built_mw["Rod"] == pytest.approx(1.98, abs=0.03) and free.built_mw["Rod"] > 4


@pytest.mark.parametrize("view", [TYPICAL, AHEAD], ids=["typical", "day-ahead"])
def test_a_plant_that_is_too_small_gets_what_it_needs(view):
    new = BOILER | {"name": "New", "build": {"eur_per_kw": 300}}
    result = passed(town({"time.days": 2}, (BOILER | {"max_heat_mw": 1}, new), view))
    peak_mw = result.without_storage.peak_heat_mw
    assert result.as_today is None and result.package.npv_eur is None
    assert result.without_storage.built_mw["New"] == pytest.approx(peak_mw - 1, rel=0.05)
    assert "as it stands" in recommendation(result)


def test_a_budget_that_nothing_meets_is_named():
    short = (BOILER | {"max_heat_mw": 1}, PUMP)
    with pytest.raises(dhncore.InfeasibleError, match=r"budget of 50,000 €.*Raise economics\.budget_eur"):
        dhncore.size(town({"economics.budget_eur": 50_000}, short))
    with pytest.raises(dhncore.InputError, match="cost 1,800,000 €, and the budget is 50,000 €"):
        dhncore.size(town({"economics.budget_eur": 50_000, "producers.1.build.size_mw": 2}))
    nothing = passed(town({"economics.budget_eur": 1}))
    assert not nothing.package.builds and "budget of 1 €" in " ".join(nothing.warnings)
    with pytest.raises(dhncore.InfeasibleError, match="too small"):
        dhncore.size(town({"producers.1.max_heat_mw": 0.5}, short))


@pytest.mark.parametrize(("supply_c", "best"), [(90, "open"), (145, "pressurised")])
def test_the_type_of_tank_is_chosen_where_that_is_allowed(supply_c, best):
    study = hourly(AHEAD | {"storage.type": "open", "plant.supply_c": supply_c, "storage.existing_m3": 50}, days=5)
    result = passed(study.changed({"storage.other_types": ["pressurised"]}))
    assert (result.settings.storage.type, result.with_storage.tanks[0].type) == (best, best)
    assert {one.tank_type for one in result.alternatives} == {"open", "pressurised", None}
    assert result.total_cost_eur == pytest.approx(
        passed(study.changed(study.settings.type_changes(best))).total_cost_eur
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"storage.site": "J"},
        {"producers.1.site": "A"},
        {"time.step_minutes": 15},
        {"storage.existing_m3": 200, "plant.production_c": 96},
        {"producers.1.min_heat_mw": 3, "producers.1.start_eur": 50, "economics.peak_fee_eur_per_kw": 10},
        {
            "producers.2": {
                "kind": "engine_chp",
                "max_heat_mw": 4,
                "bonus_eur_per_mwh": 50,
                "bonus_years": 5,
                "build": {},
            }
        },
    ],
    ids=["remote tank", "remote producer", "quarter-hours", "existing tank", "on/off and a fee", "a bonus that ends"],
)
def test_a_package_combines_with(changes):
    result = passed(town(changes, days=3))
    assert result.package.npv_eur > 0 and not any("left out" in warning for warning in result.warnings)


def test_fixed_producers_go_with_several_tanks():
    extra = {"storage.extra_tanks": [{"site": "J", "max_volume_m3": 200}], "time.days": 1, "time.segments": 4}
    fixed = PUMP | {"build": {"size_mw": 4}}
    assert passed(town(extra, (BOILER, fixed), TYPICAL)).built_mw == {"Pump": 4}
    with pytest.raises(dhncore.InputError, match=r"fix each build\.size_mw"):
        town(extra)


def test_other_prices_are_answered_from_what_is_solved(tmp_path, monkeypatch):
    study = town()
    runner = analyses.Runner(cache=tmp_path)
    first = analyses.assess(study, runner=runner).result
    monkeypatch.delattr(OpenYears, "_route")
    dearer = study.changed({"producers.1.build.price_factor": 1.002})
    for found in (known_assessment(dearer, runner), analyses.assess(dearer, runner=runner)):
        assert found.result.built_mw == first.built_mw
        more_eur = 0.002 * 900_000 * first.built_mw["Pump"] * (1 + 0.03 * 12.46221 - 8 / 28 / 1.05**20)
        assert found.result.total_cost_eur == pytest.approx(first.total_cost_eur + more_eur)
    monkeypatch.undo()
    assert not known_assessment(study.changed({"producers.1.build.price_factor": 9}), runner).result.built_mw["Pump"]


def test_the_search_shows_its_progress_and_can_be_cancelled():
    stages, shown, cancel = [], [], threading.Event()
    runner = analyses.Runner(
        progress=stages.append, cancel=cancel, partial=lambda one: (shown.append(one), cancel.set())
    )
    with pytest.raises(dhncore.Cancelled):
        analyses.assess(town(), runner=runner)
    assert shown[0].provisional and shown[0].result.alternatives
    assert any("weighing the packages" in stage for stage in stages) and any("Pump of" in stage for stage in stages)


def test_risk_and_siting_keep_the_recommended_producers(tmp_path):
    study = town({"risk.draws": 2}, (BOILER, PUMP))
    runner = analyses.Runner(cache=tmp_path)
    best = analyses.assess(study, runner=runner).result
    at_plant = next(one for one in analyses.rank_sites(study, ["J"], runner=runner).candidates if one.site == "plant")
    assert at_plant.figures.total_cost_eur == pytest.approx(best.total_cost_eur, rel=1e-3)
    assert analyses.screen_sites(study, runner=runner).best
    assert analyses.size_under_risk(study, runner=runner).choices["average"].volume_m3 > 0


def test_the_report_the_workbook_and_the_command_line_have_the_alternatives(tmp_path):
    name = "=<b>Pump</b>"
    study = town(producers=(BOILER, PUMP | {"name": name, "build": {}, "max_heat_mw": 6}, ROD), days=3)
    found = analyses.assess(study)
    report = html_report(study, found).decode().partition("<body>")[2]
    words = ("As today", "Best with no new tank", "Best with a new tank", "own value", "largest unit out", "KWW")
    assert [one for one in words if one not in report] == [] and name not in report
    sheet = openpyxl.load_workbook(io.BytesIO(workbook(study, found)))["The alternatives"]
    rows = {row[0]: dict(zip(next(sheet.values), row, strict=True)) for row in sheet.values}
    assert rows["Best with a new tank"]["Total cost (€)"] == round(found.result.total_cost_eur, 2)

    saved = pack({"Base": study}, "Base")
    assert unpack(saved, "study.dhn")[0]["Base"].fingerprint == study.fingerprint
    (tmp_path / "study.dhn").write_bytes(saved)
    printed = command("size", tmp_path / "study.dhn", "--lp", tmp_path / "model.lp").stdout
    assert recommendation(found.result) in printed and "As today" in printed
    figures = found.result.to_dict()
    assert figures["without_storage"]["total_cost_eur"] - figures["total_cost_eur"] == figures["saving_eur"]
    assert figures["as_today"]["built_mw"] == {name: 0, "Rod": 0}
    assert figures["alternatives"][0]["built_mw"] == figures["built_mw"]


@pytest.mark.parametrize(
    ("producers", "words"),
    [
        ([ROD | {"name": str(number)} for number in range(6)], "6 producers may be built, and the limit is 5"),
        ([{"kind": "waste_heat", "max_heat_mw": 1, "build": {}}], r"no usual price.*build\.eur_per_kw"),
        ([ROD | {"max_heat_mw": 0}], "largest size"),
        ([ROD | {"build": {"size_mw": 13}}], "Raise its max_heat_mw"),
        ([ROD | {"build": {"eur_per_kv": 13}}], "Did you mean eur_per_kw"),
        ([ROD | {"build": {"quotes": [{"heat_mw": 1, "cost_eur": 9}, {"heat_mw": 2, "cost_eur": 8}]}}], "do not rise"),
        ([ROD | {"build": {"quotes": [{"heat_mw": 1, "cost_eur": 9}], "size_mw": 2}}], "no quote for"),
        ([ROD | {"build": {"quotes": [{"heat_mw": 1, "cost_eur": 9}], "eur_per_kw": 2}}], "both quotes and"),
    ],
)
def test_what_cannot_be_built_is_refused_with_the_remedy(producers, words):
    with pytest.raises(dhncore.InputError, match=words):
        Settings.parse({"producers": producers})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "without_eur", "without_mw", "best_eur", "best_mw", "best_m3"),
    [
        ("power_to_heat", 12_461_391, (0.75, 0.70), 11_619_790, (0, 7.36), 2008),
        ("fixed_costs", 12_607_761, (1.58, 0), 12_077_292, (2.55, 0), 592),
    ],
)
def test_the_reference_packages(reference, name, without_eur, without_mw, best_eur, best_mw, best_m3):
    result = passed(dhncore.load_study(reference / "studies" / "investment" / f"{name}.toml", PAPER))
    runs = (result.as_today, result.without_storage, result.with_storage)
    assert [run.total_cost_eur for run in runs] == pytest.approx([13_154_907, without_eur, best_eur], rel=0.003)
    assert result.saving_eur == pytest.approx(without_eur - best_eur, rel=0.02)
    assert tuple(result.without_storage.built_mw.values()) == pytest.approx(without_mw, rel=0.2)
    assert (*result.built_mw.values(), result.volume_m3) == pytest.approx((*best_mw, best_m3), rel=0.2)


@pytest.mark.slow
def test_a_day_ahead_the_search_beats_the_design_of_perfect_foresight(reference):
    study = dhncore.load_study(reference / "studies" / "investment" / "power_to_heat.toml", PAPER | AHEAD)
    assert passed(study).total_cost_eur <= 11_807_551


@pytest.mark.slow
@pytest.mark.skipif(not peer_runs.installed(), reason="The peers are not installed: run python -m benchmarks.peer_runs")
def test_pypsas_capacity_expansion_agrees():
    found = package_against_pypsa()
    print(found)
    assert found["ours_eur"] == pytest.approx(found["pypsa_eur"], rel=0.003)
    assert found["ours"] == pytest.approx(found["pypsa"], rel=0.2, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 119, 125], ids=["small tank", "smallest tank", "hidden combination"])
def test_the_search_matches_a_grid_of_audited_years(seed):
    good, line = random_packages.verdict(seed)
    assert good, line
