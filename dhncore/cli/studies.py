"""The commands of the analyses that run many sizings."""

import inspect
import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
    parse_value,
    print_blocks,
    print_json,
    print_table,
    split_pair,
    tell,
    watched,
)
from dhncore.cli.sizing import close, print_financing, print_result
from dhncore.errors import InputError

if TYPE_CHECKING:
    from dhncore.study.study import Study

Compute = Callable[..., Any]
_SHARED: dict[str, tuple[Any, Any]] = {
    "changes": (Changes, None),
    "as_json": (AsJson, False),
    "workers": (Workers, None),
    "scheduler": (Scheduler, None),
    "cache": (Annotated[bool, typer.Option(help="Keep finished cases, and skip those already kept.")], True),
}


def analysis(name: str) -> Callable[[Compute], Compute]:
    """Make a command of `function(study, runner, **own options)`, adding the options that all analyses share."""

    def register(function: Compute) -> Compute:
        def command(
            path: Path,
            changes: list[str] | None,
            as_json: bool,
            workers: int | None,
            scheduler: str | None,
            cache: bool,
            **own: Any,
        ) -> None:
            from dhncore.store.cache import Cache
            from dhncore.store.disk import home

            study = open_study(path, changes, [value for value in own.values() if isinstance(value, Path)])
            if study.synthetic_note:
                tell(study.synthetic_note)
            if name not in ("assess", "sites", "resolution") and study.can_run_a_year and not study.runs_a_year:
                tell("On typical days. For the app's view, add --set time.foresight=day_ahead.")
            Cache(home() / "results").trim()
            with watched() as watching:
                runner = dhncore.analyses.Runner(
                    workers=workers, scheduler=scheduler, cache=home() / "results" if cache else None, **watching
                )
                found = function(study, runner, **own)
            _PRINTERS.get(name, _print_section)(name.replace("-", "_"), found, as_json)

        keyword = inspect.Parameter.KEYWORD_ONLY
        listed = [inspect.Parameter("path", keyword, annotation=StudyPath)]
        listed += [own.replace(kind=keyword) for own in list(inspect.signature(function).parameters.values())[2:]]
        listed += [
            inspect.Parameter(key, keyword, annotation=kind, default=default)
            for key, (kind, default) in _SHARED.items()
        ]
        command.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in listed}
        app.command(name, help=function.__doc__)(command)
        return function

    return register


def _print_section(name: str, found: Any, as_json: bool) -> None:
    from dhncore.views.findings import SECTIONS

    section = SECTIONS[name][1](found)
    if as_json:
        figures = {key: value for key, value in asdict(found).items() if key not in ("timeline", "profile_c")}
        print_json(
            figures | {key: getattr(found, key) for key in ("error_eur", "remaining_share") if hasattr(found, key)}
        )
    else:
        print_blocks([*section.blocks, section.points])
    if name == "sites" and found.candidates[0].figures is None:
        tell(f"dhncore: no site works. {found.candidates[0].error}")
        raise typer.Exit(FAILED)
    if section.points is not None and "Audit" in section.points and not (section.points["Audit"] == "passed").any():
        tell(f"dhncore: no case has a result. {section.points['Audit'].iloc[0]}")
        raise typer.Exit(FAILED)


def _print_assessment(_: str, found: Any, as_json: bool) -> None:
    from dhncore.views.basis import basis_sentence, range_sentence, view_table
    from dhncore.views.findings import other_types_section

    if as_json:
        print_json(found.to_dict())
    else:
        print_result(found.result)
        print(basis_sentence(found), range_sentence(found), sep="\n")
        print_table(view_table(found))
        print_blocks(other_types_section(found).blocks)
    close(found.result)


def _print_accounts(_: str, result: Any, as_json: bool) -> None:
    from dhncore.views import accounts, findings, tables

    if as_json:
        rows = json.loads(accounts.accounts_data(result).to_json(orient="records"))
        print_json({"financing": result.financing and result.financing.to_dict(), "accounts": rows})
    else:
        print(tables.recommendation(result))
        for section in (findings.cash_flow_section, findings.lifetime_section, findings.accounts_section):
            print_blocks(section(result).blocks)
        print_financing(result)
    close(result)


_PRINTERS = {"assess": _print_assessment, "accounts": _print_accounts}


def numbers(text: str, option: str) -> list[Any]:
    """A list such as 1,2,3."""
    values = [parse_value(part) for part in text.split(",")]
    if not all(isinstance(value, int | float) for value in values):
        raise InputError(f"{option} has {text!r}, which is not a list of numbers. Write it like 100,500,1000.")
    return values


def _given(**lists: str | None) -> dict[str, list[Any]]:
    return {name: numbers(text, f"--{name}") for name, text in lists.items() if text is not None}


Numbers = Annotated[str | None, typer.Option(metavar="A,B,...")]
Output = Annotated[Path | None, typer.Option(metavar="FILE")]


@analysis("assess")
def assess(
    study: "Study",
    runner: Any,
    report: Output = None,
    workbook: Output = None,
    geojson: Output = None,
    save: Output = None,
) -> Any:
    """Recommend a size as the app does, and write its HTML report, Excel workbook, GeoJSON or .dhn file."""
    from dhncore.store.outputs import write_output
    from dhncore.views import exports
    from dhncore.views.report import html_report
    from dhncore.views.workbook import workbook as workbook_of

    if save and save.exists():
        raise InputError(f"{save} already exists, and may hold other scenarios. Choose another name for --save.")
    found = dhncore.analyses.assess(study, runner=runner)
    if report:
        write_output(report, html_report(study, found))
    if workbook:
        write_output(workbook, workbook_of(study, found))
    if geojson:
        write_output(geojson, exports.result_geojson(study, found.result))
    if save:
        dhncore.save_study(study, save)
    return found


@analysis("accounts")
def accounts(study: "Study", runner: Any) -> Any:
    """The cash flows by year, with loan and tax, and the accounts by month and producer."""
    return runner.size(study)


@analysis("scan")
def scan(study: "Study", runner: Any, volumes: Numbers = None) -> Any:
    """The cost at each of some fixed sizes, in m³."""
    return dhncore.analyses.scan_sizes(study, **_given(volumes=volumes), runner=runner)


@analysis("tank-types")
def tank_types(study: "Study", runner: Any) -> Any:
    """The best open tank, pressure vessels and pit, side by side."""
    return dhncore.analyses.compare_tank_types(study, runner=runner)


@analysis("variability")
def variability(study: "Study", runner: Any, factors: Numbers = None) -> Any:
    """Size and saving against the price's variability (1 = as given), with the break-even."""
    return dhncore.analyses.price_variability(study, **_given(factors=factors), runner=runner)


@analysis("one-point")
def one_point(study: "Study", runner: Any) -> Any:
    """The cost of sizing with all demand at one point."""
    return dhncore.analyses.one_point(study, runner=runner)


@analysis("resolution")
def resolution(study: "Study", runner: Any, days: Numbers = None, segments: Numbers = None) -> Any:
    """Size and cost of heat against the number of typical days and segments."""
    return dhncore.analyses.resolution(study, **_given(days=days, segments=segments), runner=runner)


@analysis("tornado")
def tornado(study: "Study", runner: Any, swing: float = 0.2) -> Any:
    """The saving with each main parameter lowered and raised by a share."""
    return dhncore.analyses.tornado(study, swing=swing, runner=runner)


@analysis("sweep")
def sweep(
    study: "Study", runner: Any, vary: Annotated[list[str], typer.Option(metavar="KEY=A,B,...", help="Repeatable.")]
) -> Any:
    """Size the tank for every combination of some settings' values."""
    pairs = (split_pair(pair, "--vary") for pair in vary)
    return dhncore.analyses.sweep(study, {key: numbers(text, "--vary") for key, text in pairs}, runner=runner)


@analysis("sites")
def sites(
    study: "Study",
    runner: Any,
    site: Annotated[list[str] | None, typer.Option(help="A node or consumer. Repeatable.")] = None,
    typical_days: Annotated[bool, typer.Option("--typical-days", help="On the study's typical days.")] = False,
) -> Any:
    """Size a tank at the plant and at other sites, by default the most promising, and rank them on the year."""
    from dhncore.analyses.siting import siting_view
    from dhncore.analyses.sweeps import TYPICAL

    study = study.changed(TYPICAL) if typical_days else siting_view(study)
    return dhncore.analyses.rank_sites(study, site or None, runner=runner)


@analysis("layers")
def layers(study: "Study", runner: Any) -> Any:
    """Replay the dispatch through a layered tank, and see how much of the saving remains."""
    return dhncore.analyses.check_layers(study, runner=runner)


@analysis("risk")
def risk(study: "Study", runner: Any) -> Any:
    """One size for the futures in the study's [risk] section: best on average, cautious, and with least regret."""
    return dhncore.analyses.size_under_risk(study, runner=runner)
