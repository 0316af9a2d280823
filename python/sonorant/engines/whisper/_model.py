"""A loaded Whisper model, and its three steps: encoding, decoding and timing."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, ClassVar, Self

import numpy as np

from sonorant._runtime.cpus import model_thread_count
from sonorant._runtime.memory import release_freed_memory
from sonorant.catalog.bundles import Bundle, open_bundle
from sonorant.engines.whisper._features import HOP, RATE, Floats, log_mel
from sonorant.engines.whisper._tokens import Tokenizer, before_loop
from sonorant.errors import ModelError
from sonorant.results import Word

KIND, FORMAT_VERSION = "whisper", 1

# The encoder gives a vector for every two frames.
_VECTORS_PER_SECOND = RATE // HOP // 2
_DECODER_POSITIONS = 448
_LONGEST_PROMPT_TOKENS = 200
# Attention turns to a word so many seconds before it starts. In the tiny model, which is known by
# its width, it comes late.
_USUAL_LEAD, _ATTENTION_LEADS = 0.05, {384: -0.06}
# The features depend on the level, so a clip with a lower peak is amplified to this one.
_LEAST_PEAK = 0.03
# Each worker holds a batch in memory, so further cores go to the workers' own threads.
_MOST_WORKERS = 4
# In weights. A smaller model needs little memory, and would lose 3 % of its speed by releasing it.
_LEAST_TO_RELEASE = 100_000_000


@dataclass(frozen=True)
class Task:
    """What the decoder is asked for. `prompt` is text that it takes to have come before."""

    language: str
    translate: bool = False
    prompt: str = ""


@dataclass(frozen=True)
class Encoded:
    """The encoder's output for one clip, which lasts `seconds` without its padding."""

    vectors: Floats
    seconds: float


@dataclass(frozen=True)
class Hypothesis:
    """The words of one clip, timed by the decoder's attention, with their probabilities.

    `no_speech` is the model's own belief that nobody speaks. A hypothesis is `unfinished` if the
    decoder had to be stopped; a loop at its end has then been cut off.
    """

    words: tuple[Word, ...]
    no_speech: float
    unfinished: bool


class WhisperModel:
    """Get one from `load`. It may be called from many threads, and runs `workers` calls at once."""

    kind: ClassVar[str] = KIND
    # The hypotheses that the decoder keeps. They share the reading of its weights, which is most of
    # its cost, so three take a sixth more time than one.
    beam = 3

    def __init__(self, bundle: Bundle, threads: int | None) -> None:
        self.card = bundle.card
        with bundle.reading():
            self.languages: tuple[str, ...] = tuple(bundle.settings["languages"])
            self._bands = int(bundle.settings["mel_bands"])
            self._width = int(bundle.settings["width"])
            encoder_layers = int(bundle.settings["encoder_layers"])
            self._decoder_layers = int(bundle.settings["decoder_layers"])
        # The weights in its layers, without the embeddings.
        self.parameters = (12 * encoder_layers + 16 * self._decoder_layers) * self._width**2
        cores = model_thread_count(threads)
        self.workers = min(cores, _MOST_WORKERS)
        try:
            self._tokenizer = Tokenizer(bundle.file("tokenizer.json"))
            self._network = self._start(bundle, cores // self.workers)
        except Exception as error:  # The tokenizer's library raises no narrower class.
            raise ModelError(f"the model at {bundle.path} cannot be loaded: {error}") from error

    @classmethod
    def load(cls, model: str | os.PathLike[str], *, threads: int | None = None) -> Self:
        """It uses so many `threads`, by default one for each core."""
        return cls(open_bundle(model, KIND, FORMAT_VERSION), threads)

    def decoder_bytes(self, seconds: float) -> int:
        """The memory that the keys and values of a clip take while it is decoded."""
        return round(seconds * _VECTORS_PER_SECOND) * self._decoder_layers * self._width * 2 * 4

    def encode(self, samples: Floats, padded_seconds: float) -> Encoded:
        """Encode a clip at 16 kHz. The model was trained on 30 s, but less padding is faster."""
        frames = 2 * round(padded_seconds * _VECTORS_PER_SECOND)
        peak = max(float(np.abs(samples).max(initial=0)), 1e-5)
        gain = max(_LEAST_PEAK / peak, 1.0)
        features = _view(log_mel(samples * gain, self._bands, frames)[None])
        vectors = np.array(self._network.encode(features, to_cpu=True))
        return Encoded(vectors, len(samples) / RATE)

    def detect_language(self, clip: Encoded) -> dict[str, float]:
        """The probability of each language."""
        if len(self.languages) == 1:
            return {self.languages[0]: 1.0}
        [found] = self._network.detect_language(_view(clip.vectors))
        return {token[2:-2]: probability for token, probability in found}

    def decode(
        self,
        clips: Sequence[Encoded],
        tasks: Sequence[Task],
        *,
        tokens_per_second: float,
        timestamps: bool = False,
    ) -> list[Hypothesis]:
        """Decode clips together. They must have the same padded length and prompt.

        The decoder is stopped after `tokens_per_second` for each second of a clip. With
        `timestamps` it also writes times, which are not used, but which make it skip less.
        """
        last = [] if timestamps else [self._tokenizer.special("notimestamps")]
        prompts = [[*self._context(task), *self._start_tokens(task), *last] for task in tasks]
        room = _DECODER_POSITIONS - len(prompts[0]) - 8
        limits = [min(round(tokens_per_second * (1 + clip.seconds)), room) for clip in clips]
        results = self._network.generate(
            _view(np.concatenate([clip.vectors for clip in clips])),
            prompts,
            beam_size=self.beam,
            # CTranslate2 gives half of this length to the prompt.
            max_length=max(limits) + max(*limits, len(prompts[0])),
            return_no_speech_prob=True,
        )
        hypotheses = []
        for clip, task, limit, result in zip(clips, tasks, limits, results, strict=True):
            written = result.sequences_ids[0][:limit]
            tokens, unfinished = (
                [t for t in written if t < self._tokenizer.end],
                len(written) == limit,
            )
            words = self._timed(clip, task, before_loop(tokens) if unfinished else tokens)
            hypotheses.append(Hypothesis(words, result.no_speech_prob, unfinished))
        if len(clips) > 1 and self.parameters >= _LEAST_TO_RELEASE:
            release_freed_memory()
        return hypotheses

    def _timed(self, clip: Encoded, task: Task, tokens: Sequence[int]) -> tuple[Word, ...]:
        """Dynamic time warping over the attention gives each token the time where it starts."""
        words = self._tokenizer.words(tokens)
        if not words:
            return ()
        frames = min(round(clip.seconds * RATE / HOP) + 40, 2 * clip.vectors.shape[1])
        [found] = self._network.align(
            _view(clip.vectors), self._start_tokens(task), [list(tokens)], frames
        )
        places, vectors = np.array(found.alignments).T
        firsts = np.searchsorted(places, np.arange(len(tokens) + 1)).clip(max=len(places) - 1)
        lead = _ATTENTION_LEADS.get(self._width, _USUAL_LEAD)
        starts = (vectors[firsts] / _VECTORS_PER_SECOND + lead).clip(min=0).tolist()

        def probability(places: Sequence[int]) -> float:
            """A token counts once, since the decoder is always sure of a repeat."""
            firsts = {tokens[at]: found.text_token_probs[at] for at in reversed(places)}
            return min(fmean(firsts.values()), 1.0)

        return tuple(
            Word(
                word.text,
                starts[word.spoken[0]],
                starts[word.spoken[-1] + 1],
                probability(word.spoken),
                attached=word.attached,
            )
            for word in words
        )

    def _context(self, task: Task) -> list[int]:
        if not task.prompt:
            return []
        tokens = self._tokenizer.encode(f" {task.prompt}")[-_LONGEST_PROMPT_TOKENS:]
        return [self._tokenizer.special("startofprev"), *tokens]

    def _start_tokens(self, task: Task) -> list[int]:
        names = ["startoftranscript"]
        if len(self.languages) > 1:
            names += [task.language, "translate" if task.translate else "transcribe"]
        return list(map(self._tokenizer.special, names))

    def _start(self, bundle: Bundle, threads_each: int) -> Any:
        """On a GPU if CTranslate2 finds one that works, and otherwise on the CPU."""
        import ctranslate2

        def on(device: str) -> Any:
            return ctranslate2.models.Whisper(
                str(bundle.path),
                device,
                compute_type="auto",
                inter_threads=self.workers,
                intra_threads=threads_each,
            )

        if ctranslate2.get_cuda_device_count():
            try:
                network = on("cuda")
                network.encode(_view(np.zeros((1, self._bands, 100), np.float32)))
            except RuntimeError:  # A driver is there, but not cuBLAS, or not enough memory.
                pass
            else:
                return network
        return on("cpu")


def _view(array: Floats) -> Any:
    import ctranslate2

    return ctranslate2.StorageView.from_array(array)
