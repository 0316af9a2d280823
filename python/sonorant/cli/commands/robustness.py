"""`sonorant robustness`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sonorant.cli.backend import open_backend
from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.output import listing
from sonorant.cli.output.guard import Guard, Writes
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.robustness import Protocol


class _Conditions(OptionGroup):
    """The noises, filters and rooms to test in."""

    conditions: Annotated[
        Literal["basic", "extended"],
        typer.Option(
            "--set",
            help="basic: white and pink noise. extended: band noise too, and all again through a "
            "low-pass filter and through a room.",
        ),
    ] = "basic"
    noise: Annotated[
        list[str] | None,
        option(
            "NAME|FILE",
            "white, pink, band or a recording; may be repeated. [default: those of --set]",
        ),
    ] = None
    snr: Annotated[
        list[float] | None, option("DB", "An SNR; may be repeated. [default: 12, 6 and 0]")
    ] = None
    room: Annotated[
        Path | None, option("FILE", "The room's impulse response. [default: synthetic]")
    ] = None
    full_band: Annotated[
        bool, typer.Option("--full-band", help="Do not limit the noises to 300-3400 Hz.")
    ] = False
    seed: Annotated[int, option("N", "Seeds the noises.", min=0)] = 0

    def protocol(self) -> "Protocol":
        from sonorant.audio import read_audio
        from sonorant.corpus import ids_for
        from sonorant.robustness import SYNTHETIC_NOISES, Protocol

        if self.room and self.conditions != "extended":
            raise typer.BadParameter("--room needs --set extended")
        changes: dict[str, Any] = {"seed": self.seed, "room": self.room and read_audio(self.room)}
        if self.noise:
            files = [Path(name) for name in self.noise if name not in SYNTHETIC_NOISES]
            changes["synthetic"] = [name for name in self.noise if name in SYNTHETIC_NOISES]
            names = (name.replace("/", "-") for name in ids_for(files))
            changes["recorded"] = dict(zip(names, map(read_audio, files), strict=True))
        if self.snr:
            changes["snrs"] = self.snr
        if self.full_band:
            changes["noise_band"] = None
        return replace(
            Protocol.extended() if self.conditions == "extended" else Protocol(), **changes
        )


@command
def robustness(
    conditions: _Conditions,
    guard: Guard,
    corpus: Annotated[
        Path,
        typer.Argument(metavar="CORPUS", help="A manifest, or a folder of audio with transcripts."),
    ],
    model: options.Model = None,
    write_audio: Annotated[
        Path | None,
        option("FOLDER", "Write each condition as a corpus, in a new folder."),
        Writes.NEW_FOLDER,
    ] = None,
    audio_only: Annotated[
        bool, typer.Option("--audio-only", help="With --write-audio, recognise nothing.")
    ] = False,
    format: listing.Format = "text",
    server: options.Server = None,
    encoding: options.Encoding = None,
    threads: options.Threads = None,
) -> None:
    """Measure word errors in noise, filtered and in a room.

    Case and punctuation are ignored. The default model is that of `sonorant transcribe`.

    \b
    sonorant robustness test.tsv --model my-model
    sonorant robustness test.tsv --set extended --format json
    sonorant robustness test.tsv --noise cafe.wav --snr 10 --write-audio noisy/ --audio-only
    """
    from sonorant.audio import AudioFormat
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.inputs.recordings import gather
    from sonorant.cli.output.robustness import Results
    from sonorant.recognition import RecognitionOptions

    if audio_only and write_audio is None:
        raise typer.BadParameter("--audio-only needs --write-audio")
    protocol = conditions.protocol()
    batch = gather([corpus], guard, encoding, True, AudioFormat(), threads)
    if not batch.is_corpus:
        raise InputError(f"{corpus} is not a corpus; give a manifest or a folder")
    results = Results(protocol, write_audio, guard)
    with open_backend(None if audio_only else server, model) as backend:
        transcribe = None if audio_only else backend.transcriber(RecognitionOptions())[0]
        try:
            run_batch(batch, lambda each: results.measure(each, transcribe), results)
        except typer.Exit:  # Some utterances failed, and the others still count.
            results.print(format)
            raise
    results.print(format)
