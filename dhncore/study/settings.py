"""Every parameter of a study, with its unit, range, default and meaning."""

import copy
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from dhncore.errors import IncompleteError, InputError
from dhncore.study.fields import Frozen, Parameter, explain, param, parameters
from dhncore.study.futures import Risk
from dhncore.study.producers import PRODUCER_PARAMETERS, OperatingRules, Outage, Producer, numbered
from dhncore.study.sources import NetworkSource, SeriesSources, known_timezone

MAIN_PRODUCER = "Extraction CHP"
LEAST_SPREAD_K = 2.0  # between supply and return; with less, a m³ of water carries next to no heat


class Plant(OperatingRules):
    """The main plant: its temperatures, its pump, its cooler, and its extraction CHP with that one's rules."""

    supply_c: float = param(90.0, "Supply temperature", "Temperature of the water leaving the plant.", "°C", 30, 150)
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
        coolest_c = min(self.supply_c, self.summer_supply_c or self.supply_c)
        if self.return_c is not None and self.return_c > coolest_c - LEAST_SPREAD_K:
            raise ValueError(
                f"the return of {self.return_c:g} °C must be at least {LEAST_SPREAD_K:g} K below the supply of "
                f"{coolest_c:g} °C. Lower return_c, or raise the supply temperature."
            )
        return self


class Tank(Frozen):
    """What may differ between the tanks of one study."""

    volume_m3: float | None = param(
        None, "Fixed size", "Assess a tank of this size. Leave it empty to find the best size.", "m³", 0, 200_000
    )
    max_volume_m3: float = param(6000.0, "Largest size", "The largest tank that may be built.", "m³", 0, 200_000)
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


class Storage(Tank):
    """The tank. Its model, shape and insulation also hold for any further tanks."""

    site: str | None = param(None, "Site", "The node or consumer where the tank stands. Empty means at the plant.")
    extra_tanks: tuple[ExtraTank, ...] = Field(default=(), max_length=5)
    model: Literal["periodic", "paper"] = param(
        "periodic",
        "Tank model",
        "periodic: both zones end each cycle as they began. paper: each cycle starts half hot, and only the total "
        "energy returns.",
    )
    u_w_per_m2_k: float = param(0.12, "Tank heat loss", "Heat lost through wall and lids to the air.", "W/m²/K", 0, 2)
    height_to_diameter: float = param(3.0, "Height over diameter", "The tank's shape.", "", 0.2, 10)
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


class Quote(Frozen):
    """A supplier's price for a tank."""

    volume_m3: float = Field(gt=0, le=1e6)
    cost_eur: float = Field(gt=0, le=1e10)


class Economics(Frozen):
    """Prices, discounting and the tank's investment."""

    years: int = param(20, "Lifetime", "Years over which costs are added up.", "years", 1, 100)
    discount_rate: float = param(0.05, "Discount rate", "Yearly rate at which later money counts less.", "%", 0, 0.5)
    price_variability: float = param(
        1.0, "Price variability", "Scales each price's distance from its day's mean. 100 % is as given.", "%", 0, 5
    )
    price_factor: float = param(1.0, "Electricity price level", "Scales all wholesale electricity prices.", "%", 0, 10)
    pump_eur_per_kwh: float = param(0.10, "Pump electricity", "Price of the power that pumps use.", "€/kWh", 0, 5)
    pump_efficiency: float = param(0.81, "Pump efficiency", "Hydraulic power over electric power.", "%", 0.1, 1)
    capex_factor: float = param(1.0, "Tank price level", "Scales the whole investment curve.", "%", 0, 20)
    subsidy_share: float = param(0.0, "Subsidy", "The share of the investment that others pay.", "%", 0, 1)
    upkeep_share: float = param(
        0.0, "Tank upkeep", "Yearly, as a share of the tank's price before subsidy.", "%", 0, 0.2
    )
    price_growth: float = param(
        0.0, "Price growth", "Yearly growth of all energy prices, from the second year.", "%", -0.2, 0.2
    )
    fuel_eur_per_mwh: float = param(35.0, "Fuel price", "For boilers and CHPs that burn fuel.", "€/MWh", -200, 1000)
    co2_eur_per_t: float = param(70.0, "CO2 price", "On the fuel that is burnt.", "€/t", 0, 2000)
    grid_fee_eur_per_mwh: float = param(
        25.0, "Grid fees", "On electricity for heat pumps and electric boilers.", "€/MWh", 0, 1000
    )
    capex_linear: float = param(349.9, "Investment, V term", "Linear term of the curve.", "€/m³", 0, 100_000)
    capex_square: float = param(-0.03848, "Investment, V² term", "Square term of the curve.", "€/m⁶", -10, 10)
    capex_cubic: float = param(1.557e-6, "Investment, V³ term", "Cubic term of the curve.", "€/m⁹", -0.01, 0.01)
    quotes: tuple[Quote, ...] = ()

    @field_validator("quotes")
    @classmethod
    def _rising(cls, quotes: tuple[Quote, ...]) -> tuple[Quote, ...]:
        quotes = tuple(sorted(quotes, key=lambda quote: quote.volume_m3))
        for small, large in zip(quotes, quotes[1:], strict=False):  # noqa: RUF007
            if small.volume_m3 == large.volume_m3 or large.cost_eur < small.cost_eur:
                raise ValueError(
                    f"the quotes for {small.volume_m3:g} and {large.volume_m3:g} m³ conflict. "
                    "Give one quote per size, with no larger tank cheaper than a smaller one."
                )
        return quotes


class NetworkSettings(NetworkSource):
    """Pipes and substations."""

    demand_factor: float = param(1.0, "Heat demand level", "Scales every consumer's demand and peak.", "%", 0.01, 10)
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

    mode: Literal["representative", "full_year"] = param(
        "representative",
        "Time model",
        "Typical days, or every hour in order. The app shows both, whatever is set here.",
    )
    foresight: Literal["perfect", "day_ahead"] = param(
        "perfect", "Foresight", "day_ahead plans each day on the prices published by then, and implies the full year."
    )
    cycle: Literal["year", "day"] = param(
        "year", "Tank cycle", "In a full year with perfect foresight: day makes every day end as it began."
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
    def hourly(self) -> bool:
        """Whether every hour is modelled."""
        return self.mode == "full_year" or self.foresight == "day_ahead"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.segments > self.period_hours:
            raise ValueError(
                f"{self.segments} segments do not fit in {self.period_hours} hours. Use {self.period_hours} or fewer."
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
        "joint: every flow in the network is optimised too. auto: fast wherever it applies.",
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
    water: Water = Water()
    time: Time = Time()
    solver: Solver = Solver()
    risk: Risk = Risk()

    @field_validator("producers", mode="before")
    @classmethod
    def _numbered(cls, producers: Any) -> Any:
        return numbered(list(producers)) if isinstance(producers, list | tuple) else producers

    @field_validator("producers")
    @classmethod
    def _named_apart(cls, producers: tuple[Producer, ...]) -> tuple[Producer, ...]:
        if len({MAIN_PRODUCER, *(producer.name for producer in producers)}) <= len(producers):
            raise ValueError(f"two producers have the same name, or one is called {MAIN_PRODUCER}. Give each its own.")
        return producers

    @classmethod
    def parse(cls, data: Mapping[str, Any], changes: Mapping[str, Any] | None = None, where: str = "") -> Self:
        """Validate nested settings, after applying changes given by dotted key."""
        tree = copy.deepcopy(dict(data))
        for key, value in (changes or {}).items():
            _assign(tree, key, value)
        try:
            return cls.model_validate(tree)
        except ValidationError as error:
            kind = IncompleteError if any(item["type"] == "missing" for item in error.errors()) else InputError
            raise kind.listing(explain(error, cls, where)) from None

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with the given dotted keys set."""
        return self.parse(self.model_dump(mode="json"), changes)

    @property
    def operating_rules(self) -> dict[str, OperatingRules]:
        """The rules of each producer that the study has, by its name."""
        plant = {MAIN_PRODUCER: self.plant} if self.plant.max_heat_mw != 0 else {}
        return {**plant, **{producer.name: producer for producer in self.producers}}

    @property
    def links_hours(self) -> bool:
        """Whether a ramp or an on/off decision of some producer ties each hour to the next."""
        return any(rules.links_hours for rules in self.operating_rules.values())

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
            found = found[int(part)] if part.isdigit() else getattr(found, part)
        return found


def _assign(tree: Any, key: str, value: Any) -> None:
    *sections, last = key.split(".")
    try:
        for section in sections:
            if isinstance(tree, dict) and tree.get(section) is None:
                tree[section] = {}
            tree = tree[int(section) if isinstance(tree, list) else section]
        tree[int(last) if isinstance(tree, list) else last] = value
    except (TypeError, ValueError, IndexError):
        raise InputError(f"{key} is not a setting. Use a key such as storage.volume_m3.") from None


PARAMETERS = {parameter.key: parameter for parameter in parameters(Settings)}


def parameter_of(key: str) -> Parameter | None:
    """The declaration behind a dotted key, a producer's (`producers.0.max_heat_mw`) included."""
    return PRODUCER_PARAMETERS.get(key.rpartition(".")[2]) if key.startswith("producers.") else PARAMETERS.get(key)
