"""`python -m dhncore.synthetic [FOLDER]` writes the demo studies."""

import argparse
from pathlib import Path

from dhncore.synthetic.demos import DEMOS


def main() -> None:
    """Write each demo to a folder of its own."""
    parser = argparse.ArgumentParser(prog="python -m dhncore.synthetic", description="Write the demo studies.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path("data"), help="where to (default: data)")
    folder = parser.parse_args().folder
    for name, demo in DEMOS.items():
        demo.write(folder / name)
        print(f"Wrote {folder / name}")


if __name__ == "__main__":
    main()
