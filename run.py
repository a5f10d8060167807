"""Sets dhncore up and starts it, on a machine that has only Python.

python run.py          open the app
python run.py test     run the tests
python run.py ...      any other dhncore command, such as: size demo
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
VENV = HERE / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def must(command: "list[object]", failure: str) -> None:
    """Run a set-up step, or stop with a remedy."""
    if subprocess.call([str(part) for part in command], cwd=HERE, stdout=sys.stderr):
        sys.exit(failure)


def install(requirements: str) -> None:
    """Install a file of pinned requirements, unless it is installed as it stands."""
    files = [HERE / name for name in (requirements, "pyproject.toml")]
    wanted = hashlib.sha256(b"".join(path.read_bytes() for path in files) + bytes(HERE)).hexdigest()
    stamp = VENV / f"{requirements}.installed"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {requirements}. The first time, this takes a few minutes.", file=sys.stderr, flush=True)
    pip: list[object] = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    failure = "The installation failed. Check the internet connection and try again, or delete .venv to start afresh."
    must([*pip, "-r", requirements], failure)
    must([*pip, "--no-deps", "-e", "."], failure)
    stamp.write_text(wanted)


def main(arguments: "list[str]") -> int:
    """Make the environment if needed, and run the command in it."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("dhncore needs Python 3.11 or newer. Get it from python.org, then run this again.")
    if not PYTHON.exists() or not any(VENV.glob("*/pip*")):
        failure = "No virtual environment could be made. On Debian or Ubuntu, install python3-venv first."
        must([sys.executable, "-m", "venv", "--clear", VENV], failure)
    testing = arguments[:1] == ["test"]
    install("requirements.txt")
    if testing:
        install("requirements-dev.txt")
    command = (
        ["pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]]
        if testing
        else ["dhncore", *(arguments or ["app"])]
    )
    try:
        return subprocess.call([str(PYTHON), "-m", *command], cwd=HERE if testing else None)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
