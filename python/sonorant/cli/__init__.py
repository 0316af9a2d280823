"""The `sonorant` command. Its flags are public; its Python modules are not.

Each command lives in its own module and imports the library inside its body, so that `--help`
answers at once.
"""

import sys
from typing import Annotated

import typer

from sonorant.cli import (
    _exits,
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

__all__ = ["main"]

app = typer.Typer(
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=_exits.HELP,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
train = typer.Typer(help="Train a model.", no_args_is_help=True)


def _show_version(context: typer.Context, asked: bool) -> None:
    if asked and not context.resilient_parsing:
        import sonorant

        typer.echo(f"sonorant {sonorant.__version__}")
        raise typer.Exit


@app.callback()
def _sonorant(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Speech recognition, alignment and text processing for any language.

    \b
    sonorant transcribe talk.mp3
    sonorant align talk.mp3 talk.txt -o talk.TextGrid
    sonorant train acoustic recordings/ -o my-model
    """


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
    """Run the command line, and exit with one of the statuses that `sonorant --help` lists."""
    sys.exit(_exits.exit_status(lambda: app(prog_name="sonorant")))
