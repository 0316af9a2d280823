"""Small-vocabulary test beds at 8 kHz: their splits, their noisy copies and their hybrids."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import soundfile

from sonorant.acoustic import SpeechModel
from sonorant.acoustic.scorers._small_hybrid import SmallHybrid
from sonorant.acoustic.scorers._two_passes import short_analysis
from sonorant.audio import Audio, read_audio
from sonorant.corpus import Utterance, read_corpus
from sonorant.corpus.pronounced import PronouncedCorpus
from sonorant.features import Analysis, FrontEnd, Normalization
from sonorant.hmm._scorer import Scorer
from sonorant.lexicon import Lexicon, read_lexicon
from sonorant.recognition import Recognizer
from sonorant.robustness import Condition, Protocol
from sonorant.training import Augmentation, train_acoustic
from sonorant.training._examples import Example, normalised, prepare
from sonorant.training._hybrid.network import FrameTargets
from sonorant.training._passes import GmmHmm
from sonorant.training._recipes import RECIPES
from sonorant.training._run import Bootstrap, Run, Sizes

RATE = 8000
SNRS = (None, 12.0, 6.0, 0.0)
MFCC = Analysis.named("mfcc", rate=RATE)
_NOISES = ("white", "pink", "coffee-shop", "city")
# Of the speaker who is held out of FSDD.
_DEVELOPMENT_TAKES = 5
_MAX_ACTIVE = 400

# By SNR and id.
Texts = dict[tuple[float | None, str], str]


@dataclass(frozen=True)
class Fold:
    training: list[Utterance]
    # Each utterance clean, and at each SNR in one of the noises, which take turns.
    test: list[tuple[float | None, Utterance, Audio]]
    lexicon: Lexicon | None

    def train(self, **options) -> SpeechModel:
        return train_acoustic(
            self.training,
            lexicon=self.lexicon,
            language=None if self.lexicon else "en",
            language_model="unigram",
            held_out=0,
            **options,
        )

    def said(self) -> Texts:
        return {(snr, each.id): (each.text or "").lower() for snr, each, _ in self.test}

    def heard_by(self, model: SpeechModel) -> Texts:
        transcribe = Recognizer(model).transcribe
        return {(snr, each.id): transcribe(audio).text for snr, each, audio in self.test}


def folds(corpus: str, data: Path, scratch: Path, *, development: bool) -> Iterator[Fold]:
    """FSDD holds out each speaker in turn. AN4's development set is every eighth speaker."""
    recorded = {name: read_audio(data / "noise" / f"{name}.flac") for name in _NOISES[2:]}
    protocol = Protocol(recorded=recorded)
    if corpus == "fsdd":
        everything = _decoded(read_corpus(data / "fsdd/all.tsv"), scratch)
        for speaker in sorted({each.speaker or "" for each in everything}):
            test = [
                each
                for each in everything
                if each.speaker == speaker
                and (int(each.id.split("_")[-1]) < _DEVELOPMENT_TAKES) == development
            ]
            training = [each for each in everything if each.speaker != speaker]
            yield Fold(training, _noisy(test, protocol), None)
        return
    training = _decoded(read_corpus(data / "an4/train.tsv"), scratch)
    if development:
        held = sorted({each.speaker or "" for each in training})[::8]
        test = [each for each in training if each.speaker in held]
        training = [each for each in training if each.speaker not in held]
    else:
        test = read_corpus(data / "an4/test.tsv")
    yield Fold(training, _noisy(test, protocol), read_lexicon(data / "an4/an4.dic"))


def _decoded(utterances: Sequence[Utterance], scratch: Path) -> list[Utterance]:
    copies = [replace(each, audio=scratch / f"{each.id}.wav") for each in utterances]
    for utterance, copy in zip(utterances, copies, strict=True):
        if not copy.audio.exists():
            soundfile.write(copy.audio, utterance.read(rate=RATE).samples, RATE)
    return copies


def _noisy(
    utterances: Sequence[Utterance], protocol: Protocol
) -> list[tuple[float | None, Utterance, Audio]]:
    versions = []
    for index, utterance in enumerate(utterances):
        clean = utterance.read(rate=RATE)
        for turn, snr in enumerate(SNRS, index):
            condition = Condition() if snr is None else Condition(_NOISES[turn % 4], snr)
            versions.append((snr, utterance, protocol.degrade(clean, condition, id=utterance.id)))
    return versions


@dataclass
class Hybrids:
    """Trains small hybrids on one fold. As in the original, all learn from the same labels."""

    fold: Fold
    run: Run
    frames_per_category: int
    epochs: int
    _networks: dict[tuple[Analysis, int], SmallHybrid] = field(default_factory=dict)
    _examples: dict[Analysis, list[Example]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        base = self.fold.train(recipe="monophone", gaussians=4, analysis=MFCC)
        decoding = replace(RECIPES["small-hybrid"].decoding, max_active=_MAX_ACTIVE)
        self._base = replace(base, decoding=decoding)
        pronouncer, gaussians = base.pronouncer, base.gaussians
        self._sources = PronouncedCorpus.by(pronouncer, self.fold.training).items
        acoustics = GmmHmm(gaussians.front_end.transform, gaussians.hmms, gaussians.mixtures)
        bootstrap = Bootstrap(acoustics, self._analysed(MFCC), Augmentation(), Sizes(), "")
        self.frame_targets = replace(
            FrameTargets.of(bootstrap, self.run),
            frames_per_category=self.frames_per_category,
            epochs=self.epochs,
        )

    def model(self, analysis: Analysis, seed: int, **penalties: float) -> SpeechModel:
        network: Scorer
        if analysis.needs_two_passes:
            # Its first pass is the network of the long window alone.
            long = replace(analysis, window_rule=None, short_length=MFCC.short_length)
            first = self._network(long, seed)
            first = replace(first, front_end=replace(first.front_end, analysis=analysis))
            windows = self._analysed(long), self._analysed(short_analysis(analysis))
            network = self.frame_targets.learn_second_pass(first, *windows, seed)
        else:
            single = self._network(analysis, seed)
            network = replace(single, penalties=replace(single.penalties, **penalties))
        return replace(self._base, network=network)

    def _network(self, analysis: Analysis, seed: int) -> SmallHybrid:
        if (analysis, seed) not in self._networks:
            self._networks[analysis, seed] = self.frame_targets.learn(
                self._analysed(analysis), seed
            )
        return self._networks[analysis, seed]

    def _analysed(self, analysis: Analysis) -> list[Example]:
        if analysis not in self._examples:
            workers, checkpoints = self.run.workers, self.run.checkpoints
            found = prepare(
                self._sources, FrontEnd(analysis), Augmentation(), 0, workers, checkpoints
            )
            self._examples[analysis] = normalised(found.items, Normalization())
        return self._examples[analysis]
