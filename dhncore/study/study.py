"""A study: everything that a result depends on."""

import difflib
import hashlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from dhncore.errors import InputError
from dhncore.study.arrays import Array
from dhncore.study.economics import Economics
from dhncore.study.network import Network
from dhncore.study.notes import part_of, warns
from dhncore.study.profiles import rebuilt
from dhncore.study.series import QUARTERS, Clustering, Periods, Series
from dhncore.study.settings import LARGEST_TANK_M3, Settings, Storage, Tank, Time
from dhncore.study.sources import NetworkSource, SeriesSource
from dhncore.study.tank_types import TankTypeName
from dhncore.study.years import YearsPrices

# The settings that do not change what one sizing finds: names, files, and the futures.
LABELS: dict[str, Any] = {
    "name": True,
    "synthetic": True,
    "series": True,
    "risk": True,
    "network": set(NetworkSource.model_fields),
    "time": {"periods_file"},
}

# The settings that only price an operation.
MONEY: dict[str, Any] = {
    "economics": {"years", "discount_rate", "price_growth", "upkeep_share", "quotes", "budget_eur"}
    | {"currency", "exchange_rate"}
    | {name for name in Economics.model_fields if name.startswith(("capex_", "subsidy_"))},
    "storage": {"lifetime_years", "other_types"},
    "producers": {"__all__": {"build"}},
    "years": {"__all__": {"weight"}},
    "finance": True,
    "last_accounts": True,
}
_USUAL_KWH_PER_M3 = 35.0  # between supply and return 30 K apart
_DIGESTS: WeakKeyDictionary[Series | Periods | Clustering, str] = WeakKeyDictionary()


def digest(part: Network | Series | Periods | Clustering | None, extra: Collection[str] | None = None) -> str:
    """A hash of one part of a study's data; of a year's further series, all or only those named in `extra`.

    Time data, which can be large, is hashed once.
    """
    if part is None:
        return ""
    if isinstance(part, Network):
        return hash_of(part.model_dump_json())
    if part not in _DIGESTS:
        _DIGESTS[part] = hash_of(*(value for value in vars(part).values() if not isinstance(value, dict)))
    further = sorted(part.extra.items()) if isinstance(part, Series) else []
    counted = [item for pair in further if extra is None or pair[0] in extra for item in pair]
    return hash_of(_DIGESTS[part], *counted) if counted else _DIGESTS[part]


def hash_of(*values: object) -> str:
    """A hash of arrays and texts. Stored data is named by it, so it must never change."""
    sha = hashlib.sha256()
    for value in values:
        sha.update(
            np.ascontiguousarray(value, dtype=float).data if isinstance(value, np.ndarray) else str(value).encode()
        )
    return sha.hexdigest()[:32]


@dataclass(frozen=True, eq=False)
class Study:
    """Settings, a network, and an hourly year or given periods (or both). It cannot be changed: use `changed`.

    With several data years, `series` is the first that the settings list, and `other_years` holds the rest.
    """

    settings: Settings
    network: Network
    series: Series | None = None
    periods: Periods | None = None
    notes: tuple[str, ...] = ()
    clustering: Clustering | None = None
    other_years: tuple[Series, ...] = ()

    def __post_init__(self) -> None:
        if self.series is None and self.periods is None:
            raise InputError(
                "The study has no time data. Add [series.price], [series.air] and "
                "[series.demand], or time.periods_file."
            )
        for data in (self.series, self.periods):
            if data is not None and len(data.demand_kw) != len(self.network.consumers):
                raise InputError(
                    f"There is demand for {len(data.demand_kw)} consumers, but the network has "
                    f"{len(self.network.consumers)}. Give one series for each."
                )
            if data is not None and not data.demand_kw.any():
                raise InputError("The heat demand is zero throughout. Check the demand file and its column.")

        for row in self.settings.years:
            self.series_in(row.year)

        nodes = [self.node_of(site) for site in [*self.tanks, *self.producer_sites]]
        if len({*nodes[: len(self.tanks)]}) < 1 + len(self.settings.storage.extra_tanks):
            raise InputError("Two tanks have the same site. Give each of storage.extra_tanks a site of its own.")

    @property
    def all_years(self) -> tuple[Series, ...]:
        """Every year of hours that it holds, listed or not."""
        return () if self.series is None else (self.series, *self.other_years)

    def series_in(self, year: int) -> Series:
        """That of one calendar year."""
        held = {series.year: series for series in self.all_years}
        if year not in held:
            has = f"those of {', '.join(map(str, sorted(held)))}" if held else "none"
            raise InputError(f"The study has no hours of {year}, but {has}. Add files of that year, or remove its row.")
        return held[year]

    def in_year(self, series: Series) -> "Study":
        """The study on one of its years alone, at the gas and CO2 price that are listed for that."""
        if not (self.settings.years or self.other_years):
            return self
        alone = replace(self, settings=self.settings.changed({"years": []}), series=series, other_years=())
        return alone.at_prices(next((row for row in self.settings.years if row.year == series.year), YearsPrices()))

    def at_prices(self, prices: YearsPrices) -> "Study":
        """With a year's own gas and CO2 price, in place of the study's number or series."""
        changes: dict[str, Any] = {}
        for name, series in (("fuel_eur_per_mwh", "fuel"), ("co2_eur_per_t", "co2")):
            if (price := getattr(prices, name)) is not None:
                changes |= {f"economics.{name}": price, f"series.{series}": None}
        return replace(self, settings=self.settings.changed(changes))

    def with_each_year(self, change: Callable[[Series], Series], **others: Any) -> "Study":
        """The same change to every year of hours, together with changes to other fields."""
        years = tuple(map(change, self.all_years))
        return replace(self, series=years[0] if years else None, other_years=years[1:], **others)

    def node_of(self, site: str) -> str:
        """The node that a node's or a consumer's id stands for."""
        if site in self.network.sites:
            return self.network.sites[site]
        close = difflib.get_close_matches(site, list(self.network.sites), n=3)
        hint = f"Did you mean {' or '.join(close)}?" if close else "Use the id of a node or a consumer."
        raise InputError(f"The site {site!r} is not in the network, or has no path to the plant. {hint}")

    @property
    def tanks(self) -> dict[str, Tank]:
        """The own settings of each tank that may be built, by its site."""
        storage = self.settings.storage
        return {storage.site or self.network.plant: storage, **{tank.site: tank for tank in storage.extra_tanks}}

    def type_at(self, site: str) -> TankTypeName:
        """The type of a new tank at a site."""
        storage = self.settings.storage
        return next((tank.type for tank in storage.extra_tanks if tank.site == site and tank.type), storage.type)

    def largest_m3(self, tank: Tank | None = None) -> float:
        """The largest size of a tank, by default the first: as set, or some days of the mean demand, rounded."""
        tank = tank or self.settings.storage
        if tank.max_volume_m3 is not None:
            return tank.max_volume_m3
        usual_m3 = 24 * self.settings.storage.kind.largest_days * self.hourly_m3
        return min(float(f"{usual_m3:.2g}"), LARGEST_TANK_M3)

    @property
    def hourly_m3(self) -> float:
        """About how much of a tank holds an hour of the mean demand."""
        if self.series is not None:
            mean_kw = self.series.demand_kw.mean() * len(self.series.demand_kw)
        else:
            assert self.periods is not None
            weights = self.periods.hours * self.periods.occurrences
            mean_kw = np.average(self.periods.demand_kw.sum(axis=0), weights=weights)
        return float(mean_kw * self.settings.network.demand_factor / _USUAL_KWH_PER_M3)

    @property
    def producer_sites(self) -> list[str]:
        """Where each further producer stands."""
        return [producer.site or self.network.plant for producer in self.settings.producers]

    @property
    def production_c(self) -> float | None:
        """As set, unless a producer stands away from the plant: its water comes no hotter than the supply."""
        all_at_plant = all(self.node_of(site) == self.network.plant for site in self.producer_sites)
        return self.settings.plant.production_c if all_at_plant else None

    def extra_series(self, source: SeriesSource) -> Array:
        """A producer's or a future's series, on the study's hours."""
        if self.series is None or source.key not in self.series.extra:
            raise InputError(
                f"The series {', '.join(source.file)} is not part of this study. Name it "
                f"in the study file, or upload it."
            )
        return self.series.extra[source.key]

    def named_series(self, name: str) -> Array:
        """A series that stands in for a constant, such as "fuel"."""
        if self.series is None or name not in self.series.extra:
            raise InputError(f"series.{name} needs a study with hourly series. Add those, or remove it.")
        return self.series.extra[name]

    @property
    def central(self) -> bool:
        """Whether every tank and producer stands at the plant."""
        return all(self.node_of(site) == self.network.plant for site in [*self.tanks, *self.producer_sites])

    def changed(self, changes: Mapping[str, Any]) -> "Study":
        """A copy with other settings, given by dotted key: `study.changed({"storage.volume_m3": 500})`."""
        settings = self.settings.changed(changes)
        for key in changes:
            section, _, name = key.partition(".")
            if section == "series" or (section in ("network", "time") and name.split(".")[0] in LABELS[section]):
                raise InputError(
                    f"{key} says how a file is read, and this study's files are read. Pass it to load_study."
                )
        notes = tuple(note for note in self.notes if part_of(note) not in changes)
        study = replace(self, settings=settings, notes=notes)
        if settings.years and (first := self.series_in(settings.years[0].year)) is not self.series:
            study = replace(study, series=first, other_years=tuple(one for one in self.all_years if one is not first))
        if settings.time.timezone == self.settings.time.timezone or not len(self.profiled):
            return study

        def on_the_new_clock(series: Series) -> Series:
            demand_kw = series.demand_kw.copy()
            consumers = [self.network.consumers[row] for row in self.profiled]
            demand_kw[self.profiled] = rebuilt(series, consumers, settings.time.timezone)[1]
            return replace(series, demand_kw=demand_kw)

        return study.with_each_year(on_the_new_clock)

    def as_built(self, built_mw: Mapping[str, float]) -> "Study":
        """The study in which the producers that may be built stand, at some sizes."""
        producers = [one.built_at(built_mw[one.name]) if one.build else one for one in self.settings.producers]
        return replace(self, settings=self.settings.model_copy(update={"producers": tuple(producers)}))

    @cached_property
    def profiled(self) -> Array:
        """The consumers, by their rows, whose demand is a standard profile. It follows the local clock."""
        if self.series is None or "demand" not in self.settings.synthetic:
            return np.zeros(0, int)
        rows, profiles = rebuilt(self.series, self.network.consumers, self.settings.time.timezone)
        return np.asarray(rows[np.isclose(profiles, self.series.demand_kw[rows], rtol=1e-4).all(axis=1)])

    @property
    def data_warnings(self) -> list[str]:
        """The notes on readings that may be wrong."""
        return [str(note) for note in self.notes if warns(note)]

    @property
    def can_run_a_year(self) -> bool:
        """Whether the study can be solved hour by hour. Several new tanks are sized together, on typical days."""
        return self.series is not None and not self.settings.storage.extra_tanks

    @property
    def runs_a_year(self) -> bool:
        """Whether it is solved hour by hour: if it asks for that, or names no time model at all.

        The joint route takes typical days, unless the year is asked for and every unit stands at the plant.
        """
        time = self.settings.time
        if not self.can_run_a_year:
            return False
        if self.settings.solver.route == "joint":
            return time.asks_for_the_year and self.central
        return time.asks_for_the_year or time.day_ahead

    @property
    def runs_unbroken(self) -> bool:
        """Whether its hours are run in order. Daily cycles need that too if rules tie them together, or with hubs."""
        separate_days = self.settings.time.daily_cycles and self.central and not self.settings.links_hours
        return self.runs_a_year and not separate_days

    @cached_property
    def peak_kw(self) -> Array:
        """Each substation's design load: as stated, or else its highest demand."""
        data = self.series or self.periods
        assert data is not None
        stated = np.array([consumer.peak_kw or 0.0 for consumer in self.network.consumers])
        return np.maximum(np.where(stated > 0, stated, data.demand_kw.max(axis=1)), 0.1)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two studies exactly when they pose the same problem; names and file paths do not count."""
        return self._fingerprint_without({})

    @cached_property
    def any_size_fingerprint(self) -> str:
        """Equal for two studies that differ in the size of the tank at most."""
        return self._fingerprint_without({"storage": {"volume_m3"}})

    @cached_property
    def operation_fingerprint(self) -> str:
        """Equal for two studies that run any one design alike, whatever it costs."""
        return self._operation_fingerprint(MONEY["storage"] | {"volume_m3", "max_volume_m3"})

    @cached_property
    def no_tank_fingerprint(self) -> str:
        """Equal for two studies that are run alike with no tank at all."""
        return self._operation_fingerprint(set(Storage.model_fields) - {"extra_tanks"})

    def _operation_fingerprint(self, of_storage: set[str]) -> str:
        time = self.settings.time
        left_out = MONEY | {"storage": of_storage, "solver": {"route"}}
        view = ""
        if self.runs_a_year:
            left_out["time"] = set(Time.model_fields) - {"timezone", "step_minutes"}
            view = f"{time.day_ahead} {time.daily_cycles}"
        return f"{self._fingerprint_without(left_out)} {view}"

    def _fingerprint_without(self, left_out: Mapping[str, Any]) -> str:
        tree = self.settings.model_dump(mode="json", exclude={**LABELS, **left_out}, exclude_defaults=True)
        parts = [str({section: values for section, values in tree.items() if values})]
        sources = [source for one in self.settings.producers for source in (one.series, one.source_series)]
        used = [source.key for source in sources if source]
        used += [*self.settings.series.named, *QUARTERS * (self.settings.time.step_minutes == 15)]
        years: list[Series | None] = [self.series_in(row.year) for row in self.settings.years]
        parts += [
            digest(self.network),
            *(digest(series, used) for series in years or [self.series]),
            digest(self.periods),
        ]
        return hash_of("|".join(parts))

    @property
    def synthetic_note(self) -> str:
        """A sentence that names the made-up parts of the data, or nothing if there are none."""
        if self.settings.synthetic == ("demand",):
            return "Synthetic data: the hourly demand is estimated, not measured."
        words = {"network": "network", "price": "prices", "air": "weather", "demand": "demand"}
        parts = ", ".join(words[part] for part in self.settings.synthetic)
        return f"Synthetic (made-up) data: {parts}." if parts else ""
