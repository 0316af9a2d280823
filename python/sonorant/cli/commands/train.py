"""`sonorant train`."""

import typer

from sonorant.cli.commands import lm, train_acoustic, train_events, train_text, train_voice

app = typer.Typer(help="Train a model.", no_args_is_help=True)

app.command()(train_acoustic.acoustic)
app.command()(train_acoustic.adapt)
app.command()(train_events.events)
app.command()(train_voice.voice)
app.command("lm")(lm.train)
app.command()(train_text.g2p)
app.command()(train_text.diacritics)
app.command()(train_text.stress)
app.command()(train_text.syllables)
