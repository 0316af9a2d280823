import pytest

from sonorant.events import EventDetector


@pytest.fixture(scope="session")
def detector():
    return EventDetector()
