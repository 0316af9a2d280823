"""The command line, gRPC and HTTP give what the library does."""

import base64
import json

import numpy as np
import openai
import pytest

import sonorant
from sonorant.audio import Audio
from sonorant.client import Client
from sonorant.errors import AudioError, InputError
from sonorant.scoring import score_diarization
from tests import serving
from tests.speakers.talks import HIGH, LOW, dialogue, placed, said_by, wav
from tests.speech import RATE, SECONDS

TALK, TRUTH = dialogue(HIGH, LOW)
SMALL = wav(TALK.samples)
# With the silence, it is too large for one message.
LARGE = wav(np.pad(TALK.samples, (0, 12 * RATE)))
CALL = wav(*(placed((HIGH, time), seconds=SECONDS + 2) for time in (0, 1.3)))
LARGE_CALL = wav(*(placed((HIGH, time), seconds=SECONDS + 8) for time in (0, 1.3)))
VOICE = wav(LOW[len(LOW) // 3 :])


@pytest.mark.parametrize("audio", [SMALL, LARGE, CALL], ids=["small", "large", "call"])
def test_the_client_diarises(client: Client, audio):
    reached, voices = [], {"Radu": VOICE}
    found = client.recognizer.diarize(audio, voices=voices, progress=reached.append)
    assert found == sonorant.diarize(audio, voices=voices)
    assert len(reached) > 1 or audio is not LARGE


@pytest.mark.parametrize(
    ("audio", "options"),
    [
        (LARGE, {"voices": {"Radu": Audio(LOW, RATE)}}),
        (CALL, {}),
        (LARGE_CALL, {"alternatives": 2}),
    ],
    ids=["names", "call", "large call"],
)
def test_the_client_transcribes_with_speakers(client, audio, options):
    found, local = (
        client.recognizer.transcribe(audio, **options),
        sonorant.transcribe(audio, **options),
    )
    assert len(said_by(found)) == 2
    assert (found, found.segments) == (local, local.segments)


def test_a_live_stream_is_split_but_not_diarised(client):
    segments = client.recognizer.stream([CALL], partial_results=True)
    assert {w.speaker for s in segments if s.final for w in s.words} == {"channel-0", "channel-1"}
    with pytest.raises(InputError, match="whole recording"):
        list(client.recognizer.stream([SMALL], diarize=True))


def test_a_bad_voice_is_blamed(client):
    for call in client.recognizer.diarize, client.recognizer.transcribe:
        with pytest.raises(AudioError, match="the voice of Ana"):
            call(SMALL, voices={"Ana": b"not audio"})


def test_the_client_scores_turns(client):
    sides = {"a": TRUTH, "b": TRUTH}, {"a": sonorant.diarize(TALK, speakers=1).turns}
    options = {"collar": 0.0, "skip_overlap": True, "missing": "empty"}
    assert client.recognizer.score_diarization(*sides, **options) == score_diarization(
        *sides, **options
    )


def test_the_command_line(server, tmp_path):
    for name, data in {"talk.wav": SMALL, "call.wav": CALL, "Radu.wav": VOICE}.items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "parts.tsv").write_text("audio\tstart\tend\ncall.wav\t0.05\t5\n")
    (tmp_path / "one.tsv").write_text("audio\tspeaker\nRadu.wav\tRadu\n")

    def run(*arguments):
        local = serving.sonorant(*arguments, cwd=tmp_path)
        remote = serving.sonorant(*arguments, "--server", server.address, cwd=tmp_path)
        assert (local.returncode, local.stdout) == (remote.returncode, remote.stdout)
        return local

    lines = run("diarize", "talk.wav", "--voice", "Radu.wav").stdout.splitlines()
    assert [line.split()[7] for line in lines] == ["speaker-1", "Radu"]
    lines = run("transcribe", "talk.wav", "--voice", "Mr Low=Radu.wav").stdout.splitlines()
    assert [line.partition(":")[0] for line in lines] == ["speaker-1", "Mr Low"]
    words = json.loads(run("transcribe", "parts.tsv", "-f", "json").stdout)["words"]
    assert {word["speaker"] for word in words} == {"channel-0", "channel-1"}
    assert " Radu " in run("transcribe", "one.tsv", "-f", "stm").stdout
    refused = run("diarize", "talk.wav", "--voice", "Radu=Radu.wav", "-o", "Radu.wav", "-f", "rttm")
    assert refused.returncode
    assert (tmp_path / "Radu.wav").read_bytes() == VOICE


def test_openai_clients_get_diarized_json(server):
    with openai.OpenAI(
        base_url=f"http://{server.address_of('http')}/v1",
        api_key="dummy",
        max_retries=0,
        http_client=openai.DefaultHttpxClient(trust_env=False),
    ) as api:

        def create(**options):
            return api.audio.transcriptions.create(
                file=("talk.wav", SMALL),
                model="gpt-4o-transcribe-diarize",
                response_format="diarized_json",
                chunking_strategy="auto",
                **options,
            )

        found = create()
        assert [each.speaker for each in found.segments] == ["A", "B"]
        assert found.text == " ".join(each.text for each in found.segments)
        url = f"data:audio/wav;base64,{base64.b64encode(VOICE).decode()}"
        known = {"known_speaker_names": ["A"], "known_speaker_references": [url]}
        *segments, done = create(stream=True, **known)
        assert [each.speaker for each in segments] == ["B", "A"]
        assert done.text == found.text
        for wrong in {"known_speaker_references": ["a.wav"]}, {"known_speaker_names": ["a", "b"]}:
            with pytest.raises(openai.BadRequestError) as refused:
                create(**known | wrong)
            assert refused.value.param == next(iter(wrong))
