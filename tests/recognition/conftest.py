import pytest

from sonorant.recognition import Recognizer


@pytest.fixture(scope="session")
def recognizer(toy_model):
    return Recognizer(toy_model)
