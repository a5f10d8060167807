"""Users' GIS files and node and pipe tables, read into a network."""

from dhncore.readers.network.files import with_sidecars
from dhncore.readers.network.reader import NetworkAttempt, attempt_network, first_look, read_network
from dhncore.readers.network.reading import NetworkReading

__all__ = ["NetworkAttempt", "NetworkReading", "attempt_network", "first_look", "read_network", "with_sidecars"]
