"""The utterances of a run, and why each of the others was left out."""

import os
from collections.abc import Callable, Container, Iterable, Mapping, Sequence

from sonorant.acoustic import SpeechModel
from sonorant.corpus import Utterance, read_corpus
from sonorant.training._examples import Example
from sonorant.training._long_recordings import Trainer, cut_long_recordings
from sonorant.training._progress import Reporter
from sonorant.training._transcripts import check_enough_usable


class TrainingSet:
    """Long recordings are cut up, as `cut_long_recordings` does with `model` and `train`."""

    def __init__(
        self,
        corpus: str | os.PathLike[str] | Iterable[Utterance],
        model: Callable[[], SpeechModel | None],
        train: Trainer | None,
        reporter: Reporter,
        threads: int | None,
    ) -> None:
        given = read_corpus(corpus) if isinstance(corpus, str | os.PathLike) else list(corpus)
        self.utterances, uncut = cut_long_recordings(given, model, train, reporter, threads)
        check_enough_usable(uncut, len(self.utterances) + len(uncut))
        self._reporter = reporter
        self._unusable: dict[str, str] = {}
        # By id, why each was left out.
        self.skipped: dict[str, str] = {}
        self.note(uncut)

    def skip(self, reasons: Mapping[str, str]) -> None:
        """Leave these out too, or refuse the corpus if too little of it is left."""
        self._unusable |= reasons
        check_enough_usable(self._unusable, len(self.utterances))
        self.note(reasons)

    def fitting(self, examples: Sequence[Example], aligned: Container[str]) -> list[Example]:
        """Those whose ids are among the `aligned`. The others are left out."""
        why = "its transcript does not fit its audio"
        self.note({example.id: why for example in examples if example.id not in aligned})
        return [example for example in examples if example.id in aligned]

    def note(self, reasons: Mapping[str, str]) -> None:
        """Record why these were left out."""
        self.skipped |= reasons
        for id_, why in reasons.items():
            self._reporter.say(f"skipped {id_}: {why}")
