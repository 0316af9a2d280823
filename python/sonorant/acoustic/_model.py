"""The speech model and its bundle."""

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar, Self, TypeVar, cast

from sonorant.acoustic._decoding import Decoding
from sonorant.acoustic.scorers import Gaussians, load_network
from sonorant.catalog.bundles import Bundle, open_bundle, write_bundle
from sonorant.catalog.kinds import load_model
from sonorant.catalog.stored_language import load_stored_language, save_language
from sonorant.hmm import Scorer
from sonorant.languages import Language
from sonorant.lexicon import Lexicon
from sonorant.ngram import NgramModel
from sonorant.pronunciation import Dictionary, Guesser, Pronouncer, load_guesser

KIND = "speech"
FORMAT_VERSION = 1
_LANGUAGE_MODEL = "language-model.bin"
_Built = TypeVar("_Built")


@dataclass(frozen=True, eq=False, repr=False)
class SpeechModel:
    """Acoustic models, pronunciations and a language model that belong together.

    Get one from `load` or from `sonorant.training.train_acoustic`. It never changes, and any number
    of threads, recognisers and aligners can share it. `decoding` holds the search settings that
    suit it, and `card` says what it was trained on and how good it is. Only a model from
    `import_ctc` may lack a language model. The other fields are the parts that engines, aligners
    and trainers work with.
    """

    kind: ClassVar[str] = KIND

    language_model: NgramModel | None
    decoding: Decoding
    # It has one of these or both, and both number the phones alike.
    gaussians: Gaussians | None
    network: Scorer | None
    pronouncer: Pronouncer
    card: Mapping[str, Any] = field(default_factory=dict)
    # The weights that turn the search's evidence into word confidences, once they have been fitted.
    calibration: Mapping[str, float] | None = None
    _shared: dict[object, object] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if self.recognition_scorer.hmms.phones != self.alignment_scorer.hmms.phones:
            raise ValueError("its network and its Gaussians have different phones")
        if self.pronouncer.dictionary.units.max(initial=0) >= len(
            self.recognition_scorer.hmms.units
        ):
            raise ValueError("its pronunciations use phones that it lacks")

    @property
    def recognition_scorer(self) -> Scorer:
        """What recognition uses: the network if there is one, since it makes fewer errors."""
        return _either(self.network, self.gaussians)

    @property
    def alignment_scorer(self) -> Scorer:
        """What alignment uses: Gaussians if there are any, which are faster and more exact."""
        return _either(self.gaussians, self.network)

    @classmethod
    def load(cls, model: str | os.PathLike[str]) -> Self:
        """Open a model by its path or, if it is bundled, by its name."""
        bundle = open_bundle(model, KIND, FORMAT_VERSION)
        with bundle.reading():
            gaussians = Gaussians.load(bundle) if "gmm-means.npy" in bundle else None
            network, language = load_network(bundle), load_stored_language(bundle)
            hmms = _either(gaussians, network).hmms
            guesser = _load_guesser(bundle, language)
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

    @classmethod
    def of(cls, model: "str | os.PathLike[str] | SpeechModel") -> "SpeechModel":
        """`model` itself if it is loaded already, or else the one that it names."""
        return model if isinstance(model, SpeechModel) else load_model(model, KIND)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a new folder, whole or not at all."""
        with write_bundle(path, KIND, FORMAT_VERSION) as draft:
            draft.card.update(self.card)
            save_language(self.pronouncer.language, draft)
            draft.settings["decoding"] = asdict(self.decoding)
            if self.calibration:
                draft.settings["calibration"] = dict(self.calibration)
            for scorer in filter(None, (self.gaussians, self.network)):
                scorer.save(draft)
            self.pronouncer.dictionary.save(draft)
            self.pronouncer.guesser.save(draft)
            if self.language_model is not None:
                self.language_model.save(draft.path / _LANGUAGE_MODEL, format="binary")

    @property
    def sample_rate(self) -> int:
        """The rate to which audio is converted."""
        return self.recognition_scorer.sample_rate

    @property
    def language(self) -> str | None:
        return self.pronouncer.language.code

    @property
    def phones(self) -> tuple[str, ...]:
        return tuple(self.pronouncer.phones)

    def pronunciations(self, word: str) -> list[tuple[str, ...]]:
        """The ways in which the model expects `word` to be said, guessed if need be."""
        word = self.pronouncer.language.lower(word)
        variants = self.pronouncer.pronounce([word])[word]
        names = self.recognition_scorer.hmms.units
        return [tuple(names[unit] for unit in variant.units) for variant in variants]

    def with_lexicon(self, lexicon: Lexicon) -> Self:
        """A model that pronounces these words so. Phones that the model lacks are refused."""
        entries = {**self.pronouncer.dictionary, **self.pronouncer.encode(lexicon)}
        pronouncer = replace(self.pronouncer, dictionary=Dictionary.of(entries))
        return replace(self, pronouncer=pronouncer)

    def with_language_model(self, language_model: NgramModel) -> Self:
        """A model that recognises the words of `language_model`, with its probabilities."""
        return replace(self, language_model=language_model)

    def shared(self, build: Callable[["SpeechModel"], _Built]) -> _Built:
        """`build(model)`, made once for all the users of this model."""
        if build not in self._shared:
            # `build` gets a copy, or its result and this model would keep each other alive.
            self._shared.setdefault(build, build(replace(self)))
        return cast(_Built, self._shared[build])

    def __repr__(self) -> str:
        words = "any" if self.language_model is None else len(self.language_model.vocabulary)
        return f"<SpeechModel of {len(self.phones)} phones and {words} words>"


def _load_guesser(bundle: Bundle, language: Language) -> Guesser:
    if bundle.settings["guesser"] != "tokens":
        return load_guesser(bundle, language)
    from sonorant.acoustic._ctc.speller import Speller
    from sonorant.acoustic._ctc.tokens import Tokens

    return Speller(Tokens.load(bundle, language))


def _loaded_calibration(stored: Mapping[str, Any]) -> dict[str, float] | None:
    weights = {name: float(weight) for name, weight in dict(stored).items()}
    if not all(abs(weight) < 1e6 for weight in weights.values()):
        raise ValueError("its calibration has a weight that is not a number of ordinary size")
    return weights or None


def _either(first: Scorer | None, second: Scorer | None) -> Scorer:
    if (scorer := first or second) is None:
        raise ValueError("it has neither Gaussians nor a network")
    return scorer
