"""`sonorant train acoustic` and `sonorant train adapt`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options import training
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import command


class _Acoustic(training.AudioTraining):
    """The fields of `AcousticTask`."""

    lexicon: Annotated[
        Path | None, option("FILE", "Pronunciations. [default: those of --lang, or letters]")
    ] = None
    language_model: Annotated[
        Path | None, option("FILE", "A language model, ARPA or Sonorant's own.", flag="--lm")
    ] = None
    extra_text: Annotated[
        list[Path] | None,
        option("FILE", "Without --lm, more text for the language model.", flag="--text"),
    ] = None
    grammar: Annotated[
        Literal["open", "trigram", "bigram", "unigram", "word-pair", "loop"] | None,
        typer.Option(
            help="Without --lm, what to build from the transcripts. [default: by the data]"
        ),
    ] = None
    language: Annotated[
        str | None, option("CODE", "The language, for its numbers and letters.", flag="--lang")
    ] = None
    transcriber: Annotated[
        str | None, option("MODEL", "Write missing transcripts with this, such as whisper-small.")
    ] = None
    recipe: Annotated[
        str, option("NAME", "gaussian, neural, small-hybrid, triphone or monophone.")
    ] = "gaussian"
    front_end: Annotated[
        str,
        option(
            "NAME",
            "mfcc, lpc-cepstra, wavelet-morlet, wavelet-db4, wavelet-haar, packets-db4, "
            "packets-haar, intensity-blend or voicing-switch; with small-hybrid, also "
            "two-pass-vowels or two-pass-voicing.",
        ),
    ] = "mfcc"
    states: Annotated[int | None, option("N", "Tied states. [default: by the data]", min=1)] = None
    gaussians: Annotated[
        int | None, option("N", "Gaussians in a state. [default: by the data]", min=1)
    ] = None
    epochs: Annotated[
        int | None, option("N", "A network's passes. [default: by the data]", min=1)
    ] = None
    min_phone_duration: Annotated[
        float, option("SECONDS", "A word lasts at least this for each phone.", min=0, max=1)
    ] = 0.0


@command
def acoustic(
    fields: _Acoustic,
    training: training.Training,
    checkpoints: Annotated[
        Path | None, option("FOLDER", "Keep finished stages here, and resume from them.")
    ] = None,
    ray: Annotated[
        str | None, option("HOST:PORT", "Work on this Ray cluster. Needs --checkpoints.")
    ] = None,
    threads: options.Threads = None,
) -> None:
    """Train a model that recognises and aligns speech.

    \b
    sonorant train acoustic recordings/ -o my-model
    sonorant train acoustic recordings/ -o my-model --recipe neural
    sonorant train acoustic untranscribed/ -o my-model --transcriber whisper-small
    sonorant train acoustic train.tsv -o my-model --lexicon words.dic --lm words.arpa
    """
    from sonorant.jobs import AcousticTask

    if fields.language_model and (fields.grammar or fields.extra_text):
        raise typer.BadParameter("--grammar and --text build a language model, so leave --lm out")
    if fields.noises and not fields.channels and fields.recipe != "neural":
        raise typer.BadParameter("--noise needs --channels 1 or more, or --recipe neural")
    task = AcousticTask(**fields.given())
    if fields.transcriber:
        task = replace(task, transcriber=training.model(fields.transcriber))
    training.run(task, threads=threads, checkpoints=checkpoints, ray_address=ray)


@command
def adapt(
    corpus: training.Corpus,
    training: training.Training,
    model: options.Model = None,
    threads: options.Threads = None,
) -> None:
    """Adapt a model to one speaker or room.

    A few transcribed minutes are enough.

    \b
    sonorant train adapt my-voice/ -o en-me
    """
    from sonorant.jobs import AdaptationTask

    training.run(AdaptationTask(corpus=corpus, model=training.model(model)), threads=threads)
