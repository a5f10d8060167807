"""Reads a study's TOML file and the files that it names."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from dhncore.errors import InputError
from dhncore.prepare.assembly import (
    KINDS,
    WHOLE_NETWORK,
    SeriesFiles,
    assemble,
    extra_sources,
    local_timezone,
    read_files,
    with_extra_series,
)
from dhncore.prepare.losses import fit_losses
from dhncore.readers.network import read_network
from dhncore.readers.periods import read_periods
from dhncore.readers.text import decode_noting
from dhncore.readers.upload import Question, Upload
from dhncore.study.network import Network
from dhncore.study.settings import Settings
from dhncore.study.sources import NAMED_SERIES
from dhncore.study.study import Study

FORMAT_VERSION = 1
_TYPED = str.maketrans({"“": '"', "”": '"', "„": '"', "\u00a0": " ", "−": "-"})


def _parse(upload: Upload, notes: list[str]) -> dict[str, Any]:
    if len(upload.content) > 1e6:
        raise InputError(f"{upload.name} is too large for a study file. Give the study's .toml or .dhn file.")
    text, code_page = decode_noting(upload)
    if code_page:
        notes.append(
            f"{upload.name} is not clean UTF-8, and was read as {code_page}. If names look wrong, save it as UTF-8."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        try:  # as a word processor or Windows' "copy as path" leaves it
            return tomllib.loads(text.translate(_TYPED).replace("\\", "/"))
        except (tomllib.TOMLDecodeError, RecursionError):
            raise InputError(
                f"{upload.name} is not a valid study file: {error}. Correct that place: text needs straight quotes, "
                "and numbers a decimal point."
            ) from None


@contextmanager
def _asking_under(section: str) -> Iterator[None]:
    """Name a reader's option by its full key in the study file."""
    try:
        yield
    except Question as question:
        raise Question(question.text, f"{section}.{question.key}", question.choices) from None


def read_study(upload: Upload, fetch: Callable[[str], Upload], changes: Mapping[str, Any] | None = None) -> Study:
    """The study that a TOML file describes. `fetch` gives each file that it names, and decides where those may be."""
    notes: list[str] = []
    tree = _parse(upload, notes)
    if (version := tree.pop("format_version", FORMAT_VERSION)) not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(
            f"{upload.name} has format_version {version!r}, and this dhncore reads version {FORMAT_VERSION}. "
            "Update dhncore, or correct the number."
        )
    settings = Settings.parse(tree, changes, upload.name)
    series: dict[str, SeriesFiles] = {}
    for kind in [*KINDS, *NAMED_SERIES]:
        if (source := settings.value(f"series.{kind}")) is not None:
            with _asking_under(f"series.{kind}"):
                series[kind] = read_files([fetch(name) for name in source.file], kind, source)
    notes += [note for files in series.values() for note in files.notes]

    network = None
    if settings.network.file:
        peaks = series["demand"].hourly.values.max().to_dict() if "demand" in series else None
        with _asking_under("network"):
            reading = read_network([fetch(name) for name in settings.network.file], settings.network.source, peaks)
        network, notes = reading.require(), [*reading.notes, *notes]
    if not series and not settings.time.periods_file:
        raise InputError(
            f"{upload.name} names no time data. Add [series.price] and [series.air], or time.periods_file."
        )
    if "timezone" not in settings.time.model_fields_set and (zone := local_timezone(series)):
        settings = settings.changed({"time.timezone": zone})

    study = (
        assemble(settings, network, {kind: files.hourly for kind, files in series.items()}, notes) if series else None
    )
    for key, (kind, source) in extra_sources(settings).items() if study else ():
        assert study is not None
        with _asking_under(key):
            files = read_files([fetch(name) for name in source.file], kind, source)
        study = with_extra_series(replace(study, notes=(*study.notes, *files.notes)), source, files.hourly)
    if not settings.time.periods_file:
        assert study is not None
        return study
    periods = read_periods(fetch(settings.time.periods_file), network)
    if study is not None:
        return replace(study, periods=periods)
    study = Study(settings, network or Network.one_point(WHOLE_NETWORK), periods=periods)
    study, fitted = fit_losses(study, settings.network.measured_loss_share, False)
    return replace(study, notes=(*notes, *fitted))
