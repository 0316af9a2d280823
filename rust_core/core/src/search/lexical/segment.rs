//! What a stream returns.

use super::{Alternative, Lexicon};
use crate::search::Step;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EndReason {
    EndOfSpeech,
    NoSpeech,
    MaxLength,
    EndOfAudio,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimedPhone {
    pub unit: u16,
    pub start: u64,
    pub end: u64,
}

/// What speaks for a word. Scores are divided by the language weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Evidence {
    /// The share of all paths that have this word on its middle frame.
    pub posterior: f32,
    /// What the language model gave it, with the score of a word.
    pub language: f32,
    /// The logarithm of the number of paths near the best, on average over its frames.
    pub crowd: f32,
    /// Its acoustic score, less what the background gained meanwhile.
    pub fit: f32,
    /// The same for the pause before it, if there is one.
    pub pause_fit: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    /// Word ids with their phones.
    pub words: Vec<(u32, Vec<TimedPhone>)>,
    pub start: u64,
    pub end: u64,
    /// `None` while the segment is still open. The fields below are empty until then.
    pub reason: Option<EndReason>,
    /// One for each word.
    pub evidence: Vec<Evidence>,
    /// The `Evidence::pause_fit` of what follows the last word.
    pub pause_fit: f32,
    /// Different sentences from the best down, this one first.
    pub alternatives: Vec<Alternative>,
}

impl Segment {
    /// The open segment of a path. A word whose last phone has not begun is left out.
    pub(super) fn of(lexicon: &Lexicon, steps: &[Step], start: u64, end: u64) -> Self {
        let (mut words, mut phones) = (Vec::new(), Vec::new());
        let ends = steps.iter().skip(1).map(|step| step.frame).chain([end]);
        for (step, end) in steps.iter().zip(ends) {
            if let Some(spot) = lexicon.spots.get(step.label as usize) {
                phones.push(TimedPhone {
                    unit: spot.unit,
                    start: step.frame,
                    end,
                });
                if spot.ends_word() {
                    let word = lexicon.ranked[spot.rank as usize].word;
                    words.push((word, std::mem::take(&mut phones)));
                }
            }
        }
        Self {
            words,
            start,
            end,
            reason: None,
            evidence: Vec::new(),
            pause_fit: 0.0,
            alternatives: Vec::new(),
        }
    }
}
