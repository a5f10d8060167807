"""A network's files, through their three steps: `load` layers, `propose` a mapping, and `parse` by it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dhncore.errors import InputError
from dhncore.readers.network.files import first_sign, load_layers
from dhncore.readers.network.native_format import read_own
from dhncore.readers.network.proposal import NetworkProposal
from dhncore.readers.network.reading import Log, NetworkReading
from dhncore.readers.network.text_formats import parse_json
from dhncore.readers.phrases import some
from dhncore.readers.proposal import Question
from dhncore.readers.upload import Upload
from dhncore.study.sources import NetworkSource


@dataclass(frozen=True)
class NetworkAttempt:
    """How far the files get. While questions are open, the `reading` is that by their best guesses."""

    proposal: NetworkProposal
    reading: NetworkReading | None = None

    def require(self) -> NetworkReading:
        """The reading, if nothing about its mapping is open."""
        if questions := self.proposal.questions:
            on_the_plant = self.reading.plant_question if self.reading else None
            raise Question.of_all([*questions, on_the_plant] if on_the_plant else questions)
        if self.proposal.fault:
            raise self.proposal.fault
        assert self.reading is not None
        return self.reading


def attempt_network(
    uploads: Sequence[Upload], options: NetworkSource, peak_kw: Mapping[str, float] | None = None
) -> NetworkAttempt:
    """Read one network by the `options`, with a proposal for each that is not set.

    `peak_kw`, by a demand file's columns, sizes pipes where the files give no peak.
    """
    proposal = NetworkProposal.start(options, has_series=bool(peak_kw))
    try:
        with np.errstate(all="ignore"):  # numbers that are not finite are refused by name
            return NetworkAttempt(proposal, _read(uploads, proposal, peak_kw or {}))
    except InputError as error:
        proposal.stop(error)
        return NetworkAttempt(proposal)


def _read(uploads: Sequence[Upload], proposal: NetworkProposal, peak_kw: Mapping[str, float]) -> NetworkReading | None:
    options = proposal.given
    if not uploads:
        raise InputError("There is no network file. Add at least one.")
    one_json = len(uploads) == 1 and first_sign(uploads[0]) == b"{"
    if one_json and (reading := read_own(parse_json(uploads[0], options.encoding), uploads[0].name, options)):
        return reading
    # These bring in PROJ, which the own format does without.
    from dhncore.readers.network.parse import parse
    from dhncore.readers.network.propose import propose

    layers, plane = propose(load_layers(uploads, Log(options, notes=proposal.notes)), proposal)
    if not proposal.is_whole:
        return None
    reading = parse(layers, plane, proposal.mapping, some(upload.name for upload in uploads), peak_kw)
    return replace(reading, notes=[*proposal.notes, *reading.notes])


def read_network(
    uploads: Sequence[Upload], options: NetworkSource, peak_kw: Mapping[str, float] | None = None
) -> NetworkReading:
    """As `attempt_network`, but raises `Question` where an option has to decide, and `InputError` for a fault."""
    return attempt_network(uploads, options, peak_kw).require()


def first_look(uploads: Sequence[Upload], options: NetworkSource) -> NetworkReading | None:
    """The network by its best guesses, before its demand file is read: for its consumers' names, and its place."""
    return attempt_network(uploads, options.model_copy(update={"drop_blank_demand": False})).reading
