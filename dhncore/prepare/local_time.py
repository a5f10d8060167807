"""The time zone in which a study's days begin and its consumers get up."""

from collections.abc import Mapping
from zoneinfo import available_timezones

from dhncore.prepare.series_files import SeriesFiles
from dhncore.study.network import Network, Point


def local_timezone(series: Mapping[str, SeriesFiles], network: Network | None) -> tuple[str, str] | None:
    """The zone, and a note on what shows it. Prices count last, since they come on the market's clock."""
    shown = {
        f"{files.hourly.name} shows": files.local_timezone
        for kind in ("demand", "air", "price")
        if (files := series.get(kind))
    }
    sources = list(shown.items())
    on_the_map = zone_at(network.location if network else None)
    sources.insert(len(sources) - ("price" in series), ("the network's place on the map has", on_the_map))
    return next(((zone, f"The time zone is {zone}, as {source} it.") for source, zone in sources if zone), None)


def zone_at(place: Point | None) -> str | None:
    """The zone at a longitude and latitude."""
    if place is None:
        return None
    from tzfpy import get_tz

    zone = get_tz(*place)
    return zone if zone in available_timezones() else None
