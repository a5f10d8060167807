"""Reads a study's TOML file and the files that it names."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from dhncore.errors import InputError
from dhncore.prepare.assembly import (
    ASSEMBLY,
    KINDS,
    WHOLE_NETWORK,
    assemble,
    extra_sources,
    with_extra_series,
    with_outlook_prices,
)
from dhncore.prepare.local_time import local_timezone, zone_at
from dhncore.prepare.losses import LOSSES, fit_losses
from dhncore.prepare.series_files import SeriesFiles, read_files
from dhncore.readers.network import first_look, read_network, with_sidecars
from dhncore.readers.periods import read_periods
from dhncore.readers.proposal import Question
from dhncore.readers.series import Context
from dhncore.readers.text import decode_text
from dhncore.readers.toml import parse_toml
from dhncore.readers.upload import Upload
from dhncore.study.network import Network
from dhncore.study.notes import Note, on_part
from dhncore.study.settings import Settings
from dhncore.study.sources import NAMED_SERIES
from dhncore.study.study import Study

FORMAT_VERSION = 1
_ESCAPES = str.maketrans({"\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t", "\x1b": "/e"})
_TYPED = str.maketrans({"“": '"', "”": '"', "„": '"', "\u00a0": " ", "−": "-"})


def _parse(upload: Upload) -> dict[str, Any]:
    if len(upload.content) > 1e6:
        raise InputError(f"{upload.name} is too large for a study file. Give the study's .toml or .dhn file.")
    try:
        text = decode_text(upload).replace("\r\n", "\n").replace("\r", "\n")
    except Question:
        raise InputError(f"{upload.name} is not a text file in UTF-8. Give the study's .toml or .dhn file.") from None
    try:
        return _with_windows_paths(parse_toml(text, upload.name))
    except tomllib.TOMLDecodeError as error:
        try:  # as a word processor or Windows' "copy as path" leaves it
            return parse_toml(text.translate(_TYPED).replace("\\", "/"), upload.name)
        except tomllib.TOMLDecodeError:
            raise InputError(
                f"{upload.name} is not a valid study file: {error}. Correct that place: text needs straight quotes, "
                "and numbers a decimal point."
            ) from None


def _with_windows_paths(tree: Any, in_path: bool = False) -> Any:
    r"""TOML reads the \n in "gis\network.geojson" as a line break, and no file's name has one."""
    if isinstance(tree, dict):
        return {key: _with_windows_paths(value, key.endswith("file")) for key, value in tree.items()}
    if isinstance(tree, list):
        return [_with_windows_paths(value, in_path) for value in tree]
    return tree.translate(_ESCAPES) if in_path and isinstance(tree, str) else tree


@contextmanager
def _asking_under(section: str) -> Iterator[None]:
    """Name a reader's option by its full key in the study file."""
    try:
        yield
    except Question as question:
        raise Question.of_all(question.all, section) from None


def _context(settings: Settings, network_files: list[Upload]) -> Context:
    """What the study tells its series' files. Its time zone is the one that it sets, or that of its place."""
    has_zone = "timezone" in settings.time.model_fields_set
    needed = network_files and (settings.series.demand or not has_zone)
    look = first_look(network_files, settings.network.source) if needed else None
    return Context(
        consumers=look.consumer_names if look else {},
        timezone=settings.time.timezone if has_zone else zone_at(look.location if look else None),
        currency=settings.economics.currency,
        to_one_euro=settings.economics.to_one_euro,
        lists_consumers=not network_files,
    )


def read_study(upload: Upload, fetch: Callable[[str], Upload], changes: Mapping[str, Any] | None = None) -> Study:
    """The study that a TOML file describes. `fetch` gives each file that it names, and decides where those may be."""
    notes: list[str] = []
    tree = _parse(upload)
    if (version := tree.pop("format_version", FORMAT_VERSION)) not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(
            f"{upload.name} has format_version {version!r}, and this dhncore reads version {FORMAT_VERSION}. "
            "Update dhncore, or correct the number."
        )
    settings = Settings.parse(tree, changes, upload.name)
    series: dict[str, SeriesFiles] = {}
    network_files = with_sidecars(settings.network.file, fetch)
    context = _context(settings, network_files)
    open_: list[Question] = []
    for kind in [*KINDS, *NAMED_SERIES]:
        if (source := settings.value(f"series.{kind}")) is not None:
            try:
                series[kind] = read_files([fetch(name) for name in source.file], kind, source, context)
            except Question as question:
                open_ += Question.of_all(question.all, f"series.{kind}").all
    if open_:
        raise Question.of_all(open_)
    notes += [note for files in series.values() for note in files.notes]

    network = None
    if network_files:
        peaks = series["demand"].hourly.values.max().to_dict() if "demand" in series else None
        with _asking_under("network"):
            reading = read_network(network_files, settings.network.source, peaks)
            network = reading.require()
        notes = [*on_part("network", reading.notes), *notes]
    if not series and not settings.time.periods_file:
        raise InputError(
            f"{upload.name} names no time data. Add [series.price] and [series.air], or time.periods_file."
        )
    if "timezone" not in settings.time.model_fields_set and series and (zone := local_timezone(series, network)):
        settings = settings.changed({"time.timezone": zone[0]})
        notes.append(Note.of(zone[1], ASSEMBLY))

    study = (
        assemble(settings, network, {kind: files.hourly for kind, files in series.items()}, notes) if series else None
    )
    for key, (kind, source) in extra_sources(settings).items() if study else ():
        assert study is not None
        with _asking_under(key):
            files = read_files([fetch(name) for name in source.file], kind, source, context)
        study = replace(study, notes=(*study.notes, *files.notes))
        if kind == "price":
            study, year = with_outlook_prices(study, source, files.hourly)
            year_key = f"{key.removesuffix('prices')}year"
            study = study.changed({year_key: study.settings.value(year_key) or year})
        else:
            study = with_extra_series(study, source, files.hourly)
    if not settings.time.periods_file:
        assert study is not None
        return study
    periods = read_periods(fetch(settings.time.periods_file), network)
    if study is not None:
        return replace(study, periods=periods)
    study = Study(settings, network or Network.one_point(WHOLE_NETWORK), periods=periods)
    study, fitted = fit_losses(study, settings.network.measured_loss_share, False)
    return replace(study, notes=(*notes, *on_part(LOSSES, fitted)))
