"""Writes docs/parameters.md from the parameters' declarations: `python -m dhncore.views.parameter_page`."""

import json
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from pydantic_core import PydanticUndefined

from dhncore.study.producers import PRODUCER_PARAMETERS
from dhncore.study.settings import PARAMETERS


def parameter_page() -> str:
    """The page, with a table for each section of the study file."""
    lines = [
        "# Parameters",
        "",
        "Made from the declarations in `dhncore/study/` by `python -m dhncore.views.parameter_page`.",
        "A fraction is written as 0.05 in files and commands, and shown as 5 % in the app.",
    ]
    producers = [replace(one, key=f"[producers].{name}") for name, one in PRODUCER_PARAMETERS.items()]
    for section, members in groupby(
        [*PARAMETERS.values(), *producers], lambda parameter: parameter.key.partition(".")[0]
    ):
        lines += ["", f"## [{section}]", "", "| Key | Default | Unit | Range | Meaning |", "|---|---|---|---|---|"]
        for one in members:
            allowed = ", ".join(map(str, one.choices)) if one.low is None else f"{one.low:g} to {one.high:,g}"
            default = (
                "needed"
                if one.default is PydanticUndefined
                else json.dumps(one.default).strip('"').replace("null", "none")
            )
            unit, key = one.unit.replace("%", "fraction"), one.key.partition(".")[2]
            lines.append(f"| `{key}` | {default} | {unit} | {allowed} | **{one.title}.** {one.help} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path("docs/parameters.md").write_text(parameter_page(), encoding="utf-8")
