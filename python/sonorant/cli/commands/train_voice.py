"""`sonorant train voice`."""

from typing import Annotated

from sonorant.cli.options import common as options
from sonorant.cli.options import training
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command


class _Voice(OptionGroup):
    """Fields of `VoiceTask`."""

    corpus: training.Corpus
    language: Annotated[
        str | None,
        option(
            "CODE|PATH",
            "The language or its pack, for numbers and phones. [default: letters serve as phones]",
            flag="--lang",
        ),
    ] = None
    speaker: Annotated[
        str | None, option("NAME", "Whose recordings to take, if there are several, or `all`.")
    ] = None


@command
def voice(
    fields: _Voice,
    training: training.Training,
    models: Annotated[
        list[str] | None,
        option(
            "NAME|PATH",
            "A G2P, stress, syllables or diacritics model, kept in the voice. May be repeated.",
            flag="--model",
        ),
    ] = None,
    threads: options.Threads = None,
) -> None:
    """Make a voice from one speaker's recordings, in any language.

    Ten minutes give a voice that can be understood, and an hour a good one.

    \b
    sonorant train voice recordings/ -o my-voice --lang en
    sonorant speak story.txt --voice my-voice -o story.wav
    """
    from sonorant.jobs import VoiceTask

    chosen = [found for name in models or () if (found := training.model(name))]
    training.run(VoiceTask(**fields.given(), models=chosen), threads=threads)
