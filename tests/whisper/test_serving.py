"""Whisper on a real server, and what admission makes of its cost."""

import threading
from contextlib import ExitStack

import numpy as np
import openai
import pytest

from sonorant.audio import Audio
from sonorant.client import Client
from sonorant.errors import InputError, ModelNotFoundError, ServerBusyError, ServerTimeoutError
from sonorant.recognition import Recognizer
from sonorant.services._calls.admission import Admission, Queue
from sonorant.services._calls.call import Call, Route
from sonorant.services._calls.pace import Pace
from sonorant.services._settings import Limits
from sonorant.steering import Phrases
from tests.serving import running_server
from tests.speech import CLIP, RATE, RAW, SPEECH, TEXT, chunks, pcm, quiet


@pytest.fixture(scope="module")
def server(whisper_tiny):
    flags = ["--pull", "whisper-tiny", "--max-streams", 4, "--services", "recognizer"]
    with running_server(*flags, SONORANT_CACHE=str(whisper_tiny.parents[1])) as running:
        yield running


@pytest.fixture(scope="module")
def api(server):
    with openai.OpenAI(
        base_url=f"http://{server.address_of('http')}/v1",
        api_key="dummy",
        max_retries=0,
        http_client=openai.DefaultHttpxClient(trust_env=False),
    ) as api:
        yield api


def test_open_speech_goes_to_whisper_and_the_rest_to_the_bundled_model(client, whisper_tiny):
    found = client.recognizer.transcribe(CLIP)
    assert (found.model, found.language) == ("whisper-tiny", "en")
    assert found.text == Recognizer(whisper_tiny).transcribe(CLIP).text
    assert client.recognizer.transcribe(CLIP, steering=Phrases([TEXT]), language="en").model == "en"
    assert len(client.recognizer.align(CLIP, TEXT).words) == len(TEXT.split())
    with pytest.raises(InputError, match="'ro' is not this model's"):
        client.recognizer.transcribe(CLIP, model="en", language="ro")


def test_a_request_downloads_nothing(client, whisper_tiny):
    with pytest.raises(ModelNotFoundError, match=r"are: .*whisper-tiny"):
        client.recognizer.transcribe(CLIP, model="whisper-base")
    assert not whisper_tiny.with_name("whisper-base").exists()


def test_a_live_stream_has_two_passes_and_leaves_room_for_cheap_ones(client):
    def stream(**options):
        return client.recognizer.stream(chunks(pcm(SPEECH, quiet(1.5))), raw=RAW, **options)

    def audio_that_waits():
        yield from chunks(pcm(SPEECH, quiet(1.5)))
        assert refused.wait(60)

    refused = threading.Event()
    segments = client.recognizer.stream(audio_that_waits(), raw=RAW, partial_results=True)
    assert next(segments).text.islower()
    with pytest.raises(ServerBusyError):
        list(stream())
    assert "window" in next(iter(stream(model="en"))).text
    refused.set()
    assert next(each for each in segments if each.final).text.startswith("She opened the window")


def test_a_deadline_ends_a_long_recording_before_its_work_is_done(server):
    long = Audio(np.tile(SPEECH, 200), RATE)
    with Client(server.address, timeout=1.5) as client, pytest.raises(ServerTimeoutError):
        client.recognizer.transcribe(long)
    assert server.wait_for_log(code="CANCELLED", model="whisper-tiny")


def test_openai_clients_get_a_prompt_a_language_and_translations(api):
    answer = api.audio.transcriptions.create(
        file=CLIP, model="whisper-1", prompt="The garden.", response_format="verbose_json"
    )
    assert (answer.text, answer.language) == (TEXT, "english")
    assert "".join(segment.text for segment in answer.segments) == f" {TEXT}"
    answer = api.audio.translations.create(
        file=CLIP, model="whisper-1", response_format="verbose_json"
    )
    assert (answer.task, answer.language) == ("translate", "english")
    assert answer.text.startswith("She opened")
    with pytest.raises(openai.BadRequestError) as refusal:
        api.audio.transcriptions.create(file=CLIP, model="whisper-tiny", language="xx")
    assert refusal.value.param == "language"
    with pytest.raises(openai.BadRequestError, match="only a Whisper model translates"):
        api.audio.translations.create(file=CLIP, model="en")


def test_costly_streams_count_as_several_and_leave_a_quarter_of_the_places():
    admission = Admission(Limits(max_streams=40), Queue(threads=2, longest=None))

    def offer(calls, cost=1, live=True):
        call = Call(Route("StreamingRecognize", live=True), {}, Pace(300))
        try:
            with ExitStack() as place:
                place.enter_context(admission.place(call))
                if cost > 1:
                    admission.charge(call, cost, live=live)
                calls.enter_context(place.pop_all())
        except ServerBusyError:
            return False
        return True

    with ExitStack() as calls:
        assert sum(offer(calls, cost=6) for _ in range(10)) == 5
        assert offer(calls, cost=6, live=False)
        assert sum(offer(calls) for _ in range(20)) == 9
    with ExitStack() as calls:
        assert (admission.streams, offer(calls, cost=70), offer(calls, cost=70)) == (0, True, False)
