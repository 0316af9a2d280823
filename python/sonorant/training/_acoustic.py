"""From transcribed recordings to a speech model."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from sonorant._runtime.cpus import thread_count
from sonorant.acoustic import SpeechModel
from sonorant.acoustic.scorers import Gaussians
from sonorant.corpus import Utterance, read_corpus
from sonorant.corpus.pronounced import PronouncedCorpus, Transcribed
from sonorant.errors import InputError
from sonorant.features import Analysis, FrontEnd, Normalization
from sonorant.hmm import Hmms
from sonorant.languages import Language, load_language
from sonorant.lexicon import Lexicon, in_phones
from sonorant.ngram import NgramModel
from sonorant.pronunciation import Letters, Pronouncer, check_phones
from sonorant.recognition import calibrate
from sonorant.results import Span
from sonorant.text import spoken_sentences
from sonorant.training._augmentation import Augmentation
from sonorant.training._checkpoints import key_of, open_checkpoints
from sonorant.training._checks import check_language_model, check_recipe, checked_analysis
from sonorant.training._examples import Example, frames_in, normalised, prepare
from sonorant.training._grammars import build_grammar
from sonorant.training._labels import Labels, labelled_phones, start_from_labels
from sonorant.training._long_recordings import bundled_model
from sonorant.training._monophones import flat_start
from sonorant.training._passes import GmmHmm
from sonorant.training._progress import Progress, Reporter
from sonorant.training._quality import AlignmentSummary, error_rates, hold_out, summarize_alignments
from sonorant.training._recipes import RECIPES
from sonorant.training._run import Bootstrap, Run, Sizes, start_workers
from sonorant.training._training_set import TrainingSet
from sonorant.training._transcription import Labelled, label_corpus
from sonorant.training._transcripts import with_learnt_weights


def train_acoustic(
    corpus: str | os.PathLike[str] | Iterable[Utterance],
    *,
    lexicon: Lexicon | None = None,
    language_model: NgramModel | str | None = None,
    extra_text: Iterable[str] = (),
    language: str | Language | None = None,
    transcriber: str | os.PathLike[str] | None = None,
    recipe: str = "gaussian",
    analysis: Analysis | str = "mfcc",
    normalization: Normalization | None = None,
    labels: Mapping[str, Sequence[Span]] | None = None,
    augmentation: Augmentation | None = None,
    states: int | None = None,
    gaussians: int | None = None,
    epochs: int | None = None,
    held_out: float = 0.04,
    seed: int = 0,
    threads: int | None = None,
    ray_address: str | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> SpeechModel:
    """Train a model that recognises and aligns speech like that of `corpus`.

    Words that `lexicon` lacks get a guessed pronunciation. With no lexicon, the pronunciations are
    those of `language` if Sonorant can pronounce it, and else letters serve as phones.
    `language_model` is a model, or the kind to build from the transcripts and the lines of
    `extra_text`: `trigram`, `bigram`, `unigram`, `word-pair`, `loop`, or `open`, which can also
    spell unknown words and is the default where letters serve as phones and the text is too small
    for its language. `recipe` is `gaussian` (tied triphones on a learnt transform), `triphone`,
    `monophone`, `neural` (those Gaussians, then a network) or `small-hybrid` (monophones, then one
    hidden layer). `analysis` may be a name that `Analysis.named` knows. `labels` gives timed phones
    for some utterances, by id, to start from. The number of tied `states` and the mean number of
    `gaussians` in each follow from the amount of speech, unless they are given. So do the `epochs`
    of a network, its passes over the corpus.

    A `transcriber`, such as `whisper-small`, writes the transcripts that the corpus lacks, and
    detects the `language` if none is given. What aligns badly is left out, and the card says that
    the rest is model-labelled.

    The share `held_out` of the utterances, up to six minutes, measures the model for its card
    and calibrates its confidences.
    Recordings of over two minutes are aligned, and cut into utterances, first.
    Utterances that cannot be used are passed over; `progress` and the card name each, with the
    reason. Finished stages are kept in the folder `checkpoints`, and a later run takes up those
    whose inputs and settings are its own. With `ray_address` the work is done by that cluster,
    whose machines must all see the audio and `checkpoints` at the same paths. The same data and
    `seed` give the same Gaussians, however the work is divided.
    """
    sizes, augmentation = Sizes(states, gaussians, epochs), augmentation or Augmentation()
    reporter, language = Reporter(progress), load_language(language)
    lines = [extra_text] if isinstance(extra_text, str) else list(extra_text)
    check_recipe(recipe, sizes, held_out, seed)
    check_language_model(language_model, extra_text=any(map(str.strip, lines)))
    front_end = FrontEnd(checked_analysis(analysis, recipe))
    if ray_address is not None and checkpoints is None:
        raise InputError("training on Ray needs a checkpoint folder that all its machines can see")
    if labels and lexicon:
        lexicon = in_phones(lexicon, phones := labelled_phones(labels), language)
        check_phones(lexicon, phones, "the timed labels")

    rough = partial(train_acoustic, lexicon=lexicon, held_out=0, seed=seed, threads=threads)
    given = read_corpus(corpus) if isinstance(corpus, str | os.PathLike) else list(corpus)
    labelled = Labelled(given, language, {}, None)
    if transcriber is not None:
        with open_checkpoints(checkpoints, reporter) as stored:
            count = thread_count(threads)
            labelled = label_corpus(given, transcriber, language, rough, stored, count)
    language = labelled.language
    cutters = partial(bundled_model, language), partial(rough, language=language)
    training_set = TrainingSet(labelled.utterances, *cutters, reporter, threads)
    training_set.note(labelled.skipped)
    reporter.begin("features", 0.2 if labelled.notice else 0.0)
    extra = list(spoken_sentences(lines, language))
    texts = _Texts.of(training_set, lexicon, language, language_model, extra)
    with (
        start_workers(threads, ray_address) as workers,
        open_checkpoints(checkpoints, reporter) as stored,
    ):
        examples = prepare(texts.sources, front_end, augmentation, seed, workers, stored)
        for warning in texts.warnings:
            reporter.say(warning)
        training_set.skip(examples.skipped)
        training, held = hold_out(examples.items, held_out)
        training = normalised(training, normalization or Normalization())
        run = Run(workers, stored, seed)
        acoustics, key = _train(
            training, examples.key, texts.pronouncer, labels, recipe, sizes, run
        )
        originals = [example for example in training if not example.augmented]
        found = summarize_alignments(acoustics, originals, workers)
        fitting = training_set.fitting(originals, found.fits)
        bootstrap = Bootstrap(acoustics, fitting, augmentation, sizes, key)
        model = _finished(recipe, bootstrap, training[0].front_end, texts, found, run)

    reporter.begin("quality", 0.9)
    quality = found.worst()
    if held:
        # The test is fair only with a language model that has not seen these transcripts either.
        unseen = model.with_language_model(texts.grammar(example.source for example in originals))
        rates, calibration = _measured(unseen, held, threads, reporter)
        model, quality = replace(model, calibration=calibration), rates | quality
    assert model.language_model is not None
    built = model.language_model.report
    report = {
        "recipe": recipe,
        "utterances": len(fitting),
        "hours": round(front_end.analysis.seconds(frames_in(fitting)) / 3600, 3),
        "seed": seed,
        "warnings": [*texts.warnings, *(built.notes if built else ())],
        "skipped": training_set.skipped,
    }
    card = {"language": language.code, "training": report, "quality": quality}
    return replace(model, card=card | ({"notice": labelled.notice} if labelled.notice else {}))


class _Texts(NamedTuple):
    """The pronounced transcripts, and all else that the language model is made of."""

    sources: Sequence[Transcribed]
    pronouncer: Pronouncer
    warnings: Sequence[str]
    wanted: NgramModel | str | None
    extra: Sequence[str]

    @classmethod
    def of(
        cls,
        training_set: TrainingSet,
        lexicon: Lexicon | None,
        language: Language,
        wanted: NgramModel | str | None,
        extra: Sequence[str],
    ) -> "_Texts":
        texts = PronouncedCorpus.for_new_model(training_set.utterances, lexicon, language)
        if wanted == "open" and not isinstance(texts.pronouncer.guesser, Letters):
            raise InputError("an open vocabulary needs letters as phones, and so no lexicon")
        training_set.skip(texts.skipped)
        return cls(texts.items, texts.pronouncer, texts.warnings, wanted, extra)

    def grammar(self, sources: Iterable[Transcribed]) -> NgramModel:
        if isinstance(self.wanted, NgramModel):
            return self.wanted
        lines = [*(" ".join(each.words()) for each in sources), *self.extra]
        letters = isinstance(self.pronouncer.guesser, Letters)
        return build_grammar(self.wanted, lines, letters=letters)


def _train(
    examples: Sequence[Example],
    features_key: str,
    pronouncer: Pronouncer,
    labels: Labels | None,
    recipe: str,
    sizes: Sizes,
    run: Run,
) -> tuple[GmmHmm, str]:
    """The Gaussians, and the key of all that they depend on."""
    reporter, front_end = run.checkpoints.reporter, examples[0].front_end
    originals = [example for example in examples if not example.augmented]
    hmms, deltas = Hmms.monophones(list(pronouncer.phones)), front_end.with_deltas().transform
    assert deltas is not None
    sources = (
        (e.id, e.source.tokens, e.source.variants, (labels or {}).get(e.id)) for e in originals
    )
    key = key_of(features_key, front_end.normalization, hmms.units, sources)
    reporter.begin("timed labels" if labels else "flat start", 0.25)
    if labels:
        start = partial(start_from_labels, hmms, deltas, originals, labels, run)
    else:
        start = partial(flat_start, hmms, deltas, originals, run)
    acoustics = run.stage("start", key, start)
    for name, fraction, train in RECIPES[recipe].stages:
        reporter.begin(name, fraction)
        key = key_of(key, name, train.__name__, sizes.states, sizes.gaussians)
        acoustics = run.stage(name, key, partial(train, acoustics, examples, sizes, run))
    return acoustics, key


def _finished(
    recipe: str,
    bootstrap: Bootstrap,
    front_end: FrontEnd,
    texts: _Texts,
    found: AlignmentSummary,
    run: Run,
) -> SpeechModel:
    """The Gaussians with the recipe's network, if it has one, and with words to recognise."""
    train_network, acoustics = RECIPES[recipe].network, bootstrap.acoustics
    network = train_network(bootstrap, run) if train_network else None
    grammar = texts.grammar(texts.sources)
    words = {word for each in texts.sources for word in each.variants}
    words.update(map(texts.pronouncer.language.lower, grammar.vocabulary))
    front_end = replace(front_end, transform=acoustics.transform)
    decoding, leniency = RECIPES[recipe].search_settings(grammar)
    return SpeechModel(
        grammar,
        decoding,
        Gaussians(front_end, acoustics.hmms, acoustics.mixtures.compact(), leniency),
        network,
        with_learnt_weights(texts.pronouncer, words, found.pronunciations),
    )


def _measured(
    model: SpeechModel, held: Sequence[Example], threads: int | None, reporter: Reporter
) -> tuple[dict[str, Any], Mapping[str, float] | None]:
    """Its error rates and its calibration."""
    rates = error_rates(model, held, thread_count(threads))
    fitted = calibrate(model, [example.source.utterance for example in held], threads=threads)
    reporter.say(
        f"{rates['word_error_rate']:.1%} word errors and {rates['letter_error_rate']:.1%} "
        f"letter errors on {len(held)} held-out utterances"
    )
    return rates, fitted.calibration
