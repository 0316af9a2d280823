import pytest

from tests.playback import PIECES, Playback


@pytest.fixture(scope="session")
def letters(tmp_path_factory):
    playback = Playback()
    return playback, playback.model(tmp_path_factory.mktemp("letters"), language="en")


@pytest.fixture(scope="session")
def pieces(tmp_path_factory):
    playback = Playback(PIECES)
    return playback, playback.model(tmp_path_factory.mktemp("pieces"))
