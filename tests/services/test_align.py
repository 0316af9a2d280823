"""Streamed uploads to align, against a real server."""

import time

import grpc
import numpy as np
import pytest

from sonorant._wire.alignment import encode_parts, join_parts
from sonorant._wire.spans import decode_transcript
from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.client import Client
from sonorant.errors import MismatchError
from sonorant.results import Transcript, Word
from sonorant.v1 import alignment_pb2 as pb
from sonorant.v1.recognizer_pb2 import AlignRequest
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub
from tests.audio.sounds import written
from tests.speech import CLIP, RATE, SPEECH, TEXT

UNSPOKEN = "Nobody ever reads the small print at the bottom of this page."


def test_an_upload_gives_what_the_library_does(client):
    audio, text = Audio(np.tile(SPEECH, 14), RATE), f"{UNSPOKEN} " + f"{TEXT} " * 14
    reports, expected = [], []
    found = client.recognizer.align(audio, text, progress=reports.append)
    assert found == Aligner().align(audio, text, progress=expected.append)
    assert [word.label for word in found.unspoken] == UNSPOKEN[:-1].split()
    assert reports == expected != []


def test_a_long_result_comes_in_parts():
    words = tuple(Word("a", time, time + 1, speaker="Ana") for time in range(4500))
    whole = Transcript(words, 4500, unspoken=words[:2100])
    parts = list(encode_parts(whole))
    assert len(parts) == 3
    assert join_parts(list(map(decode_transcript, parts))) == whole


@pytest.mark.parametrize("progress", [None, print], ids=["unary", "streamed"])
def test_options_and_a_mismatch(client, progress):
    with pytest.raises(MismatchError):
        client.recognizer.align(CLIP, UNSPOKEN, progress=progress)
    assert len(client.recognizer.align(CLIP, UNSPOKEN, exact=True, progress=progress).words) == 12
    found = client.recognizer.align(CLIP, "ʃ i | OW1 P AH0 N D", unit="phone", progress=progress)
    assert [phone.label for phone in found.phones] == ["SH", "IY", "OW", "P", "AH", "N", "D"]


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ([], "must hold `config`"),
        ([{"audio": b"RIFF"}], "must hold `config`"),
        ([{"config": {"text": "a"}}] * 2, "only the first"),
        ([{"config": {"text": "a"}}], "audio: the file is empty"),
        ([{"config": {}}, {"audio": CLIP.read_bytes()}], "text: the transcript has no words"),
    ],
    ids=range(5),
)
def test_a_bad_upload_is_explained(server, messages, cause):
    requests = (pb.StreamingAlignRequest(**message) for message in messages)
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as failure:
        list(RecognizerStub(channel).StreamingAlign(requests))
    assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert cause in failure.value.details()


def test_a_cancellation_or_a_deadline_stops_the_work(server):
    audio, text = written(np.tile(SPEECH[::2], 500), RATE // 2), f"{TEXT} " * 500

    def give_up(progress):
        raise KeyboardInterrupt

    with Client(server.address, metadata={"x-request-id": "given-up"}) as client:
        with pytest.raises(KeyboardInterrupt):
            client.recognizer.align(audio, text, progress=give_up)
        assert (
            server.wait_for_log(request_id="given-up")["audio_seconds"] < 250 * len(SPEECH) / RATE
        )

    with grpc.insecure_channel(server.address) as channel:
        align, start = RecognizerStub(channel).Align, time.monotonic()
        assert align.future(AlignRequest(audio=audio)).code() == grpc.StatusCode.INVALID_ARGUMENT
        timeout = 3 * (time.monotonic() - start) + 0.3  # Enough for the request to arrive.
        request, metadata = AlignRequest(audio=audio, text=text), [("x-request-id", "late")]
        call = align.future(request, timeout=timeout, metadata=metadata)
        assert call.code() == grpc.StatusCode.DEADLINE_EXCEEDED
    assert "audio_seconds" not in server.wait_for_log(request_id="late")
