"""`sonorant corpus`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sonorant.cli.backend import open_backend
from sonorant.cli.commands import corpus_store
from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.output import listing
from sonorant.cli.output.progress import say, working

if TYPE_CHECKING:
    from sonorant.cli.inputs.prompts import Texts

app = typer.Typer(help="Check and describe a corpus, or design a new one.", no_args_is_help=True)

_Corpus = Annotated[
    Path, typer.Argument(metavar="CORPUS", help="A manifest, or a folder of recordings.")
]
_Clusters = Annotated[int, option("N", "How many clusters.", min=1, flag="--clusters")]


class _Reading(OptionGroup):
    lexicon: Annotated[
        Path | None, option("FILE", "Pronunciations. [default: those of --lang, or letters]")
    ] = None
    lang: Annotated[str | None, option("CODE", "The language, for its numbers and phones.")] = None
    format: listing.Format = "text"
    encoding: options.Encoding = None

    def texts(self) -> "Texts":
        from sonorant.cli.inputs.prompts import Texts

        return Texts(self.lexicon, self.lang, self.encoding)


class _Choosing(_Reading):
    min_words: Annotated[int, option("N", "Pass over shorter sentences.", min=1)] = 4
    max_words: Annotated[int, option("N", "Pass over longer sentences.", min=1)] = 20


@app.command()
@command
def check(
    corpus: _Corpus,
    reading: _Reading,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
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

    with open_backend(server) as backend, working("checking"):
        report = backend.check_corpus(
            corpus, reading.lexicon, threads, language=reading.lang, encoding=reading.encoding
        )
    show_report(report, reading.format)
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
@command
def stats(
    reading: _Reading,
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help="Corpora, or text files; - is standard input."),
    ],
    by_speaker: Annotated[
        bool, typer.Option("--by-speaker", help="Compare the speakers instead of the inputs.")
    ] = False,
    readings: Annotated[int, option("N", "Count as if each text were read N times.", min=1)] = 1,
) -> None:
    """Count phones, diphones and words.

    It also gives their entropy, and the divergence between inputs.

    \b
    sonorant corpus stats train.tsv test.tsv --lang en
    """
    from sonorant.cli.output.corpus import show_statistics

    show_statistics(reading.texts().groups(inputs, by_speaker=by_speaker), readings, reading.format)


@app.command()
@command
def clusters(
    reading: _Choosing,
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
        Path | None, option("TEXT", "Top up rare phones with sentences of this.")
    ] = None,
    minimum: Annotated[int, option("N", "Occurrences of each phone in each cluster.", min=0)] = 7,
    phones: Annotated[
        str | None, option("'A B ...'", "The phones that --minimum is for. [default: all]")
    ] = None,
) -> None:
    """Deal passages into phonetically balanced clusters.

    Each speaker then reads one.

    \b
    sonorant corpus clusters passages.txt --clusters 10 --fillers novel.txt --lang ro
    """
    from sonorant.cli.output.corpus import show_clusters
    from sonorant.corpus import choose_fillers, cluster_passages

    texts = reading.texts()
    given, pool = texts.with_pool(
        texts.passages(passages), fillers, reading.min_words, reading.max_words
    )
    dealt = cluster_passages(given, count, method=method)
    added = choose_fillers(dealt, pool, minimum=minimum, phones=phones.split() if phones else None)
    show_clusters(dealt, added, reading.format)


@app.command()
@command
def select(
    reading: _Choosing,
    text: Annotated[
        Path, typer.Argument(metavar="TEXT", help="Whole sentences, one or more on each line.")
    ],
    count: Annotated[
        int | None, option("N", "At most so many. [default: all that add]", min=1)
    ] = None,
    given: Annotated[
        list[Path] | None, option("INPUT", "A text or corpus whose diphones are covered already.")
    ] = None,
) -> None:
    """Choose the sentences that cover most diphones, best first.

    \b
    sonorant corpus select novel.txt --count 500 --lang ro > prompts.txt
    """
    from sonorant.cli.output.corpus import show_selection
    from sonorant.corpus import cover_diphones

    texts = reading.texts()
    lines = [line for path in given or () for _, line in texts.lines(path)]
    covered, pool = texts.with_pool(lines, text, reading.min_words, reading.max_words)
    show_selection(cover_diphones(pool, count=count, given=covered), covered, pool, reading.format)


@app.command()
def speakers(
    number: Annotated[
        int, typer.Argument(metavar="N", min=1, max=10**6, help="How many speakers.")
    ],
    count: _Clusters = 10,
    ages: Annotated[
        str, option("GROUP,...", "The age groups.")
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
