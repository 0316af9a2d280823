"""Sound is never silently shortened, shifted or cancelled, in a file or in a stream."""

import functools
import re
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.audio import AudioFormat, AudioReader, RawFormat, _ffmpeg, open_audio, read_audio
from sonorant.errors import AudioError, InputError
from tests.audio.sounds import SECONDS, converted, encoded, stream, sweep, written
from tests.tools import ffmpeg

PICTURE = "-f lavfi -i color=s=16x16:r=5:d=6"
AAC = "-c:a aac -aac_coder fast"
WEBM = "-c:a libopus -compression_level 0 -cluster_time_limit 300 -f webm"
CLOCKED = {
    "webm": WEBM,
    "matroska": "-c:a flac -frame_size 1024 -cluster_time_limit 300 -f matroska",
    "mp4": f"{AAC} -movflags faststart -f mp4",
    "wma": "-f asf",
    "ts": "-c:a mp2 -b:a 64k -f mpegts",
    "flv": f"{AAC} -f flv",
    "opus": "-c:a libopus -compression_level 0 -page_duration 200000 -f ogg",
    "vorbis": "-c:a libvorbis -page_duration 200000 -f ogg",
}
GAP = "-af asetpts=PTS+gte(T\\,2)*{}/TB"


def live(data, **options):
    return stream(data, [1000], **options)[0]


both_ways = pytest.mark.parametrize("read", [read_audio, live])


def delay(audio, at):
    """How many seconds late the sweep's half second from `at` is heard."""
    samples, part = audio.resampled(16000).samples, sweep()[round(at * 16000) :][:8000]
    spectrum = np.fft.rfft(samples, 1 << 18) * np.fft.rfft(part, 1 << 18).conj()
    return np.fft.irfft(spectrum).argmax() / 16000 - at


def times(text):
    return [float(number) for number in re.findall(r"(\d+\.\d+) s", text)]


def spoiled(data, filler=b"\0"):
    start, end = len(data) // 2, len(data) * 6 // 10
    return data[:start] + filler * (end - start) + data[end:]


@both_ways
@pytest.mark.parametrize("name", ["matroska", "mp4", "wma", "ts", "flv"])
def test_sound_that_starts_after_the_picture_keeps_its_time(name, read):
    codec = "flv" if name == "flv" else "mpeg4"
    audio = read(converted(f"{PICTURE} -itsoffset 2", f"-c:v {codec} {CLOCKED[name]}"))
    assert delay(audio, 1) == pytest.approx(2, abs=0.005)
    assert audio.warnings == ()


@both_ways
@pytest.mark.parametrize("name", ["ts", "webm"])
def test_where_a_broadcast_or_a_piece_of_a_stream_starts_is_no_shift(name, read):
    audio = read(converted("", f"-output_ts_offset 5000 {CLOCKED[name]} -"))
    assert delay(audio, 1) == pytest.approx(0, abs=0.04)
    assert audio.warnings == ()


@both_ways
@pytest.mark.parametrize("name", CLOCKED)
def test_a_gap_is_kept_and_named(name, read):
    audio = read(converted("", f"{GAP.format(3)} {CLOCKED[name]}"))
    assert delay(audio, 3) - delay(audio, 1) == pytest.approx(3, abs=0.02)
    (warning,) = audio.warnings
    assert times(warning) == pytest.approx([2, 5], abs=0.25)


@pytest.mark.parametrize("name", ["mp4", "webm", "opus"])
def test_a_part_after_a_gap(name):
    data = converted("", f"{GAP.format(3)} {CLOCKED[name]}")
    part = read_audio(data, start=5.8, end=6.8)
    assert delay(part, 3) == pytest.approx(-2.8, abs=0.02)
    assert part.warnings == read_audio(data, end=1.8).warnings == ()
    assert len(read_audio(data, start=3, end=6).warnings) == 1


def test_the_gaps_of_an_avi_file():
    audio = read_audio(converted(f"{PICTURE} -itsoffset 1", f"{GAP.format(3)} -f avi"))
    assert (delay(audio, 0.3), delay(audio, 3)) == pytest.approx((1, 4), abs=0.08)
    assert times(audio.warnings[-1]) == pytest.approx([2, 5], abs=0.1)


def test_a_part_of_sound_that_starts_late():
    data = converted(f"{PICTURE} -itsoffset 2", f"-c:v mpeg4 {CLOCKED['mp4']}")
    for start in (0.5, 2.5, 4.5):
        part = read_audio(data, start=start)
        assert delay(part, 3) == pytest.approx(2 - start, abs=0.001)


@both_ways
def test_a_huge_jump_of_the_clock_makes_no_silence(read):
    with pytest.raises(AudioError, match=r"at 2\.\d\d s: its clock jumps by 40000 s"):
        read(converted("", f"{GAP.format(40000)} {WEBM}"))
    broadcast = read(converted("", f"{GAP.format(40000)} {CLOCKED['ts']}"))
    assert broadcast.duration < SECONDS + 0.2
    assert "the clock jumps by +40000" in broadcast.warnings[0]


@both_ways
def test_joined_broadcasts_lose_nothing(read):
    audio = read(converted("", CLOCKED["ts"]) * 2)
    assert audio.duration == pytest.approx(2 * SECONDS, abs=0.2)
    assert "the clock jumps by -4." in audio.warnings[0]


def test_sound_that_overlaps_is_kept_and_named():
    audio = read_audio(converted("", f"-af asetpts=PTS*0.9 {CLOCKED['matroska']}"))
    assert audio.duration == SECONDS
    assert "overlaps" in audio.warnings[0]


def test_the_delay_of_a_codec_is_no_gap():
    assert read_audio(converted("", "-ar 8000 -f asf")).warnings == ()


def test_many_jumps_share_one_allowance_and_few_warnings():
    data = converted("", f"-af asetpts=PTS+floor(T*5)*100/TB {WEBM}")
    with AudioReader(data) as reader:
        with pytest.raises(AudioError, match="clock jumps"):
            sum(map(len, reader))
        assert len(reader.warnings) == 6


@both_ways
@pytest.mark.parametrize("filler", [b"\0", b"\xa5"])
@pytest.mark.parametrize("name", ["webm", "matroska", "mp4", "wma", "ts", "flv"])
def test_damage_keeps_later_times_and_is_named(name, filler, read):
    data = converted("", CLOCKED[name])
    audio = read(spoiled(data, filler))
    assert delay(audio, 3.3) == pytest.approx(delay(read(data), 3.3), abs=0.02)
    assert 1.3 < times(audio.warnings[0])[0] < 2.5


@both_ways
@pytest.mark.parametrize("filler", [b"\0", b""])
@pytest.mark.parametrize("name", ["mp3-bare", "aac", "opus"])
def test_damage_is_refused_with_its_place_where_times_would_be_lost(name, filler, read):
    with pytest.raises(AudioError, match=r"damaged or cut short at (1\.[5-9]|2\.[0-2])"):
        read(spoiled(encoded(name), filler))


@pytest.mark.parametrize("name", ["mp3", "ogg"])
def test_damage_spoils_only_the_parts_that_depend_on_it(name, monkeypatch):
    monkeypatch.setattr(_ffmpeg, "is_available", lambda: False)
    data = spoiled(
        ffmpeg("-i", "-", "-b:a", "16k", "-f", name, "-", stdin=written(np.tile(sweep(), 8)))
    )
    assert read_audio(data, start=0.2, end=1.2).duration == 1
    with pytest.raises(AudioError, match="damaged"):
        read_audio(data, start=25, end=26)


def test_one_wrong_byte_in_an_ogg_page():
    data = bytearray(encoded("opus"))
    data[len(data) // 2] ^= 1
    with pytest.raises(AudioError, match="pages are missing"):
        read_audio(bytes(data))


@both_ways
def test_tags_between_mp3_files_are_not_damage(read):
    tagged = encoded("mp3") + b"TAG" + b"a title".ljust(125, b"\0")
    assert read(tagged * 2).warnings == ()


@pytest.mark.parametrize("name", ["caf", "w64", "rf64", "au", "wma", "avi", "flv", "wavpack"])
def test_a_file_cut_in_half_is_refused(name):
    formats = {"rf64": "-rf64 always -f wav", "wavpack": "-f wv"} | CLOCKED
    data = converted("", formats.get(name, f"-f {name}"))
    for part in ({}, {"start": 1}, {"start": 1, "end": 2.3}):
        with pytest.raises(AudioError, match="cut short"):
            read_audio(data[: len(data) // 2], **part)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", "-c:a mp3 -f matroska -"),
        ("-f lavfi -i testsrc=s=64x64:d=4", "-c:v mpeg4 -c:a pcm_s16le -f matroska -"),
        ("", "-b:a 32k -f asf -"),
        ("", "-f avi -"),
        ("-f lavfi -i color=s=16x16:r=0.5:d=8", "-ar 22050 -f flv"),
        ("-f lavfi -i color=s=16x16:r=0.5:d=8", "-f asf"),
        ("-f lavfi -i testsrc=s=16x16:r=0.5:d=8", "-c:v mpeg4 -bf 2 -c:a flac -f matroska"),
    ],
)
def test_a_guessed_length_or_a_long_last_picture_is_no_sign_of_a_cut(before, after):
    audio = read_audio(converted(before, after))
    assert (audio.duration, audio.warnings) == (pytest.approx(SECONDS, abs=0.15), ())


def test_a_video_cut_in_half_is_refused_but_its_sound_may_end_early():
    data = converted(PICTURE, f"-c:v mpeg4 {CLOCKED['matroska']}")
    assert read_audio(data).duration == SECONDS
    with pytest.raises(AudioError, match="cut short"):
        read_audio(data[: len(data) // 2])


@pytest.mark.parametrize(
    ("name", "read"),
    [("opus", read_audio), ("mp3-bare", read_audio), ("wav", live), ("webm", live)],
)
def test_a_cut_that_is_allowed_is_still_named(name, read):
    data = encoded(name)
    (warning,) = read(data[: len(data) // 2 + 1]).warnings
    assert "cut short" in warning


@both_ways
@pytest.mark.parametrize("name", ["webm-piped", "mp3-bare", "opus"])
def test_an_unreadable_end_is_named(name, read):
    data = encoded(name)
    assert "unreadable" in read(data[: len(data) // 2] + bytes(len(data))).warnings[-1]


@functools.cache
def two_tracks(name):
    inputs = "-f lavfi -t 4 -i anullsrc=r=16000:cl=mono"
    marks = "-disposition:a:0 0 -disposition:a:1 default -metadata:s:a:1 language=ron"
    return converted(inputs, f"-map 0 -map 1 {marks} {CLOCKED[name]}")


@both_ways
@pytest.mark.parametrize("name", ["mp4", "matroska"])
def test_the_default_track_is_taken_and_the_others_are_mentioned(name, read):
    audio = read(two_tracks(name))
    assert audio.samples.max() > 0.4
    assert audio.warnings == (
        "audio track 1 (ron) of 2 was used; --track or `track` chooses another: 0",
    )
    chosen = read(two_tracks(name), track=0)
    assert (chosen.samples.any(), chosen.warnings) == (False, ())
    with pytest.raises(AudioError, match="no track 2: the file has 2"):
        read(two_tracks(name), track=2)


@both_ways
@pytest.mark.parametrize("name", ["wav", "flac"])
def test_a_plain_file_has_one_track(name, read):
    assert read(encoded(name), track=0).duration == SECONDS
    with pytest.raises(AudioError, match="no track 1: the file has 1"):
        read(encoded(name), track=1)


@pytest.mark.parametrize("number", [-1, 256, 4_294_967_295, 1.5])
def test_impossible_numbers_are_refused_before_any_audio(number):
    for name in ("channel", "track"):
        with pytest.raises(AudioError, match=f"no {name}"):
            AudioFormat(**{name: number})
    with pytest.raises(AudioError, match="1 to 256 channels"):
        RawFormat("s16le", 8000, number + (number == 256))


@both_ways
@pytest.mark.parametrize("gains", [(1, -1), (1, -0.6), (1, 1, -1, -1), (0, 1, -1)])
def test_channels_in_opposite_phase_are_heard(gains, read):
    mixed = read(written(np.outer(sweep(), gains), subtype="FLOAT")).samples
    assert np.abs(mixed).sum() >= 0.499 * np.abs(sweep()).sum()
    if len(gains) == 2:
        np.testing.assert_allclose(mixed, sweep() * np.abs(gains).mean(), atol=1e-6)


def test_a_channel_that_is_inverted_midway():
    other = sweep() * np.where(np.arange(len(sweep())) < 32000, 1, -1)
    mixed = read_audio(written(np.stack([sweep(), other], 1), subtype="FLOAT")).samples
    np.testing.assert_allclose(mixed, sweep(), atol=1e-6)


@given(st.integers(0, 99), st.integers(1, 3000), st.sampled_from([0, 0.5, -1]))
def test_the_mix_is_the_mean_and_does_not_depend_on_cuts(seed, size, share):
    first, second = np.random.default_rng(seed).uniform(-0.4, 0.4, (2, 1000)).astype("<f4")
    second = share * first + (1 - abs(share)) * second
    data = np.stack([first, second], 1).astype("<f4").tobytes()
    mixed = stream(data, [size], raw=RawFormat("f32le", 16000, 2))[0].samples
    np.testing.assert_array_equal(mixed, (first + (-second if share < 0 else second)) / 2)


def with_size(data, mark, change, layout="<I", offset=4):
    data, at = bytearray(data), data.index(mark) + offset
    struct.pack_into(layout, data, at, change(*struct.unpack_from(layout, data, at)))
    return bytes(data)


ID3 = b"ID3\3\0\0\0\0\1\0" + bytes(128)
LIST = b"LIST\x10\0\0\0INFOISFT\4\0\0\0rec\0"
RECORDERS = {
    "8 too many": lambda wav: with_size(wav, b"data", lambda size: size + 8),
    "the header counted": lambda wav: with_size(wav, b"data", lambda size: size + 44),
    "8 too few": lambda wav: with_size(wav, b"data", lambda size: size - 8),
    "8 too few, and a tag": lambda wav: with_size(wav, b"data", lambda size: size - 8) + LIST,
    "stale": lambda wav: with_size(wav, b"data", lambda _: 32000),
    "both stale": lambda wav: with_size(
        with_size(wav, b"data", lambda _: 8), b"RIFF", lambda _: 44
    ),
    "only the whole updated": lambda wav: with_size(wav, b"data", lambda _: 0),
    "a tag in front": lambda wav: ID3 + wav,
    "two padded tags in front": lambda wav: ID3 + ID3 + bytes(30) + wav,
    "a tag behind": lambda wav: wav + ID3,
    "an old tag behind": lambda wav: wav + b"TAG" + b"a title".ljust(125, b"\0"),
    "an unknown chunk behind": lambda wav: wav + b"Zoom\x64\0\0\0" + b"\x77" * 100,
    "an odd chunk unpadded": lambda wav: wav[:36] + b"note\3\0\0\0abc" + wav[36:],
}


@both_ways
@pytest.mark.parametrize("fault", RECORDERS)
def test_wavs_from_real_recorders_are_read_whole(fault, read):
    wav = written(sweep())
    audio = read(RECORDERS[fault](wav))
    np.testing.assert_array_equal(audio.samples, read_audio(wav).samples)
    assert audio.warnings == ()


@pytest.mark.parametrize(
    ("name", "mark", "layout", "offset"),
    [
        ("wav-adpcm", b"data", "<I", 4),
        ("rf64", b"ds64", "<Q", 16),
        ("w64", b"data", "<Q", 16),
        ("aiff", b"SSND", ">I", 4),
        ("caf", b"data", ">Q", 4),
        ("au-piped", b".snd", ">I", 8),
    ],
)
def test_other_containers_with_a_stale_size_or_a_tag_in_front(name, mark, layout, offset):
    whole = read_audio(encoded(name)).samples
    for data in with_size(encoded(name), mark, lambda _: 4120, layout, offset), ID3 + encoded(name):
        np.testing.assert_array_equal(read_audio(data).samples, whole)


@both_ways
def test_wavs_joined_end_to_end_are_refused(read):
    with pytest.raises(AudioError, match="second header"):
        read((written(sweep()) + LIST) * 2)


def test_whatever_users_give_opens_as_blocks(tmp_path):
    (path := tmp_path / "sound").write_bytes(encoded("flac"))
    audio = read_audio(path)
    with path.open("rb") as file, AudioReader(path) as reader:
        for given_as in (path, str(path), encoded("flac"), file, audio, reader):
            with open_audio(given_as) as source:
                assert (source.rate, source.warnings) == (16000, ())
                np.testing.assert_array_equal(np.concatenate(list(source)), audio.samples)
        assert not file.closed
    with pytest.raises(InputError, match="not ndarray"):
        open_audio(audio.samples)
    with pytest.raises(InputError, match="apply to a file"):
        open_audio(audio, AudioFormat(channel=0))


@pytest.mark.parametrize("name", ["wav", "mp3", "m4a", "webm"])
def test_the_stated_duration(name):
    with AudioReader(encoded(name)) as whole, AudioReader(encoded(name), start=1) as part:
        assert whole.stated_duration == pytest.approx(SECONDS, abs=0.1)
        assert part.stated_duration == pytest.approx(SECONDS - 1, abs=0.1)
