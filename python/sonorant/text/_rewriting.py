"""A pack's rewrite rules, run over many words at once."""

from collections.abc import Sequence

import regex

from sonorant.languages import Language
from sonorant.text._patterns import Patterns


class Rewriter:
    """Applies `[pattern, replacement]` pairs in order. `^` and `$` are the edges of a word."""

    def __init__(self, rules: Sequence[Sequence[str]], patterns: Patterns) -> None:
        self._patterns = patterns
        self._rules = [(patterns.compile(old, regex.MULTILINE), new) for old, new in rules]

    def __call__(self, words: list[str]) -> list[str]:
        # One pass of each rule over all the words costs far less than a call for each word.
        text = "\n".join(words)
        for pattern, replacement in self._rules:
            try:
                text = pattern.sub(replacement, text)
            except (regex.error, IndexError) as error:
                raise self._patterns.error(f"the replacement {replacement!r}: {error}") from error
        rewritten = text.split("\n") if words else []
        if len(rewritten) != len(words):
            raise self._patterns.error("a rewrite rule matches across words; exclude \\n")
        return rewritten


def pack_rewriter(language: Language, rules: Sequence[Sequence[str]]) -> Rewriter:
    """What applies `rules`, which may use the pack's macros, to a list of words."""
    return Rewriter(rules, Patterns(language))
