"""The plant's connection to the grid. What a CHP makes and a heat pump uses at the same time does not pass it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dhncore.physics.producers import HeatProducer
from dhncore.study.arrays import Array
from dhncore.study.settings import Plant


class GridConnection(NamedTuple):
    """`fed_mwh` is each producer's electricity for a MWh of heat, in each step: negative if it draws."""

    fed_mwh: Array
    import_mw: float = np.inf
    export_mw: float = np.inf

    @classmethod
    def of(cls, producers: Sequence[HeatProducer], plant: Plant) -> "GridConnection":
        """With no limit where none is given."""
        limits_mw = (np.inf if limit is None else limit for limit in (plant.grid_import_mw, plant.grid_export_mw))
        return cls(np.array([producer.grid_mwh for producer in producers]), *limits_mw)

    @property
    def is_limited(self) -> bool:
        """Whether either direction has a limit."""
        return min(self.import_mw, self.export_mw) < np.inf

    def fed_mw(self, heat_mw: Array) -> Array:
        """Each producer's electricity, in as many of the first steps as `heat_mw` has."""
        fed_mwh = self.fed_mwh[:, : heat_mw.shape[1]]
        return np.asarray(fed_mwh * np.where(fed_mwh != 0, heat_mw, 0.0))

    def within(self, heat_mw: Array) -> Array:
        """The producers' heat, where those that overload the connection give way in equal shares."""
        if not self.is_limited:
            return heat_mw
        fed_mw = self.fed_mw(heat_mw)
        sold_mw = np.maximum(fed_mw, 0).sum(axis=0)
        bought_mw = np.maximum(-fed_mw, 0).sum(axis=0)
        may_sell = np.minimum((self.export_mw + bought_mw) / np.maximum(sold_mw, 1e-12), 1)
        may_buy = np.minimum((self.import_mw + sold_mw) / np.maximum(bought_mw, 1e-12), 1)
        return np.asarray(heat_mw * np.select([fed_mw > 0, fed_mw < 0], [may_sell, may_buy], 1.0))

    def room_mw(self, heat_mw: Array) -> tuple[float | Array, float | Array]:
        """How far each producer's heat may fall and rise, with an equal part each of the connection's room."""
        if not self.is_limited:
            return np.inf, np.inf
        fed_mwh = self.fed_mwh[:, : heat_mw.shape[1]]
        net_mw = self.fed_mw(heat_mw).sum(axis=0)
        each = np.maximum(np.abs(fed_mwh) * np.count_nonzero(fed_mwh, axis=0), 1e-12)
        outwards_mw = np.where(fed_mwh == 0, np.inf, np.maximum(self.export_mw - net_mw, 0) / each)
        inwards_mw = np.where(fed_mwh == 0, np.inf, np.maximum(self.import_mw + net_mw, 0) / each)
        return np.where(fed_mwh > 0, inwards_mw, outwards_mw), np.where(fed_mwh > 0, outwards_mw, inwards_mw)
