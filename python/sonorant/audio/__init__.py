"""Audio in: files, bytes and live streams of any common format become mono float samples.

Audio out: `AudioWriter` encodes samples as they come.
"""

from sonorant.audio._audio import Audio
from sonorant.audio._format import AudioFormat
from sonorant.audio._mixer import Mixer
from sonorant.audio._open import AudioBlocks, AudioInput, open_audio
from sonorant.audio._raw import RawFormat, SampleEncoding
from sonorant.audio._reader import AudioReader, read_audio
from sonorant.audio._resampler import Resampler
from sonorant.audio._samples import Samples, check_rate
from sonorant.audio._stream import StreamDecoder
from sonorant.audio._survey import MOST_SPLIT_CHANNELS, ChannelSurvey
from sonorant.audio._writer import AudioWriter, SoundFormat

__all__ = [
    "MOST_SPLIT_CHANNELS",
    "Audio",
    "AudioBlocks",
    "AudioFormat",
    "AudioInput",
    "AudioReader",
    "AudioWriter",
    "ChannelSurvey",
    "Mixer",
    "RawFormat",
    "Resampler",
    "SampleEncoding",
    "Samples",
    "SoundFormat",
    "StreamDecoder",
    "check_rate",
    "open_audio",
    "read_audio",
]
