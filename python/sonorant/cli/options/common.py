"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sonorant.cli.output.guard import Writes
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.audio import RawFormat


def _model_names(incomplete: str) -> list[str]:
    """Where nothing fits, the shell completes paths by itself."""
    from sonorant.catalog.bundles import MANIFEST, bundled_names

    here = sorted(path.parent.name for path in Path().glob(f"*/{MANIFEST}"))
    return [name for name in (*here, *bundled_names()) if name.startswith(incomplete)]


Server = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Use this server instead of working in-process."),
]
# For commands that mean nothing without a server.
OnServer = Annotated[str, typer.Option(metavar="HOST:PORT", help="The server.")]
LOCALHOST = "localhost:50051"
Model = Annotated[
    str | None,
    typer.Option(
        metavar="NAME|PATH",
        autocompletion=_model_names,
        help="The model. With --server, a name that it offers. [default: the bundled one]",
    ),
]
Lexicon = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Pronunciations that add to the model's, or replace them."),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The encoding of text files that have no byte-order mark, such as cp1250. "
        "[default: utf-8]",
    ),
]
Threads = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="How many cores to use. [default: all]"),
]
Format = Annotated[
    Literal["text", "tsv", "json", "ctm", "srt", "vtt", "textgrid", "elan", "stm", "rttm"] | None,
    typer.Option(
        "--format",
        "-f",
        case_sensitive=False,
        help="The output format. [default: by the ending of --output, or as said above]",
    ),
]
Level = Annotated[
    Literal["word", "phone"],
    typer.Option(help="What to write. json and textgrid always hold both."),
]
Output = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="PATH",
        help="A file for all results, or a folder (PATH/) for a file a recording.",
    ),
    Writes.FILE_OR_FOLDER,
]
Inputs = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...",
        readable=False,  # An unreadable input fails alone, later.
        help="Audio files, folders or manifests; - is standard input.",
    ),
]
Raw = Annotated[
    str | None,
    typer.Option(
        metavar="ENCODING:RATE[:CHANNELS]",
        help="The format of audio without a header, such as s16le:16000 or mulaw:8000.",
    ),
]
Sensitivity = Annotated[
    float | None,
    typer.Option(
        min=0,
        max=1,
        metavar="0..1",
        help="More accepts more, right or wrong. [default: 0.5, or as enrolled]",
    ),
]
Channel = Annotated[
    int | None,
    typer.Option(
        min=0, max=255, metavar="N", help="Use only this channel, from 0. [default: their average]"
    ),
]


def raw_format(option: str | None) -> "RawFormat | None":
    from sonorant.audio import RawFormat, SampleEncoding

    if option is None:
        return None
    encoding, *numbers = option.lower().split(":")
    known = {known.value: known for known in SampleEncoding}
    if encoding not in known or len(numbers) not in (1, 2) or not all(map(str.isdecimal, numbers)):
        raise InputError(
            f"--raw {option}: expected ENCODING:RATE[:CHANNELS], such as s16le:16000; the "
            f"encodings are {', '.join(known)}"
        )
    return RawFormat(known[encoding], *map(int, numbers))
