"""Outputs, damaged and unwritable storage, several processes, and the limits of a study file."""

import csv
import io
import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import dhncore
from dhncore import analyses
from dhncore.cli.shell import parse_value
from dhncore.store import cache as cache_module
from dhncore.store.cache import Cache
from dhncore.store.document import decode, encode, parts_of
from dhncore.store.outputs import require_writable, write_output
from dhncore.store.workspace import Workspace
from dhncore.views.exports import to_csv
from dhncore.views.sheets import Book
from dhncore.views.templates import templates
from tests.cases import command, hourly, one_day

posix = pytest.mark.skipif(os.name == "nt", reason="links and modes")


@pytest.fixture
def folder(tmp_path):
    for name, content in templates().items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


@pytest.mark.parametrize(("verb", "option"), [("size", "--dispatch"), ("size", "--lp"), ("assess", "--workbook")])
def test_no_output_replaces_an_input(folder, verb, option):
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    named = next(path for path in before if path.suffix == ".csv" and path.name in (folder / "study.toml").read_text())
    done = command(
        verb, folder / "study.toml", option, folder / "none" / ".." / named.name if os.name == "nt" else named
    )
    assert done.returncode == 2 and "the study's own files" in done.stderr
    assert {path: path.read_bytes() for path in folder.glob("*.*")} == before


@posix
def test_outputs_are_refused_before_any_work(tmp_path):
    load, locked = tmp_path / "load.csv", tmp_path / "locked.csv"
    load.write_text("1")
    locked.write_text("1")
    locked.chmod(0o444)
    (tmp_path / "link.csv").symlink_to(load)
    (tmp_path / "twin.csv").hardlink_to(load)
    for outputs, words in (
        (["link.csv"], "own files"),
        (["twin.csv"], "own files"),
        (["new.csv", "sub/../new.csv"], "two outputs"),
        (["locked.csv"], "read-only"),
        (["."], "a folder"),
        (["load.csv/new.csv"], "not a folder"),
    ):
        with pytest.raises(dhncore.InputError, match=words):
            require_writable([tmp_path / name for name in outputs], [load])


@posix
def test_an_output_keeps_its_links_and_its_permissions(tmp_path):
    target = tmp_path / "target.csv"
    target.write_text("old")
    target.chmod(0o640)
    (tmp_path / "link.csv").symlink_to(target)
    write_output(tmp_path / "link.csv", b"new")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)
    (tmp_path / "twin.csv").hardlink_to(target)
    write_output(tmp_path / "twin.csv", b"newer")
    assert (tmp_path / "link.csv").read_text() == "newer" and (tmp_path / "link.csv").is_symlink()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link.csv", "target.csv", "twin.csv"]


def test_a_file_is_replaced_once_its_reader_has_closed_it(tmp_path, monkeypatch):
    target = tmp_path / "target.csv"
    target.write_text("old")
    with target.open() as reader:
        monkeypatch.setattr(time, "sleep", lambda _: reader.close())
        write_output(target, b"new")
    assert target.read_text() == "new"


@pytest.mark.skipif(os.name != "nt", reason="only Windows refuses to replace an open file")
def test_a_file_that_stays_open_is_named_and_kept(tmp_path):
    target = tmp_path / "target.csv"
    target.write_text("old")
    with target.open(), pytest.raises(dhncore.InputError, match=r"target\.csv cannot be written.*Close it"):
        write_output(target, b"new")
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "file").write_text("")
    runner = analyses.Runner(workers=1, cache=tmp_path / "file" / "results")
    assert runner.size(one_day()).audit.passed
    assert runner.known(one_day()) is not None


def flipped(content, count=150):
    for bit in np.random.default_rng(1).choice(8 * len(content), count, replace=False):
        damaged = bytearray(content)
        damaged[bit // 8] ^= 1 << bit % 8
        yield bytes(damaged)


def test_no_damaged_result_is_taken(tmp_path):
    Cache(tmp_path).put("key", dhncore.size(one_day()))
    path = tmp_path / "key.json.zst"
    for content in flipped(path.read_bytes()):
        path.write_bytes(content)
        cache_module._load.cache_clear()
        assert Cache(tmp_path).get("key", dhncore.Result) is None


def test_damaged_data_is_refused_or_reads_as_it_was():
    for name, part in [*parts_of(hourly(days=2)), *parts_of(one_day())]:
        for content in flipped(encode(part)):
            try:
                read = decode(name, content)
            except ValueError:
                continue
            assert encode(read) == encode(part)


def test_a_damaged_study_is_named_and_opening_it_again_mends_it(home):
    study = hourly({"name": "Søby"}, days=2, seed=77)
    damaged = Workspace.create(home, {"Base": study}, "Base", edited=True)
    next(home.glob("data/*.series.npz")).write_bytes(b"PK half a file")
    other = Workspace.create(home, {"Base": one_day()}, "Base", edited=True)
    with pytest.raises(dhncore.InputError, match="Søby, scenario Base, are damaged"):
        damaged.studies()
    assert other.studies()
    Workspace.create(home, {"Base": study}, "Base")
    assert damaged.studies()["Base"].fingerprint == study.fingerprint

    other.path.write_text(other.path.read_text().replace('"supply_c": 90', '"supply_c": 80'))
    labels = dict(Workspace.recent(home))
    assert labels[other.id].startswith("Cannot be opened") and labels[damaged.id].startswith("Søby")


COUNTING = """
import sys, pathlib
from dhncore.store.workspace import Workspace
space = Workspace(pathlib.Path(sys.argv[1]), sys.argv[2])
print(flush=True)
input()
for _ in range(30):
    space.edit("Base", lambda study: study.changed({"storage.existing_m3": study.settings.storage.existing_m3 + 1}))
"""


def test_two_processes_lose_none_of_each_others_edits(home):
    space = Workspace.create(home, {"Base": one_day()}, "Base")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [subprocess.Popen([sys.executable, "-c", COUNTING, home, space.id], **pipes) for _ in range(2)]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n")
        writer.stdin.flush()
    for writer in writers:
        writer.communicate()
    assert space.studies()["Base"].settings.storage.existing_m3 == 60


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name = 'x'\n" + "a." * 20_000 + "a = 1", "line 2: a key has more than 16 dotted parts"),
        ("[" + '"a\\"" . ' * 2000 + "a]", "dotted parts"),
        ("plant.supply_c = " + "9" * 5000, "more than 30 digits"),
        ("plant.supply_c = 0x" + "f" * 5000, "under plant: a number has more than 30 digits"),
        ("name = " + "[" * 200 + "]" * 200, "more than 16 deep"),
        ("name = " + "{a=" * 2000, "more than 16 deep"),
    ],
    ids=["key", "quoted key", "digits", "hexadecimal", "lists", "tables"],
)
def test_a_study_file_past_the_limits_is_refused(tmp_path, text, words):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(dhncore.InputError, match=f"study.toml.*{words}"):
        dhncore.load_study(tmp_path / "study.toml")


def test_a_change_past_the_limits_is_refused():
    for text in ("[" * 2000, "9" * 5000):
        with pytest.raises(dhncore.InputError, match="more than"):
            parse_value(text)
    with pytest.raises(dhncore.InputError, match="is not a setting"):
        one_day().changed({"a." * 2000 + "a": 1})


@pytest.mark.parametrize("name", ["a\r=1+1", "a\n=1+1", "a;=1+1", "a\t=1+1", "\x00=1+1", "a\uffff\ufffe\ud800=1+1"])
def test_no_name_starts_a_cell_or_breaks_a_workbook(name):
    frame = pd.DataFrame([[name, 1.0]], columns=pd.Index([name, "b"], dtype=object), dtype=object)
    text = to_csv(frame).decode("utf-8-sig")
    assert len(text.splitlines()) == 2
    for separator in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
        assert not any(cell.lstrip().startswith("=") for cell in cells)
    book = Book()
    book.add_table("Sheet", frame)
    assert load_workbook(io.BytesIO(book.content()))["Sheet"]["A2"].value.endswith("=1+1")
