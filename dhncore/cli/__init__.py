"""The `dhncore` command."""

from dhncore.cli import sizing as sizing
from dhncore.cli import studies as studies
from dhncore.cli.shell import main as main
