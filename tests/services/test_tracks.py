"""Every call that takes audio honours the track, and passes on the reader's warnings."""

import pytest

from tests.audio.sounds import converted
from tests.services.http.asking import ask

KEYWORDS = {"keywords": ["hello"]}


@pytest.fixture(scope="module")
def two_tracks():
    second = "-f lavfi -t 4 -i anullsrc=r=16000:cl=mono"
    return converted(second, "-map 0 -map 1 -c:a flac -f matroska")


@pytest.mark.parametrize(
    ("service", "method", "config"),
    [
        ("Recognizer", "Recognize", {}),
        ("Recognizer", "Spot", KEYWORDS),
        ("EventDetector", "DetectEvents", {}),
        ("Recognizer", "Align", None),
    ],
)
@pytest.mark.parametrize("streamed", [False, True])
def test_another_track_is_mentioned_once(server, two_tracks, service, method, config, streamed):
    def answer(track):
        fields = {"text": "a", "options": {"exact": True}} if config is None else {"config": config}
        fields["audioFormat"] = track
        parts = [("config", fields)] if streamed else list(fields.items())
        path = f"/v1/{service}/{'Streaming' * streamed}{method}"
        return ask(server, path, [*parts, ("audio", two_tracks)]).body.decode()

    assert answer({}).count("of 2 was used") == 1
    assert "no track 2" in answer({"track": 2})
