"""From one speaker's transcribed recordings to a voice."""

import os
import string
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from sonorant._runtime.cpus import thread_count
from sonorant.alignment import Aligner
from sonorant.catalog import bundles
from sonorant.corpus import Utterance, read_corpus
from sonorant.documents import parse_document
from sonorant.errors import InputError
from sonorant.languages import Language, load_language
from sonorant.lexicon import Lexicon
from sonorant.synthesis import PhraseWord, phrase_words
from sonorant.synthesis.units import LabelledUtterance, alphabet_of, build_voice
from sonorant.text import Frontend, Options, load_model
from sonorant.training._acoustic import train_acoustic
from sonorant.training._long_recordings import bundled_model
from sonorant.training._progress import Progress, Reporter
from sonorant.training._training_set import TrainingSet

ALL_SPEAKERS = "all"

# About a quarter of an hour. More would not make the aligner better for one speaker.
_ALIGNER_PHONES = 12_000
_LEAST_EXAMPLES = 10
_BATCH = 16


class _Script(NamedTuple):
    utterance: Utterance
    words: Sequence[PhraseWord]

    @property
    def phones(self) -> list[str]:
        return [phone for word in self.words for phone in word.spoken.phones]


def train_voice(
    corpus: str | os.PathLike[str] | Iterable[Utterance],
    output: str | os.PathLike[str],
    *,
    language: str | os.PathLike[str] | Language | None = None,
    models: Iterable[str | os.PathLike[str]] = (),
    speaker: str | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> dict[str, Any]:
    """Write a unit-selection voice to `output`, and return how well it covers its language.

    The phones are the text front end's for `language`, or else the letters. `models` are text
    models, such as a G2P model, which replace the language's own and are kept in the voice. If the
    corpus has several speakers, name one `speaker`, or `all` if they are really one person.
    Utterances that cannot be used are passed over; `progress` and the card name each.
    """
    bundles.check_destination(output)
    reporter, language = Reporter(progress), _with_models(load_language(language), models)
    given = read_corpus(corpus) if isinstance(corpus, str | os.PathLike) else list(corpus)
    rough = partial(train_acoustic, language=language, held_out=0, threads=threads)
    training_set = TrainingSet(
        _of_speaker(given, speaker), partial(bundled_model, language), rough, reporter, threads
    )
    reporter.begin("text", 0.02)
    scripts = _scripts(training_set, language)
    reporter.begin("aligner", 0.05)
    reporter.say(f"learning the speaker's phones from {len(scripts)} utterances")
    aligner = _train_aligner(scripts, threads)
    card = {
        "description": "A unit-selection voice",
        "licence": "That of its recordings, which it contains",
        "training": {"skipped": training_set.skipped},
    }
    labelled = _labelled(scripts, aligner, training_set, reporter, thread_count(threads))
    coverage = build_voice(labelled, language, output, card)
    reporter.begin("coverage", 1)
    if rare := coverage["rare_phones"]:
        reporter.say(f"these phones were hardly recorded: {' '.join(rare[:100])}")
    flag = f" --lang {language.code}" if language.code else ""
    reporter.say(
        f"about {coverage['missing_diphone_rate']:.1%} of the diphones in new text will be "
        f"missing; `sonorant corpus select TEXT --given CORPUS{flag}` says what to record next"
    )
    return coverage


def _with_models(language: Language, models: Iterable[str | os.PathLike[str]]) -> Language:
    paths = {}
    for model in models:
        if (kind := load_model(model).kind) in paths:
            raise InputError(f"two {kind} models were given; choose one")
        paths[kind] = str(bundles.locate(model).resolve())
    return language.with_models(paths) if paths else language


def _of_speaker(utterances: list[Utterance], speaker: str | None) -> list[Utterance]:
    counts = Counter(each.speaker for each in utterances if each.speaker is not None)
    if speaker in counts:
        return [each for each in utterances if each.speaker == speaker]
    if speaker == ALL_SPEAKERS or (speaker is None and len(counts) < 2):
        return utterances
    names = ", ".join(f"{name[:40]} ({count})" for name, count in counts.most_common(8)) or "none"
    cause = f"has no speaker {speaker[:40]!r}" if speaker else f"has {len(counts)} speakers"
    raise InputError(
        f"the corpus {cause}; choose one with --speaker, or `{ALL_SPEAKERS}` if they are one "
        f"person. Those with most utterances are: {names}"
    )


def _scripts(training_set: TrainingSet, language: Language) -> list[_Script]:
    frontend, options = Frontend(language), Options(alphabet=alphabet_of(language))
    scripts, skipped = [], {}
    for utterance in training_set.utterances:
        try:
            analysis = frontend.analyze(parse_document(utterance.text or "").speech, options)
            if silent := [w.text for t in analysis.tokens for w in t.words if not w.phones]:
                raise InputError(f"the word {silent[0][:40]!r} has no phones")
            if not (words := phrase_words(analysis.sentences)):
                raise InputError("its transcript has no words")
            scripts.append(_Script(utterance, words))
        except InputError as error:
            skipped[utterance.id] = str(error)
    training_set.skip(skipped)
    return scripts


def _train_aligner(scripts: Sequence[_Script], threads: int | None) -> Aligner:
    """Monophones for exactly the front end's phones. Triphones gave no clearer speech.

    Each pronunciation gets a made-up word, so that no other reading or variant takes its place.
    """
    total = sum(len(script.phones) for script in scripts)
    step, seen, chosen = max(round(total / _ALIGNER_PHONES), 1), Counter[str](), []
    for index, script in enumerate(scripts):
        if not index % step or any(seen[phone] < _LEAST_EXAMPLES for phone in script.phones):
            chosen.append(script)
            seen.update(script.phones)
    names: dict[tuple[str, ...], str] = {}

    def name(word: PhraseWord) -> str:
        letters = str(len(names)).translate(str.maketrans(string.digits, "abcdefghij"))
        return names.setdefault(word.spoken.phones, f"w{letters}")

    utterances = [replace(s.utterance, text=" ".join(map(name, s.words))) for s in chosen]
    lexicon = Lexicon({word: [list(map(_unit, phones))] for phones, word in names.items()})
    return Aligner(
        train_acoustic(
            utterances,
            lexicon=lexicon,
            language_model="loop",
            recipe="monophone",
            gaussians=4,
            held_out=0,
            threads=threads,
        )
    )


def _unit(phone: str) -> str:
    """A name that no reader of lexicons takes for a pause, a stress mark or another phone."""
    return f"u{phone.encode().hex()}x"


def _labelled(
    scripts: Sequence[_Script],
    aligner: Aligner,
    training_set: TrainingSet,
    reporter: Reporter,
    threads: int,
) -> Iterator[LabelledUtterance]:
    def label(script: _Script) -> LabelledUtterance | str:
        # A bar follows even a single word, or each of its phones would count as a word.
        text = " ".join(f"{' '.join(map(_unit, word.spoken.phones))} |" for word in script.words)
        try:
            audio = script.utterance.read()
            found = aligner.align(audio, text, unit="phone")
        except InputError as error:
            return str(error)
        if [len(w.phones) for w in found.words] != [len(w.spoken.phones) for w in script.words]:
            return "its transcript does not fit its audio"
        return LabelledUtterance(audio, script.words, [word.phones for word in found.words])

    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(scripts), _BATCH):
            reporter.begin("units", 0.5 + 0.5 * start / len(scripts))
            if not start % (8 * _BATCH):
                reporter.say(f"{start} of {len(scripts)} utterances are done")
            batch = scripts[start : start + _BATCH]
            for script, result in zip(batch, pool.map(label, batch), strict=True):
                if isinstance(result, str):
                    training_set.skip({script.utterance.id: result})
                else:
                    yield result
