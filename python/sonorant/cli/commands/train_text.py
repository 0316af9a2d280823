"""`sonorant train g2p`, `diacritics`, `stress` and `syllables`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.backend import training
from sonorant.cli.options.groups import command

_Lang = Annotated[
    str | None,
    typer.Option(metavar="CODE|PACK", help="Use this language's letters and rules, if it has any."),
]
_Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same model.")]
_WordMethod = Annotated[
    Literal["linear", "ngram"], typer.Option(help="A linear model, or character n-grams.")
]


@command
def g2p(
    lexicon: Annotated[
        Path, typer.Argument(metavar="LEXICON", help="TSV, CMUdict, Kaldi or MFA pronunciations.")
    ],
    training: training.Training,
    method: Annotated[
        Literal["hybrid", "ngram"],
        typer.Option(help="Joint n-grams with two small networks, or alone (faster)."),
    ] = "hybrid",
    order: Annotated[int, typer.Option(min=1, max=10, metavar="N", help="Of the n-grams.")] = 7,
    epochs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Of the networks. [default: by the lexicon's size]"),
    ] = None,
    lang: _Lang = None,
    seed: _Seed = 0,
) -> None:
    """Train a model that pronounces words.

    It knows those of the lexicon, and guesses all others.

    \b
    sonorant train g2p lexicon.tsv -o my-g2p
    sonorant text phonemize words.txt --model my-g2p
    """
    from sonorant.jobs import G2PTask

    task = G2PTask(
        lexicon=lexicon,
        method=method,
        order=order,
        epochs=epochs,
        language=lang,
        seed=seed,
    )
    training.run(task)


@command
def diacritics(
    texts: Annotated[
        list[Path], typer.Argument(metavar="TEXT...", help="Text with correct diacritics.")
    ],
    training: training.Training,
    method: Annotated[
        Literal["hybrid", "cascade", "frequency"],
        typer.Option(
            help="Learnt from context, known pairs and endings, or the commonest spelling."
        ),
    ] = "hybrid",
    words: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="More correct words, in any layout.")
    ] = None,
    foreign: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Text of other languages, to be left alone."),
    ] = None,
    min_count: Annotated[
        int, typer.Option(min=1, metavar="N", help="Store nothing rarer, for a smaller model.")
    ] = 1,
    lang: _Lang = None,
    seed: _Seed = 0,
) -> None:
    """Train a model that restores diacritics.

    \b
    sonorant train diacritics novels.txt news.txt -o my-diacritics
    """
    from sonorant.jobs import DiacriticsTask

    task = DiacriticsTask(
        texts=texts,
        method=method,
        words=words or (),
        foreign=foreign or (),
        min_count=min_count,
        language=lang,
        seed=seed,
    )
    training.run(task)


@command
def stress(
    lexicons: Annotated[
        list[Path],
        typer.Argument(metavar="LEXICON...", help="Lines of cop'il, or of a word, a tab and IPA."),
    ],
    training: training.Training,
    method: _WordMethod = "linear",
    lang: _Lang = None,
    seed: _Seed = 0,
) -> None:
    """Train a model that finds the stressed vowel of a word.

    \b
    sonorant train stress stressed.txt -o my-stress --lang ro
    """
    from sonorant.jobs import StressTask

    task = StressTask(lexicons=lexicons, method=method, language=lang, seed=seed)
    training.run(task)


@command
def syllables(
    lexicons: Annotated[
        list[Path],
        typer.Argument(metavar="LEXICON...", help="Lines of ca-sa, or of a word, a tab and IPA."),
    ],
    training: training.Training,
    method: _WordMethod = "linear",
    lang: _Lang = None,
    seed: _Seed = 0,
) -> None:
    """Train a model that splits words into syllables.

    \b
    sonorant train syllables hyphenated.txt -o my-syllables --lang ro
    """
    from sonorant.jobs import SyllablesTask

    task = SyllablesTask(lexicons=lexicons, method=method, language=lang, seed=seed)
    training.run(task)
