"""From transcribed recordings to a speech model."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sonorant._cpus import thread_count
from sonorant._extras import require
from sonorant.acoustic import SpeechModel
from sonorant.acoustic._gaussians import Gaussians
from sonorant.acoustic._guessers import Letters
from sonorant.acoustic._hmms import Hmms
from sonorant.acoustic._pronouncer import Pronouncer, check_phones
from sonorant.corpus import Utterance, _spoken, read_corpus
from sonorant.errors import InputError
from sonorant.features import Analysis, FrontEnd, Normalization
from sonorant.features._settings import TWO_PASS_RULES, log_power_per_unit
from sonorant.languages import Language, load_language
from sonorant.lexicon import Lexicon
from sonorant.ngram import NgramModel
from sonorant.recognition import calibrate
from sonorant.spans import Span
from sonorant.text._spoken import spoken_sentences
from sonorant.training import _transcripts
from sonorant.training._augmentation import Augmentation
from sonorant.training._checkpoints import key_of, open_checkpoints
from sonorant.training._examples import Example, frames_in, normalised, prepare
from sonorant.training._grammars import GRAMMARS, build_grammar
from sonorant.training._labels import Labels, labelled_phones, start_from_labels
from sonorant.training._long_recordings import bundled_model, cut_long_recordings
from sonorant.training._monophones import flat_start
from sonorant.training._passes import Acoustics
from sonorant.training._progress import Progress, Reporter
from sonorant.training._quality import error_rates, hold_out, survey
from sonorant.training._recipes import RECIPES, Groundwork, Sizes
from sonorant.training._run import Run
from sonorant.training._workers import start_workers


def train_acoustic(
    corpus: str | os.PathLike[str] | Iterable[Utterance],
    *,
    lexicon: Lexicon | None = None,
    language_model: NgramModel | str | None = None,
    extra_text: Iterable[str] = (),
    language: str | Language | None = None,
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

    The share `held_out` of the utterances, up to six minutes, measures the model for its card
    and calibrates its confidences.
    Recordings of over two minutes are aligned, and cut into utterances, first.
    Utterances that cannot be used are passed over; `progress` and the card name each, with the
    reason. Finished stages are kept in the folder `checkpoints`, and a later run takes up those
    whose inputs and settings are its own. With `ray_address` the work is done by that cluster,
    whose machines must all see the audio and `checkpoints` at the same paths. The same data and
    `seed` give the same Gaussians, however the work is divided.
    """
    _check_choice("recipe", recipe, RECIPES)
    if isinstance(language_model, str):
        _check_choice("language model", language_model, GRAMMARS)
    _check_ranges(states, gaussians, epochs, held_out, seed)
    if needed := RECIPES[recipe].extra:
        require(needed, f"the recipe {recipe!r}")
    if epochs is not None and not RECIPES[recipe].network:
        raise InputError(f"epochs are for networks, and the recipe {recipe!r} trains none")
    analysis = _checked_analysis(analysis, recipe)
    if ray_address is not None and checkpoints is None:
        raise InputError("training on Ray needs a checkpoint folder that all its machines can see")
    if labels and lexicon:
        check_phones(lexicon, labelled_phones(labels), "the timed labels")
    reporter, language = Reporter(progress), load_language(language)
    extra = list(
        spoken_sentences([extra_text] if isinstance(extra_text, str) else extra_text, language)
    )
    if extra and isinstance(language_model, NgramModel):
        raise InputError("extra text is for building a language model, but one was given")
    utterances = read_corpus(corpus) if isinstance(corpus, str | os.PathLike) else list(corpus)

    rough = partial(
        train_acoustic, lexicon=lexicon, language=language, held_out=0, seed=seed, threads=threads
    )
    utterances, uncut = cut_long_recordings(
        utterances, partial(bundled_model, language), rough, reporter, threads
    )
    _transcripts.refuse_if_hopeless(uncut, len(utterances) + len(uncut))

    spoken = _spoken.spoken(utterances, language)
    pronouncer, warnings = _spoken.make_pronouncer(spoken, lexicon, language)
    if language_model == "open" and not isinstance(pronouncer.guesser, Letters):
        raise InputError("an open vocabulary needs letters as phones, and so no lexicon")
    texts = _spoken.pronounced(spoken, pronouncer)
    _transcripts.refuse_if_hopeless(texts.skipped, len(utterances))
    warnings += texts.warnings

    with (
        start_workers(threads, ray_address) as workers,
        open_checkpoints(checkpoints, reporter) as stored,
    ):
        reporter.begin("features", 0.0)
        augmentation = augmentation or Augmentation()
        examples = prepare(texts.items, FrontEnd(analysis), augmentation, seed, workers, stored)
        skipped = texts.skipped | examples.skipped
        _transcripts.refuse_if_hopeless(skipped, len(utterances))
        skipped |= uncut
        for line in (*warnings, *(f"skipped {id_}: {why}" for id_, why in skipped.items())):
            reporter.say(line)
        training, held = hold_out(examples.items, held_out)
        training = normalised(training, normalization or Normalization())
        run, sizes = Run(workers, stored, seed), Sizes(states, gaussians, epochs)
        acoustics, key = _train(training, examples.key, pronouncer, labels, recipe, sizes, run)
        originals = [example for example in training if not example.augmented]
        found = survey(acoustics, originals, workers)
        for example in originals:
            if example.id not in found.fits:
                skipped[example.id] = "its transcript does not fit its audio"
                reporter.say(f"skipped {example.id}: {skipped[example.id]}")
        fitting = [example for example in originals if example.id in found.fits]
        network = None
        if last_step := RECIPES[recipe].network:
            network = last_step(Groundwork(acoustics, fitting, augmentation, sizes, key), run)

    grammar = partial(_grammar, language_model, extra, pronouncer)
    final = grammar(texts.items)
    words = {word for each in texts.items for word in each.variants}
    words.update(map(language.lower, final.vocabulary))
    front_end = replace(training[0].front_end, transform=acoustics.transform)
    model = SpeechModel(
        final,
        RECIPES[recipe].decoding,
        Gaussians(front_end, acoustics.hmms, acoustics.mixtures.compact()),
        network,
        _transcripts.with_learnt_weights(pronouncer, words, found.heard),
    )
    reporter.begin("quality", 0.9)
    quality = found.worst()
    if held:
        # The test is fair only with a language model that has not seen these transcripts either.
        blind = model.with_language_model(grammar(example.source for example in originals))
        quality = error_rates(blind, held, thread_count(threads)) | quality
        fitted = calibrate(blind, [example.source.utterance for example in held], threads=threads)
        model = replace(model, _calibration=fitted._calibration)
        reporter.say(
            f"{quality['word_error_rate']:.1%} word errors and {quality['letter_error_rate']:.1%} "
            f"letter errors on {len(held)} held-out utterances"
        )
    report = {
        "recipe": recipe,
        "utterances": len(fitting),
        "hours": round(analysis.seconds(frames_in(fitting)) / 3600, 3),
        "seed": seed,
        "warnings": [*warnings, *(final.report.notes if final.report else ())],
        "skipped": skipped,
    }
    return replace(model, card={"language": language.code, "training": report, "quality": quality})


def _grammar(
    wanted: NgramModel | str | None,
    extra: Sequence[str],
    pronouncer: Pronouncer,
    sources: Iterable[_spoken.Transcribed],
) -> NgramModel:
    if isinstance(wanted, NgramModel):
        return wanted
    lines = [*(" ".join(each.words()) for each in sources), *extra]
    return build_grammar(wanted, lines, letters=isinstance(pronouncer.guesser, Letters))


def _train(
    examples: Sequence[Example],
    features_key: str,
    pronouncer: Pronouncer,
    labels: Labels | None,
    recipe: str,
    sizes: Sizes,
    run: Run,
) -> tuple[Acoustics, str]:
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


def _checked_analysis(analysis: Analysis | str, recipe: str) -> Analysis:
    if isinstance(analysis, str):
        analysis = Analysis.named(analysis)
    log_power_per_unit(analysis)  # Refuses what is not a cepstrum.
    if analysis.window_rule in TWO_PASS_RULES and recipe != "small-hybrid":
        raise InputError("a front end of two passes needs the recipe 'small-hybrid'")
    if analysis.kind == "packet-cepstra" and recipe == "neural":
        raise InputError("wavelet packets have too few bands for the recipe 'neural'")
    return analysis


def _check_choice(what: str, name: str, choices: Mapping[str, object]) -> None:
    if name not in choices:
        raise InputError(f"unknown {what} {name!r}; choose one of: {', '.join(choices)}")


def _check_ranges(
    states: int | None, gaussians: int | None, epochs: int | None, held_out: float, seed: int
) -> None:
    for name, value, least, most in (
        ("states", states, 1, 100_000),
        ("gaussians", gaussians, 1, 1024),
        ("epochs", epochs, 1, 10_000),
        ("held_out", held_out, 0, 0.5),
        ("seed", seed, 0, 2**64 - 1),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f"{name} must be from {least} to {most}, not {value}")
