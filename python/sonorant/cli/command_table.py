"""The commands. Each is imported only when it is chosen, since that is half of a start's time."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

# The module of each name has a function of that name, or an `app` of further commands. A test
# checks that these lines are the first of their help.
SUMMARIES = {
    "serve": "Run the server: gRPC, HTTP and the browser console.",
    "health": "Ask whether a server is ready.",
    "transcribe": "Turn recordings into text.",
    "diarize": "Find who spoke when.",
    "align": "Find when each word and phone of a transcript is spoken.",
    "measure": "Measure each phone's duration, pitch, formants and intensity.",
    "enroll": "Make a model of voice commands, in any language.",
    "spot": "Find commands or keywords among other speech.",
    "events": "Find silences, fricatives, stops and sonorants, or speech.",
    "speak": "Turn text, SSML or mail into speech.",
    "score": "Score transcripts or timed labels against a reference.",
    "robustness": "Measure word errors in noise, filtered and in a room.",
    "corpus": "Check and describe a corpus, or design a new one.",
    "jobs": "Follow a server's training jobs.",
    "lm": "Measure, prune, mix and convert n-gram models.",
    "models": "List and download models, and manage a server's.",
    "text": "Prepare text for speech.",
    "train": "Train a model.",
}


class LazyGroup(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = _Commands()  # type: ignore[assignment]

    def list_commands(self, ctx: Any) -> list[str]:
        return list(SUMMARIES)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUMMARIES.items()))


class _Commands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        if name not in SUMMARIES:
            raise KeyError(name)
        return _load(name)

    def __iter__(self) -> Iterator[str]:
        return iter(SUMMARIES)

    def __len__(self) -> int:
        return len(SUMMARIES)


def _load(name: str) -> Any:
    module = import_module(f"sonorant.cli.commands.{name}")
    holder = typer.Typer(pretty_exceptions_enable=False, rich_markup_mode=None)
    if hasattr(module, "app"):
        holder.add_typer(module.app, name=name)
    else:
        settings = {"auto_envvar_prefix": getattr(module, "VARIABLES", None)}
        holder.command(context_settings=settings)(getattr(module, name))
    return typer.main.get_group(holder).commands[name]
