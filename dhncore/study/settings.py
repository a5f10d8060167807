"""Every parameter of a study, with its unit, range, default and meaning."""

import copy
import keyword
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from dhncore.errors import IncompleteError, InputError
from dhncore.study.build import MOST_CANDIDATES
from dhncore.study.choices import assign, completed, drop_outdated_presets, with_implied
from dhncore.study.economics import Economics
from dhncore.study.fields import Frozen, Parameter, explain, param, parameters
from dhncore.study.finance import Finance, LastAccounts
from dhncore.study.futures import Risk
from dhncore.study.prices import PRICE_TITLES, factor_name
from dhncore.study.producers import PRODUCER_PARAMETERS, OperatingRules, Outage, Producer, numbered
from dhncore.study.sources import NetworkSource, SeriesSources, known_timezone
from dhncore.study.tank_types import OPEN_TANK_MAX_C, TANK_TYPES, TankType, TankTypeName
from dhncore.study.years import MOST_DATA_YEARS, DataYear, TimelineRow

MAIN_PRODUCER = "Extraction CHP"
LARGEST_TANK_M3 = 200_000  # about the largest pit built
LEAST_SPREAD_K = 2.0  # between supply and return; with less, a m³ of water carries next to no heat


class Plant(OperatingRules):
    """The main plant: its temperatures, its pump, its cooler, and its extraction CHP with that one's rules."""

    supply_c: float = param(90.0, "Supply temperature", "Temperature of the water leaving the plant.", "°C", 30, 150)
    production_c: float | None = param(
        None,
        "Production temperature",
        "What the plant's producers make, if that is above the supply. A tank at the plant is charged with it, and the "
        "network's supply is mixed down.",
        "°C",
        30,
        150,
    )
    max_heat_mw: float | None = param(
        None,
        "Heat limit",
        "The most heat that the CHP can extract. Empty means no limit, and 0 that there is none.",
        "MW",
        0,
        5000,
    )
    power_loss: float = param(
        0.2, "Electricity lost per unit of heat", "Sales given up for each MWh of heat extracted.", "MWh/MWh", 0, 1
    )
    max_pressure_bar: float = param(
        15.0, "Pump limit", "The largest difference between supply and return pressure at the plant.", "bar", 0.1, 100
    )
    grid_import_mw: float | None = param(
        None, "Grid connection, in", "The most electricity that the producers may draw together, net.", "MW", 0, 5000
    )
    grid_export_mw: float | None = param(
        None, "Grid connection, out", "The most that the CHPs may feed in with their heat, net.", "MW", 0, 5000
    )
    cooler_mw: float = param(0.0, "Cooler", "Surplus heat that the plant can dump, at no cost.", "MW", 0, 5000)
    return_c: float | None = param(
        None,
        "Measured return temperature",
        "Of the water that comes back to the plant. Empty means that it follows from the buildings' temperatures.",
        "°C",
        10,
        120,
    )
    summer_supply_c: float | None = param(
        None,
        "Supply in warm weather",
        "Makes a heating curve: the supply temperature above then holds in cold weather only.",
        "°C",
        30,
        150,
    )
    curve_cold_c: float = param(
        -5.0, "Cold weather is below", "The air temperature at the heating curve's cold end.", "°C", -40, 10
    )
    curve_warm_c: float = param(
        15.0, "Warm weather is above", "The air temperature at the heating curve's warm end.", "°C", 10.5, 30
    )
    outages: tuple[Outage, ...] = ()

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.require_least_load_within(self.max_heat_mw)
        return self


class Tank(Frozen):
    """What may differ between the tanks of one study."""

    volume_m3: float | None = param(
        None,
        "Fixed size",
        "Assess a tank of this size. Leave it empty to find the best size.",
        "m³",
        0,
        LARGEST_TANK_M3,
    )
    max_volume_m3: float | None = param(
        None,
        "Largest size",
        "The largest tank that may be built. Empty means that it follows the demand.",
        "m³",
        0,
        LARGEST_TANK_M3,
    )
    max_pressure_bar: float | None = param(
        None,
        "Tank pump limit",
        "The largest pressure difference at the tank. Empty means the plant's.",
        "bar",
        0.1,
        100,
    )
    max_charge_mw: float | None = param(
        None, "Charge limit", "The most heat that the tank can take in.", "MW", 0.001, 5000
    )
    max_discharge_mw: float | None = param(
        None, "Discharge limit", "The most heat that the tank can give.", "MW", 0.001, 5000
    )


class ExtraTank(Tank):
    """A further tank, sized together with the first."""

    site: str
    type: TankTypeName | None = None  # that of the first tank, unless given
    max_volume_m3: float | None = Field(default=6000.0, ge=0, le=LARGEST_TANK_M3)


class Storage(Tank):
    """The tank. Its type also holds for an existing tank and for further ones, unless they name their own."""

    type: TankTypeName = param(
        "open",
        "Type of tank",
        "Brings its own price, upkeep, temperature limit, shape, heat loss and lifetime. The paper's tank costs far "
        "less than built ones have.",
    )
    other_types: tuple[TankTypeName, ...] = Field(default=(), max_length=4)  # that may be built in its place
    existing_m3: float = param(
        0.0,
        "Existing tank",
        "A tank that stands at the plant already. Size, investment and saving are then those of the addition.",
        "m³",
        0,
        LARGEST_TANK_M3,
    )
    existing_type: TankTypeName | None = param(
        None, "Type of the existing tank", "Empty means the same as the new one."
    )
    max_c: float | None = param(
        OPEN_TANK_MAX_C,
        "Hottest water",
        "Hotter supply water is mixed down to this before it is stored.",
        "°C",
        30,
        150,
    )
    lifetime_years: int | None = param(
        40,
        "Tank lifetime",
        "It is built again when it wears out, and what is left at the end is credited.",
        "years",
        1,
        100,
    )
    site: str | None = param(None, "Site", "The node or consumer where the tank stands. Empty means at the plant.")
    extra_tanks: tuple[ExtraTank, ...] = Field(default=(), max_length=5)
    model: Literal["periodic", "paper"] = param(
        "periodic",
        "Tank model",
        "periodic: both zones end each cycle as they began. paper: each cycle starts half hot, and only the total "
        "energy returns.",
    )
    u_w_per_m2_k: float = param(
        0.2, "Tank heat loss", "Heat lost through wall and lids to the air; from a pit, to the ground.", "W/m²/K", 0, 2
    )
    height_to_diameter: float = param(1.5, "Height over diameter", "The tank's shape.", "", 0.2, 10)
    min_hot_share: float = param(0.05, "Least hot share", "The tank counts as empty at this level.", "%", 0.02, 0.45)
    max_hot_share: float = param(0.95, "Largest hot share", "The tank counts as full at this level.", "%", 0.55, 0.98)
    conduction_w_per_m_k: float = param(
        0.8, "Conduction", "For the layered check: through the water and the wall.", "W/m/K", 0, 50
    )
    mixing_depth_m: float = param(
        0.5, "Stirred depth", "For the layered check: the water that an inlet stirs.", "m", 0, 10
    )
    usable_drop_k: float = param(
        5.0, "Usable cooling", "For the layered check: cooler water is not sent out.", "K", 0.1, 50
    )

    @property
    def kind(self) -> TankType:
        """What goes with the type."""
        return TANK_TYPES[self.type]


class NetworkSettings(NetworkSource):
    """Pipes and substations."""

    demand_factor: float = param(1.0, "Heat demand level", "Scales every consumer's demand and peak.", "%", 0.01, 10)
    demand_growth: float = param(0.0, "Growth of the demand", "Yearly, from the second year.", "%", -0.2, 0.2)
    loss_factor: float = param(1.0, "Pipe heat loss level", "Scales every pipe's heat loss coefficient.", "%", 0, 20)
    ground_c: float | None = param(
        None, "Ground temperature", "Temperature around the pipes. Empty means that of the air.", "°C", -20, 30
    )
    roughness_mm: float = param(0.05, "Pipe roughness", "Roughness of the pipes' inner wall.", "mm", 0, 5)
    valve_bar: float = param(0.5, "Pressure kept for valves", "Least pressure difference at a consumer.", "bar", 0, 10)
    exchanger_k: float = param(
        10.0, "Substation temperature gap", "Mean temperature difference across a substation at its peak.", "K", 0.1, 40
    )
    exchanger_exponent: float = param(
        0.7, "Substation part-load exponent", "How heat transfer falls with load: UA ~ load^exponent.", "", 0, 1
    )
    min_flow_share: float = param(
        0.005, "Least substation flow", "Share of the flow that carries the peak at 30 K of cooling.", "%", 0.0005, 0.5
    )

    @property
    def source(self) -> NetworkSource:
        """The part that says how the files are read."""
        return NetworkSource(**{name: getattr(self, name) for name in NetworkSource.model_fields})


class Water(Frozen):
    """Properties of the water, held constant."""

    density_kg_per_m3: float = param(983.0, "Density", "Density of the water.", "kg/m³", 900, 1100)
    heat_capacity_j_per_kg_k: float = param(4185.0, "Heat capacity", "Specific heat of water.", "J/kg/K", 3000, 4500)
    viscosity_pa_s: float = param(4.67e-4, "Viscosity", "Dynamic viscosity of the water.", "Pa·s", 1e-4, 5e-3)


class Time(Frozen):
    """How the year is cut into steps."""

    mode: Literal["representative", "full_year"] | None = param(
        None,
        "Time model",
        "Typical days, or every hour in order. With neither this nor the foresight, a year of data is run day-ahead.",
    )
    foresight: Literal["perfect", "day_ahead"] | None = param(
        None,
        "Foresight",
        "day_ahead plans each day on the prices published by then, and implies the full year. Empty means perfect, "
        "if the time model is named.",
    )
    cycle: Literal["year", "day"] = param(
        "year", "Tank cycle", "In a full year with perfect foresight: day makes every day end as it began."
    )
    step_minutes: Literal[60, 15] = param(
        60,
        "Step on the whole year",
        "15 uses the quarter-hours of the price file, and takes four times as long.",
        "min",
    )
    period_days: Literal[1, 2, 7] = param(
        1, "Days in a typical period", "Longer periods let the tank carry heat across days."
    )
    days: int = param(3, "Typical days", "How many typical periods stand for the year.", "", 1, 366)
    segments: int = param(5, "Segments", "Steps of varying length in each typical period.", "", 1, 168)
    method: Literal["hierarchical", "kmeans", "medoid"] = param(
        "hierarchical",
        "Method",
        "hierarchical and kmeans average similar days; medoid picks a real day from each group.",
    )
    peak_day: bool = param(False, "Add the peak day", "Keep the day with the highest demand as a day of its own.")
    timezone: str = param("UTC", "Time zone", "Where days begin and end, such as Europe/Brussels.")
    periods_file: str | None = None

    _known = field_validator("timezone")(known_timezone)

    @property
    def period_hours(self) -> int:
        """The length of a typical period."""
        return 24 * self.period_days

    @property
    def asks_for_the_year(self) -> bool:
        """Whether the study itself says that every hour is to be modelled."""
        return self.mode == "full_year" or self.foresight == "day_ahead"

    @property
    def day_ahead(self) -> bool:
        """Whether a year, if one is run, is planned on the published prices alone."""
        return self.foresight == "day_ahead" or (self.foresight is None and self.mode is None)

    @property
    def daily_cycles(self) -> bool:
        """Whether each day of a year ends as it began."""
        return self.cycle == "day" and not self.day_ahead

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.segments > self.period_hours:
            raise ValueError(
                f"{self.segments} segments do not fit in {self.period_hours} hours. Use {self.period_hours} or fewer."
            )
        if self.step_minutes != 60 and self.cycle == "day":
            raise ValueError(
                'quarter-hours are run through the whole year. Set cycle to "year", or step_minutes to 60.'
            )
        if self.foresight == "day_ahead" and self.cycle == "day":
            raise ValueError('day-ahead operation carries heat from day to day. Set cycle to "year".')
        return self


class Solver(Frozen):
    """How the optimum is found."""

    route: Literal["auto", "fast", "joint"] = param(
        "auto",
        "Route",
        "fast: the network runs at the least flow that serves everyone, and plant and tank are optimised. "
        "joint: every flow in the network is optimised too. auto: fast, but joint on typical days with a remote unit.",
    )
    time_limit_s: float = param(900.0, "Time limit", "Longest time for one attempt of the solver.", "s", 1, 86_400)


class Settings(Frozen):
    """All of a study except its data. Its layout is that of the study file."""

    name: str = Field(default="Study", max_length=200)
    synthetic: tuple[Literal["network", "price", "air", "demand"], ...] = ()
    network: NetworkSettings = NetworkSettings()
    series: SeriesSources = SeriesSources()
    plant: Plant = Plant()
    producers: tuple[Producer, ...] = Field(default=(), max_length=20)
    storage: Storage = Storage()
    economics: Economics = Economics()
    years: tuple[DataYear, ...] = Field(default=(), max_length=MOST_DATA_YEARS)
    timeline: tuple[TimelineRow, ...] = Field(default=(), max_length=99)
    finance: Finance = Finance()
    last_accounts: LastAccounts = LastAccounts()
    water: Water = Water()
    time: Time = Time()
    solver: Solver = Solver()
    risk: Risk = Risk()

    @model_validator(mode="before")
    @classmethod
    def _completed(cls, given: Any) -> Any:
        return completed(given) if isinstance(given, dict) else given

    @field_validator("producers", mode="before")
    @classmethod
    def _numbered(cls, producers: Any) -> Any:
        return numbered(list(producers)) if isinstance(producers, list | tuple) else producers

    @field_validator("producers")
    @classmethod
    def _named_apart(cls, producers: tuple[Producer, ...]) -> tuple[Producer, ...]:
        if len({MAIN_PRODUCER, *(producer.name for producer in producers)}) <= len(producers):
            raise ValueError(f"two producers have the same name, or one is called {MAIN_PRODUCER}. Give each its own.")
        if (count := sum(one.build is not None for one in producers)) > MOST_CANDIDATES:
            raise ValueError(
                f"{count} producers may be built, and the limit is {MOST_CANDIDATES}. Take build off the least likely, "
                "or weigh them in a scenario of their own."
            )
        return producers

    @model_validator(mode="after")
    def _one_choice_at_a_time(self) -> Self:
        if self.storage.extra_tanks and (self.chooses_producers or self.storage.other_types):
            raise ValueError(
                "Several new tanks cannot be sized while producers or the type of tank are chosen. Remove "
                "storage.extra_tanks; or fix each build.size_mw, and remove storage.other_types."
            )
        return self

    @field_validator("years", "timeline")
    @classmethod
    def _each_year_once(cls, rows: tuple[DataYear | TimelineRow, ...]) -> tuple[DataYear | TimelineRow, ...]:
        years = [row.year for row in rows]
        if twice := [year for year in years if years.count(year) > 1]:
            raise ValueError(f"the year {twice[0]} is listed twice. Make one row of the two.")
        return rows

    @model_validator(mode="after")
    def _one_course_for_each(self) -> Self:
        rates = {factor_name(price): f"economics.{price}_growth" for price in PRICE_TITLES}
        rates = {name: key for name, key in rates.items() if self.value(key) is not None}
        rates |= {"demand_factor": "network.demand_growth"} if self.network.demand_growth else {}
        logged = {"supply_c": "supply", "summer_supply_c": "supply", "return_c": "return"}
        others = rates | {name: f"series.{kind}" for name, kind in logged.items() if kind in self.series.named}
        for name, key in others.items():
            if self.timeline_of(name):
                raise ValueError(f"The timeline gives {name}, and so does {key}. Remove one of the two.")
        if self.years and (self.series.start or self.time.periods_file):
            raise ValueError("[[years]] are calendar years of hours. Remove series.start and time.periods_file.")
        return self

    @classmethod
    def parse(cls, data: Mapping[str, Any], changes: Mapping[str, Any] | None = None, where: str = "") -> Self:
        """Validate nested settings, after applying changes given by dotted key."""
        tree = copy.deepcopy(dict(data))
        for key, value in (changes or {}).items():
            assign(tree, key, copy.deepcopy(value))
        try:
            return cls.model_validate(tree)
        except ValidationError as error:
            kind = IncompleteError if any(item["type"] == "missing" for item in error.errors()) else InputError
            raise kind.listing(explain(error, cls, where)) from None

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with the given dotted keys set. Another type of tank or fuel replaces what the old one brought."""
        tree = self.model_dump(mode="json")
        changes = with_implied(changes)
        drop_outdated_presets(tree, changes)
        return self.parse(tree, changes)

    def type_changes(self, name: TankTypeName) -> dict[str, Any]:
        """The changes that make the new tank one of another type. Quotes are for one type, and an old tank stays."""
        storage = self.storage
        if name == storage.type:
            return {}
        existing_type = (storage.existing_type or storage.type) if storage.existing_m3 else None
        return {"storage.type": name, "storage.existing_type": existing_type, "economics.quotes": []}

    def with_tank_type(self, name: TankTypeName) -> "Settings":
        """The settings that hold for a tank of some type."""
        return self if name == self.storage.type else _with_tank_type(self.model_dump_json(), name)

    @property
    def operating_rules(self) -> dict[str, OperatingRules]:
        """The rules of each producer that the study has, by its name."""
        plant = {MAIN_PRODUCER: self.plant} if self.plant.max_heat_mw != 0 else {}
        return {**plant, **{producer.name: producer for producer in self.producers}}

    @property
    def candidates(self) -> dict[str, Producer]:
        """The producers that do not stand yet, by name."""
        return {producer.name: producer for producer in self.producers if producer.build is not None}

    @property
    def chooses_producers(self) -> bool:
        """Whether the size of some producer is still open."""
        return any(one.build is not None and one.build.size_mw is None for one in self.producers)

    @property
    def tank_types(self) -> list[TankTypeName]:
        """The types that may be built, the study's own first."""
        return list(dict.fromkeys([self.storage.type, *self.storage.other_types]))

    @property
    def weighs_packages(self) -> bool:
        """Whether there is more to decide than one tank's size."""
        return bool(self.candidates) or len(self.tank_types) > 1

    @property
    def pays_peak_fee(self) -> bool:
        """Whether the year's highest purchase of electricity costs anything."""
        return self.economics.peak_fee_eur_per_kw > 0 and any(one.buys_power for one in self.producers)

    @property
    def has_bonus_hours(self) -> bool:
        """Whether some bonus is paid for a limited number of hours a year."""
        return any(one.bonus_eur_per_mwh and one.bonus_hours_a_year is not None for one in self.producers)

    @property
    def has_total_bonus_hours(self) -> bool:
        """Whether some bonus ends when its hours are used up."""
        return any(one.bonus_eur_per_mwh and one.bonus_total_hours for one in self.producers)

    @property
    def links_hours(self) -> bool:
        """Whether a ramp, an on/off decision or a yearly limit ties each hour to the others."""
        has_rules = any(rules.links_hours for rules in self.operating_rules.values())
        return self.has_bonus_hours or self.pays_peak_fee or has_rules

    def timeline_of(self, name: str) -> dict[int, float]:
        """One column of the timeline, by the year and in order."""
        return dict(sorted((row.year, getattr(row, name)) for row in self.timeline if getattr(row, name) is not None))

    @property
    def fuels(self) -> list[str]:
        """Those that its producers burn."""
        return list(dict.fromkeys(one.priced_as for one in self.producers if one.burns_fuel))

    @property
    def prices_paid(self) -> list[str]:
        """Those of `PRICE_TITLES` that bear on it."""
        co2 = ["co2"] if any(one.burns_fuel and one.co2_t_per_mwh for one in self.producers) else []
        fees = ["fee"] if any(one.buys_power for one in self.producers) else []
        return ["power", *self.fuels, *co2, *fees]

    @property
    def return_is_measured(self) -> bool:
        """Whether the return temperature is given, and does not follow from the buildings' assumed ones."""
        return self.plant.return_c is not None or self.series.return_ is not None

    @property
    def needs_weather(self) -> str:
        """What in the plant depends on the air temperature, if anything."""
        if self.plant.summer_supply_c is not None and self.series.supply is None:
            return "the heating curve"
        air_sourced = (one for one in self.producers if one.uses_air and one.cop is None)
        return next((f"the COP of {one.name}" for one in air_sourced), "")

    @property
    def has_on_off_decisions(self) -> bool:
        """Whether some producer is to be switched on and off."""
        return any(rules.decides for rules in self.operating_rules.values())

    def all_at_plant(self) -> dict[str, Any]:
        """The changes that leave one tank, and put it and every producer at the plant: for use on another network."""
        sites = {f"producers.{index}.site": None for index in range(len(self.producers))}
        return {"storage.site": None, "storage.extra_tanks": [], **sites}

    def value(self, key: str) -> Any:
        """The value under a dotted key."""
        found: Any = self
        for part in key.split("."):
            found = found[int(part)] if part.isdigit() else getattr(found, part + "_" * keyword.iskeyword(part))
        return found


@lru_cache(maxsize=32)
def _with_tank_type(settings_json: str, name: TankTypeName) -> Settings:
    settings = Settings.model_validate_json(settings_json)
    return settings.changed(settings.type_changes(name))


PARAMETERS = {parameter.key: parameter for parameter in parameters(Settings)}


def parameter_of(key: str) -> Parameter | None:
    """The declaration behind a dotted key, a producer's (`producers.0.max_heat_mw`) included."""
    return PRODUCER_PARAMETERS.get(key.split(".", 2)[-1]) if key.startswith("producers.") else PARAMETERS.get(key)
