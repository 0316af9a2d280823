"""Training examples: cepstra, which stay on disk, with the words that were said."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from sonorant.catalog.bundles import Draft
from sonorant.corpus import LONGEST_UTTERANCE, Utterance
from sonorant.corpus.pronounced import Transcribed
from sonorant.errors import InputError, LimitError
from sonorant.features import Analysis, FrontEnd, Normalization
from sonorant.hmm import Floats
from sonorant.training._augmentation import Augmentation
from sonorant.training._checkpoints import Checkpoints, key_of
from sonorant.training._workers import Workers

Item = TypeVar("Item")
# The file, the first frame in it, and the frames of each copy; or why there are none.
Stored = tuple[str, int, list[int]] | str

_FRAMES_PER_PHONE = 3
_UTTERANCES_PER_FILE = 25
_PRIOR_UTTERANCES = 500


@dataclass(frozen=True, slots=True)
class Example:
    """A recording, or an augmented copy of it."""

    source: Transcribed
    augmented: bool
    # The analysis and the normalisation, without a transform.
    front_end: FrontEnd
    file: Path
    start: int
    frames: int

    @property
    def id(self) -> str:
        return self.source.utterance.id

    def raw_cepstra(self) -> Floats:
        width = self.front_end.analysis.dimension
        values = np.fromfile(
            self.file, np.float32, self.frames * width, offset=4 * self.start * width
        )
        return values.reshape(self.frames, width)

    def cepstra(self) -> Floats:
        return self.front_end.normalize(self.raw_cepstra())


@dataclass(frozen=True)
class Examples:
    items: list[Example]
    # Why each utterance that was left out could not be used.
    skipped: dict[str, str]
    # The checkpoint key of everything that the cepstra depend on.
    key: str


def frames_in(examples: Sequence[Example]) -> int:
    return sum(example.frames for example in examples)


def spread(items: Sequence[Item], share: float) -> list[Item]:
    """About that share of the items, and at least one, taken evenly from all of them."""
    # Multiples of the golden ratio fall evenly, and in step with no period of the corpus.
    return [item for index, item in enumerate(items) if index * 0.6180339887498949 % 1 < share]


def prepare(
    sources: Sequence[Transcribed],
    front_end: FrontEnd,
    augmentation: Augmentation,
    seed: int,
    workers: Workers,
    checkpoints: Checkpoints,
) -> Examples:
    analysis = front_end.analysis
    # A cluster's workers have other working folders.
    utterances = [replace(s.utterance, audio=Path(s.utterance.audio).absolute()) for s in sources]
    noises = [noise.resampled(analysis.rate) for noise in augmentation.noises]
    augmentation = replace(augmentation, noises=noises)
    files = {path: checkpoints.file_key(path) for path in {each.audio for each in utterances}}
    key = key_of(
        ((files[each.audio], each.start, each.end, each.channel) for each in utterances),
        (hashlib.sha256(noise.samples.tobytes()).digest() for noise in noises),
        (analysis, augmentation.voices, augmentation.channels, seed),
    )

    def write(draft: Draft) -> None:
        checkpoints.reporter.say(f"reading {len(utterances)} recordings")
        folder = draft.path
        shards = workers.map(
            lambda shard: list(_store(shard, folder, analysis, augmentation, seed)),
            list(enumerate(utterances)),
            _UTTERANCES_PER_FILE,
        )
        draft.settings["utterances"] = [stored for shard in shards for stored in shard]

    bundle = checkpoints.stage("features", key, write)
    items, skipped = [], {}
    paths = {name: bundle.file(name) for name in bundle.checksums}
    for source, stored in zip(sources, bundle.settings["utterances"], strict=True):
        if isinstance(stored, str):
            skipped[source.utterance.id] = stored
            continue
        name, start, lengths = stored
        if lengths[0] < _FRAMES_PER_PHONE * (phones := source.count_phones()):
            seconds = analysis.seconds(lengths[0])
            skipped[source.utterance.id] = f"{seconds:.2f} s is too short for its {phones} phones"
            continue
        for copy, frames in enumerate(lengths):
            items.append(Example(source, copy > 0, front_end, paths[name], start, frames))
            start += frames
    return Examples(items, skipped, key)


def _store(
    shard: Sequence[tuple[int, Utterance]],
    folder: Path,
    analysis: Analysis,
    augmentation: Augmentation,
    seed: int,
) -> Iterator[Stored]:
    name, start, front_end = f"{shard[0][0]}.f32", 0, FrontEnd(analysis)
    with (folder / name).open("wb") as file:
        for index, utterance in shard:
            try:
                audio = utterance.read(rate=analysis.rate, max_duration=LONGEST_UTTERANCE)
            except (InputError, LimitError) as error:
                # The reason goes on the model's card, which should not depend on where files lay.
                cause = str(error).replace(str(utterance.audio), utterance.audio.name)
                yield f"{cause}; cut it into sentences" if isinstance(error, LimitError) else cause
                continue
            if len(audio.samples) < 2 * analysis.length_in_samples or not np.ptp(audio.samples):
                yield "the audio is empty or silent"
                continue
            copies = augmentation._copies(audio, np.random.default_rng([seed, index]))
            cepstra = [front_end.compute(audio), *map(front_end.compute, copies)]
            file.writelines(rows.tobytes() for rows in cepstra)
            yield name, start, [len(rows) for rows in cepstra]
            start += sum(map(len, cepstra))


def normalised(examples: Sequence[Example], settings: Normalization) -> list[Example]:
    """The examples with running mean normalisation, whose prior is their average final mean."""
    analysis = examples[0].front_end.analysis
    originals = [example for example in examples if not example.augmented]
    sample = (
        example.cepstra() for example in spread(originals, _PRIOR_UTTERANCES / len(originals))
    )
    front_end = FrontEnd(analysis, prior_mean(analysis, settings, sample))
    return [replace(example, front_end=front_end) for example in examples]


def prior_mean(
    analysis: Analysis, settings: Normalization, sample: Iterable[Floats]
) -> Normalization:
    front_end = FrontEnd(analysis, replace(settings, prior=None))
    prior = np.mean([rows[-1] - front_end.normalize(rows)[-1] for rows in sample], axis=0)
    return replace(settings, prior=tuple(prior.tolist()))
