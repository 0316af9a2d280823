"""From text to Whisper's tokens, and from its tokens to words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import regex

from sonorant.errors import ModelError

# Scripts that put no space between words. Each of their tokens is timed as a word.
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Line_Break=Complex_Context}]"
_STARTS_UNSPACED = regex.compile(rf"(?=\p{{L}}){_UNSPACED}")
_ENDS_UNSPACED = regex.compile(rf"(?:{_UNSPACED}\p{{P}}*|[。、！？，])$")
_SPOKEN = regex.compile(r"[\p{L}\p{N}\p{S}%&]")
_OPENING = regex.compile(r"[\p{Ps}\p{Pi}¿¡]+")
# A character has at most four bytes, and so at most four tokens.
_TOKENS_PER_CHARACTER = 4
_LONGEST_LOOP_TOKENS = 80


@dataclass
class TokenWord:
    """A word with its punctuation. `spoken` has the places of the tokens that are not marks."""

    text: str
    attached: bool
    spoken: list[int] = field(default_factory=list)


class Tokenizer:
    def __init__(self, path: Path) -> None:
        import tokenizers

        self._tokenizer = tokenizers.Tokenizer.from_file(str(path))
        self._tokenizer.encode_special_tokens = True  # A caller's text stays text.
        # Every token from this one on is a control token or a timestamp.
        self.end = self.special("endoftext")

    def special(self, name: str) -> int:
        if (token := self._tokenizer.token_to_id(f"<|{name}|>")) is None:
            raise ModelError(f"the model's tokenizer lacks the token <|{name}|>")
        return int(token)

    def encode(self, text: str) -> list[int]:
        tokens: list[int] = self._tokenizer.encode(text, add_special_tokens=False).ids
        return tokens

    def words(self, tokens: Sequence[int]) -> list[TokenWord]:
        return group_words(self._pieces(tokens))

    def _pieces(self, tokens: Sequence[int]) -> Iterator[tuple[str, range]]:
        """The shortest runs of tokens that are whole characters. Stray bytes are left out."""
        first = 0
        for end in range(1, len(tokens) + 1):
            text = self._tokenizer.decode(tokens[first:end])
            broken = text.endswith("\ufffd")
            if not broken or end == len(tokens) or end - first == 4 * _TOKENS_PER_CHARACTER:
                yield text.replace("\ufffd", ""), range(first, end)
                first = end


def group_words(pieces: Iterator[tuple[str, range]]) -> list[TokenWord]:
    """Join pieces of text into words. A mark that stands alone joins the word it belongs to."""
    runs: list[TokenWord] = []
    spaced = False
    for piece, places in pieces:
        spaced, text = spaced or piece[:1].isspace(), "".join(piece.split())
        if text:
            spoken = bool(_SPOKEN.search(text))
            if not runs or spaced:
                # The first word follows the last of the window before.
                runs.append(TokenWord("", not runs and bool(_STARTS_UNSPACED.match(text))))
            elif spoken and runs[-1].spoken and _is_boundary(runs[-1].text, text):
                runs.append(TokenWord("", attached=True))
            runs[-1].text += text
            runs[-1].spoken += places if spoken else ()
        spaced = piece[-1:].isspace() or (spaced and not text)
    words: list[TokenWord] = []
    opening = ""
    for run in runs:
        if run.spoken:
            words.append(TokenWord(opening + run.text, run.attached, run.spoken))
            opening = ""
        elif opening or _OPENING.fullmatch(run.text):
            opening += f"{run.text}\N{NO-BREAK SPACE}"
        elif words:
            words[-1].text += f"\N{NO-BREAK SPACE}{run.text}"
    return words


def _is_boundary(before: str, after: str) -> bool:
    if _STARTS_UNSPACED.match(after):
        return True
    return after[0].isalnum() and _ENDS_UNSPACED.search(before) is not None


def before_loop(tokens: Sequence[int]) -> Sequence[int]:
    """If the tokens end by repeating themselves, those up to the end of the first round."""
    kept = len(tokens)
    for period in range(1, min(_LONGEST_LOOP_TOKENS, len(tokens) // 2) + 1):
        start = len(tokens)
        while start > period and tokens[start - 1] == tokens[start - 1 - period]:
            start -= 1
        if len(tokens) - start >= max(period, 4):
            kept = min(kept, start)
    return tokens[:kept]
