"""What each kind of producer uses and makes for one MWh of heat, and so what that heat costs."""

from dataclasses import dataclass

import numpy as np

from dhncore.study.arrays import Array
from dhncore.study.producers import Producer
from dhncore.study.settings import Economics

_LEAST_LIFT_K = 15.0  # the exchangers need this much, however warm the source


@dataclass(frozen=True, eq=False)
class Conversion:
    """For each MWh of heat: electricity sold (negative if given up or bought), fuel burnt, CO2, and all that it
    costs but for the electricity's wholesale price.
    """

    power_mwh: Array
    fuel_mwh: float
    co2_t: float
    other_cost_eur: Array

    def cost_eur(self, price: Array, steps: slice = slice(None)) -> Array:
        """The net cost of a MWh of heat in some steps, at their electricity prices."""
        return np.asarray(self.other_cost_eur[steps] - self.power_mwh[steps] * price)


def heat_pump_cop(producer: Producer, supply_c: Array, air_c: Array) -> Array:
    """The stated COP, or else a share of Carnot's, from the source to the supply temperature."""
    if producer.cop is not None:
        return np.full_like(supply_c, producer.cop)
    lift = np.maximum(supply_c - (air_c if producer.source_c is None else producer.source_c), _LEAST_LIFT_K)
    return np.maximum(producer.carnot_share * (supply_c + 273.15) / lift, 1.0)


def conversion(producer: Producer, economics: Economics, supply_c: Array, air_c: Array) -> Conversion:
    """A producer's conversion in each step. Grid fees fall on bought electricity only."""
    sold, bought, fuel = np.zeros_like(supply_c), np.zeros_like(supply_c), 0.0
    match producer.kind:
        case "extraction_chp":
            sold -= producer.power_loss
        case "engine_chp" | "back_pressure_chp":
            fuel = 1 / producer.heat_efficiency
            sold += producer.power_efficiency * fuel
        case "boiler":
            fuel = 1 / producer.heat_efficiency
        case "electric_boiler":
            bought += 1 / producer.heat_efficiency
        case "heat_pump":
            bought += 1 / heat_pump_cop(producer, supply_c, air_c)
    fuel_price = economics.fuel_eur_per_mwh if producer.fuel_eur_per_mwh is None else producer.fuel_eur_per_mwh
    co2 = fuel * producer.co2_t_per_mwh
    cost = producer.variable_eur_per_mwh + fuel * fuel_price + co2 * economics.co2_eur_per_t
    return Conversion(sold - bought, fuel, co2, cost + bought * economics.grid_fee_eur_per_mwh)
