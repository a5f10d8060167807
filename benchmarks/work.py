"""The measurements. `python -m benchmarks.work NAME` prints one's seconds and peak memory."""

import contextlib
import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

import psutil

import dhncore
from benchmarks import peer_runs
from benchmarks.cases import coast30, investment, large_town, on_coast30s_year, plant, public_network, verbier
from benchmarks.random_studies import WHOLE_YEAR_EVERY, random_year
from dhncore.analyses import Runner
from dhncore.analyses.assessment import Assessment, views_of
from dhncore.analyses.routing import open_route
from dhncore.optimize.monitor import Monitor
from dhncore.periods import clustering
from dhncore.periods.milestones import first_year_of
from dhncore.periods.steps import make_steps
from dhncore.physics.baseline import Baseline, baseline
from dhncore.physics.case import Case, build_case
from dhncore.study.design import Design
from dhncore.study.study import Study
from dhncore.study.years import published_prices

AHEAD = {"time.foresight": "day_ahead"}
FREE = {"storage.volume_m3": None}


def timed(action: Callable[[], object], repeats: int = 5) -> float:
    """The shortest time that an action takes."""
    times = []
    for _ in range(repeats):
        clustering._known.clear()
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def sized(study: Study) -> dhncore.Result:
    """A sizing, which counts only if it passes the audit."""
    result = dhncore.size(study)
    if not result.audit.passed:
        raise SystemExit(" ".join(result.audit.failures))
    return result


def sizing(study: Study, repeats: int = 5) -> float:
    """The time to size a study."""
    sized(coast30("clustered", {"time.days": 1}))
    return timed(lambda: sized(study), repeats)


def simulated(study: Study) -> tuple[Case, Baseline]:
    """A study's network at least flow."""
    case = build_case(study, make_steps(study))
    return case, baseline(case)


def per_step(study: Study) -> float:
    """Our time for a step of a year. It includes finding the flows, which pandapipes is given."""
    return timed(lambda: simulated(study)) / len(make_steps(study).timeline)


def pandapipes_step(study: Study) -> float:
    """pandapipes' time for the step of highest demand."""
    case, base = simulated(study)
    return float(peer_runs.pandapipes_step(case, base, int(base.need_mw.argmax()))["seconds"])


def page() -> float:
    """The slowest page's rerun, in Streamlit's test harness."""
    from streamlit.testing.v1 import AppTest

    from dhncore.store.cache import Cache, key_for
    from dhncore.store.disk import shipped
    from dhncore.store.workspace import Workspace
    from dhncore.ui.navigation import PAGES

    with tempfile.TemporaryDirectory() as folder:
        os.environ["DHNCORE_HOME"], study = folder, coast30("clustered")
        Cache(Path(folder) / "results").put(key_for("assess", study), dhncore.analyses.assess(study))
        app = AppTest.from_file(str(shipped() / "app.py"), default_timeout=60)
        app.query_params["study"] = Workspace.create(Path(folder), {"Base": study}, "Base").id
        times = []
        for name in PAGES:
            app.switch_page(f"pages/{name}.py").run()
            times.append(timed(app.run))
            if app.exception:
                raise SystemExit(app.exception[0].message)
    return max(times)


def schutterwald() -> Study:
    """A town of 1,506 houses, for a whole year."""
    return on_coast30s_year(
        public_network("schutterwald/town_1506.gpkg"), {"time.mode": "full_year", "plant.max_heat_mw": 35}
    )


def siting(changes: dict[str, str]) -> float:
    """Ten sites on coast30, on all cores, with the workers already started."""
    study = coast30("clustered", changes)
    dhncore.analyses.sweep(coast30("clustered"), {"storage.volume_m3": [1, 2, 3, 4]})
    junctions = [node for node, degree in study.network.trenches().degree if degree > 2]
    sites = [study.network.plant, *junctions[:: len(junctions) // 9][:9]]
    found = []
    seconds = timed(lambda: found.append(dhncore.analyses.rank_sites(study, sites)), 1)
    if failed := [one for one in found[0].candidates if one.error]:
        raise SystemExit(str(failed))
    return seconds


def futures() -> float:
    """Twenty full-year futures on coast30, on all cores, with the workers already started."""
    dhncore.analyses.sweep(coast30("clustered"), {"storage.volume_m3": [1, 2, 3, 4]})
    study, found = coast30("full_year", {"risk.draws": 20}), []
    seconds = timed(lambda: found.append(dhncore.analyses.size_under_risk(study)), 1)
    if found[0].left_out:
        raise SystemExit(str(found[0].left_out))
    return seconds


def _started_on_the_demo() -> Study:
    """With the workers started and the typical days chosen, as they are while the app is open."""
    dhncore.analyses.sweep(coast30("clustered"), {"storage.volume_m3": [1, 2, 3, 4]})
    return clustering.with_clustering(dhncore.load_demo())


def recommendation() -> float:
    """Until an assessment of the demo first shows the size that it ends up recommending, on the whole year."""
    study, seen = _started_on_the_demo(), dict[tuple[str, float], float]()
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()

        def note(found: Assessment) -> None:
            seen.setdefault((found.views[0].name, found.result.volume_m3), time.perf_counter() - began)

        final = dhncore.analyses.assess(study, runner=Runner(cache=Path(folder), partial=note))
    return seen["day_ahead", final.result.volume_m3]


def assessment() -> float:
    """The demo's whole assessment, from an empty cache."""
    study = _started_on_the_demo()
    with tempfile.TemporaryDirectory() as folder:
        return timed(lambda: dhncore.analyses.assess(study, runner=Runner(cache=Path(folder))), 1)


def reassessment() -> float:
    """The slowest of three assessments after a change of money settings, in the better of two rounds."""
    study = _started_on_the_demo()
    changes = ({"economics.capex_factor": 1.5}, {"economics.discount_rate": 0.02}, {"economics.subsidy_share": 0.3})
    rounds = []
    for _ in range(2):
        with tempfile.TemporaryDirectory() as folder:
            assess = partial(dhncore.analyses.assess, runner=Runner(cache=Path(folder)))
            assess(study)
            rounds.append(max(timed(partial(assess, study.changed(change)), 1) for change in changes))
    return min(rounds)


def assessed(study: Study, repeats: int = 1) -> float:
    """A whole assessment on one core, from an empty cache."""
    sized(coast30("clustered", {"time.days": 1}))

    def assess() -> None:
        with tempfile.TemporaryDirectory() as folder:
            dhncore.analyses.assess(study, runner=Runner(cache=Path(folder), workers=1))

    return timed(assess, repeats)


def until_shown(study: Study, counts: Callable[[Assessment], bool]) -> float:
    """Until an assessment on one core first shows something that counts."""
    sized(coast30("clustered", {"time.days": 1}))
    cancel = threading.Event()
    shown_at = []

    def note(found: Assessment) -> None:
        if counts(found) and not cancel.is_set():
            shown_at.append(time.perf_counter())
            cancel.set()

    waits = []
    for _ in range(2):
        clustering._known.clear()
        cancel.clear()
        began = time.perf_counter()
        with contextlib.suppress(dhncore.Cancelled):
            dhncore.analyses.assess(study, runner=Runner(workers=1, cancel=cancel, partial=note))
        waits.append(shown_at[-1] - began)
    return min(waits)


def first_answer() -> float:
    """The longest wait for a provisional recommendation, among the plants whose assessment is timed."""
    studies = [
        *map(dhncore.load_demo, ("paper", "mix", "ring")),
        plant("engine", FREE),
        plant("portfolio", FREE),
        meshed_city(),
    ]
    return max(until_shown(study, lambda _: True) for study in studies)


def fixed_size() -> float:
    """Until the assessment of an engine's given tank shows its year."""
    return until_shown(plant("engine"), lambda found: not found.provisional)


def other_money() -> float:
    """The slowest of three assessments of the paper's demo after a change of money that leaves the size as it is."""
    study = dhncore.load_demo("paper")
    changes = ({"economics.capex_factor": 1.03}, {"economics.discount_rate": 0.052}, {"economics.subsidy_share": 0.02})
    with tempfile.TemporaryDirectory() as folder:
        assess = partial(dhncore.analyses.assess, runner=Runner(cache=Path(folder), workers=1))
        best_m3 = assess(study).result.volume_m3
        seconds = max(timed(partial(assess, study.changed(change)), 1) for change in changes)
        if any(assess(study.changed(change)).result.volume_m3 != best_m3 for change in changes):
            raise SystemExit("The best size moved.")
    return seconds


def package(on_off: bool) -> Study:
    """The demo's town with three candidates and a tank. With `on_off`, two of them have least loads."""
    study = dhncore.load_demo("package")
    engine = {"kind": "engine_chp", "max_heat_mw": 8, "build": {"eur_per_kw": 700}}
    listed = [*(producer.model_dump(mode="json") for producer in study.settings.producers), engine]
    rules = {
        "producers.1.min_heat_mw": 2.4,
        "producers.1.start_eur": 80,
        "producers.3.min_heat_mw": 4,
        "producers.3.start_eur": 200,
        "producers.3.min_up_h": 2,
    }
    return study.changed({"producers": listed, "economics.fuel_eur_per_mwh": 32} | (rules if on_off else {}))


def three_engines(counted: bool) -> Study:
    """Three identical engines beside a boiler, as one counted producer or as three listed ones."""
    engine = {"kind": "engine_chp", "max_heat_mw": 2, "min_heat_mw": 1.2, "start_eur": 50, "min_up_h": 3}
    engines = [engine | {"count": 3}] if counted else [engine] * 3
    return plant("engine", AHEAD).changed({"producers": [*engines, {"kind": "boiler", "max_heat_mw": 15}]})


def data_years(count: int) -> Study:
    """An engine and its tank, a day ahead, on the last of five real years."""
    years = [{"year": year, **published_prices(year, "net")} for year in range(2024 - count, 2024)]
    return investment("three_years", AHEAD | {"years": years})


def timeline(changing: bool) -> Study:
    """Growth and two changes of plant over 20 years, a day ahead; or the same producers in every year."""
    steady = {"network.demand_growth": 0, "producers.0.to_year": None, "producers.1.from_year": None}
    return investment("timeline", AHEAD | ({} if changing else steady))


def lifetime(study: Study, workers: int | None = 1) -> float:
    """The time to size a study, with its years shared among some processes."""
    return timed(lambda: Runner(workers=workers).audited(study), 3)


def remote_years() -> list[float]:
    """A day-ahead year at one size, for each of the first five remote random studies that last a whole year."""
    sized(coast30("clustered", {"time.days": 1}))
    seconds = []
    for seed in range(WHOLE_YEAR_EVERY - 1, 5 * WHOLE_YEAR_EVERY, WHOLE_YEAR_EVERY):
        study = first_year_of(random_year(seed, remote=True).changed(AHEAD))
        design = Design.of(study, {next(iter(study.tanks)): study.settings.storage.volume_m3 or 10 * study.hourly_m3})
        seconds.append(timed(partial(open_route(study, Monitor()).solve, design), 1))
    return seconds


def meshed_city() -> Study:
    """A synthetic town of 1,500 consumers with 50 loops, run a day ahead."""
    return large_town(1500, 50).changed(AHEAD | {"plant.max_pressure_bar": 25})


def slider() -> float:
    """The Overview's rerun with a slider's new answer, in Streamlit's test harness. Nothing is let solve."""
    from streamlit.testing.v1 import AppTest

    from dhncore.store.disk import shipped
    from dhncore.store.workspace import Workspace
    from dhncore.ui import jobs

    study = _started_on_the_demo()
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(jobs, "start", lambda _, slot, *__: jobs.Job(slot)):
        os.environ["DHNCORE_HOME"] = folder
        dhncore.analyses.assess(study, runner=Runner(cache=Path(folder) / "results"))
        app = AppTest.from_file(str(shipped() / "app.py"), default_timeout=60)
        app.query_params["study"] = Workspace.create(Path(folder), {"Base": study}, "Base").id
        levels, answers = iter(range(110, 160, 10)), {app.run().subheader[0].value}
        seconds = timed(lambda: answers.add(app.slider[0].set_value(next(levels)).run().subheader[0].value))
    if len(answers) < 6:
        raise SystemExit(f"The slider did not change the answer: {answers}")
    return seconds


def risk() -> float:
    """The Risk page's default run on the demo, from an empty cache."""
    study = views_of(_started_on_the_demo())["day_ahead"]
    with tempfile.TemporaryDirectory() as folder:
        return timed(lambda: dhncore.analyses.size_under_risk(study, runner=Runner(cache=Path(folder))), 1)


def route_gaps() -> dict[str, float]:
    """How much more the fast route's optimum costs than the joint one."""
    gaps = {}
    for days, segments in ((3, 5), (12, 12)):
        study = coast30("clustered", {"time.days": days, "time.segments": segments})
        fast, joint = (sized(study.changed({"solver.route": route})).total_cost_eur for route in ("fast", "joint"))
        gaps[f"{days}×{segments}"] = fast / joint - 1
    return gaps


MEASUREMENTS: dict[str, Callable[[], float]] = {
    "pypsa": lambda: float(peer_runs.pypsa_year(*simulated(coast30("full_year")))["seconds"]),
    "pandapipes": lambda: pandapipes_step(coast30("full_year")),
    "typical": lambda: sizing(coast30("clustered")),
    "joint": lambda: sizing(coast30("clustered", {"solver.route": "joint"})),
    "year": lambda: sizing(coast30("full_year")),
    "day_ahead": lambda: sizing(coast30("full_year", AHEAD | {"storage.volume_m3": 2500})),
    "day_ahead_sizing": lambda: sizing(coast30("full_year", AHEAD)),
    "engine": lambda: sizing(plant("engine", AHEAD)),
    "engine_sizing": lambda: sizing(plant("engine", AHEAD | {"storage.volume_m3": None}), 2),
    "portfolio": lambda: sizing(plant("portfolio", AHEAD), 2),
    "peak_fee": lambda: sizing(plant("peak_fee", AHEAD)),
    "no_peak_fee": lambda: sizing(plant("peak_fee", AHEAD | {"economics.peak_fee_eur_per_kw": 0})),
    "bonus_hours": lambda: sizing(plant("bonus", AHEAD)),
    "no_bonus_hours": lambda: sizing(plant("bonus", AHEAD | {"producers.0.bonus_hours_a_year": None})),
    "seasonal": lambda: sizing(plant("seasonal", AHEAD)),
    "not_seasonal": lambda: sizing(plant("seasonal", AHEAD | {"storage.volume_m3": 2000})),
    "assess_paper": lambda: assessed(dhncore.load_demo("paper"), 3),
    "assess_engine": lambda: assessed(plant("engine", FREE)),
    "assess_mix": lambda: assessed(dhncore.load_demo("mix")),
    "assess_portfolio": lambda: assessed(plant("portfolio", FREE)),
    "assess_package": lambda: assessed(package(on_off=False)),
    "assess_package_on_off": lambda: assessed(package(on_off=True)),
    "counted": lambda: sizing(three_engines(counted=True), 2),
    "listed": lambda: sizing(three_engines(counted=False), 2),
    "one_data_year": lambda: lifetime(data_years(1)),
    "five_data_years": lambda: lifetime(data_years(5), workers=None),
    "five_on_one_core": lambda: lifetime(data_years(5)),
    "timeline": lambda: lifetime(timeline(changing=True)),
    "no_timeline": lambda: lifetime(timeline(changing=False)),
    "remote_year": lambda: max(remote_years()),
    "first_answer": first_answer,
    "fixed_size": fixed_size,
    "fixed_size_alone": lambda: sizing(plant("engine", AHEAD), 2),
    "other_money": other_money,
    "quarter_hours": lambda: sizing(
        coast30("full_year", AHEAD | {"storage.volume_m3": 2500, "time.step_minutes": 15}), 3
    ),
    "pypsa_rolling": lambda: peer_runs.pypsa_rolling_year(*simulated(plant("engine"))),
    "step": lambda: per_step(coast30("full_year")),
    "town_300": lambda: sizing(large_town(300), 1),
    "schutterwald": lambda: sizing(schutterwald(), 1),
    "recommendation": recommendation,
    "assessment": assessment,
    "slider": slider,
    "reassessment": reassessment,
    "risk": risk,
    "page": page,
    "siting": lambda: siting({}),
    "siting_year": lambda: siting(AHEAD),
    "screening": lambda: timed(partial(dhncore.analyses.screen_sites, coast30("clustered")), 2),
    "loops_10": lambda: sizing(large_town(150, 10).changed(AHEAD), 1),
    "loops_50": lambda: sizing(meshed_city(), 1),
    "futures": futures,
    "verbier_step": lambda: per_step(verbier({"time.mode": "full_year"})),
    "pandapipes_verbier": lambda: pandapipes_step(verbier({})),
}


def peak_mb() -> float:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        return float(psutil.Process().memory_info().peak_wset / 1e6)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    print(json.dumps({"seconds": MEASUREMENTS[sys.argv[1]](), "mb": peak_mb()}))
