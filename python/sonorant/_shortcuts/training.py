"""Making models from recordings."""

import os
from collections.abc import Callable

from sonorant import commands
from sonorant.acoustic import SpeechModel
from sonorant.catalog.bundles import check_destination
from sonorant.lexicon import read_lexicon
from sonorant.training import Progress, train_acoustic


def train(
    corpus: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    language: str | None = None,
    lexicon: str | os.PathLike[str] | None = None,
    transcriber: str | os.PathLike[str] | None = None,
    recipe: str = "gaussian",
    progress: Callable[[Progress], None] | None = None,
) -> SpeechModel:
    """Train a model that recognises and aligns speech, and write it to the new folder `output`.

        model = sonorant.train("recordings/", "my-model", progress=print)
        sonorant.transcribe("talk.mp3", model=model)

    `corpus` is a manifest, or a folder of recordings with their transcripts. `lexicon` is a file of
    pronunciations. A `transcriber`, such as `whisper-small`, writes the transcripts that are
    missing. The rest is as in `sonorant.training.train_acoustic`, which has more options.
    """
    if output is not None:
        check_destination(output)
    words = read_lexicon(lexicon) if lexicon else None
    model = train_acoustic(
        corpus,
        lexicon=words,
        language=language,
        transcriber=transcriber,
        recipe=recipe,
        progress=progress,
    )
    if output is not None:
        model.save(output)
    return model


def enroll(
    recordings: commands.Recordings, output: str | os.PathLike[str] | None = None
) -> commands.CommandModel:
    """Make a model of voice commands in any language, and write it to the new folder `output`.

        model = sonorant.enroll("takes/", "my-commands")
        sonorant.transcribe("command.wav", model=model).text

    `recordings` is a folder with a subfolder of three or more takes for each command, a manifest,
    or a mapping from each command to its takes. The model's `report` names the takes that were left
    out. `sonorant.commands.enroll` has more options.
    """
    if output is not None:
        check_destination(output)
    model = commands.enroll(recordings)
    if output is not None:
        model.save(output)
    return model
