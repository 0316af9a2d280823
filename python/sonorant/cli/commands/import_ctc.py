"""`sonorant models import-ctc`."""

import tempfile
from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.backend.connecting import connect
from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.output.guard import Guard, Writes
from sonorant.cli.output.progress import log


class _Graph(OptionGroup):
    """Fields of `CtcOptions`."""

    window: Annotated[
        float | None, option("SECONDS", "The most that it hears at once. [default: 30]")
    ] = None
    context: Annotated[
        float | None, option("SECONDS", "Heard twice, on each side of a seam. [default: 2]")
    ] = None
    blank: Annotated[str | None, option("TOKEN|N", "The blank; -1 is the last.")] = None
    delimiter: Annotated[str | None, option("TOKEN", "Between words; '' for none.")] = None
    features: Annotated[
        Literal["waveform", "log-mel"] | None, typer.Option(help="What the graph takes.")
    ] = None
    sample_rate: Annotated[int | None, option("HERTZ", "The rate that it was trained on.")] = None
    normalize: Annotated[
        Literal["none", "per_feature", "all_features"] | None,
        typer.Option(help="How the input of each window is normalised."),
    ] = None
    mel_bands: Annotated[int | None, option("N", "The number of log-mel bands.")] = None
    mel_length: Annotated[float | None, option("SECONDS", "The length of their frames.")] = None
    mel_shift: Annotated[float | None, option("SECONDS", "The time between those.")] = None
    preemphasis: Annotated[float | None, option("0..1", "Their pre-emphasis.")] = None
    frame_step: Annotated[float | None, option("SECONDS", "The time between its frames.")] = None


@command
def import_ctc(
    graph: _Graph,
    guard: Guard,
    source: Annotated[
        Path, typer.Argument(metavar="ONNX|FOLDER", help="The graph, or the folder of the export.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FOLDER", help="The new model."),
        Writes.FILE_OR_FOLDER,
    ] = None,
    server: Annotated[
        str | None, option("HOST:PORT", "Have this server keep and serve it.")
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="Its name on the server. [default: its own]")
    ] = None,
    lm: Annotated[
        Path | None, option("FILE", "A language model to keep with it. [default: none]")
    ] = None,
    lang: Annotated[
        str | None, option("CODE", "The language, for its numbers and letters.")
    ] = None,
    encoding: options.Encoding = None,
    tokens: Annotated[Path | None, option("FILE", "The list of tokens.")] = None,
    scores: Annotated[str | None, option("NAME", "The output with the tokens' scores.")] = None,
) -> None:
    """Make a speech model of a CTC model in ONNX form.

    That may be wav2vec 2.0, say, or one of NeMo's.
    Options about the graph replace what is detected.

    \b
    sonorant models import-ctc export/ -o w2v --lang en
    sonorant transcribe talk.mp3 --model w2v
    sonorant models import-ctc model.int8.onnx --server localhost:50051 --name conformer
    """
    from sonorant import acoustic
    from sonorant._store.names import check_name
    from sonorant.ngram import NgramModel

    if output is None and server is None:
        raise typer.BadParameter("say where the model goes: -o FOLDER, or --server HOST:PORT")
    if server is None and name:
        raise typer.BadParameter("--name goes with --server")
    if output is not None:
        guard.check_model(output)
    if server is not None:
        own = source.stem if source.is_file() else source.resolve().name
        name = check_name(name or (output.resolve().name if output else own))
    model = acoustic.import_ctc(
        source,
        acoustic.CtcOptions(**vars(graph), output=scores),
        tokens=tokens,
        language=lang,
        language_model=NgramModel.load(lm, encoding=encoding) if lm else None,
        encoding=encoding,
    )
    for subject, fact in model.card["conventions"].items():
        typer.echo(f"{subject}: {fact}")
    with tempfile.TemporaryDirectory() as scratch:
        with guard.writing_model(output or Path(scratch)) as place:
            model.save(place)
        if output is not None:
            log(f"wrote {output}")
        if server is not None and name is not None:
            with connect(server) as client:
                client.trainer.import_model(name, output or scratch, replace=guard.replace)
            log(f"imported the speech model {name!r}")
