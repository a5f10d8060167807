"""What is built."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from dhncore.study.study import Study
from dhncore.study.tank_types import TankTypeName


@dataclass(frozen=True)
class TankDesign:
    """The storage at one site. An existing tank and its addition are run as one."""

    site: str
    type: TankTypeName
    new_m3: float
    existing_m3: float = 0.0

    @property
    def volume_m3(self) -> float:
        """The volume in all."""
        return self.existing_m3 + self.new_m3


@dataclass(frozen=True)
class ProducerDesign:
    """A producer that may be built, with the heat of all its units together. At 0 it is not built."""

    name: str
    heat_mw: float


@dataclass(frozen=True)
class Design:
    """The tanks that stand or are built, the new ones first; and each producer that may be built."""

    tanks: tuple[TankDesign, ...] = ()
    producers: tuple[ProducerDesign, ...] = ()

    @classmethod
    def of(cls, study: Study, new_m3: Mapping[str, float], built_mw: Mapping[str, float] | None = None) -> "Design":
        """What stands, with so much more storage at some sites, and some producers built."""
        storage = study.settings.storage
        plant = study.network.plant
        at_plant = next((site for site in study.tanks if study.node_of(site) == plant), plant)
        built = [site for site in study.tanks if new_m3.get(site, 0.0) > 0]
        if storage.existing_m3 and at_plant not in built:
            built.append(at_plant)
        tanks = []
        for site in built:
            existing_m3 = storage.existing_m3 if site == at_plant else 0.0
            tanks.append(TankDesign(site, study.type_at(site), float(new_m3.get(site, 0.0)), existing_m3))
        sizes = dict.fromkeys(study.settings.candidates, 0.0) | dict(built_mw or {})
        return cls(tuple(tanks), tuple(ProducerDesign(name, float(heat_mw)) for name, heat_mw in sizes.items()))

    @property
    def built_mw(self) -> dict[str, float]:
        """The producers' sizes by name."""
        return {producer.name: producer.heat_mw for producer in self.producers}

    @property
    def builds(self) -> bool:
        """Whether anything is built."""
        return bool(self.new_m3) or any(self.built_mw.values())

    @property
    def new_m3(self) -> float:
        """The volume that is built."""
        return sum(tank.new_m3 for tank in self.tanks)

    @property
    def volume_m3(self) -> float:
        """The volume of all tanks together."""
        return sum(tank.volume_m3 for tank in self.tanks)

    @property
    def new_sites(self) -> tuple[str, ...]:
        """Where something is built."""
        return tuple(tank.site for tank in self.tanks if tank.new_m3)

    def as_it_stands(self) -> "Design":
        """The same with nothing built."""
        tanks = tuple(replace(tank, new_m3=0.0) for tank in self.tanks if tank.existing_m3)
        return Design(tanks, tuple(replace(producer, heat_mw=0.0) for producer in self.producers))
