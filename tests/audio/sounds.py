"""A known signal, and files of it made by FFmpeg's command line."""

import functools
import io
import itertools
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from sonorant.audio import Audio, StreamDecoder
from tests.tools import ffmpeg

SECONDS = 4

# Name: FFmpeg's options. Those that end in `-` are written to a pipe, as a live source would.
LOSSLESS = {
    "wav": "-f wav",
    "wav-piped": "-f wav -",
    "wav-24": "-c:a pcm_s24le -f wav",
    "wav-32-stereo-44k": "-c:a pcm_s32le -af pan=stereo|c0=c0|c1=c0 -ar 44100 -f wav",
    "wav-float": "-c:a pcm_f32le -f wav",
    "wav-double": "-c:a pcm_f64le -f wav",
    "rf64": "-rf64 always -f wav",
    "w64": "-f w64",
    "aiff": "-f aiff",
    "au-piped": "-f au -",
    "caf": "-f caf",
    "flac": "-f flac",
    "flac-piped": "-f flac -",
    "ogg-flac": "-c:a flac -f ogg",
    "m4a-alac": "-c:a alac -f ipod",
}
LOSSY = {
    "wav-8": "-c:a pcm_u8 -f wav",
    "wav-mulaw-8k": "-c:a pcm_mulaw -ar 8000 -f wav",
    "wav-alaw-8k": "-c:a pcm_alaw -ar 8000 -f wav",
    "wav-adpcm": "-c:a adpcm_ima_wav -f wav",
    "vorbis": "-c:a libvorbis -f ogg",
    "opus": "-c:a libopus -compression_level 0 -page_duration 200000 -f ogg",
    "mp3": "-f mp3",
    "m4a": "-aac_coder fast -f ipod",
    "m4a-index-first": "-aac_coder fast -movflags faststart -f ipod",
    "webm": "-ar 48000 -c:a libopus -compression_level 0 -f webm",
    "webm-piped": "-ar 48000 -c:a libopus -compression_level 0 -cluster_time_limit 200 -f webm -",
}
# These do not record the encoder's delay, so their sound comes a little late.
DELAYED = {
    "mp3-bare": "-id3v2_version 0 -write_xing 0 -f mp3",
    "mp3-variable-piped": "-af afade=t=out:d=2 -ar 44100 -q:a 0 -f mp3 -",
    "aac": "-aac_coder fast -f adts",
    "mp4-fragments": "-aac_coder fast -movflags empty_moov -frag_duration 200000 -f mp4 -",
}
FORMATS = LOSSLESS | LOSSY | DELAYED


def sweep(rate=16000, seconds=SECONDS):
    """A rising tone that fades in and out. A shift by one sample is plain to see in it."""
    time = np.arange(round(rate * seconds)) / rate
    envelope = 0.5 * np.clip(np.minimum(time, seconds - time) * 20, 0, 1)
    return (envelope * np.sin(2 * np.pi * (200 + 150 * time) * time)).astype(np.float32)


def written(samples, rate=16000, format="WAV", subtype="PCM_16"):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, subtype, format=format)
    return file.getvalue()


def encoded(name):
    return written(sweep(), format="NIST") if name == "sphere" else converted("", FORMATS[name])


@functools.cache
def converted(before, after):
    """The sweep through FFmpeg, with options `before` and `after` it as an input."""
    options = [*before.split(), "-i", "-", *after.split()]
    if options[-1] == "-":
        return ffmpeg(*options, stdin=written(sweep()))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sound")
        ffmpeg(*options, path, stdin=written(sweep()))
        return path.read_bytes()


def stream(data, sizes, **options):
    """All the audio, and the seconds of it that came before the end of the stream."""
    blocks, position = [np.zeros(0, np.float32)], 0
    with StreamDecoder(**options) as decoder:
        for size in itertools.cycle(sizes):
            if position >= len(data):
                break
            blocks += decoder.feed(data[position : position + size])
            position += size
        early = sum(map(len, blocks))
        blocks += decoder.finish()
        return Audio(
            np.concatenate(blocks), decoder.rate, warnings=decoder.warnings
        ), early / decoder.rate


def snr(samples, reference):
    noise = samples[: len(reference)] - reference
    return 10 * np.log10(np.sum(reference**2) / (np.sum(noise**2) + 1e-20))
