"""From spoken words to their syllables, stress and phones."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

from sonorant.errors import InputError
from sonorant.languages import letters_of
from sonorant.text._alphabets import PRIMARY, PhoneSet, stressed_syllable, to_x_sampa
from sonorant.text._context import Choice
from sonorant.text._document import Alphabet, SpokenWord, Stage
from sonorant.text._lexicon import CustomPronunciation, as_ipa
from sonorant.text._models import Models
from sonorant.text._reader import Reader
from sonorant.text._spelling import Spelling

_MOST_WORDS = 50_000


class Pronouncer:
    """Phones come from a G2P model, or else the pack's rules; failing both, letters are phones."""

    def __init__(self, reader: Reader, models: Models) -> None:
        self._reader = reader
        self._models = models
        self._has_rules = "letters" in reader.language.table("phones")
        self.knows_phones = self._has_rules or "g2p" in models
        self._known: dict[tuple[Stage, Alphabet], dict[str, SpokenWord]] = {}
        self._cached_choice = lru_cache(maxsize=_MOST_WORDS)(self._chosen)

    @cached_property
    def _spelling(self) -> Spelling:
        return Spelling(self._reader, self._models)

    @cached_property
    def _phones(self) -> PhoneSet:
        return PhoneSet(self._reader.language)

    def analyse(
        self, words: Iterable[str], stage: Stage, alphabet: Alphabet
    ) -> dict[str, SpokenWord]:
        """A mapping that holds at least `words`."""
        known = self._known.setdefault((stage, alphabet), {})
        if len(known) > _MOST_WORDS:  # Replaced, not cleared: another thread may be reading it.
            known = self._known[stage, alphabet] = {}
        if new := [word for word in dict.fromkeys(words) if word not in known]:
            known.update(zip(new, self._analyse(new, stage, alphabet), strict=True))
        return known

    def check(self, stage: Stage) -> None:
        """Load the models that `stage` needs, or say which one is missing."""
        if self._uses_g2p(stage):
            self._models["g2p"]
        elif stage in (Stage.SYLLABIFY, Stage.STRESS):
            self._models["syllables" if stage is Stage.SYLLABIFY else "stress"]

    def gives_phones(self, stage: Stage) -> bool:
        return stage is Stage.PHONEMIZE or self._uses_g2p(stage)

    def _uses_g2p(self, stage: Stage) -> bool:
        if stage is Stage.PHONEMIZE:
            return "g2p" in self._models
        # Without a model of their own, syllables and stress can be read off the phones.
        own = {Stage.SYLLABIFY: "syllables", Stage.STRESS: "stress"}.get(stage)
        has_onsets = "onsets" in self._reader.language.table("phones")
        return own is not None and own not in self._models and has_onsets

    def _analyse(self, words: list[str], stage: Stage, alphabet: Alphabet) -> list[SpokenWord]:
        if self._uses_g2p(stage):
            best = [options[0] for options in self._models["g2p"].pronounce(words)]
            return [
                self._from_symbols(word, found.phones, alphabet, found.guessed)
                for word, found in zip(words, best, strict=True)
            ]
        if stage is Stage.PHONEMIZE and not self._has_rules:
            letters = [letters_of(word) for word in words]
            return [
                SpokenWord(word, phones=phones, pronunciation=_gap(alphabet).join(phones))
                for word, phones in zip(words, letters, strict=True)
            ]
        if stage not in (Stage.SYLLABIFY, Stage.STRESS, Stage.PHONEMIZE):
            return [SpokenWord(word) for word in words]
        return self._from_marked(words, self._spelling.mark(words), stage, alphabet)

    def _from_marked(
        self, words: list[str], marked: list[str], stage: Stage, alphabet: Alphabet
    ) -> list[SpokenWord]:
        said = self._spelling.ipa(words, marked) if stage is Stage.PHONEMIZE else [""] * len(words)
        divides = "syllables" in self._models
        analysed = []
        for word, marks, ipa in zip(words, marked, said, strict=True):
            syllables = tuple(marks.replace(PRIMARY, "").split(".")) if marks and divides else ()
            stress = vowel = None
            if stage is not Stage.SYLLABIFY and (at := marks.find(PRIMARY)) >= 0:
                dots = marks.count(".", 0, at)
                stress, vowel = dots if divides else None, at - dots
            phones, text = self._written(ipa, alphabet) if ipa else ((), "")
            analysed.append(SpokenWord(word, syllables, stress, vowel, phones, text))
        return analysed

    def _written(self, ipa: str, alphabet: Alphabet) -> tuple[tuple[str, ...], str]:
        if alphabet is Alphabet.IPA:
            return self._phones.split(ipa), ipa
        if alphabet is Alphabet.X_SAMPA:
            return tuple(map(to_x_sampa, self._phones.split(ipa))), to_x_sampa(ipa)
        symbols = self._phones.to_symbols(ipa)
        return symbols, " ".join(symbols)

    def _from_symbols(
        self, word: str, symbols: Sequence[str], alphabet: Alphabet, guessed: bool
    ) -> SpokenWord:
        ipa = self._phones.to_ipa(symbols)
        if alphabet is Alphabet.MODEL:
            phones, text = tuple(symbols), " ".join(symbols)
        else:
            phones, text = self._written(ipa, alphabet)
        return SpokenWord(word, (), stressed_syllable(ipa), None, phones, text, guessed)

    def _from_ipa(self, word: str, ipa: str, alphabet: Alphabet) -> SpokenWord:
        return SpokenWord(word, (), stressed_syllable(ipa), None, *self._written(ipa, alphabet))

    def _chosen(
        self, word: str, way: tuple[str, Sequence[str], str], stage: Stage, alphabet: Alphabet
    ) -> SpokenWord:
        marked, symbols, ipa = way
        if symbols:
            return self._from_symbols(word, symbols, alphabet, False)
        if ipa:
            return self._from_ipa(word, ipa, alphabet)
        marked = marked if "." in marked else self._spelling.mark_stressed([marked])[0]
        return self._from_marked([word], [marked], stage, alphabet)[0]

    def chosen(
        self, usual: SpokenWord, choice: Choice, stage: Stage, alphabet: Alphabet
    ) -> SpokenWord:
        """The word as its context has it said."""
        if "." not in choice.marked and choice.marked.find(PRIMARY) == usual.stressed_vowel:
            return usual
        return self._cached_choice(usual.text, choice[2:], stage, alphabet)

    def check_custom(self, entry: CustomPronunciation) -> None:
        """Refuse a pronunciation that is neither IPA nor in the model's symbols."""
        if entry.pronunciation and entry.alphabet is None:
            try:
                as_ipa(entry)
            except InputError:
                if not self._in_symbols(entry.pronunciation.split()):
                    raise

    def _in_symbols(self, symbols: Sequence[str]) -> bool:
        return self._phones.has_symbols(symbols) or self._model_phones.issuperset(symbols)

    @cached_property
    def _model_phones(self) -> frozenset[str]:
        return frozenset(self._models["g2p"].phones if "g2p" in self._models else ())

    def custom(
        self, word: str, entry: CustomPronunciation, stage: Stage, alphabet: Alphabet
    ) -> SpokenWord:
        """`word` as the user wants it said."""
        if not self.gives_phones(stage):
            return self.analyse([word], stage, alphabet)[word]
        symbols = entry.pronunciation.split()
        if entry.alphabet is Alphabet.MODEL or (not entry.alphabet and self._in_symbols(symbols)):
            said = self._from_symbols(word, symbols, alphabet, False)
        else:
            said = self._from_ipa(word, as_ipa(entry), alphabet)
        lacking = sorted(set(said.phones) - self._model_phones)
        if alphabet is Alphabet.MODEL and self._model_phones and lacking:
            raise InputError(
                f"the pronunciation of {entry.spelling!r} uses phones that the model lacks: "
                f"{' '.join(lacking)}"
            )
        return said


def _gap(alphabet: Alphabet) -> str:
    return " " if alphabet is Alphabet.MODEL else ""
