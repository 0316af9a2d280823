"""The speech model and its bundle."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from sonorant.acoustic._decoding import Decoding
from sonorant.acoustic._dictionary import Dictionary
from sonorant.acoustic._gaussians import Gaussians
from sonorant.acoustic._guessers import load_guesser
from sonorant.acoustic._networks import load_network
from sonorant.acoustic._pronouncer import Pronouncer
from sonorant.acoustic._scorer import Scorer
from sonorant.acoustic._stored_language import load_stored_language, save_language
from sonorant.catalog.bundles import open_bundle, write_bundle
from sonorant.lexicon import Lexicon
from sonorant.ngram import NgramModel

KIND = "speech"
FORMAT_VERSION = 1
_LANGUAGE_MODEL = "language-model.bin"


@dataclass(frozen=True, eq=False, repr=False)
class SpeechModel:
    """Acoustic models, pronunciations and a language model that belong together.

    Get one from `load` or from `sonorant.training.train_acoustic`. It never changes, and any number
    of threads, recognisers and aligners can share it. `decoding` holds the search settings that
    suit it, and `card` says what it was trained on and how good it is. Only a model from
    `import_ctc` may lack a language model.
    """

    language_model: NgramModel | None
    decoding: Decoding
    # It has one of these or both, and both number the phones alike.
    _gaussians: Gaussians | None
    _network: Scorer | None
    _pronouncer: Pronouncer
    card: Mapping[str, Any] = field(default_factory=dict)
    # The weights that turn the search's evidence into word confidences, once they have been fitted.
    _calibration: Mapping[str, float] | None = None
    # What has been built from this very model, for all its users to share.
    _derived: dict[type, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if self._recognizing.hmms.phones != self._aligning.hmms.phones:
            raise ValueError("its network and its Gaussians have different phones")
        if self._pronouncer.dictionary.units.max(initial=0) >= len(self._recognizing.hmms.units):
            raise ValueError("its pronunciations use phones that it lacks")

    @property
    def _recognizing(self) -> Scorer:
        """A network makes fewer errors."""
        return _either(self._network, self._gaussians)

    @property
    def _aligning(self) -> Scorer:
        """Gaussians place boundaries more exactly, and sooner."""
        return _either(self._gaussians, self._network)

    @classmethod
    def load(cls, model: str | os.PathLike[str]) -> Self:
        """Open a model by its path or, if it is bundled, by its name."""
        bundle = open_bundle(model, KIND, FORMAT_VERSION)
        with bundle.reading():
            gaussians = Gaussians.load(bundle) if "gmm-means.npy" in bundle else None
            network, language = load_network(bundle), load_stored_language(bundle)
            hmms = _either(gaussians, network).hmms
            guesser = load_guesser(bundle, language)
            greedy = _LANGUAGE_MODEL not in bundle and bundle.settings["guesser"] == "tokens"
            return cls(
                None if greedy else NgramModel.load(bundle.file(_LANGUAGE_MODEL)),
                Decoding(**bundle.settings["decoding"]),
                gaussians,
                network,
                Pronouncer(language, hmms.phones, Dictionary.load(bundle), guesser, hmms.twins),
                bundle.card,
                _loaded_calibration(bundle.settings.get("calibration", {})),
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a new folder, whole or not at all."""
        with write_bundle(path, KIND, FORMAT_VERSION) as draft:
            draft.card.update(self.card)
            save_language(self._pronouncer.language, draft)
            draft.settings["decoding"] = asdict(self.decoding)
            if self._calibration:
                draft.settings["calibration"] = dict(self._calibration)
            for scorer in filter(None, (self._gaussians, self._network)):
                scorer.save(draft)
            self._pronouncer.dictionary.save(draft)
            self._pronouncer.guesser.save(draft)
            if self.language_model is not None:
                self.language_model.save(draft.path / _LANGUAGE_MODEL, format="binary")

    @property
    def sample_rate(self) -> int:
        """The rate to which audio is converted."""
        return self._recognizing.sample_rate

    @property
    def language(self) -> str | None:
        return self._pronouncer.language.code

    @property
    def phones(self) -> tuple[str, ...]:
        return tuple(self._pronouncer.phones)

    def pronunciations(self, word: str) -> list[tuple[str, ...]]:
        """The ways in which the model expects `word` to be said, guessed if need be."""
        word = self._pronouncer.language.lower(word)
        variants = self._pronouncer.pronounce([word])[word]
        names = self._recognizing.hmms.units
        return [tuple(names[unit] for unit in variant.units) for variant in variants]

    def with_lexicon(self, lexicon: Lexicon) -> Self:
        """A model that pronounces these words so. Phones that the model lacks are refused."""
        entries = {**self._pronouncer.dictionary, **self._pronouncer.encode(lexicon)}
        pronouncer = replace(self._pronouncer, dictionary=Dictionary.of(entries))
        return replace(self, _pronouncer=pronouncer)

    def with_language_model(self, language_model: NgramModel) -> Self:
        """A model that recognises the words of `language_model`, with its probabilities."""
        return replace(self, language_model=language_model)

    def __repr__(self) -> str:
        words = "any" if self.language_model is None else len(self.language_model.vocabulary)
        return f"<SpeechModel of {len(self.phones)} phones and {words} words>"


def _loaded_calibration(stored: Mapping[str, Any]) -> dict[str, float] | None:
    weights = {name: float(weight) for name, weight in dict(stored).items()}
    if not all(abs(weight) < 1e6 for weight in weights.values()):
        raise ValueError("its calibration has a weight that is not a number of ordinary size")
    return weights or None


def _either(first: Scorer | None, second: Scorer | None) -> Scorer:
    if (scorer := first or second) is None:
        raise ValueError("it has neither Gaussians nor a network")
    return scorer


def as_model(model: str | os.PathLike[str] | SpeechModel) -> SpeechModel:
    return model if isinstance(model, SpeechModel) else SpeechModel.load(model)
