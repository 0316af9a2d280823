"""The English text resources of the recipes: CMUdict, and a language model of novels."""

import gzip
import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib.metadata import distribution
from itertools import groupby
from pathlib import Path

import msgpack

from sonorant._textfile import read_text
from sonorant.lexicon import Lexicon, read_lexicon
from sonorant.ngram import NgramModel
from sonorant.text import spoken_tokens

_WORD = re.compile(r"[a-z]+(?:'[a-z]+)*")
# A word that CMUdict lacks needs this many uses, which keeps out misprints.
_FEWEST_USES = 4
# Today's words come from a list of frequencies: the least, in a million, and the list's weight.
_RAREST_MODERN = 0.4
_MODERN_WEIGHT = 0.1


def cmudict() -> Lexicon:
    """Read from the package's data file, without importing its code."""
    return read_lexicon(Path(str(distribution("cmudict").locate_file("cmudict/data/cmudict.dict"))))


def sentences(lines: Iterable[str]) -> Iterator[str]:
    """Each sentence in its spoken form, with the names of letters written as the letters."""
    for line in lines:
        for _, tokens in groupby(spoken_tokens(line, "en"), lambda token: token.sentence):
            words = (word for token in tokens for word in token.readings[0])
            yield " ".join(words).replace(".", "").replace("-", " ")


def modern_words(known: Lexicon) -> NgramModel:
    """A unigram from wordfreq's data, in which list `n` holds words of frequency 10^(-n/100)."""
    file = distribution("wordfreq").locate_file("wordfreq/data/large_en.msgpack.gz")
    _, *lists = msgpack.unpackb(gzip.decompress(file.read_bytes()))
    entries = [
        f"{-index / 100} {word}"
        for index, words in enumerate(lists)
        for word in words
        if 10 ** (6 - index / 100) >= _RAREST_MODERN and _WORD.fullmatch(word) and word in known
    ]
    entries += ["-99 <s>", "-1.2 </s>"]
    lines = ["\\data\\", f"ngram 1={len(entries)}", "", "\\1-grams:", *entries, "", "\\end\\", ""]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "modern.arpa")).write_text("\n".join(lines))
        return NgramModel.load(path)


def language_model(
    data: Path, transcripts: Iterable[str], max_bytes: int, every: int = 1
) -> NgramModel:
    text = list(sentences(read_text(data / "text/en/novels.txt.xz").splitlines()[::every]))
    text += sentences(transcripts)
    known = cmudict()
    counts = Counter(word for sentence in text for word in sentence.split())
    vocabulary = [
        word
        for word, count in counts.items()
        if _WORD.fullmatch(word) and (word in known or count >= _FEWEST_USES)
    ]
    model = NgramModel.train(text, order=4, vocabulary=sorted(vocabulary))
    model = NgramModel.interpolate(
        [model, modern_words(known)], [1 - _MODERN_WEIGHT, _MODERN_WEIGHT]
    )
    return model.prune(max_bytes=max_bytes, bits=8)
