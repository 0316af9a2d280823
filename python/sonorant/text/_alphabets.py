"""IPA, X-SAMPA and a model's own symbols."""

import unicodedata
from collections.abc import Mapping, Sequence

import regex

from sonorant.errors import InputError
from sonorant.languages import Language
from sonorant.text._patterns import any_of

PRIMARY, SECONDARY = "ˈ", "ˌ"

# IPA, then X-SAMPA (Wells, 1995), for everything but the lower-case letters that both share.
_PAIRS = r"""
ɑ A β B ç C ð D ɛ E ɱ F ɣ G ɥ H ɪ I ɲ J ɬ K ʎ L ɯ M ŋ N ɔ O ʋ P ɒ Q ʁ R ʃ S θ T ʊ U ʌ V ʍ W χ X ʏ Y
ʒ Z ə @ æ { ʉ } ɨ 1 ø 2 ɜ 3 ɾ 4 ɫ 5 ɐ 6 ɤ 7 ɵ 8 œ 9 ɶ & ʔ ? ɡ g ˈ " ˌ % ː : ˑ :\ ʲ _j ɚ @` ɝ 3`
ɓ b_< ɖ d` ɗ d_< ɠ g_< ɦ h\ ʝ j\ ɭ l` ɺ l\ ɳ n` ɸ p\ ɽ r` ɹ r\ ɻ r\` ʂ s` ɕ s\ ʈ t` ɧ x\ ʐ z` ʑ z\
ʙ B\ ɢ G\ ʛ G\_< ʜ H\ ᵻ I\ ɟ J\ ʄ J\_< ɮ K\ ʟ L\ ɰ M\ ɴ N\ ʘ O\ ʀ R\ ᵿ U\ ħ X\ ɘ @\ ɞ 3\ ʕ ?\
ʢ <\ ʡ >\ ǃ !\ ǀ |\ ǁ |\|\ ǂ =\ ‖ || ‿ -\ ʰ _h ʷ _w ˠ _G ˤ _?\ ⁿ _n ˡ _l ʼ _> ˞ ` ꜛ ^ ꜜ !
"""
_MARKS = {
    "\u0303": "~", "\u0329": "=", "\u032f": "_^", "\u0325": "_0", "\u032c": "_v", "\u032a": "_d",
    "\u0324": "_t", "\u0330": "_k", "\u033a": "_a", "\u033b": "_m", "\u031d": "_r", "\u031e": "_o",
    "\u031f": "_+", "\u0320": "_-", "\u0308": '_"', "\u033d": "_x", "\u0306": "_X", "\u031a": "_}",
    "\u0301": "_H", "\u0304": "_M", "\u0300": "_L", "\u030c": "_R", "\u0302": "_F", "\u0361": "_",
}  # fmt: skip
_X_SAMPA = dict(zip(_PAIRS.split()[::2], _PAIRS.split()[1::2], strict=True)) | _MARKS
_TO_X_SAMPA = str.maketrans(_X_SAMPA)
_FROM_X_SAMPA = {v: k for k, v in _X_SAMPA.items()} | {
    "'": "ʲ", "v\\": "ʋ", "_~": "\u0303", "_=": "\u0329", "$": ".", "-": "",
}  # fmt: skip
_X_SAMPA_SYMBOL = regex.compile(any_of(_FROM_X_SAMPA))

_TYPED = str.maketrans({"'": PRIMARY, "’": PRIMARY, ":": "ː", "g": "ɡ", "ʦ": "ts", "ʧ": "tʃ"})
_NOT_IPA = regex.compile(r"[^\p{Ll}\p{Lm}\p{Lo}\p{M}\p{Sk} .|‖‿-]")
_VOWELS = frozenset("aeiouyæɐɑɒəɘɚɛɜɝɞɤɨɪɯɔɵøœɶʉʊʌʏ")
_STRESS_DIGITS = {"0": "", "1": PRIMARY, "2": SECONDARY}
_BOUNDARY = regex.compile(r"[. ]+|(?<=[^. ])(?=[ˈˌ])")


def to_x_sampa(ipa: str) -> str:
    return unicodedata.normalize("NFD", ipa).replace("c\u0327", "ç").translate(_TO_X_SAMPA)


def from_x_sampa(text: str) -> str:
    return _X_SAMPA_SYMBOL.sub(lambda match: _FROM_X_SAMPA[match[0]], text)


def typed_ipa(text: str) -> str:
    """IPA as people type it, between slashes or with `'` for stress, in its standard form."""
    ipa = text.strip().strip("/[]").translate(_TYPED)
    if foreign := _NOT_IPA.search(ipa):
        raise InputError(f"{text[:80]!r} is not IPA: it holds {foreign[0]!r}")
    if not any(map(str.isalpha, ipa.replace(PRIMARY, ""))):
        raise InputError("the pronunciation is empty")
    return ipa


def stressed_syllable(ipa: str) -> int | None:
    syllables = _BOUNDARY.split(ipa)
    return next((i for i, syllable in enumerate(syllables) if syllable.startswith(PRIMARY)), None)


class PhoneSet:
    """A language's phones: where one ends in a string of IPA, and what its model calls them."""

    def __init__(self, language: Language) -> None:
        phones = language.table("phones")
        self._symbols: Mapping[str, str] = phones.get("symbols", {})
        self._names = {ipa: name.rstrip("012") for name, ipa in self._symbols.items()}
        self._onsets = frozenset(phones.get("onsets", "").split())
        inventory = [*phones.get("inventory", "").split(), *self._symbols.values()]
        # A modifier letter belongs to the phone before it, unless the pack lists it as a phone.
        own = regex.escape("".join(phone for phone in inventory if len(phone) == 1))
        modifier = rf"[[\p{{M}}\p{{Lm}}\p{{Sk}}]--[ˈˌ\u0361\u035c{own}]]"
        base = rf"(?:{any_of(p for p in inventory if len(p) > 1)}|[^\sˈˌ.|‖‿-])"
        self._phone = regex.compile(rf"(?V1){base}(?:{modifier}|[\u0361\u035c]\p{{L}})*")

    def split(self, ipa: str) -> tuple[str, ...]:
        return tuple(self._phone.findall(ipa))

    def has_symbols(self, symbols: Sequence[str]) -> bool:
        """Whether the pack can say all of `symbols` in IPA."""
        return all(symbol.rstrip("012") in self._symbols for symbol in symbols)

    def to_ipa(self, symbols: Sequence[str]) -> str:
        """A model's `symbols` as IPA. Symbols that the pack does not list are IPA already."""
        if not self.has_symbols(symbols):
            return "".join(symbols)
        syllables: list[str] = []
        consonants: list[str] = []
        for symbol in symbols:
            phone = self._symbols.get(symbol) or self._symbols[symbol.rstrip("012")]
            if phone[0] not in _VOWELS:
                consonants.append(phone)
                continue
            cut = 0
            if syllables:  # A syllable takes the longest onset that the language allows.
                cuts = range(len(consonants))
                onsets = (i for i in cuts if "".join(consonants[i:]) in self._onsets)
                cut = next(onsets, len(consonants))
                syllables[-1] += "".join(consonants[:cut])
            stress = _STRESS_DIGITS.get(symbol[-1], "")
            syllables.append(stress + "".join(consonants[cut:]) + phone)
            consonants = []
        return ".".join(syllables) + "".join(consonants)

    def to_symbols(self, ipa: str) -> tuple[str, ...]:
        """The inverse of `to_ipa`, as far as the pack lists the phones."""
        if not self._names:
            return self.split(ipa)
        digits = any(name[-1] in _STRESS_DIGITS for name in self._symbols)
        symbols = []
        for syllable in _BOUNDARY.split(regex.sub("[ː\u0361\u035c]", "", ipa)):
            stress = {PRIMARY: "1", SECONDARY: "2"}.get(syllable[:1], "0")
            for phone in self.split(syllable):
                name = self._names.get(phone, phone)
                if digits and phone[0] in _VOWELS:
                    name, stress = name + stress, "0"
                symbols.append(name)
        return tuple(symbols)
