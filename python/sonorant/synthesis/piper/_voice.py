"""Runs a converted Piper voice."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonorant.audio import Samples, check_rate
from sonorant.catalog.bundles import Bundle
from sonorant.errors import ModelError
from sonorant.languages import Language, load_language
from sonorant.synthesis._voice import PhraseWord, Rendering, Voice
from sonorant.synthesis.piper._symbols import espeak_symbols

_START, _END, _BLANK = "^", "$", "_"
# How many frames are decoded at once. The first blocks are short, so that the sound starts soon.
_FIRST_BLOCK, _LONGEST_BLOCK = 32, 256
# A prime, so that the table's repeats never line up with the frames of a channel.
_NOISE_VALUES = 262_139


class PiperVoice(Voice):
    """The encoder makes frames and durations of a phrase's symbols. The decoder makes the sound."""

    def __init__(self, bundle: Bundle) -> None:
        from sonorant._runtime.onnx import open_session

        settings = bundle.settings
        self.name = bundle.name
        self.rate = int(settings["rate"])
        check_rate(self.rate)
        self.language = load_language(settings["language"])
        self.speakers = tuple(map(str, settings["speakers"]))
        self._espeak = str(settings["espeak"])
        self._ids = {symbol: list(map(int, ids)) for symbol, ids in settings["ids"].items()}
        self._opening = self._ids[_START] + self._ids[_BLANK]
        self._closing = self._ids[_END]
        self._replacements = dict(settings["replacements"])
        self._scales = np.array(settings["scales"], np.float32)
        self._hop, self._context = int(settings["hop"]), int(settings["context"])
        # As bytes, so that a graph can name no other file.
        self._encoder = open_session(bundle.file("encoder.onnx").read_bytes())
        self._decoder = open_session(bundle.file("decoder.onnx").read_bytes())

    def say(self, phrase: Sequence[PhraseWord], language: Language, speaker: int) -> Rendering:
        ids, speeds = list(self._opening), [phrase[0].speed] * len(self._opening)
        edges, lacking = [], dict[str, None]()

        def add(symbols: str) -> None:
            for symbol in (new for old in symbols for new in self._replacements.get(old, old)):
                if symbol in self._ids:
                    ids.extend(self._ids[symbol] + self._ids[_BLANK])
                elif symbol.isalpha():
                    lacking[symbol] = None

        for word, symbols in zip(
            phrase, espeak_symbols(phrase, language, self._espeak), strict=True
        ):
            start = len(ids) - 1  # A word begins in the blank before its first symbol.
            add(symbols)
            edges.append((start, len(ids)))
            add(word.punctuation if word is phrase[-1] else f"{word.punctuation} ")
            ids += self._closing if word is phrase[-1] else ()
            speeds += [word.speed] * (len(ids) - len(speeds))

        inputs = {
            "input": np.array([ids], np.int64),
            "input_lengths": np.array([len(ids)], np.int64),
            "scales": self._scales,
            "stretch": 1 / np.array(speeds, np.float32),
            "noise": _noise(),
        }
        if self.speakers:
            inputs["sid"] = np.array([speaker], np.int64)
        frames, durations = self._run(self._encoder, inputs)
        starts = self._hop * np.concatenate([[0], np.cumsum(durations)]).astype(int)
        bounds = [(starts[first], starts[last]) for first, last in edges]
        return Rendering(bounds, self._decode(frames), list(lacking))

    def _decode(self, frames: NDArray[np.float32]) -> Iterator[Samples]:
        """Each block sees all the frames that bear on it, so the joins are exact."""
        start, size, count = 0, _FIRST_BLOCK, frames.shape[-1]
        while start < count:
            end = count if count - start < 1.5 * size else start + size
            first = max(start - self._context, 0)
            window = np.ascontiguousarray(frames[:, :, None, first : end + self._context])
            [sound] = self._run(self._decoder, {"frames": window})
            yield sound.ravel()[(start - first) * self._hop : (end - first) * self._hop]
            start, size = end, min(4 * size, _LONGEST_BLOCK)

    def _run(self, session: Any, inputs: dict[str, Any]) -> list[Any]:
        from sonorant._runtime.onnx import cause_of

        try:
            return list(session.run(None, inputs))
        except Exception as error:  # ONNX Runtime's errors have no common class.
            raise ModelError(f"the voice {self.name} fails: {cause_of(error)}") from error


@cache
def _noise() -> NDArray[np.float32]:
    """It stands in for the graph's random numbers, so that a text always sounds the same."""
    return np.random.default_rng(0).standard_normal(_NOISE_VALUES, np.float32)
