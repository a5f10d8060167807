"""Where should the tank stand? Sizes one at each candidate, ranks them, and says what limits each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dhncore.analyses.assessment import as_recommended, views_of
from dhncore.analyses.runner import Failure, Outcome, Runner, as_point
from dhncore.analyses.screening import screen_sites
from dhncore.analyses.snapshot import snapshot
from dhncore.analyses.sweeps import TYPICAL, VOLUME
from dhncore.errors import InputError
from dhncore.results.result import Result
from dhncore.results.sweep import Figures
from dhncore.study.study import Study

MOST_CANDIDATES = 40
_COLD_ARRIVAL_K = 1.5
_MUCH_PUMPING = 0.1
_AT_THE_LIMIT = 0.92  # of a limit: a year is planned some per cent inside it


@dataclass(frozen=True)
class Candidate:
    """A site's best tank and what holds it back, or why there is none. With neither, it is still to be solved."""

    site: str
    figures: Figures | None = None
    limits: tuple[str, ...] = ()
    peak_head_bar: float | None = None
    error: str = ""
    pump_limit: bool = False  # whether the error is that no operation keeps within a pump's limit


@dataclass(frozen=True)
class Siting:
    """The candidates, cheapest first, all on the year or all on the same typical days. The plant is always among them.

    `bottleneck` says why no tank at the plant can run the network, where one elsewhere can.
    """

    candidates: tuple[Candidate, ...]
    plant: str
    bottleneck: str = ""
    on_the_year: bool = False


def at_site(study: Study, site: str) -> Study:
    """The study with one tank of free size at a site. On typical days every site takes the joint route."""
    there = None if site == study.network.plant else site
    study = study.changed({"storage.site": there, "storage.extra_tanks": [], VOLUME: None, "solver.route": "auto"})
    return study if study.runs_a_year else study.changed(TYPICAL | {"solver.route": "joint"})


def siting_view(study: Study) -> Study:
    """The study in the terms of its recommendation: on the year run a day ahead, wherever it has one."""
    return next(iter(views_of(study.changed({"storage.extra_tanks": []})).values()))


def limits_of(study: Study, result: Result) -> tuple[str, ...]:
    """What keeps a tank from earning more."""
    run, settings, limits = result.with_storage, study.settings, []
    if not run.volume_m3:
        return ("No tank pays here",)
    tank, plant_bar = run.tanks[0], settings.plant.max_pressure_bar
    tank_bar, scale = settings.storage.max_pressure_bar or plant_bar, np.abs(tank.flow_m3_per_h).max()
    remote = study.network.sites[tank.site] != study.network.plant
    for verb, working in (
        ("charging", tank.flow_m3_per_h < -0.01 * scale),
        ("discharging", tank.flow_m3_per_h > 0.01 * scale),
    ):
        at_tank = working & (tank.pressure_bar > _AT_THE_LIMIT * tank_bar)
        at_plant = working & (run.head_bar > _AT_THE_LIMIT * plant_bar) & (verb == "charging")
        if remote and (held := at_tank | at_plant).any():
            step = int(np.argmax(held * result.timeline.weight))
            lost = snapshot(study, run, step).pipes["gradient_pa_per_m"] * [
                pipe.length_m for pipe in study.network.pipes
            ]
            pipe = study.network.pipes[int(lost.idxmax())]
            pump = f"tank's pump reaches {tank_bar:g}" if at_tank[step] else f"plant's pump reaches {plant_bar:g}"
            limits.append(f"Pipe {pipe.id} ({pipe.diameter_mm:.0f} mm) limits {verb}: the {pump} bar")
    if remote and (without := result.without_storage) is not None:
        pumping, before = (one.plant_pump_opex_eur + one.storage_pump_opex_eur for one in (run, without))
        if pumping - before > _MUCH_PUMPING * (earned := without.heat_opex_eur - run.heat_opex_eur) > 0:
            limits.append(f"Pumping takes {100 * (pumping - before) / earned:.0f} % of what it saves on heat")
    charged = np.maximum(-tank.flow_m3_per_h, 0) * result.timeline.weight + 1e-12
    if (cooler := np.average(result.supply_c - tank.supply_c, weights=charged)) > _COLD_ARRIVAL_K:
        limits.append(f"The water arrives {cooler:.1f} K cooler, so each m³ holds less heat")
    for name, most, heat in (
        ("charge", settings.storage.max_charge_mw, -tank.heat_mw),
        ("discharge", settings.storage.max_discharge_mw, tank.heat_mw),
    ):
        limits += [f"Its {name} limit"] if most and heat.max() > _AT_THE_LIMIT * most else []
    if run.volume_m3 > 0.995 * study.largest_m3():
        limits.append("The size limit")
    return tuple(limits) or ("Nothing in the network",)


def rank_sites(study: Study, sites: Sequence[str] | None = None, *, runner: Runner | None = None) -> Siting:
    """Size one tank at the plant and at some nodes or consumers, on the study's own time settings, and rank them.

    By default the sites are those that screening finds best. On a year the sizes are round.
    """
    runner = runner or Runner()
    study = as_recommended(study, runner)
    network = study.network
    names = list(dict.fromkeys([network.plant, *(screen_sites(study, runner=runner).best if sites is None else sites)]))
    if len(names) > MOST_CANDIDATES:
        raise InputError(f"There are {len(names)} candidates, and the limit is {MOST_CANDIDATES}. Choose fewer.")
    studies, found = {name: at_site(study, name) for name in names}, {name: Candidate(name) for name in names}
    on_the_year = studies[network.plant].runs_a_year

    def ranked() -> Siting:
        order = sorted(
            found.values(), key=lambda one: (one.figures is None, (one.figures and one.figures.total_cost_eur) or 0)
        )
        central = found[network.plant]
        bottleneck = central.error if order[0].figures and central.pump_limit else ""
        return Siting(tuple(order), network.plant, bottleneck, on_the_year)

    for name, outcome in _round_sizes(studies, runner) if on_the_year else runner.outcomes(studies):
        point = as_point({}, outcome)
        found[name] = Candidate(name, error=point.error, pump_limit=isinstance(outcome, Failure) and outcome.pump_limit)
        if isinstance(outcome, Result) and point.figures:
            head = float(outcome.with_storage.head_bar.max())
            found[name] = Candidate(name, point.figures, limits_of(studies[name], outcome), head)
        runner.show(ranked())
    return ranked()


def _round_sizes(studies: dict[str, Study], runner: Runner) -> Iterator[tuple[str, Outcome]]:
    """The first site is the plant, whose sizes are those that `assess` runs. Elsewhere a year takes several times as
    long, so the search is a brief one. Pipes only hold a tank back, so it tries none larger than the plant's best.
    """
    (plant, at_plant), *others = studies.items()
    [(_, central)] = replace(runner, rounded=not at_plant.settings.time.day_ahead).outcomes({plant: at_plant})
    yield plant, central
    if isinstance(central, Result) and central.volume_m3 and central.without_storage:
        others = [(name, study.changed({"storage.max_volume_m3": central.volume_m3})) for name, study in others]
    yield from replace(runner, rounded=True).outcomes(dict(others))
