"""Users' GIS files and node and pipe tables, read into a network."""

from dhncore.readers.network.reader import read_network
from dhncore.readers.network.reading import NetworkReading

__all__ = ["NetworkReading", "read_network"]
