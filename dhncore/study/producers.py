"""Producers besides the plant's extraction CHP. Each kind comes with presets, so that a name and a size are enough."""

import contextlib
from datetime import date
from itertools import count
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from dhncore.study.build import PRESETS, Build, BuildPreset
from dhncore.study.data_sheet import DataSheet, checked_sheet
from dhncore.study.fields import Frozen, param, parameters
from dhncore.study.fuels import FUELS, GAS_CO2_T_PER_MWH, FuelName
from dhncore.study.sources import SeriesSource
from dhncore.study.years import not_of_the_calendar

Kind = Literal[
    "engine_chp",
    "back_pressure_chp",
    "extraction_chp",
    "fired_extraction_chp",
    "boiler",
    "electric_boiler",
    "heat_pump",
    "solar",
    "waste_heat",
]
SELLS_POWER = ("engine_chp", "back_pressure_chp", "fired_extraction_chp")
BONUS_NAMES = ("bonus_eur_per_mwh", "bonus_hours_a_year", "bonus_years", "bonus_total_hours")
LONGEST_RULE_H = 168  # a week; each plan must look at least this far ahead
_MOST_EFFICIENCY = 1.2  # on the fuel's lower heating value, with flue gas condensation
_PART_LOAD = {
    "engine_chp": ("min_load_heat_efficiency", "min_load_power_efficiency"),
    "back_pressure_chp": ("min_load_heat_efficiency", "min_load_power_efficiency"),
    "boiler": ("min_load_heat_efficiency",),
}
_RATED_BY_POWER = ("engine_chp", "back_pressure_chp")
_SAME_RATING = 0.01  # by how much a heat limit may differ from what the electrical rating gives
_FUEL = ("fuel", "fuel_eur_per_mwh", "co2_t_per_mwh")
# Each kind's title, its presets, and the further parameters that bear on it.
KINDS: dict[str, tuple[str, dict[str, float], tuple[str, ...]]] = {
    "engine_chp": ("Engine CHP", {"heat_efficiency": 0.46, "power_efficiency": 0.42, "variable_eur_per_mwh": 7}, _FUEL),
    "back_pressure_chp": (
        "Back-pressure CHP",
        {"heat_efficiency": 0.62, "power_efficiency": 0.26, "variable_eur_per_mwh": 2},
        _FUEL,
    ),
    "extraction_chp": ("Second extraction CHP", {}, ("power_loss",)),
    "fired_extraction_chp": (
        "Fired extraction CHP",
        {"power_efficiency": 0.56, "power_loss": 0.15, "power_to_heat": 1.8},
        _FUEL,
    ),
    "boiler": ("Boiler", {"heat_efficiency": 0.92, "variable_eur_per_mwh": 1}, _FUEL),
    "electric_boiler": ("Electric boiler", {"heat_efficiency": 0.99, "variable_eur_per_mwh": 0.5}, ()),
    "heat_pump": ("Heat pump", {"variable_eur_per_mwh": 2}, ("cop", "carnot_share", "source_c")),
    "solar": ("Solar heat", {}, ()),
    "waste_heat": ("Waste heat", {}, ()),
}


class Outage(Frozen):
    """Days out of service, both included. They return every year, so the dates' years do not matter."""

    start: date
    end: date

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not 0 <= (self.end - self.start).days < 366:
            raise ValueError(f"an outage from {self.start} to {self.end} must end after it starts, and within a year.")
        return self


class OperatingRules(Frozen):
    """How a producer may be run. With none of these it runs at any level from nothing to its limit."""

    min_heat_mw: float = param(
        0.0, "Least load", "Above zero, the producer is either off or gives at least this.", "MW", 0, 5000
    )
    start_eur: float = param(0.0, "Cost of a start", "Wear and fuel for each start.", "€", 0, 1e6)
    min_up_h: float = param(0.0, "Least hours on", "How long it must run once started.", "h", 0, LONGEST_RULE_H)
    min_down_h: float = param(0.0, "Least hours off", "How long it must rest once stopped.", "h", 0, LONGEST_RULE_H)
    must_run: bool = param(
        False, "Must run", "Never below its least load, outages aside. With a series, all of it must be taken."
    )
    ramp_mw_per_h: float | None = param(
        None,
        "Ramp limit",
        "How fast its heat may change. Empty means at once. A start or a stop may jump by the least load.",
        "MW/h",
        0,
        5000,
    )
    from_year: int | None = param(
        None, "First year", "Of the lifetime, counted from 1. If it may be built, it is bought just before.", "", 1, 100
    )
    to_year: int | None = param(None, "Last year", "Of the lifetime. Empty means that it is not retired.", "", 1, 100)

    _counted = field_validator("from_year", "to_year", mode="before")(not_of_the_calendar)

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.to_year is not None and self.to_year < self.first_year:
            raise ValueError(f"the last year, {self.to_year}, is before the first, {self.from_year}. Swap them.")
        return self

    @property
    def first_year(self) -> int:
        """Of the lifetime, in which it runs."""
        return self.from_year or 1

    def runs_in(self, year: int) -> bool:
        """Whether it stands in a year of the lifetime."""
        return self.first_year <= year <= (self.to_year or year)

    @property
    def units(self) -> int:
        """How many identical units keep these rules, each on its own."""
        return 1

    @property
    def switches(self) -> bool:
        """Whether it is either on or off, and starts count."""
        return self.min_heat_mw > 0 or self.start_eur > 0

    @property
    def decides(self) -> bool:
        """Whether its being on or off is a decision."""
        return self.switches and not self.must_run

    @property
    def on_before_the_year(self) -> bool:
        """A producer that switches is off before the year begins, unless it must run."""
        return not self.decides

    @property
    def units_on_before_the_year(self) -> int:
        """All or none."""
        return self.units if self.on_before_the_year else 0

    @property
    def links_hours(self) -> bool:
        """Whether what it does in one hour is a decision that binds the next."""
        return self.ramp_mw_per_h is not None or self.decides

    def require_least_load_within(self, limit_mw: float | None) -> None:
        """For a validator."""
        if limit_mw and self.min_heat_mw > limit_mw:
            raise ValueError(
                f"the least load of {self.min_heat_mw:g} MW is above the heat limit of {limit_mw:g} MW. "
                "Lower min_heat_mw, or raise max_heat_mw."
            )


RULE_NAMES = tuple(OperatingRules.model_fields)
OF_THE_PLANTS_CHP = ("max_heat_mw", "power_loss", "outages", *RULE_NAMES)  # the keys of [plant] that are its CHP's


class Producer(OperatingRules):
    """A source of heat."""

    name: str = Field(min_length=1, max_length=80)
    kind: Kind
    max_heat_mw: float = param(
        ..., "Heat limit", "The most heat of one unit. If it may be built: its largest size.", "MW", 0, 5000
    )
    max_power_mw: float | None = param(
        None, "Electrical rating", "A CHP's nameplate, from which its heat limit follows.", "MW", 0, 5000
    )
    count: int = param(
        1, "Units", "So many identical units, each with its own limit, least load and starts.", "", 1, 20
    )
    site: str | None = param(None, "Site", "The node or consumer where it stands. Empty means at the plant.")
    heat_efficiency: float = param(
        1.0, "Heat efficiency", "Heat out for each unit of fuel or electricity in.", "%", 0.05, 1.2
    )
    power_efficiency: float = param(
        0.0,
        "Electrical efficiency",
        "A CHP's electricity for each unit of fuel; a fired extraction CHP's when it gives no heat.",
        "%",
        0,
        0.7,
    )
    min_load_heat_efficiency: float | None = param(
        None, "Heat efficiency at least load", "Empty means that at full load.", "%", 0.05, 1.2
    )
    min_load_power_efficiency: float | None = param(
        None, "Electrical efficiency at least load", "Empty means in step with the heat efficiency.", "%", 0, 0.7
    )
    power_loss: float = param(0.2, "Electricity lost per unit of heat", "For an extraction CHP: Cv.", "MWh/MWh", 0, 1)
    power_to_heat: float = param(
        0.0, "Least electricity per unit of heat", "A fired extraction CHP's back-pressure ratio, Cb.", "MWh/MWh", 0, 5
    )
    cop: float | None = param(
        None, "Fixed COP", "A heat pump's heat over its electricity. Empty means a share of the ideal COP.", "", 1, 20
    )
    carnot_share: float = param(0.5, "Share of the ideal COP", "A heat pump's COP over Carnot's.", "%", 0.1, 0.9)
    source_c: float | None = param(
        None,
        "Source temperature",
        "A heat pump's source, if it is constant. With no series either, it is the air.",
        "°C",
        -20,
        90,
    )
    fuel: FuelName | None = param(
        None, "Fuel", "Brings its CO2 and, but for gas, an assumed price. With no fuel and no CO2 given, it is gas."
    )
    fuel_eur_per_mwh: float | None = param(
        None, "Own fuel price", "Empty means the study's fuel price.", "€/MWh", -200, 1000
    )
    co2_t_per_mwh: float = param(
        GAS_CO2_T_PER_MWH, "CO2 in the fuel", "The fossil part, for each MWh net.", "t/MWh", 0, 1
    )
    variable_eur_per_mwh: float = param(
        0.0, "Other cost of heat", "Upkeep, or the price of bought heat.", "€/MWh", -500, 1000
    )
    bonus_eur_per_mwh: float = param(
        0.0, "CHP bonus", "Paid on the electricity that it makes with its heat, at prices above zero.", "€/MWh", 0, 1000
    )
    bonus_hours_a_year: float | None = param(
        None, "Bonus hours", "The full-load hours a year that the bonus is paid for. Empty means all.", "h", 0, 8784
    )
    bonus_years: int | None = param(
        None, "Bonus years", "For how many more years of its running it is paid. Empty means all.", "years", 0, 100
    )
    bonus_total_hours: float | None = param(
        None, "Bonus hours in all", "The full-load hours that are left to be paid. Empty means no limit.", "h", 0, 1e6
    )
    outages: tuple[Outage, ...] = ()
    series: SeriesSource | None = None  # the heat on offer in each hour
    source_series: SeriesSource | None = None  # a heat pump's source, in °C
    data_sheet: DataSheet = Field(default=(), max_length=200)
    build: Build | None = None

    _checked_sheet = field_validator("data_sheet")(checked_sheet)

    @model_validator(mode="before")
    @classmethod
    def _presets(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and isinstance(kind := given.get("kind"), str) and kind in KINDS):
            return given
        title, presets, further = KINDS[kind]
        producer = _rated({"name": title, **presets, **given})
        return _with_fuel(producer) if further == _FUEL else producer

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.bonus_eur_per_mwh and self.kind not in SELLS_POWER:
            raise ValueError(f"{self.name} sells no electricity with its heat. Remove its bonus_eur_per_mwh.")
        if self.kind == "fired_extraction_chp":
            fuel = (self.power_to_heat + self.power_loss) / self.power_efficiency if self.power_efficiency else 0.0
            if 1 + self.power_to_heat > _MOST_EFFICIENCY * fuel:
                raise ValueError(
                    f"{self.name} would give more heat and electricity than its fuel holds. Give it a power_efficiency "
                    "above zero but lower, or raise its power_to_heat or power_loss."
                )
        elif self.heat_efficiency + self.power_efficiency > _MOST_EFFICIENCY:
            raise ValueError(
                f"{self.name} would give more heat and electricity than its fuel holds. Lower an efficiency."
            )
        self.require_least_load_within(self.max_heat_mw)
        return self

    @model_validator(mode="after")
    def _as_its_maker_states(self) -> Self:
        for name in ("max_power_mw", *_PART_LOAD["engine_chp"]):
            if getattr(self, name) is not None and name not in self.parameter_names:
                raise ValueError(f"{name} does not apply to {self.name}, which is no such producer. Remove it.")
        if self.max_power_mw is not None:
            heat_mw = self.max_power_mw * self.heat_efficiency / max(self.power_efficiency, 1e-9)
            if abs(heat_mw - self.max_heat_mw) > _SAME_RATING * self.max_heat_mw:
                raise ValueError(
                    f"at its efficiencies, {self.name} gives {heat_mw:.4g} MW of heat with {self.max_power_mw:g} MW of "
                    f"electricity, and not {self.max_heat_mw:g}. Give max_power_mw or max_heat_mw alone."
                )
        if sum(self.min_load_efficiencies) > _MOST_EFFICIENCY and self.kind in _PART_LOAD:
            raise ValueError(
                f"at its least load, {self.name} would give more than its fuel holds. Lower an efficiency."
            )
        if self.min_load_efficiencies != (self.heat_efficiency, self.power_efficiency) and not self.min_heat_mw:
            raise ValueError(f"{self.name} has an efficiency at its least load, but no least load. Give min_heat_mw.")
        if (self.data_sheet or self.source_series) and self.kind != "heat_pump":
            raise ValueError(f"{self.name} is no heat pump. Remove its data_sheet and source_series.")
        if self.data_sheet and self.cop is not None:
            raise ValueError(f"{self.name} has both a data sheet and a fixed COP. Remove its cop.")
        return self

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if (build := self.build) is None:
            return self
        if not self.max_heat_mw:
            raise ValueError(f"{self.name} may be built, but at 0 MW at most. Give its largest size as max_heat_mw.")
        if build.eur_per_kw is None and not build.quotes and self.build_preset is None:
            raise ValueError(f"there is no usual price for a producer like {self.name}. Give its build.eur_per_kw.")
        if build.eur_per_kw is not None and build.quotes:
            raise ValueError(f"{self.name} has both quotes and a price per kW. Remove its build.eur_per_kw.")
        quoted = [quote.heat_mw for quote in build.quotes]
        if (largest_mw := max([build.size_mw or 0.0, *quoted])) > self.max_heat_mw:
            raise ValueError(
                f"a unit of {largest_mw:g} MW is above the largest size of {self.name}, {self.max_heat_mw:g} MW. "
                "Raise its max_heat_mw."
            )
        if quoted and build.size_mw and build.size_mw not in quoted:
            raise ValueError(
                f"{self.name} has no quote for its fixed size of {build.size_mw:g} MW. Add one, or fix a quoted size."
            )
        return self

    @property
    def units(self) -> int:
        """Its `count`."""
        return self.count

    @property
    def min_load_efficiencies(self) -> tuple[float, float]:
        """For heat and for electricity."""
        heat = self.min_load_heat_efficiency or self.heat_efficiency
        if self.min_load_power_efficiency is not None:
            return heat, self.min_load_power_efficiency
        return heat, self.power_efficiency * (heat / self.heat_efficiency)

    @property
    def uses_air(self) -> bool:
        """Whether it is a heat pump that names no other source."""
        return self.kind == "heat_pump" and self.source_c is None and self.source_series is None

    @property
    def build_preset(self) -> BuildPreset | None:
        """What one like it usually costs to build, if that is known."""
        names = {
            ("heat_pump", None): "air heat pump" if self.uses_air else "water heat pump",
            ("electric_boiler", None): "electric boiler",
            ("boiler", "gas"): "gas boiler",
            ("boiler", "wood"): "wood-chip boiler",
            ("engine_chp", "gas"): "gas engine",
        }
        return PRESETS.get(names.get((self.kind, self.fuel if self.burns_fuel else None), ""))

    def built_at(self, heat_mw: float) -> "Producer":
        """As it stands once built, with all its units together of some size. Its rules scale with that."""
        if not heat_mw:
            return self.absent()
        share = heat_mw / self.count / self.max_heat_mw
        scaled = ("max_heat_mw", "max_power_mw", "min_heat_mw", "start_eur", "ramp_mw_per_h")
        changes = {name: getattr(self, name) and share * getattr(self, name) for name in scaled}
        return self.model_copy(update=changes | {"build": None})

    def absent(self) -> "Producer":
        """In its place in the list, with no heat to give and no rule to keep."""
        nothing = dict.fromkeys(("build", "max_power_mw", *_PART_LOAD["engine_chp"]))
        zero = dict.fromkeys(("max_heat_mw", "bonus_eur_per_mwh"), 0.0)
        return self.model_copy(update=OperatingRules().model_dump() | nothing | zero)

    @property
    def priced_as(self) -> str:
        """The fuel whose level and growth its fuel follows. The study's own price is that of gas."""
        return "gas" if self.fuel_eur_per_mwh is None else self.fuel or "other_fuel"

    @property
    def buys_power(self) -> bool:
        """Whether it makes heat from bought electricity."""
        return self.kind in ("electric_boiler", "heat_pump")

    @property
    def burns_fuel(self) -> bool:
        """Whether it pays for fuel."""
        return KINDS[self.kind][2] == _FUEL

    @property
    def parameter_names(self) -> list[str]:
        """The parameters that bear on a producer of this kind, besides its operating rules."""
        _, presets, further = KINDS[self.kind]
        bonus = BONUS_NAMES if self.kind in SELLS_POWER else ()
        rating = ["max_heat_mw", *(["max_power_mw"] if self.kind in _RATED_BY_POWER else []), "count"]
        part_load = _PART_LOAD.get(self.kind, ())
        return list(dict.fromkeys([*rating, "site", *presets, *further, *part_load, "variable_eur_per_mwh", *bonus]))


def _rated(producer: dict[str, Any]) -> dict[str, Any]:
    """A producer with the heat limit that its nameplate or its data sheet implies, unless it has one."""
    with contextlib.suppress(TypeError, KeyError, ValueError, ZeroDivisionError):  # which validation then names
        if producer.get("max_power_mw") is not None:
            heat_mw = producer["max_power_mw"] * producer["heat_efficiency"] / producer["power_efficiency"]
            return {"max_heat_mw": round(heat_mw, 6)} | producer
        if producer.get("data_sheet"):
            return {"max_heat_mw": max(dict(point)["heat_mw"] for point in producer["data_sheet"])} | producer
    return producer


def _with_fuel(producer: dict[str, Any]) -> dict[str, Any]:
    """A producer that burns fuel, with what that fuel brings. An own price alone does not say which fuel it is."""
    fuel = producer.get("fuel")
    if fuel is None and "co2_t_per_mwh" not in producer and producer.get("fuel_eur_per_mwh") is not None:
        raise ValueError(
            f"{producer['name']} has a fuel price of its own, but it is not known what it burns, and so what CO2 it "
            f"pays for. Give it a fuel ({', '.join(FUELS)}), or its co2_t_per_mwh."
        )
    if fuel is None and producer.get("co2_t_per_mwh", GAS_CO2_T_PER_MWH) == GAS_CO2_T_PER_MWH:
        fuel = "gas"
    return FUELS.get(str(fuel), {}) | producer | {"fuel": fuel}


def numbered(producers: list[Any]) -> list[Any]:
    """Producers as a file gives them, with a number added where several of one kind would go by the same title."""
    given = [one.model_dump() if isinstance(one, Producer) else one for one in producers]
    records = [one for one in given if isinstance(one, dict)]
    names = [one.get("name", KINDS.get(str(one.get("kind")), [""])[0]) for one in records]
    for index, one in enumerate(given):
        if isinstance(one, dict) and "name" not in one and str(one.get("kind")) in KINDS:
            title = KINDS[one["kind"]][0]
            if names.count(title) > 1:
                names.append(next(name for number in count(1) if (name := f"{title} {number}") not in names))
                given[index] = one | {"name": names[-1]}
    return given


PRODUCER_PARAMETERS = {parameter.key: parameter for parameter in [*parameters(Producer), *parameters(Build, "build.")]}
