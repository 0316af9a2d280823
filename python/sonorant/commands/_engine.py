"""The engine of enrolled commands."""

from sonorant.commands._matcher import Matcher
from sonorant.commands._model import CommandModel
from sonorant.commands._spotter import CommandSpotter
from sonorant.commands._utterances import CommandStream
from sonorant.engines import Endpointing, Engine, RecognitionOptions
from sonorant.errors import InputError
from sonorant.spotting import SpotOptions, Spotter


class TemplateEngine(Engine):
    title = "a model of enrolled commands"
    supports = frozenset(["sensitivity"])

    def __init__(self, model: CommandModel) -> None:
        self._model = model

    def stream(
        self, rate: int, options: RecognitionOptions, endpointing: Endpointing | None
    ) -> CommandStream:
        given = options.sensitivity
        matcher = Matcher(self._model, self._model.sensitivity if given is None else given)
        return CommandStream(matcher.match, rate, endpointing or Endpointing())

    def spotter(self, options: SpotOptions) -> Spotter:
        if options.keywords:
            raise InputError(f"{self.title} spots just those, and takes no keywords")
        return CommandSpotter(self._model, sensitivity=options.sensitivity)
