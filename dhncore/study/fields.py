"""One declaration per parameter feeds validation, the app's widget and the table in the docs."""

import difflib
import types
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError

_SLIP = 0.8  # how alike a mistyped key and the right one are at the least


class Frozen(BaseModel):
    """A record that cannot be changed, and rejects unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def param(
    default: Any, title: str, help: str, unit: str = "", low: float | None = None, high: float | None = None
) -> Any:
    """Declare a parameter. A unit of "%" marks a fraction, which the app shows as a percentage."""
    return Field(default, title=title, description=help, ge=low, le=high, json_schema_extra={"unit": unit})


@dataclass(frozen=True)
class Parameter:
    """What a widget or a table needs to know of one declared parameter."""

    key: str
    title: str
    help: str
    unit: str
    default: Any
    low: float | None
    high: float | None
    kind: type
    choices: tuple[Any, ...]
    optional: bool


def parameters(model: type[BaseModel], prefix: str = "") -> Iterator[Parameter]:
    """Every parameter declared with `param` in a model and its sections, under its dotted key."""
    for name, field in model.model_fields.items():
        kind: Any = field.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from parameters(kind, f"{prefix}{name}.")
        elif isinstance(field.json_schema_extra, dict):
            optional = get_origin(kind) in (Union, types.UnionType)
            kind = get_args(kind)[0] if optional else kind
            choices = get_args(kind) if get_origin(kind) is Literal else ()
            yield Parameter(
                key=prefix + name,
                title=field.title or name,
                help=field.description or "",
                unit=str(field.json_schema_extra["unit"]),
                default=field.default,
                low=next((rule.ge for rule in field.metadata if hasattr(rule, "ge")), None),
                high=next((rule.le for rule in field.metadata if hasattr(rule, "le")), None),
                kind=type(choices[0]) if choices else get_origin(kind) or kind,
                choices=choices,
                optional=optional,
            )


def _keys_beside(model: Any, place: tuple[int | str, ...]) -> list[str]:
    for part in place[:-1]:
        if isinstance(part, str) and part in getattr(model, "model_fields", {}):
            model = model.model_fields[part].annotation
            model = next((inner for inner in get_args(model) if hasattr(inner, "model_fields")), model)
    return [field.alias or name for name, field in getattr(model, "model_fields", {}).items()]


def _instead_of(model: type[BaseModel], place: tuple[int | str, ...]) -> str:
    """The section that an unknown key belongs in, or the key that it is a slip of the pen for.

    A key with a word that other keys have too, such as min for max or kw for mw, is no slip: it means something else.
    """
    name = str(place[-1])
    known = _keys_beside(model, place)
    sections = {section: _keys_beside(model, (section, name)) for section in model.model_fields}
    if homes := [section for section, keys in sections.items() if name in keys]:
        return f"It belongs under {' or '.join(homes)}."
    words = {word for keys in (known, *sections.values()) for key in keys for word in key.split("_")}
    close = [key for key in known if key.rpartition("_")[0] == name]  # without its unit
    close += difflib.get_close_matches(name, known, cutoff=_SLIP)
    slips = [key for key in close if not (set(name.split("_")) - set(key.split("_"))) & words]
    return f"Did you mean {slips[0]}?" if slips else f"Remove it; the keys here are {', '.join(known)}."


def explain(error: ValidationError, model: type[BaseModel], where: str = "") -> list[str]:
    """Pydantic's findings as sentences that name the key, the value and the remedy."""
    problems = []
    for item in error.errors():
        key = ".".join(str(part) for part in item["loc"])
        if item["type"] == "extra_forbidden":
            remedy = _instead_of(model, item["loc"])
            text = f"{key} is not a known key. {remedy}"
        elif item["type"] == "missing":
            text = f"{key} is missing. Add it."
        elif item["type"] == "value_error":
            text = (f"{key}: " if key else "") + item["msg"].removeprefix("Value error, ")
        else:
            rule = item["msg"].replace("Input should", "it must").replace("a valid ", "a ")
            text = f"{key} is {str(item['input'])[:60]!r}, but {rule[0].lower()}{rule[1:]}. Change it."
        problems.append(f"{where}: {text}" if where else text)
    return problems
