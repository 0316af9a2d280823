"""What an imported model gets, on scores that the tests choose."""

from dataclasses import replace
from itertools import groupby, pairwise, product

import numpy as np
import pytest
from scipy.special import log_softmax

from sonorant.acoustic import CtcOptions, SpeechModel
from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.lexicon import Lexicon
from sonorant.ngram import NgramModel
from sonorant.recognition import Endpointing, KeywordSpotter, Recognizer
from sonorant.results import EndReason
from sonorant.steering import Grammar, Hints, Phrases
from tests.playback import LETTERS, RATE, STEP, Playback, frames_of, greedy_text


def random_logits(playback, seed, frames):
    """Runs of tokens, repeats, and some long pauses."""
    random = np.random.default_rng(seed)
    runs = []
    while len(runs) < frames:
        token = random.choice([*playback.tokens[:9], "_", "_", "_"])
        runs += [token] * random.choice(
            [1, 2, 3, 70 if token == "_" else 1], p=[0.5, 0.3, 0.1, 0.1]
        )
    logits = playback.logits(runs[:frames]) / 5
    return logits + random.normal(0, 0.7, logits.shape)


def segments_of(recognizer, audio, size=None, partials=False, **options):
    stream, segments = recognizer.stream(audio.rate, **options), []
    for start in range(0, len(audio.samples), size or len(audio.samples)):
        segments += stream.accept(audio.samples[start:][:size])
        if partials:
            stream.partial()
    return segments + stream.finish()


def with_words(model, text):
    return model.with_language_model(NgramModel.uniform(text.split()))


@pytest.mark.parametrize("kind", ["letters", "pieces"])
@pytest.mark.parametrize("frames", [1, 7, 300, 1500, 1501, 4000])
def test_without_a_language_model_it_decodes_greedily(request, kind, frames):
    playback, model = request.getfixturevalue(kind)
    logits = random_logits(playback, frames, frames)
    heard = Recognizer(model).transcribe(playback.play(logits))
    assert heard.text == greedy_text(logits, playback.tokens, playback.blank)

    runs, start, probabilities = [], 0, np.exp(log_softmax(logits, axis=1))
    for number, run in groupby(logits.argmax(1)):
        end = start + len(list(run))
        if any(map(str.isalpha, token := playback.tokens[number])) and token[0] != "<":
            runs.append((token, start / 50, end / 50, probabilities[start:end, number].max()))
        start = end
    phones = [phone for phone in heard.phones if phone.label not in ".'"]
    assert [phone.label for phone in phones] == [run[0] for run in runs]
    found = [(phone.start, phone.end, phone.confidence) for phone in phones]
    np.testing.assert_allclose(found, [run[1:] for run in runs], rtol=1e-4)
    for word in heard.words:
        assert (word.start, word.end) == (word.phones[0].start, word.phones[-1].end)
        assert word.confidence == pytest.approx(np.prod([p.confidence for p in word.phones]))


def test_bytes_and_punctuation_join_their_word(tmp_path):
    playback = Playback(["<unk>", "<0xC8>", "<0x99>", "▁a", "a", "?", "<blk>"])
    model, said = playback.model(tmp_path), playback.say(["▁a", "<0xC8>", "<0x99>", "a", *"___?"])
    (word,) = Recognizer(model).transcribe(said).words
    assert (word.label, word.end) == ("așa?", 0.08)
    assert Recognizer(with_words(model, "așa aa a")).transcribe(said).text == "așa"


@pytest.mark.parametrize("endpointing", [None, Endpointing(0.3, 1.0, 4.0)])
@pytest.mark.parametrize("words", [None, "a b ab ba cab"])
def test_segments_do_not_depend_on_how_the_audio_is_cut(tmp_path, endpointing, words):
    playback = Playback()
    model = playback.model(tmp_path, CtcOptions(window=3, normalize="all_features"))
    recognizer = Recognizer(with_words(model, words) if words else model)
    samples = playback.play(random_logits(playback, 3, 700)).samples
    audio = Audio(np.repeat(samples, 2), 2 * RATE)
    whole = segments_of(recognizer, audio, endpointing=endpointing)
    assert sum(len(segment.words) for segment in whole) > 5
    assert all(a.end == b.start for a, b in pairwise(whole))
    assert whole[-1].end == audio.duration
    for size in (2777, 50_001):
        assert segments_of(recognizer, audio, size, size < 9000, endpointing=endpointing) == whole


def test_the_graph_never_hears_more_than_a_window(tmp_path, monkeypatch):
    playback, lengths = Playback(), []
    model = playback.model(tmp_path, CtcOptions(window=4, context=0.5))
    graph = model.network.graph
    run = graph.run
    monkeypatch.setattr(graph, "run", lambda x, *rest: lengths.append(len(x)) or run(x, *rest))
    audio = playback.say(frames_of("hello world " * 60))
    assert Recognizer(model).transcribe(audio).text == " ".join(["HELLO WORLD"] * 60)
    assert max(lengths) == 4 * RATE
    assert sum(lengths) < 1.6 * len(audio.samples)


@pytest.mark.parametrize("words", [None, "turn it on off"])
def test_a_live_stream_answers_soon_after_a_pause(letters, words):
    playback, model = letters
    recognizer = Recognizer(with_words(model, words) if words else model)
    audio = playback.say(frames_of("turn it on it off", 10) + "_" * 250)
    stream = recognizer.stream(RATE, endpointing=Endpointing(0.5, no_speech_timeout=2))
    finals, partials = [], set()
    for end in range(1600, len(audio.samples), 1600):
        finals += [(end / RATE, each) for each in stream.accept(audio.samples[end - 1600 : end])]
        partials.add(stream.partial().text.lower())
    (when, spoken), (later, silent) = finals[:2]
    assert (spoken.text.lower(), spoken.reason) == ("turn it on it off", EndReason.END_OF_SPEECH)
    assert when - spoken.words[-1].end <= 0.5 + 0.35
    assert any(each.startswith("turn") and each != "turn it on it off" for each in partials)
    assert (silent.words, silent.reason) == ((), EndReason.NO_SPEECH)
    assert later - silent.end <= 0.5


@pytest.mark.parametrize(("level", "most"), [(24, 1), (14, 3)])
def test_soft_speech_seldom_makes_a_live_stream_run_the_graph(tmp_path, monkeypatch, level, most):
    """At the lower level it passes for a pause, but each denial holds for a pause's length."""
    playback, runs = Playback(), []
    model = playback.model(tmp_path)
    graph = model.network.graph
    run = graph.run
    monkeypatch.setattr(graph, "run", lambda *given: runs.append(given) or run(*given))
    logits = np.minimum(playback.logits(frames_of("go on and on", 12)), level)
    logits[:5, 1:] = -40  # A bang, which is a blank to the model.
    segments = segments_of(Recognizer(model), playback.play(logits), endpointing=Endpointing(0.8))
    assert [each.text for each in segments] == ["GO ON AND ON"]
    assert len(runs) <= most


def test_no_audio_and_digital_silence_give_no_words(tmp_path):
    playback = Playback()
    playback.bias = np.roll(playback.bias, 7)
    recognizer = Recognizer(playback.model(tmp_path))
    for samples in (0, 100, 3 * RATE):
        assert recognizer.transcribe(Audio(np.zeros(samples, "f4"), RATE)).words == ()


def best_path_score(log_probabilities, labels, blank):
    states = [blank, *(each for label in labels for each in (label, blank))]
    may_skip = np.array([i > 1 and state != states[i - 2] for i, state in enumerate(states)])
    scores = np.where(np.arange(len(states)) < 2, log_probabilities[0, states], -np.inf)
    for row in log_probabilities[1:]:
        padded = np.pad(scores, (2, 0), constant_values=-np.inf)
        skips = np.where(may_skip, padded[:-2], -np.inf)
        scores = np.max([scores, padded[1:-1], skips], axis=0) + row[states]
    return scores[-2:].max()


def test_the_search_finds_the_best_sentence_by_the_rules_of_ctc(letters):
    playback, model = letters
    words = ["a", "b", "aa", "ab", "abb", "aab", "baa", "bab"]
    recognizer, found = Recognizer(with_words(model, " ".join(words))), set()
    for seed in range(16):
        logits = playback.logits("|______|______|")
        unsure = np.ix_([*range(1, 7), *range(8, 14)], [0, 5, 6])
        logits[unsure] = 20 + np.random.default_rng(seed).normal(0, 3, (12, 3))
        logs = log_softmax(logits, axis=1)
        scores = {
            " ".join(pair): best_path_score(
                logs, map(LETTERS.index, "|".join(["", *pair, ""]).upper()), 0
            )
            for pair in product(words, repeat=2)
        }
        heard = recognizer.transcribe(playback.play(logits))
        # Otherwise it has left out a delimiter, at a price.
        if [word.start < 0.14 for word in heard.words] == [True, False]:
            assert scores[heard.text] == pytest.approx(max(scores.values()), abs=0.1)
            found.add(heard.text)
    assert len(found) >= 6


@pytest.mark.parametrize(
    ("frames", "expected"),
    [
        ("_TTOOO_", "to"),
        ("_TTO_O_", "too"),
        ("_IN_TO_", "into"),
        ("_IN|TO_", "in to"),
        ("_IN__|_|__TO|", "in to"),
        ("TO_IN", "to in"),
        ("_IN" + "_" * 20 + "TO_", "in to"),
        ("_X|RAY_", "x-ray"),
        ("_CAFE_", "Café"),
        ("_", ""),
    ],
)
def test_repeats_and_delimiters_decide_between_words(letters, frames, expected):
    playback, model = letters
    # This score makes up for what a second word costs, so that the sound decides.
    decoding = replace(model.decoding, word_score=1.5)
    recognizer = Recognizer(with_words(model, "to too in into x-ray Café ж"), decoding=decoding)
    assert recognizer.transcribe(playback.say(frames)).text == expected


def test_a_word_is_found_however_it_was_split_or_capitalised(pieces):
    playback, model = pieces
    recognizer = Recognizer(with_words(model, "the cat cats a at all"))
    for frames, expected in [
        ("▁The _ ▁c at _ s . _", "the cats"),
        ("▁the ▁c at ▁a _ l _ l", "the cat all"),
        ("▁ at _ _ ▁a _ t ▁a", "at at a"),
    ]:
        assert recognizer.transcribe(playback.say(frames.split())).text == expected


def test_a_language_model_corrects_a_spelling_and_is_stored(tmp_path):
    playback = Playback()
    language_model = NgramModel.train(["hello world", "hello there"] * 3, order=2)
    playback.model(tmp_path / "export", language_model=language_model).save(tmp_path / "model")
    model = SpeechModel.load(tmp_path / "model")
    audio = playback.say(frames_of("hello wurld") + "_" * 50 + frames_of("lo"))
    model = model.with_lexicon(Lexicon({"there": [list("LO")]}))
    heard = Recognizer(model).transcribe(audio)
    assert heard.text == "hello world there"
    assert [phone.label for phone in heard.words[0].phones] == list("HELLO")
    assert (heard.words[0].start, heard.words[0].end) == pytest.approx((0.06, 0.24))


@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_a_word_that_the_language_model_lacks_keeps_its_spelling(letters, case):
    playback, model = letters
    language_model = NgramModel.train([case("hello world"), case("a man")] * 3, order=2)
    recognizer = Recognizer(model.with_language_model(language_model))
    frames = frames_of("hello mazzini wurld") + "_" * 60 + frames_of("quirinal")
    audio = playback.say(frames)
    heard = recognizer.transcribe(audio, alternatives=3)
    assert heard.text == heard.alternatives[0].text == case("hello mazzini world quirinal")
    assert all(each.score < 0 for each in heard.alternatives[1:])
    for word, letters_ in zip(heard.words[1::2], ("M_A_Z_Z_I_N_I", "Q_U_I_R_I_N_A_L"), strict=True):
        start = frames.index(letters_)
        assert (word.start, word.end) == pytest.approx((start / 50, (start + len(letters_)) / 50))
    assert segments_of(recognizer, audio, 777, True) == segments_of(recognizer, audio)

    hinted = recognizer.transcribe(audio, steering=Hints(["Mazzini"]))
    assert hinted.words[1].label == "Mazzini"
    # A uniform model gives `<unk>` no probability.
    closed = Recognizer(with_words(model, "hello world a man")).transcribe(audio)
    assert set(closed.text.split()) <= {"hello", "world", "a", "man"}


def test_an_unknown_word_of_subwords_loses_its_punctuation(pieces):
    playback, model = pieces
    model = model.with_language_model(NgramModel.train(["the cat"] * 3, order=2))
    said = playback.say(["▁The", "_", "▁c", "a", "s", "t", "l", "e", ".", "_", "▁c", "at", "_"])
    assert Recognizer(model).transcribe(said).text == "the castle cat"


def test_of_many_tokens_only_the_likeliest_are_searched(tmp_path):
    playback = Playback([*(f"▁{a}{b}" for a, b in product("abcdefghijklmnop", repeat=2)), "<blk>"])
    network = playback.model(tmp_path).network
    logits = np.random.default_rng(0).normal(0, 1, (5, 257))
    logits[:, -1] = -9
    rows = network.rows(playback.play(logits))
    kept = network.pruned(rows) == rows
    np.testing.assert_array_equal(kept[:, :256], (-logits).argsort().argsort()[:, :256] < 24)
    assert kept[:, 256:].all()


def test_thousands_of_tokens_work_with_a_language_model(tmp_path):
    parts = ["".join(each) for each in product("abcdefghijklmn", repeat=3)]
    playback = Playback([*("▁" + part for part in parts), *parts, "<blk>"])
    random = np.random.default_rng(0)
    words = sorted({"".join(random.choice(parts, 2)) for _ in range(2000)})
    said = random.choice(words, 5).tolist()
    audio = playback.say([token for word in said for token in ("▁" + word[:3], "_", word[3:], "_")])
    model = playback.model(tmp_path)
    for each in (model, with_words(model, " ".join(words))):
        assert Recognizer(each).transcribe(audio).text == " ".join(said)


def test_phrases_and_grammars_need_no_language_model(letters):
    playback, model = letters
    recognizer = Recognizer(model)
    grammar = Grammar("#JSGF V1.0; grammar g; public <c> = lights <state>; <state> = on | off;")
    phrases = Phrases(["Lights off", "room 12"])
    off, room, other = (
        playback.say(frames_of(text)) for text in ("lights off", "room twelve", "what a nice day")
    )
    assert recognizer.transcribe(off, steering=grammar).matches[0].slots == {"state": "off"}
    assert recognizer.transcribe(room, steering=phrases).text == "room 12"
    for steering in (grammar, phrases):
        assert recognizer.transcribe(other, steering=steering).words == ()


def test_a_phrase_survives_one_wrong_letter_but_not_a_wrong_word(letters):
    playback, model = letters
    recognizer, phrases = Recognizer(model), Phrases(["open the garage"])
    for said, expected in [("open the gurage", "open the garage"), ("open the window", "")]:
        logits = 2 * playback.logits(frames_of(said))
        assert recognizer.transcribe(playback.play(logits), steering=phrases).text == expected


def test_keywords_need_no_language_model(letters):
    playback, model = letters
    audio = playback.say(frames_of("ask sonorant about the sonata"))
    assert [event.label for event in KeywordSpotter(["Sonorant"], model).spot(audio)] == [
        "Sonorant"
    ]


def test_hints_change_only_the_words_that_they_fit(letters):
    playback, model = letters
    text = frames_of("sonorand category") + "|" + "_" * 60 + frames_of("use sono rant zxq")
    unsure = playback.play(playback.logits(text) / 3)
    hints = Hints(["Sonorant", "cat", "elephant", "ж"])
    heard = Recognizer(model).transcribe(unsure, steering=hints, alternatives=3)
    assert heard.text == heard.alternatives[0].text == "Sonorant CATEGORY USE Sonorant ZXQ"
    assert heard.words[3].start == pytest.approx(text.rindex("S_O") * STEP / RATE)
    assert len(heard.warnings) == 1


def test_alignment_finds_each_token_as_it_is_written(letters):
    playback, model = letters
    frames = frames_of("well known twenty one", 12)
    aligned = Aligner(model).align(playback.say(frames), "Well, known: 21!")
    assert [word.label.strip(",:!") for word in aligned.words] == ["Well", "known", "21"]
    starts = [frames.index(letter) / 50 for letter in "WKT"]
    assert [word.start for word in aligned.words] == pytest.approx(starts, abs=0.03)
    assert aligned.words[-1].end == pytest.approx((frames.rindex("E") + 1) / 50, abs=0.03)


def test_aligned_words_adjoin_unless_there_is_a_pause(letters):
    playback, model = letters
    said = playback.say(frames_of("well known", 4) + "|" + frames_of("fact", 20))
    well, known, fact = Aligner(model).align(said, "well known fact").words
    assert well.end == known.start
    assert fact.start - known.end > 0.4
