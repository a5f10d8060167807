"""What all commands share: arguments, progress, printing and exit statuses."""

import codecs
import io
import json
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tomllib import TOMLDecodeError
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

import dhncore
from dhncore.errors import Cancelled, DhnError, InputError
from dhncore.readers.toml import parse_toml

if TYPE_CHECKING:
    import pandas as pd

    from dhncore.study.study import Study

BAD_INPUT, FAILED, INTERRUPTED = 2, 3, 130

app = typer.Typer(
    help="Size a heat storage tank for a district heating network.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="A .toml or .dhn file, or demo, or demo:NAME.")]
Changes = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. Repeatable.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Processes to use. By default one a core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def parse_value(text: str) -> Any:
    """A value as TOML reads it, or else as plain text. `none` empties a setting."""
    if text.strip().lower() in ("", "none", "null"):
        return None
    try:
        return parse_toml(f"value = {text}", f"The value {text[:40]}")["value"]
    except TOMLDecodeError:
        return text.strip()


def split_pair(pair: str, option: str) -> tuple[str, str]:
    """The two sides of KEY=VALUE."""
    key, sign, value = pair.partition("=")
    if not sign or not key.strip():
        raise InputError(f"{option} {pair} is not KEY=VALUE. Write it like {option} storage.volume_m3=500.")
    return key.strip(), value


def open_study(path: Path, changes: list[str] | None, outputs: Iterable[Path | None] = ()) -> "Study":
    """The study that the arguments name, once it is clear that the command's `outputs` can be written."""
    from dhncore.store.files import demo_path, load_with_paths
    from dhncore.store.outputs import require_writable
    from dhncore.views import currency

    kind, _, name = str(path).partition(":")
    if kind == "demo" and not path.is_file():
        path = demo_path(name or "town")
    pairs = (split_pair(pair, "--set") for pair in changes or [])
    study, inputs = load_with_paths(path, {key: parse_value(value) for key, value in pairs})
    require_writable(filter(None, outputs), inputs)
    currency.use(study.settings.economics)
    for note in study.notes:
        tell(f"{'Warning' if note in study.data_warnings else 'Note'}: {note}")
    return study


def tell(text: str) -> None:
    """A message for the person, on standard error."""
    print(text, file=sys.stderr)


@contextmanager
def watched() -> Iterator[dict[str, Any]]:
    """Keyword arguments for a run: its progress shows on a terminal, and Ctrl+C cancels it."""
    cancel, in_main = threading.Event(), threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, lambda *_: cancel.set()) if in_main else None
    try:
        with Console(stderr=True).status("Starting") as status:
            yield {"progress": lambda text: status.update(Text(text)), "cancel": cancel}
    finally:
        if in_main:
            signal.signal(signal.SIGINT, before)


def print_json(value: Any) -> None:
    """One JSON object on standard output."""
    print(
        json.dumps(
            value,
            indent=2,
            default=lambda item: item.model_dump(mode="json") if hasattr(item, "model_dump") else str(item),
        )
    )


def print_table(frame: "pd.DataFrame") -> None:
    """A table on standard output. Its cells stay text."""
    table = Table()
    for index, name in enumerate(frame.columns):
        table.add_column(Text(str(name)), justify="right" if index else "left", overflow="fold")
    for row in frame.itertuples(index=False):
        table.add_row(*(Text(str(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def print_blocks(blocks: Iterable[object]) -> None:
    """The sentences and tables of a section, on standard output."""
    import pandas as pd

    for block in blocks:
        if isinstance(block, pd.DataFrame):
            print_table(block)
        elif isinstance(block, str) and block:
            print(block)


@app.callback(invoke_without_command=True)
def _options(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    if version:
        print(f"dhncore {dhncore.__version__}")
        raise typer.Exit


def _plainer(error: UnicodeError) -> tuple[str, int]:
    """Signs that a Windows pipe's code page lacks, in ones that it has."""
    assert isinstance(error, UnicodeEncodeError)
    signs = {"−": "-", "–": "-", "€": "EUR", "×": "x", "°": "deg ", "“": '"', "”": '"', "●": "*", "≤": "<=", "≥": ">="}
    lacking = (signs.get(sign) or unicodedata.normalize("NFKD", sign) for sign in error.object[error.start : error.end])
    return "".join(text.encode("ascii", "ignore").decode() or "?" for text in lacking), error.end


def main() -> None:
    """Run a command. Errors end it with a message and a status, not a traceback."""
    codecs.register_error("plainer", _plainer)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plainer")
    try:
        app(prog_name="dhncore")
    except DhnError as error:
        tell(f"dhncore: {error}")
        sys.exit(
            BAD_INPUT if isinstance(error, InputError) else INTERRUPTED if isinstance(error, Cancelled) else FAILED
        )
