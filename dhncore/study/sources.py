"""Where a study's data came from, and how its files are to be read."""

from typing import Any
from zoneinfo import ZoneInfo

from pydantic import field_validator

from dhncore.study.fields import Frozen


def known_timezone(name: str) -> str:
    """The name, if it is an IANA time zone."""
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        raise ValueError(f"{name!r} is not a time zone. Use a name such as Europe/Brussels or UTC.") from error
    return name


class NetworkSource(Frozen):
    """The network's files. Without any, all demand sits at one point beside the plant."""

    file: tuple[str, ...] = ()

    @field_validator("file", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str) else value


class SeriesSource(Frozen):
    """One time-series file."""

    file: str
    column: str | None = None
    unit: str | None = None


class SeriesSources(Frozen):
    """The files of the hourly year."""

    price: SeriesSource | None = None
    air: SeriesSource | None = None
    demand: SeriesSource | None = None
