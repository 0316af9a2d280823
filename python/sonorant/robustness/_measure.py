"""Word errors under each condition of a protocol."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from sonorant._runtime.cpus import thread_count
from sonorant.audio import Audio
from sonorant.corpus import Utterance, read_corpus
from sonorant.errors import InputError
from sonorant.results import Transcript
from sonorant.robustness._protocol import Condition, Protocol
from sonorant.scoring import Counts, Normalization, Report, score

if TYPE_CHECKING:
    from sonorant.acoustic import SpeechModel

Transcribe = Callable[[Audio], Transcript]


@dataclass(frozen=True, eq=False)
class RobustnessReport:
    """The scores of each condition. Two models' go into `sonorant.scoring.bootstrap_test`."""

    conditions: Mapping[Condition, Report]

    @classmethod
    def from_texts(
        cls,
        recognized: Mapping[Utterance, Mapping[Condition, str]],
        normalization: Normalization | None = None,
    ) -> Self:
        """Score what was recognised for each utterance under each condition."""
        references = {utterance.id: utterance.text or "" for utterance in recognized}
        speakers = {each.id: each.speaker for each in recognized if each.speaker}
        normalization = normalization or Normalization(ignore_case=True, ignore_punctuation=True)

        def report(condition: Condition) -> Report:
            texts = {utterance.id: own[condition] for utterance, own in recognized.items()}
            return score(references, texts, normalization=normalization, speakers=speakers)

        return cls({condition: report(condition) for condition in next(iter(recognized.values()))})

    def summary(self) -> dict[str, Counts]:
        """Counts pooled over noises and channels.

        The keys are, as far as the protocol has them: `clean`, `noise at 6 dB` for each SNR,
        `channel`, `channel and noise at 6 dB` for each SNR, and `all degraded`.
        """
        pooled: dict[str, Counts] = {}
        for condition, report in self.conditions.items():
            noise = condition.noise and f"noise at {condition.snr:g} dB"
            name = " and ".join(filter(None, [condition.channel and "channel", noise])) or "clean"
            pooled[name] = pooled.get(name, Counts()) + report.counts
        if degraded := [counts for name, counts in pooled.items() if name != "clean"]:
            pooled["all degraded"] = sum(degraded, Counts())
        return pooled


def measure_robustness(
    corpus: str | os.PathLike[str] | Iterable[Utterance],
    model: "str | os.PathLike[str] | SpeechModel | Transcribe" = "en",
    *,
    protocol: Protocol | None = None,
    normalization: Normalization | None = None,
    threads: int | None = None,
) -> RobustnessReport:
    """Recognise a transcribed corpus under each condition of `protocol`, by default the basic one.

    `model` may also be a function that transcribes audio, such as `Client.recognizer.transcribe`.
    Unless `normalization` says otherwise, case and punctuation are ignored.
    """
    utterances = read_corpus(corpus) if isinstance(corpus, str | os.PathLike) else list(corpus)
    if not utterances:
        raise InputError("the corpus has no utterances")
    if len({utterance.id for utterance in utterances}) < len(utterances):
        raise InputError("two utterances of the corpus have the same id")
    if missing := [utterance.id for utterance in utterances if utterance.text is None]:
        raise InputError(f"{missing[0]} has no transcript")
    if callable(model):
        transcribe = model
    else:
        from sonorant.recognition import Recognizer

        transcribe = Recognizer(model).transcribe
    chosen = protocol or Protocol()

    def recognize(utterance: Utterance) -> dict[Condition, str]:
        versions = chosen.versions(utterance.read(), id=utterance.id)
        return {condition: transcribe(audio).text for condition, audio in versions}

    with ThreadPoolExecutor(thread_count(threads)) as pool:
        recognized = dict(zip(utterances, pool.map(recognize, utterances), strict=True))
    return RobustnessReport.from_texts(recognized, normalization)
