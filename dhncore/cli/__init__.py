"""The `dhncore` command."""

from dhncore.cli import data as data
from dhncore.cli import read_network as read_network
from dhncore.cli import read_series as read_series
from dhncore.cli import sizing as sizing
from dhncore.cli import studies as studies
from dhncore.cli.shell import main as main
