"""The options of every command that works through recordings."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sonorant.cli.backend import Backend, open_backend
from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup
from sonorant.cli.output.guard import Guard, Writes
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.audio import AudioFormat, RawFormat
    from sonorant.cli.inputs.recordings import Batch


class Recordings(OptionGroup):
    format: Annotated[
        Literal[
            "text",
            "tsv",
            "json",
            "ctm",
            "srt",
            "vtt",
            "textgrid",
            "elan",
            "stm",
            "rttm",
            "audacity",
        ]
        | None,
        typer.Option(
            "--format",
            "-f",
            case_sensitive=False,
            help="The output format. [default: by the ending of --output, or as said above]",
        ),
    ] = None
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A file for all results, or a folder (PATH/) for a file a recording.",
        ),
        Writes.FILE_OR_FOLDER,
    ] = None
    guard: Guard
    model: options.Model = None
    server: options.Server = None
    raw: Annotated[
        str | None,
        option(
            "ENCODING:RATE[:CHANNELS]",
            "The format of audio without a header, such as s16le:16000 or mulaw:8000.",
        ),
    ] = None
    channel: Annotated[
        int | None,
        option("N", "Use only this channel, from 0. [default: all]", min=0, max=255),
    ] = None
    track: Annotated[
        int | None,
        option("N", "Use this audio track, from 0. [default: the file's]", min=0, max=255),
    ] = None
    encoding: options.Encoding = None
    threads: options.Threads = None

    @property
    def audio_format(self) -> "AudioFormat":
        from sonorant.audio import AudioFormat

        raw = None if self.raw is None else _raw_format(self.raw)
        return AudioFormat(raw, self.channel, self.track)

    def backend(self) -> AbstractContextManager[Backend]:
        return open_backend(self.server, self.model)

    def gather(self, inputs: list[Path], *, transcripts: bool = False) -> "Batch":
        from sonorant.cli.inputs.recordings import gather

        return gather(
            inputs, self.guard, self.encoding, transcripts, self.audio_format, self.threads
        )


class LiveOrRecordings(Recordings):
    inputs: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="INPUT...",
            readable=False,  # An unreadable input fails alone, later.
            help="Audio files, folders or manifests; - is standard input.",
        ),
    ] = None
    microphone: Annotated[
        bool, typer.Option("--microphone", help="Listen to the microphone, until Ctrl-C.")
    ] = False

    def is_live(self, printable: bool) -> bool:
        """Whether to print results as the audio arrives. `printable`: the options allow that."""
        if bool(self.inputs) == self.microphone:
            raise typer.BadParameter("give either an INPUT or --microphone")
        printable = printable and self.output in (None, "-")
        if self.microphone and (self.raw or not printable):
            raise typer.BadParameter(
                "--microphone prints as it listens; see --help for its formats"
            )
        return printable and self.inputs in (None, [], [Path("-")])

    def listen(self) -> "AbstractContextManager[tuple[Iterator[bytes], AudioFormat]]":
        from sonorant.cli.inputs.live import live_audio

        return live_audio(self.audio_format, microphone=self.microphone)


def _raw_format(option: str) -> "RawFormat":
    from sonorant.audio import RawFormat, SampleEncoding

    encoding, *numbers = option.lower().split(":")
    known = {known.value: known for known in SampleEncoding}
    if encoding not in known or len(numbers) not in (1, 2) or not all(map(str.isdecimal, numbers)):
        raise InputError(
            f"--raw {option}: expected ENCODING:RATE[:CHANNELS], such as s16le:16000; the "
            f"encodings are {', '.join(known)}"
        )
    return RawFormat(known[encoding], *map(int, numbers))
