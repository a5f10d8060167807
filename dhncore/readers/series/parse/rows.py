"""The rows that a mapping says count, with one row for each time."""

from dataclasses import replace

from dhncore.readers.series.formats import hours_down
from dhncore.readers.series.log import Log
from dhncore.readers.series.names import ALL
from dhncore.readers.series.parse.rates import with_months_as_dates
from dhncore.readers.table import Table
from dhncore.study.sources import SeriesSource


def as_names(option: str | tuple[str, ...] | None) -> list[str]:
    """An option that holds one name, several or none."""
    return [option] if isinstance(option, str) else list(option or ())


def require_columns(table: Table, names: list[str], key: str, log: Log) -> None:
    """Ask again for an option that names a column which the table lacks."""
    for name in names:
        if name not in table.cells:
            raise log.question(f"There is no column {name!r}.", key, table.cells.columns)


def shaped(table: Table, mapping: SeriesSource, log: Log) -> Table:
    """The table as the options `rows` and `hours_across` make it."""
    if mapping.rows and mapping.rows != ALL:
        column, _, listed = mapping.rows.partition("=")
        if column not in table.cells or not (keep := table.cells[column].isin(listed.split(","))).any():
            raise log.question(f"No row has {mapping.rows}. Write it as column=value,value.", "rows", guess=ALL)
        table = replace(table, cells=table.cells[keep])
    if mapping.hours_across:
        table = hours_down(table, mapping.time_column, mapping.step_minutes, log)
    return with_months_as_dates(table) if log.is_rate and not mapping.time_format else table


def rows_of_zone(table: Table, mapping: SeriesSource, log: Log) -> Table:
    """Of a long file, the rows of the chosen zone or consumers."""
    if not (mapping.zone_column and mapping.zone):
        return table
    require_columns(table, [mapping.zone_column], "zone_column", log)
    return replace(table, cells=table.cells[table.cells[mapping.zone_column].isin(as_names(mapping.zone))])
