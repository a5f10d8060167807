"""What each kind of producer uses and makes for one MWh of heat, and so what that heat costs."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dhncore.periods.named_series import source_name
from dhncore.periods.steps import Steps
from dhncore.study.arrays import Array
from dhncore.study.data_sheet import read_sheet
from dhncore.study.economics import Economics
from dhncore.study.fuels import GROSS_OVER_NET
from dhncore.study.prices import factor_name
from dhncore.study.producers import RULE_NAMES, SELLS_POWER, Producer
from dhncore.study.settings import MAIN_PRODUCER
from dhncore.study.study import Study

_LEAST_LIFT_K = 15.0  # the exchangers need this much, however warm the source


class Conversion(NamedTuple):
    """For each MWh of heat: electricity sold (negative if given up or bought), fuel burnt, and all that it costs but
    for the electricity's wholesale price.
    """

    power_mwh: Array
    fuel_mwh: Array
    other_cost_eur: Array


@dataclass(frozen=True, eq=False)
class HeatProducer:
    """A producer at one of the hubs, with its cost (€/MWh), its must-run `floor` and its `limit` (MW) in each step.

    Most have one of `modes`. Where there are several, the electricity's price decides, and heat costs the highest.
    These hold at full load. `part_load` comes on top, for each MWh that its running units could make and do not.
    """

    name: str
    kind: str
    hub: int
    cost: Array
    floor: Array
    limit: Array
    rules: Producer
    modes: tuple[Conversion, ...]
    part_load: Conversion

    def at(self, steps: Array) -> "HeatProducer":
        """Some of the steps."""
        modes = tuple(Conversion(*(values[steps] for values in mode)) for mode in self.modes)
        part = Conversion(*(values[steps] for values in self.part_load))
        return replace(
            self, cost=self.cost[steps], floor=self.floor[steps], limit=self.limit[steps], modes=modes, part_load=part
        )

    def built_at(self, heat_mw: float) -> "HeatProducer":
        """One that may be built, at a size."""
        rules = self.rules.built_at(heat_mw)
        share = rules.max_heat_mw / self.rules.max_heat_mw
        return replace(self, floor=share * self.floor, limit=share * self.limit, rules=rules)

    @property
    def grid_mwh(self) -> Array:
        """What it feeds into the grid connection for each MWh of heat; negative if it draws."""
        if self.rules.buys_power:
            return self.modes[0].power_mwh
        return np.full(len(self.cost), chp_power_per_heat(self.rules) if self.kind in SELLS_POWER else 0.0)

    def as_run(self, price: Array, heat_mw: Array, on: Array | None) -> Conversion:
        """For each MWh of heat in each step, with `on` units running. With no status, it runs at full load."""
        full_load = self.conversion(price)
        if on is None or not np.any(self.part_load):
            return full_load
        unused_mw = np.maximum(on * self.rules.max_heat_mw - heat_mw, 0)
        unused = np.divide(unused_mw, heat_mw, out=np.zeros(len(heat_mw)), where=heat_mw > 0)
        return Conversion(*(np.array(full_load) + unused * np.array(self.part_load)))

    def conversion(self, price: Array) -> Conversion:
        """The mode that holds in each step."""
        chosen = cost_by_mode(self.modes, price).argmax(axis=0)
        return Conversion(*np.take_along_axis(np.array(self.modes), chosen[None, None], axis=0)[0])


def cost_by_mode(modes: tuple[Conversion, ...], price: Array, steps: slice = slice(None)) -> Array:
    """The net cost of a MWh of heat in each mode, in some steps and at their electricity prices."""
    return np.array([mode.other_cost_eur[steps] - mode.power_mwh[steps] * price for mode in modes])


def heat_pump(producer: Producer, steps: Steps, supply_c: Array) -> tuple[float | Array, Array]:
    """The share of its heat limit that it can give, and its COP: by its data sheet, as stated, or from Carnot's."""
    source_c = steps.air_c if producer.source_c is None else np.full_like(supply_c, producer.source_c)
    source_c = steps.named.get(source_name(producer), source_c)
    if producer.data_sheet:
        return read_sheet(producer.data_sheet, source_c, supply_c)
    if producer.cop is not None:
        return 1.0, np.full_like(supply_c, producer.cop)
    lift = np.maximum(supply_c - source_c, _LEAST_LIFT_K)
    return 1.0, np.maximum(producer.carnot_share * (supply_c + 273.15) / lift, 1.0)


def chp_power_per_heat(producer: Producer) -> float:
    """The electricity that a CHP makes together with each MWh of heat."""
    if producer.kind == "fired_extraction_chp":
        return producer.power_to_heat
    return producer.power_efficiency / producer.heat_efficiency


def net_fuel_price(producer: Producer, economics: Economics, steps: Steps) -> float | Array:
    """What a producer pays for a MWh of fuel at the lower heating value, on which its efficiencies rest."""
    own_price = producer.fuel_eur_per_mwh
    price = steps.named.get("fuel", economics.fuel_eur_per_mwh) if own_price is None else own_price
    is_gas_price = own_price is None or producer.fuel == "gas"
    if is_gas_price and economics.fuel_basis == "gross":
        price = GROSS_OVER_NET * price
    return economics.fuel_factor * getattr(economics, factor_name(producer.priced_as)) * price


def co2_price(economics: Economics, steps: Steps) -> float | Array:
    """€/t."""
    return economics.co2_factor * steps.named.get("co2", economics.co2_eur_per_t)


def grid_fee(economics: Economics, steps: Steps) -> float | Array:
    """€/MWh of electricity that is bought for heat."""
    return economics.fee_factor * steps.named.get("grid_fee", economics.grid_fee_eur_per_mwh)


def _burning_eur_per_mwh(producer: Producer, economics: Economics, steps: Steps) -> float | Array:
    co2_eur = producer.co2_t_per_mwh * co2_price(economics, steps)
    return net_fuel_price(producer, economics, steps) + co2_eur


def part_load(producer: Producer, economics: Economics, steps: Steps) -> Conversion:
    """Fuel and electricity are straight lines in the heat, from the least load m to the full load Q:

    fuel(q) = q / η(Q) + (Q − q) · m / (Q − m) · (1 / η(m) − 1 / η(Q))
    """
    heat_efficiency, power_efficiency = producer.min_load_efficiencies
    range_mw = producer.max_heat_mw - producer.min_heat_mw
    lever = np.full(len(steps.price), producer.min_heat_mw / range_mw if range_mw else 0.0)
    fuel_mwh = lever * (1 / heat_efficiency - 1 / producer.heat_efficiency)
    power_mwh = lever * (power_efficiency / heat_efficiency - producer.power_efficiency / producer.heat_efficiency)
    return Conversion(power_mwh, fuel_mwh, fuel_mwh * _burning_eur_per_mwh(producer, economics, steps))


def conversions(producer: Producer, economics: Economics, steps: Steps, supply_c: Array) -> tuple[Conversion, ...]:
    """A producer's modes. Grid fees fall on bought electricity only."""
    burning_eur = _burning_eur_per_mwh(producer, economics, steps)
    fee_eur = grid_fee(economics, steps)
    ones = np.ones_like(supply_c)

    def mode(sold: float = 0.0, bought: float | Array = 0.0, fuel: float = 0.0) -> Conversion:
        other_eur = producer.variable_eur_per_mwh + fuel * burning_eur + bought * fee_eur
        return Conversion((sold - bought) * ones, fuel * ones, other_eur * ones)

    match producer.kind:
        case "extraction_chp":
            return (mode(sold=-producer.power_loss),)
        case "fired_extraction_chp":
            # While its electricity pays, it runs anyway and gives some up. Otherwise it runs for the heat alone.
            fuel = (producer.power_to_heat + producer.power_loss) / producer.power_efficiency
            return mode(sold=-producer.power_loss), mode(sold=producer.power_to_heat, fuel=fuel)
        case "engine_chp" | "back_pressure_chp":
            return (mode(sold=chp_power_per_heat(producer), fuel=1 / producer.heat_efficiency),)
        case "boiler":
            return (mode(fuel=1 / producer.heat_efficiency),)
        case "electric_boiler":
            return (mode(bought=1 / producer.heat_efficiency),)
        case "heat_pump":
            return (mode(bought=1 / heat_pump(producer, steps, supply_c)[1]),)
    return (mode(),)


def heat_producers(study: Study, steps: Steps, set_c: Array, hubs: list[str]) -> tuple[HeatProducer, ...]:
    """The extraction CHP first, unless it has no heat to give and another producer stands at the plant."""
    settings, plant, producers = study.settings, study.settings.plant, []
    most = np.inf if plant.max_heat_mw is None else plant.max_heat_mw
    rules = plant.model_dump(include=set(RULE_NAMES)) if most else {}
    main = Producer.model_construct(
        name=MAIN_PRODUCER, kind="extraction_chp", max_heat_mw=most, power_loss=plant.power_loss, **rules
    )
    for number, producer in enumerate([main, *settings.producers]):
        hub = hubs.index(study.node_of(producer.site or study.network.plant))
        made_c = np.maximum(set_c, study.production_c or 0.0)
        modes = conversions(producer, settings.economics, steps, made_c)
        limit = producer.count * steps.limits_mw.get(number, np.full(len(set_c), producer.max_heat_mw))
        if producer.kind == "heat_pump":
            limit = limit * heat_pump(producer, steps, made_c)[0]
        cost = cost_by_mode(modes, steps.price).max(axis=0)
        floor = _must_run_floor(producer, limit)
        below_full_load = part_load(producer, settings.economics, steps)
        producers.append(
            HeatProducer(producer.name, producer.kind, hub, cost, floor, limit, producer, modes, below_full_load)
        )
    return tuple(producers[1:] if most == 0 and any(producer.hub == 0 for producer in producers[1:]) else producers)


def _must_run_floor(producer: Producer, limit: Array) -> Array:
    """The heat that must be taken in each step: all of a series, or the least load for as long as it is in service."""
    if not producer.must_run:
        return np.zeros_like(limit)
    if producer.series is not None:
        return limit
    in_service = limit / producer.max_heat_mw if 0 < producer.max_heat_mw < np.inf else limit > 0
    return np.asarray(producer.min_heat_mw * in_service)
