"""The options of `transcribe` that say what to expect."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.steering import Steering


class SteeringOptions(OptionGroup):
    phrases: Annotated[
        Path | None, option("FILE", "Hear only these phrases, one a line, or else nothing.")
    ] = None
    grammar: Annotated[
        Path | None, option("FILE", "Hear only this JSGF grammar. json gives its slots.")
    ] = None
    hints: Annotated[
        Path | None, option("FILE", "Favour these phrases, one a line. Words may be new.")
    ] = None
    hint: Annotated[list[str] | None, option("TEXT", "Favour this phrase.")] = None
    boost: Annotated[
        float | None, option("N", "Favour the hints more, or less.", min=-10, max=10)
    ] = None

    def read(self, encoding: str | None) -> "Steering | None":
        from sonorant._textfile import plain, read_text
        from sonorant._textfile.tables import items_of
        from sonorant.steering import Grammar, Hints, Phrases

        hinted = bool(self.hints or self.hint)
        if bool(self.phrases) + bool(self.grammar) + hinted > 1:
            raise typer.BadParameter("choose one of --phrases, --grammar and --hints")
        if self.boost is not None and not hinted:
            raise typer.BadParameter("--boost is for --hints")
        file = self.phrases or self.grammar or self.hints
        text = plain(read_text(file, encoding)) if file else ""
        if self.grammar:
            return Grammar(text)
        if self.phrases:
            if not (listed := items_of(text)):
                raise InputError(f"{file}: it holds no phrases; write one on each line")
            return Phrases(listed)
        return (
            Hints([*items_of(text), *(self.hint or ())], boost=self.boost or 0.0)
            if hinted
            else None
        )
