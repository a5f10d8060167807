"""What either optimiser hands to the audit."""

from dataclasses import dataclass

from dhncore.physics.replay import Controls


@dataclass(frozen=True, eq=False)
class Solution:
    """Controls, and the lifetime cost that the optimiser plans for them. Neither is trusted before the audit."""

    controls: Controls
    planned_eur: float
    status: str
