"""Writing SSML 1.1 around the tokens, and through the markup that came in."""

from collections.abc import Iterable, Sequence

import regex

from sonorant.languages import Language
from sonorant.text._document import PUNCTUATION, WORD, Alphabet, Sentence, Token
from sonorant.text._source import PARAGRAPH_BREAK, TAG, Source
from sonorant.text._text_writer import spoken_text
from sonorant.text._xml import escape, quote

_NAMESPACE = "http://www.w3.org/2001/10/synthesis"
_ALPHABETS = {Alphabet.IPA: "ipa", Alphabet.X_SAMPA: "x-sampa", Alphabet.MODEL: "x-model"}
_PAUSES = {",": "weak", **dict.fromkeys((";", ":", "—", "–", "--", "...", "…"), "medium")}
_MAY_HOLD_SENTENCES = {"p", "voice", "prosody", "lang", "lookup", "audio"}
_MARKUP = regex.compile(f"[\x1e{TAG}{PARAGRAPH_BREAK}]")
_ROOT = regex.compile(r"(?s)<(?P<prefix>[^\s:>]+:|)speak(?P<attributes>.*?)/?>")


class SsmlWriter:
    def __init__(self, source: Source, language: Language, alphabet: Alphabet) -> None:
        self._source = source
        self._alphabet = _ALPHABETS[alphabet]
        self._capitalised = language.table("words").get("capitalised", "").split()
        self._position = 0
        self._paragraph: int | None = None
        self._open: list[str] = []
        root = _ROOT.fullmatch(source.root.markup if source.root else "<speak>")
        assert root is not None
        self._prefix: str = root["prefix"]
        required = {
            "version": "1.1",
            f"xmlns:{self._prefix}".rstrip(":"): _NAMESPACE,
            "xml:lang": language.code or "und",
        }
        added = (f" {k}={quote(v)}" for k, v in required.items() if k not in source.root_attributes)
        self._out = [
            '<?xml version="1.0" encoding="UTF-8"?>\n',
            f"<{self._prefix}speak{root['attributes']}{''.join(added)}>",
        ]

    def write(self, sentences: Sequence[Sentence]) -> str:
        for sentence in sentences:
            if self._source.root is None:
                self._add_plain(sentence)
            else:
                self._add_marked_up(sentence)
        written, self._out = "".join(self._out), []
        return written

    def finish(self) -> str:
        if self._source.root is None:
            self._out.append("\n" if self._paragraph is None else "\n</p>\n")
        else:
            self._copy(len(self._source.text))
        return "".join([*self._out, f"</{self._prefix}speak>\n"])

    def _add_plain(self, sentence: Sentence) -> None:
        if sentence.paragraph != self._paragraph:
            self._out.append("\n<p>" if self._paragraph is None else "\n</p>\n<p>")
        self._paragraph, self._position = sentence.paragraph, sentence.start
        self._out.append("\n<s>")
        self._add_tokens(sentence.tokens)
        self._out.append("</s>")

    def _add_marked_up(self, sentence: Sentence) -> None:
        span = self._balanced(sentence.start, sentence.end)
        if span is not None:
            self._copy(span[0])
        if span is None or not _MAY_HOLD_SENTENCES.issuperset(self._open):
            self._add_tokens(sentence.tokens)
            return
        self._out.append(f"<{self._prefix}s>")
        self._add_tokens(sentence.tokens)
        self._copy(span[1])
        self._out.append(f"</{self._prefix}s>")

    def _balanced(self, start: int, end: int) -> tuple[int, int] | None:
        """`[start, end)` widened over the tags that pair with those inside, if adjacent."""
        depth = lowest = 0
        for match in _MARKUP.finditer(self._source.text, start, end):
            if tag := self._source.tags.get(match.start()):
                depth += {"open": 1, "close": -1, "empty": 0}[tag.role]
                lowest = min(lowest, depth)
        first = self._pass_tags(range(start - 1, self._position - 1, -1), "open", -lowest, start)
        last = self._pass_tags(range(end, len(self._source.text)), "close", depth - lowest, end - 1)
        return None if first is None or last is None else (first, last + 1)

    def _pass_tags(self, positions: Iterable[int], role: str, count: int, last: int) -> int | None:
        """The position of the last of `count` tags in `role`, if only blanks come before it."""
        for position in positions:
            if not count:
                break
            tag, character = self._source.tags.get(position), self._source.text[position]
            if character not in (" ", TAG) or (tag and tag.role not in (role, "empty")):
                return None
            count, last = count - (tag is not None and tag.role == role), position
        return None if count else last

    def _copy(self, end: int) -> None:
        """Write the blanks and tags up to `end`."""
        text, tags = self._source.text, self._source.tags
        for match in _MARKUP.finditer(text, self._position, end) if tags else ():
            if tag := tags.get(match.start()):
                self._out += (escape(text[self._position : match.start()]), tag.markup)
                self._position = match.end()
                if tag.role == "open":
                    self._open.append(tag.name)
                elif tag.role == "close":
                    self._open.pop()
        self._out.append(escape(text[self._position : end]))
        self._position = end

    def _add_tokens(self, tokens: Sequence[Token]) -> None:
        for token in tokens:
            self._copy(token.start)
            self._out.append(self._element(token))
            self._position = token.end
            if token.text in _PAUSES and token is not tokens[-1] and token is not tokens[0]:
                self._add_pause(token)

    def _add_pause(self, token: Token) -> None:
        following = (self._source.tags.get(token.end + step) for step in (0, 1))
        if not any(tag and tag.name == "break" for tag in following):
            self._out.append(f'<{self._prefix}break strength="{_PAUSES[token.text]}"/>')

    def _element(self, token: Token) -> str:
        prefix, atom = self._prefix, self._source.atoms.get(token.start)
        if atom is not None and token.kind != "say-as":
            return atom.markup
        if token.kind == PUNCTUATION:
            return escape(token.text)
        if token.kind != WORD:
            content = escape(token.text if atom is None else atom.content)
            alias = quote(spoken_text(token, self._capitalised))
            return f"<{prefix}sub alias={alias}>{content}</{prefix}sub>"
        if not token.words or not all(word.pronunciation for word in token.words):
            return escape(token.spelling)
        phones = quote(" ".join(word.pronunciation for word in token.words))
        return (
            f'<{prefix}phoneme alphabet="{self._alphabet}" ph={phones}>'
            f"{escape(token.spelling)}</{prefix}phoneme>"
        )
