"""What a model's card says about it: errors on held-out speech, and the worst transcripts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sonorant._native import gmm
from sonorant.acoustic import SpeechModel
from sonorant.hmm import Mixtures, best_path
from sonorant.recognition import Recognizer
from sonorant.scoring import align_many
from sonorant.training._examples import Example, spread
from sonorant.training._passes import GmmHmm, project
from sonorant.training._workers import Threads, Workers

_FEWEST_UTTERANCES = 20
_MOST_SECONDS = 360.0
_BACKGROUND_GAUSSIANS = 32
_WORST_SHOWN = 10


def hold_out(examples: Sequence[Example], share: float) -> tuple[list[Example], list[Example]]:
    """The examples to train on, and the recordings to test on, whose copies are in neither."""
    originals = [example for example in examples if not example.augmented]
    if not share or len(originals) < _FEWEST_UTTERANCES:
        return list(examples), []
    seconds = sum(example.front_end.analysis.seconds(example.frames) for example in originals)
    held = spread(originals, min(share, _MOST_SECONDS / seconds))
    ids = {example.id for example in held}
    return [example for example in examples if example.id not in ids], held


def error_rates(model: SpeechModel, held: Sequence[Example], threads: int) -> dict[str, Any]:
    recognizer, language = Recognizer(model), model.pronouncer.language
    heard = Threads(threads).each(
        lambda example: language.lower(recognizer.transcribe(example.source.utterance.read()).text),
        held,
    )
    said = [" ".join(example.source.words()) for example in held]
    words = align_many(said, heard).counts
    letters = align_many(
        *([list(text.replace(" ", "")) for text in side] for side in (said, heard))
    )
    assert model.language_model is not None
    vocabulary = set(map(language.lower, model.language_model.vocabulary))
    tokens = [word for text in said for word in text.split()]
    return {
        "held_out_utterances": len(held),
        "held_out_words": len(tokens),
        "word_error_rate": round(words.error_rate, 4),
        "letter_error_rate": round(letters.counts.error_rate, 4),
        "unknown_word_rate": round(sum(word not in vocabulary for word in tokens) / len(tokens), 4),
    }


@dataclass
class AlignmentSummary:
    """What aligning the training set with the finished model shows."""

    # By id: how much likelier a frame is, in nats, under its transcript than under any speech.
    fits: dict[str, float] = field(default_factory=dict)
    # How often each word was said in each way.
    pronunciations: Counter[tuple[str, tuple[int, ...]]] = field(default_factory=Counter)

    def worst(self) -> dict[str, Any]:
        ids = sorted(self.fits, key=self.fits.__getitem__)[:_WORST_SHOWN]
        return {
            "median_fit": round(float(np.median(list(self.fits.values()) or [0])), 2),
            "worst_fits": {id_: round(self.fits[id_], 2) for id_ in ids},
        }


def summarize_alignments(
    acoustics: GmmHmm, examples: Sequence[Example], workers: Workers
) -> AlignmentSummary:
    """An example that cannot be aligned at all is left out of the result."""
    background = _background(acoustics.mixtures)

    def gather(shard: Sequence[Example]) -> AlignmentSummary:
        found = AlignmentSummary()
        for example in shard:
            transcript, features = example.source.graph(), project(acoustics.transform, example)
            graph = transcript.compile(acoustics.hmms)
            if path := best_path(graph, acoustics.mixtures.native, features, force=False):
                anything = gmm.Statistics(background.native)
                anything.add(features, gmm.Occupancies(np.zeros(len(features), np.uint32)))
                found.fits[example.id] = (path.score - anything.log_likelihood) / len(features)
                taken = (transcript.origins[arc] for arc in np.unique(path.arcs[path.arcs >= 0]))
                found.pronunciations.update((origin.word, origin.variant.units) for origin in taken)
        return found

    total = AlignmentSummary()
    for part in workers.map(gather, examples):
        total.fits |= part.fits
        total.pronunciations.update(part.pronunciations)
    return total


def _background(mixtures: Mixtures) -> Mixtures:
    """One broad mixture for any sound, so that a fit does not merely reflect the recording."""
    chosen = np.linspace(0, mixtures.states - 1, _BACKGROUND_GAUSSIANS).astype(int)
    chosen = mixtures.offsets[np.concatenate([[0, 1, 2], chosen])]
    means, variances = mixtures.means[chosen], 1.5 * mixtures.variances[chosen].astype(np.float32)
    return Mixtures(
        np.array([0, len(chosen)]), np.full(len(chosen), 1 / len(chosen)), means, variances
    )
