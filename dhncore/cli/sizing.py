"""`dhncore app` and `dhncore size`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dhncore
from dhncore.cli.shell import (
    FAILED,
    AsJson,
    Changes,
    Scheduler,
    StudyPath,
    Workers,
    app,
    open_study,
    print_blocks,
    print_json,
    tell,
    watched,
)

if TYPE_CHECKING:
    from dhncore.results.result import Result
    from dhncore.study.study import Study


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
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the best tank and the producers to build beside it, on a day-ahead year unless the study says otherwise."""
    from dhncore.store.outputs import write_output

    study = open_study(path, changes, [dispatch, lp])
    with watched() as watching:
        result = dhncore.analyses.Runner(workers=workers, scheduler=scheduler, **watching).size(study)
    if as_json:
        print_json(result.to_dict())
    else:
        print(f"{study.settings.name}. {study.synthetic_note}".strip())
        print_result(result)
        _print_other_types(study, result)
    if dispatch:
        from dhncore.views.exports import dispatch_csv

        write_output(dispatch, dispatch_csv(result))
    if lp:
        from dhncore.analyses.sizing import dispatch_lp

        write_output(
            lp, dispatch_lp(replace(study, settings=result.settings), result.volume_m3, result.built_mw).encode()
        )
    close(result)


def _print_other_types(study: "Study", result: "Result") -> None:
    """Where the supply is too hot for an open tank, what each type would give."""
    from dhncore.analyses.assessment import held_producers
    from dhncore.analyses.sweeps import compare_tank_types, type_is_in_question
    from dhncore.views.findings import tank_types_section

    if type_is_in_question(study):
        with watched() as watching:
            held = study.changed(held_producers(result)) if study.settings.candidates else study
            types = compare_tank_types(held, runner=dhncore.analyses.Runner(**watching))
        print("The supply is too hot for an open tank, which stores it mixed down. So here are all types.")
        print_blocks(tank_types_section(types).blocks)


def print_result(result: "Result") -> None:
    """A result for a person to read."""
    from dhncore.views import lifetime, style
    from dhncore.views.basis import budget_sentence
    from dhncore.views.business import producer_table, shows_producers
    from dhncore.views.findings import alternatives_section
    from dhncore.views.package_words import tanks_own_value
    from dhncore.views.tables import cost_table, key_figures, recommendation, return_basis, solver_line, tank_shapes
    from dhncore.views.tank_price import verdict_sentences

    own_value = tanks_own_value(result) if result.settings.candidates else ""
    sentences = [
        recommendation(result),
        own_value,
        verdict_sentences(result),
        *tank_shapes(result),
        return_basis(result),
    ]
    print(*filter(None, sentences), sep="\n")
    print_blocks(alternatives_section(result).blocks)
    if len(years := lifetime.data_years_table(result)):
        print_blocks([lifetime.data_sentence(result), years])
    print_blocks([lifetime.timeline_sentence(result), cost_table(result)])
    if shows_producers(result):
        print_blocks([lifetime.hours_sentence(result), producer_table(result)])
    print("; ".join(f"{name}: {value}" for name, value in key_figures(result).items()))
    print_financing(result)
    if error := result.timeline.error:
        price = style.number(error["price"], 1, "€/MWh")
        print(f"Typical days miss the real hours by {price} and {error['demand']:.2f} MW (RMS).")
    print(solver_line(result), budget_sentence(result))
    print("Audit passed." if result.audit.passed else "AUDIT FAILED.")


def print_financing(result: "Result") -> None:
    """What a lender reads from the cash flows, if there are any."""
    from dhncore.views.cash_flows import lender_figures, money_basis

    if flows := result.financing:
        print("; ".join(f"{name}: {value}" for name, value in lender_figures(flows).items()))
        print(money_basis(flows))


def close(result: "Result") -> None:
    """Tell the warnings, and fail if the audit did."""
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    if not result.audit.passed:
        tell("\n".join(["dhncore: the result failed its audit.", *result.audit.failures]))
        raise typer.Exit(FAILED)
