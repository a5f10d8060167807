"""Price, weather and demand files into hourly series: `load` a grid, `propose` a mapping, and `parse` by it."""

from dhncore.readers.series.propose import Context
from dhncore.readers.series.reading import SeriesAttempt, SeriesReading, attempt_series, read_series

__all__ = ["Context", "SeriesAttempt", "SeriesReading", "attempt_series", "read_series"]
