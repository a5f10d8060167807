"""Sets dhncore up and starts it, on a machine that has only Python.

python run.py               open the app
python run.py test          run the quick tests
python run.py test-lowest   run them with the lowest version of each dependency that pyproject.toml allows
python run.py ...           any other dhncore command, such as: size demo
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
WINDOWS = os.name == "nt"
SUPPORTED = ("3.14", "3.13", "3.12", "3.11")  # for which every pinned package has wheels, as in pyproject.toml
MOST_PATH = 259  # characters, unless Windows has long paths switched on
DEEPEST_FILE = 160  # the longest path that the packages have within an environment, with a little to spare


def version_of(python: "list[str]") -> str:
    """Such as "3.12", or nothing if that Python does not run."""
    try:
        asked = [*python, "-S", "-c", "import sys; print(*sys.version_info[:2], sep='.')"]
        return subprocess.run(asked, capture_output=True, text=True).stdout.strip()
    except OSError:
        return ""


def supported_python() -> "list[str]":
    """The command of this Python if it is supported, or else of another that is installed."""
    others = [["py", f"-{one}"] if WINDOWS else [f"python{one}"] for one in SUPPORTED]
    for python in [[sys.executable], *(command for command in others if shutil.which(command[0]))]:
        if version_of(python) in SUPPORTED:
            return python
    sys.exit(
        f"dhncore needs Python {SUPPORTED[-1]} to {SUPPORTED[0]}, and this is {version_of([sys.executable])}. Install "
        f"Python {SUPPORTED[0]} from python.org/downloads, beside this one, and run the same command again."
    )


def long_paths_allowed() -> bool:
    """Whether paths may have more than 259 characters."""
    if sys.platform != "win32":
        return True
    import winreg

    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
            return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0])
    except OSError:
        return False


def must(command: "list[object]", failure: str) -> None:
    """Run a set-up step, or stop with a remedy."""
    if subprocess.call([str(part) for part in command], cwd=HERE, stdout=sys.stderr):
        sys.exit(failure)


def environment(folder: Path) -> Path:
    """The Python of a virtual environment, which is made if it is missing, broken or of an unsupported version."""
    python = folder / ("Scripts/python.exe" if WINDOWS else "bin/python")
    if not any(folder.glob("*/pip*")) or version_of([str(python)]) not in SUPPORTED:
        if len(str(folder)) + DEEPEST_FILE > MOST_PATH and not long_paths_allowed():
            sys.exit(f"The name of the folder {HERE} is too long for Windows. Move it to one like C:\\dhncore.")
        failure = "No virtual environment could be made. On Debian or Ubuntu, install python3-venv first."
        must([*supported_python(), "-m", "venv", "--clear", folder], failure)
    return python


def link_project(folder: Path) -> None:
    """Point the environment to this folder by a relative path.

    Python before 3.13 reads a .pth file in the system's code page, in which a name such as Fernwärme gets garbled.
    """
    for link in folder.glob("**/site-packages/*dhncore*.pth"):
        link.write_text(os.path.relpath(HERE, link.parent) + "\n", encoding="ascii")


def install(folder: Path, name: str, requirements: "list[str]") -> None:
    """Install some requirements and the project, unless they are installed as they stand."""
    files = [HERE / "pyproject.toml", *HERE.glob("requirements*.txt")]
    wanted = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files)) + bytes(HERE)).hexdigest()
    stamp = folder / f"{name}.installed"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {name}. The first time, this takes a few minutes.", file=sys.stderr, flush=True)
    pip: list[object] = [environment(folder), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    failure = (
        "The installation failed, for the reason above. If it names the connection, a proxy or a certificate, ask your "
        f"IT department for access to pypi.org. Otherwise delete {folder.name} and try again."
    )
    must([*pip, *requirements], failure)
    must([*pip, "--no-deps", "-e", "."], failure)
    link_project(folder)
    stamp.write_text(wanted)


def lowest_versions() -> "list[str]":
    """Each dependency at its lower bound, and the test tools."""
    listed = (HERE / "pyproject.toml").read_text(encoding="utf-8").partition("\ndependencies = [")[2].partition("]")[0]
    pins = [re.sub(r">=([\d.]+).*", r"==\1", one) for one in re.findall(r'"(.+)"', listed)]
    return [*pins, "build", "distributed", "hatchling", "hypothesis", "playwright", "psutil", "pytest", "pytest-xdist"]


def main(arguments: "list[str]") -> int:
    """Make the environment if needed, and run the command in it."""
    lowest, testing = arguments[:1] == ["test-lowest"], arguments[:1] in (["test"], ["test-lowest"])
    folder = HERE / (".venv-lowest" if lowest else ".venv")
    python = environment(folder)
    if lowest:
        install(folder, "the lowest versions", lowest_versions())
    for name in [] if lowest else ["requirements.txt", *["requirements-dev.txt"] * testing]:
        install(folder, name, ["-r", name])
    tests = ["pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]]
    command = tests if testing else ["dhncore", *(arguments or ["app"])]
    try:
        return subprocess.call([str(python), "-m", *command], cwd=HERE if testing else None)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
