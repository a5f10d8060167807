import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer

import dhncore.cli
from dhncore.cli.shell import app
from dhncore.study.settings import Settings
from dhncore.views.parameter_page import parameter_page
from tests.cases import one_day

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
REFERENCE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")


def examples(language):
    return [block for page in PAGES for block in re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)]


def test_the_parameter_page_is_current():
    assert (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8") == parameter_page()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("example", examples("toml"), ids=lambda example: example.split()[0])
def test_each_study_example_is_valid(example):
    tables = tomllib.loads(example)
    tables.pop("format_version", None)
    assert Settings.parse(tables) != Settings()


@pytest.mark.slow
@pytest.mark.parametrize("example", examples("python"), ids=lambda example: example.split()[0])
def test_each_program_runs(example, tmp_path):
    (tmp_path / "example.py").write_text(example, encoding="utf-8")
    done = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.splitlines()[0].endswith("True"), done.stderr


def test_the_commands_and_options_that_are_shown_exist():
    commands = typer.main.get_command(app).commands
    table = REFERENCE.partition("| Command |")[2].partition("\n\n")[0]
    shown = re.findall(r"`([a-z-]+)([^`]*)`", " ".join(row.split(" | ")[0] for row in table.splitlines()))
    assert {name for name, _ in shown} == set(commands)
    for page in PAGES:
        shown += re.findall(r"(?:`|^    )dhncore ([a-z][a-z-]+)([^`\n]*)", page.read_text("utf-8"), re.M)
    for name, arguments in shown:
        options = {option for parameter in commands[name].params for option in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", arguments)) <= options, name


def test_the_names_and_json_keys_that_are_shown_exist():
    keys = re.findall(r"`(\w+)`", REFERENCE.partition("`size --json` has")[2].partition("\n\n")[0])
    assert set(keys) - {"null"} <= dhncore.size(one_day()).to_dict().keys()
    rows = REFERENCE.partition("| Name | What it is |")[2].splitlines()
    names = re.findall(r"`(?:analyses\.)?(\w+)", " ".join(row.split(" | ")[0] for row in rows))
    assert set(names) <= {*dhncore.__all__, *dhncore.analyses.__all__}
