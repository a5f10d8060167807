"""From files that have been read to a study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from dhncore.errors import InputError
from dhncore.prepare.cross_checks import cross_check
from dhncore.prepare.data_years import for_year, whole_years
from dhncore.prepare.demand import demand_for
from dhncore.prepare.losses import LOSSES, fit_losses
from dhncore.prepare.year import Hourly, calendar_year, choose_year, covers, in_its_year, lay_onto
from dhncore.readers.proposal import Question
from dhncore.study.network import Consumer, Network
from dhncore.study.notes import Note, on_part, part_of
from dhncore.study.series import QUARTERS, Series
from dhncore.study.settings import Settings
from dhncore.study.sources import SeriesSource
from dhncore.study.study import Study

KINDS = {"price": "electricity prices", "air": "air temperature", "demand": "heat demand"}
ASSEMBLY = "assembly"  # the part of those notes that are made anew whenever a study is put together
_THE_SAME_EACH_YEAR = (ASSEMBLY, LOSSES)
ASSUMED_AIR_C = 10.0  # about the yearly mean where there is district heating
WHOLE_NETWORK = Consumer(id="Whole network", node="plant")


def assemble(
    settings: Settings,
    network: Network | None,
    series: Mapping[str, Hourly],
    notes: Sequence[str] = (),
    fitted: bool = False,
) -> Study:
    """A study on one year, or on those that it lists.

    With no network, all demand is at one point; with no demand, standard profiles stand in.
    If the network's losses are `fitted` to this demand already, they stay as they are.
    """
    needed = ["price", "demand"] if network is None else ["price"]
    if network is not None and (network.pipes or "demand" not in series):
        needed.append("air")
    for kind in needed:
        if kind not in series:
            raise InputError(f"The study has no {KINDS[kind]}. Add a file of it (series.{kind}).")
    if "air" not in series and settings.needs_weather:
        raise InputError(
            f"The study has no air temperature, on which {settings.needs_weather} "
            "depends. Add a file of it (series.air)."
        )
    timezone = settings.time.timezone
    series = {kind: in_its_year(one, timezone) for kind, one in series.items()}
    if settings.years:
        return _on_listed_years(settings, network, series, notes, fitted)
    return _on_hours(settings, network, series, choose_year(series, settings.series, timezone), notes, fitted)


def _on_listed_years(
    settings: Settings, network: Network | None, series: Mapping[str, Hourly], notes: Sequence[str], fitted: bool
) -> Study:
    """The pipes' losses are fitted on the first, and are then the same in all."""
    timezone = settings.time.timezone
    one_year = settings.changed({"years": []})
    studies: list[Study] = []
    told = list(notes)
    for row in settings.years:
        own, matching = for_year(series, row.year, timezone)
        hours = calendar_year(row.year, timezone)
        study = _on_hours(one_year, network, own, hours, (), fitted, notes_on_cuts=False)
        one_year = study.settings.changed({"network.measured_loss_share": None})
        told += [*matching, *(note for note in study.notes if not studies or part_of(note) not in _THE_SAME_EACH_YEAR)]
        studies.append(study)
    return replace(
        studies[0],
        settings=studies[0].settings.model_copy(update={"years": settings.years}),
        other_years=tuple(study.series for study in studies[1:] if study.series),
        notes=tuple(dict.fromkeys(told)),
    )


def _on_hours(
    settings: Settings,
    network: Network | None,
    series: Mapping[str, Hourly],
    hours: pd.DatetimeIndex,
    notes: Sequence[str],
    fitted: bool,
    notes_on_cuts: bool = True,
) -> Study:
    timezone = settings.time.timezone
    notes = list(notes)
    values = {}
    for kind, one in series.items():
        values[kind], moved = lay_onto(one, hours)
        if notes_on_cuts or not (one.dated and (kind == "demand" or covers(one, hours))):
            notes += on_part(kind, moved)
    if "air" not in series:
        values["air"] = pd.DataFrame({"air_c": ASSUMED_AIR_C}, hours)
        text = f"There is no weather, so the air is assumed to be at {ASSUMED_AIR_C:g} °C."
        notes.append(Note.of(f"{text} Only the tank's loss depends on it.", "air"))
    if len(hours) < 0.98 * 8760:
        text = f"Only {len(hours) // 24} days are covered by all series."
        notes.append(Note.of(f"{text} Results are scaled up to a year, and are not reliable.", ASSEMBLY))
    if network is None:
        network, values["demand"] = (
            Network.one_point(WHOLE_NETWORK),
            values["demand"].sum(axis=1).to_frame(WHOLE_NETWORK.id),
        )
    where, air = series["demand"].name if "demand" in series else "", values["air"].iloc[:, 0]
    source = settings.series.demand
    demand = demand_for(network, values.get("demand"), where, air, timezone, bool(source and source.column))
    if demand.synthetic:
        settings = settings.changed({"synthetic": list(dict.fromkeys([*settings.synthetic, "demand"]))})

    with_losses = source.includes_losses if source and demand.shared else False
    if with_losses is None and network.pipes:
        choices = {"true": "At the plant, so it includes the pipes' losses", "false": "At the consumers, added up"}
        raise Question(f"Where was the load in {where} measured?", "series.demand.includes_losses", choices)
    extra = {name: values[name].iloc[:, 0].to_numpy() for name in settings.series.named}
    if (quarters := series["price"].quarters) is not None:
        extra |= zip(QUARTERS, lay_onto(replace(series["price"], values=quarters), hours)[0].to_numpy().T, strict=True)
    year = Series(hours[0].to_pydatetime(), values["price"].iloc[:, 0].to_numpy(), air.to_numpy(), demand.kw, extra)
    study = Study(settings, network, year)
    notes += on_part("demand", demand.notes)
    if not fitted:
        study, fit_notes = fit_losses(study, settings.network.measured_loss_share, bool(with_losses))
        notes += on_part(LOSSES, fit_notes)
    notes += on_part(ASSEMBLY, cross_check(network, demand.kw if "demand" in series else None))
    return replace(study, notes=tuple(dict.fromkeys(notes)))


def with_named_series(study: Study, name: str, source: SeriesSource | None, hourly: Hourly | None = None) -> Study:
    """The study with a series in place of a constant, such as "fuel"; with no source, back to the constant."""
    if source is not None and hourly is not None:
        study = with_extra_series(study, source, hourly, name)
    return replace(
        study, settings=study.settings.changed({f"series.{name}": source and source.model_dump(mode="json")})
    )


def with_extra_series(study: Study, source: SeriesSource, hourly: Hourly, key: str | None = None) -> Study:
    """The study with a further series, laid onto its years by whole weeks. It is kept under `key`, or its source's."""
    if study.series is None:
        raise InputError(f"{hourly.name} is an hourly series, and this study has given typical days only.")
    if hourly.values.shape[1] > 1:
        raise InputError(
            f"{hourly.name} has {hourly.values.shape[1]} columns of values. Choose one with the option column."
        )
    hourly = in_its_year(hourly, study.settings.time.timezone)
    notes: list[str] = []

    def with_it(series: Series) -> Series:
        values, moved = lay_onto(hourly.nearest_to(series.times()), series.times())
        notes.extend(moved if series is study.series else [])
        return replace(series, extra=series.extra | {key or source.key: values.iloc[:, 0].to_numpy()})

    added = study.with_each_year(with_it)
    return replace(added, notes=tuple(dict.fromkeys([*study.notes, *notes])))


def with_outlook_prices(study: Study, source: SeriesSource, hourly: Hourly) -> tuple[Study, int | None]:
    """`with_extra_series`, for one year's electricity prices; and which year that is, if they are dated."""
    own_year = study.series.year if study.series else 0
    timezone = study.settings.time.timezone
    hourly = in_its_year(hourly, timezone)
    if not hourly.dated:
        return with_extra_series(study, source, hourly), source.year
    hours = hourly.values.index
    year = min(whole_years(hourly, timezone) or [hours[len(hours) // 2].year], key=lambda one: abs(one - own_year))
    return with_extra_series(study, source, replace(hourly, year=year)), year


def extra_sources(settings: Settings) -> dict[str, tuple[str, SeriesSource]]:
    """The producers' and the futures' series, by their place in the settings, each with the kind to read it as."""
    found = {f"producers.{index}.series": ("share", one.series) for index, one in enumerate(settings.producers)}
    for index, one in enumerate(settings.producers):
        found[f"producers.{index}.source_series"] = ("source", one.source_series)
    found |= {f"risk.futures.{index}.prices": ("price", one.prices) for index, one in enumerate(settings.risk.futures)}
    return {key: (kind, source) for key, (kind, source) in found.items() if source is not None}
