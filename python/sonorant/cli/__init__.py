"""The `sonorant` command. Its flags are public; its Python modules are not.

Each command has a module in `commands`, which `command_table` lists. It imports the library in its
body, so that `--help` answers at once.
"""

from typing import Annotated

import typer

from sonorant.cli import command_table, exits

__all__ = ["main"]

app = typer.Typer(
    cls=command_table.LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=exits.HELP,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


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


def main() -> None:
    """Run the command line, and exit with one of the statuses that `sonorant --help` lists."""
    exits.run_and_exit(lambda: app(prog_name="sonorant"))
