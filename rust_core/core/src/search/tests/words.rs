use std::sync::Arc;

use proptest::prelude::*;

use crate::search::{
    Context, Decoder, DecoderOptions, EndReason, Endpointing, Hmms, LanguageModel, Lexicon,
    MatrixScores, Position, Pronunciation, Pruning, Question, Segment, Stream, Transition, WordArc,
    compile,
};
use crate::testing::{Random, config};

const SILENCE: u16 = 0;
/// A prefix of another word, a second pronunciation, a lone phone and a homophone.
pub const WORDS: [(u32, &[u16]); 7] = [
    (0, &[1, 2]),
    (1, &[1, 2, 3]),
    (1, &[1, 3]),
    (2, &[2]),
    (3, &[3, 1]),
    (4, &[1, 2]),
    (5, &[1, 2, 1]),
];
pub const VOCABULARY: usize = 6;
pub const STATES: usize = 1 + 3 * 2 * 8;
const STEP: f32 = -0.7;
pub const ENDLESS: Endpointing = Endpointing {
    end_silence: None,
    patience: 0,
    no_speech: None,
    max_length: u64::MAX,
    settled: 40,
};

/// One state of silence, and three phones of two states, each of which depends on both neighbours
/// and on the position or, for half of all seeds, not on the right neighbour.
pub fn hmms(random: &mut Random) -> Hmms {
    let subjects = [[0, 1, 2], [0, 0, 2]][random.below(2)];
    let (mut questions, mut roots) = (Vec::new(), vec![vec![!0]]);
    for phone in 0..3 {
        roots.push(vec![14 * phone, 14 * phone + 7]);
        for tree in [2 * phone, 2 * phone + 1] {
            questions.extend((0..7).map(|node: i32| {
                let branch = |child: i32| {
                    if child < 7 {
                        7 * tree + child
                    } else {
                        !(1 + 8 * tree + child - 7)
                    }
                };
                let members = (0..4).map(|_| random.below(2) == 1).collect();
                Question {
                    subject: subjects[(node + 1).ilog2() as usize],
                    members,
                    yes: branch(2 * node + 1),
                    no: branch(2 * node + 2),
                }
            }));
        }
    }
    let moves = |unit: u16| {
        (0..if unit == SILENCE { 1 } else { 2 }).flat_map(move |s| [(unit, s, s), (unit, s, s + 1)])
    };
    let transitions = (0..4).flat_map(moves).map(|(unit, from, to)| Transition {
        unit,
        from,
        to,
        weight: STEP,
    });
    Hmms::new(roots, questions, transitions.collect(), vec![SILENCE]).unwrap()
}

/// A back-off bigram. The context is the last word, `VOCABULARY` at the start, or `None`.
pub struct Bigram {
    unigrams: Vec<f32>,
    bigrams: Vec<Vec<Option<f32>>>,
    back_offs: Vec<f32>,
    ends: Vec<f32>,
}

impl Bigram {
    pub fn new(random: &mut Random) -> Self {
        let unigrams = random.floats(VOCABULARY, -4.0, -1.0);
        let back_offs = random.floats(VOCABULARY + 1, -2.0, 0.0);
        // As in any interpolated model, a listed word scores above its backed-off estimate.
        let mut listed =
            |floor: f32| (random.below(2) == 1).then(|| floor + random.float(0.1, 1.0));
        let bigrams = back_offs
            .iter()
            .map(|weight| {
                unigrams
                    .iter()
                    .map(|score| listed(weight + score))
                    .collect()
            })
            .collect();
        Self {
            unigrams,
            bigrams,
            back_offs,
            ends: random.floats(VOCABULARY + 1, -3.0, -1.0),
        }
    }
}

impl LanguageModel for Bigram {
    type Context = Option<usize>;

    fn words(&self) -> usize {
        VOCABULARY
    }

    fn begin(&self) -> Option<usize> {
        Some(VOCABULARY)
    }

    fn score(&self, context: &Option<usize>, word: u32) -> (f32, Option<usize>) {
        let (word, unigram) = (word as usize, self.unigrams[word as usize]);
        (
            context.map_or(unigram, |last| {
                self.bigrams[last][word].unwrap_or(self.back_offs[last] + unigram)
            }),
            Some(word),
        )
    }

    fn end(&self, context: &Option<usize>) -> f32 {
        context.map_or(-2.0, |last| self.ends[last])
    }

    fn listed(&self, context: &Option<usize>) -> impl Iterator<Item = (u32, f32)> {
        let score = move |word: usize| {
            context.map_or(Some(self.unigrams[word]), |last| self.bigrams[last][word])
        };
        (0..VOCABULARY).filter_map(move |word| Some((word as u32, score(word)?)))
    }

    fn back_off(&self, context: &Option<usize>) -> Option<(f32, Option<usize>)> {
        context.map(|last| (self.back_offs[last], None))
    }
}

pub fn options(min_frames_per_phone: u32) -> DecoderOptions {
    DecoderOptions {
        pruning: Pruning::NONE,
        language_weight: 1.5,
        word_score: -0.4,
        pause_score: -0.9,
        advance: -2.0,
        min_frames_per_phone,
        lattice_beam: 1e3,
        splice: 0.0,
        posterior_scale: 1.0,
        crowd_beam: 5.0,
    }
}

pub fn decoder(
    hmms: &Hmms,
    language: &Arc<Bigram>,
    options: DecoderOptions,
) -> Arc<Decoder<Bigram>> {
    let entries = WORDS.map(|(word, phones)| Pronunciation {
        word,
        weight: 0.0,
        phones,
        alone: Position::Only,
    });
    let lexicon = Lexicon::new(hmms, entries.to_vec(), VOCABULARY).unwrap();
    Arc::new(Decoder::new(lexicon, Arc::clone(language), options).unwrap())
}

fn stream(
    hmms: &Hmms,
    language: &Arc<Bigram>,
    options: DecoderOptions,
    endpointing: Endpointing,
) -> Stream<Bigram> {
    Stream::new(decoder(hmms, language, options), endpointing)
}

pub fn decode(mut stream: Stream<Bigram>, scores: &[f32]) -> Vec<Segment> {
    let mut segments = stream
        .accept(&mut MatrixScores::new(scores, STATES).unwrap())
        .unwrap();
    segments.push(stream.finish());
    segments
}

pub fn words(segments: &[Segment]) -> Vec<u32> {
    segments
        .iter()
        .flat_map(|segment| &segment.words)
        .map(|word| word.0)
        .collect()
}

/// An index into `WORDS`, or a pause.
pub type Item = Option<usize>;

/// The tied states that a sequence of words and pauses passes through.
pub fn spelled(hmms: &Hmms, items: &[Item]) -> Vec<u32> {
    let phones = items
        .iter()
        .map(|item| item.map_or(&[SILENCE][..], |index| WORDS[index].1));
    let units: Vec<_> = phones
        .flat_map(|word| {
            word.iter()
                .enumerate()
                .map(|(i, &unit)| (unit, Position::of(i, word.len())))
        })
        .collect();
    let unit_at = |index: usize| units.get(index).map_or(SILENCE, |unit| unit.0);
    let context = |(i, &(unit, position)): (usize, &(u16, Position))| Context {
        left: unit_at(i.wrapping_sub(1)),
        unit,
        right: unit_at(i + 1),
        position,
    };
    units
        .iter()
        .enumerate()
        .flat_map(|each| hmms.tied_states(context(each)))
        .collect()
}

/// The best score of the states in a row, each for at least a frame, with the final exit.
pub fn chain_score(states: &[u32], scores: &[f32]) -> f32 {
    let mut best = vec![f32::NEG_INFINITY; states.len() + 1];
    best[0] = 0.0;
    for row in scores.chunks(STATES) {
        for index in (0..states.len()).rev() {
            best[index + 1] = best[index].max(best[index + 1]) + row[states[index] as usize] + STEP;
        }
        best[0] = f32::NEG_INFINITY;
    }
    best[states.len()]
}

/// Every sequence of words and single pauses that fits into `frames`.
pub fn sequences(frames: usize) -> Vec<Vec<Item>> {
    let length = |items: &[Item]| {
        items
            .iter()
            .map(|item| item.map_or(1, |index| 2 * WORDS[index].1.len()))
            .sum::<usize>()
    };
    let (mut all, mut next) = (vec![Vec::new()], 0);
    while let Some(items) = all.get(next).cloned() {
        let more = (0..WORDS.len())
            .map(Some)
            .chain((items.last() != Some(&None)).then_some(None));
        all.extend(
            more.map(|item| [&items[..], &[item]].concat())
                .filter(|items| length(items) <= frames),
        );
        next += 1;
    }
    all
}

/// The language's share of a sequence's score. A pause after a word may end the sentence.
pub fn language_score(language: &Bigram, context: Option<usize>, items: &[Item]) -> f32 {
    let DecoderOptions {
        language_weight: weight,
        word_score,
        pause_score,
        ..
    } = options(0);
    match items {
        [] if context == language.begin() => 0.0,
        [] => weight * language.end(&context),
        [None, rest @ ..] if context == language.begin() => language_score(language, context, rest),
        [None, rest @ ..] => {
            let anew =
                weight * language.end(&context) + language_score(language, language.begin(), rest);
            pause_score + anew.max(language_score(language, context, rest))
        }
        [Some(index), rest @ ..] => {
            let (score, context) = language.score(&context, WORDS[*index].0);
            weight * score + word_score + language_score(language, context, rest)
        }
    }
}

/// Scores under which only these items fit, with `hold` frames for each state.
pub fn spoken(hmms: &Hmms, items: &[Item], hold: usize) -> Vec<f32> {
    let row = |state: u32| {
        (0..STATES as u32)
            .map(|s| if s == state { 0.0 } else { -30.0 })
            .collect::<Vec<_>>()
            .repeat(hold)
    };
    spelled(hmms, items).into_iter().flat_map(row).collect()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn the_decoder_finds_the_best_of_all_word_sequences(seed: u64, frames in 1..12usize) {
        let mut random = Random::new(seed);
        let (hmms, language) = (hmms(&mut random), Arc::new(Bigram::new(&mut random)));
        let mut scores = random.floats(frames * STATES, -12.0, 0.0);
        // Silence would win too often, and it ends every recording so that no word is cut short.
        scores.iter_mut().step_by(STATES).for_each(|score| *score -= 4.0);
        scores.extend((0..STATES).map(|state| if state == 0 { 0.0 } else { -1e3 }));
        let total = |items: &Vec<Item>| chain_score(&spelled(&hmms, items), &scores) + language_score(&language, language.begin(), items);
        let scored: Vec<_> = sequences(frames + 1).into_iter().map(|items| (total(&items), items)).collect();
        let best = scored.iter().map(|each| each.0).fold(f32::MIN, f32::max);
        let found = words(&decode(stream(&hmms, &language, options(0), ENDLESS), &scores));
        let mut winners = scored.iter().filter(|each| each.0 > best - 1e-3);
        prop_assert!(winners.any(|each| each.1.iter().flatten().map(|&index| WORDS[index].0).eq(found.iter().copied())));
    }

    #[test]
    fn a_compiled_graph_holds_every_variant_with_its_true_neighbours(seed: u64) {
        let mut random = Random::new(seed);
        let hmms = hmms(&mut random);
        let scores = random.floats(12 * STATES, -12.0, 0.0);
        let slots = [[0, 2], [3, 4], [3, 1]];
        let arc = |slot: usize, index: usize| WordArc { from: slot as u32, to: slot as u32 + 1, weight: 0.0, phones: WORDS[index].1.to_vec() };
        let arcs: Vec<_> = (0..3).flat_map(|slot| slots[slot].map(|index| arc(slot, index))).collect();
        let (graph, _) = compile(&hmms, &arcs, 0.5).unwrap();
        let choice = |bits: usize| -> Vec<Item> {
            let pause = |junction: usize| (bits >> (3 + junction) & 1 == 1).then_some(None);
            (0..3).flat_map(|slot| pause(slot).into_iter().chain([Some(slots[slot][bits >> slot & 1])])).chain(pause(3)).collect()
        };
        let best = (0..128).map(|bits| chain_score(&spelled(&hmms, &choice(bits)), &scores)).fold(f32::MIN, f32::max);
        let found = graph.align(&mut MatrixScores::new(&scores, STATES).unwrap(), Pruning::NONE, false).unwrap().unwrap();
        prop_assert!((found.score as f32 - best - 4.0 * 0.5f32.ln()).abs() < 1e-3);
    }
}

pub fn fixture() -> (Hmms, Arc<Bigram>) {
    let mut random = Random::new(7);
    (hmms(&mut random), Arc::new(Bigram::new(&mut random)))
}

#[test]
fn each_endpoint_rule_fires_and_says_so() {
    let (hmms, language) = fixture();
    let scores = [
        spoken(&hmms, &[None], 25),
        spoken(&hmms, &[Some(4)], 3),
        spoken(&hmms, &[None], 12),
    ]
    .concat();
    let endpointing = Endpointing {
        end_silence: Some(8),
        no_speech: Some(20),
        max_length: 100,
        ..ENDLESS
    };
    let segments = decode(stream(&hmms, &language, options(0), endpointing), &scores);
    let summary: Vec<_> = segments
        .iter()
        .map(|s| (s.start, s.end, s.reason.unwrap(), s.words.len()))
        .collect();
    let expected = [
        (0, 20, EndReason::NoSpeech, 0),
        (20, 45, EndReason::EndOfSpeech, 1),
        (45, 49, EndReason::EndOfAudio, 0),
    ];
    assert_eq!(summary, expected);
    let phones: Vec<_> = segments[1].words[0]
        .1
        .iter()
        .map(|phone| (phone.unit, phone.start, phone.end))
        .collect();
    assert_eq!(phones, [(3, 25, 31), (1, 31, 37)]);
}

#[test]
fn cutting_unbroken_speech_loses_no_word() {
    let (hmms, language) = fixture();
    let scores = spoken(&hmms, &[Some(1), Some(4), Some(6)].repeat(30), 3);
    let whole = decode(stream(&hmms, &language, options(0), ENDLESS), &scores);
    let cut = decode(
        stream(
            &hmms,
            &language,
            options(0),
            Endpointing {
                max_length: 100,
                ..ENDLESS
            },
        ),
        &scores,
    );
    assert_eq!(
        cut.iter()
            .flat_map(|segment| segment.words.clone())
            .collect::<Vec<_>>(),
        whole[0].words
    );
    assert!(
        cut.len() > 14
            && cut
                .windows(2)
                .all(|pair| pair[0].end == pair[1].start && pair[0].end - pair[0].start <= 100)
    );
}

#[test]
fn a_word_cannot_be_left_before_its_minimum_duration() {
    let (hmms, language) = fixture();
    let scores = spoken(
        &hmms,
        &[None, Some(4), Some(3), Some(4), Some(3), None, None, None],
        2,
    );
    let shortest = |least| {
        let segments = decode(stream(&hmms, &language, options(least), ENDLESS), &scores);
        let per_phone = |phones: &Vec<crate::search::TimedPhone>| {
            (phones[phones.len() - 1].end - phones[0].start) / phones.len() as u64
        };
        segments[0]
            .words
            .iter()
            .map(|word| per_phone(&word.1))
            .min()
            .unwrap()
    };
    assert_eq!(shortest(0), 4);
    assert!(shortest(6) >= 6);
}
