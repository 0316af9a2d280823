"""`sonorant train events`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.backend import training
from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command


@command
def events(
    corpus: training.Corpus,
    training: training.Training,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="tdnn, hmm, svm, svm-nmd, svm-hmm, small-mlp, mfcc-mlp, flat-mlp, "
            "hierarchical-mlp or discriminative-mlp.",
        ),
    ] = "tdnn",
    classes: Annotated[
        str,
        typer.Option(
            metavar="NAME|FILE",
            help="events, voicing, speech, broad-5, broad-12, broad-34, phones, timit-39, "
            "clustered-N, or a file whose lines are a phone and its class.",
        ),
    ] = "events",
    labels: Annotated[
        str | None,
        typer.Option(
            metavar="ENDING",
            help="Use the timed phones in files with this ending (phn) beside the audio.",
        ),
    ] = None,
    aligner: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|PATH",
            help="Without --labels, the speech model to align by. [default: en]",
        ),
    ] = None,
    split_stops: Annotated[
        bool | None,
        typer.Option(help="Divide stops into closure and burst. [default: unless --labels]"),
    ] = None,
    gaussians: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="For hmm, in a state. [default: 8]")
    ] = None,
    hidden: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Units in a hidden layer.")
    ] = None,
    epochs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Passes over the speech.")
    ] = None,
    optimizer: Annotated[
        Literal["adam", "rprop"] | None, typer.Option(help="For networks. [default: adam]")
    ] = None,
    features: Annotated[
        Literal["f49", "mfcc"] | None, typer.Option(help="For MLPs of phones. [default: f49]")
    ] = None,
    context: Annotated[
        Literal["wide", "adjacent"] | None, typer.Option(help="The nine frames that an MLP sees.")
    ] = None,
    tree: Annotated[
        Literal["knowledge", "confusion", "clustered"] | None,
        typer.Option(help="For hierarchical-mlp, its broad classes. [default: knowledge]"),
    ] = None,
    combination: Annotated[
        Literal["phones", "product", "confidence", "mean-confidence", "trained"] | None,
        typer.Option(help="For hierarchical-mlp, the weights of its levels. [default: trained]"),
    ] = None,
    voices: training.Voices = 0,
    channels: training.Channels = 0,
    noise: training.Noises = None,
    held_out: training.HeldOut = 0.04,
    seed: training.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Train a detector of phonetic events, or a phone recogniser.

    \b
    sonorant train events train.tsv -o my-events --channels 2
    sonorant train events timit/ -o phones --labels phn --classes timit-39 --method flat-mlp
    """
    from sonorant.events import ClassSet
    from sonorant.jobs import EventsTask

    if noise and not channels:
        raise typer.BadParameter("--noise needs --channels 1 or more")
    is_file = classes not in ClassSet.names() and (Path(classes).exists() or ":" in classes)
    task = EventsTask(
        corpus=corpus,
        method=method,
        classes=None if is_file else classes,
        class_map=Path(classes) if is_file else None,
        labels=labels,
        aligner=training.model(aligner),
        split_stops=split_stops,
        gaussians=gaussians,
        hidden=hidden,
        epochs=epochs,
        optimizer=optimizer,
        features=features,
        context=context,
        tree=tree,
        combination=combination,
        voices=voices,
        channels=channels,
        noises=noise or (),
        held_out=held_out,
        seed=seed,
    )
    training.run(task, threads=threads)
