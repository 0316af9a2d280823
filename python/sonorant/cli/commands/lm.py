"""`sonorant train lm` and `sonorant lm`."""

import dataclasses
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.options.training import Training
from sonorant.cli.output import listing
from sonorant.cli.output.guard import Guard, Writes
from sonorant.cli.output.progress import working
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.ngram import NgramModel

app = typer.Typer(help="Measure, prune, mix and convert n-gram models.", no_args_is_help=True)

_SIZE = re.compile(r"(\d{1,15}(?:\.\d+)?) *(?:([kmg])(i?))?b?", re.IGNORECASE)

_Model = Annotated[
    str, typer.Argument(metavar="MODEL", help="An ARPA file, a binary file or a bundle.")
]
_Texts = Annotated[
    list[Path],
    typer.Argument(
        metavar="TEXT...",
        help="Text with one sentence a line (- is standard input), or a corpus with transcripts.",
    ),
]
_Output = Annotated[
    Path,
    typer.Option(
        "--output",
        "-o",
        metavar="MODEL",
        help="NAME.arpa, NAME.arpa.gz, NAME.bin, or any other name for a bundle.",
    ),
    Writes.FILE_OR_FOLDER,
]
_Lang = Annotated[
    str | None,
    option(
        "CODE",
        "Turn raw text into this language's spoken sentences: lower case, numbers spelt "
        "out, no punctuation. [default: take the text as it is]",
    ),
]
_Bits = Annotated[
    int | None, option("N", "Quantise each probability to this many bits.", min=2, max=16)
]
_MaxSize = Annotated[str | None, option("SIZE", "Prune until the binary form fits: 10MB.")]


class _Training(Training):
    output: _Output

    def writing(self) -> AbstractContextManager[Path]:
        return _writing(self.output, self.guard)

    def download(self, export: Callable[[Path], None], place: Path) -> None:
        """A server's model is a bundle, and the output may be a file."""
        from sonorant.catalog.bundles import describe

        with TemporaryDirectory() as scratch:
            export(bundle := Path(scratch, "model"))
            _load(str(bundle), None).save(place, card=describe(bundle).card)


class _Counting(OptionGroup):
    """Fields of `LanguageModelTask`."""

    texts: _Texts
    order: Annotated[int, option("N", "Of the n-grams.", min=1, max=10)] = 3
    smoothing: Annotated[
        str,
        option(
            "NAME",
            "modified-kneser-ney, kneser-ney, absolute-discounting, witten-bell, "
            "jelinek-mercer, katz, good-turing, none or word-pair.",
        ),
    ] = "modified-kneser-ney"
    unit: Annotated[Literal["word", "character"], typer.Option(help="What is counted.")] = "word"
    vocabulary: Annotated[
        Path | None, option("FILE", "The only words: the first of each line of this file.")
    ] = None
    max_words: Annotated[int | None, option("N", "Keep only the N most frequent words.", min=1)] = (
        None
    )
    bits: _Bits = None


@command
def train(
    fields: _Counting,
    training: _Training,
    min_count: Annotated[
        str, option("N[,N...]", "Leave out rarer bigrams, trigrams and so on: 1,2, say.")
    ] = "1",
    max_size: _MaxSize = None,
    lang: _Lang = None,
) -> None:
    """Train an n-gram language model on text.

    \b
    sonorant train lm sentences.txt -o words.arpa
    sonorant train lm news.txt -o words.bin --lang ro --order 4 --max-size 10MB
    """
    from sonorant.jobs import LanguageModelTask

    task = LanguageModelTask(
        **fields.given(),
        min_count=_numbers(min_count, int, "--min-count"),
        max_bytes=_bytes(max_size),
        language=lang,
    )
    training.run(task)


@app.command()
def info(model: _Model, format: listing.Format = "text", encoding: options.Encoding = None) -> None:
    """Show a model's order, unit, n-gram counts and size in memory.

    \b
    sonorant lm info words.arpa
    """
    loaded = _load(model, encoding)
    facts = {
        "order": loaded.order,
        "unit": loaded.unit,
        "vocabulary": len(loaded.vocabulary),
        "ngrams": list(loaded.counts),
        "bytes": loaded.nbytes,
    }
    _print(facts, format)


class _Measuring(OptionGroup):
    model: _Model
    texts: _Texts
    format: listing.Format = "text"
    lang: _Lang = None
    encoding: options.Encoding = None
    threads: options.Threads = None


@app.command()
@command
def perplexity(given: _Measuring) -> None:
    """Measure how well a model predicts a text.

    Unknown words are counted apart.

    \b
    sonorant lm perplexity words.arpa held-out.txt
    """
    loaded = _load(given.model, given.encoding)
    with working("measuring", wanted=Path("-") not in given.texts):
        result = loaded.perplexity(
            _sentences(given.texts, given.lang, given.encoding, loaded), threads=given.threads
        )
    facts = {
        "perplexity": result.perplexity,
        "perplexity_with_unknown": result.perplexity_with_unknown,
        **dataclasses.asdict(result),
    }
    _print(facts, given.format)


@app.command()
@command
def score(given: _Measuring) -> None:
    """Write each sentence's log10 probability.

    A line holds that, a tab, and the sentence.

    \b
    sonorant lm score words.arpa sentences.txt
    """
    loaded = _load(given.model, given.encoding)
    sentences = list(_sentences(given.texts, given.lang, given.encoding, loaded))
    scores = loaded.score_batch(sentences, threads=given.threads).tolist()
    for value, sentence in zip(scores, sentences, strict=True):
        if given.format == "json":
            _print({"text": sentence, "log10_probability": value}, given.format)
        else:
            sys.stdout.buffer.write(f"{value:.4f}\t{sentence}\n".encode())


@app.command()
@command
def prune(
    guard: Guard,
    model: _Model,
    output: _Output,
    threshold: Annotated[float | None, option("X", "Remove n-grams worth less: 1e-7, say.")] = None,
    max_ngrams: Annotated[int | None, option("N", "Keep at most this many n-grams.", min=1)] = None,
    max_size: _MaxSize = None,
    method: Annotated[
        Literal["entropy", "score"], typer.Option(help="How an n-gram's worth is measured.")
    ] = "entropy",
    bits: _Bits = None,
    encoding: options.Encoding = None,
) -> None:
    """Remove the n-grams that matter least.

    \b
    sonorant lm prune words.arpa -o small.bin --max-size 10MB
    """
    from sonorant.ngram import NgramModel

    max_bytes = _bytes(max_size)
    if threshold is None and max_ngrams is None and max_bytes is None:
        raise InputError("give at least one of --threshold, --max-ngrams and --max-size")
    with _writing(output, guard) as place, working("pruning"):
        pruned = NgramModel.load(model, encoding=encoding).prune(
            threshold=threshold,
            max_ngrams=max_ngrams,
            max_bytes=max_bytes,
            bits=bits,
            method=method,
        )
        pruned.save(place, card=_inherited_card(model))
    _report(pruned, output)


@app.command()
@command
def convert(
    guard: Guard,
    model: _Model,
    output: _Output,
    bits: _Bits = None,
    encoding: options.Encoding = None,
) -> None:
    """Write a model in the format that the output's name implies.

    \b
    sonorant lm convert words.arpa -o words.bin --bits 8
    """
    with _writing(output, guard) as place:
        loaded = _load(model, encoding)
        with working("writing"):
            loaded.save(place, bits=bits, card=_inherited_card(model))
    _report(loaded, output)


@app.command()
@command
def interpolate(
    guard: Guard,
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="The models to mix.")],
    output: _Output,
    weights: Annotated[str | None, option("X,X...", "One for each model. [default: equal]")] = None,
    tune: Annotated[Path | None, option("TEXT", "Fit the weights to this held-out text.")] = None,
    bits: _Bits = None,
    lang: _Lang = None,
    encoding: options.Encoding = None,
) -> None:
    """Mix several models into one.

    \b
    sonorant lm interpolate general.arpa medical.arpa -o mixed.arpa --tune held-out.txt
    """
    from sonorant.ngram import NgramModel

    if weights is not None and tune is not None:
        raise InputError("give --weights or --tune, not both")
    shares = None if weights is None else _numbers(weights, float, "--weights")
    with _writing(output, guard) as place:
        loaded = [_load(model, encoding) for model in models]
        if tune is not None:
            shares = NgramModel.fit_weights(loaded, _sentences([tune], lang, encoding, *loaded))
            typer.echo(f"weights: {','.join(f'{share:.4f}' for share in shares)}", err=True)
        parts = [{"model": Path(model).name, **_inherited_card(model)} for model in models]
        with working("mixing"):
            mixed = NgramModel.interpolate(loaded, shares)
            mixed.save(place, bits=bits, card={"mixture_of": parts})
    _report(mixed, output)


def _load(model: str, encoding: str | None) -> "NgramModel":
    from sonorant.ngram import NgramModel

    with working("loading"):
        return NgramModel.load(model, encoding=encoding)


@contextmanager
def _writing(output: Path, guard: Guard) -> Iterator[Path]:
    """The output's ending says whether it is a file or a bundle."""
    from sonorant.catalog.bundles import MANIFEST
    from sonorant.ngram import check_destination

    is_old_bundle = (output / MANIFEST).is_file()
    is_bundle = is_old_bundle or check_destination(output, None) == "bundle"
    with guard.writing_model(output) if is_bundle else guard.writing(output) as place:
        yield place or output


def _inherited_card(model: str) -> dict[str, Any]:
    """A bundle's credits and licence pass to what is made of it. Its measured quality does not."""
    from sonorant.catalog.bundles import describe

    card = describe(model).card if Path(model).is_dir() else {}
    return {key: value for key, value in card.items() if key != "quality"}


def _report(model: "NgramModel", output: Path) -> None:
    counts = ", ".join(f"{count:,} {n}-grams" for n, count in enumerate(model.counts, 1))
    typer.echo(f"wrote {output}: {counts}", err=True)


def _print(facts: Mapping[str, object], format: str) -> None:
    if format == "json":
        listing.print_json(facts)
        return
    listing.print_table(
        (name.replace("_", " "), f"{value:.2f}" if isinstance(value, float) else value)
        for name, value in facts.items()
    )


def _sentences(
    paths: list[Path], lang: str | None, encoding: str | None, *models: "NgramModel"
) -> Iterator[str]:
    from sonorant.corpus import read_sentences

    is_curly = any("’" in word for model in models for word in model.vocabulary)
    return read_sentences(paths, lang, encoding, apostrophes=not is_curly)


def _numbers(text: str, kind: type[int] | type[float], option: str) -> list[Any]:
    try:
        return [kind(number) for number in text.split(",")]
    except ValueError:
        raise InputError(f"{option} {text}: expected numbers separated by commas") from None


def _bytes(size: str | None) -> int | None:
    if size is None:
        return None
    if not (match := _SIZE.fullmatch(size.strip())):
        raise InputError(f"--max-size {size}: expected a size such as 500kB or 10MB")
    power = " kmg".index((match[2] or " ").lower())
    return int(float(match[1]) * (1024 if match[3] else 1000) ** power)
