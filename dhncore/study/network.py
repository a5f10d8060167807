"""The network: a plant, consumers, and pipes that each stand for a supply and a return pipe."""

from collections import Counter
from functools import cached_property
from typing import Any, Self

import networkx as nx
from pydantic import Field, ValidationError, model_validator

from dhncore.errors import InputError
from dhncore.study.fields import Frozen, explain

Point = tuple[float, float]


class Consumer(Frozen):
    """A substation, and the temperatures of the building's own circuit."""

    id: str = Field(min_length=1)
    node: str = Field(min_length=1)
    peak_kw: float | None = Field(default=None, ge=0, le=5e6)
    secondary_supply_c: float = Field(default=70.0, ge=15, le=140)
    secondary_return_c: float = Field(default=50.0, ge=5, le=130)
    annual_mwh: float | None = Field(default=None, ge=0, le=5e7)
    building_type: str | None = None
    name: str | None = None  # what a demand file may call it, other than its id

    @model_validator(mode="after")
    def _cools(self) -> Self:
        if self.secondary_return_c >= self.secondary_supply_c:
            raise ValueError(
                f"the building's return ({self.secondary_return_c:g} °C) is not below its supply "
                f"({self.secondary_supply_c:g} °C). Swap or correct them."
            )
        return self


class Pipe(Frozen):
    """A trench between two nodes. `u_w_per_m_k` is per metre of one of its two pipes."""

    id: str = Field(min_length=1)
    start: str = Field(min_length=1)
    end: str = Field(min_length=1)
    length_m: float = Field(gt=0, le=200_000)
    diameter_mm: float = Field(ge=5, le=3000)
    u_w_per_m_k: float = Field(ge=0, le=50)
    path: tuple[Point, ...] = ()


class Network(Frozen):
    """Positions are longitude and latitude, or plain drawing coordinates when `schematic`."""

    plant: str
    consumers: tuple[Consumer, ...]
    pipes: tuple[Pipe, ...] = ()
    positions: dict[str, Point] = {}
    schematic: bool = False

    @classmethod
    def build(cls, where: str, consumers: list[dict[str, Any]], pipes: list[dict[str, Any]], **rest: Any) -> Self:
        """Validate raw rows and report every fault together, each under its consumer's or pipe's name."""
        problems: list[str] = []
        records: dict[type[Frozen], list[Any]] = {Consumer: [], Pipe: []}
        for model, rows in ((Consumer, consumers), (Pipe, pipes)):
            for number, row in enumerate(rows, 1):
                try:
                    records[model].append(model.model_validate(row))
                except ValidationError as error:
                    name = row.get("id") or f"number {number}"
                    problems += explain(error, model, f"{where}, {model.__name__.lower()} {name}")
        if problems:
            raise InputError.listing(problems)
        network = cls(consumers=tuple(records[Consumer]), pipes=tuple(records[Pipe]), **rest)
        if faults := network.faults():
            raise InputError.listing([f"{where}: {fault}" for fault in faults])
        return network

    @classmethod
    def one_point(cls, consumer: Consumer) -> Self:
        """A single consumer at the plant, with no pipes."""
        at_plant = consumer.model_copy(update={"node": "plant"})
        return cls(plant="plant", consumers=(at_plant,), positions={"plant": (0.0, 0.0)}, schematic=True)

    def trenches(self) -> nx.Graph:
        """The nodes, and as each edge's weight the length of the shortest pipe between two."""
        graph = nx.Graph()
        graph.add_node(self.plant)
        graph.add_weighted_edges_from(
            (p.start, p.end, p.length_m) for p in sorted(self.pipes, key=lambda p: -p.length_m)
        )
        return graph

    def graph(self) -> nx.MultiGraph:
        """The pipes as edges, keyed by their place in `pipes`."""
        graph = nx.MultiGraph()
        graph.add_node(self.plant)
        graph.add_edges_from((pipe.start, pipe.end, index) for index, pipe in enumerate(self.pipes))
        return graph

    def faults(self) -> list[str]:
        """What keeps this network from being simulated."""
        found = [] if self.consumers else ["there is no consumer. Add at least one."]
        for kind, ids in (("consumer", [c.id for c in self.consumers]), ("pipe", [p.id for p in self.pipes])):
            found += [
                f"{count} {kind}s are named {name}. Give each its own id."
                for name, count in Counter(ids).items()
                if count > 1
            ]
        found += [
            f"pipe {p.id} starts and ends at {p.start}. Correct or remove it." for p in self.pipes if p.start == p.end
        ]
        reached = nx.node_connected_component(self.graph(), self.plant)
        found += [
            f"consumer {c.id} has no path to the plant. Add the missing pipe, or remove the consumer."
            for c in self.consumers
            if c.node not in reached
        ]
        return found

    @property
    def consumer_names(self) -> dict[str, str | None]:
        """Each consumer's other name, by its id."""
        return {consumer.id: consumer.name for consumer in self.consumers}

    @property
    def loops(self) -> int:
        """The number of independent loops."""
        graph = self.graph()
        return len(self.pipes) - graph.number_of_nodes() + nx.number_connected_components(graph)

    @property
    def trench_km(self) -> float:
        """The length of all trenches."""
        return sum(pipe.length_m for pipe in self.pipes) / 1000

    @property
    def location(self) -> Point | None:
        """The plant's longitude and latitude, if they are known."""
        return None if self.schematic else self.positions.get(self.plant)

    @cached_property
    def sites(self) -> dict[str, str]:
        """The node that each node or consumer id stands for, among those the plant reaches."""
        nodes = {node: node for node in sorted(nx.node_connected_component(self.graph(), self.plant))}
        return nodes | {consumer.id: consumer.node for consumer in self.consumers} | {self.plant: self.plant}
