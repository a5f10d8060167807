"""Chooses the route of a study."""

from collections.abc import Collection
from typing import NamedTuple

from dhncore.analyses.dispatch_route import DispatchRoute
from dhncore.analyses.nonlinear_route import NonlinearRoute
from dhncore.analyses.route import Route
from dhncore.errors import InputError
from dhncore.optimize.monitor import Monitor
from dhncore.physics.calibration import case_of
from dhncore.study.study import Study

MOST_JOINT_CELLS = 150_000  # nodes × steps; beyond it the joint model needs hours and many gigabytes


class RouteChoice(NamedTuple):
    """A route's name in results, and whether the nonlinear model takes it."""

    name: str
    nonlinear: bool


def choose_route(study: Study) -> RouteChoice:
    """`fast`, unless the study asks for `joint`, or has a unit away from the plant and is on typical days."""
    name: str = study.settings.solver.route
    if name == "fast" and study.settings.storage.extra_tanks:
        raise InputError('Several new tanks are sized jointly with the network. Set solver.route to "auto".')
    if name == "auto":
        name = "fast" if study.central or study.runs_a_year else "joint"
    if name == "joint" and study.runs_unbroken:
        raise InputError(
            'The joint optimisation runs on typical days only. For the full year, set solver.route to "auto".'
        )
    return RouteChoice(name, nonlinear=name == "joint" or (study.central and not study.runs_unbroken))


def open_route(study: Study, monitor: Monitor, sites: Collection[str] | None = None) -> Route:
    """Put a study on its steps and simulate its network, with new tanks at all its sites or at some."""
    choice = choose_route(study)
    monitor.say("Preparing the time steps")
    case = case_of(study, only=sites)
    if choice.name == "joint" and (cells := len(case.topology.nodes) * len(case.timeline)) > MOST_JOINT_CELLS:
        raise InputError(
            f"The joint optimisation would have {cells:,} nodes × steps, and its limit is {MOST_JOINT_CELLS:,}. "
            "Use fewer typical days or segments, or the fast route (solver.route)."
        )
    nonlinear = choice.nonlinear or (case.central and not case.timeline.unbroken)
    return (NonlinearRoute if nonlinear else DispatchRoute)(case, choice.name, monitor)
