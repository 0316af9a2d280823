"""Build `en-homographs`, after measuring the same recipe on a withheld tenth of the sentences.

The labelled sentences are few, about 90 for each homograph. Novels make up for that in two ways:
they give word classes, and their unambiguous verbs, nouns and adjectives stand in for homographs,
which teaches the weights that all readings with one tag share.
"""

import csv
import lzma
import random
import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.feature_extraction import DictVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import randomized_svd

from recipes._text_models import fold, parser, report
from sonorant.languages import load_language
from sonorant.text._alphabets import PhoneSet
from sonorant.text.g2p import G2PModel
from sonorant.text.homographs import HomographModel, Reading, context_features

ENGLISH = load_language("en")
TOKEN = re.compile(r"\w+(?:['-]\w+)*|[^\w\s]")
SENTENCE_END = re.compile(r"(?<=[a-z]{3}[.!?]) (?=[A-Z])")
DETERMINERS = frozenset(["the", "a", "an", "his", "my", "their", "your", "our", "its"])
VOCABULARY, CONTEXT_WORDS, DIMENSIONS, CLASS_COUNTS = 24_000, 1000, 100, (48, 400)
STAND_INS = {("verb", "noun"): 60_000, ("verbs", "nouns"): 10_000, ("verb", "past"): 20_000,
             ("past", "noun"): 10_000}  # fmt: skip
STAND_IN_WEIGHT, TOPIC_SCALE, REGULARISATION, SMALLEST_WEIGHT = 0.03, 0.5, 3.0, 0.03

# Readings whose tag their label does not give.
TAGS = {
    "read_past": "past", "read_present": "verb", "wound_vrb": "past", "wound_nou-vrb": "noun",
    "dove_vrb": "past", "dove": "noun", "moped_vrb": "past", "learned_vrb": "past",
    "blessed_vrb": "past", "aged": "past", "tear_nou": "noun", "tear_vrb": "verb", "sow": "verb",
    "axes_nou": "nouns", "analyses_nou": "nouns", "analyses_vrb": "verbs", "recount_nou": "noun",
    "recount_vrb": "verb", "buffet_vrb": "verb", "buffet_nou": "noun", "resume_nou": "noun",
    "expose_nou": "noun", "close_adj-nou": "noun", "aged_adj": "noun",
}  # fmt: skip
# Slips in the source's transcriptions.
CORRECTIONS = {
    "abuses_vrb": "ə'bjuzɪz", "approximate_vrb": "ə'pɹɑksəˌmeɪt", "moderate_vrb": "'mɑdɚˌeɪt",
    "ornament_vrb": "'ɔɹnəˌmɛnt", "tear_nou": "'tɪɹ",
}  # fmt: skip


class Example(NamedTuple):
    tokens: Sequence[str]
    position: int
    right: Reading
    rivals: Sequence[Reading]


def read_table(path: Path) -> list[dict[str, str]]:
    with (lzma.open if path.suffix == ".xz" else open)(path, "rt", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def read_readings(path: Path) -> dict[str, list[Reading]]:
    g2p, phone_set = G2PModel.load("en-g2p"), PhoneSet(ENGLISH)
    readings: dict[str, list[Reading]] = {}
    for row in read_table(path):
        word, name = row["homograph"], row["wordid"]
        ipa = re.sub(r"\d", "", CORRECTIONS.get(name, row["pronunciation"]))
        ipa = ipa.replace("'", "ˈ").replace("ʤ", "dʒ").replace("ʧ", "tʃ")
        phones = phone_set.to_symbols(ipa)
        # CMUdict's own entry is used where it has this reading, since other words come from there.
        listed = [each for each in g2p.lookup(word) if outline(each) == outline(phones)]
        best = max(listed, key=lambda v: SequenceMatcher(None, v, phones).ratio(), default=phones)
        readings.setdefault(word, []).append(Reading(name, tag_of(row), best))
    return readings


def inflected(readings: Mapping[str, list[Reading]]) -> dict[str, list[Reading]]:
    """The forms in -s of nouns that are also verbs. They use the weights of their base forms."""
    forms = {}
    for word, pair in readings.items():
        if sorted(each.tag for each in pair) == ["noun", "verb"] and word + "s" not in readings:
            forms[word + "s"] = [Reading(name, tag + "s", with_s(v)) for name, tag, v in pair]
    return forms


def with_s(phones: tuple[str, ...]) -> tuple[str, ...]:
    if phones[-1] in ("S", "Z", "SH", "ZH", "CH", "JH"):
        return (*phones, "IH0", "Z")
    return (*phones, "S" if phones[-1] in ("P", "T", "K", "F", "TH") else "Z")


def outline(phones: Sequence[str]) -> list[str]:
    """What tells readings apart: consonants, the stressed vowel, and full vowels as in `-ate`."""
    full = ("EY", "AY", "EH", "IY")
    return [
        p if p[-1] not in "02" else p[:2] if p[-1] == "2" and p[:2] in full else "V" for p in phones
    ]


def tag_of(row: Mapping[str, str]) -> str:
    tag = {"verb": "verb", "noun": "noun", "adjective": "noun", "adjective-noun": "noun"}
    found = tag.get(row["label"], "")
    is_inflected = row["homograph"] in ("abuses", "confines", "diagnoses", "lives", "uses", "winds")
    return TAGS.get(row["wordid"], found + "s" * is_inflected) or "none"


def labelled(path: Path, readings: Mapping[str, list[Reading]]) -> Iterator[tuple[str, Example]]:
    for row in read_table(path):
        data, start, end = row["sentence"].encode(), int(row["start"]), int(row["end"])
        left, word, right = (part.decode() for part in (data[:start], data[start:end], data[end:]))
        before, after = (TOKEN.findall(part.replace("’", "'")) for part in (left, right))
        (chosen,) = (each for each in readings[row["homograph"]] if each.name == row["wordid"])
        rivals = [each for each in readings[row["homograph"]] if each != chosen]
        yield row["sentence"], Example([*before, word, *after], len(before), chosen, rivals)


def word_classes(sentences: Sequence[Sequence[str]]) -> dict[str, str]:
    """Clusters of the words' PMI vectors over their two nearest neighbours on either side."""
    written = Counter(token for each in sentences for token in (*each, "|"))
    forms = {token: "0" if token[0].isdecimal() else token.lower() for token in written}
    frequencies = Counter[str]()
    for token, count in written.items():
        frequencies[forms[token]] += count
    words = [word for word, _ in frequencies.most_common(VOCABULARY)]
    numbers = {word: number for number, word in enumerate(words)}
    stream = (forms[token] for each in sentences for token in (*each, "|"))
    ids = np.fromiter((numbers.get(word, VOCABULARY) for word in stream), np.int32)
    blocks = []
    for offset in (-2, -1, 1, 2):
        others = np.roll(ids, -offset)
        kept = (ids < VOCABULARY) & (others < CONTEXT_WORDS)
        pairs = (np.ones(kept.sum(), np.float32), (ids[kept], others[kept]))
        counts = sparse.coo_array(pairs, shape=(len(words), CONTEXT_WORDS)).toarray()
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0) / counts.sum()) + 0.1
        blocks.append(np.log1p(counts / expected, dtype=np.float32) / abs(offset))
    left, scales, _ = randomized_svd(
        normalize(np.hstack(blocks), copy=False), DIMENSIONS, random_state=0
    )
    vectors = normalize(left * np.sqrt(scales))
    weights = np.log(np.bincount(ids)[: len(words)])
    coarse, fine = (
        KMeans(count, n_init=1, random_state=0).fit_predict(vectors, sample_weight=weights)
        for count in CLASS_COUNTS
    )
    return {word: f"{a} {b}" for word, a, b in zip(words, coarse, fine, strict=True)}


def unambiguous_tags(sentences: Sequence[Sequence[str]]) -> dict[str, str]:
    """Words whose inflections and neighbours leave no doubt about their part of speech."""
    counts = Counter(token for each in sentences for token in each if token.islower())
    after_determiner = Counter(
        word for s in sentences for before, word in pairwise(s) if before in DETERMINERS
    )
    tags = {}
    for word, count in counts.items():
        if count < 40 or len(word) < 4 or word.endswith(("ed", "ing", "ly")):
            continue
        stem, share = word.removesuffix("e"), after_determiner[word] / count
        past, gerund = counts[stem + "ed"], counts[stem + "ing"]
        if share < 0.005 and min(past, gerund) >= 5:
            tags |= {word: "verb", word + "s": "verbs", stem + "ed": "past"}
        elif share > 0.15 and past + gerund == 0 and counts[word + "s"] + counts[word + "ly"] >= 5:
            tags |= {word: "noun", word + "s": "nouns"}
    return tags


def stand_ins(sentences: Sequence[Sequence[str]]) -> list[Example]:
    tags, generator = unambiguous_tags(sentences), random.Random(0)
    places: dict[str, list[tuple[Sequence[str], int]]] = {}
    for tokens in sentences:
        for index, token in enumerate(tokens):
            if tag := tags.get(token.lower()):
                places.setdefault(tag, []).append((tokens, index))
    return [
        Example(*place, Reading("", right, ()), [Reading("", rival, ())])
        for pair, count in STAND_INS.items()
        for right, rival in (pair, pair[::-1])
        for place in generator.choices(places[right], k=count // 2)
    ]


def fit(examples: Sequence[Example], classes: Mapping[str, str]) -> dict[str, float]:
    """Logistic regression on the difference between the right reading's features and a rival's."""
    rows, importance = [], []
    for tokens, position, right, rivals in examples:
        grammar, topic = context_features(tokens, position, classes.get)
        for rival in rivals:
            row: dict[str, float] = {}
            for reading, sign in ((right, 1), (rival, -1)):
                if right.tag != rival.tag and "none" not in (right.tag, rival.tag):
                    row |= {f"{reading.tag} {each}": sign for each in grammar}
                if reading.name:
                    row |= {f"{reading.name} {each}": sign for each in grammar}
                    row |= {f"{reading.name} {each}": sign * TOPIC_SCALE for each in topic}
            rows.append(row)
            importance.append(1.0 if right.name else STAND_IN_WEIGHT)
    vectorizer = DictVectorizer()
    signs = np.resize([1, -1], len(rows))  # Half of the rows are negated, to make two classes.
    features = sparse.diags_array(signs.astype(float)) @ vectorizer.fit_transform(rows)
    model = LogisticRegression(C=REGULARISATION, fit_intercept=False, max_iter=500)
    model.fit(features, signs, sample_weight=importance)
    weights = {
        key: weight * (TOPIC_SCALE if " near=" in key or " topic=" in key else 1)
        for key, weight in zip(vectorizer.feature_names_, model.coef_[0], strict=True)
    }
    return {key: weight for key, weight in weights.items() if abs(weight) >= SMALLEST_WEIGHT}


def main() -> None:
    options = parser(__doc__, writes=True).parse_args()
    folder = options.data / "text" / "en"
    readings = read_readings(folder / "homograph-ids.tsv")
    examples = list(labelled(folder / "homographs.tsv.xz", readings))
    with lzma.open(folder / "novels.txt.xz", "rt", encoding="utf-8") as file:
        sentences = (part for line in file for part in SENTENCE_END.split(line.replace("’", "'")))
        novels = [[*map(sys.intern, TOKEN.findall(sentence))] for sentence in sentences]
    training = [example for sentence, example in examples if fold(sentence)]
    withheld = [example for sentence, example in examples if not fold(sentence)]
    classes = word_classes(novels + [example.tokens for example in training] * 5)
    extra = stand_ins(novels)
    weights = fit(training + extra, classes)
    model = HomographModel.from_weights(readings | inflected(readings), weights, classes, ENGLISH)
    wrong = [model.choose(each.tokens, each.position) != each.right for each in withheld]
    quality = {"withheld_errors_percent": report("withheld sentences", wrong)}
    if options.output:
        card = {
            "description": "Chooses the pronunciation of an English homograph by its context",
            "training_data": f"{len(training)} labelled sentences with {len(readings)} homographs, "
            "and 10.5 million words of novels",
            "credits": [
                "Wikipedia homograph data, by Gorman, Mazovetskiy and Nikolaev (Apache-2.0)",
                "ELTeC, COST Action CA16204 (public domain)",
                "The CMU Pronouncing Dictionary, Carnegie Mellon University (BSD-2-Clause)",
            ],
            "licence": "Apache-2.0",
            "quality": quality,
        }
        model.save(options.output / "en-homographs", card=card)


if __name__ == "__main__":
    main()
