"""`sonorant robustness`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command
from sonorant.cli.output import listing
from sonorant.cli.output.guard import Guard, Writes

if TYPE_CHECKING:
    from sonorant.robustness import Protocol


@command
def robustness(
    guard: Guard,
    corpus: Annotated[
        Path,
        typer.Argument(metavar="CORPUS", help="A manifest, or a folder of audio with transcripts."),
    ],
    model: options.Model = None,
    conditions: Annotated[
        Literal["basic", "extended"],
        typer.Option(
            "--set",
            help="basic: white and pink noise. extended: band noise too, and all again through a "
            "low-pass filter and through a room.",
        ),
    ] = "basic",
    noise: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME|FILE",
            help="white, pink, band or a recording; may be repeated. [default: those of --set]",
        ),
    ] = None,
    snr: Annotated[
        list[float] | None,
        typer.Option(metavar="DB", help="An SNR; may be repeated. [default: 12, 6 and 0]"),
    ] = None,
    room: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The room's impulse response. [default: synthetic]"),
    ] = None,
    full_band: Annotated[
        bool, typer.Option("--full-band", help="Do not limit the noises to 300-3400 Hz.")
    ] = False,
    write_audio: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write each condition as a corpus, in a new folder."),
        Writes.NEW_FOLDER,
    ] = None,
    audio_only: Annotated[
        bool, typer.Option("--audio-only", help="With --write-audio, recognise nothing.")
    ] = False,
    format: listing.Format = "text",
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Seeds the noises.")] = 0,
    server: options.Server = None,
    encoding: options.Encoding = None,
    threads: options.Threads = None,
) -> None:
    """Measure word errors in noise, filtered and in a room.

    Case and punctuation are ignored.

    \b
    sonorant robustness test.tsv --model my-model
    sonorant robustness test.tsv --set extended --format json
    sonorant robustness test.tsv --noise cafe.wav --snr 10 --write-audio noisy/ --audio-only
    """
    from contextlib import nullcontext

    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.inputs.recordings import gather
    from sonorant.cli.output.robustness import Results, transcriber
    from sonorant.errors import InputError

    if audio_only and write_audio is None:
        raise typer.BadParameter("--audio-only needs --write-audio")
    if room and conditions != "extended":
        raise typer.BadParameter("--room needs --set extended")
    protocol = _protocol(conditions == "extended", noise, snr, room, full_band, seed)
    batch = gather([corpus], guard, encoding=encoding, transcripts=True)
    if not batch.is_corpus:
        raise InputError(f"{corpus} is not a corpus; give a manifest or a folder")
    results = Results(protocol, write_audio, guard)
    with nullcontext() if audio_only else transcriber(server, model) as transcribe:
        try:
            run_batch(batch, lambda each, _: results.hear(each, transcribe), results, threads)
        except typer.Exit:  # Some utterances failed, and the others still count.
            results.print(format)
            raise
    results.print(format)


def _protocol(
    extended: bool,
    noises: list[str] | None,
    snrs: list[float] | None,
    room: Path | None,
    full_band: bool,
    seed: int,
) -> "Protocol":
    from dataclasses import replace

    from sonorant.audio import read_audio
    from sonorant.corpus._utterance import ids_for
    from sonorant.robustness import SYNTHETIC_NOISES, Protocol

    changes: dict[str, Any] = {"seed": seed, "room": read_audio(room) if room else None}
    if noises:
        files = [Path(name) for name in noises if name not in SYNTHETIC_NOISES]
        changes["synthetic"] = [name for name in noises if name in SYNTHETIC_NOISES]
        names = (name.replace("/", "-") for name in ids_for(files))
        changes["recorded"] = dict(zip(names, map(read_audio, files), strict=True))
    if snrs:
        changes["snrs"] = snrs
    if full_band:
        changes["noise_band"] = None
    return replace(Protocol.extended() if extended else Protocol(), **changes)
