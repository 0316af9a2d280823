"""`sonorant models import-ctc`."""

import tempfile
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from sonorant.cli.backend.connecting import connect
from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command
from sonorant.cli.output.guard import Guard, Writes
from sonorant.cli.output.progress import log


def _guess(metavar: str | None, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="In place of what is detected")


@command
def import_ctc(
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
        str | None, typer.Option(metavar="HOST:PORT", help="Have this server keep and serve it.")
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="Its name on the server. [default: its own]")
    ] = None,
    lm: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A language model to keep with it. [default: none]"),
    ] = None,
    lang: Annotated[
        str | None, typer.Option(metavar="CODE", help="The language, for its numbers and letters.")
    ] = None,
    window: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The most that it hears at once. [default: 30]"),
    ] = None,
    context: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Heard twice, on each side of a seam. [default: 2]"),
    ] = None,
    encoding: options.Encoding = None,
    tokens: Annotated[Path | None, _guess("FILE", "The list of tokens.")] = None,
    blank: Annotated[str | None, _guess("TOKEN|N", "The blank; -1 is the last.")] = None,
    delimiter: Annotated[str | None, _guess("TOKEN", "Between words; '' for none.")] = None,
    features: Annotated[
        Literal["waveform", "log-mel"] | None, _guess(None, "What the graph takes.")
    ] = None,
    sample_rate: Annotated[int | None, _guess("HERTZ", "The rate that it was trained on.")] = None,
    normalize: Annotated[
        Literal["none", "per_feature", "all_features"] | None,
        _guess(None, "How the input of each window is normalised."),
    ] = None,
    mel_bands: Annotated[int | None, _guess("N", "The number of log-mel bands.")] = None,
    mel_length: Annotated[float | None, _guess("SECONDS", "The length of their frames.")] = None,
    mel_shift: Annotated[float | None, _guess("SECONDS", "The time between those.")] = None,
    preemphasis: Annotated[float | None, _guess("0..1", "Their pre-emphasis.")] = None,
    scores: Annotated[str | None, _guess("NAME", "The output with the tokens' scores.")] = None,
    frame_step: Annotated[float | None, _guess("SECONDS", "The time between its frames.")] = None,
) -> None:
    """Make a speech model of a CTC model in ONNX form.

    That may be wav2vec 2.0, say, or one of NeMo's.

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
        acoustic.CtcOptions(
            features=features,
            sample_rate=sample_rate,
            normalize=normalize,
            mel_bands=mel_bands,
            mel_length=mel_length,
            mel_shift=mel_shift,
            preemphasis=preemphasis,
            output=scores,
            frame_step=frame_step,
            blank=blank,
            delimiter=delimiter,
            window=window,
            context=context,
        ),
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
