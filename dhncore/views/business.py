"""What the tank changes in the first year, in all and for each producer."""

import numpy as np
import pandas as pd

from dhncore.results.result import Result
from dhncore.views import currency, style
from dhncore.views.tables import operations

EFFECTS = {
    "electricity_revenue_gained_eur": "Electricity revenue gained, net of purchases (€)",
    "fuel_saved_mwh": "Fuel saved (MWh)",
    "co2_saved_t": "CO2 saved on site (t)",
    "co2_saved_with_grid_t": "CO2 saved, with that of the electricity sold and bought (t)",
    "boiler_hours_avoided": "Boiler hours avoided (h)",
}
_WITH_NO_FUEL = ("electricity_revenue_gained_eur", "co2_saved_with_grid_t")


def effect_table(result: Result) -> pd.DataFrame:
    """What the tank changes in a year. Fuel shows only where some is burnt."""
    burns = any(np.any(source.fuel_per_heat) for source in result.with_storage.sources)
    rows = {EFFECTS[name]: value for name, value in result.effects.items() if burns or name in _WITH_NO_FUEL}
    best = result.with_storage
    without = result.without_storage
    if without is not None and (best.bonus_eur or without.bonus_eur):
        rows["CHP bonus gained (€)"] = best.bonus_eur - without.bonus_eur
    if without is not None and (best.peak_fee_eur or without.peak_fee_eur):
        rows["Peak fee saved (€)"] = without.peak_fee_eur - best.peak_fee_eur
    cells = [(currency.unit(title), style.figure(value, title)) for title, value in rows.items()]
    return pd.DataFrame(cells, columns=["With the tank, in the first year", "Change"])


def shows_producers(result: Result) -> bool:
    """Whether there is anything to say of single producers."""
    return len(result.with_storage.sources) > 1 or result.settings.has_on_off_decisions


def producer_table(result: Result) -> pd.DataFrame:
    """Each producer's heat, running hours and starts in a year, with and without the tank."""
    weight, rows = result.timeline.weight, []
    for index, producer in enumerate(result.with_storage.sources):
        for case, run in operations(result).items():
            source = run.sources[index]
            figures = (float(source.heat_mw @ weight), source.running_hours(weight), source.starts)
            rows.append((producer.name, case, *map(style.number, figures)))
    table = pd.DataFrame(rows, columns=["Producer", "Case", "Heat (MWh a year)", "Running hours", "Starts"])
    # Typical days do not follow each other, so they have no starts.
    return table if result.timeline.start_utc else table.drop(columns="Starts")
