"""`sonorant train events`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options import training
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import command


class _Events(training.AudioTraining):
    """Fields of `EventsTask`."""

    method: Annotated[
        str,
        option(
            "NAME",
            "tdnn, hmm, svm, svm-nmd, svm-hmm, small-mlp, mfcc-mlp, flat-mlp, "
            "hierarchical-mlp or discriminative-mlp.",
        ),
    ] = "tdnn"
    split_stops: Annotated[
        bool | None,
        typer.Option(help="Divide stops into closure and burst. [default: unless --labels]"),
    ] = None
    gaussians: Annotated[int | None, option("N", "For hmm, in a state. [default: 8]", min=1)] = None
    hidden: Annotated[int | None, option("N", "Units in a hidden layer.", min=1)] = None
    epochs: Annotated[int | None, option("N", "Passes over the speech.", min=1)] = None
    optimizer: Annotated[
        Literal["adam", "rprop"] | None, typer.Option(help="For networks. [default: adam]")
    ] = None
    features: Annotated[
        Literal["f49", "mfcc"] | None, typer.Option(help="For MLPs of phones. [default: f49]")
    ] = None
    context: Annotated[
        Literal["wide", "adjacent"] | None, typer.Option(help="The nine frames that an MLP sees.")
    ] = None
    tree: Annotated[
        Literal["knowledge", "confusion", "clustered"] | None,
        typer.Option(help="For hierarchical-mlp, its broad classes. [default: knowledge]"),
    ] = None
    combination: Annotated[
        Literal["phones", "product", "confidence", "mean-confidence", "trained"] | None,
        typer.Option(help="For hierarchical-mlp, the weights of its levels. [default: trained]"),
    ] = None


@command
def events(
    fields: _Events,
    training: training.Training,
    classes: Annotated[
        str,
        option(
            "NAME|FILE",
            "events, voicing, speech, broad-5, broad-12, broad-34, phones, timit-39, "
            "clustered-N, or a file whose lines are a phone and its class.",
        ),
    ] = "events",
    aligner: Annotated[
        str | None,
        option("NAME|PATH", "Without --labels, the speech model to align by. [default: en]"),
    ] = None,
    threads: options.Threads = None,
) -> None:
    """Train a detector of phonetic events, or a phone recogniser.

    \b
    sonorant train events train.tsv -o my-events --channels 2
    sonorant train events timit/ -o phones --labels phn --classes timit-39 --method flat-mlp
    """
    from sonorant.events import ClassSet
    from sonorant.jobs import EventsTask

    if fields.noises and not fields.channels:
        raise typer.BadParameter("--noise needs --channels 1 or more")
    is_file = classes not in ClassSet.names() and (Path(classes).exists() or ":" in classes)
    task = EventsTask(
        **fields.given(),
        classes=None if is_file else classes,
        class_map=Path(classes) if is_file else None,
        aligner=training.model(aligner),
    )
    training.run(task, threads=threads)
