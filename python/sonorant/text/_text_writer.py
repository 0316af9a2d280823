"""Writing a stage's result as text, a line for each line read."""

from collections.abc import Collection, Sequence

import regex

from sonorant.languages import Language
from sonorant.text._alphabets import PRIMARY
from sonorant.text._document import WORD, Alphabet, Options, Sentence, SpokenWord, Stage, Token
from sonorant.text._source import PARAGRAPH_BREAK, Source

_LETTER_NAME = regex.compile(r"\b(\p{L})\.")
_BLANKS = regex.compile(r"[ \x1e]+")


def spoken_text(token: Token, capitalised: Collection[str]) -> str:
    """The words of an expanded token, for people: `Doctor`, `F B I`."""
    text = " ".join(word.title() if word in capitalised else word for word in token.readings[0])
    if "." in text:
        text = _LETTER_NAME.sub(lambda match: match[1].upper(), text)
    if token.kind == "abbreviation" and token.text[0].isupper():
        text = text[0].upper() + text[1:]
    return text


class TextWriter:
    """Keeps the layout and punctuation of the input, unless only words or phones are wanted."""

    def __init__(
        self, source: Source, language: Language, options: Options, alphabet: Alphabet
    ) -> None:
        self._source = source
        self._capitalised = language.table("words").get("capitalised", "").split()
        self._stage = options.stage
        self._words_only = options.words_only or options.stage is Stage.PHONEMIZE
        # Spaces part the model's symbols, so two of them part its words.
        spaced = options.stage is Stage.PHONEMIZE and alphabet is Alphabet.MODEL
        self._space = "  " if spaced else " "
        self._position = 0
        self._last = "\n"
        self._after_expansion = False

    def write(self, sentences: Sequence[Sentence]) -> str:
        out: list[str] = []
        for sentence in sentences:
            if self._stage is Stage.TOKENIZE:
                out.append(" ".join(token.text for token in sentence.tokens) + "\n")
            elif self._words_only:
                self._add_words(sentence, out)
            else:
                self._add_laid_out(sentence, out)
        return "".join(out)

    def finish(self) -> str:
        if self._stage is Stage.TOKENIZE or self._source.root is not None:
            return ""
        rest = self._source.text[self._position :]
        return "\n" * rest.count("\n") if self._words_only else rest

    def _gap(self, end: int) -> str:
        gap = self._source.text[self._position : end]
        if self._source.root is None:
            return gap
        if self._last == "\n":
            return ""
        return "\n" if PARAGRAPH_BREAK in gap else " " * bool(_BLANKS.search(gap))

    def _add_words(self, sentence: Sentence, out: list[str]) -> None:
        phones, space = self._stage is Stage.PHONEMIZE, self._space
        for token in sentence.tokens:
            if not token.readings:
                continue
            if breaks := self._gap(token.start).count("\n"):
                out.append("\n" * breaks)
                self._last = "\n"
            self._position = token.end
            for word in token.words:
                if text := word.pronunciation if phones else self._shown(word, word.text):
                    out.append(text if self._last == "\n" else space + text)
                    self._last = ""

    def _add_laid_out(self, sentence: Sentence, out: list[str]) -> None:
        for token in sentence.tokens:
            gap = self._gap(token.start)
            text = self._said(token) if token.readings else token.text
            expanded = bool(token.readings) and token.kind != WORD
            if expanded and token.text.endswith(".") and self._is_last(token, sentence):
                text += "."  # The abbreviation's dot also ended the sentence.
            starts = token is sentence.tokens[0] and self._last in ".!?" and gap == " "
            if expanded and starts and self._stage is Stage.NORMALIZE:
                text = text[0].upper() + text[1:]  # Or the full stop would seem to abbreviate.
            parted = expanded or self._after_expansion or token.start > self._position
            if not gap and parted and self._last.isalnum() and text[:1].isalnum():
                gap = " "
            out.append(gap + text)
            self._position, self._last = token.end, text[-1:] or self._last
            self._after_expansion = expanded

    def _is_last(self, token: Token, sentence: Sentence) -> bool:
        return token is sentence.tokens[-1] or self._source.text.startswith("\n", token.end)

    def _said(self, token: Token) -> str:
        if self._stage is Stage.NORMALIZE:
            return token.spelling if token.kind == WORD else spoken_text(token, self._capitalised)
        # The words of a compound keep their case and their hyphens.
        lengths = [len(word.text) for word in token.words]
        if token.kind != WORD or sum(lengths) + len(lengths) - 1 != len(token.spelling):
            return " ".join(self._shown(word, word.text) for word in token.words)
        parts, start = [], 0
        for word, length in zip(token.words, lengths, strict=True):
            parts.append(self._shown(word, token.spelling[start : start + length]))
            start += length + 1
        return "-".join(parts)

    def _shown(self, word: SpokenWord, written: str) -> str:
        if self._stage is Stage.NORMALIZE:
            return written
        if word.pronunciation:
            return word.pronunciation
        if self._stage is Stage.STRESS:
            at = word.stressed_vowel
            if at is None or len(word.syllables) == 1:
                return written
            return f"{written[:at]}{PRIMARY}{written[at:]}"
        syllables, start = [], 0
        for syllable in word.syllables:
            syllables.append(written[start : start + len(syllable)].strip("-"))
            start += len(syllable)
        return "-".join(syllables) or written
