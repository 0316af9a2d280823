import pytest

from tests.synthesis import tiny_voice


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    return tiny_voice.write(tmp_path_factory.mktemp("voices") / "tiny")


@pytest.fixture(scope="session")
def tiny_romanian(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voices") / "mic"
    return tiny_voice.write(folder, language="ro_RO", espeak="ro", speakers=("ana", "ion"))
