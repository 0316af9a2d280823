"""`sonorant enroll`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.options import training
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command


class _Enrollment(OptionGroup):
    """The fields of `EnrollmentTask`."""

    corpus: Annotated[
        Path,
        typer.Argument(
            metavar="CORPUS",
            help="A folder with a subfolder of takes for each command, or a manifest whose texts "
            "name the commands.",
        ),
    ]
    analysis: Annotated[
        Literal[
            "hybrid",
            "network",
            "posteriors",
            "mfcc",
            "filter-bank",
            "bark",
            "lpc",
            "zero-crossings",
            "two-band",
            "binary",
        ],
        typer.Option(help="The features that are compared."),
    ] = "hybrid"
    method: Annotated[
        Literal[
            "averaged", "casual", "chain-map", "shared-neighbors", "k-means", "isodata", "robust"
        ],
        typer.Option(help="How takes become templates."),
    ] = "averaged"
    two_pass: Annotated[
        bool,
        typer.Option("--two-pass", help="Hear like commands again, stressing where they differ."),
    ] = False
    sensitivity: Annotated[
        float, option("0..1", "More accepts more, right or wrong.", min=0, max=1)
    ] = 0.5


@command
def enroll(fields: _Enrollment, training: training.Training) -> None:
    """Make a model of voice commands, in any language.

    It needs three or more takes of each. It names bad takes, commands that sound alike, and those
    to record again. The result is a table of each command's score and thresholds.

    \b
    sonorant enroll takes/ -o my-commands
    sonorant transcribe command.wav --model my-commands
    sonorant spot meeting.mp3 --model my-commands
    """
    from sonorant.catalog import describe_model
    from sonorant.jobs import EnrollmentTask

    training.run(EnrollmentTask(**fields.given()))
    if training.format == "text" and not training.detach:
        columns = ("label", "takes", "templates", "score", "threshold", "spotting_threshold")
        typer.echo("\t".join(columns))
        for row in describe_model(training.output).card["enrollment"]["commands"]:
            cells = ("" if row[name] is None else str(row[name]) for name in columns)
            typer.echo("\t".join(cells))
