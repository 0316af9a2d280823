"""Writes a batch's turns, with the times of segments counted from their recording's start."""

from sonorant.cli.inputs.recordings import Batch
from sonorant.cli.options.recordings import Recordings
from sonorant.cli.output.destination import Destination
from sonorant.cli.output.result_file import Outcome
from sonorant.corpus import Utterance
from sonorant.formats import format_turns
from sonorant.speakers import Diarization


class TurnWriter:
    def __init__(self, batch: Batch, given: Recordings) -> None:
        self._destination = Destination(batch, given, "rttm")

    def write(self, utterance: Utterance, found: Diarization) -> None:
        offset, format = utterance.start or 0.0, self._destination.format
        turns = [turn.shifted(offset) for turn in found.turns]
        written = format_turns(turns, format, duration=offset + found.duration, id=utterance.id)
        self._destination.write(utterance.id, written)

    def finish(self, outcome: Outcome) -> None:
        self._destination.finish(outcome)
