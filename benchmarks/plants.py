"""Prints the yearly operating costs of the one-point reference studies, and Billund's figures.

python -m benchmarks.plants
"""

from joblib import Parallel, delayed

import dhncore
from benchmarks.cases import plant
from dhncore.physics.assets import present_value
from dhncore.results.result import Result

# From an independent heat-only model, with perfect foresight: with the tank, without it, and the tolerance.
REFERENCES = {
    "engine": (591_361, 772_030, 0.005),
    "portfolio": (367_729, 519_683, 0.015),
    "must_run": (166_930, 263_536, 0.005),
    "fired_extraction": (344_994, 660_310, 0.005),
    "bonus": (153_692, 295_620, 0.005),
    "peak_fee": (917_825, 1_032_291, 0.002),
    "gas_series": (985_604, 1_005_433, 0.001),
    "hot_supply": (214_483, 316_487, 0.005),
    "existing": (144_409, 159_504, 0.003),
}
DKK_PER_EUR = 7.46


def yearly_eur(result: Result) -> list[float]:
    """The operating cost with the tank, and without it."""
    runs = filter(None, (result.with_storage, result.without_storage))
    years = present_value(result.settings.economics)
    return [(run.total_cost_eur - run.owning_eur) / years for run in runs]


def _row(name: str) -> str:
    perfect, ahead = (dhncore.size(plant(name, {"time.foresight": one})) for one in ("perfect", "day_ahead"))
    if not (perfect.audit.passed and ahead.audit.passed):
        return f"{name} FAILED its audit"
    if name == "billund":
        costs = [f"{DKK_PER_EUR * cost / 1e6:.2f}" for result in (perfect, ahead) for cost in yearly_eur(result)]
        heat_pump_gwh = perfect.to_dict()["heat_mwh_by_producer"]["Heat pump"] / 1000
        return (
            "Billund, million DKK a year with and without, perfect and day-ahead: "
            f"{costs}; heat pump {heat_pump_gwh:.1f} GWh"
        )
    if name not in REFERENCES:
        return f"| `{name}` | {' | '.join(f'{cost:,.0f}' for one in (perfect, ahead) for cost in yearly_eur(one))} |"
    pairs = zip(yearly_eur(perfect), REFERENCES[name], strict=False)
    cells = [f"{ours:,.0f} ({100 * (ours / theirs - 1):+.2f} %)" for ours, theirs in pairs]
    return f"| `{name}` | {' | '.join([*cells, *(f'{cost:,.0f}' for cost in yearly_eur(ahead))])} |"


if __name__ == "__main__":
    print("| Study | With the tank | Without | A day ahead, with | Without |\n|---|---|---|---|---|")
    print(*Parallel(-1)(delayed(_row)(name) for name in [*REFERENCES, "seasonal", "billund"]), sep="\n")
