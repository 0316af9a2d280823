"""One pass of a text through the stages, block by block."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import regex

from sonorant.text._context import Choice, ContextualWords
from sonorant.text._document import (
    PUNCTUATION,
    WORD,
    Alphabet,
    Analysis,
    Options,
    Restore,
    Sentence,
    Stage,
    Token,
)
from sonorant.text._lexicon import CustomLexicon, CustomPronunciation
from sonorant.text._models import Models
from sonorant.text._offsets import fold_text
from sonorant.text._pronouncer import Pronouncer
from sonorant.text._reader import Reader
from sonorant.text._restoring import changed_letters, restore
from sonorant.text._say_as import say_as
from sonorant.text._sentences import blocks, breaks_paragraph, split_sentences
from sonorant.text._source import Atom, Source
from sonorant.text._ssml_writer import SsmlWriter
from sonorant.text._text_writer import TextWriter

# Signs that mean something, unlike punctuation, which only shapes the sentence.
_MEANINGFUL = regex.compile(r"(?!\ufffc)[\p{S}\p{N}#%‰§¶&@]")


class Stages(NamedTuple):
    """Everything that handles one language."""

    reader: Reader
    models: Models
    pronouncer: Pronouncer
    context: ContextualWords
    lexicon: CustomLexicon


class Pipeline:
    """`stages_for` gives the stages of an `xml:lang`, and for `None` those of the front end."""

    def __init__(
        self,
        text: str,
        source: Source,
        options: Options,
        stages_for: Callable[[str | None], Stages],
    ) -> None:
        self._original = text
        self._options = options
        self._stages_for = stages_for
        self._own = stages_for(None)
        self._source = source
        self._stage = stage = options.stage
        in_symbols = "g2p" in self._own.models.chosen and not options.ssml_output
        self._alphabet = options.alphabet or (Alphabet.MODEL if in_symbols else Alphabet.IPA)
        whole = stage is Stage.PHONEMIZE or options.ssml_output
        self._restore = options.restore or (Restore.AUTO if whole else Restore.NEVER)
        if stage is Stage.RESTORE:
            self._restore = options.restore or Restore.ALWAYS
        self._edits: list[tuple[int, int, str]] = []
        self._copied = 0
        self._paragraph = -1
        self._last_end = 0

    def run(self) -> Iterator[Analysis]:
        source, options, own = self._source, self._options, self._own
        if source.root is None:
            own.pronouncer.check(self._stage)
        writer: SsmlWriter | TextWriter
        if options.ssml_output:
            writer = SsmlWriter(source, own.reader.language, self._alphabet)
        else:
            writer = TextWriter(source, own.reader.language, options, self._alphabet)
        for base, block in blocks(source.text):
            end = base + len(block)
            runs = list(source.runs(base, end))
            tokens = [token for run in runs for token in self._read(*run)]
            sentences = self._sentences(tokens, runs[0][2] if runs else None)
            is_last = end == len(source.text)
            if self._stage is Stage.RESTORE:
                output = self._edited(is_last)
            else:
                output = writer.write(sentences) + (writer.finish() if is_last else "")
            silent = self._unpronounced(tokens)
            if options.tokens and source.root is not None:
                for token in tokens:
                    atom = source.atoms.get(token.start)
                    span = atom.span if atom else source.offsets.span(token.start, token.end)
                    token.start, token.end = span
            yield Analysis(output, tuple(sentences) if options.tokens else (), silent)

    def _read(self, start: int, end: int, code: str | None) -> list[Token]:
        """The tokens of a run in one language, with offsets into the source's text."""
        stages, source = self._stages_for(code), self._source
        reader, written = stages.reader, source.text[start:end]
        text, offsets = fold_text(written, reader.language)
        # Words of another language are left as they are if it has no diacritics model.
        lenient = stages.models is not self._own.models and "diacritics" not in stages.models
        text = text if lenient else restore(text, self._restore, reader.language, stages.models)
        if self._stage is Stage.RESTORE:

            def locate(first: int, last: int) -> tuple[int, int]:
                first, last = offsets.span(first, last)
                return source.offsets.span(start + first, start + last)

            self._edits += changed_letters(text, self._original, locate)
            if not self._options.tokens:
                return []
        tokens = reader.tokens(text)
        custom: dict[int, CustomPronunciation] = {}
        if stages.lexicon:
            tokens = stages.lexicon.apply(text, tokens, custom)
        fixed = {id(token): custom[token.start] for token in tokens if token.start in custom}
        choices = []
        if self._stage in (Stage.SYLLABIFY, Stage.STRESS, Stage.PHONEMIZE):
            with_phones = stages.pronouncer.gives_phones(self._stage)
            choices = list(stages.context.choose(text, tokens, with_phones))
        if offsets:
            for token in tokens:
                token.start, token.end = offsets.span(token.start, token.end)
        if start or text is not written:
            for token in tokens:
                token.text = written[token.start : token.end]
                token.start += start
                token.end += start
        for token in tokens if source.atoms else ():
            if atom := source.atoms.get(token.start):
                _read_atom(token, atom, reader)
                if atom.pronunciation:
                    fixed[id(token)] = atom.pronunciation
        self._pronounce(tokens, choices, fixed, stages)
        return tokens

    def _pronounce(
        self,
        tokens: list[Token],
        choices: list[Choice],
        fixed: dict[int, CustomPronunciation],
        stages: Stages,
    ) -> None:
        stage, alphabet, pronouncer = self._stage, self._alphabet, stages.pronouncer
        if stage in (Stage.TOKENIZE, Stage.RESTORE):
            return
        if self._options.ssml_output and not pronouncer.knows_phones:
            stage = Stage.NORMALIZE  # Letters may stand in for phones, but they are not IPA.
        spoken = [token for token in tokens if token.readings]
        words = [word for token in spoken for word in token.readings[0]]
        analysed = pronouncer.analyse(words, stage, alphabet).__getitem__
        for token in spoken:
            token.words = tuple(map(analysed, token.readings[0]))
        for choice in choices:
            said = list(choice.token.words)
            said[choice.part] = pronouncer.chosen(said[choice.part], choice, stage, alphabet)
            choice.token.words = tuple(said)
        for token in spoken if fixed or stages.lexicon else ():
            entries = [fixed.get(id(token))]
            if entries == [None]:
                parts = stages.reader.words.parts(token.spelling) if token.kind == WORD else []
                names = parts if len(parts) == len(token.words) else token.readings[0]
                entries = [stages.lexicon.find(name) for name in names]
            token.words = tuple(
                pronouncer.custom(word.text, entry, self._stage, alphabet)
                if entry and entry.pronunciation
                else word
                for word, entry in zip(token.words, entries, strict=True)
            )

    def _sentences(self, tokens: list[Token], code: str | None) -> list[Sentence]:
        text, sentences = self._source.text, []
        for group in split_sentences(text, tokens, self._stages_for(code).reader):
            if self._paragraph < 0 or breaks_paragraph(text, self._last_end, group[0].start):
                self._paragraph += 1
            self._last_end = group[-1].end
            sentences.append(Sentence(tuple(group), self._paragraph))
        return sentences

    def _edited(self, is_last: bool) -> str:
        """The original up to the latest restored letter, or to its end."""
        pieces: list[str] = []
        for start, end, letter in self._edits:
            pieces += (self._original[self._copied : start], letter)
            self._copied = end
        self._edits = []
        return "".join([*pieces, self._original[self._copied :] if is_last else ""])

    def _unpronounced(self, tokens: list[Token]) -> tuple[str, ...]:
        """The words and signs that the output leaves out."""
        has_phones = self._stage is Stage.PHONEMIZE
        if self._options.ssml_output or not (has_phones or self._options.words_only):
            return ()
        signs = dict.fromkeys(token.text for token in tokens if not token.readings)
        silent = list(filter(_MEANINGFUL.match, signs))
        if has_phones:
            silent += (word.text for token in tokens for word in token.words if not word.phones)
        return tuple(dict.fromkeys(silent))


def _read_atom(token: Token, atom: Atom, reader: Reader) -> None:
    """Fill in the token that stands for a `say-as`, `sub` or `phoneme` element."""
    language = reader.language
    token.text, token.spelling = atom.content, fold_text(atom.content, language)[0]
    token.kind, said = atom.name, None
    if atom.pronunciation:
        token.readings = ((language.lower(token.spelling).strip(),),)
        return
    if atom.name == "say-as":
        said = say_as(token.spelling, atom.attributes, reader)
        token.kind = "say-as" if said else "markup"
    elif atom.name == "sub":
        said = reader.say(fold_text(atom.attributes["alias"], language)[0])
    token.readings = reader.readings([reader.say(token.spelling) if said is None else said])
    if not token.readings:
        token.kind = PUNCTUATION
