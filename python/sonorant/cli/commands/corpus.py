"""`sonorant corpus`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.backend import training
from sonorant.cli.backend.connecting import connect
from sonorant.cli.commands import corpus_store
from sonorant.cli.options import common as options
from sonorant.cli.output import listing
from sonorant.cli.output.progress import say, working

app = typer.Typer(help="Check and describe a corpus, or design a new one.", no_args_is_help=True)

_Corpus = Annotated[
    Path, typer.Argument(metavar="CORPUS", help="A manifest, or a folder of recordings.")
]
_Lexicon = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Pronunciations. [default: those of --lang, or letters]"),
]
_Lang = Annotated[
    str | None, typer.Option(metavar="CODE", help="The language, for its numbers and phones.")
]
_Clusters = Annotated[
    int, typer.Option("--clusters", min=1, metavar="N", help="How many clusters.")
]
_MinWords = Annotated[int, typer.Option(min=1, metavar="N", help="Pass over shorter sentences.")]
_MaxWords = Annotated[int, typer.Option(min=1, metavar="N", help="Pass over longer sentences.")]


@app.command()
def check(
    corpus: _Corpus,
    lexicon: _Lexicon = None,
    lang: _Lang = None,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    format: listing.Format = "text",
    encoding: options.Encoding = None,
    threads: options.Threads = None,
    server: options.Server = None,
) -> None:
    """List all that would break or spoil training.

    With errors, the exit status is 1.

    \b
    sonorant corpus check recordings/
    sonorant corpus check train.tsv --lexicon words.dic --lang en --format json
    """
    from sonorant.cli.output.corpus import show_report
    from sonorant.corpus import check_corpus
    from sonorant.lexicon import read_lexicon

    if server is None:
        words = read_lexicon(lexicon, encoding=encoding) if lexicon else None
        with working("checking"):
            report = check_corpus(
                corpus, lexicon=words, language=lang, encoding=encoding, threads=threads
            )
    else:
        with connect(server) as client, working("checking"):
            report = client.trainer.check_corpus(
                training.source(corpus),
                lexicon=training.source(lexicon) if lexicon else None,
                language=lang,
                encoding=encoding,
            )
    show_report(report, format)
    if report.errors or (strict and report.problems):
        raise typer.Exit(1)


@app.command("list")
def list_(
    corpus: _Corpus, format: listing.Format = "text", encoding: options.Encoding = None
) -> None:
    """Write a corpus of any layout as a manifest.

    It is TSV, or JSON lines.

    \b
    sonorant corpus list recordings/ > corpus.tsv
    """
    from sonorant.cli.output.corpus import show_utterances
    from sonorant.corpus import read_corpus
    from sonorant.errors import InputError

    problems: list[InputError] = []
    show_utterances(read_corpus(corpus, encoding=encoding, on_error=problems.append), format)
    for problem in problems:
        say(problem)
    if problems:
        raise typer.Exit(1)


@app.command()
def stats(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help="Corpora, or text files; - is standard input."),
    ],
    by_speaker: Annotated[
        bool, typer.Option("--by-speaker", help="Compare the speakers instead of the inputs.")
    ] = False,
    readings: Annotated[
        int, typer.Option(min=1, metavar="N", help="Count as if each text were read N times.")
    ] = 1,
    lexicon: _Lexicon = None,
    lang: _Lang = None,
    format: listing.Format = "text",
    encoding: options.Encoding = None,
) -> None:
    """Count phones, diphones and words.

    It also gives their entropy, and the divergence between inputs.

    \b
    sonorant corpus stats train.tsv test.tsv --lang en
    """
    from sonorant.cli.inputs.prompts import Texts
    from sonorant.cli.output.corpus import show_statistics

    texts = Texts(lexicon, lang, encoding)
    show_statistics(texts.groups(inputs, by_speaker=by_speaker), readings, format)


@app.command()
def clusters(
    passages: Annotated[
        Path,
        typer.Argument(
            metavar="PASSAGES", help="Passages between blank lines, or else one on each line."
        ),
    ],
    count: _Clusters = 10,
    method: Annotated[
        Literal["swaps", "quotas"], typer.Option(help="swaps improves on what quotas finds.")
    ] = "swaps",
    fillers: Annotated[
        Path | None, typer.Option(metavar="TEXT", help="Top up rare phones with sentences of this.")
    ] = None,
    minimum: Annotated[
        int, typer.Option(min=0, metavar="N", help="Occurrences of each phone in each cluster.")
    ] = 7,
    phones: Annotated[
        str | None,
        typer.Option(metavar="'A B ...'", help="The phones that --minimum is for. [default: all]"),
    ] = None,
    min_words: _MinWords = 4,
    max_words: _MaxWords = 20,
    lexicon: _Lexicon = None,
    lang: _Lang = None,
    format: listing.Format = "text",
    encoding: options.Encoding = None,
) -> None:
    """Deal passages into phonetically balanced clusters.

    Each speaker then reads one.

    \b
    sonorant corpus clusters passages.txt --clusters 10 --fillers novel.txt --lang ro
    """
    from sonorant.cli.inputs.prompts import Texts
    from sonorant.cli.output.corpus import show_clusters
    from sonorant.corpus import choose_fillers, cluster_passages

    texts = Texts(lexicon, lang, encoding)
    given, pool = texts.with_pool(texts.passages(passages), fillers, min_words, max_words)
    dealt = cluster_passages(given, count, method=method)
    added = choose_fillers(dealt, pool, minimum=minimum, phones=phones.split() if phones else None)
    show_clusters(dealt, added, format)


@app.command()
def select(
    text: Annotated[
        Path, typer.Argument(metavar="TEXT", help="Whole sentences, one or more on each line.")
    ],
    count: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="At most so many. [default: all that add]"),
    ] = None,
    given: Annotated[
        list[Path] | None,
        typer.Option(metavar="INPUT", help="A text or corpus whose diphones are covered already."),
    ] = None,
    min_words: _MinWords = 4,
    max_words: _MaxWords = 20,
    lexicon: _Lexicon = None,
    lang: _Lang = None,
    format: listing.Format = "text",
    encoding: options.Encoding = None,
) -> None:
    """Choose the sentences that cover most diphones, best first.

    \b
    sonorant corpus select novel.txt --count 500 --lang ro > prompts.txt
    """
    from sonorant.cli.inputs.prompts import Texts
    from sonorant.cli.output.corpus import show_selection
    from sonorant.corpus import cover_diphones

    texts = Texts(lexicon, lang, encoding)
    lines = [line for path in given or () for _, line in texts.lines(path)]
    covered, pool = texts.with_pool(lines, text, min_words, max_words)
    show_selection(cover_diphones(pool, count=count, given=covered), covered, pool, format)


@app.command()
def speakers(
    number: Annotated[
        int, typer.Argument(metavar="N", min=1, max=10**6, help="How many speakers.")
    ],
    count: _Clusters = 10,
    ages: Annotated[
        str, typer.Option(metavar="GROUP,...", help="The age groups.")
    ] = "under 20,20-29,30-39,40-49,50 and over",
    format: listing.Format = "text",
) -> None:
    """Plan whom to recruit, balanced by sex and age.

    \b
    sonorant corpus speakers 100 --clusters 10
    """
    from sonorant.cli.output.corpus import show_speakers
    from sonorant.corpus import block_speakers

    groups = [age.strip() for age in ages.split(",") if age.strip()]
    show_speakers(block_speakers(number, count, ages=groups), format)


app.command()(corpus_store.upload)
app.command()(corpus_store.uploads)
app.command()(corpus_store.delete)
