"""Tells a legacy code page by the words that it makes of a file's bytes.

Each code page is tried with each language that is written in it. A reading pays for rare letters,
for foreign ones, and most for words that no one would write. It is taken only if every reading
that gives another text pays clearly more.
"""

import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

_MARGIN = 6  # What a reading must win by.
_RARE_LETTER, _FOREIGN_LETTER, _UNUSUAL_PAGE = 1, 2, 8
# One garbled word gives the win to an unusual page, and two to an unexpected language.
_GARBLED_WORD = _OTHER_LANGUAGE = _UNUSUAL_PAGE + _MARGIN
# Korean's bytes also make everyday ideographs, of which there are more to choose from.
_IDEOGRAPH = 0.35
# These have the same codes in the Latin pages, so a name with one says nothing against a page.
_IN_MOST_PAGES = "áâäçéëíîóôöúüß"
_FEWEST_TELLING_WORDS = 3
_MOST_GARBLED = 0.1
# Any bytes are letters in a page of another script; but then a third of them are rare ones.
_MOST_COST_A_LETTER = 0.3
_SAMPLE = 300
_PIECE = 1 << 20
_ASCII = bytes(range(128))

# A word's shape has a class for each character: `a` and `A` are ASCII letters, `l` and `L` other
# Latin ones, `x` and `X` those of other alphabets, and `k` ideographs and syllables. Signs may
# stand within a word (`-`), at either end (`"`), before it (`<`), after it (`>`), only apart (`=`)
# or after a number (`o`). Digits are `0`, the rest of ASCII is a space, and all else is `!`.
_SIGNS = {
    "-": "’´–—…·\xa0\xad",
    '"': "‘“”«»‹›€°©",
    "<": "„‚¿¡•£§µ",
    ">": "®™²³",
    "=": "×÷±½¼¾№‰¢¥",
    "o": "ºª",
}
_GARBLED = re.compile(
    r"""! | [aAlL][xX] | [xX][aAlL] | [al]L | lA | xX | [AL][AL]l | (?<![aAlL])[lL]{4}(?![aAlL])
    | [aAlL]k(?!k) | (?<!k)k[aAlL] | [lLxX]k | k[lLxX]
    | [aAlLxX] (?: [<=o] | "[aAlLxX] ) | [>=o][aAlLxX] | (?<![aAlL])L0""",
    re.VERBOSE,
)
_PLAIN_WORD = re.compile(rb"(?<![a-z\x80-\xff])[a-z]{2,5}(?![a-z\x80-\xff])")
_NUMERO = re.compile(r"\b[Nn]º(?![^\W\d])")
_LETTERS = re.compile("[aAlLxXk]+")


class Reading(NamedTuple):
    cost: float
    codec: str
    language: str


@dataclass(frozen=True)
class _Language:
    pages: list[str]
    unusual_pages: list[str]
    common: str = ""
    rare: str = ""
    words: str = ""
    # Where there are thousands of characters: for each page, the codes of the everyday ones.
    everyday: dict[str, list[list[int]]] | None = None

    def cost(self, letter: str, codec: str, foreign: int) -> int:
        if self.everyday is None:
            return 0 if letter in self.common else _RARE_LETTER if letter in self.rare else foreign
        code = letter.encode(codec, "replace")
        in_row = (
            codec not in ("gb18030", "cp949") or code[-1] > 0xA0
        )  # Lower ones were added later.
        usual = in_row and any(a <= int.from_bytes(code) <= b for a, b in self.everyday[codec])
        return 0 if usual else _FOREIGN_LETTER


def known_language(code: str) -> str | None:
    """The language of a tag such as `ro-MD`, if its code pages are known."""
    found = re.fullmatch(r"([a-z]{2})(?:[-_][a-z0-9]+)*", code.lower())
    return found[1] if found and found[1] in _languages() else None


def language_shown(data: bytes) -> str | None:
    """The language whose commonest words of plain letters stand in the text, if one stands out."""
    used = {word.decode() for word in _PLAIN_WORD.findall(data[:_PIECE].lower())}
    counts = Counter(
        {code: len(used.intersection(each.words.split())) for code, each in _languages().items()}
    )
    (code, most), (_, next_most) = counts.most_common(2)
    return code if most >= max(_FEWEST_TELLING_WORDS, 2 * next_most) else None


def usual_page(language: str) -> str:
    return _languages()[language].pages[0]


def words_in(data: bytes) -> set[bytes]:
    """The distinct words that are not ASCII. No code page uses a space's byte for anything else."""
    words: set[bytes] = set()
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _PIECE) + 1 or len(data)
        words.update(word for word in set(data[start:end].split()) if not word.isascii())
        start = end
    return words


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def is_garbled(word: str) -> bool:
    """Whether `word` mixes scripts, cases or signs as only the wrong encoding does."""
    return not word.isascii() and _GARBLED.search(_shape(word)) is not None


def readings(words: Collection[bytes], language: str | None) -> list[Reading]:
    """The readings in doubt, best first, each with another text. None, if all are bad."""
    sample = _sample(words)
    best: dict[str, tuple[Reading, bool]] = {}
    for codec in _codecs():
        try:
            text = sample.decode(codec)
        except UnicodeDecodeError:
            continue
        for reading, fits in _judged(text, codec, language):
            if text not in best or reading.cost < best[text][0].cost:
                best[text] = reading, fits
    ranked = sorted(best.values(), key=lambda each: each[0].cost)
    if not words or not ranked or not ranked[0][1]:
        return []
    return [reading for reading, _ in ranked if reading.cost < ranked[0][0].cost + _MARGIN]


def _sample(words: Collection[bytes]) -> bytes:
    """Evenly spread, but with every byte, so that pages which agree on it agree on the file."""
    ordered = sorted(words)
    chosen = ordered[:: len(ordered) // _SAMPLE + 1]
    seen = _ASCII + bytes(set(b"".join(chosen)))
    for word in ordered:
        if new := word.translate(None, seen):
            chosen.append(word)
            seen += bytes(set(new))
    return b" ".join(chosen)


def _judged(text: str, codec: str, expected: str | None) -> Iterator[tuple[Reading, bool]]:
    """The cost of `text` in each language of its code page, and whether it can be right at all."""
    languages = {code: _languages()[code] for code in _codecs()[codec]}
    alphabets = [set(each.common + each.rare) for each in languages.values() if not each.everyday]
    words, garbled = text.split(" "), 0
    letters: Counter[str] = Counter()
    for word in words:
        shape = _shape(word)
        small = word.replace("İ", "ı").lower()  # The one letter whose small form is longer.
        runs = [small[run.start() : run.end()] for run in _LETTERS.finditer(shape)]
        own = [[letter for letter in run if not letter.isascii()] for run in runs]
        letters.update(letter for run in own for letter in run)
        is_of_no_language = alphabets and any(
            not any(alphabet.issuperset(run) for alphabet in alphabets) for run in own
        )
        garbled += bool(is_of_no_language or _GARBLED.search(shape))
    shape = _shape(text)
    # The Cyrillic pages swap the cases, so that one's small letters are another's capitals.
    shouted = shape.count("X") > shape.count("x")
    ideographs = sum(n for letter, n in letters.items() if "\u3400" <= letter <= "\u9fff")
    is_latin = not re.search("[xXk]", shape)
    for code, language in languages.items():
        foreign, free = (_MARGIN, _IN_MOST_PAGES) if code == expected else (_FOREIGN_LETTER, "")
        paid = ((letter, n) for letter, n in letters.items() if letter not in free)
        cost: float = sum(n * language.cost(letter, codec, foreign) for letter, n in paid)
        fits = garbled <= _MOST_GARBLED * len(words) and (
            is_latin or code == expected or cost <= _MOST_COST_A_LETTER * letters.total()
        )
        cost += _GARBLED_WORD * garbled + _MARGIN * shouted + _IDEOGRAPH * ideographs
        cost += _UNUSUAL_PAGE * (codec in language.unusual_pages)
        cost += _OTHER_LANGUAGE * (expected not in (None, code))
        yield Reading(cost, codec, code), fits


def _shape(text: str) -> str:
    return "".join(map(_class_of, _NUMERO.sub("No", text)))


@cache
def _class_of(character: str) -> str:
    if character.isascii():
        if character.isalpha():
            return "a" if character.islower() else "A"
        return "0" if character.isdigit() else " "
    if sign := next((name for name, signs in _SIGNS.items() if character in signs), None):
        return sign
    is_letter = unicodedata.category(character) in ("Ll", "Lu", "Lo", "Mn")
    if "\u3000" <= character < "\ud800" or "\uff00" < character < "\uff5f":
        return "k" if is_letter or character == "ー" else " "
    if not is_letter or character > "\u2000":
        return " " if character in "،؛؟־׳״" else "!"
    small = "l" if character < "\u0370" else "x"
    return small.upper() if character.isupper() else small


@cache
def _languages() -> dict[str, _Language]:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {
        code: _Language(region["pages"], region.get("unusual_pages", []), **letters)
        for region in tables.values()
        for code, letters in region["languages"].items()
    }


@cache
def _codecs() -> dict[str, list[str]]:
    """Each code page with its languages."""
    found: dict[str, list[str]] = {}
    for code, language in _languages().items():
        for codec in language.pages + language.unusual_pages:
            found.setdefault(codec, []).append(code)
    return found
