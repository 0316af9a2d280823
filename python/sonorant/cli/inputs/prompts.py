"""From the text files that `sonorant corpus` is given to prompts."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path

from sonorant._textfile import plain, read_input
from sonorant.cli.output.progress import say
from sonorant.corpus import Prompt, is_corpus, pronounce_prompts, read_corpus
from sonorant.errors import InputError
from sonorant.languages import load_language
from sonorant.lexicon import read_lexicon
from sonorant.text import spoken_tokens

_BLANK_LINE = re.compile(r"\n\s*\n")
_LAST_SPACE = re.compile(r".*\s", re.DOTALL)


class Texts:
    def __init__(self, lexicon: Path | None, lang: str | None, encoding: str | None) -> None:
        self._language = load_language(lang)
        self._encoding = encoding
        self._lexicon = read_lexicon(lexicon, encoding=self._encoding) if lexicon else None

    def lines(self, path: Path) -> list[tuple[str | None, str]]:
        """The transcripts of a corpus with their speakers, or the lines of a text."""
        if is_corpus(path):
            utterances = read_corpus(path, encoding=self._encoding, on_error=say)
            return [(each.speaker, each.text) for each in utterances if each.text]
        return [(None, line) for line in self._text(path).split("\n") if line.strip()]

    def passages(self, path: Path) -> list[str]:
        text = self._text(path).strip()
        blocks = _BLANK_LINE.split(text) if _BLANK_LINE.search(text) else text.split("\n")
        return [" ".join(block.split()) for block in blocks if block.strip()]

    def groups(self, paths: Sequence[Path], *, by_speaker: bool) -> dict[str, list[Prompt]]:
        named = [
            (speaker if by_speaker and speaker else str(path), line)
            for path in dict.fromkeys(paths)
            for speaker, line in self.lines(path) or [(None, "")]
        ]
        groups: dict[str, list[Prompt]] = {}
        prompts = self._pronounce([line for _, line in named], warn=len(named))
        for (name, _), prompt in zip(named, prompts, strict=True):
            groups.setdefault(name, []).append(prompt)
        for name, group in list(groups.items()):
            if not any(prompt.phones for prompt in group):
                raise InputError(f"{name} has no words that can be pronounced")
        return groups

    def with_pool(
        self, texts: list[str], pool: Path | None, fewest: int, most: int
    ) -> tuple[list[Prompt], list[Prompt]]:
        """`texts`, and the sentences of `pool` that have `fewest` to `most` words."""
        lines = [line for _, line in self.lines(pool)] if pool else []
        sentences = (each for line in lines for each in self._sentences(line, fewest, most))
        prompts = self._pronounce([*texts, *dict.fromkeys(sentences)], warn=len(texts))
        candidates = [prompt for prompt in prompts[len(texts) :] if prompt.phones]
        if pool and not candidates:
            raise InputError(f"{pool} has no sentence of {fewest} to {most} words")
        return prompts[: len(texts)], candidates

    def _sentences(self, line: str, fewest: int, most: int) -> Iterator[str]:
        """The sentences of the wanted length, without those whose digits cannot be read out."""
        tokens = spoken_tokens(line, self._language)
        sentences = [list(group) for _, group in groupby(tokens, lambda token: token.sentence)]
        cuts = [0]
        for before, after in pairwise(sentences):
            # An opening quotation mark belongs to the later sentence.
            space = _LAST_SPACE.match(line, before[-1].end, after[0].start)
            cuts.append(space.end() if space else after[0].start)
        for sentence, (start, end) in zip(sentences, pairwise([*cuts, len(line)]), strict=False):
            words = [word for token in sentence for word in token.readings[0]]
            if fewest <= len(words) <= most and not re.search(r"\d", "".join(words)):
                yield " ".join(line[start:end].split())

    def _pronounce(self, texts: list[str], *, warn: int) -> list[Prompt]:
        """In one call, which may train a model first. Only the first `warn` texts get warnings."""
        prompts = pronounce_prompts(texts, lexicon=self._lexicon, language=self._language)
        for prompt in prompts[:warn]:
            if not prompt.phones and any(map(str.isalnum, prompt.text)):
                say(f"{prompt.text[:60]!r} cannot be pronounced, and is not counted")
        return prompts

    def _text(self, path: Path) -> str:
        return plain(read_input(path, self._encoding))
