"""The recogniser that takes only models of enrolled commands."""

import os

from sonorant.commands._model import CommandModel, as_model
from sonorant.recognition import Recognizer


class CommandRecognizer(Recognizer):
    """Hears one command, or several in a row, and gives no words for any other speech.

    `sensitivity`, from 0 to 1, replaces the model's: at 1, nearly all speech is taken for the
    nearest commands. A segment that ends in `END_OF_SPEECH` without words matched no command.
    """

    def __init__(
        self, model: str | os.PathLike[str] | CommandModel, *, sensitivity: float | None = None
    ) -> None:
        super().__init__(as_model(model), sensitivity=sensitivity)
