"""`sonorant train acoustic` and `sonorant train adapt`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.backend import training
from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command


@command
def acoustic(
    corpus: training.Corpus,
    training: training.Training,
    lexicon: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Pronunciations. [default: those of --lang, or letters]"),
    ] = None,
    lm: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A language model, ARPA or Sonorant's own.")
    ] = None,
    text: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Without --lm, more text for the language model."),
    ] = None,
    grammar: Annotated[
        Literal["open", "trigram", "bigram", "unigram", "word-pair", "loop"] | None,
        typer.Option(
            help="Without --lm, what to build from the transcripts. [default: by the data]"
        ),
    ] = None,
    lang: Annotated[
        str | None, typer.Option(metavar="CODE", help="The language, for its numbers and letters.")
    ] = None,
    recipe: Annotated[
        str,
        typer.Option(metavar="NAME", help="gaussian, neural, small-hybrid, triphone or monophone."),
    ] = "gaussian",
    front_end: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="mfcc, lpc-cepstra, wavelet-morlet, wavelet-db4, wavelet-haar, packets-db4, "
            "packets-haar, intensity-blend or voicing-switch; with small-hybrid, also "
            "two-pass-vowels or two-pass-voicing.",
        ),
    ] = "mfcc",
    labels: Annotated[
        str | None,
        typer.Option(
            metavar="ENDING",
            help="Start from the timed phones in files with this ending (phn) beside the audio.",
        ),
    ] = None,
    states: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Tied states. [default: by the data]")
    ] = None,
    gaussians: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Gaussians in a state. [default: by the data]"),
    ] = None,
    epochs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="A network's passes. [default: by the data]"),
    ] = None,
    voices: training.Voices = 0,
    channels: training.Channels = 0,
    noise: training.Noises = None,
    min_phone_duration: Annotated[
        float,
        typer.Option(
            min=0, max=1, metavar="SECONDS", help="A word lasts at least this for each phone."
        ),
    ] = 0.0,
    held_out: training.HeldOut = 0.04,
    checkpoints: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep finished stages here, and resume from them."),
    ] = None,
    ray: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Work on this Ray cluster. Needs --checkpoints."),
    ] = None,
    seed: training.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Train a model that recognises and aligns speech.

    \b
    sonorant train acoustic recordings/ -o my-model
    sonorant train acoustic recordings/ -o my-model --recipe neural
    sonorant train acoustic train.tsv -o my-model --lexicon words.dic --lm words.arpa
    """
    from sonorant.jobs import AcousticTask

    if lm and (grammar or text):
        raise typer.BadParameter("--grammar and --text build a language model, so leave --lm out")
    if noise and not channels and recipe != "neural":
        raise typer.BadParameter("--noise needs --channels 1 or more, or --recipe neural")
    task = AcousticTask(
        corpus=corpus,
        lexicon=lexicon,
        language_model=lm,
        extra_text=text or (),
        grammar=grammar,
        language=lang,
        recipe=recipe,
        front_end=front_end,
        labels=labels,
        states=states,
        gaussians=gaussians,
        epochs=epochs,
        voices=voices,
        channels=channels,
        noises=noise or (),
        min_phone_duration=min_phone_duration,
        held_out=held_out,
        seed=seed,
    )
    training.run(task, threads=threads, checkpoints=checkpoints, ray=ray)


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
