"""Pronunciations that depend on a word's neighbours or capitals: homographs and foreign names."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import regex

from sonorant.languages import load_language
from sonorant.text._alphabets import PhoneSet
from sonorant.text._document import WORD, Token
from sonorant.text._models import Models, pack_model
from sonorant.text._patterns import Match, Pattern
from sonorant.text._reader import Reader
from sonorant.text._rewriting import Rewriter

if TYPE_CHECKING:
    from sonorant.text.homographs import HomographModel

_NEIGHBOURS = 12
_CAMEL_CASE = regex.compile(r"(?<=\p{Ll}{2})(?=\p{Lu})")


class Choice(NamedTuple):
    """How the word at `part` of `token` is said. One of the last three fields is set."""

    token: Token
    part: int
    marked: str = ""
    symbols: Sequence[str] = ()
    ipa: str = ""


class _Rule(NamedTuple):
    before: Pattern | None
    word: Pattern
    after: Pattern
    marked: str


class ContextualWords:
    def __init__(self, reader: Reader, models: Models) -> None:
        self._reader = reader
        self._models = models
        self._phones = reader.language.table("phones")
        self._loans: Mapping[str, str] = reader.language.table("loans")
        self._has_rules = "g2p" not in models and bool(self._loans or "homographs" in self._phones)
        self._lookup = lru_cache(maxsize=50_000)(self._without_context)

    def choose(self, text: str, tokens: list[Token], with_phones: bool) -> Iterator[Choice]:
        """The words of `tokens` that are not said in their usual way. Offsets are into `text`."""
        model = self._homographs if with_phones else None
        if model is None and not self._has_rules:
            return
        spellings = {token.spelling for token in tokens}
        special = {each: found for each in spellings if (found := self._lookup(each))}
        for index in [i for i, token in enumerate(tokens) if token.spelling in special]:
            if (token := tokens[index]).kind != WORD:
                continue
            rules, ipa = special[token.spelling]
            if model is not None:
                yield from _by_model(model, text, tokens, index)
            elif len(token.readings[0]) > 1:
                continue
            elif ipa and with_phones:
                yield Choice(token, 0, ipa=ipa)
            for rule, word in rules:
                is_cued = rule.before is None or rule.before.match(text, token.start)
                if is_cued and rule.after.match(text, token.end):
                    yield Choice(token, 0, marked=word.expand(rule.marked))
                    break

    @cached_property
    def _homographs(self) -> "HomographModel | None":
        """The pack's model belongs with the pack's G2P model, whose symbols it uses."""
        models = self._models
        if "homographs" not in models or "g2p" not in models:
            return None
        if "g2p" in models.chosen and "homographs" not in models.chosen:
            return None
        model: HomographModel = models["homographs"]
        used = {p for readings in model.readings.values() for each in readings for p in each.phones}
        return model if used.issubset(models["g2p"].phones) else None

    @cached_property
    def _rules(self) -> list[_Rule]:
        patterns, rules = self._reader.patterns, []
        for rule in self._phones.get("homographs", ()):
            if "match" not in rule or "say" not in rule:
                raise patterns.error(f"a homograph needs both `match` and `say`: {rule}")
            before = patterns.before(rule["before"]) if "before" in rule else None
            after = patterns.compile(f"(?i:{rule.get('after', '')})")
            rules.append(_Rule(before, patterns.whole(rule["match"]), after, rule["say"]))
        return rules

    @cached_property
    def _any_rule(self) -> Pattern:
        return self._reader.patterns.whole("|".join(rule.word.pattern for rule in self._rules))

    def _without_context(self, spelling: str) -> tuple[list[tuple[_Rule, Match]], str] | None:
        """The rules that fit a word, and its phones as a foreign name. `None` for most words."""
        lower = spelling.lower()
        if not self._has_rules:
            readings = self._homographs.readings if self._homographs else {}
            return ([], "") if any(part in readings for part in lower.split("-")) else None
        rules = self._rules if self._any_rule.fullmatch(lower) else []
        fitting = [(rule, found) for rule in rules if (found := rule.word.fullmatch(lower))]
        ipa = self._foreign_name(spelling) if self._loans and spelling[:1].isupper() else ""
        return (fitting, ipa) if fitting or ipa else None

    @cached_property
    def _adaptation(self) -> tuple[Pattern, PhoneSet, Rewriter]:
        patterns, source = self._reader.patterns, load_language(self._loans.get("language"))
        rewriter = Rewriter(self._reader.language.table("loans").get("rules", ()), patterns)
        return patterns.whole(self._loans.get("match")), PhoneSet(source), rewriter

    def _foreign_name(self, spelling: str) -> str:
        """The source language's pronunciation in this language's phones, or nothing."""
        name, _, ending = spelling.partition("-")
        pattern, source_phones, rewrite = self._adaptation
        is_listed = name.lower() in self._phones.get("exceptions", ())
        if ending and not self._reader.words.is_clitic(ending):
            return ""
        if name.isupper() or is_listed or not pattern.fullmatch(name):
            return ""
        g2p = pack_model(load_language(self._loans["language"]), "g2p")
        parts = [name] if g2p.lookup(name) else _CAMEL_CASE.split(name)
        if not all(map(g2p.lookup, parts)):  # A guess would as likely spoil a name from elsewhere.
            return ""
        lines = [f"{part.lower()}/{source_phones.to_ipa(g2p.lookup(part)[0])}/" for part in parts]
        lines[-1] += ending and f"+{ending}"
        return rewrite([" ".join(lines)])[0]


def _by_model(
    model: "HomographModel", text: str, tokens: list[Token], index: int
) -> Iterator[Choice]:
    token, first, last = tokens[index], index, index
    while first > max(index - _NEIGHBOURS, 0) and not _parted(text, tokens, first):
        first -= 1
    while last < min(index + _NEIGHBOURS, len(tokens) - 1) and not _parted(text, tokens, last + 1):
        last += 1
    before = [each.spelling for each in tokens[first:index]]
    after = [each.spelling for each in tokens[index + 1 : last + 1]]
    pieces = regex.split("(-)", token.spelling)
    if len(pieces[::2]) == len(token.readings[0]):
        for part, word in enumerate(pieces[::2]):
            if word.lower() in model.readings:
                reading = model.choose([*before, *pieces, *after], len(before) + 2 * part)
                yield Choice(token, part, symbols=reading.phones)


def _parted(text: str, tokens: list[Token], index: int) -> bool:
    """Whether a sentence or a line ends before `tokens[index]`."""
    previous = tokens[index - 1]
    return previous.text in (".", "!", "?") or "\n" in text[previous.end : tokens[index].start]
