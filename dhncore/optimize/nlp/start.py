"""Start points for the nonlinear model: a relaxed schedule, carried out by the simulator."""

import numpy as np

from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.nlp.builder import Guess
from dhncore.physics.simulator import Simulator, Trace, zones_before
from dhncore.physics.tank import Zones


def start_point(relaxed: RelaxedDispatch, volume: float) -> Guess:
    """With a tank of one size at the plant, or with none."""
    schedule, traces = relaxed.schedule(volume), _traces(relaxed, volume) if volume else []
    controls = relaxed.controls(schedule, volume, traces)
    zones = zones_before(traces)[None] if traces else np.zeros((0, 3, len(relaxed.problem)))
    return Guess(controls.volumes, controls.producer_flow, controls.tank_flow, zones)


def _traces(relaxed: RelaxedDispatch, volume: float) -> list[Trace]:
    """A period whose start is free is run twice, so that it begins at about the temperatures that it ends with."""
    simulator, heat_mw, traces = Simulator(relaxed.levels, volume), relaxed.schedule(volume).net_heat_mw, []
    start, free = relaxed.start(volume, relaxed.schedule(volume).content_mwh[0]), relaxed.fixed_start(volume) is None
    for period, steps in enumerate(relaxed.case.timeline.cycles()):
        heat = heat_mw[steps.start : steps.stop]
        trace = simulator.run(steps.start, heat, Zones(*start[:, period].tolist()))
        traces.append(simulator.run(steps.start, heat, Zones(*trace.zones[:, -1].tolist())) if free else trace)
    return traces
