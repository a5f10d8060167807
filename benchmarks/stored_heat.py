"""Compares rules for the value of heat that a day-ahead plan leaves in the tank, on six zones' real 2024 prices.

python -m benchmarks.stored_heat

For each rule it prints the share of perfect foresight's operating saving that it keeps, on coast30 with three sizes of
tank: the mean and the worst of the zones. Then the best size that it leads to, as the mean over the zones.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.cases import coast30, reference
from dhncore.analyses.routing import open_route
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.operation.foresight import DayAhead, Foresight, PerfectForesight, StoredHeatRule
from dhncore.optimize.operation.network import FixedNetwork
from dhncore.optimize.operation.windows import Windows
from dhncore.optimize.operation.year import operate
from dhncore.results.sweep import running_curve
from dhncore.study.design import Design

PRICES = "data/series/prices-smard-2024/derived_day_ahead_2024_utc.csv"
ZONES = ("BE", "NL", "DE_LU", "DK1", "DK2", "FR")
SIZES_M3 = (2000.0, 3500.0, 6000.0)
VALUES = {
    "nothing": (),
    "the median": (50,),
    "50th to 10th": (50, 40, 30, 20, 10),
    "90th to 10th": (90, 70, 50, 30, 10),
}
RULES = {
    (hours, name): StoredHeatRule(forecast_hours=hours, percentiles=percentiles)
    for hours in (0, 24)
    for name, percentiles in VALUES.items()
}


def compare(zone: str) -> dict[tuple[int, str], list[float]]:
    """For each rule, the share kept at each size, and the best size."""
    study = coast30("full_year")
    assert study.series is not None
    prices = pd.read_csv(reference() / PRICES)[zone].to_numpy()
    route = open_route(replace(study, series=replace(study.series, price_eur_per_mwh=prices)), Monitor())
    case = route.case
    relaxed = route.relaxed
    designs = [Design.of(study, {study.network.plant: size}) for size in SIZES_M3]

    def savings(foresight: Foresight) -> np.ndarray:
        windows = Windows(relaxed, foresight)
        runs = (operate(windows, design, FixedNetwork(relaxed, design), Monitor()) for design in designs)
        yearly_eur = np.array([relaxed.problem.yearly_cost_eur(run.schedule) for run in runs])
        return case.lifetime_years * (relaxed.yearly_cost_eur(Design()) - yearly_eur)

    perfect, found, sizes = savings(PerfectForesight(relaxed)), {}, np.linspace(SIZES_M3[0], SIZES_M3[-1], 401)
    for name, rule in RULES.items():
        saved = savings(DayAhead(relaxed, rule))
        net = running_curve({0.0: 0.0} | dict(zip(SIZES_M3, saved, strict=True)), sizes) - case.tank_cost(
            case.sites[0], sizes
        )
        found[name] = [*(saved / perfect), sizes[net.argmax()]]
    return found


def main() -> None:
    """Print the table."""
    zones = Parallel(-1)(delayed(compare)(zone) for zone in ZONES)
    print("| Forecast | What is left counts at |", *(f"{size:,.0f} m³ |" for size in SIZES_M3), "Best size |")
    print("|---" * (len(SIZES_M3) + 3) + "|")
    for hours, name in RULES:
        *kept, best = np.transpose([zone[hours, name] for zone in zones])
        cells = (f"{100 * one.mean():.1f} ({100 * one.min():.1f}) |" for one in kept)
        print(f"| {hours} h | {name} |", *cells, f"{round(best.mean(), -1):,.0f} m³ |")


if __name__ == "__main__":
    main()
