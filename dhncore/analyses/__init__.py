"""Each analysis is a function from a study to a result. The names in `__all__` are public."""

from dhncore.analyses.assessment import assess
from dhncore.analyses.layer_check import check_layers
from dhncore.analyses.risk import size_under_risk
from dhncore.analyses.runner import Runner
from dhncore.analyses.screening import screen_sites
from dhncore.analyses.sensitivity import one_point, price_variability, tornado
from dhncore.analyses.siting import rank_sites
from dhncore.analyses.sweeps import compare_tank_types, resolution, scan_sizes, sweep

__all__ = [
    "Runner",
    "assess",
    "check_layers",
    "compare_tank_types",
    "one_point",
    "price_variability",
    "rank_sites",
    "resolution",
    "scan_sizes",
    "screen_sites",
    "size_under_risk",
    "sweep",
    "tornado",
]
