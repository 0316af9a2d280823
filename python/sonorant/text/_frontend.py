"""The text front end: every stage behind one object."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, Self

from sonorant._textfile.reading import read_bytes
from sonorant.errors import InputError, LimitError
from sonorant.languages import Language, load_language
from sonorant.text._config import TextConfig
from sonorant.text._context import ContextualWords
from sonorant.text._document import (
    Alphabet,
    Analysis,
    Options,
    Restore,
    Sentence,
    SpokenWord,
    Stage,
)
from sonorant.text._language_check import confirms_language
from sonorant.text._lexicon import CustomLexicon, CustomPronunciation, read_pronunciations
from sonorant.text._models import Models, by_kind
from sonorant.text._pipeline import Pipeline, Stages
from sonorant.text._pronouncer import Pronouncer
from sonorant.text._reader import reader_for
from sonorant.text._sentences import BLOCK, blocks
from sonorant.text._source import Source, parse_ssml
from sonorant.text._written_form import writer_for

DEFAULT_LANGUAGE = "ro"
"""The language of `Frontend.of`, when its config names neither a language nor a model."""
MAX_CHARACTERS = 50_000_000


class Frontend:
    """Prepares text for speech in one language. Threads may share it.

    >>> Frontend("ro").phonemize("Am 2 mere.")
    'am ˈdo.wə ˈme.re'

    `language` is a code or the path of a pack; if it is `None`, that of the first model is used.
    `models` are names, paths or loaded models, and each replaces the pack's model of its kind.
    `pronunciations` are the user's own entries, or paths of TSV or PLS files. With
    `confirm_language`, text that is plainly in another language is refused.
    """

    def __init__(
        self,
        language: str | os.PathLike[str] | Language | None = None,
        *,
        models: Iterable[Any] = (),
        pronunciations: Iterable[CustomPronunciation | str | os.PathLike[str]] = (),
        confirm_language: bool = False,
    ) -> None:
        chosen = by_kind([models] if isinstance(models, str | os.PathLike) else models)
        if language is None:
            language = next(filter(None, (m.card.get("language") for m in chosen.values())), None)
        self.language = load_language(language)
        self._language_unconfirmed = confirm_language
        if isinstance(pronunciations, str | os.PathLike):
            pronunciations = [pronunciations]
        entries: list[CustomPronunciation] = []
        for item in pronunciations:
            entries += (
                [item] if isinstance(item, CustomPronunciation) else read_pronunciations(item)
            )
        stages = _stages(self.language, **chosen)
        for entry in entries:
            stages.pronouncer.check_custom(entry)
        self._stages = stages._replace(lexicon=CustomLexicon(entries, stages.reader))

    @classmethod
    def of(cls, config: TextConfig) -> Self:
        """The front end that `config` asks for. Its models are loaded once and then shared.

        If it falls back on the default language, it refuses text that is plainly in another.
        """
        is_default = not config.language and not config.models
        return cls(
            DEFAULT_LANGUAGE if is_default else config.language or None,
            models=config.models,
            pronunciations=config.pronunciations,
            confirm_language=is_default,
        )

    def stream(self, text: str | bytes, options: Options | None = None) -> Iterator[Analysis]:
        """The analysis of `text` in consecutive parts, so that memory stays small.

        Bytes are an e-mail message or an mbox, for which no tokens are returned.
        """
        options = options or Options()
        if isinstance(text, bytes):
            text = self.read_mail(text, encoding=options.mail_encoding)
            options = replace(options, ssml_input=True, tokens=False)
        if not isinstance(text, str):
            raise InputError(f"the text must be a string, not {type(text).__name__}")
        if len(text) > MAX_CHARACTERS:
            raise LimitError(
                f"the text has {len(text)} characters, and the limit is {MAX_CHARACTERS}"
            )
        source = parse_ssml(text) if options.ssml_input else Source(text)
        if self._language_unconfirmed:
            runs = source.runs(0, min(len(source.text), BLOCK))
            sample = " ".join(source.text[start:end] for start, end, code in runs if code is None)
            self._language_unconfirmed = not confirms_language(sample, self.language)
        if options.stage is Stage.DENORMALIZE:
            return (Analysis(writer_for(self.language).rewrite(block)) for _, block in blocks(text))
        return Pipeline(text, source, options, self._stages_for).run()

    def analyze(self, text: str | bytes, options: Options | None = None) -> Analysis:
        """Take `text` up to a stage, by default the last, and return its output and tokens."""
        return Analysis.joined(self.stream(text, options))

    def _stages_for(self, code: str | None) -> Stages:
        if code is None:
            return self._stages
        language, own = load_language(code), self.language
        # A regional tag keeps the caller's pack and models, unless the region has a pack itself.
        codes = [(each.code or "").partition("-")[0] for each in (language, own)]
        regional = language.pack_code not in (None, codes[0], own.pack_code)
        if codes[0] != codes[1]:
            return _stages(language)
        if regional:
            return _stages(language)._replace(lexicon=self._stages.lexicon)
        return self._stages

    def tokenize(self, text: str) -> tuple[Sentence, ...]:
        """The sentences of `text`, with their tokens."""
        return self.analyze(text, Options(stage=Stage.TOKENIZE)).sentences

    def restore(self, text: str) -> str:
        """`text` with its diacritics, and no other change."""
        return self.analyze(text, Options(stage=Stage.RESTORE, tokens=False)).output

    def normalize(self, text: str, *, words_only: bool = False) -> str:
        """`text` with numbers, abbreviations and the like written out as words."""
        options = Options(stage=Stage.NORMALIZE, words_only=words_only, tokens=False)
        return self.analyze(text, options).output

    def denormalize(self, text: str) -> str:
        """`text` with spoken numbers, dates, times, money and units in digits and signs."""
        return self.analyze(text, Options(stage=Stage.DENORMALIZE)).output

    def syllabify(self, text: str) -> str:
        """The normalised `text` with hyphens between syllables."""
        return self.analyze(text, Options(stage=Stage.SYLLABIFY, tokens=False)).output

    def stress(self, text: str) -> str:
        """The normalised `text` with `ˈ` before the stressed vowel of each longer word."""
        return self.analyze(text, Options(stage=Stage.STRESS, tokens=False)).output

    def phonemize(
        self, text: str, *, alphabet: Alphabet | None = None, restore: Restore | None = None
    ) -> str:
        """The phones of `text`, a line for each line."""
        return self.analyze(text, Options(alphabet=alphabet, restore=restore, tokens=False)).output

    def ssml(self, text: str, *, ssml_input: bool = False) -> str:
        """`text` as an SSML 1.1 document, with expansions and pronunciations."""
        options = Options(ssml_input=ssml_input, ssml_output=True, tokens=False)
        return self.analyze(text, options).output

    def pronounce(
        self, words: Iterable[str], *, alphabet: Alphabet = Alphabet.IPA
    ) -> list[SpokenWord]:
        """One result for each of `words`, in order. They are folded, but not normalised."""
        if isinstance(words, str):
            raise InputError("words must be a list of strings, not one string")
        pronouncer, lexicon = self._stages.pronouncer, self._stages.lexicon
        alphabet = Options(alphabet=alphabet).alphabet or Alphabet.IPA
        written = [" ".join(self.language.fold(word).split()) for word in words]
        lower = [self.language.lower(word) for word in written]
        known = pronouncer.analyse(lower, Stage.PHONEMIZE, alphabet)
        return [
            pronouncer.custom(word, entry, Stage.PHONEMIZE, alphabet)
            if entry and entry.pronunciation
            else known[word]
            for word, entry in zip(lower, map(lexicon.find, written), strict=True)
        ]

    def read_mail(
        self, mail: bytes | str | os.PathLike[str], *, encoding: str | None = None
    ) -> str:
        """A message or an mbox, as bytes or a path, as bare SSML for sender, subject and body.

        Pass the result on with `ssml_input`. `encoding` serves parts that declare none.
        """
        from sonorant.text._mail import mail_document

        data = mail if isinstance(mail, bytes) else read_bytes(mail)
        return mail_document(data, self.language, encoding)

    def mail(self, mail: bytes | str | os.PathLike[str], *, encoding: str | None = None) -> str:
        """A message or an mbox as SSML, with expansions and pronunciations."""
        return self.ssml(self.read_mail(mail, encoding=encoding), ssml_input=True)


@lru_cache(maxsize=16)
def _stages(language: Language, **chosen: Any) -> Stages:
    reader, models = reader_for(language), Models(language, chosen)
    pronouncer, context = Pronouncer(reader, models), ContextualWords(reader, models)
    return Stages(reader, models, pronouncer, context, CustomLexicon((), reader))
