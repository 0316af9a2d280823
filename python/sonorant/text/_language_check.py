"""Notices a text that is plainly not in the language which it got by default."""

import unicodedata
from functools import cache

import regex

from sonorant.errors import InputError
from sonorant.languages import Language, bundled_languages, load_language
from sonorant.text._addresses import ADDRESS

_WORD = regex.compile(r"\p{L}[\p{L}\p{M}-]*")
_TWO_TOKENS = regex.compile(r"\S\s+\S")
_ENOUGH_WORDS = 3
_SHORTEST_WORD_LIST = 20


def confirms_language(text: str, language: Language) -> bool:
    """Whether `text` shows that it is in `language`. If it plainly is not, ask for its language.

    The evidence is in the packs. `words.markers` are frequent in their language and rare in others,
    `words.foreign` are the reverse, and `letters.foreign` matches spellings that only loans have.
    Capitalised words may be names or titles, so they are never enough for a refusal.
    """
    lines = ADDRESS.sub(" ", language.fold(text)).splitlines()
    if len(lines) < _SHORTEST_WORD_LIST:  # A few single words may well be loans.
        lines = [line for line in lines if _TWO_TOKENS.search(line) or not line.isascii()]
    words = _WORD.findall(" ".join(lines))
    own = sum(_bare(word) in _listed(language, "markers") for word in words)
    if 5 * own >= len(words):
        return own >= _ENOUGH_WORDS
    ordinary = [word.lower() for word in words if not word.istitle() and len(word) > 1]

    for other in map(load_language, bundled_languages()):
        markers = _listed(other, "markers")
        count = sum(word.lower() in markers for word in words)
        native = _listed(language, "common") - _listed(other, "common")
        against = max(own, sum(word.lower() in native for word in words))
        if count > 4 * against and not markers.isdisjoint(ordinary):
            is_frequent = count >= _ENOUGH_WORDS and 4 * count >= len(words)
            if is_frequent or (len(words) > 1 and markers.issuperset(ordinary)):
                raise _question(language, f"it looks like {other.name}", other.code)

    alphabet = language.table("letters").get("names", {})
    letters = "".join(words)
    if len(letters) > 3 + 5 * sum(_bare(letter) in alphabet for letter in letters):
        raise _question(language, "it is in another script", None)
    spelling = regex.compile(language.table("letters").get("foreign", "(?!)"))
    foreign = {w for w in ordinary if w in _listed(language, "foreign") or spelling.search(w)}
    if len(foreign) >= max(_ENOUGH_WORDS, 3 * own + 1, len(set(ordinary)) / 6):
        raise _question(language, f"it has words such as {min(foreign)[:40]!r}", None)
    return False


def _question(language: Language, evidence: str, code: str | None) -> InputError:
    return InputError(
        f"the text does not seem to be in {language.name}, the default language: {evidence}; name "
        f"its language with --lang {code or 'CODE'} (`language` in Python and gRPC), or insist "
        f"with --lang {language.code}"
    )


@cache
def _listed(language: Language, key: str) -> frozenset[str]:
    return frozenset(language.table("words").get(key, "").split())


def _bare(word: str) -> str:
    """In lower case and without diacritics, since text is often typed so."""
    return unicodedata.normalize("NFD", word.lower()).encode("ascii", "ignore").decode()
