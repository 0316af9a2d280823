"""What the front end makes of a text, in process and through the client alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from sonorant._runtime import options
from sonorant._runtime.options import check_choice
from sonorant.errors import InputError

Reading = tuple[str, ...]
Readings = tuple[Reading, ...]

WORD = "word"
PUNCTUATION = "punctuation"


class Stage(StrEnum):
    """How far a text is taken. From `NORMALIZE` to `PHONEMIZE`, each includes those before it.

    `DENORMALIZE` goes the other way, from spoken numbers to digits.
    """

    TOKENIZE = "tokenize"
    RESTORE = "restore"
    NORMALIZE = "normalize"
    SYLLABIFY = "syllabify"
    STRESS = "stress"
    PHONEMIZE = "phonemize"
    DENORMALIZE = "denormalize"


class Alphabet(StrEnum):
    """How phones are written. `MODEL` is the G2P model's own symbols, separated by spaces."""

    IPA = "ipa"
    X_SAMPA = "x-sampa"
    MODEL = "model"


class Restore(StrEnum):
    """Where diacritics are restored. `AUTO`: in lines of two words or more that have none."""

    AUTO = "auto"
    ALWAYS = "always"
    NEVER = "never"


@dataclass(frozen=True, slots=True)
class SpokenWord:
    """One word as it is said, in lower case. Stages that did not run leave their fields empty.

    `syllables` divide `text`, and `stressed_vowel` is an index into it; both are empty in languages
    whose syllables come from the phones. `stress` is the index of the stressed syllable.
    `pronunciation` is `phones` with stress marks and syllable dots. `guessed` says that a G2P model
    had to make the phones up.
    """

    text: str
    syllables: tuple[str, ...] = ()
    stress: int | None = None
    stressed_vowel: int | None = None
    phones: tuple[str, ...] = ()
    pronunciation: str = ""
    guessed: bool = False


@dataclass(slots=True)
class Token:
    """A piece of the input: `text == source[start:end]`, in code points.

    In SSML input, `text` has its character references resolved. `kind` is `word`, `punctuation`
    (anything that is not spoken, emoji too) or a class such as `number`, `date` or `abbreviation`.
    `spelling` is `text` with its letters folded and its diacritics restored. `readings` are the
    ways to say it, likeliest first, and `words` analyses the first of them.
    """

    text: str
    start: int
    end: int
    kind: str
    readings: Readings = ()
    spelling: str = ""
    words: tuple[SpokenWord, ...] = ()


@dataclass(frozen=True, slots=True)
class Sentence:
    """At least one token, and the index of the paragraph that holds them."""

    tokens: tuple[Token, ...]
    paragraph: int

    @property
    def start(self) -> int:
        return self.tokens[0].start

    @property
    def end(self) -> int:
        return self.tokens[-1].end


@dataclass(frozen=True, slots=True)
class Analysis:
    """A stage's `output`, as text or SSML, and the sentences behind it.

    `unpronounced` lists the distinct words and signs that the output leaves out, such as emoji
    and words in another script.
    """

    output: str
    sentences: tuple[Sentence, ...] = ()
    unpronounced: tuple[str, ...] = ()

    @property
    def tokens(self) -> tuple[Token, ...]:
        return tuple(token for sentence in self.sentences for token in sentence.tokens)

    @classmethod
    def joined(cls, parts: "Iterable[Analysis]") -> "Analysis":
        """The whole that the consecutive `parts` of a stream make up."""
        parts = list(parts)
        return cls(
            "".join(part.output for part in parts),
            tuple(sentence for part in parts for sentence in part.sentences),
            tuple(dict.fromkeys(word for part in parts for word in part.unpronounced)),
        )


@dataclass(frozen=True, kw_only=True)
class Options(options.Options):
    """What to do with a text. The enumerations may be given as their strings."""

    stage: Stage = Stage.PHONEMIZE
    ssml_input: bool = False
    """The text is an SSML document. Otherwise no character in it has a special meaning."""
    ssml_output: bool = False
    """Write SSML, with `sub` for expansions and, at the last stage, `phoneme` for words."""
    alphabet: Alphabet | None = None
    """By default IPA; but a G2P model that the caller chose writes text in its own symbols."""
    restore: Restore | None = None
    """By default `AUTO` for phones and SSML, and `NEVER` for the stages before."""
    words_only: bool = False
    """Write only the spoken words, in lower case and without punctuation."""
    tokens: bool = True
    """Return the sentences and their tokens beside the output."""
    mail_encoding: str | None = None
    """The encoding of those parts of a mail that declare none. By default UTF-8."""

    def __post_init__(self) -> None:
        for name, choices in (("stage", Stage), ("alphabet", Alphabet), ("restore", Restore)):
            if (value := getattr(self, name)) is not None or name == "stage":
                check_choice(name, value, choices)
                object.__setattr__(self, name, choices(value))
        if self.ssml_input and self.stage is Stage.DENORMALIZE:
            raise InputError("denormalize takes plain text, not SSML or mail")
        if self.ssml_output and self.stage not in (Stage.NORMALIZE, Stage.PHONEMIZE):
            raise InputError(f"SSML is written at normalize or phonemize, not at {self.stage}")
