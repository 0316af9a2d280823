"""Cutting folded text into tokens, and finding the words that each one stands for."""

import unicodedata
from collections.abc import Iterable
from functools import cached_property, lru_cache

import regex

from sonorant.languages import Language
from sonorant.text._abbreviations import Abbreviations
from sonorant.text._addresses import ADDRESS
from sonorant.text._document import PUNCTUATION, WORD, Readings, Token
from sonorant.text._numbers import Numbers, integer
from sonorant.text._patterns import Match, Patterns, unfolded
from sonorant.text._quantities import Piece, Quantities
from sonorant.text._rules import Rules
from sonorant.text._words import Words, as_list

MOST_READINGS = 6

# The tokens of a run between two spaces, with offsets into the run.
_Chunk = tuple[tuple[str, int, int, str, Readings], ...]

_CACHED_CHUNKS = 200_000
_SILENT_MARKS = frozenset(""".,;:!?"'()[]{}…“”„«»‘‚—–_*-""")
_BLANK = regex.compile(r"[\s\p{Cc}]*")
_MARK = regex.compile(r"(?s)\.{2,100}|-{2,100}|(?=.\p{M}{31}).|\X")
_INITIALS = regex.compile(r"(?:\p{Lu}\.){2,12}(?:\p{Lu}\b)?|(?:\p{Lu}\.){1,12}\p{Lu}\b")
_INITIAL = regex.compile(r"\p{Lu}\.(?= ?\p{Lu})")
_RUNS = regex.compile(r"\d+|[^\d.,:]+")
_LOWER_CASE = regex.compile(r"\p{Ll}")
_AMONG_CAPITALS = regex.compile(r"(?<=\b\p{Lu}{2,40} )|[^\s,;.]{1,40} \p{Lu}{2,40}\b")
# Raised digits are left to the packs, since after a word they mark a footnote.
_NUMERAL = regex.compile(r"[\u2160-\u217f]{1,12}|[₀-₉]{1,12}|(?![⁰¹²³⁴-⁹])[\p{No}\p{Nl}]")
_RANGE_ENDS = ("number", "money", "measure", "time", "date", "ordinal", "fraction", "roman")
_NEAR = 200


class Reader:
    """Tokenises and normalises text in one language. It can be shared between threads."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self.patterns = Patterns(language)
        self.numbers = Numbers(language, self.patterns)
        self.words = Words(language, self.patterns, self.numbers)
        self.abbreviations = Abbreviations(language)
        self.rules = Rules(language, self.patterns, self.numbers, self.words, self.say)
        self._expands = "cardinal" in self.numbers
        self._symbols = {k: as_list(v) for k, v in unfolded(language.table("symbols")).items()}
        letters = language.table("letters")
        extra = regex.escape(letters.get("extra", ""))
        joiner = "[" + regex.escape(letters.get("joiners", "'-")) + "\u200c\u200d]"
        run = rf"[\p{{L}}\d{extra}][\p{{L}}\p{{M}}\d{extra}]{{0,99}}"
        word = rf"{run}(?:(?:{joiner}|(?<=\d)[.,:](?=\d)){run}){{0,15}}"
        # Where no number has words, a price or a percentage is a word in itself.
        self._word = regex.compile(
            word if self._expands else rf"(?:\p{{Sc}}(?=\d))?{word}(?:(?<=\d)%)?"
        )
        self._ambiguous = frozenset(language.table("words").get("ambiguous", "").split())
        self._cached_chunk = lru_cache(maxsize=_CACHED_CHUNKS)(self._without_context)

    @cached_property
    def _quantities(self) -> Quantities:
        return Quantities(self.language, self.patterns, self.numbers)

    def tokens(self, text: str) -> list[Token]:
        """The tokens of `text`, which must be folded. Nothing is read across a line break."""
        tokens: list[Token] = []
        append, cached = tokens.append, self._cached_chunk
        position = done = 0
        for line in text.split("\n"):
            in_capitals = line.isupper() and " " in line.strip()
            # Most runs between spaces read the same everywhere, and are looked up whole.
            for chunk in line.split(" "):
                known = cached(chunk, in_capitals) if len(chunk) < 64 else ()
                if known and done <= position:
                    for word, start, end, kind, readings in known:
                        append(Token(word, position + start, position + end, kind, readings, word))
                elif chunk:
                    end = position + len(chunk)
                    done = self._scan(text, max(position, done), end, line, tokens)
                position += len(chunk) + 1
        return tokens

    def say(self, text: str) -> str:
        """The likeliest words for a short `text`, read with no context."""
        return " ".join(w for t in self.tokens(text) if t.readings for w in t.readings[0])

    def readings(self, says: Iterable[str]) -> Readings:
        distinct = dict.fromkeys(tuple(self.language.lower(say).split()) for say in says)
        return tuple(filter(None, distinct))[:MOST_READINGS]

    def _without_context(self, chunk: str, in_capitals: bool) -> _Chunk:
        """The tokens of an ordinary word with its punctuation; nothing for anything else."""
        start, end = 0, len(chunk)
        word = chunk
        if not chunk.isalpha() or end > 100:
            if end == 1 and chunk in _SILENT_MARKS and not self.rules.may_start(chunk):
                return ((chunk, 0, 1, PUNCTUATION, ()),)
            match = self._word.search(chunk, 0, 200)
            if match is None or not _SILENT_MARKS.issuperset(
                chunk[: match.start()] + chunk[match.end() :]
            ):
                return ()
            word, (start, end) = match[0], match.span()
            if self._expands and any(map(str.isdecimal, word)):
                return ()
        if word.partition("-")[0] in self._ambiguous or self.abbreviations.may_start(chunk[start:]):
            return ()
        if word[0].isupper() and not word[1:2].isalpha() and chunk[start + 1 :][:1] in (".", "-"):
            return ()  # Perhaps an initial, or a Roman numeral with an ending.
        parts = self.words.parts(word)
        if word.islower() and word.isalpha() and self.words.is_plain(word):
            readings: Readings = ((word,),)
        elif in_capitals:
            if not word.strip("IVXLCDM") or self.words.read(word, True)[0] != WORD:
                return ()
            readings = self.readings(self._compound(word, True)[1])
        elif all(map(self.words.is_plain, parts)) and (word.isalpha() or word[1:].islower()):
            readings = (tuple(map(self.language.lower, parts)),)
        else:
            return ()
        token = (word, start, end, WORD, readings)
        if len(word) == len(chunk):
            return (token,)
        if not start and end == len(chunk) - 1:
            return (token, (chunk[end], end, end + 1, PUNCTUATION, ()))
        before, after = _MARK.finditer(chunk, 0, start), _MARK.finditer(chunk, end)
        return (
            *((mark[0], *mark.span(), PUNCTUATION, ()) for mark in before),
            token,
            *((mark[0], *mark.span(), PUNCTUATION, ()) for mark in after),
        )

    def _scan(self, text: str, position: int, end: int, line: str, tokens: list[Token]) -> int:
        """Add the tokens that start before `end`, and return where the last one stops."""
        while position < end:
            blank = _BLANK.match(text, position, end)
            if (position := blank.end() if blank else position) == end:
                break
            for start, stop, kind, says in self._read(text, position, line):
                written, readings = text[start:stop], self.readings(says)
                kind = kind if readings else PUNCTUATION
                tokens.append(Token(written, start, stop, kind, readings, written))
                position = stop
                if kind in _RANGE_ENDS and len(tokens) > 2 and tokens[-2].text in ("-", "–"):
                    self._read_range(text, tokens)
        return position

    def _read_range(self, text: str, tokens: list[Token]) -> None:
        """Say the dash before the last token, if it stands between two quantities of one kind."""
        *earlier, left, dash, right = tokens[-5:]
        if left.kind == WORD and earlier and earlier[-1].kind in ("money", "measure"):
            left = earlier.pop()  # The unit is written out.
        elif earlier and earlier[-1].kind == left.kind and text[earlier[-1].end] == " ":
            left = earlier.pop()
        between = text[tokens[-3].end : right.start]
        if left.kind == "number":  # Bare digits beside a dash may be a code, a score or an aside.
            is_range = len(between) == 1 and (right.kind != "number" or left.text[-1].isalpha())
        else:
            is_range = left.kind == right.kind and between.strip(" ") == dash.text
        if is_range and not dash.readings and (to := self._quantities.connector(text, left.start)):
            dash.kind, dash.readings = "symbol", self.readings([to])

    def _read(self, text: str, position: int, line: str) -> list[Piece]:
        initial = text[position]
        if initial.isalnum() and (match := ADDRESS.match(text, position)):
            says = self.words.address(match[0]) if self._expands else [match[0]]
            return [Piece(position, match.end(), "address", says)]
        if piece := self.rules.read(text, position):
            return [piece]
        if self._expands and (numeral := _NUMERAL.match(text, position)):
            return [self._numeral(text, numeral)]
        may_count = (
            self._expands
            and not initial.islower()
            and (initial == "-" or initial not in _SILENT_MARKS)
        )
        if may_count and (pieces := self._quantities.read(text, position)):
            return pieces
        if initial.isalpha():
            if piece := self.abbreviations.read(text, position):
                return [piece]
            if match := _INITIALS.match(text, position):
                return [Piece(position, match.end(), "acronym", self._dotted(match[0]))]
            if (match := _INITIAL.match(text, position)) and self._is_initial(text, position):
                return [Piece(position, match.end(), "letter", [self.words.spell(initial)])]
        if match := self._word.match(text, position):
            in_capitals = self._stands_among_capitals(match[0], text, position, line)
            return [Piece(position, match.end(), *self._compound(match[0], in_capitals))]
        mark = _MARK.match(text, position, position + 100)
        assert mark is not None
        return [Piece(position, mark.end(), "symbol", self._symbols.get(mark[0], []))]

    def _numeral(self, text: str, match: Match) -> Piece:
        """`Ⅷ`, `⅚`, `①` and `₂`, read as if they were typed in plain letters or digits."""
        typed = unicodedata.normalize("NFKC", match[0]).upper().replace("\u2044", "/").strip("().")
        before, after = (
            text[max(match.start() - _NEAR, 0) : match.start()],
            text[match.end() : match.end() + _NEAR],
        )
        if not typed.isascii():
            typed = str(int(unicodedata.numeric(match[0][0])))
        if not typed.isalpha():
            return Piece(*match.span(), "number", [self.say(typed)])
        piece = self.rules.read(before + typed + after, len(before))
        fits = piece is not None and piece.kind == "roman" and piece.end == len(before + typed)
        says = piece.says if piece and fits else [self.numbers.spell(integer(typed) or 0)]
        return Piece(*match.span(), "roman", says)

    def _is_initial(self, text: str, position: int) -> bool:
        """`J. Smith` has an initial, but `So do I. Then` and `plan B. The` end a sentence."""
        following = self._word.match(text, position + 2 + (text[position + 2] == " "))
        if following is None or _INITIAL.match(text, following.start()):
            return True
        return following[0].lower() not in self.words.common

    def _dotted(self, initials: str) -> list[str]:
        if not self._expands:
            return [initials]
        letters = initials.replace(".", "")
        if self.words.is_acronym(letters):
            return self.words.read(letters, False)[1]
        return [self.words.spell(letters)]

    def _stands_among_capitals(self, word: str, text: str, position: int, line: str) -> bool:
        """Whether capitals say nothing about `word`, because the text around it has them too."""
        if not word.isupper():
            return False
        if len(line) <= _NEAR:
            all_capitals = line.isupper()
        else:
            all_capitals = not _LOWER_CASE.search(text, max(position - _NEAR, 0), position + _NEAR)
        if self.words.is_acronym(word) or any(map(str.isdecimal, word)):
            return all_capitals and " " in line[:_NEAR].strip() and word.isalpha()
        return all_capitals or _AMONG_CAPITALS.match(text, position) is not None

    def _compound(self, word: str, in_capitals: bool) -> tuple[str, list[str]]:
        """The kind and readings of letters and digits, perhaps with hyphens between them."""
        has_digits = self._expands and any(map(str.isdecimal, word))
        parts = word.split("-") if has_digits else self.words.parts(word)
        if len(parts) > 1:
            if has_digits:
                return "code", [" ".join(map(self.say, parts))]
            kinds, says = zip(*(self.words.read(part, in_capitals) for part in parts), strict=True)
            kind = WORD if set(kinds) == {WORD} else "acronym"
            return kind, [" ".join(say[0] for say in says)]
        if not has_digits:
            return self.words.read(word, in_capitals)
        runs = _RUNS.findall(word)
        return "code", [" ".join(map(self._run_of_code, runs))]

    def _run_of_code(self, run: str) -> str:
        if run.isdecimal():
            return self.numbers.in_code(run)
        if len(run) == 1:
            return self.words.spell(run)
        return self.words.read(run.upper() if len(run) == 2 else run, False)[1][0]


@lru_cache(maxsize=32)
def reader_for(language: Language) -> Reader:
    """The one reader of `language`, so that its compiled rules serve every caller."""
    return Reader(language)
