"""Start points for the nonlinear model: a relaxed schedule, carried out by the simulator."""

from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.nlp.builder import Guess
from dhncore.optimize.operation.network import FixedNetwork
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array
from dhncore.study.design import Design


def start_point(relaxed: RelaxedDispatch, design: Design) -> Guess:
    """With one tank, simulated as if it stood at the plant, or with none.

    A period whose start is free is run twice, so that it begins at about the temperatures that it ends with.
    """
    schedule = relaxed.schedule(design)
    network = FixedNetwork(relaxed, design)
    cycles = list(relaxed.case.timeline.cycles())

    def openings(starts: list[Array]) -> list[dict[int, Zones]]:
        return [
            {cycle.start: Zones(*zones) for cycle, zones in zip(cycles, own.T.tolist(), strict=True)} for own in starts
        ]

    vessels = [simulator.vessel for simulator in network.simulators]
    starts = [relaxed.start(vessel, schedule.content_mwh[0]) for vessel in vessels]
    run = network.simulate(None, 0, schedule, openings(starts))
    if vessels and relaxed.fixed_start(vessels[0]) is None:
        ends = [trace.after[:, [cycle[-1] for cycle in cycles]] for trace in run.traces]
        run = network.simulate(None, 0, schedule, openings(ends))
    controls = network.controls(run)
    assert controls.expected_zones is not None
    return Guess(controls.volumes, controls.producer_flow, controls.tank_flow, controls.expected_zones)
