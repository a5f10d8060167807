"""Typical plants, for a new study to start from."""

from dataclasses import dataclass
from typing import Any

from dhncore.study.producers import Kind
from dhncore.study.study import Study

_BOILER_MARGIN = 1.3  # over the consumers' peak: for the pipes' losses, and for colder winters than the data's


@dataclass(frozen=True)
class TypicalPlant:
    """A main producer beside a gas boiler. It is usually built for `peak_share` of the peak demand."""

    title: str
    sentence: str
    kind: Kind
    peak_share: float
    least_load_share: float = 0.0
    start_eur_per_mw: float = 0.0

    def producers(self, peak_mw: float, main_mw: float | None, boiler_mw: float | None) -> list[dict[str, Any]]:
        """Its producers, in the given sizes or else in usual ones."""
        main_mw = main_mw or _rounded(self.peak_share * peak_mw)
        rules = {"min_heat_mw": self.least_load_share * main_mw, "start_eur": round(self.start_eur_per_mw * main_mw)}
        main = {"kind": self.kind, "name": self.title, "max_heat_mw": main_mw, **rules}
        boiler_mw = _rounded(_BOILER_MARGIN * peak_mw) if boiler_mw is None else boiler_mw
        return [main, *([{"kind": "boiler", "name": "Gas boiler", "max_heat_mw": boiler_mw}] if boiler_mw else [])]


PLANTS = {
    "engine": TypicalPlant(
        "Gas engine CHP",
        "Sells electricity as it makes heat. With a tank it runs when prices are high, and starts less often.",
        "engine_chp",
        0.5,
        least_load_share=0.5,
        start_eur_per_mw=25,
    ),
    "back_pressure": TypicalPlant(
        "Back-pressure CHP",
        "A steam turbine whose electricity comes in step with its heat. It burns gas here, until you set its fuel.",
        "back_pressure_chp",
        0.5,
    ),
    "incinerator": TypicalPlant(
        "Waste incinerator",
        "Burns its fuel whatever the price, and gives up some electricity for each MWh of heat.",
        "extraction_chp",
        1.0,
    ),
    "combined_cycle": TypicalPlant(
        "Combined-cycle CHP",
        "A gas power station with heat extraction. It stops when its electricity does not pay.",
        "fired_extraction_chp",
        0.7,
    ),
    "heat_pump": TypicalPlant(
        "Heat pump",
        "Buys electricity. With a tank it runs when prices are low. It needs the weather.",
        "heat_pump",
        0.5,
    ),
    "electric_boiler": TypicalPlant(
        "Electric boiler", "Takes over from the gas boiler in the hours of very low prices.", "electric_boiler", 1.0
    ),
}


def _rounded(mw: float) -> float:
    return float(f"{mw:.2g}")


def peak_mw(study: Study) -> float:
    """The highest demand of all consumers together, in any year of the data."""
    peak_kw = max(data.demand_kw.sum(axis=0).max() for data in study.all_years or [study.periods] if data)
    return float(peak_kw * study.settings.network.demand_factor / 1000)


def with_producer(study: Study, kind: str, name: str, heat_mw: float) -> Study:
    """The study with one more producer, under a name that is free."""
    producers = [producer.model_dump(mode="json") for producer in study.settings.producers]
    names = (name, *(f"{name} {number}" for number in range(2, len(producers) + 2)))
    free = next(one for one in names if one not in study.settings.operating_rules)
    return study.changed({"producers": [*producers, {"kind": kind, "name": free, "max_heat_mw": _rounded(heat_mw)}]})


def with_backup_boiler(study: Study) -> Study:
    """The study with a gas boiler that could meet the demand alone, however that grows."""
    settings = study.settings
    grown = (1 + settings.network.demand_growth) ** (settings.economics.years - 1)
    most = max(1.0, grown, *settings.timeline_of("demand_factor").values())
    return with_producer(study, "boiler", "Backup boiler", _BOILER_MARGIN * most * peak_mw(study))
