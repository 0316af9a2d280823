"""`AsyncClient` against a real server."""

import asyncio
import inspect
import socket
import threading
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import get_origin

import pytest

from sonorant import errors
from sonorant.client import AsyncClient, Client
from sonorant.jobs import LanguageModelTask
from tests.serving import running_server
from tests.speech import CLIP, RAW, SECONDS, SPEECH, TEXT, chunks, pcm, quiet
from tests.tools import ffmpeg
from tests.trainers import contents, small_model

AUDIO = chunks(pcm(SPEECH))


def run(server, work):
    async def session():
        async with asyncio.timeout(120), AsyncClient(server.address) as client:
            return await work(client)

    return asyncio.run(session())


async def slowly(items, then=None):
    async with asyncio.timeout(None):  # This must be left by the task that entered it.
        for item in items:
            await asyncio.sleep(0)
            yield item
        if then:
            await then()


def public(thing):
    return {name: getattr(thing, name) for name in dir(thing) if not name.startswith("_")}


def assert_in_step(blocking, aio):
    theirs = public(aio)
    assert theirs.keys() == public(blocking).keys()
    for name, member in public(blocking).items():
        if not callable(member):
            assert_in_step(member, theirs[name])
            continue
        signature = inspect.signature(member)
        assert (inspect.signature(theirs[name]), theirs[name].__doc__) == (
            signature,
            member.__doc__,
        )
        streams = get_origin(signature.return_annotation) is AsyncGenerator
        kind = inspect.isasyncgenfunction if streams else inspect.iscoroutinefunction
        assert kind(theirs[name]), name


def test_it_has_all_that_the_blocking_client_has(server, client):
    async def compare(aio):
        assert_in_step(client, aio)

    run(server, compare)
    assert inspect.signature(AsyncClient) == inspect.signature(Client)


def test_calls_made_at_once_give_the_same_results(server, client):
    def calls(client):
        return [
            client.check_health(),
            client.recognizer.transcribe(CLIP),
            client.recognizer.align(CLIP, TEXT),
            client.recognizer.score("a b", "a c"),
            client.text.analyze("Am 2 mere."),
        ]

    async def together(aio):
        return await asyncio.gather(*calls(aio))

    *results, report, analysis = run(server, together)
    *expected, expected_report, expected_analysis = calls(client)
    assert (results, analysis) == (expected, expected_analysis)
    assert report.counts == expected_report.counts


@pytest.mark.parametrize("source", [iter, slowly])
def test_a_stream_takes_either_kind_of_iterable(server, client, source):
    async def listen(aio):
        return [each async for each in aio.recognizer.stream(source(AUDIO), raw=RAW)]

    assert run(server, listen) == list(client.recognizer.stream(AUDIO, raw=RAW))


def test_an_answer_can_decide_the_next_request(server):
    async def converse(aio):
        heard = asyncio.Queue()

        async def texts():
            yield "2"
            yield "3" if await heard.get() else ""

        outputs = []
        async for analysis in aio.text.stream(texts=texts()):
            heard.put_nowait(analysis.output)
            outputs.append(analysis.output.strip())
        return outputs

    assert run(server, converse) == ["doj", "trej"]


def test_errors_are_those_of_the_blocking_client(server):
    async def unplugged():
        raise OSError("the microphone is gone")

    async def fail(aio):
        with pytest.raises(errors.AudioError, match=r"gone\.wav: cannot be read"):
            await aio.events.detect("gone.wav")
        with pytest.raises(errors.InputError, match="not list"):
            await aio.events.detect([0.0])
        with pytest.raises(errors.ModelNotFoundError):
            await anext(aio.recognizer.stream(AUDIO, raw=RAW, model="gone"))
        with pytest.raises(OSError, match="the microphone is gone"):
            await anext(aio.recognizer.stream(slowly([b""], unplugged), raw=RAW))

    run(server, fail)


def test_progress_is_reported_on_the_event_loop(server):
    news = []

    async def note(seconds):
        news.append((seconds, threading.current_thread()))

    run(
        server,
        lambda aio: aio.events.detect(pcm(SPEECH, quiet(40 - SECONDS)), raw=RAW, progress=note),
    )
    seconds, threads = zip(*news, strict=True)
    assert set(threads) == {threading.current_thread()}
    assert seconds[0] < seconds[-1] == pytest.approx(40)


def test_a_job_is_started_and_watched(server, tmp_path):
    (tmp_path / "text.txt").write_text("a b\n")

    async def train(aio):
        job = await aio.trainer.start("awaited", LanguageModelTask(texts=tmp_path / "text.txt"))
        async with aclosing(aio.trainer.watch(job.id)) as states:
            assert (await anext(states)).id == job.id
        await aio.trainer.cancel(job.id)
        return [state async for state in aio.trainer.watch(job.id)][-1]

    assert run(server, train).state == "cancelled"


def test_files_go_to_the_server_and_back(server, tmp_path):
    model = small_model(tmp_path / "model")

    async def move(aio):
        assert (await aio.trainer.upload_corpus("moved", model)).files == len(contents(model))
        await aio.trainer.import_model("moved", model)
        await aio.trainer.export_model("moved", tmp_path / "copy")
        for _ in range(2):
            await aio.trainer.delete_model("moved")
            await aio.trainer.delete_corpus("moved")
        with pytest.raises(errors.AlreadyExistsError):
            await aio.trainer.import_model("en", model)

    run(server, move)
    assert contents(tmp_path / "copy") == contents(model)


def test_keywords_are_the_fields_of_the_format_and_of_the_options(client):
    assert client.recognizer.transcribe(CLIP, track=0, unit="phone").phones
    with pytest.raises(errors.AudioError, match="track 1"):
        client.recognizer.transcribe(CLIP, track=1)
    with pytest.raises(TypeError, match="no option 'exakt'"):
        client.recognizer.align(CLIP, TEXT, exakt=True)


def test_spotting_passes_on_the_servers_warnings(client, tmp_path):
    ffmpeg("-i", CLIP, "-map", "0:a", "-map", "0:a", "-c:a", "flac", two := tmp_path / "two.mka")
    warnings = []
    client.recognizer.spot(two, model="en", keywords="hello", on_warning=warnings.append)
    assert ["track" in warning for warning in warnings] == [True]


def test_a_stream_that_the_server_ends_while_audio_is_sent_is_no_error(server, client):
    audio = [*chunks(pcm(SPEECH, quiet(2))), *[bytes(64)] * 100_000]
    expected = list(client.events.stream(audio, raw=RAW, single_utterance=True))

    async def listen(aio):
        for _ in range(5):
            updates = aio.events.stream(audio, raw=RAW, single_utterance=True)
            assert [update async for update in updates][-1].activity == expected[-1].activity

    run(server, listen)


def test_cancelling_frees_the_servers_place_and_stops_the_source():
    async def cancel(aio):
        heard, drained, stopped = asyncio.Event(), asyncio.Event(), asyncio.Event()

        async def for_ever():
            drained.set()
            try:
                await asyncio.Future()
            finally:
                stopped.set()

        async def listen():
            async for _ in aio.events.stream(slowly(AUDIO, for_ever), raw=RAW):
                heard.set()

        listening = asyncio.create_task(listen())
        await heard.wait()
        await drained.wait()
        with pytest.raises(errors.ServerBusyError):
            await aio.events.detect(CLIP)
        listening.cancel()
        with pytest.raises(asyncio.CancelledError):
            await listening
        await asyncio.to_thread(server.wait_for_log, code="CANCELLED")
        assert (await aio.events.detect(CLIP)).events
        return stopped.is_set()

    with running_server("--services=events", "--max-calls=1") as server:
        assert run(server, cancel)


@pytest.mark.parametrize("listening", [True, False], ids=["in a call", "in a pause"])
def test_waiting_calls_take_no_threads_and_can_be_cancelled(listening):
    async def give_up(address):
        async with AsyncClient(address) as aio:
            before = threading.active_count()
            calls = [asyncio.create_task(aio.check_health(wait=600)) for _ in range(50)]
            assert not (await asyncio.wait(calls, timeout=0.3))[0]
            assert threading.active_count() <= before + 1  # gRPC has one for all channels.
            for call in calls:
                call.cancel()
            await asyncio.wait(calls)
            assert all(call.cancelled() for call in calls)

    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        if listening:
            mute.listen()
        asyncio.run(give_up(f"127.0.0.1:{mute.getsockname()[1]}"))


def test_one_client_serves_several_event_loops(server):
    aio = AsyncClient(server.address)
    assert [asyncio.run(aio.is_serving()) for _ in range(2)] == [True, True]


def test_the_blocking_client_works_inside_an_event_loop(client):
    async def notebook_cell():
        return list(client.recognizer.stream(AUDIO, raw=RAW))

    assert asyncio.run(notebook_cell()) == list(client.recognizer.stream(AUDIO, raw=RAW))


def test_closing_the_client_fails_its_calls_without_cancelling_their_tasks(server):
    async def close(aio):
        updates = aio.events.stream(slowly(AUDIO, asyncio.Future), raw=RAW)
        await anext(updates)
        await aio.close()
        with pytest.raises(errors.ServerError):
            [update async for update in updates]

    run(server, close)


def test_a_refusal_in_the_middle_of_an_upload_keeps_its_cause(server):
    async def upload(aio):
        for _ in range(100):
            with pytest.raises(errors.ModelNotFoundError):
                await anext(aio.events.stream([bytes(64)] * 10_000, raw=RAW, model="gone"))

    run(server, upload)


@pytest.mark.parametrize("address", ["", "50051", "localhost", "http://localhost:1", "[::1]:99999"])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(errors.InputError, match="write HOST:PORT"):
        AsyncClient(address)
