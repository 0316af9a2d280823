"""The Wyoming port, as the protocol's own client uses it."""

import asyncio
import socket

import pytest
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient
from wyoming.error import Error
from wyoming.event import Event, read_event
from wyoming.info import Describe, Info
from wyoming.ping import Ping
from wyoming.tts import Synthesize, SynthesizeVoice
from wyoming.wake import Detect, Detection

from sonorant.commands import enroll
from tests import speech, voices
from tests.serving import running_server, sonorant
from tests.synthesis import tiny_voice

TOKEN_LINE = "use 0123456789abcdef0123\n"


@pytest.fixture(scope="module")
def wyoming(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wyoming")
    enroll(voices.takes(["aprinde lumina"])).save(folder / "lumina")
    (folder / "tokens").write_text(TOKEN_LINE)
    with running_server(
        *("--wyoming-port=0", "--wyoming-wake-word=the window", "--wyoming-without-tokens"),
        *("--tokens", folder / "tokens", "--services=recognizer,synthesizer", "--no-http"),
        *("--model", folder / "lumina", "--model", tiny_voice.write(folder / "tiny")),
    ) as server:
        yield server


def exchange(server, *messages, until):
    """Sends the messages, and returns the events up to the first of a type in `until`."""

    async def talk():
        async with AsyncClient.from_uri(f"tcp://{server.address_of('wyoming')}") as client:
            for message in messages:
                await client.write_event(message if isinstance(message, Event) else message.event())
            events = [await client.read_event()]
            while events[-1].type not in (*until, "error"):
                events.append(await client.read_event())
            return events

    return asyncio.run(asyncio.wait_for(talk(), 120))


def audio(*parts):
    chunks = speech.chunks(speech.pcm(*parts), 2048)
    return [
        AudioStart(16000, 2, 1),
        *(AudioChunk(16000, 2, 1, each) for each in chunks),
        AudioStop(),
    ]


def test_it_describes_its_models_voices_and_wake_words(wyoming):
    pong, answer = exchange(wyoming, Event("unknown"), Ping("hi"), Describe(), until=["info"])
    info = Info.from_event(answer)
    assert pong.data["text"] == "hi"
    assert (info.asr[0].models[0].name, info.asr[0].models[0].languages) == ("en", ["en"])
    assert [model.name for model in info.wake[0].models] == ["the window", "lumina"]
    assert [(voice.name, voice.languages) for voice in info.tts[0].voices] == [("tiny", ["en-US"])]


def test_one_connection_transcribes_again_and_again_through_the_gate(wyoming):
    first, second = Transcribe(language="en-US"), Transcribe(context={"turn": 2})
    events = exchange(
        wyoming,
        first,
        *audio(speech.SPEECH),
        second,
        *audio(speech.quiet(0.3)),
        Ping(),
        until=["pong"],
    )
    heard, nothing = map(Transcript.from_event, events[:2])
    assert speech.words_right(heard.text) > 0.7
    assert (nothing.text, nothing.context) == ("", {"turn": 2})
    method = "sonorant.v1.Recognizer/StreamingRecognize"
    assert wyoming.wait_for_log(event="call", method=method, transport="wyoming", code="OK")


def test_a_wake_word_is_detected_while_the_audio_goes_on(wyoming):
    live = audio(speech.SPEECH, speech.quiet(1))[:-1]
    (event,) = exchange(wyoming, Detect(), *live, until=["detection"])
    assert Detection.from_event(event).name == "the window"
    assert 500 < Detection.from_event(event).timestamp < 1000 * speech.SECONDS
    (event,) = exchange(wyoming, Detect(["the_garden"]), *live, until=["detection"])
    assert event.data["name"] == "the_garden"


def test_an_enrolled_model_is_a_wake_word(wyoming):
    ends = ["detection", "not-detected"]
    spoken = voices.room(0.5, voices.say("aprinde lumina"), 0.5).samples
    (found,) = exchange(wyoming, Detect(["lumina"]), *audio(spoken), until=ends)
    (missed,) = exchange(wyoming, Detect(["lumina"]), *audio(speech.SPEECH), until=ends)
    assert (found.data["name"], missed.type) == ("lumina", "not-detected")


def test_it_speaks(wyoming):
    request = Synthesize("Hello there.", SynthesizeVoice(name="tiny"))
    start, *chunks, stop = exchange(wyoming, request, until=["audio-stop"])
    assert (start.type, stop.type) == ("audio-start", "audio-stop")
    assert {chunk.data["rate"] for chunk in chunks} == {start.data["rate"]}
    assert any(any(chunk.payload) for chunk in chunks)


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ([Transcribe(language="de"), *audio(speech.SPEECH)], "is not this model's"),
        ([Transcribe(name="/etc"), *audio(speech.SPEECH)], "has no model"),
        ([Transcribe(name=7), AudioStart(16000, 2, 1)], "wrong type"),
        ([AudioStart(16000, 7, 1)], "`width`"),
        ([AudioStart(16000, 2, 1), AudioChunk(8000, 2, 1, b"\0\0")], "format of the audio changed"),
        ([Event("audio-start")], "lacks a field"),
        ([Detect(["lumina", "other"]), AudioStart(16000, 2, 1)], "either one enrolled model"),
        ([Synthesize("Hello", SynthesizeVoice(name="absent"))], "has no model"),
    ],
)
def test_a_bad_request_gets_an_error_that_names_its_cause(wyoming, messages, cause):
    (event,) = exchange(wyoming, *messages, until=[])
    assert cause in Error.from_event(event).text


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (b'{"type": "audio-chunk", "payload_length": 9000000000}', "OVER_LIMIT"),
        (b"[1]", "BAD_INPUT"),
    ],
)
def test_an_event_that_is_too_large_or_malformed_ends_the_connection(wyoming, line, code):
    host, _, port = wyoming.address_of("wyoming").rpartition(":")
    with (
        socket.create_connection((host, int(port)), 60) as connection,
        connection.makefile("rb") as file,
    ):
        connection.sendall(line + b"\n")
        assert read_event(file).data["code"] == code
        assert file.read() == b""


def test_it_is_off_by_default_and_is_not_opened_beside_tokens_unawares(server, tmp_path):
    assert "wyoming" not in server.wait_for_log(event="ready")["addresses"]
    (tmp_path / "tokens").write_text(TOKEN_LINE)
    done = sonorant("serve", "--port=0", "--wyoming-port=0", "--tokens", tmp_path / "tokens")
    assert done.returncode != 0
    assert "--wyoming-without-tokens" in done.stderr
