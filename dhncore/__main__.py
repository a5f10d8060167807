"""`python -m dhncore` is the `dhncore` command."""

from dhncore.cli import main

if __name__ == "__main__":
    main()
