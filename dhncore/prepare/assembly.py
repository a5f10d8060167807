"""From files that have been read to a study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import pandas as pd

from dhncore.errors import InputError
from dhncore.prepare.demand import demand_for
from dhncore.prepare.losses import fit_losses
from dhncore.prepare.year import Hourly, choose_year, lay_onto
from dhncore.readers.series import SeriesReading, read_series
from dhncore.readers.upload import Question, Upload
from dhncore.study.network import Consumer, Network
from dhncore.study.series import Series
from dhncore.study.settings import Settings
from dhncore.study.sources import SeriesSource
from dhncore.study.study import Study

KINDS = {"price": "electricity prices", "air": "air temperature", "demand": "heat demand"}
WHOLE_NETWORK = Consumer(id="Whole network", node="plant")


@dataclass(frozen=True, eq=False)
class SeriesFiles:
    """One series, joined from one or more files. `reading` is the first file's, with the options that it resolved."""

    hourly: Hourly
    reading: SeriesReading
    notes: list[str]


def _joined(frames: list[pd.DataFrame], names: list[str], kind: str) -> pd.DataFrame:
    """Files that follow each other make one series. Demand files for the same hours are each a consumer's own."""
    order = sorted(frames, key=lambda frame: frame.index[0])
    shared = [len(first.index.intersection(then.index)) / min(len(first), len(then)) for first, then in pairwise(order)]
    if kind == "demand" and shared and min(shared) > 0.5:
        headers = [str(header) for frame in frames for header in frame]
        if len(set(headers)) < len(headers) == len(frames):
            headers = [name.rpartition(".")[0] or name for name in names]
        if len(set(headers)) == len(headers):
            return pd.concat(frames, axis=1, join="inner").set_axis(headers, axis=1).asfreq("h")
    if all(frame.shape[1] == 1 for frame in order):
        order = [frame.set_axis(order[0].columns, axis=1) for frame in order]
    values = pd.concat(order)
    twice = values[values.index.duplicated(keep=False)].groupby(level=0)
    if (clashes := int(((twice.max() - twice.min()) > 1e-6).any(axis=1).sum())) > 2:
        raise InputError(
            f"{' and '.join(names)} give different values for {clashes:,} of the same hours. Remove one of them, or "
            "give files that follow each other."
        )
    return values[~values.index.duplicated(keep="last")].sort_index().asfreq("h")


def read_files(uploads: Sequence[Upload], kind: str, options: SeriesSource) -> SeriesFiles:
    """Read one series from its files, such as one for each year or for each meter."""
    readings = [read_series(upload, kind, options.model_copy(update={"file": (upload.name,)})) for upload in uploads]  # type: ignore[arg-type]
    name = " and ".join(upload.name for upload in uploads)
    notes = [
        note if upload.name in note else f"{upload.name}: {note}"
        for upload, one in zip(uploads, readings, strict=True)
        for note in one.notes
    ]
    frames = [one.values for one in readings]
    values = _joined(frames, [upload.name for upload in uploads], kind)
    if len(frames) > 1 and (gap := int(values.isna().any(axis=1).sum())):
        if gap > 6:
            raise InputError(
                f"{name} do not continue each other: {gap:,} hours lack values. Give files with the "
                f"same columns and no gap between them."
            )
        values, notes = values.interpolate(), [*notes, f"{gap} hours between {name} are interpolated."]
    return SeriesFiles(Hourly(name, values, readings[0].dated), readings[0], notes)


def local_timezone(series: Mapping[str, SeriesFiles]) -> str | None:
    """The wall-clock zone that the files show. The demand's counts first, since prices come in the market's."""
    zones = (series[kind].reading.local_timezone for kind in ("demand", "air", "price") if kind in series)
    return next(filter(None, zones), None)


def assemble(
    settings: Settings, network: Network | None, series: Mapping[str, Hourly], notes: Sequence[str] = ()
) -> Study:
    """A study on one year. With no network, all demand is at one point; with no demand, standard profiles stand in."""
    for kind in ("price", "air", *(["demand"] if network is None else [])):
        if kind not in series:
            raise InputError(f"The study has no {KINDS[kind]}. Add a file of it (series.{kind}).")
    timezone, notes = settings.time.timezone, list(notes)
    hours, values = choose_year(series, settings.series, timezone), {}
    for kind, one in series.items():
        values[kind], moved = lay_onto(one, hours)
        notes += moved
    if len(hours) < 0.98 * 8760:
        notes.append(
            f"Only {len(hours) // 24} days are covered by all series. Results are scaled up "
            f"to a year, and are not reliable."
        )
    if network is None:
        network, values["demand"] = (
            Network.one_point(WHOLE_NETWORK),
            values["demand"].sum(axis=1).to_frame(WHOLE_NETWORK.id),
        )
    where, air = series["demand"].name if "demand" in series else "", values["air"].iloc[:, 0]
    demand = demand_for(network, values.get("demand"), where, air, timezone)
    if demand.synthetic:
        settings = settings.changed({"synthetic": list(dict.fromkeys([*settings.synthetic, "demand"]))})

    with_losses = settings.series.demand.includes_losses if settings.series.demand and demand.shared else False
    if with_losses is None and network.pipes:
        choices = {"true": "At the plant, so it includes the pipes' losses", "false": "At the consumers, added up"}
        raise Question(f"Where was the load in {where} measured?", "series.demand.includes_losses", choices)
    year = Series(hours[0].to_pydatetime(), values["price"].iloc[:, 0].to_numpy(), air.to_numpy(), demand.kw)
    study, fitted = fit_losses(Study(settings, network, year), settings.network.measured_loss_share, bool(with_losses))
    return replace(study, notes=tuple(dict.fromkeys([*notes, *demand.notes, *fitted])))


def series_of(study: Study) -> dict[str, Hourly]:
    """A study's own series, to be combined with new files."""
    if (series := study.series) is None:
        return {}
    frames = {
        "price": pd.DataFrame(series.price_eur_per_mwh),
        "air": pd.DataFrame(series.air_c),
        "demand": pd.DataFrame(series.demand_kw.T, columns=[consumer.id for consumer in study.network.consumers]),
    }
    return {
        kind: Hourly(f"the study's {KINDS[kind]}", frame.set_axis(series.times())) for kind, frame in frames.items()
    }


def with_extra_series(study: Study, source: SeriesSource, hourly: Hourly) -> Study:
    """The study with a producer's or a future's series, laid onto its year by whole weeks."""
    if study.series is None:
        raise InputError(f"{hourly.name} is an hourly series, and this study has given typical days only.")
    if hourly.values.shape[1] > 1:
        raise InputError(
            f"{hourly.name} has {hourly.values.shape[1]} columns of values. Choose one with the option column."
        )
    if source.year and hourly.dated:
        if (year := hourly.values[hourly.values.index.year == source.year]).empty:
            raise InputError(f"{hourly.name} covers {hourly.span}, and not {source.year}. Correct the option year.")
        hourly = replace(hourly, values=year)
    values, notes = lay_onto(hourly, study.series.times())
    series = replace(study.series, extra=study.series.extra | {source.key: values.iloc[:, 0].to_numpy()})
    return replace(study, series=series, notes=tuple(dict.fromkeys([*study.notes, *notes])))


def extra_sources(settings: Settings) -> dict[str, tuple[str, SeriesSource]]:
    """The producers' and the futures' series, by their place in the settings, each with the kind to read it as."""
    found = {f"producers.{index}.series": ("share", one.series) for index, one in enumerate(settings.producers)}
    found |= {f"risk.futures.{index}.prices": ("price", one.prices) for index, one in enumerate(settings.risk.futures)}
    return {key: (kind, source) for key, (kind, source) in found.items() if source is not None}
