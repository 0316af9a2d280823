import pytest

from sonorant.commands import enroll
from tests.voices import takes


@pytest.fixture(scope="session")
def model():
    return enroll(takes())
