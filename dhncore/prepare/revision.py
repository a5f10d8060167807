"""A study from files that were read in the app, a user's answers, and what is kept of the study before."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dhncore.errors import InputError
from dhncore.prepare.assembly import (
    ASSEMBLY,
    KINDS,
    WHOLE_NETWORK,
    assemble,
    extra_sources,
    with_extra_series,
)
from dhncore.prepare.data_years import whole_years
from dhncore.prepare.kept import (
    KeptDemand,
    demand_at_one_point,
    demand_on,
    extra_of,
    in_all_years,
    load_is_the_plants,
    series_of,
)
from dhncore.prepare.local_time import local_timezone
from dhncore.prepare.losses import LOSSES, fit_losses, with_losses_in_the_demand
from dhncore.prepare.series_files import SeriesFiles
from dhncore.prepare.year import Hourly
from dhncore.readers.network import NetworkReading
from dhncore.readers.phrases import some
from dhncore.readers.proposal import Question
from dhncore.study.network import Network
from dhncore.study.notes import Note, on_part, part_of
from dhncore.study.plants import PLANTS, peak_mw
from dhncore.study.settings import Settings
from dhncore.study.sources import NetworkSource
from dhncore.study.study import Study
from dhncore.study.years import MOST_DATA_YEARS, published_prices

# Answers that are no settings.
PLANT, PLANT_SIZES, YEARLY_MWH = "typical_plant", ("main_mw", "boiler_mw"), "yearly_mwh"
DATA_YEARS = "data_years"
LOSS_SHARE = "network.measured_loss_share"
JOINT_QUESTIONS = ("series.align", "series.demand.includes_losses")
GAS_PRICE = ("economics.fuel_eur_per_mwh", "economics.fuel_basis")
_OF_A_PLANT = ("plant.supply_c", "plant.summer_supply_c", "plant.return_c", "storage.existing_m3", *GAS_PRICE)


@dataclass(frozen=True)
class NewData:
    """What has been read. It is `waiting` while some file has a question or a fault."""

    reading: NetworkReading | None
    files: Mapping[str, SeriesFiles]
    one_point: bool = False
    waiting: bool = False

    @property
    def new_place(self) -> bool:
        """Whether the network is replaced."""
        return self.reading is not None or self.one_point


def needs_a_plant(old: Study | None, data: NewData) -> bool:
    """A user's own network keeps their settings, but takes none of a demo's plant, tank or costs."""
    return old is None or (data.new_place and "network" in old.settings.synthetic)


def kept_series(old: Study | None, data: NewData) -> dict[str, Hourly]:
    """The old study's series that no file replaces, and that go with the new network."""
    return _kept_series(old, data, _kept_demand(old, data))


def _kept_demand(old: Study | None, data: NewData) -> KeptDemand | None:
    if old is None or old.series is None or "demand" in data.files:
        return None
    if data.reading is not None:
        return in_all_years(old, partial(demand_on, data.reading.network)) if data.reading.network else None
    if data.one_point:
        return in_all_years(old, demand_at_one_point)
    own = series_of(old).get("demand")
    return KeptDemand(own) if own else None


def timezone_for(old: Study | None, data: NewData) -> str:
    """The zone that the new files show. A study stays in its own, unless it moves to a new place."""
    own = "UTC" if old is None or needs_a_plant(old, data) else old.settings.time.timezone
    zone = local_timezone(data.files, data.reading.network if data.reading else None)
    return zone[0] if zone and (data.new_place or own == "UTC") else own


def years_on_offer(data: NewData, timezone: str) -> list[int]:
    """Those of new prices that cover several, the latest first."""
    years = whole_years(data.files["price"].hourly, timezone) if "price" in data.files else []
    asked_for_one = "price" in data.files and data.files["price"].hourly.year is not None
    return years[:MOST_DATA_YEARS] if len(years) > 1 and not asked_for_one else []


def _data_years(settings: Settings, data: NewData, answers: Mapping[str, Any], timezone: str) -> list[dict[str, Any]]:
    """For new prices. A year that was listed keeps its row, and a new one gets its published gas and CO2 price."""
    listed = {row.year: row.model_dump() for row in settings.years}
    offered = years_on_offer(data, timezone)
    chosen = [year for year in offered if year in answers.get(DATA_YEARS, offered)]
    if offered and not chosen:
        raise InputError("Choose at least one year of the electricity prices.")
    chosen = chosen or [year for year in whole_years(data.files["price"].hourly, timezone) if year in listed][:1]
    basis = settings.economics.fuel_basis
    return [listed.get(year, {"year": year, **published_prices(year, basis)}) for year in chosen]


def combine(old: Study | None, data: NewData, answers: Mapping[str, Any]) -> Study:
    """New files replace their parts of the old study, if there is one. All else stays as it was."""
    fresh = needs_a_plant(old, data)
    by_profile = bool(data.one_point and "demand" not in data.files and answers.get(YEARLY_MWH))
    demand = None if by_profile else _kept_demand(old, data)
    kept = _kept_series(old, data, demand)
    network = _network(old, data, answers[YEARLY_MWH] if by_profile else None)
    settings = _typical_settings(old, kept, answers) if fresh or old is None else old.settings

    changes = _source_changes(data) | (demand.changes if demand else {})
    if "demand" not in kept and "demand" not in data.files:
        changes["series.demand"] = None
    changes["time.timezone"] = answers.get("time.timezone") or timezone_for(old, data)
    if "price" in data.files:
        changes["years"] = _data_years(settings, data, answers, changes["time.timezone"])
    changes |= {key: answers[key] for key in ("name", LOSS_SHARE, *JOINT_QUESTIONS) if key in answers}
    old_share = settings.network.measured_loss_share
    if old_share and not changes.get(LOSS_SHARE, old_share):
        changes["network.loss_factor"] = 1.0  # it was fitted to the share

    notes = [note for one in data.files.values() for note in one.notes]
    notes += on_part("network", data.reading.notes) if data.reading else []
    notes += on_part("demand", demand.notes) if demand else []
    same_losses = old is not None and not data.new_place and "demand" not in data.files
    if old is not None:
        staying = {*kept, *(() if data.new_place else ["network"]), *([LOSSES] if same_losses else ())}
        changes["synthetic"] = [part for part in old.settings.synthetic if part in staying]
        of_the_data = {*KINDS, *data.files, "network", LOSSES, ASSEMBLY}
        notes += [note for note in old.notes if part_of(note) in staying or not (fresh or part_of(note) in of_the_data)]
        if not fresh and (lost := _lost_sites(old, network)):
            changes |= settings.all_at_plant()
            text = f"The new network has no {some(lost)}, so the tank and all producers now stand at the plant."
            notes.append(Note.of(text + " Further tanks are removed." * bool(settings.storage.extra_tanks), ASSEMBLY))

    series = kept | {kind: one.hourly for kind, one in data.files.items()}
    study = assemble(settings.changed(changes), network, series, notes, fitted=same_losses)
    if fresh or old is None:
        return _with_sized_plant(study, answers)
    study = _with_extras_of(old, study)
    if same_losses and study.settings.network.measured_loss_share != old_share:
        return _fitted_anew(study, old)
    return study


def combine_scenarios(
    scenarios: Mapping[str, Study], active: str, data: NewData, answers: Mapping[str, Any]
) -> dict[str, Study]:
    """The same new data in each scenario. A demo's other scenarios do not go with a plant of one's own."""
    combined = {active: combine(scenarios[active], data, answers)}
    if needs_a_plant(scenarios[active], data):
        return combined
    for name, old in scenarios.items():
        try:
            combined[name] = combined.get(name) or combine(old, data, answers)
        except Question:
            raise
        except InputError as error:
            raise InputError(f"In the scenario {name}: {error}") from None
    return {name: combined[name] for name in scenarios}


def _kept_series(old: Study | None, data: NewData, demand: KeptDemand | None) -> dict[str, Hourly]:
    own = series_of(old) if old else {}
    fresh = needs_a_plant(old, data)
    kept = {kind: one for kind, one in own.items() if kind not in (*data.files, "demand")}
    kept = {kind: one for kind, one in kept.items() if kind in KINDS or not fresh}
    return kept | ({"demand": demand.hourly} if demand else {})


def _network(old: Study | None, data: NewData, yearly_mwh: float | None) -> Network | None:
    """None stands for all demand at one point."""
    if data.reading is not None:
        return data.reading.require()
    if yearly_mwh:
        return Network.one_point(WHOLE_NETWORK.model_copy(update={"annual_mwh": yearly_mwh}))
    return old.network if old and not data.one_point else None


def _source_changes(data: NewData) -> dict[str, Any]:
    """The settings that say which files were read, and how."""
    changes: dict[str, Any] = {"series.start": None, "series.align": None, "time.periods_file": None}
    if data.new_place:
        source = data.reading.options if data.reading else NetworkSource()
        changes |= {f"network.{name}": getattr(source, name) for name in NetworkSource.model_fields}
        del changes[LOSS_SHARE]  # which is measured, and no way to read a file
    for kind, one in data.files.items():
        changes[f"series.{kind}"] = one.source.model_dump()
    return changes


def _lost_sites(old: Study, network: Network | None) -> list[str]:
    """The sites that the study names, and that the new network lacks."""
    storage = old.settings.storage
    named = [storage.site, *(tank.site for tank in storage.extra_tanks), *(one.site for one in old.settings.producers)]
    return [site for site in dict.fromkeys(named) if site and (network is None or site not in network.sites)]


def _fitted_anew(study: Study, old: Study) -> Study:
    """The pipes' losses fitted to another measured share. A load that was measured at the plant stays what it was."""
    at_the_plant = load_is_the_plants(old)
    if at_the_plant:
        as_it_was = study.changed({"network.loss_factor": old.settings.network.loss_factor})
        loads = {one: with_losses_in_the_demand(as_it_was.in_year(one)).series or one for one in study.all_years}
        study = study.with_each_year(loads.__getitem__)
    study, fit_notes = fit_losses(study, study.settings.network.measured_loss_share, at_the_plant)
    others = (fit_losses(study.in_year(one), None, at_the_plant)[0].series or one for one in study.other_years)
    study = replace(study, other_years=tuple(others))
    staying = (note for note in study.notes if part_of(note) != LOSSES)
    return replace(study, notes=(*staying, *on_part(LOSSES, fit_notes)))


def _typical_settings(old: Study | None, kept: Mapping[str, Hourly], answers: Mapping[str, Any]) -> Settings:
    """The chosen plant, in a size that stands in until the demand is known."""
    if not answers.get(PLANT):
        raise InputError("Choose what makes your heat.")
    changes = {key: answers[key] for key in _OF_A_PLANT if key in answers}
    changes |= {f"series.{kind}": old.settings.value(f"series.{kind}") for kind in kept} if old else {}
    producers = PLANTS[answers[PLANT]].producers(1.0, None, None)
    return Settings.parse({"producers": producers}, changes)


def _with_sized_plant(study: Study, answers: Mapping[str, Any]) -> Study:
    producers = PLANTS[answers[PLANT]].producers(peak_mw(study), *map(answers.get, PLANT_SIZES))
    guessed = [one for one, key in zip(producers, PLANT_SIZES, strict=False) if answers.get(key) is None]
    sizes = " and ".join(f"{one['name']} {one['max_heat_mw']:g} MW" for one in guessed)
    notes = [
        Note.of(f"Where no heat output was given, one that is usual for the demand was taken: {sizes}.", "plant")
    ] * bool(guessed)
    return replace(study.changed({"producers": producers}), notes=(*study.notes, *notes))


def _with_extras_of(old: Study, study: Study) -> Study:
    """The producers' and the outlooks' series, laid onto the new year."""
    for _, extra in extra_sources(study.settings).values() if old.series else ():
        old.extra_series(extra)  # which says so if it is missing
        study = with_extra_series(study, extra, extra_of(old, extra))
    return study
