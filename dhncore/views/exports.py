"""Results as CSV, Excel and GeoJSON. Users' text stays text: no spreadsheet may take it for a formula."""

import pandas as pd

from dhncore.results.result import Result
from dhncore.views.tables import dispatch_table


def to_csv(frame: pd.DataFrame) -> bytes:
    """A table that Excel opens as UTF-8. Text that begins like a formula gets a leading apostrophe."""

    def defused(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r")) else cell

    safe = frame.map(defused).rename(columns=defused)
    return str(safe.to_csv(index=False, float_format="%.6g", lineterminator="\n")).encode("utf-8-sig")


def dispatch_csv(result: Result) -> bytes:
    """Every step of a result."""
    frame = dispatch_table(result)
    if result.settings.synthetic:
        frame["data"] = "synthetic " + "/".join(result.settings.synthetic)
    return to_csv(frame)
