"""Where a study's data came from, and how its files are to be read. What is left empty, the readers work out."""

from datetime import date
from typing import Annotated, Literal, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, ConfigDict, Field, field_validator

from dhncore.study.fields import Frozen


def known_timezone(name: str | None) -> str | None:
    """The name, if it is an IANA time zone."""
    try:
        ZoneInfo("UTC" if name is None else name)
    except (KeyError, ValueError, OSError) as error:
        raise ValueError(f"{name!r} is not a time zone. Use a name such as Europe/Brussels or UTC.") from error
    return name


def known_encoding(name: str | None) -> str | None:
    """The name, if it is that of a text encoding."""
    try:
        "".encode(name or "utf-8")
    except (LookupError, ValueError) as error:
        raise ValueError(f"{name!r} is not an encoding. Use a name such as utf-8 or cp1250.") from error
    return name


Encoding = Annotated[str | None, AfterValidator(known_encoding)]
Separator = Literal[",", ";", "tab", "|", "space", "none"] | None
Role = Literal["pipes", "consumers", "plant", "nodes", "service pipes", "valves", "ignore"]
TimePart = Literal["time_of_day", "year", "month", "day", "day_of_year", "period", "minute", "quarter"]
# One path, or several.
Files = Annotated[tuple[str, ...] | str, AfterValidator(lambda paths: (paths,) if isinstance(paths, str) else paths)]


class NetworkSource(Frozen):
    """The network's files. Without any, all demand sits at one point beside the plant."""

    file: Files = ()
    crs: str | None = None  # such as EPSG:31370, or "schematic"
    plant: str | None = None  # a node, consumer or feature id
    snap_m: float = Field(default=0.5, ge=0, le=50)
    reach_m: float = Field(default=250.0, ge=0, le=5000)  # the longest service pipe that may be added
    encoding: Encoding = None
    separator: Separator = None
    header_rows: dict[str, Annotated[int, Field(ge=0)]] = {}  # by table: the line that names its columns
    layers: dict[str, Role] = {}
    rows: dict[str, str] = {}  # by layer: "column=value,value", or "all"
    columns: dict[str, str] = {}  # by quantity, or by quantity@layer; "" for none
    units: dict[str, str] = {}  # likewise
    decimal: Literal[".", ","] | None = None
    insulation_series: int = Field(default=2, ge=1, le=3)
    plant_has_demand: bool | None = None  # whether the figure in the plant's own row is a demand, or its capacity
    house_mwh: float | None = Field(default=None, gt=0, le=1e5)  # a year, where consumers are counted in houses
    drop_unconnected: bool = False
    drop_blank_demand: bool = False
    consumers_at_ends: bool = False  # where the files have no consumers
    measured_loss_share: float | None = Field(default=None, gt=0, lt=0.7)


class SeriesSource(Frozen):
    """One time series: a file, or several that continue each other, and the mapping by which they are read."""

    file: Files = Field(min_length=1)
    # Where the table stands.
    sheet: str | None = None
    encoding: Encoding = None
    separator: Separator = None
    header_row: int | None = Field(default=None, ge=0)  # a line's number; 0 for none
    first_row: int | None = Field(default=None, ge=1)
    last_row: int | None = Field(default=None, ge=1)
    rows: str | None = None  # those that count: "column=value,value", or "all"
    # When each row was measured.
    time_column: str | None = None  # of dates or whole stamps; "" for none
    time_format: str | None = None  # "unix", "excel", or a pattern such as %d%m%Y; by default any usual spelling
    date_order: Literal["day_first", "month_first"] | None = None
    time_parts: dict[TimePart, str] = {}  # the column of each; "" for none
    hours_across: bool | None = None  # a row for each day, and a column for each time of day
    step_minutes: int | None = Field(default=None, ge=1, le=360)  # of numbered periods, or of rows with no dates
    first_time: str | None = Field(default=None, pattern=r"^\d\d-\d\d( \d\d:\d\d)?$")  # of those: MM-DD HH:MM
    typical_year: bool | None = None  # the dates' years mean nothing
    year: int | None = Field(default=None, ge=1950, le=2200)  # for values without one
    timezone: str | None = None
    stamps: Literal["start", "end"] | None = None  # which end of its interval a time stamp marks
    # The values.
    column: str | tuple[str, ...] | None = None
    zone_column: str | None = None  # in a long file: what tells the rows of one time apart; "" for none
    zone: str | tuple[str, ...] | None = None  # the bidding zone, station or consumers whose rows count
    decimal: Literal[".", ","] | None = None
    unit: str | None = None
    negative: bool | None = None  # the file gives the values with the opposite sign
    readings: Literal["interval", "cumulative"] | None = None
    peak_kw: float | None = Field(default=None, gt=0, le=2e7)  # of which the values are shares
    annual_mwh: float | None = Field(default=None, gt=0, le=1e8)  # likewise
    exchange_rate: float | None = Field(default=None, gt=0, le=1e6)  # units of the prices' currency to one euro

    _known = field_validator("timezone")(known_timezone)

    @field_validator("column", "zone")
    @classmethod
    def _one_or_several(cls, names: str | tuple[str, ...] | None) -> str | tuple[str, ...] | None:
        return names[0] if isinstance(names, tuple) and len(names) == 1 else names or None

    @property
    def key(self) -> str:
        """The name that a further series is kept under in a study."""
        return "|".join([*self.file, *(str(part or "") for part in (self.sheet, self.column, self.zone, self.year))])


class DemandSource(SeriesSource):
    """The demand's file: a column for each consumer, or one for the whole network."""

    includes_losses: bool | None = None  # of a single series: measured at the plant, or summed over the consumers


class NamedSeries(NamedTuple):
    """A series' title, and the setting that it stands in for."""

    title: str
    replaces: str


NAMED_SERIES = {
    "fuel": NamedSeries("Fuel price", "economics.fuel_eur_per_mwh"),
    "co2": NamedSeries("CO2 price", "economics.co2_eur_per_t"),
    "grid_fee": NamedSeries("Grid fees", "economics.grid_fee_eur_per_mwh"),
    "supply": NamedSeries("Supply temperature", "plant.supply_c"),
    "return": NamedSeries("Return temperature", "plant.return_c"),
}


class SeriesSources(Frozen):
    """The files of the hourly year, and how they are brought onto the same hours.

    Those after the demand each stand in for a constant of the study: see `NAMED_SERIES`.
    """

    model_config = ConfigDict(serialize_by_alias=True)

    price: SeriesSource | None = None
    air: SeriesSource | None = None
    demand: DemandSource | None = None
    fuel: SeriesSource | None = None
    co2: SeriesSource | None = None
    grid_fee: SeriesSource | None = None
    supply: SeriesSource | None = None
    return_: SeriesSource | None = Field(default=None, alias="return")
    start: date | None = None
    align: bool | None = None  # move series from other years onto this one

    @property
    def named(self) -> dict[str, SeriesSource]:
        """The sources of those `NAMED_SERIES` that the study has."""
        given = {name: self.return_ if name == "return" else getattr(self, name) for name in NAMED_SERIES}
        return {name: source for name, source in given.items() if source is not None}
