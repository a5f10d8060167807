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
class Design:
    """The tanks that stand or are built, the new ones first. With no tanks, the producers follow the demand."""

    tanks: tuple[TankDesign, ...] = ()

    @classmethod
    def of(cls, study: Study, new_m3: Mapping[str, float]) -> "Design":
        """The study's existing tank, and so much more at some of its sites."""
        storage = study.settings.storage
        plant = study.network.plant
        at_plant = next((site for site in study.tanks if study.node_of(site) == plant), plant)
        built = [site for site in study.tanks if new_m3.get(site, 0.0) > 0]
        if storage.existing_m3 and at_plant not in built:
            built.append(at_plant)
        return cls(
            tuple(
                TankDesign(
                    site, storage.type, float(new_m3.get(site, 0.0)), storage.existing_m3 if site == at_plant else 0.0
                )
                for site in built
            )
        )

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
        return Design(tuple(replace(tank, new_m3=0.0) for tank in self.tanks if tank.existing_m3))
