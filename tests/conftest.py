import os
from pathlib import Path

import pytest
from hypothesis import settings

from sonorant.catalog import pull
from sonorant.client import Client
from sonorant.errors import ModelNotFoundError
from sonorant.training import train_acoustic
from tests import toy
from tests.serving import running_server

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _own_application_data(tmp_path_factory):
    """No server of a test may open the developer's own store."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("application-data")))
        yield


@pytest.fixture(scope="session", autouse=True)
def _no_downloads(tmp_path_factory):
    """Without a model named, tests get the bundled one. They see none that the developer pulled."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SONORANT_DEFAULT_MODEL", "en")
        patch.setenv("SONORANT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def whisper_tiny(tmp_path_factory):
    """The folder of the smallest Whisper model, in a cache of its own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SONORANT_CACHE", str(tmp_path_factory.mktemp("whisper")))
        try:
            return pull("whisper-tiny")
        except ModelNotFoundError as error:
            pytest.skip(f"needs the model hub: {error}")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings and texts: `$SONORANT_DATA`, or `../shared/data`."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SONORANT_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"needs the real data in {folder}")
    return folder


@pytest.fixture(scope="session")
def server():
    """A real `sonorant serve` with default settings, shared by all tests."""
    with running_server() as running:
        yield running


@pytest.fixture
def client(server):
    with Client(server.address, timeout=120) as client:
        yield client


@pytest.fixture(scope="session")
def toy_corpus(tmp_path_factory):
    return toy.write_corpus(tmp_path_factory.mktemp("toy"))


@pytest.fixture(scope="session")
def toy_model(toy_corpus):
    return train_acoustic(toy_corpus, lexicon=toy.LEXICON, language_model="loop")
