"""How long a recording is, without decoding it."""

from pathlib import Path

from sonorant.audio import _ffmpeg
from sonorant.audio._raw import RawFormat
from sonorant.audio._reader import AudioReader


def stated_seconds(path: Path, raw: RawFormat | None) -> float | None:
    """What the header says or suggests, if anything. It is good enough to show progress by."""
    with AudioReader(path, raw=raw) as reader:
        if frames := reader._source.promised:
            return frames / reader.rate
    if not _ffmpeg.is_available():
        return None
    import av

    try:
        with (
            path.open("rb") as file,
            av.open(file, "r", container_options=_ffmpeg._OPTIONS, metadata_errors="ignore") as box,
        ):
            return box.duration / av.time_base if box.duration else None
    except av.FFmpegError:
        return None
