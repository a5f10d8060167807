"""The package as others install it, away from the checkout. Its dependencies are those of the running environment."""

import json
import os
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from run import HERE

pytestmark = pytest.mark.slow

OPENING_THE_APP = """
from streamlit.testing.v1 import AppTest
from dhncore.store.disk import shipped
page = AppTest.from_file(shipped() / "app.py", default_timeout=300).run()
assert not page.exception, page.exception
assert (shipped() / ".streamlit" / "config.toml").exists()
print(shipped())
"""


def output_of(*command, cwd):
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=outside, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def wheel(folder):
    output_of(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, HERE, cwd=folder)
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (HERE / ".git").exists():
        pytest.skip("this copy is no git repository")
    return f"git+{HERE.as_uri()}@{output_of('git', 'rev-parse', 'HEAD', cwd=HERE)}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_package_runs_the_demo(source, tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment)
    places = sysconfig.get_paths("venv", vars={"base": environment})
    # The .pth files of a folder that is added this way are not read, so the link to the checkout stays out.
    Path(places["purelib"], "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    python = Path(places["scripts"], "python")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    output_of(python, "-m", "pip", "install", *offline, source(tmp_path), cwd=tmp_path)

    command = Path(places["scripts"], "dhncore")
    result = output_of(command, "size", "demo", "--set", "time.days=2", "--json", cwd=tmp_path)
    assert json.loads(result)["audit"]["passed"]
    assert Path(output_of(python, "-c", OPENING_THE_APP, cwd=tmp_path)).is_relative_to(environment)
