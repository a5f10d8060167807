"""What either optimiser hands to the audit."""

from dataclasses import dataclass

from dhncore.physics.replay import Controls


@dataclass(frozen=True, eq=False)
class Solution:
    """Controls, and the lifetime cost that the optimiser plans for them. Neither is trusted before the audit.

    `without_tank` is the solution with no tank, where the same compiled model gave that too.
    """

    controls: Controls
    planned_eur: float
    status: str
    without_tank: "Solution | None" = None
