"""The Python clients of a Sonorant server: `Client`, and `AsyncClient` for asyncio.

They return the types of `sonorant.results` and raise those of `sonorant.errors`, as the library
does:

    with Client("localhost:50051") as client:
        print(client.recognizer.transcribe("talk.mp3").text)
"""

from sonorant.client._channel import Tls
from sonorant.client._client import AsyncClient, Client
from sonorant.client._events import EventDetectorClient
from sonorant.client._recognizer import RecognizerClient
from sonorant.client._synthesizer import SynthesizerClient
from sonorant.client._text import TextFrontendClient
from sonorant.client._trainer import TrainerClient

__all__ = [
    "AsyncClient",
    "Client",
    "EventDetectorClient",
    "RecognizerClient",
    "SynthesizerClient",
    "TextFrontendClient",
    "Tls",
    "TrainerClient",
]
