"""One series from one file or several, such as one for each year or for each meter."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from dhncore.errors import InputError
from dhncore.prepare.year import Hourly
from dhncore.readers.series import Context, SeriesReading, read_series
from dhncore.readers.series.parse.gaps import SHORT_GAP_H
from dhncore.readers.upload import Upload
from dhncore.study.notes import Note, on_part
from dhncore.study.sources import SeriesSource


@dataclass(frozen=True, eq=False)
class SeriesFiles:
    """A series, with the `source` that the study keeps: its files' names and their mapping."""

    hourly: Hourly
    source: SeriesSource
    notes: list[str]
    local_timezone: str | None  # where the files show one


def read_files(
    uploads: Sequence[Upload], kind: str, options: SeriesSource, context: Context | None = None
) -> SeriesFiles:
    """Read each file by the same options, and join them."""
    readings = [read_series(upload, kind, options, context) for upload in uploads]  # type: ignore[arg-type]
    return joined_files([upload.name for upload in uploads], readings, kind, options)


def joined_files(names: list[str], readings: list[SeriesReading], kind: str, options: SeriesSource) -> SeriesFiles:
    """The series of some files that have been read by the `options`."""
    name = " and ".join(names)
    notes = [note for file, one in zip(names, readings, strict=True) for note in on_part(kind, one.notes, file)]
    values = _joined([one.values for one in readings], names, kind)
    if len(readings) > 1 and (gap := int(values.isna().any(axis=1).sum())):
        if gap > SHORT_GAP_H:
            raise InputError(
                f"{name} do not continue each other: {gap:,} hours lack values. Give files with the "
                f"same columns and no gap between them."
            )
        values = values.interpolate()
        notes.append(Note.of(f"{gap} hours between {name} are interpolated.", kind))
    quarters = None
    if parts := [one.quarters for one in readings if one.quarters is not None]:
        quarters = pd.concat(parts).groupby(level=0).last().reindex(values.index, fill_value=0.0)
    hourly = Hourly(name, values, readings[0].dated, quarters, options.year)
    return SeriesFiles(hourly, _common_mapping(names, readings, options), notes, readings[0].local_timezone)


def _common_mapping(names: list[str], readings: list[SeriesReading], options: SeriesSource) -> SeriesSource:
    """The parts on which all files agree. A column for several files would stand for their sum, so it is not added."""
    first, *others = (dict(one.options) for one in readings)
    agreed = {key: value for key, value in first.items() if all(other[key] == value for other in others)}
    if others:
        agreed.pop("column", None)
    return options.model_copy(update=agreed | {"file": tuple(names)})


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
