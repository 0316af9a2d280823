import contextlib
import itertools
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.audio import RawFormat, SampleEncoding, StreamDecoder, _ffmpeg, read_audio
from sonorant.errors import AudioError, LimitError
from tests.audio.sounds import FORMATS, LOSSLESS, SECONDS, encoded, snr, stream, sweep, written


@pytest.mark.parametrize("name", [*FORMATS, "sphere"])
def test_where_the_bytes_are_cut_changes_nothing(name):
    data = encoded(name)
    whole, _ = stream(data, [len(data)])
    pieces, _ = stream(data, [1] * 50 + [0, 7, 333, 4097])
    np.testing.assert_array_equal(pieces.samples, whole.samples)
    from_file = read_audio(data)
    if name in LOSSLESS:
        np.testing.assert_array_equal(whole.samples, from_file.samples)
    else:
        assert whole.duration == pytest.approx(from_file.duration, abs=0.08)
        assert snr(whole.resampled(16000).samples, from_file.resampled(16000).samples[:40000]) > 18


@pytest.mark.parametrize(
    "name", ["wav-piped", "opus", "mp3", "mp3-bare", "aac", "webm-piped", "mp4-fragments", "sphere"]
)
def test_live_formats_are_decoded_as_they_arrive(name):
    data = encoded(name)
    assert stream(data, [200])[1] > SECONDS - 0.4
    with StreamDecoder() as decoder:
        first_quarter = sum(map(len, decoder.feed(data[: len(data) // 4])))
        assert first_quarter / decoder.rate > 0.5


@given(st.sampled_from(SampleEncoding), st.integers(1, 9), st.integers(0, 99), st.integers(1, 50))
def test_raw_samples_cut_anywhere(encoding, channels, frames, size):
    raw = RawFormat(encoding, 8000, channels)
    data = np.random.default_rng(0).bytes(frames * raw.frame_size)
    if encoding.startswith("f"):
        noise = np.random.default_rng(0).uniform(-1, 1, frames * channels)
        data = noise.astype("<f4" if encoding == "f32le" else "<f8").tobytes()
    expected = read_audio(data, raw=raw).samples
    np.testing.assert_array_equal(stream(data, [size], raw=raw)[0].samples, expected)


@pytest.mark.parametrize("name", ["wav", "opus", "mp3", "flac", "webm-piped", "mp4-fragments"])
def test_a_live_stream_may_stop_at_any_byte(name):
    data = encoded(name)
    for end in range(len(data) // 2, len(data) // 2 + 900, 101):
        assert 1 < stream(data[:end], [1000])[0].duration < 3


def test_a_whole_file_gets_the_samples_and_checks_of_the_reader():
    audio, early = stream(encoded("opus"), [999], whole_file=True)
    np.testing.assert_array_equal(audio.samples, read_audio(encoded("opus")).samples)
    assert early == 0
    with pytest.raises(AudioError, match="cut short"):
        stream(encoded("wav")[:9000], [999], whole_file=True)


def test_without_the_media_extra_compressed_audio_is_decoded_at_the_end(monkeypatch):
    monkeypatch.setattr(_ffmpeg, "is_available", lambda: False)
    audio, early = stream(encoded("opus"), [999])
    assert (audio.duration, early) == (SECONDS, 0)


def test_undeclared_raw_samples_are_refused_at_once():
    with StreamDecoder() as decoder, pytest.raises(AudioError, match="declare their encoding"):
        list(decoder.feed(b"\xff\xff\0\0" * 4))


@pytest.mark.parametrize("name", ["wav", "opus", "aiff"])
def test_a_declared_format_must_agree_with_a_header(name):
    with pytest.raises(AudioError, match="has a header"):
        stream(encoded(name), [500], raw=RawFormat("s16le", 8000))


@pytest.mark.parametrize("name", ["wav", "flac", "m4a"])
def test_the_limit_on_duration(name):
    with pytest.raises(LimitError, match="limit of 2 s"):
        stream(encoded(name), [5000], max_duration=2)


def test_the_limit_on_bytes_held():
    with pytest.raises(LimitError, match="larger than"):
        stream(encoded("aiff"), [5000], max_held_bytes=20000)


@pytest.mark.parametrize("blocks_taken", [0, 1, 1000])
def test_closing_at_any_point_ends_the_thread(blocks_taken):
    data, before = written(sweep(seconds=9), format="FLAC"), threading.active_count()
    with StreamDecoder() as decoder:
        list(itertools.islice(decoder.feed(data), blocks_taken))
    assert threading.active_count() <= before


@given(
    name=st.sampled_from(["wav", "flac", "opus", "mp3", "mp4-fragments", "webm"]), data=st.data()
)
def test_damage_gives_sound_or_a_reason(name, data):
    damaged = bytearray(encoded(name)[:9000])
    places = st.integers(0, 100) | st.integers(0, len(damaged) - 1)
    for place in data.draw(st.lists(places, min_size=1, max_size=8)):
        damaged[place] = data.draw(st.integers(0, 255))
    with contextlib.suppress(AudioError, LimitError), StreamDecoder(max_duration=60) as decoder:
        for block in [*decoder.feed(bytes(damaged)), *decoder.finish()]:
            assert np.abs(block).max(initial=0) <= 1
