"""`dhncore app` and `dhncore size`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dhncore
from dhncore.cli.shell import (
    FAILED,
    AsJson,
    Changes,
    StudyPath,
    app,
    open_study,
    print_json,
    print_table,
    tell,
    watched,
)

if TYPE_CHECKING:
    from dhncore.results.result import Result


@app.command("app")
def open_app(
    port: Annotated[
        int | None, typer.Option(help="The port on localhost. By default 8501, or the next free one.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open a browser window.")] = True,
) -> None:
    """Open the app in your browser."""
    from dhncore.ui.launch import launch

    launch(port, browser)


@app.command()
def size(
    path: StudyPath,
    changes: Changes = None,
    as_json: AsJson = False,
    dispatch: Annotated[Path | None, typer.Option(help="Also write every step to this CSV file.")] = None,
    lp: Annotated[Path | None, typer.Option(help="Also write the dispatch model at that size to this LP file.")] = None,
) -> None:
    """Find the best tank size for a study, by the study's own time settings."""
    from dhncore.store.files import save_bytes

    study = open_study(path, changes)
    with watched() as watching:
        result = dhncore.size(study, **watching)
    if as_json:
        print_json(result.to_dict())
    else:
        print(f"{study.settings.name}. {study.synthetic_note}".strip())
        print_result(result)
    if dispatch:
        from dhncore.views.exports import dispatch_csv

        save_bytes(dispatch, dispatch_csv(result))
    if lp:
        from dhncore.analyses.sizing import dispatch_lp

        save_bytes(lp, dispatch_lp(study, result.volume_m3).encode())
    close(result)


def print_result(result: "Result") -> None:
    """A result for a person to read."""
    from dhncore.views.business import producer_table, shows_producers
    from dhncore.views.tables import (
        break_even,
        cost_table,
        key_figures,
        recommendation,
        return_basis,
        solver_line,
        tank_shapes,
    )

    print(
        *filter(None, [recommendation(result), break_even(result), *tank_shapes(result), return_basis(result)]),
        sep="\n",
    )
    print_table(cost_table(result))
    if shows_producers(result):
        print_table(producer_table(result))
    print("; ".join(f"{name}: {value}" for name, value in key_figures(result).items()))
    if error := result.timeline.error:
        print(f"Typical days miss the real hours by {error['price']:.1f} €/MWh and {error['demand']:.2f} MW (RMS).")
    print(solver_line(result))
    print("Audit passed." if result.audit.passed else "AUDIT FAILED.")


def close(result: "Result") -> None:
    """Tell the warnings, and fail if the audit did."""
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    if not result.audit.passed:
        tell("\n".join(["dhncore: the result failed its audit.", *result.audit.failures]))
        raise typer.Exit(FAILED)
