"""`sonorant train g2p`, `diacritics`, `stress` and `syllables`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.options import training
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command


class _Text(OptionGroup):
    language: Annotated[
        str | None,
        option("CODE|PACK", "Use this language's letters and rules, if it has any.", flag="--lang"),
    ] = None
    seed: Annotated[int, option("N", "The same seed gives the same model.", min=0)] = 0


class _Words(_Text):
    lexicons: Annotated[
        list[Path], typer.Argument(metavar="LEXICON...", help="The words to learn.")
    ]
    method: Annotated[
        Literal["linear", "ngram"], typer.Option(help="A linear model, or character n-grams.")
    ] = "linear"


class _G2P(_Text):
    """The fields of `G2PTask`."""

    lexicon: Annotated[
        Path, typer.Argument(metavar="LEXICON", help="TSV, CMUdict, Kaldi or MFA pronunciations.")
    ]
    method: Annotated[
        Literal["hybrid", "ngram"],
        typer.Option(help="Joint n-grams with two small networks, or alone (faster)."),
    ] = "hybrid"
    order: Annotated[int, option("N", "Of the n-grams.", min=1, max=10)] = 7
    epochs: Annotated[
        int | None, option("N", "Of the networks. [default: by the lexicon's size]", min=1)
    ] = None


@command
def g2p(fields: _G2P, training: training.Training) -> None:
    """Train a model that pronounces words.

    It knows those of the lexicon, and guesses all others.

    \b
    sonorant train g2p lexicon.tsv -o my-g2p
    sonorant text phonemize words.txt --model my-g2p
    """
    from sonorant.jobs import G2PTask

    training.run(G2PTask(**fields.given()))


class _Diacritics(_Text):
    """The fields of `DiacriticsTask`."""

    texts: Annotated[
        list[Path], typer.Argument(metavar="TEXT...", help="Text with correct diacritics.")
    ]
    method: Annotated[
        Literal["hybrid", "cascade", "frequency"],
        typer.Option(
            help="Learnt from context, known pairs and endings, or the commonest spelling."
        ),
    ] = "hybrid"
    words: Annotated[list[Path] | None, option("FILE", "More correct words, in any layout.")] = None
    foreign: Annotated[
        list[Path] | None, option("FILE", "Text of other languages, to be left alone.")
    ] = None
    min_count: Annotated[int, option("N", "Store nothing rarer, for a smaller model.", min=1)] = 1


@command
def diacritics(fields: _Diacritics, training: training.Training) -> None:
    """Train a model that restores diacritics.

    \b
    sonorant train diacritics novels.txt news.txt -o my-diacritics
    """
    from sonorant.jobs import DiacriticsTask

    training.run(DiacriticsTask(**fields.given()))


@command
def stress(fields: _Words, training: training.Training) -> None:
    """Train a model that finds the stressed vowel of a word.

    A lexicon has lines of cop'il, or of a word, a tab and IPA.

    \b
    sonorant train stress stressed.txt -o my-stress --lang ro
    """
    from sonorant.jobs import StressTask

    training.run(StressTask(**fields.given()))


@command
def syllables(fields: _Words, training: training.Training) -> None:
    """Train a model that splits words into syllables.

    A lexicon has lines of ca-sa, or of a word, a tab and IPA.

    \b
    sonorant train syllables hyphenated.txt -o my-syllables --lang ro
    """
    from sonorant.jobs import SyllablesTask

    training.run(SyllablesTask(**fields.given()))
