"""Price, weather and demand files, as their publishers and users write them, into hourly series."""

from dhncore.readers.series.reading import SeriesReading, read_series

__all__ = ["SeriesReading", "read_series"]
