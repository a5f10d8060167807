"""A study from files that were read in the app, a user's answers, and what is kept of the study before."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from dhncore.errors import InputError
from dhncore.prepare.assembly import (
    ASSEMBLY,
    KINDS,
    WHOLE_NETWORK,
    SeriesFiles,
    assemble,
    extra_sources,
    series_of,
    with_extra_series,
)
from dhncore.prepare.local_time import local_timezone
from dhncore.prepare.year import Hourly
from dhncore.readers.network import NetworkReading
from dhncore.study.network import Network
from dhncore.study.notes import Note, on_part, part_of
from dhncore.study.plants import PLANTS, peak_mw
from dhncore.study.settings import Settings
from dhncore.study.sources import NetworkSource
from dhncore.study.study import Study

# Answers that are no settings.
PLANT, PLANT_SIZES, YEARLY_MWH = "typical_plant", ("main_mw", "boiler_mw"), "yearly_mwh"
JOINT_QUESTIONS = ("series.align", "series.demand.includes_losses")
_OF_A_PLANT = ("plant.supply_c", "plant.summer_supply_c", "plant.return_c", "storage.existing_m3")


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
    """The old study's series that no file replaces. Its demand fits a new network only with the same consumers."""
    if old is None:
        return {}
    kept = {kind: one for kind, one in series_of(old).items() if kind not in data.files}
    if data.reading is not None and data.reading.stated.keys() != old.network.consumer_names.keys():
        kept.pop("demand", None)
    return {kind: one for kind, one in kept.items() if kind in KINDS or not needs_a_plant(old, data)}


def timezone_for(old: Study | None, data: NewData) -> str:
    """The zone that the new files show. A study stays in its own, unless it moves to a new place."""
    own = "UTC" if old is None or needs_a_plant(old, data) else old.settings.time.timezone
    zone = local_timezone(data.files, data.reading.network if data.reading else None)
    return zone[0] if zone and (data.new_place or own == "UTC") else own


def combine(old: Study | None, data: NewData, answers: Mapping[str, Any]) -> Study:
    """New files replace their parts of the old study, if there is one."""
    kept, fresh = kept_series(old, data), needs_a_plant(old, data)
    settings = _typical_settings(old, kept, answers) if fresh or old is None else old.settings
    changes: dict[str, Any] = {"series.start": None, "series.align": None, "time.periods_file": None}
    notes = [note for one in data.files.values() for note in one.notes]
    network = old.network if old and not data.new_place else None
    if data.new_place:
        source = data.reading.options if data.reading else NetworkSource()
        changes |= {f"network.{name}": getattr(source, name) for name in NetworkSource.model_fields}
    if data.reading is not None:
        network, notes = data.reading.require(), [*on_part("network", data.reading.notes), *notes]
    elif data.one_point and "demand" not in data.files and answers.get(YEARLY_MWH):
        network = Network.one_point(WHOLE_NETWORK.model_copy(update={"annual_mwh": answers[YEARLY_MWH]}))
        kept.pop("demand", None)
    if old and (network is None or any(site not in network.sites for site in [*old.tanks, *old.producer_sites])):
        changes |= settings.all_at_plant()
    changes |= {"series.demand": None} if "demand" not in kept else {}
    for kind, one in data.files.items():
        changes[f"series.{kind}"] = one.reading.options.model_dump() | {"file": one.names}
    staying = {*kept, *(() if data.new_place else ["network"]), *(() if fresh else ["", "plant"])}
    changes["synthetic"] = [part for part in old.settings.synthetic if part in staying] if old else []
    changes["time.timezone"] = answers.get("time.timezone") or timezone_for(old, data)
    changes |= {
        key: answers[key] for key in ("name", "network.measured_loss_share", *JOINT_QUESTIONS) if key in answers
    }
    notes += [note for note in old.notes if part_of(note) in staying - {ASSEMBLY}] if old else []
    series = kept | {kind: one.hourly for kind, one in data.files.items()}
    study = assemble(settings.changed(changes), network, series, notes)
    return _with_sized_plant(study, answers) if fresh or old is None else _with_extras_of(old, study)


def _typical_settings(old: Study | None, kept: Mapping[str, Hourly], answers: Mapping[str, Any]) -> Settings:
    """The chosen plant, in a size that stands in until the demand is known."""
    if not answers.get(PLANT):
        raise InputError("Choose what makes your heat.")
    changes = {key: answers[key] for key in _OF_A_PLANT if key in answers}
    changes |= {f"series.{kind}": old.settings.value(f"series.{kind}") for kind in kept} if old else {}
    producers = PLANTS[answers[PLANT]].producers(1.0, None, None)
    return Settings.parse({"plant": {"max_heat_mw": 0}, "storage": {"type": "open"}, "producers": producers}, changes)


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
        assert old.series is not None
        values = pd.DataFrame(old.extra_series(extra), old.series.times())
        study = with_extra_series(study, extra, Hourly(", ".join(extra.file), values, dated=not extra.year))
    return study
