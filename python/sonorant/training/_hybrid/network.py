"""From Gaussians and their corpus to a small hybrid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sonorant.acoustic.scorers import (
    Categories,
    Ints,
    Penalties,
    SmallHybrid,
    TwoPassHybrid,
    load_network,
    short_analysis,
)
from sonorant.catalog.bundles import Draft
from sonorant.features import CepstrumStream, FrontEnd
from sonorant.hmm import SILENCE, Floats, Scorer
from sonorant.training._augmentation import Augmentation
from sonorant.training._checkpoints import key_of
from sonorant.training._examples import Example, prepare
from sonorant.training._hybrid import labels
from sonorant.training._hybrid.classes import PhoneClasses
from sonorant.training._hybrid.labels import Labelled
from sonorant.training._hybrid.perceptron import fit
from sonorant.training._run import Bootstrap, Run

# The network sees the cepstra and deltas of the frames at these distances.
_TAPS = (-6, -3, 0, 3, 6)
_FRAMES_PER_CATEGORY = 4000
# Pauses vary more than any phone, and get as many frames as this many categories.
_PAUSE_SHARES = 10
# The frames drawn from all categories together, which must fit in memory.
_MOST_FRAMES = 500_000
# By default, enough epochs to show the network this many frames, within these limits.
_FRAMES_SHOWN, _EPOCHS = 2_000_000, (8, 40)
# The network that only aligns is trained on less.
_ROUGH_FRAMES_PER_CATEGORY, _ROUGH_EPOCHS = 300, 6
# With more pronunciations than this, a first pass is a loop of phones.
_LARGEST_WORD_LOOP = 150


def train_hybrid(bootstrap: Bootstrap, run: Run) -> Scorer:
    reporter, augmentation = run.checkpoints.reporter, bootstrap.augmentation
    reporter.begin("small hybrid", 0.5)

    def write(draft: Draft) -> None:
        examples, front_end = bootstrap.examples, bootstrap.examples[0].front_end
        if augmentation.voices or augmentation.channels:
            examples = analysed(bootstrap.examples, front_end, augmentation, run)
        frame_targets = FrameTargets.of(bootstrap._replace(examples=examples), run)
        frame_targets = replace(frame_targets, epochs=bootstrap.sizes.epochs)
        vowels = np.array(frame_targets.categories.units)[frame_targets.classes.is_vowel]
        reporter.say(
            f"{len(frame_targets.categories.table)} categories; vowels: {' '.join(vowels)}"
        )
        scorer = frame_targets.learn(examples, run.seed)
        if not front_end.analysis.needs_two_passes:
            return scorer.save(draft)
        reporter.say("training the second pass")
        short = FrontEnd(short_analysis(front_end.analysis))
        shorts = analysed(bootstrap.examples, short, augmentation, run)
        return frame_targets.learn_second_pass(scorer, examples, shorts, run.seed).save(draft)

    key = key_of(bootstrap.key, bootstrap.sizes.epochs)
    network = load_network(run.checkpoints.stage("small hybrid", key, write))
    assert network is not None
    return network


def analysed(
    originals: Sequence[Example], front_end: FrontEnd, augmentation: Augmentation, run: Run
) -> list[Example]:
    """The recordings by another front end, each followed by its copies."""
    sources = [example.source for example in originals]
    return prepare(sources, front_end, augmentation, run.seed, run.workers, run.checkpoints).items


@dataclass(frozen=True, eq=False)
class FrameTargets:
    """The category of each frame. It serves any front end that has the same frames."""

    classes: PhoneClasses
    categories: Categories
    # By the example's place in the list.
    labelled: dict[int, Labelled]
    frames_per_category: int = _FRAMES_PER_CATEGORY
    epochs: int | None = None

    @classmethod
    def of(cls, bootstrap: Bootstrap, run: Run) -> "FrameTargets":
        """Phones are cut into equal parts, on which a rough network learns to place them better."""
        acoustics, examples = bootstrap.acoustics, bootstrap.examples
        units = (SILENCE, *acoustics.hmms.phones)
        phones = labels.whole_phones(acoustics, examples, run.workers)
        classes = PhoneClasses.measure(phones, len(units))
        places = {id(example): place for place, example in enumerate(examples)}

        def targets_of(labelled: Sequence[Labelled]) -> FrameTargets:
            by_place = {places[id(each.example)]: each for each in labelled}
            return cls(classes, labels.categories_of(labelled, units), by_place)

        parts = [labels.in_equal_parts(each, classes.is_vowel) for each in phones]
        rough = replace(
            targets_of(parts), frames_per_category=_ROUGH_FRAMES_PER_CATEGORY, epochs=_ROUGH_EPOCHS
        )
        aligner = replace(rough.learn(examples, run.seed), penalties=Penalties(garbage_rank=0))
        return targets_of(labels.realigned(aligner, parts, run.workers))

    def learn(self, examples: Sequence[Example], seed: int) -> SmallHybrid:
        return self._learn(examples[0].front_end, lambda place: examples[place].raw_cepstra(), seed)

    def learn_second_pass(
        self, first: SmallHybrid, examples: Sequence[Example], shorts: Sequence[Example], seed: int
    ) -> TwoPassHybrid:
        """`shorts` are the `examples` by the short window. The labels choose between the two."""
        is_short = self.classes.short_windows(str(first.front_end.analysis.window_rule))

        def cepstra(place: int) -> Floats:
            labelled = self.labelled[place]
            chosen = labelled.per_frame(is_short[tuple(labelled.kinds.T)])
            return np.where(
                chosen[:, None], shorts[place].raw_cepstra(), examples[place].raw_cepstra()
            )

        second = self._learn(first.front_end, cepstra, seed)
        return TwoPassHybrid(first, second, self._loop(), is_short)

    def _learn(
        self, front_end: FrontEnd, cepstra: Callable[[int], Floats], seed: int
    ) -> SmallHybrid:
        front_end, random = _spliced(front_end), np.random.default_rng(seed)
        labelled = self.labelled.values()
        targets = np.concatenate(
            [each.per_frame(self.categories.find(each.kinds)) for each in labelled]
        )
        drawn = _drawn(targets, self.frames_per_category, random)
        ends = np.cumsum([each.example.frames for each in labelled])
        stream = CepstrumStream(front_end)
        inputs = np.vstack(
            [
                stream.process(cepstra(place), True)[chosen]
                for place, chosen in zip(self.labelled, np.split(drawn, ends[:-1]), strict=True)
                if chosen.any()
            ]
        )
        epochs = self.epochs or int(np.clip(_FRAMES_SHOWN // len(inputs), *_EPOCHS))
        weights = fit(inputs, targets[drawn], len(self.categories.table), epochs, random)
        return SmallHybrid(front_end, self.categories, weights, Penalties())

    def _loop(self) -> tuple[tuple[int, ...], ...]:
        said = {
            variant.units
            for each in self.labelled.values()
            for variants in each.example.source.variants.values()
            for variant in variants
        }
        if len(said) > _LARGEST_WORD_LOOP:
            said = {(unit,) for unit in range(1, len(self.categories.units))}
        return tuple(sorted(said))


def _spliced(front_end: FrontEnd) -> FrontEnd:
    deltas = front_end.with_deltas(order=1).transform
    assert deltas is not None
    width = front_end.analysis.dimension
    shifted = [
        np.pad(deltas, ((0, 0), ((tap - _TAPS[0]) * width, (_TAPS[-1] - tap) * width)))
        for tap in _TAPS
    ]
    return replace(front_end, transform=np.vstack(shifted))


def _drawn(targets: Ints, most: int, random: np.random.Generator) -> NDArray[np.bool_]:
    """At most so many frames of each category, and none that has no category."""
    counts = np.bincount(targets + 1)
    while np.minimum(counts[1:], most).sum() > _MOST_FRAMES:
        most = most * 9 // 10
    shuffled = random.permutation(len(targets))
    grouped = shuffled[np.argsort(targets[shuffled], kind="stable")]
    ranks = np.empty(len(targets), np.int64)
    ranks[grouped] = np.arange(len(targets)) - np.repeat(np.cumsum(counts) - counts, counts)
    return (ranks < np.where(targets == 0, _PAUSE_SHARES, 1) * most) & (targets >= 0)
