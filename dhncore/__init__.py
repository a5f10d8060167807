"""dhncore sizes a heat storage tank for a district heating network, with the network's nonlinear physics.

The names in `__all__` are the public API. Every other module is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dhncore.version import VERSION

if TYPE_CHECKING:
    from dhncore import analyses
    from dhncore.analyses.sizing import size
    from dhncore.errors import Cancelled, DhnError, InfeasibleError, InputError, SolveError
    from dhncore.results.result import Result
    from dhncore.store.files import load_demo, load_study, save_study
    from dhncore.study.study import Study

__version__ = VERSION
__all__ = [
    "Cancelled",
    "DhnError",
    "InfeasibleError",
    "InputError",
    "Result",
    "SolveError",
    "Study",
    "analyses",
    "load_demo",
    "load_study",
    "save_study",
    "size",
]
_HOMES = {
    "size": "analyses.sizing",
    "Result": "results.result",
    "Study": "study.study",
    **dict.fromkeys(["load_demo", "load_study", "save_study"], "store.files"),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that a command that solves nothing does not wait for the solvers to load."""
    if name not in __all__:
        raise AttributeError(f"module 'dhncore' has no attribute {name!r}")
    if name == "analyses":
        return import_module("dhncore.analyses")
    return getattr(import_module(f"dhncore.{_HOMES.get(name, 'errors')}"), name)
