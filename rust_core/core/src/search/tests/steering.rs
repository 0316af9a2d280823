//! Lattices, grammars and hints, on the fixtures of `words`.

use std::sync::Arc;

use proptest::prelude::*;

use super::words::{
    Bigram, ENDLESS, Item, STATES, VOCABULARY, WORDS, chain_score, decode, decoder, fixture, hmms,
    language_score, options, sequences, spelled, spoken, words,
};
use crate::search::{
    Decoder, DecoderOptions, EndReason, Endpointing, Hmms, LanguageModel, PhraseArc, Phrases,
    Position, Pronunciation, Pruning, Role, Stream,
};
use crate::testing::{Random, config};

const FIRST: u32 = VOCABULARY as u32;
const NEVER: f32 = f32::NEG_INFINITY;

/// `own` has the phones of its words, and each of `arcs` is `(from, to, word)`.
fn steered(
    hmms: &Hmms,
    general: &Decoder<Bigram>,
    role: Role,
    own: &[&'static [u16]],
    arcs: &[(u32, u32, u32)],
    finals: &[f32],
) -> Arc<Decoder<Bigram>> {
    let pronunciations = (0..).zip(own).map(|(word, &phones)| Pronunciation {
        word,
        weight: 0.0,
        phones,
        alone: Position::Only,
    });
    let arcs = arcs.iter().map(|&(from, to, word)| PhraseArc {
        from,
        to,
        word,
        score: -1.0,
    });
    let phrases = Phrases::new(role, arcs.collect(), finals.to_vec(), vec![None; own.len()]);
    let (all, phrases) = (pronunciations.collect(), phrases.unwrap());
    Arc::new(general.steered(hmms, all, phrases, Pruning::NONE).unwrap())
}

/// Random scores that end in silence, which would otherwise win too often.
fn noise(random: &mut Random, frames: usize) -> Vec<f32> {
    let mut scores = random.floats(frames * STATES, -12.0, 0.0);
    (scores.iter_mut().step_by(STATES)).for_each(|score| *score -= 4.0);
    scores.extend((0..STATES).map(|state| if state == 0 { 0.0 } else { -1e3 }));
    scores
}

proptest! {
    #![proptest_config(config())]

    /// With rivals that change a left neighbour ruled out, every lattice path is a true path.
    #[test]
    fn alternatives_are_distinct_sorted_and_never_overrated(seed: u64, frames in 1..11usize) {
        let mut random = Random::new(seed);
        let (hmms, language) = (hmms(&mut random), Arc::new(Bigram::new(&mut random)));
        let scores = noise(&mut random, frames);
        let options = DecoderOptions { splice: 1e4, lattice_beam: 50.0, ..options(0) };
        let stream = Stream::new(decoder(&hmms, &language, options), ENDLESS).with_alternatives(8);
        let segments = decode(stream, &scores);
        let total = |items: &Vec<Item>| chain_score(&spelled(&hmms, items), &scores) + language_score(&language, language.begin(), items);
        let scored: Vec<_> = sequences(frames + 1).into_iter().map(|items| (total(&items), items)).collect();
        let best_of = |words: &[u32]| {
            let same = scored.iter().filter(|each| each.1.iter().flatten().map(|&i| WORDS[i].0).eq(words.iter().copied()));
            same.map(|each| each.0).fold(NEVER, f32::max) / options.language_weight
        };
        let found = &segments[0].alternatives;
        prop_assert_eq!(&found[0].words, &words(&segments));
        prop_assert!(found.is_sorted_by(|a, b| a.score >= b.score));
        for (index, each) in found.iter().enumerate() {
            prop_assert!(found[..index].iter().all(|other| other.words != each.words));
            prop_assert!(each.score <= best_of(&each.words) - best_of(&found[0].words) + 1e-2);
        }
        prop_assert_eq!(segments[0].evidence.len(), segments[0].words.len());
        prop_assert!(segments[0].evidence.iter().all(|each| each.posterior > 0.0 && each.posterior <= 1.0));
    }

    #[test]
    fn a_grammar_gives_its_best_sentence(seed: u64, frames in 6..12usize) {
        let mut random = Random::new(seed);
        let (hmms, language) = (hmms(&mut random), Arc::new(Bigram::new(&mut random)));
        let scores = noise(&mut random, frames);
        // (A | B) B*, where A and B are the words 4 and 3 of the table.
        let arcs = [(0, 1, 0), (0, 1, 1), (1, 1, 1)];
        let general = decoder(&hmms, &language, options(0));
        let grammar = steered(&hmms, &general, Role::Grammar, &[WORDS[4].1, WORDS[3].1], &arcs, &[NEVER, -0.5]);
        let DecoderOptions { language_weight, word_score, pause_score, .. } = options(0);
        let scored = sequences(frames + 1).into_iter().filter_map(|items| {
            let said: Vec<_> = items.iter().flatten().copied().collect();
            let allowed = said.iter().enumerate().all(|(i, &word)| word == 3 || (word, i) == (4, 0));
            let pauses = items.iter().skip(1).filter(|item| item.is_none()).count() as f32;
            let language = said.len() as f32 * (word_score - language_weight) + pauses * pause_score - if said.is_empty() { 0.0 } else { 0.5 * language_weight };
            let own: Vec<_> = said.iter().map(|&word| FIRST + u32::from(word == 3)).collect();
            allowed.then(|| (chain_score(&spelled(&hmms, &items), &scores) + language, own))
        });
        let scored: Vec<_> = scored.collect();
        let best = scored.iter().map(|each| each.0).fold(NEVER, f32::max);
        let found = words(&decode(Stream::new(grammar, ENDLESS), &scores));
        prop_assert!(scored.iter().any(|each| each.0 > best - 1e-3 && each.1 == found));
    }
}

#[test]
fn homophones_share_the_posterior_as_the_language_model_says() {
    let (hmms, language) = fixture();
    let scores = spoken(&hmms, &[None, Some(0), None], 3);
    let stream = Stream::new(decoder(&hmms, &language, options(0)), ENDLESS).with_alternatives(2);
    let segment = &decode(stream, &scores)[0];
    let sentence = |word: u32| {
        let (score, next) = language.score(&language.begin(), word);
        (score + language.end(&next)).exp()
    };
    let (best, other) = (sentence(0).max(sentence(4)), sentence(0).min(sentence(4)));
    assert!((segment.evidence[0].posterior - best / (best + other)).abs() < 1e-3);
    assert!((segment.alternatives[1].score - (other / best).ln()).abs() < 1e-3);
}

#[test]
fn sweeps_and_cuts_leave_every_word_its_evidence() {
    let (hmms, language) = fixture();
    let scores = Random::new(3).floats(3000 * STATES, -12.0, 0.0);
    let options = DecoderOptions {
        lattice_beam: 6.0,
        ..options(0)
    };
    for max_length in [50, 700, u64::MAX] {
        let rules = Endpointing {
            max_length,
            ..ENDLESS
        };
        let stream = Stream::new(decoder(&hmms, &language, options), rules).with_alternatives(3);
        for segment in decode(stream, &scores) {
            assert_eq!(segment.evidence.len(), segment.words.len());
            let own: Vec<_> = segment.words.iter().map(|word| word.0).collect();
            assert_eq!(segment.alternatives[0].words, own);
        }
    }
}

#[test]
fn a_hint_adds_a_phrase_and_leaves_the_other_words() {
    let (hmms, language) = fixture();
    let general = decoder(&hmms, &language, options(0));
    // A homophone of the word 3, then the word 2 again: likelier together than the model has them.
    let (own, arcs) = ([WORDS[4].1, WORDS[3].1], [(0, 1, 0), (1, 2, 1)]);
    let mut hinted = Vec::new();
    for finals in [[NEVER, -20.0, 8.0], [NEVER, -20.0, -20.0]] {
        let role = Role::Hints { bonus: 0.0 };
        let hints = steered(&hmms, &general, role, &own, &arcs, &finals);
        let scores = spoken(&hmms, &[Some(6), Some(4), Some(3), Some(4), None], 3);
        hinted.push(words(&decode(Stream::new(hints, ENDLESS), &scores)));
    }
    assert_eq!(hinted, [[5, FIRST, FIRST + 1, 3], [5, 3, 2, 3]]);
}

#[test]
fn a_grammar_waits_for_the_rest_of_its_sentence_and_is_judged_by_the_background() {
    let (hmms, language) = fixture();
    let general = decoder(&hmms, &language, options(0));
    let (own, arcs) = ([WORDS[4].1], [(0, 1, 0), (1, 2, 0)]);
    let finals = [NEVER, NEVER, 0.0];
    let grammar = steered(&hmms, &general, Role::Grammar, &own, &arcs, &finals);
    let rules = Endpointing {
        end_silence: Some(8),
        patience: 8,
        ..ENDLESS
    };
    let hear = |second: usize| {
        let parts = [(Some(4), 3), (None, 12), (Some(second), 3), (None, 30)];
        let scores = parts.map(|(item, hold)| spoken(&hmms, &[item], hold));
        let stream = Stream::new(Arc::clone(&grammar), rules);
        let stream = stream.with_background(Some(Arc::clone(&general)));
        decode(stream, &scores.concat()).remove(0)
    };
    let (right, wrong) = (hear(4), hear(0));
    assert_eq!((right.words.len(), right.end), (2, 44));
    assert_eq!(right.reason, Some(EndReason::EndOfSpeech));
    assert!(right.evidence.iter().all(|each| each.fit > -10.0));
    let misfit: f32 = (wrong.evidence.iter().map(|each| each.fit + each.pause_fit)).sum();
    assert!(wrong.words.is_empty() || misfit + wrong.pause_fit < -100.0);
}

#[test]
fn other_speech_ends_by_its_own_pause() {
    let (hmms, language) = fixture();
    let general = decoder(&hmms, &language, options(0));
    let rules = Endpointing {
        end_silence: Some(8),
        patience: 8,
        ..ENDLESS
    };
    let mut items = vec![Some(4)];
    items.extend([Some(6); 5]);
    let scores = [spoken(&hmms, &items, 3), spoken(&hmms, &[None], 30)].concat();
    // The grammar's only sentence is the first word, or is that word twice.
    for finals in [[NEVER, 0.0, NEVER], [NEVER, NEVER, 0.0]] {
        let (own, arcs) = ([WORDS[4].1], [(0, 1, 0), (1, 2, 0)]);
        let grammar = steered(&hmms, &general, Role::Grammar, &own, &arcs, &finals);
        let stream = Stream::new(grammar, rules).with_background(Some(Arc::clone(&general)));
        assert_eq!(decode(stream, &scores)[0].end, 12 + 5 * 18 + 8);
    }
}

#[test]
fn malformed_phrases_are_refused() {
    let arc = |from, to, word| PhraseArc {
        from,
        to,
        word,
        score: 0.0,
    };
    let malformed = [
        vec![arc(0, 2, 0)],
        vec![arc(1, 0, 0)],
        vec![arc(0, 1, 1)],
        vec![arc(0, 1, 0), arc(0, 1, 0)],
    ];
    for arcs in malformed {
        assert!(Phrases::new(Role::Grammar, arcs, vec![NEVER, 0.0], vec![None]).is_err());
    }
}
