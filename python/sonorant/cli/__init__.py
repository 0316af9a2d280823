"""The `sonorant` command. Its flags are public; its Python modules are not.

Each command lives in its own module and imports the library inside its body, so that `--help`
answers at once.
"""

import sys

import typer

from sonorant.cli import (
    align,
    corpus,
    enroll,
    events,
    health,
    jobs,
    lm,
    models,
    robustness,
    score,
    serve,
    spot,
    text,
    train_acoustic,
    train_events,
    train_text,
    transcribe,
)
from sonorant.errors import SonorantError

__all__ = ["main"]

app = typer.Typer(
    help="Speech recognition, alignment and text processing for any language.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
train = typer.Typer(help="Train a model.", no_args_is_help=True)

app.command(context_settings={"auto_envvar_prefix": serve.VARIABLES})(serve.serve)
app.command()(health.health)
app.command()(transcribe.transcribe)
app.command()(align.align)
app.command()(enroll.enroll)
app.command()(spot.spot)
app.command()(events.events)
app.command()(score.score)
app.command()(robustness.robustness)
app.add_typer(corpus.app, name="corpus")
app.add_typer(jobs.app, name="jobs")
app.add_typer(lm.app, name="lm")
app.add_typer(models.app, name="models")
app.add_typer(text.app, name="text")
app.add_typer(train, name="train")
train.command()(train_acoustic.acoustic)
train.command()(train_acoustic.adapt)
train.command()(train_events.events)
train.command("lm")(lm.train)
train.command()(train_text.g2p)
train.command()(train_text.diacritics)
train.command()(train_text.stress)
train.command()(train_text.syllables)


def main() -> None:
    """Run the command line. Exit status: 0 for success, 1 for bad input, 2 for bad usage."""
    try:
        app(prog_name="sonorant")
    except (SonorantError, OSError) as error:
        print(f"sonorant: {error}", file=sys.stderr)
        sys.exit(1)
