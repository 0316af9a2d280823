"""The monophone experiments of Boldea (2003), on other data: `python -m recipes.monophones`.

`accuracy` measures phone and word loops from 1 to 16 Gaussians on LibriSpeech, for two phone sets.
`labeller` iterates the automatic labeller on Debian's `festvox-ru`.
"""

import argparse
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from recipes import _english, _festvox
from sonorant.acoustic import Decoding, SpeechModel
from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.corpus import Utterance, read_corpus
from sonorant.features import Analysis
from sonorant.lexicon import Lexicon
from sonorant.ngram import NgramModel
from sonorant.recognition import Recognizer
from sonorant.results import Span
from sonorant.scoring import BoundaryErrors, Report, align, matched_pairs_test, score
from sonorant.training import train_acoustic

GAUSSIANS = (1, 2, 4, 8, 16)
TEST_SPEAKERS = {"1867", "226", "4680", "6848"}
TEST_UTTERANCES = 25
# The base set tells the schwa from its stressed kin; the reduced set is CMUdict's, without stress.
PHONE_SETS = {"base": {"AH0": "AX"}, "reduced": {}}
# The source's own weights, untuned.
PHONE_LOOP = Decoding(beam=80, language_weight=1, word_score=0, pause_score=0)
WORD_LOOP = Decoding(beam=200, language_weight=1, word_score=-25, pause_score=0)
LABELLER = Analysis("lpc-cepstra", frame_length=0.0128, frame_shift=0.005, lifter=12, energy=True)


def words(utterances: Iterable[Utterance]) -> list[str]:
    return [word for each in utterances for word in (each.text or "").lower().split()]


def accuracy(data: Path) -> None:
    cmudict = _english.cmudict()
    corpus = read_corpus(data / "librispeech/train.tsv")
    corpus = [each for each in corpus if all(word in cmudict for word in words([each]))]
    training = [each for each in corpus if each.speaker not in TEST_SPEAKERS][::3]
    seen = set(words(training))

    def unseen(utterances: Sequence[Utterance]) -> float:
        return sum(word not in seen for word in words(utterances)) / len(words(utterances))

    ranked = sorted((e for e in corpus if e.speaker in TEST_SPEAKERS), key=lambda e: unseen([e]))
    tests = {"dependent": ranked[:TEST_UTTERANCES], "independent": ranked[-TEST_UTTERANCES:]}
    for name, test in tests.items():
        said = words(test)
        print(f"{name}: {len(said)} words, {unseen(test):.0%} unseen, loop of {len(set(said))}")
    audio = {each.id: each.read() for test in tests.values() for each in test}
    lexicons = {
        name: Lexicon(
            {
                word: [[own.get(p, p.rstrip("012")) for p in phones] for phones in cmudict[word]]
                for word in set(words(corpus))
            }
        )
        for name, own in PHONE_SETS.items()
    }
    print("Gaussians, test, unit: correctness/accuracy of the base and reduced sets, and p")
    with tempfile.TemporaryDirectory() as stages:
        for size in GAUSSIANS:
            models = [
                train_acoustic(
                    training,
                    lexicon=lexicon,
                    recipe="monophone",
                    gaussians=size,
                    held_out=0,
                    checkpoints=stages,
                )
                for lexicon in lexicons.values()
            ]
            for name, test in tests.items():
                reports = [loops(model, test, audio, lexicons["reduced"]) for model in models]
                for unit, (base, reduced) in zip(
                    ("phones", "words"), zip(*reports, strict=True), strict=True
                ):
                    cells = (
                        f"{r.counts.correctness:.1%}/{r.counts.accuracy:.1%}"
                        for r in (base, reduced)
                    )
                    print(
                        f"{size:2} {name:11} {unit:6}",
                        *cells,
                        f"{matched_pairs_test(base, reduced).p_value:.2f}",
                    )


def loops(
    model: SpeechModel, test: Sequence[Utterance], audio: Mapping[str, Audio], lexicon: Lexicon
) -> tuple[Report, Report]:
    """Phones are scored in the reduced set, without pauses, against first pronunciations."""
    by_phone = Recognizer(model, unit="phone", decoding=PHONE_LOOP)
    by_word = Recognizer(
        model.with_language_model(NgramModel.uniform(set(words(test)))), decoding=WORD_LOOP
    )
    phones = score(
        {each.id: " ".join(p for word in words([each]) for p in lexicon[word][0]) for each in test},
        {each.id: by_phone.transcribe(audio[each.id]).text.replace("AX", "AH") for each in test},
    )
    said = {each.id: " ".join(words([each])) for each in test}
    return phones, score(said, {id_: by_word.transcribe(audio[id_]).text for id_ in said})


def labeller() -> None:
    """Starts from the labels of 10 sentences, relabels 100 in each round, and is tested on 40."""
    voice = read_corpus(_festvox.VOICE)[:140]
    truth = {each.id: _festvox.phones(each) for each in voice}
    spoken = {id_: [span for span in spans if span.label != "pau"] for id_, spans in truth.items()}
    voice = [replace(each, text=" ".join(span.label for span in spoken[each.id])) for each in voice]
    training, test = voice[:100], voice[100:]
    lexicon = Lexicon({span.label: [[span.label]] for spans in spoken.values() for span in spans})
    labels: dict[str, Sequence[Span]] = {each.id: truth[each.id] for each in training[:10]}
    for phone in lexicon:  # Every phone must be labelled somewhere.
        first = next(id_ for id_, spans in truth.items() if any(s.label == phone for s in spans))
        labels[first] = truth[first]
    print(
        f"{len(labels)} labelled sentences; round: mean error, and the share within 10, 20, 30 ms"
    )
    for round_ in range(1, 7):
        model = train_acoustic(
            training,
            lexicon=lexicon,
            recipe="monophone",
            gaussians=4,
            analysis=LABELLER,
            labels=labels,
            held_out=0,
        )
        aligner = Aligner(model)
        found = {
            each.id: aligner.align(each.read(), each.text or "", exact=True).phones
            for each in voice
        }
        errors = BoundaryErrors.of(align(spoken[each.id], found[each.id]) for each in test)
        within = (f"{errors.agreement(limit):.1%}" for limit in (0.01, 0.02, 0.03))
        print(f"{round_}: {1000 * errors.mean_absolute:.1f} ms", *within)
        labels = {
            each.id: [Span("pau", 0, found[each.id][0].start), *found[each.id]] for each in training
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--only", choices=["accuracy", "labeller"])
    options = parser.parse_args()
    if options.only != "labeller":
        accuracy(options.data)
    if options.only != "accuracy":
        labeller()


if __name__ == "__main__":
    main()
