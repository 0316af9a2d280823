"""What the reader says about a recording reaches the caller of event detection."""

from dataclasses import replace

from sonorant._wire.events import decode_detection, decode_update, encode_detection, encode_update
from sonorant.audio import Audio
from sonorant.events import EventDetector
from tests.speech import RATE, SPEECH


def test_warnings_cross_the_pipeline_and_the_wire():
    audio = replace(Audio(SPEECH, RATE), warnings=("it has a gap",))
    found = EventDetector().detect(audio)
    assert decode_detection(encode_detection(found), False).warnings == audio.warnings
    last = replace(EventDetector().stream(RATE).finish(), warnings=audio.warnings)
    assert (
        decode_update(encode_update(last, first=True), last.classes, False).warnings
        == last.warnings
    )
