"""The inputs that bear on a result, in groups."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from dhncore.study.build import Build
from dhncore.study.producers import OF_THE_PLANTS_CHP, RULE_NAMES, Producer
from dhncore.study.relevance import bears_on
from dhncore.study.settings import MAIN_PRODUCER, PARAMETERS, Settings
from dhncore.study.sources import NAMED_SERIES
from dhncore.study.study import LABELS, Study
from dhncore.views.labels import shown, title_of

CHANGED = "● changed"
_GROUPS = {
    "economics": "Money",
    "finance": "Money",
    "last_accounts": "Last accounts",
    "storage": "Tank",
    "plant": "Plant",
    "network": "Network",
    "water": "Network",
}
_TABLES = {"outages": "Outages", "data_sheet": "Data sheet", "source_series": "Source temperatures"}
_TYPICAL_DAYS = ("period_days", "days", "segments", "method", "peak_day")
# Standard values that nobody asks about. They are listed only if they were changed.
_DETAILS = (
    *(
        "finance.household",
        "economics.currency",
        "water.",
        "network.exchanger",
        "network.min_flow",
        "network.roughness",
        "network.valve",
        "storage.model",
    ),
    *(
        "storage.min_hot",
        "storage.max_hot",
        "economics.capex_linear",
        "economics.capex_square",
        "economics.capex_cubic",
    ),
)


class Input(NamedTuple):
    """One setting in words. It is `changed` if it is not the program's own value."""

    group: str
    title: str
    value: str
    changed: bool
    key: str = ""


def inputs(study: Study, typical_days: bool = True, in_full: bool = False) -> Iterator[Input]:
    """The settings that bear on the result, but for those that are off, neutral or mere detail; or all, `in_full`."""
    settings = study.settings
    standard = Settings.parse({"storage": {"type": settings.storage.type}}).model_dump(mode="json")
    standard["storage"]["type"] = Settings().storage.type
    tree = settings.model_dump(mode="json", exclude=LABELS)
    if not in_full:
        tree["time"] = {
            name: tree["time"][name] for name in ("timezone", *(_TYPICAL_DAYS if typical_days else ["step_minutes"]))
        }
    for section in (*_GROUPS, "time", "solver"):
        for name, value in tree[section].items():
            key, changed = f"{section}.{name}", value != standard[section][name]
            neutral = not value or (name.endswith(("factor", "variability")) and value == 1) or key.startswith(_DETAILS)
            if in_full or (bears_on(study, key) and (changed or not neutral)):
                group = (
                    MAIN_PRODUCER
                    if section == "plant" and name in OF_THE_PLANTS_CHP
                    else _GROUPS.get(section, "Method")
                )
                yield Input(group, title_of(key if key in PARAMETERS else name), shown(key, value), changed, key)
    for name, title in (("years", "Data year"), ("timeline", "In year")):
        for row in tree[name]:
            yield Input("Lifetime", f"{title} {row.pop('year')}", shown(name, row), True)
    for name, source in settings.series.named.items():
        key = NAMED_SERIES[name].replaces
        yield Input(_GROUPS[key.partition(".")[0]], title_of(key), f"the series in {', '.join(source.file)}", True)
    for index, producer in enumerate(settings.producers):
        values, preset = producer.model_dump(mode="json"), _preset(producer)
        for name in dict.fromkeys([*producer.parameter_names, *RULE_NAMES, *_TABLES]):
            key = f"producers.{index}.{name}"
            changed = name == "max_heat_mw" or values[name] != preset[name]
            if (values[name] and name != "count") or changed or in_full:
                yield Input(producer.name, _TABLES.get(name) or title_of(key), shown(key, values[name]), changed)
        usual = Build().model_dump(mode="json")
        if producer.build or in_full:
            yield Input(producer.name, "Could be built", shown("", bool(producer.build)), bool(producer.build))
        for name, value in (values["build"] or {}).items():
            key = f"producers.{index}.build.{name}"
            if value != usual[name] or in_full:
                title = "Quoted units" if name == "quotes" else title_of(key)
                yield Input(producer.name, title, shown(key, value), value != usual[name])


def _preset(producer: Producer) -> dict[str, Any]:
    return Producer.model_validate({"kind": producer.kind, "max_heat_mw": producer.max_heat_mw}).model_dump(mode="json")


def has_preset_efficiencies(producer: Producer) -> bool:
    """Whether what it gives for its fuel or electricity is its kind's typical value."""
    names, preset = ("heat_efficiency", "power_efficiency", "power_loss", "cop", "carnot_share"), _preset(producer)
    return not producer.data_sheet and all(
        getattr(producer, name) == preset[name] for name in names if name in producer.parameter_names
    )


def input_tables(study: Study, typical_days: bool) -> list[pd.DataFrame]:
    """A table for each group."""
    groups: dict[str, list[tuple[str, str, str]]] = {}
    for one in inputs(study, typical_days):
        groups.setdefault(one.group, []).append((one.title, one.value, CHANGED if one.changed else "standard"))
    return [pd.DataFrame(rows, columns=[group, "Value", "Source"]) for group, rows in groups.items()]
