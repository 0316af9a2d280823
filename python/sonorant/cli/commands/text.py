"""`sonorant text`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command

app = typer.Typer(
    help="Prepare text for speech.\n\nEach command reads FILE, or standard input.",
    no_args_is_help=True,
)

_Models = Annotated[
    list[str] | None,
    option(
        "NAME|PATH",
        "A diacritics, syllables, stress or G2P model to use instead of the language's own. "
        "May be repeated.",
        flag="--model",
    ),
]
_Restore = Annotated[
    Literal["auto", "always", "never"],
    typer.Option(help="Where to restore diacritics first. auto: in lines that have none."),
]
_WordsOnly = Annotated[
    bool, typer.Option("--words-only", help="Write only the spoken words, in lower case.")
]
_Phonemes = Annotated[bool, typer.Option(help="Give each word its pronunciation.")]


class _Source(OptionGroup):
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", readable=False, help="[default: standard input]"),
    ] = None
    language: Annotated[
        str | None,
        typer.Option(
            "--lang",
            "-l",
            metavar="CODE|PATH",
            help="A language code, or the path of a language pack. [default: the model's, or ro]",
        ),
    ] = None
    encoding: options.Encoding = None
    server: options.Server = None


class _Forms(OptionGroup):
    input: options.TextForm = None
    format: Annotated[
        Literal["text", "json"],
        typer.Option(
            "--format", "-f", help="json: a line for each sentence, with tokens and offsets."
        ),
    ] = "text"


class _Words(OptionGroup):
    models: _Models = None
    lexicons: options.Pronunciations = None


class _Spelling(_Words):
    restore: _Restore = "never"
    words_only: _WordsOnly = False


class _Phones(_Words):
    alphabet: Annotated[
        Literal["ipa", "x-sampa", "model"] | None,
        typer.Option(
            help="How to write phones. [default: ipa; for phonemize with a G2P model, model]"
        ),
    ] = None
    restore: _Restore = "auto"


def _run(stage: str, *groups: OptionGroup, **settings: Any) -> None:
    from sonorant.cli.commands.text_run import run

    for group in groups:
        settings |= vars(group)
    run(stage=stage, **settings)


def tokenize(forms: _Forms, source: _Source) -> None:
    """Write a sentence on each line, with spaces between its tokens.

    \b
    sonorant text tokenize story.txt --lang en
    """
    _run("tokenize", forms, source)


def restore(forms: _Forms, source: _Source, models: _Models = None) -> None:
    """Add missing diacritics, and change nothing else.

    \b
    echo "Fata sta in casa." | sonorant text restore
    sonorant text restore notes.txt --model my-diacritics
    """
    _run("restore", forms, source, models=models)


def normalize(spelling: _Spelling, forms: _Forms, source: _Source) -> None:
    """Write numbers, dates, abbreviations and the like as words.

    \b
    echo "Am 2 mere." | sonorant text normalize
    sonorant text normalize news.txt --lang en --words-only
    """
    _run("normalize", spelling, forms, source)


def denormalize(source: _Source) -> None:
    """Write spoken numbers, dates, times, money and units in digits and signs.

    \b
    echo "it costs twenty five dollars" | sonorant text denormalize --lang en
    """
    _run("denormalize", source)


def syllabify(spelling: _Spelling, forms: _Forms, source: _Source) -> None:
    """Normalize, and put hyphens between syllables.

    \b
    echo "Am 2 mere." | sonorant text syllabify
    """
    _run("syllabify", spelling, forms, source)


def stress(spelling: _Spelling, forms: _Forms, source: _Source) -> None:
    """Normalize, and put ˈ before the stressed vowel of longer words.

    \b
    echo "Am 2 mere." | sonorant text stress
    """
    _run("stress", spelling, forms, source)


def phonemize(phones: _Phones, forms: _Forms, source: _Source) -> None:
    """Write phones: IPA with ˈ and syllable dots.

    With a G2P --model, its own symbols are written, with one space between phones and two between
    words.

    \b
    echo "Am 2 mere." | sonorant text phonemize
    sonorant text phonemize story.txt --lang en --alphabet x-sampa
    sonorant text phonemize words.txt --model my-g2p
    """
    _run("phonemize", phones, forms, source)


def ssml(
    phones: _Phones, source: _Source, phonemes: _Phonemes = True, input: options.TextForm = None
) -> None:
    """Write one SSML 1.1 document, from text, SSML or e-mail.

    \b
    sonorant text ssml story.txt --lexicon names.pls > story.ssml
    """
    _run("phonemize" if phonemes else "normalize", phones, source, ssml_output=True, input=input)


def mail(phones: _Phones, source: _Source, phonemes: _Phonemes = True) -> None:
    """Write SSML for a message, or for each one in an mbox.

    It holds the sender, the subject and the body.

    \b
    sonorant text mail message.eml --no-phonemes
    """
    _run("phonemize" if phonemes else "normalize", phones, source, ssml_output=True, input="mail")


for _command in (
    tokenize,
    restore,
    normalize,
    denormalize,
    syllabify,
    stress,
    phonemize,
    ssml,
    mail,
):
    app.command()(command(_command))
