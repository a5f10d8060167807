"""What producers burn. Energy is net (lower heating value) throughout, as the efficiencies are."""

from typing import Any, Literal

FuelName = Literal["gas", "oil", "wood", "straw", "biogas", "waste"]
GROSS_OVER_NET = 1.11  # natural gas's upper heating value over its lower
GAS_CO2_T_PER_MWH = 0.202

# The settings of a producer that each fuel brings. The CO2 is the fossil part, by the IPCC's default factors of 2006,
# with waste taken as about half biomass. The prices are assumed, and gas takes the study's.
FUELS: dict[str, dict[str, Any]] = {
    "gas": {"co2_t_per_mwh": GAS_CO2_T_PER_MWH, "fuel_eur_per_mwh": None},
    "oil": {"co2_t_per_mwh": 0.267, "fuel_eur_per_mwh": 75.0},
    "wood": {"co2_t_per_mwh": 0.0, "fuel_eur_per_mwh": 30.0},
    "straw": {"co2_t_per_mwh": 0.0, "fuel_eur_per_mwh": 25.0},
    "biogas": {"co2_t_per_mwh": 0.0, "fuel_eur_per_mwh": 80.0},
    "waste": {"co2_t_per_mwh": 0.165, "fuel_eur_per_mwh": 0.0},
}
