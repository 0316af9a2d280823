"""The user's own pronunciations, from TSV or W3C PLS 1.0."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import regex

from sonorant._textfile import composed, read_text
from sonorant.errors import InputError
from sonorant.lexicon import parse_lexicon, speech_only
from sonorant.text._alphabets import from_x_sampa, typed_ipa
from sonorant.text._document import WORD, Alphabet, Token
from sonorant.text._xml import XmlReader

if TYPE_CHECKING:
    from sonorant.text._reader import Reader

ALPHABETS = {
    "ipa": Alphabet.IPA,
    "x-sampa": Alphabet.X_SAMPA,
    "xsampa": Alphabet.X_SAMPA,
    **dict.fromkeys(("x-model", "x-cmu", "x-arpabet", "cmu-arpabet"), Alphabet.MODEL),
}

_FIRST_PIECE = regex.compile(r"[\p{L}\p{M}\d]+|\S")
_LONGEST_PHRASE = 12


@dataclass(frozen=True, slots=True)
class CustomPronunciation:
    """How to say a word or a phrase: by its `pronunciation`, or as the text of an `alias`.

    A `spelling` in lower case matches in any case; one with capitals matches as it stands or all in
    capitals. With no `alphabet`, the pronunciation is in the model's symbols if it can be, and
    otherwise in IPA.
    """

    spelling: str
    pronunciation: str = ""
    alphabet: Alphabet | None = None
    alias: str = ""

    def __post_init__(self) -> None:
        if not self.spelling.strip():
            raise InputError("a custom pronunciation has no spelling")
        if bool(self.pronunciation.strip()) == bool(self.alias.strip()):
            raise InputError(f"{self.spelling!r} needs either a pronunciation or an alias")
        if self.alphabet is not None:
            if self.alphabet not in list(Alphabet):
                raise InputError(f"unknown alphabet {self.alphabet!r} for {self.spelling!r}")
            object.__setattr__(self, "alphabet", Alphabet(self.alphabet))
        if self.pronunciation and self.alphabet in (Alphabet.IPA, Alphabet.X_SAMPA):
            as_ipa(self)


def as_ipa(entry: CustomPronunciation) -> str:
    text = entry.pronunciation
    if entry.alphabet is None:  # In a TSV file, spaces part phones and not words.
        text = "".join(text.split())
    try:
        return typed_ipa(from_x_sampa(text) if entry.alphabet is Alphabet.X_SAMPA else text)
    except InputError as error:
        raise InputError(f"the pronunciation of {entry.spelling[:80]!r}: {error}") from error


def read_pronunciations(
    path: str | os.PathLike[str], *, encoding: str | None = None
) -> list[CustomPronunciation]:
    """Read a PLS file, or lines of a word, a tab and its phones. Of variants, the first is used."""
    text, name = read_text(path, encoding), os.fspath(path)
    if text.lstrip().startswith("<") and regex.search(r"<(?:\w+:)?lexicon\b|<\?xml", text):
        reader = _PlsReader(composed(text), name)
        reader.read()
        return reader.entries
    lexicon = parse_lexicon(text, name=name)
    lexicon = speech_only(lexicon, keep=[p for p in lexicon.phones if p.isalpha() and p.islower()])
    # CMUdict and Kaldi write every word in capitals, and have no tabs.
    has_tabs = "\t" in text
    return [
        CustomPronunciation(word.lower() if word.isupper() and not has_tabs else word, " ".join(v))
        for word, (v, *_) in lexicon.items()
    ]


class _PlsReader(XmlReader):
    def __init__(self, source: str, name: str) -> None:
        super().__init__(source, name)
        self.entries: list[CustomPronunciation] = []
        self._default: str | None = None
        self._attributes: Mapping[str, str] = {}
        self._text: list[str] = []
        self._spellings: list[str] = []
        self._sayings: list[tuple[str, str, Mapping[str, str]]] = []

    def start(self, name: str, attributes: Mapping[str, str], start: int, end: int) -> None:
        if self._default is None:
            if name != "lexicon":
                self.fail(f"a PLS document starts with <lexicon>, not <{name}>")
            self._default = attributes.get("alphabet", "ipa")
        self._attributes, self._text = attributes, []

    def content(self, text: str, start: int, end: int) -> None:
        self._text.append(text)

    def end(self, name: str, start: int, end: int) -> None:
        text, self._text = " ".join("".join(self._text).split()), []
        if name == "grapheme":
            self._spellings.append(text)
        elif name in ("phoneme", "alias"):
            self._sayings.append((name, text, self._attributes))
        elif name == "lexeme":
            if not self._spellings or not self._sayings:
                self.fail("a lexeme needs a grapheme, and a phoneme or an alias")
            preferred = max(self._sayings, key=lambda saying: saying[2].get("prefer") == "true")
            self.entries += (self._entry(spelling, *preferred) for spelling in self._spellings)
            self._spellings, self._sayings = [], []

    def _entry(
        self, spelling: str, element: str, text: str, attributes: Mapping[str, str]
    ) -> CustomPronunciation:
        try:
            if element == "alias":
                return CustomPronunciation(spelling, alias=text)
            alphabet = _named_alphabet(attributes.get("alphabet", self._default or ""))
            return CustomPronunciation(spelling, text, alphabet)
        except InputError as error:
            self.fail(str(error))


def _named_alphabet(name: str) -> Alphabet:
    """The alphabet that an SSML or PLS attribute names."""
    if name.lower() not in ALPHABETS:
        raise InputError(f"unknown alphabet {name[:40]!r}; use ipa, x-sampa or x-model")
    return ALPHABETS[name.lower()]


class CustomLexicon:
    """Finds the user's words and phrases among tokens. Of two entries for one, the later wins."""

    def __init__(self, entries: Iterable[CustomPronunciation], reader: "Reader") -> None:
        self._reader = reader
        fold = reader.language.fold
        self._entries = {" ".join(fold(entry.spelling).split()): entry for entry in entries}
        self._in_capitals = {
            key.upper(): e for key, e in self._entries.items() if not key.islower()
        }
        self._first_pieces = {self._first_piece(key) for key in self._entries}

    def __bool__(self) -> bool:
        return bool(self._entries)

    def _first_piece(self, text: str) -> str:
        match = _FIRST_PIECE.search(text)
        return self._reader.language.lower(match[0]) if match else ""

    def find(self, written: str) -> CustomPronunciation | None:
        entry = self._entries.get(written) or self._in_capitals.get(written)
        return entry or self._entries.get(self._reader.language.lower(written))

    def apply(
        self, text: str, tokens: list[Token], fixed: dict[int, CustomPronunciation]
    ) -> list[Token]:
        """`tokens` with each entry as one token. Phones go into `fixed`, by the token's start."""
        result = []
        index = 0
        while index < len(tokens):
            token, count = tokens[index], 1
            if self._first_piece(token.text) in self._first_pieces:
                for length in range(min(_LONGEST_PHRASE, len(tokens) - index), 0, -1):
                    end = tokens[index + length - 1].end
                    written = text[token.start : end]
                    if "\n" not in written and (entry := self.find(written)):
                        token, count = self._token(written, token.start, entry), length
                        if entry.pronunciation:
                            fixed[token.start] = entry
                        break
            result.append(token)
            index += count
        return result

    def _token(self, written: str, start: int, entry: CustomPronunciation) -> Token:
        reader = self._reader
        if entry.alias:
            kind, readings = (
                "alias",
                reader.readings([reader.say(reader.language.fold(entry.alias))]),
            )
        else:
            kind, readings = WORD, ((reader.language.lower(written),),)
        return Token(written, start, start + len(written), kind, readings, written)
