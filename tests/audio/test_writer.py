import io

import numpy as np
import pytest
import soundfile

from sonorant.audio import AudioFormat, AudioWriter, RawFormat, SoundFormat, read_audio

RATE = 22050
TONE = (0.5 * np.sin(2 * np.pi * 440 * np.arange(3 * RATE) / RATE)).astype(np.float32)
RAW = {"pcm": "s16le", "mulaw": "mulaw", "alaw": "alaw"}


@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize("format", SoundFormat)
def test_what_is_written_reads_back(format, stream):
    writer = AudioWriter(file := io.BytesIO(), format, RATE, stream=stream)
    for block in np.array_split(TONE, 7):
        writer.write(block)
    early = file.getvalue()
    writer.finish()
    raw = RawFormat(RAW[format], writer.rate) if format in RAW else None
    audio = read_audio(file.getvalue(), AudioFormat(raw))
    assert audio.duration == pytest.approx(3, abs=0.15 if stream and format == "mp3" else 1e-3)
    spectrum = np.abs(np.fft.rfft(audio.samples[audio.rate : 2 * audio.rate])) * 2 / audio.rate
    assert spectrum[440] == pytest.approx(0.5, abs=0.04)
    if stream:
        assert file.getvalue().startswith(early)
        assert len(early) > len(file.getvalue()) / 2
    elif not raw:
        assert soundfile.info(io.BytesIO(file.getvalue())).duration == pytest.approx(3, abs=1e-3)
